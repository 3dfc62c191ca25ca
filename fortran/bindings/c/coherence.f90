!> The function of fortcwt.h for coherence.
module fortcwt_c_coherence
  use, intrinsic :: iso_c_binding, only: c_associated, c_f_pointer, c_int, c_int64_t, c_ptr
  use fortcwt_api_pairs, only: coherence_of
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_types, only: dp, ik, not_given, real_double
  use fortcwt_c_arguments, only: coefficients_at, plan_at, signals_at
  implicit none
  private
  public :: c_coherence

contains

  integer(c_int) function c_coherence(handle, count, a, b, signal_type, smoothing, coherence, phase) &
    result(status) bind(c, name="cwt_coherence")
    type(c_ptr), intent(in), value :: handle, a, b, smoothing, coherence, phase
    integer(c_int64_t), intent(in), value :: count
    integer(c_int), intent(in), value :: signal_type
    type(cwt_plan) :: plan

    plan = plan_at(handle)
    call coherence_of(plan, signals_at(plan, a, signal_type, count), signals_at(plan, b, signal_type, count), not_given, 1_ik, &
                      smoothing_at(smoothing), coefficients_at(plan, coherence, real_double, count), &
                      coefficients_at(plan, phase, real_double, count), not_given, status)
  end function c_coherence

  !> The multiples of the usual widths of the smoothing, in position and in scale. NULL is the usual widths.
  function smoothing_at(address) result(multiples)
    type(c_ptr), intent(in) :: address
    real(dp) :: multiples(2)
    real(dp), pointer :: theirs(:)

    multiples = 1
    if (.not. c_associated(address)) return
    call c_f_pointer(address, theirs, shape(multiples))
    multiples = theirs
  end function smoothing_at
end module fortcwt_c_coherence
