!> Small helpers that every layer uses: tests of numbers, names and flags, whole-number ratios, sizes, copies and order.
module fortcwt_numbers
  use fortcwt_kinds, only: dp, exponent_bits, fraction_bits, ik
  implicit none
  private
  public :: is_finite, is_positive, all_finite, not_a_number
  public :: index_of, is_set
  public :: ceiling_ratio, round_up, signal_part
  public :: squared, squared_norm, largest_size, safe_unit
  public :: copy, clear, take_less_mean
  public :: sort_order, count_below, quantile

  !> A reduction vectorises only if it is written as several side by side.
  integer, parameter :: lanes = 8

contains

  !> By the bits, since comparing a NaN would stop a host that traps floating-point errors.
  elemental logical function is_finite(x)
    real(dp), intent(in) :: x

    is_finite = ibits(transfer(x, 0_ik), fraction_bits, exponent_bits) /= 2**exponent_bits - 1
  end function is_finite

  !> Positive and finite.
  elemental logical function is_positive(x)
    real(dp), intent(in) :: x

    is_positive = is_finite(x) .and. transfer(x, 0_ik) > 0
  end function is_positive

  pure logical function all_finite(count, values)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: values(count)
    integer(ik) :: i, carries

    ! Adding 1 to an exponent of all ones carries out of it. Working on the bits
    ! vectorises, and raises no floating-point exception in a host that traps them.
    carries = 0
    do i = 1, count
      carries = ior(carries, ibits(transfer(values(i), 0_ik), fraction_bits, exponent_bits) + 1)
    end do
    all_finite = .not. btest(carries, exponent_bits)
  end function all_finite

  !> A quiet NaN, by its bits, since Fortran 95 has no name for one.
  pure real(dp) function not_a_number()
    !> An exponent of all ones, and the highest bit of the fraction.
    integer(ik), parameter :: bits = (2_ik**(exponent_bits + 1) - 1)*2_ik**(fraction_bits - 1)

    not_a_number = transfer(bits, 1.0_dp)
  end function not_a_number

  !> The place of a name in a list, or 0.
  pure integer function index_of(name, names)
    character(len=*), intent(in) :: name, names(:)

    do index_of = size(names), 1, -1
      if (name == names(index_of)) exit
    end do
  end function index_of

  !> Whether an optional flag is present and true.
  pure logical function is_set(flag)
    logical, intent(in), optional :: flag

    is_set = .false.
    if (present(flag)) is_set = flag
  end function is_set

  !> a / b, rounded up, for a positive b.
  elemental integer(ik) function ceiling_ratio(a, b)
    integer(ik), intent(in) :: a, b

    ceiling_ratio = a/b
    if (ceiling_ratio*b < a) ceiling_ratio = ceiling_ratio + 1
  end function ceiling_ratio

  elemental integer(ik) function round_up(a, multiple)
    integer(ik), intent(in) :: a, multiple

    round_up = ceiling_ratio(a, multiple)*multiple
  end function round_up

  !> The first and last index of one signal's part of a flat array of total values, such as a mask. Signals count from 1.
  !> The array may hold a part of this length for each signal, or one part that all share, or nothing.
  pure function signal_part(signal, length, total) result(ends)
    integer(ik), intent(in) :: signal, length, total
    integer(ik) :: ends(2), last

    last = min(signal*length, total)
    ends = (/last - min(length, total) + 1, last/)
  end function signal_part

  !> The squared modulus.
  elemental real(dp) function squared(z)
    complex(dp), intent(in) :: z

    squared = real(z, dp)**2 + aimag(z)**2
  end function squared

  !> The sum of the squared moduli. Here squared is inlined, which it cannot be in another module's loop.
  pure real(dp) function squared_norm(values)
    complex(dp), intent(in) :: values(:)

    squared_norm = sum(squared(values))
  end function squared_norm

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
    do while (high > closest_ratio*low)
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
end module fortcwt_numbers
