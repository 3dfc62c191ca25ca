!> Records at uneven times, for f2py. A noise is its variance, memory and white variance.
module py_uneven
  use fortcwt_api_types, only: dp, ik, red_noise
  use fortcwt_api_wwz, only: default_grid, uneven_samples, wwz, wwz_cells, wwz_fit_noise, wwz_grid, wwz_noise_moments, wwz_planes
  use fortcwt_handles, only: array_of, view_size
  implicit none
  private
  public :: fits, grid, fit_red, moments

contains

  subroutine fits(times, values, errors, omega0, frequencies, positions, threads, coefficients, z, n_eff, cone, monitor, status)
    integer(ik), intent(in), dimension(view_size) :: times, values, errors, frequencies, positions, coefficients, z, n_eff, cone, &
                                                     monitor
    real(dp), intent(in) :: omega0
    integer, intent(in) :: threads
    integer, intent(out) :: status

    call wwz(samples_of(times, values, errors), wwz_cells(array_of(frequencies), array_of(positions), omega0, 1, threads), &
             wwz_planes(array_of(coefficients), array_of(z), array_of(n_eff), array_of(cone)), array_of(monitor), status)
  end subroutine fits

  subroutine grid(times, values, errors, frequencies, positions, status)
    integer(ik), intent(in), dimension(view_size) :: times, values, errors
    real(dp), intent(out) :: frequencies(2)
    integer(ik), intent(out) :: positions
    integer, intent(out) :: status
    type(default_grid) :: found

    call wwz_grid(samples_of(times, values, errors), 1, found, status)
    frequencies = (/found%lowest, found%highest/)
    positions = found%positions
  end subroutine grid

  subroutine fit_red(times, values, errors, numbers, status)
    integer(ik), intent(in), dimension(view_size) :: times, values, errors
    real(dp), intent(out) :: numbers(3)
    integer, intent(out) :: status
    type(red_noise) :: noise

    call wwz_fit_noise(samples_of(times, values, errors), noise, status)
    numbers = (/noise%variance, noise%memory, noise%white/)
  end subroutine fit_red

  subroutine moments(times, values, errors, omega0, frequencies, positions, threads, numbers, mean, freedom, monitor, status)
    integer(ik), intent(in), dimension(view_size) :: times, values, errors, frequencies, positions, mean, freedom, monitor
    real(dp), intent(in) :: omega0, numbers(3)
    integer, intent(in) :: threads
    integer, intent(out) :: status

    call wwz_noise_moments(samples_of(times, values, errors), &
                           wwz_cells(array_of(frequencies), array_of(positions), omega0, 1, threads), &
                           red_noise(numbers(1), numbers(2), numbers(3)), array_of(mean), array_of(freedom), &
                           array_of(monitor), status)
  end subroutine moments

  type(uneven_samples) function samples_of(times, values, errors)
    integer(ik), intent(in), dimension(view_size) :: times, values, errors
    samples_of = uneven_samples(array_of(times), array_of(values), array_of(errors))
  end function samples_of

end module py_uneven
