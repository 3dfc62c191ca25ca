!> The public routines for records at uneven times. docs/fortran.md describes them.
module fortcwt_fortran_wwz
  use fortcwt_api_statuses, only: cwt_ok
  use fortcwt_api_types, only: dp, ik, red_noise, view
  use fortcwt_api_wwz, only: default_grid, uneven_samples, wwz, wwz_cells, wwz_fit_noise, wwz_grid, wwz_noise_moments, wwz_planes
  use fortcwt_fortran_monitors, only: cwt_monitor, monitor_view
  use fortcwt_fortran_optionals, only: matrix_mask_view, matrix_view, vector_view
  implicit none
  private
  public :: cwt_wwz, cwt_wwz_grid, cwt_wwz_fit_noise, cwt_wwz_moments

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
    type(wwz_planes) :: planes

    planes%coefficients = view(coefficients)
    planes%z = matrix_view(z)
    planes%n_eff = matrix_view(n_eff)
    planes%coi = matrix_mask_view(is_inside)
    call wwz(samples_of(times, values, errors), cells_of(frequencies, positions, omega0, threads), planes, &
             monitor_view(monitor), status)
  end subroutine cwt_wwz

  !> The lowest and highest frequencies that suit the sampling, and a number of positions.
  subroutine cwt_wwz_grid(times, values, frequencies, positions, status)
    real(dp), intent(in), target :: times(:), values(:)
    real(dp), intent(inout) :: frequencies(2)
    integer(ik), intent(inout) :: positions
    integer, intent(out) :: status
    type(default_grid) :: grid

    call wwz_grid(samples_of(times, values), voices=1, grid=grid, status=status)
    if (status /= cwt_ok) return
    frequencies = (/grid%lowest, grid%highest/)
    positions = grid%positions
  end subroutine cwt_wwz_grid

  !> The red noise that fits the record.
  subroutine cwt_wwz_fit_noise(times, values, noise, status, errors)
    real(dp), intent(in), target :: times(:), values(:)
    type(red_noise), intent(inout) :: noise
    integer, intent(out) :: status
    real(dp), intent(in), optional, target :: errors(:)

    call wwz_fit_noise(samples_of(times, values, errors), noise, status)
  end subroutine cwt_wwz_fit_noise

  !> The mean power of a red noise in each cell, and its degrees of freedom. A cell whose mean is not finite on entry is skipped.
  subroutine cwt_wwz_moments(times, values, frequencies, positions, noise, mean, freedom, status, errors, omega0, threads, monitor)
    real(dp), intent(in), target :: times(:), values(:), frequencies(:), positions(:)
    type(red_noise), intent(in) :: noise
    real(dp), intent(inout), target :: mean(:, :), freedom(:, :)
    integer, intent(out) :: status
    real(dp), intent(in), optional, target :: errors(:)
    real(dp), intent(in), optional :: omega0
    integer, intent(in), optional :: threads
    type(cwt_monitor), intent(inout), optional, target :: monitor

    call wwz_noise_moments(samples_of(times, values, errors), cells_of(frequencies, positions, omega0, threads), noise, &
                           view(mean), view(freedom), monitor_view(monitor), status)
  end subroutine cwt_wwz_moments

  type(uneven_samples) function samples_of(times, values, errors) result(samples)
    real(dp), intent(in), target :: times(:), values(:)
    real(dp), intent(in), optional, target :: errors(:)

    samples%times = view(times)
    samples%values = view(values)
    samples%errors = vector_view(errors)
  end function samples_of

  type(wwz_cells) function cells_of(frequencies, positions, omega0, threads) result(cells)
    real(dp), intent(in), target :: frequencies(:), positions(:)
    real(dp), intent(in), optional :: omega0
    integer, intent(in), optional :: threads
    type(wwz_cells) :: defaults

    cells = defaults
    cells%frequencies = view(frequencies)
    cells%positions = view(positions)
    if (present(omega0)) cells%omega0 = omega0
    if (present(threads)) cells%threads = threads
  end function cells_of
end module fortcwt_fortran_wwz
