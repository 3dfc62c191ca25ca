!> The far tail of a row whose spectrum starts as a low power of k. No period is long enough to hold it, but it comes
!> from the wavenumbers near 0 alone, so those are integrated directly.
module fortcwt_slow_tails
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_constants, only: reach_at
  use fortcwt_families, only: morse, paul
  use fortcwt_gains, only: falling_step
  use fortcwt_quadrature, only: gauss_nodes, gauss_weights
  use fortcwt_shapes, only: psi, respond, wavelet_data
  use fortcwt_specification, only: specification
  implicit none
  private
  public :: has_endless_tail, add_slow_tail

  !> The terms of the Chebyshev series in the lag.
  integer, parameter :: terms = 56

contains

  !> Whether a wavelet of that kind still has more than level of its norm where its values end.
  pure logical function has_endless_tail(wavelet, level)
    type(wavelet_data), intent(in) :: wavelet
    real(dp), intent(in) :: level
    !> The reach is cut off if it comes this near the extent. The tail is real if half way there it is above rounding.
    real(dp), parameter :: near_the_end = 0.9_dp, rounding = 1.0e-14_dp

    has_endless_tail = .false.
    if (all(wavelet%formula%family /= (/paul, morse/))) return
    if (reach_at(wavelet, level) <= near_the_end*wavelet%extent) return
    has_endless_tail = abs(psi(wavelet, wavelet%extent/2)) > rounding*abs(psi(wavelet, 0.0_dp))
  end function has_endless_tail

  !> Adds to the lags below n of a periodic impulse response what a step from wavenumber 0 to split lets through.
  !> split n must be under 25, so that a short Chebyshev series in the lag holds the sum.
  pure subroutine add_slow_tail(spec, row, split, sharpness, period, response)
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    real(dp), intent(in) :: split, sharpness
    integer(ik), intent(in) :: period
    complex(dp), intent(inout) :: response(0:period - 1)
    real(dp) :: angles(terms)
    complex(dp) :: values(terms), series(0:terms - 1)
    integer :: j

    angles = pi*((/(j, j=1, terms)/) - 0.5_dp)/terms
    values = tail_at(spec, row, split, sharpness, cos(angles))
    do j = 0, terms - 1
      series(j) = sum(values*cos(j*angles))*2/terms
    end do
    call add_series(spec%n, series, period, response)
  end subroutine add_slow_tail

  !> The tail at lags that are these shares of n. Gauss's rule takes even panels, and within the first, panels that halve towards 0.
  pure function tail_at(spec, row, split, sharpness, shares) result(values)
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    real(dp), intent(in) :: split, sharpness, shares(terms)
    complex(dp) :: values(terms)
    integer, parameter :: even_panels = 32, halvings = 36, nodes = 2*size(gauss_nodes)
    real(dp) :: k(nodes), low, width
    complex(dp) :: gains(nodes)
    integer :: panel, j

    values = 0
    do panel = 1 - halvings, even_panels - 1
      width = split/even_panels*2.0_dp**min(panel - 1, 0)
      low = width*max(panel, 1)
      k = (/low + width*gauss_nodes, -low - width*gauss_nodes/)
      call respond(spec%wavelet, int(nodes, ik), k/spec%scales(row), spec%factors(row)*width/two_pi, gains)
      gains = gains*(/gauss_weights, gauss_weights/)*falling_step(abs(k)/split, sharpness)
      do j = 1, terms
        values(j) = values(j) + sum(gains*exp(cmplx(0, k*spec%n*shares(j), dp)))
      end do
    end do
  end function tail_at

  !> Adds a Chebyshev series in lag / n at every lag below n, by Clenshaw's recurrence on a run of lags at a time.
  pure subroutine add_series(n, series, period, response)
    integer(ik), intent(in) :: n, period
    complex(dp), intent(in) :: series(0:terms - 1)
    complex(dp), intent(inout) :: response(0:period - 1)
    integer, parameter :: run = 64
    real(dp) :: x(run)
    !> The recurrence's last even and last odd values.
    complex(dp) :: sums(run, 0:1)
    integer(ik) :: first, at
    integer :: j

    do first = 1 - n, n - 1, run
      x = min(real(first + (/(j, j=0, run - 1)/), dp)/n, 1.0_dp)
      sums = 0
      do j = terms - 1, 1, -1
        sums(:, mod(j, 2)) = series(j) + 2*x*sums(:, 1 - mod(j, 2)) - sums(:, mod(j, 2))
      end do
      do j = 1, int(min(int(run, ik), n - first))
        at = modulo(first + j - 1, period)
        response(at) = response(at) + series(0)/2 + x(j)*sums(j, 1) - sums(j, 0)
      end do
    end do
  end subroutine add_series

end module fortcwt_slow_tails
