!> M02 and A19 at one scale, as a sparse FIR filter over g, the fourfold sum of the signal's spline.
!>
!> Both write the wavelet's fourth derivative as spikes on even knots, so a row is the spikes'
!> weighted sum of the fourth antiderivative, sum of g(l) beta_7(x - l - 2). The eight beta_7
!> weights of a knot do not depend on position: they make one tap group of a sparse filter.
module fortcwt_sparse_filters
  use fortcwt_kinds, only: dp, ik
  use fortcwt_bsplines, only: spline_weights
  implicit none
  private
  public :: remove_moments, design_sparse_filter

contains

  !> Makes the spikes blind to polynomials up to degree four, as a true wavelet's are. The
  !> change is of the size of the truncated tail, but without it a row would depend on where
  !> the sums of its segment begin.
  pure subroutine remove_moments(jumps)
    complex(dp), intent(inout) :: jumps(:)
    real(dp) :: basis(size(jumps), 0:4)
    integer :: degree, lower, j

    basis(:, 0) = 1
    do degree = 0, 4
      if (degree > 0) basis(:, degree) = basis(:, degree - 1)*(/(2*j - 1 - size(jumps), j=1, size(jumps))/)
      do lower = 0, degree - 1
        basis(:, degree) = basis(:, degree) - sum(basis(:, degree)*basis(:, lower))*basis(:, lower)
      end do
      basis(:, degree) = basis(:, degree)/sqrt(sum(basis(:, degree)**2))
      jumps = jumps - sum(jumps*basis(:, degree))*basis(:, degree)
    end do
  end subroutine remove_moments

  !> The sparse filter for spikes that lie spacing samples apart: output n is the sum over tap groups c and
  !> taps t of weights(t, c, part) g(n + starts(c) + t). Groups that overlap are merged.
  pure subroutine design_sparse_filter(jumps, spacing, components, groups, starts, weights)
    complex(dp), intent(in) :: jumps(:)
    real(dp), intent(in) :: spacing
    integer(ik), intent(in) :: components
    integer(ik), intent(out) :: groups, starts(size(jumps))
    real(dp), intent(out) :: weights(0:8*size(jumps) - 1, components)
    real(dp) :: shift, beta(0:7)
    integer(ik) :: at
    integer :: knots, j

    knots = size(jumps)
    weights = 0
    do j = 1, knots
      shift = (j - 1 - knots/2)*spacing
      starts(j) = floor(shift, ik) - 5
      call spline_weights(shift - floor(shift, ik), beta)
      at = merge(starts(j) - starts(1), 8_ik*(j - 1), spacing < 8)
      weights(at:at + 7, 1) = weights(at:at + 7, 1) + real(jumps(knots + 1 - j), dp)*beta
      if (components == 2) weights(at:at + 7, 2) = weights(at:at + 7, 2) + aimag(jumps(knots + 1 - j))*beta
    end do
    groups = knots
    if (spacing >= 8) return
    groups = (starts(knots) - starts(1) + 15)/8
    starts = starts(1) + 8*(/(j, j=0, knots - 1)/)
  end subroutine design_sparse_filter
end module fortcwt_sparse_filters
