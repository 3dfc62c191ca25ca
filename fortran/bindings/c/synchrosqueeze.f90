!> The function of fortcwt.h for synchrosqueezing.
module fortcwt_c_synchrosqueeze
  use, intrinsic :: iso_c_binding, only: c_associated, c_int, c_ptr
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_api_statuses, only: cwt_lone_count
  use fortcwt_api_synchrosqueeze, only: synchrosqueeze
  use fortcwt_api_types, only: complex_double, ik, not_given, real_double
  use fortcwt_c_arguments, only: array_at, doubles_at, plan_at, signals_at
  implicit none
  private
  public :: c_synchrosqueeze

  integer, parameter :: usual_order = 2

contains

  integer(c_int) function c_synchrosqueeze(handle, signal, order, bin_count, bins, plane, mean) &
    result(status) bind(c, name="cwt_synchrosqueeze")
    type(c_ptr), intent(in), value :: handle, signal, bins, plane, mean
    integer(c_int), intent(in), value :: order, bin_count
    type(cwt_plan) :: plan
    integer(ik) :: count

    plan = plan_at(handle)
    if (c_associated(bins)) then
      count = bin_count
    else
      ! The bins are the plan's rows. A missing plan is left for the API to refuse.
      count = cwt_rows(plan)
      status = cwt_lone_count
      if (c_associated(handle) .and. bin_count /= 0 .and. bin_count /= count) return
    end if
    call synchrosqueeze(plan, signals_at(plan, signal, real_double, 1_ik), not_given, merge(usual_order, order, order == 0), &
                        doubles_at(bins, [count]), array_at(plane, complex_double, [cwt_positions(plan), count]), &
                        doubles_at(mean, [1_ik]), not_given, status)
  end function c_synchrosqueeze
end module fortcwt_c_synchrosqueeze
