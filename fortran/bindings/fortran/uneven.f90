!> The public routines for records at uneven times. docs/fortran.md describes them.
module fortcwt_uneven
  use fortcwt_api_types, only: dp, ik, not_given, red_noise, view
  use fortcwt_api_uneven, only: wwz, wwz_fit_noise, wwz_grid, wwz_noise_moments
  use fortcwt_masks, only: masks_view
  use fortcwt_monitors, only: cwt_monitor, monitor_view
  use fortcwt_optionals, only: integer_or, line_view, plane_view, real_or
  implicit none
  private
  public :: cwt_wwz, cwt_wwz_grid, cwt_wwz_fit_noise, cwt_wwz_moments

contains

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

    call wwz(view(times), view(values), line_view(errors), real_or(omega0, 6.0_dp), view(frequencies), view(positions), &
             integer_or(threads, 0), view(coefficients), plane_view(z), plane_view(n_eff), masks_view(is_inside), &
             monitor_view(monitor), status)
  end subroutine cwt_wwz

  subroutine cwt_wwz_grid(times, values, frequencies, positions, status)
    real(dp), intent(in), target :: times(:), values(:)
    real(dp), intent(inout) :: frequencies(2)
    integer(ik), intent(inout) :: positions
    integer, intent(out) :: status

    call wwz_grid(view(times), view(values), not_given, frequencies, positions, status)
  end subroutine cwt_wwz_grid

  subroutine cwt_wwz_fit_noise(times, values, noise, status, errors)
    real(dp), intent(in), target :: times(:), values(:)
    type(red_noise), intent(inout) :: noise
    integer, intent(out) :: status
    real(dp), intent(in), optional, target :: errors(:)

    call wwz_fit_noise(view(times), view(values), line_view(errors), noise, status)
  end subroutine cwt_wwz_fit_noise

  subroutine cwt_wwz_moments(times, values, frequencies, positions, noise, mean, freedom, status, errors, omega0, threads, monitor)
    real(dp), intent(in), target :: times(:), values(:), frequencies(:), positions(:)
    type(red_noise), intent(in) :: noise
    real(dp), intent(inout), target :: mean(:, :), freedom(:, :)
    integer, intent(out) :: status
    real(dp), intent(in), optional, target :: errors(:)
    real(dp), intent(in), optional :: omega0
    integer, intent(in), optional :: threads
    type(cwt_monitor), intent(inout), optional, target :: monitor

    call wwz_noise_moments(view(times), view(values), line_view(errors), noise, real_or(omega0, 6.0_dp), view(frequencies), &
                           view(positions), integer_or(threads, 0), view(mean), view(freedom), monitor_view(monitor), status)
  end subroutine cwt_wwz_moments

end module fortcwt_uneven
