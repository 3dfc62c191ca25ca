!> Centred B-splines (the paper's Appendix B). Degree n is the convolution of n + 1 boxes.
module fortcwt_bsplines
  use fortcwt_kinds, only: dp
  implicit none
  private
  public :: spline_weights, cubic_spline, cubic_series

contains

  !> The n + 1 values of the spline of odd degree n that are not zero at a point which lies a
  !> fraction past a knot: weights(t) = beta_n(fraction + (n - 1)/2 - t). The Cox-de Boor
  !> recurrence adds only positive terms, so every weight is right to rounding.
  pure subroutine spline_weights(fraction, weights)
    real(dp), intent(in) :: fraction
    real(dp), intent(out) :: weights(0:)
    integer :: degree, t

    weights(0) = 1
    do degree = 1, ubound(weights, 1)
      weights(degree) = fraction*weights(degree - 1)/degree
      do t = degree - 1, 1, -1
        weights(t) = ((fraction + (degree - t))*weights(t - 1) + (t + 1 - fraction)*weights(t))/degree
      end do
      weights(0) = (1 - fraction)*weights(0)/degree
    end do
  end subroutine spline_weights

  !> beta_3(x).
  elemental real(dp) function cubic_spline(x)
    real(dp), intent(in) :: x
    cubic_spline = (max(2 - abs(x), 0.0_dp)**3 - 4*max(1 - abs(x), 0.0_dp)**3)/6
  end function cubic_spline

  !> The sum of coefficients(n) beta_3(x - n), for n from -half to half.
  pure complex(dp) function cubic_series(half, coefficients, x)
    integer, intent(in) :: half
    complex(dp), intent(in) :: coefficients(-half:half)
    real(dp), intent(in) :: x
    integer :: n

    cubic_series = 0
    do n = max(floor(x) - 1, -half), min(floor(x) + 2, half)
      cubic_series = cubic_series + coefficients(n)*cubic_spline(x - n)
    end do
  end function cubic_series
end module fortcwt_bsplines
