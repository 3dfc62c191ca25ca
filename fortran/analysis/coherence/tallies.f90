!> A histogram of coherence, from which its quantiles are read.
module fortcwt_tallies
  use fortcwt_kinds, only: dp, ik
  use fortcwt_pyramid, only: piece
  implicit none
  private
  public :: add_to_tally, tally_quantile

  !> The equal bins from 0 to 1.
  integer(ik), parameter, public :: tally_bins = 2048

contains

  !> Adds up to a piece of values. Their bins are found first, in a loop that vectorises.
  pure subroutine add_to_tally(count, values, tally)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: values(count)
    integer(ik), intent(inout) :: tally(0:tally_bins - 1)
    integer :: bins(piece), i

    bins(:count) = int(min(values*tally_bins, tally_bins - 1.0_dp))
    do i = 1, int(count)
      tally(bins(i)) = tally(bins(i)) + 1
    end do
  end subroutine add_to_tally

  !> The coherence below which a share of the tallied values lies, taking them to be even within a bin.
  pure real(dp) function tally_quantile(tally, share) result(quantile)
    integer(ik), intent(in) :: tally(0:tally_bins - 1)
    real(dp), intent(in) :: share
    real(dp) :: wanted
    integer(ik) :: bin

    wanted = share*sum(tally)
    do bin = 0, tally_bins - 2
      if (wanted < tally(bin)) exit
      wanted = wanted - tally(bin)
    end do
    quantile = (bin + wanted/max(tally(bin), 1_ik))/tally_bins
  end function tally_quantile

end module fortcwt_tallies
