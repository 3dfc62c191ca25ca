!> The order of values: sorting, searching and quantiles.
module fortcwt_sorting
  use fortcwt_kinds, only: dp, ik
  implicit none
  private
  public :: sort_order, count_below, quantile

contains

  !> The indices that put keys in ascending order, and equal ones in their own (Shell's sort).
  pure subroutine sort_order(keys, order)
    real(dp), intent(in) :: keys(:)
    integer(ik), intent(out) :: order(:)
    !> Tokuda's ratio between one gap and the next.
    real(dp), parameter :: gap_ratio = 2.25_dp
    integer(ik) :: held
    integer :: gap, i, j

    do i = 1, size(keys)
      order(i) = i
    end do
    if (all(keys(2:) >= keys(:size(keys) - 1))) return
    gap = size(keys)
    do while (gap > 1)
      gap = max(1, int(gap/gap_ratio))
      do i = gap + 1, size(keys)
        held = order(i)
        do j = i, gap + 1, -gap
          if (comes_before(order(j - gap), held)) exit
          order(j) = order(j - gap)
        end do
        order(j) = held
      end do
    end do
  contains
    pure logical function comes_before(a, b)
      integer(ik), intent(in) :: a, b

      comes_before = keys(a) <= keys(b) .and. (keys(a) < keys(b) .or. a < b)
    end function comes_before
  end subroutine sort_order

  !> How many of some rising values lie below a limit.
  pure integer(ik) function count_below(values, limit) result(below)
    real(dp), intent(in) :: values(:), limit
    integer(ik) :: above, middle

    below = 0
    above = size(values) + 1
    do while (above - below > 1)
      middle = (below + above)/2
      if (values(middle) < limit) then
        below = middle
      else
        above = middle
      end if
    end do
  end function count_below

  !> What a share of the positive values lies below, by bisection on a logarithmic scale. Each may have a weight.
  pure real(dp) function quantile(values, share, weights) result(high)
    real(dp), intent(in) :: values(:), share
    real(dp), intent(in), optional :: weights(:)
    !> The answer is right to a per cent.
    real(dp), parameter :: closest_ratio = 1.01_dp
    real(dp) :: low, middle, wanted

    low = minval(values, values > 0)
    high = maxval(values)
    wanted = share*below(high)
    do while (high/closest_ratio > low)
      middle = sqrt(low)*sqrt(high)
      if (below(middle) >= wanted) then
        high = middle
      else
        low = middle
      end if
    end do
    high = maxval(values, values <= high)
  contains
    pure real(dp) function below(limit)
      real(dp), intent(in) :: limit

      if (present(weights)) then
        below = sum(weights, values <= limit)
      else
        below = count(values > 0 .and. values <= limit)
      end if
    end function below
  end function quantile
end module fortcwt_sorting
