!> The functions of fortcwt.h for the transform and its inverse.
module fortcwt_c_transforms
  use, intrinsic :: iso_c_binding, only: c_int, c_int64_t, c_ptr
  use fortcwt_api_inverse, only: inverse
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_transform, only: transform
  use fortcwt_api_types, only: not_given
  use fortcwt_c_arguments, only: coefficients_at, plan_at, samples_at, signals_at, text_at
  implicit none
  private
  public :: c_execute, c_inverse

contains

  integer(c_int) function c_execute(handle, count, signals, signal_type, results, result_type, quantity) &
    result(status) bind(c, name="cwt_execute")
    type(c_ptr), intent(in), value :: handle, signals, results, quantity
    integer(c_int64_t), intent(in), value :: count
    integer(c_int), intent(in), value :: signal_type, result_type
    type(cwt_plan) :: plan

    plan = plan_at(handle)
    call transform(plan, signals_at(plan, signals, signal_type, count), not_given, &
                   coefficients_at(plan, results, result_type, count), not_given, status, &
                   quantity=text_at(quantity, "coefficients"))
  end function c_execute

  integer(c_int) function c_inverse(handle, count, coefficients, coefficient_type, means, signals, signal_type) &
    result(status) bind(c, name="cwt_inverse")
    type(c_ptr), intent(in), value :: handle, coefficients, means, signals
    integer(c_int64_t), intent(in), value :: count
    integer(c_int), intent(in), value :: coefficient_type, signal_type
    type(cwt_plan) :: plan

    plan = plan_at(handle)
    call inverse(plan, coefficients_at(plan, coefficients, coefficient_type, count), samples_at(means, signal_type, [count]), &
                 signals_at(plan, signals, signal_type, count), not_given, status)
  end function c_inverse
end module fortcwt_c_transforms
