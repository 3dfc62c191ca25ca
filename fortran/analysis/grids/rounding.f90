!> The step to which positions were rounded, by their type or by the decimals that they were typed with.
module fortcwt_rounding
  use fortcwt_kinds, only: dp, ik, sp
  use fortcwt_vectors, only: largest_size
  implicit none
  private
  public :: rounding_of_floats, rounding_of_times

contains

  !> For numbers that were stored with a relative precision, and usually lie a step apart.
  pure real(dp) function rounding_of_floats(values, stored_precision, usual_step) result(rounding)
    real(dp), intent(in) :: values(:), stored_precision, usual_step
    !> Arithmetic in their type may have added so many times its precision.
    real(dp), parameter :: arithmetic_errors = 1.5_dp
    real(dp) :: relative, largest, of_storage, of_arithmetic

    largest = largest_size(int(size(values), ik), values)
    relative = stored_precision
    if (largest <= huge(1.0_sp)) then
      if (all(real(values, sp) == values)) relative = max(relative, real(epsilon(1.0_sp), dp))
    end if
    of_storage = scale(relative, exponent(largest) - 1)
    ! Half a step is no longer rounding.
    of_arithmetic = min(arithmetic_errors*relative*largest, usual_step/2)
    rounding = last_decimal(values, relative*largest) + max(of_storage, of_arithmetic)
  end function rounding_of_floats

  !> For the rising seconds that have passed since the first of some times.
  pure real(dp) function rounding_of_times(seconds) result(rounding)
    real(dp), intent(in) :: seconds(:)
    !> Counting in seconds takes a few operations in double precision.
    real(dp), parameter :: relative = 1e-15_dp

    rounding = last_decimal(seconds, relative*seconds(size(seconds)))
  end function rounding_of_times

  !> The last decimal place that values use, each to within a slack, or 0 if they use all that they have.
  pure real(dp) function last_decimal(values, slack)
    real(dp), intent(in) :: values(:), slack
    !> Any values would seem to end at a place that is not this many times their slack.
    real(dp), parameter :: margin = 4
    real(dp) :: shift
    integer :: decimals

    do decimals = 0, precision(values)
      shift = 10.0_dp**decimals
      last_decimal = 1/shift
      if (last_decimal < margin*slack) exit
      if (all(abs(values - anint(values*shift)/shift) <= slack)) return
    end do
    last_decimal = 0
  end function last_decimal

end module fortcwt_rounding
