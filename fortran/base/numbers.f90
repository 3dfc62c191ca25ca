!> The arithmetic that Fortran 95 lacks: tests for NaN and infinity, ratios that round up, and squared moduli.
module fortcwt_numbers
  use fortcwt_kinds, only: dp, exponent_bits, fraction_bits, ik
  implicit none
  private
  public :: is_finite, is_positive, all_finite, not_a_number
  public :: ceiling_ratio, round_up
  public :: squared, squared_norm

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
end module fortcwt_numbers
