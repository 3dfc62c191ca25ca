!> The bins of an environment: which one each position lies in, and sums over each.
module fortcwt_bins
  use fortcwt_kinds, only: dp, ik
  use fortcwt_arrays, only: array_view, read_run
  use fortcwt_kernels, only: count_edges
  use fortcwt_platform, only: kernel_variant
  use fortcwt_tuning, only: most_compared_edges
  implicit none
  private
  public :: find_bins, count_bins, add_to_counts, find_products, tally_powers

  type, public :: environment_bins
    integer :: count = 0
    !> Each kept position's bin from 1, or 0 for none. A batch has one such list for all its signals, or one for each.
    integer, pointer :: numbers(:) => null()
  end type environment_bins

  !> Neighbours tend to share a bin. So each bin has this many partial sums, which take turns, and no addition waits for the last.
  integer(ik), parameter, public :: partial_sums = 8

  !> Views are converted so many values at a time, which stay in the first cache.
  integer(ik), parameter :: piece_length = 1024

  !> What a cross spectrum sums in each bin. Ones give the number of positions, and the others are in the order of its result.
  integer, parameter, public :: ones = 0, power_of_a = 1, power_of_b = 2, real_cross = 3, imaginary_cross = 4

contains

  !> Each value's bin among rising edges, from 1, or 0 outside them. The last bin holds its upper edge.
  !> The values may have any type and layout: they are converted a piece at a time, and never copied whole.
  subroutine find_bins(values, edges, bins)
    type(array_view), intent(in) :: values
    real(dp), intent(in) :: edges(0:)
    integer, intent(inout) :: bins(values%extents(1), 0:*)
    real(dp) :: piece(piece_length)
    integer(ik) :: bin_count, run, first, count
    integer :: variant

    variant = kernel_variant()
    bin_count = size(edges) - 1
    do run = 0, product(values%extents(2:)) - 1
      do first = 0, values%extents(1) - 1, piece_length
        count = min(piece_length, values%extents(1) - first)
        call read_run(values, run, 1, first, piece(:count))
        if (bin_count <= most_compared_edges) then
          call count_edges(variant, count, piece, bin_count, edges, bins(first + 1:first + count, run))
        else
          call search_edges(piece(:count), edges, bins(first + 1:first + count, run))
        end if
      end do
    end do
  end subroutine find_bins

  !> A binary search for all values at once, which has no branch to mispredict.
  pure subroutine search_edges(values, edges, bins)
    real(dp), intent(in) :: values(:), edges(0:)
    integer, intent(out) :: bins(:)
    real(dp) :: edge
    integer :: step, last, i

    last = size(edges) - 1
    bins = 0
    step = 2**(exponent(real(last, dp)) - 1)
    do while (step > 0)
      do i = 1, size(values)
        edge = edges(min(bins(i) + step - 1, last))
        bins(i) = bins(i) + merge(step, 0, values(i) >= edge)
      end do
      step = step/2
    end do
    bins = merge(min(bins, last), 0, values <= edges(last))
  end subroutine search_edges

  !> How many of a list of numbers are 1, 2 and so on. Like find_bins, it never copies them whole.
  subroutine count_bins(numbers, counts)
    type(array_view), intent(in) :: numbers
    integer(ik), intent(out) :: counts(:)
    real(dp) :: piece(piece_length)
    integer(ik) :: first, count, i, bin

    counts = 0
    do first = 0, numbers%extents(1) - 1, piece_length
      count = min(piece_length, numbers%extents(1) - first)
      call read_run(numbers, 0_ik, 1, first, piece(:count))
      do i = 1, count
        bin = int(piece(i), ik)
        if (bin >= 1 .and. bin <= size(counts)) counts(bin) = counts(bin) + 1
      end do
    end do
  end subroutine count_bins

  !> Counts the positions in each bin but 0.
  pure subroutine add_to_counts(bins, counts)
    integer, intent(in) :: bins(:)
    integer(ik), intent(inout) :: counts(:)
    integer(ik) :: i

    do i = 1, size(bins)
      if (bins(i) > 0) counts(bins(i)) = counts(bins(i)) + 1
    end do
  end subroutine add_to_counts

  !> One kind of term at each position, from u conjg(v). For a power, pass the same coefficients as both.
  pure subroutine find_products(kind, components, count, u, v, products)
    integer, intent(in) :: kind
    integer(ik), intent(in) :: components, count
    real(dp), intent(in) :: u(components*count), v(components*count)
    real(dp), intent(out) :: products(count)

    if (kind == ones) then
      products = 1
    else if (kind == imaginary_cross .and. components == 1) then
      products = 0
    else if (kind == imaginary_cross) then
      products = u(2::2)*v(1::2) - u(1::2)*v(2::2)
    else if (components == 1) then
      products = u*v
    else
      products = u(1::2)*v(1::2) + u(2::2)*v(2::2)
    end if
  end subroutine find_products

  !> Adds each power to one of its bin's partial sums.
  pure subroutine tally_powers(count, powers, bins, totals)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: powers(0:count - 1)
    integer, intent(in) :: bins(0:count - 1)
    real(dp), intent(inout) :: totals(0:partial_sums - 1, 0:*)
    integer(ik) :: in_whole_turns, i, turn

    in_whole_turns = count - mod(count, partial_sums)
    do i = 0, in_whole_turns - 1, partial_sums
      do turn = 0, partial_sums - 1
        totals(turn, bins(i + turn)) = totals(turn, bins(i + turn)) + powers(i + turn)
      end do
    end do
    do i = in_whole_turns, count - 1
      totals(0, bins(i)) = totals(0, bins(i)) + powers(i)
    end do
  end subroutine tally_powers

end module fortcwt_bins
