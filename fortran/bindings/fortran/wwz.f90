!> The public routines for records at uneven times. docs/fortran.md describes them.
module fortcwt_fortran_wwz
  use fortcwt_api_types, only: dp, ik, not_given, red_noise, view
  use fortcwt_api_uneven, only: wwz, wwz_fit_noise, wwz_grid, wwz_noise_moments
  use fortcwt_fortran_monitors, only: cwt_monitor, monitor_view
  use fortcwt_fortran_optionals, only: given_or, matrix_mask_view, matrix_view, vector_view
  implicit none
  private
  public :: cwt_wwz, cwt_wwz_grid, cwt_wwz_fit_noise, cwt_wwz_moments

  real(dp), parameter :: usual_omega0 = 6

contains

  !> The weighted wavelet Z-transform. The results are (positions, frequencies).
  subroutine cwt_wwz(times, values, frequencies, positions, coefficients, status, z, n_eff, is_inside, errors, omega0, threads, &
                     monitor)
    real(dp), intent(in), target :: times(:), values(:), frequencies(:), positions(:)
    complex(dp), intent(inout), target :: coefficients(:, :)
    integer, intent(out) :: status
    real(dp), intent(inout), optional, target :: z(:, :), n_eff(:, :)
    logical, intent(inout), optional, target :: is_inside(:, :)
    real(dp), intent(in), optional, target :: errors(:)
    real(dp), intent(in), optional :: omega0
    integer, intent(in), optional :: threads
    type(cwt_monitor), intent(inout), optional, target :: monitor

    call wwz(view(times), view(values), vector_view(errors), given_or(omega0, usual_omega0), view(frequencies), &
             view(positions), given_or(threads, 0), view(coefficients), matrix_view(z), matrix_view(n_eff), &
             matrix_mask_view(is_inside), monitor_view(monitor), status)
  end subroutine cwt_wwz

  !> The lowest and highest frequencies that suit the sampling, and a number of positions.
  subroutine cwt_wwz_grid(times, values, frequencies, positions, status)
    real(dp), intent(in), target :: times(:), values(:)
    real(dp), intent(inout) :: frequencies(2)
    integer(ik), intent(inout) :: positions
    integer, intent(out) :: status

    call wwz_grid(view(times), view(values), not_given, frequencies, positions, status)
  end subroutine cwt_wwz_grid

  !> The red noise that fits the record.
  subroutine cwt_wwz_fit_noise(times, values, noise, status, errors)
    real(dp), intent(in), target :: times(:), values(:)
    type(red_noise), intent(inout) :: noise
    integer, intent(out) :: status
    real(dp), intent(in), optional, target :: errors(:)

    call wwz_fit_noise(view(times), view(values), vector_view(errors), noise, status)
  end subroutine cwt_wwz_fit_noise

  !> The mean power of a red noise in each cell, and its degrees of freedom.
  subroutine cwt_wwz_moments(times, values, frequencies, positions, noise, mean, freedom, status, errors, omega0, threads, monitor)
    real(dp), intent(in), target :: times(:), values(:), frequencies(:), positions(:)
    type(red_noise), intent(in) :: noise
    real(dp), intent(inout), target :: mean(:, :), freedom(:, :)
    integer, intent(out) :: status
    real(dp), intent(in), optional, target :: errors(:)
    real(dp), intent(in), optional :: omega0
    integer, intent(in), optional :: threads
    type(cwt_monitor), intent(inout), optional, target :: monitor

    call wwz_noise_moments(view(times), view(values), vector_view(errors), noise, given_or(omega0, usual_omega0), &
                           view(frequencies), view(positions), given_or(threads, 0), view(mean), view(freedom), &
                           monitor_view(monitor), status)
  end subroutine cwt_wwz_moments
end module fortcwt_fortran_wwz
