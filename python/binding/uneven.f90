!> Records at uneven times, for f2py. A noise is its variance, memory and white variance.
module py_uneven
  use fortcwt_api_types, only: dp, ik, red_noise
  use fortcwt_api_uneven, only: wwz, wwz_fit_noise, wwz_grid, wwz_noise_moments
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

    call wwz(array_of(times), array_of(values), array_of(errors), omega0, array_of(frequencies), array_of(positions), threads, &
             array_of(coefficients), array_of(z), array_of(n_eff), array_of(cone), array_of(monitor), status)
  end subroutine fits

  subroutine grid(times, values, errors, frequencies, positions, status)
    integer(ik), intent(in), dimension(view_size) :: times, values, errors
    real(dp), intent(out) :: frequencies(2)
    integer(ik), intent(out) :: positions
    integer, intent(out) :: status

    positions = 0
    call wwz_grid(array_of(times), array_of(values), array_of(errors), frequencies, positions, status)
  end subroutine grid

  subroutine fit_red(times, values, errors, numbers, status)
    integer(ik), intent(in), dimension(view_size) :: times, values, errors
    real(dp), intent(out) :: numbers(3)
    integer, intent(out) :: status
    type(red_noise) :: noise

    call wwz_fit_noise(array_of(times), array_of(values), array_of(errors), noise, status)
    numbers = (/noise%variance, noise%memory, noise%white/)
  end subroutine fit_red

  subroutine moments(times, values, errors, omega0, frequencies, positions, threads, numbers, mean, freedom, monitor, status)
    integer(ik), intent(in), dimension(view_size) :: times, values, errors, frequencies, positions, mean, freedom, monitor
    real(dp), intent(in) :: omega0, numbers(3)
    integer, intent(in) :: threads
    integer, intent(out) :: status

    call wwz_noise_moments(array_of(times), array_of(values), array_of(errors), red_noise(numbers(1), numbers(2), numbers(3)), &
                           omega0, array_of(frequencies), array_of(positions), threads, array_of(mean), array_of(freedom), &
                           array_of(monitor), status)
  end subroutine moments

end module py_uneven
