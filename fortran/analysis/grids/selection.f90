!> Exact quantiles without sorting, by C. A. R. Hoare, "Algorithm 65: Find", Comm. ACM 4 (1961). They reorder their values.
module fortcwt_selection
  use fortcwt_kinds, only: dp, ik
  implicit none
  private
  public :: select_quantile, select_median

contains

  !> The value that lies a share of the way from the least to the greatest, or the lower of two that lie either side.
  pure subroutine select_quantile(values, share, found)
    real(dp), intent(inout) :: values(:)
    real(dp), intent(in) :: share
    real(dp), intent(out) :: found
    integer(ik) :: rank

    rank = 1 + int(share*(size(values) - 1), ik)
    call put_in_place(values, rank)
    found = values(rank)
  end subroutine select_quantile

  !> The middle value, or the mean of the middle two.
  pure subroutine select_median(values, median)
    real(dp), intent(inout) :: values(:)
    real(dp), intent(out) :: median
    integer(ik) :: count, middle

    count = size(values)
    middle = (count + 1)/2
    call put_in_place(values, middle)
    median = values(middle)
    if (mod(count, 2_ik) == 0) median = (median + minval(values(middle + 1:)))/2
  end subroutine select_median

  !> Moves the value of a rank to that index, with none greater before it and none less after it.
  pure subroutine put_in_place(values, rank)
    real(dp), intent(inout) :: values(:)
    integer(ik), intent(in) :: rank
    !> Pivots at multiples of this share fall in with no pattern of the values, which could make the search quadratic.
    real(dp), parameter :: golden_section = 0.6180339887498949_dp
    real(dp) :: share, pivot
    integer(ik) :: first, last, last_low, first_high

    first = 1
    last = size(values)
    share = 0
    do while (first < last)
      share = mod(share + golden_section, 1.0_dp)
      pivot = values(first + int(share*(last - first), ik))
      last_low = last
      first_high = first
      call partition(values, pivot, first_high, last_low)
      if (last_low < rank) first = first_high
      if (rank < first_high) last = last_low
    end do
  end subroutine put_in_place

  !> Two indices cross from the ends of a stretch that holds the pivot. Each leaves behind only values on its side of that.
  pure subroutine partition(values, pivot, rising, falling)
    real(dp), intent(inout) :: values(:)
    real(dp), intent(in) :: pivot
    integer(ik), intent(inout) :: rising, falling
    real(dp) :: held

    do while (rising <= falling)
      do while (values(rising) < pivot)
        rising = rising + 1
      end do
      do while (values(falling) > pivot)
        falling = falling - 1
      end do
      if (rising > falling) exit
      held = values(rising)
      values(rising) = values(falling)
      values(falling) = held
      rising = rising + 1
      falling = falling - 1
    end do
  end subroutine partition

end module fortcwt_selection
