!> Flat arrays of reals: copying them, centring them and keeping them within range.
module fortcwt_vectors
  use fortcwt_kinds, only: dp, ik
  implicit none
  private
  public :: copy, clear, signal_part, take_less_mean, largest_size, safe_unit

  !> A reduction vectorises only if it is written as several side by side.
  integer, parameter :: lanes = 8

contains

  !> Copies between arrays that do not overlap, which the compiler cannot know of pointers.
  pure subroutine copy(count, from, to)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: from(count)
    real(dp), intent(out) :: to(count)

    to = from
  end subroutine copy

  !> Zeroes an array, which the compiler does quickly only if it knows that to be contiguous.
  pure subroutine clear(count, values)
    integer(ik), intent(in) :: count
    real(dp), intent(out) :: values(count)

    values = 0
  end subroutine clear

  !> The first and last index of one signal's part of a flat array of total values, such as a mask. Signals count from 1.
  !> The array may hold a part of this length for each signal, or one part that all share, or nothing.
  pure function signal_part(signal, length, total) result(ends)
    integer(ik), intent(in) :: signal, length, total
    integer(ik) :: ends(2), last

    last = min(signal*length, total)
    ends = (/last - min(length, total) + 1, last/)
  end function signal_part

  !> Values times a factor, less their mean. Counting from the first makes equal values exactly zero.
  pure subroutine take_less_mean(values, factor, centred)
    real(dp), intent(in) :: values(:), factor
    real(dp), intent(out) :: centred(size(values))
    real(dp) :: sums(lanes), first, total
    integer :: i

    centred = values*factor
    first = centred(1)
    sums = 0
    do i = 1, size(values) - lanes + 1, lanes
      sums = sums + (centred(i:i + lanes - 1) - first)
    end do
    total = sum(sums) + sum(centred(i:) - first)
    centred = centred - (first + total/size(values))
  end subroutine take_less_mean

  !> The largest absolute value.
  pure real(dp) function largest_size(count, values) result(largest)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: values(count)
    real(dp) :: sizes(lanes)
    integer(ik) :: i

    sizes = 0
    do i = 1, count - lanes + 1, lanes
      sizes = max(sizes, abs(values(i:i + lanes - 1)))
    end do
    largest = max(maxval(sizes), maxval(abs(values(i:))))
  end function largest_size

  !> 1 if the largest of some finite values, times a gain, lies within 2**octaves of 1 either way. Otherwise the power
  !> of two that brings it there. Dividing by that changes no digit, and keeps sums and products within range.
  pure real(dp) function safe_unit(count, values, gain, octaves) result(unit)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: values(count), gain
    integer, intent(in) :: octaves
    !> Within this, both the unit and its reciprocal are normal numbers.
    integer, parameter :: widest_exponent = 1020
    real(dp) :: largest
    integer :: power

    unit = 1
    largest = largest_size(count, values)
    if (largest <= 0) return
    power = exponent(largest) + exponent(gain)
    if (abs(power) >= octaves) unit = scale(1.0_dp, max(-widest_exponent, min(widest_exponent, power)))
  end function safe_unit
end module fortcwt_vectors
