!> Missing samples: the ways to fill them, bridging them, and listing their runs.
module fortcwt_gaps
  use fortcwt_kinds, only: dp, i1, ik
  implicit none
  private
  public :: bridge_gaps, next_gap

  !> By straight lines, or by fortcwt_inpainting.
  integer, parameter, public :: bridged = 1, inpainted = 2
  character(len=7), parameter, public :: gap_names(2) = (/"fill   ", "inpaint"/)

contains

  !> The first run of missing samples from first on, as its first and last; or a first beyond the end.
  pure subroutine next_gap(missing, first, last)
    integer(i1), intent(in) :: missing(:)
    integer(ik), intent(inout) :: first
    integer(ik), intent(out) :: last

    do first = first, size(missing)
      if (missing(first) /= 0) exit
    end do
    do last = first, size(missing) - 1
      if (missing(last + 1) == 0) exit
    end do
  end subroutine next_gap

  !> Joins the samples on both sides of each gap by a straight line, and holds the nearest one over a gap at an end.
  !> It never reads a missing sample. A signal with none present becomes 0.
  pure subroutine bridge_gaps(components, missing, signal)
    integer, intent(in) :: components
    integer(i1), intent(in) :: missing(:)
    real(dp), intent(inout) :: signal(components, size(missing))
    real(dp) :: share
    integer(ik) :: first, last, before, after, i

    first = 1
    do
      call next_gap(missing, first, last)
      if (first > size(missing)) exit
      if (first == 1 .and. last == size(missing)) then
        signal = 0
        return
      end if
      before = merge(first - 1, last + 1, first > 1)
      after = merge(last + 1, before, last < size(missing))
      do i = first, last
        share = real(i - first + 1, dp)/(last - first + 2)
        signal(:, i) = signal(:, before) + share*(signal(:, after) - signal(:, before))
      end do
      first = last + 1
    end do
  end subroutine bridge_gaps
end module fortcwt_gaps
