!> The function of fortcwt.h for ridges.
module fortcwt_c_ridges
  use, intrinsic :: iso_c_binding, only: c_int, c_ptr
  use fortcwt_api_plans, only: cwt_plan, cwt_positions
  use fortcwt_api_ridges, only: ridges
  use fortcwt_api_types, only: ik, not_given
  use fortcwt_c_arguments, only: doubles_at, plan_at, signals_at
  implicit none
  private
  public :: c_ridges

contains

  integer(c_int) function c_ridges(handle, signal, signal_type, count, frequency, amplitude, phase) &
    result(status) bind(c, name="cwt_ridges")
    type(c_ptr), intent(in), value :: handle, signal, frequency, amplitude, phase
    integer(c_int), intent(in), value :: signal_type, count
    type(cwt_plan) :: plan
    integer(ik) :: by_ridge(2)

    plan = plan_at(handle)
    by_ridge = [cwt_positions(plan), int(count, ik)]
    call ridges(plan, signals_at(plan, signal, signal_type, 1_ik), not_given, doubles_at(frequency, by_ridge), &
                doubles_at(amplitude, by_ridge), doubles_at(phase, by_ridge), not_given, status)
  end function c_ridges
end module fortcwt_c_ridges
