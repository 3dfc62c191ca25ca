!> The positions of a row of the Z-transform that an end, a gap or aliasing disturbs, and those too far from any sample.
module fortcwt_wwz_cone
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_samples, only: uneven_record
  use fortcwt_sorting, only: count_below
  implicit none
  private
  public :: mark_positions, mark_aliases

  !> The states of a position, from best to worst. The first two are also the flags of the cone of influence.
  integer(i1), parameter, public :: clear_of_cone = 0, in_cone = 1, unsupported = 2

  !> A position is supported if a sample lies within so many widths.
  real(dp), parameter :: farthest_sample = 4
  !> A gap has a cone if it is longer than so many widths, and than so many usual steps, which random times pass
  !> once in 4000.
  real(dp), parameter :: gap_widths = 2, gap_steps = 12

contains

  !> The cone reaches an e-folding distance from each end and gap. The positions must rise.
  pure subroutine mark_positions(record, width, positions, states)
    type(uneven_record), intent(in) :: record
    real(dp), intent(in) :: width, positions(:)
    integer(i1), intent(out) :: states(size(positions))
    real(dp) :: e_folding, far, longest_harmless, start, finish
    integer(ik) :: i

    e_folding = sqrt(2.0_dp)*width
    far = farthest_sample*width
    start = record%times(1)
    finish = record%times(record%n)
    states = clear_of_cone
    states(:before(start + e_folding)) = in_cone
    states(before(nearest(finish - e_folding, 1.0_dp)) + 1:) = in_cone
    states(:before(start - far)) = unsupported
    states(before(finish + far) + 1:) = unsupported

    longest_harmless = min(2*far, max(gap_widths*width, gap_steps*record%usual_step))
    if (record%longest_step <= longest_harmless) return
    do i = 1, record%n - 1
      if (record%times(i + 1) - record%times(i) <= longest_harmless) cycle
      call mark_between(record%times(i) - e_folding, record%times(i + 1) + e_folding, positions, states)
      states(before(record%times(i) + far) + 1:before(record%times(i + 1) - far)) = unsupported
    end do
  contains
    !> How many positions lie before a time.
    pure integer(ik) function before(time)
      real(dp), intent(in) :: time

      before = count_below(positions, time)
    end function before
  end subroutine mark_positions

  !> Where no two samples within a width lie closer than half a period, they cannot tell the wave from a slower one. The
  !> row is beyond the Nyquist frequency of that stretch, and shows what it aliases.
  pure subroutine mark_aliases(record, frequency, width, positions, states)
    type(uneven_record), intent(in) :: record
    real(dp), intent(in) :: frequency, width, positions(:)
    integer(i1), intent(inout) :: states(size(positions))
    real(dp) :: half_period, step, resolved_to
    integer(ik) :: i

    half_period = 0.5_dp/frequency
    if (record%longest_step < half_period) return
    resolved_to = -huge(width)
    do i = 1, record%n - 1
      step = record%times(i + 1) - record%times(i)
      if (step >= half_period .or. step <= 0) cycle
      if (record%times(i) - width > resolved_to) call mark_between(resolved_to, record%times(i) - width, positions, states)
      resolved_to = record%times(i + 1) + width
    end do
    call mark_between(resolved_to, huge(width), positions, states)
  end subroutine mark_aliases

  !> Puts the positions from one time to another in the cone.
  pure subroutine mark_between(from, to, positions, states)
    real(dp), intent(in) :: from, to, positions(:)
    integer(i1), intent(inout) :: states(size(positions))
    integer(ik) :: low, high

    low = count_below(positions, from) + 1
    high = count_below(positions, to)
    states(low:high) = max(states(low:high), in_cone)
  end subroutine mark_between

end module fortcwt_wwz_cone
