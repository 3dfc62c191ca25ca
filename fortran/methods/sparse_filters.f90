!> M02 and A19 at one scale, as a sparse FIR filter over g, the fourfold sum of the signal's spline.
!>
!> Both write the wavelet's fourth derivative as spikes on even knots, so a row is the spikes'
!> weighted sum of the fourth antiderivative, sum of g(l) beta_7(x - l - 2). The eight beta_7
!> weights of a knot do not depend on position: they make one tap group of a sparse filter.
module fortcwt_sparse_filters
  use fortcwt_kinds, only: dp, ik
  use fortcwt_bsplines, only: spline_weights
  use fortcwt_numbers, only: ceiling_ratio
  implicit none
  private
  public :: remove_moments, design_sparse_filter

  !> The taps of one group: the values of beta_7 that are not zero.
  integer(ik), parameter, public :: group_taps = 8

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
    real(dp), intent(out) :: weights(0:group_taps*size(jumps) - 1, components)
    !> A group starts this far before its knot: 3 for half of beta_7, and 2 for the delay of the fourfold sum.
    integer(ik), parameter :: lead = 5
    real(dp) :: shift, beta(group_taps)
    complex(dp) :: jump
    integer(ik) :: first, last
    integer :: knots, j
    logical :: is_overlapping

    knots = size(jumps)
    is_overlapping = spacing < group_taps
    weights = 0
    do j = 1, knots
      shift = (j - 1 - knots/2)*spacing
      starts(j) = floor(shift, ik) - lead
      call spline_weights(shift - floor(shift, ik), beta)
      first = merge(starts(j) - starts(1), group_taps*(j - 1), is_overlapping)
      last = first + group_taps - 1
      jump = jumps(knots + 1 - j)
      weights(first:last, 1) = weights(first:last, 1) + real(jump, dp)*beta
      if (components == 2) weights(first:last, 2) = weights(first:last, 2) + aimag(jump)*beta
    end do
    groups = knots
    if (is_overlapping) then
      groups = ceiling_ratio(starts(knots) - starts(1) + group_taps, group_taps)
      starts = starts(1) + group_taps*(/(j, j=0, knots - 1)/)
    end if
  end subroutine design_sparse_filter
end module fortcwt_sparse_filters
