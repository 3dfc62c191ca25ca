!> The function of fortcwt.h for coherence.
module fortcwt_c_coherence
  use, intrinsic :: iso_c_binding, only: c_associated, c_f_pointer, c_int, c_int64_t, c_ptr
  use fortcwt_api_coherence, only: coherence, coherence_options, coherence_results
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_signals, only: signal_pair
  use fortcwt_api_types, only: dp, not_given, real_double
  use fortcwt_c_arguments, only: coefficients_at, plan_at, signals_at
  implicit none
  private
  public :: c_coherence

contains

  integer(c_int) function c_coherence(handle, count, a, b, signal_type, smoothing, squares, phase) &
    result(status) bind(c, name="cwt_coherence")
    type(c_ptr), intent(in), value :: handle, a, b, smoothing, squares, phase
    integer(c_int64_t), intent(in), value :: count
    integer(c_int), intent(in), value :: signal_type
    type(cwt_plan) :: plan
    type(signal_pair) :: pair
    type(coherence_results) :: results

    plan = plan_at(handle)
    pair%a = signals_at(plan, a, signal_type, count)
    pair%b = signals_at(plan, b, signal_type, count)
    results%coherence = coefficients_at(plan, squares, real_double, count)
    results%phase = coefficients_at(plan, phase, real_double, count)
    call coherence(plan, pair, options_at(smoothing), results, not_given, status)
  end function c_coherence

  !> From the multiples of the usual widths of the smoothing, in position and in scale. NULL is the usual widths.
  function options_at(smoothing) result(options)
    type(c_ptr), intent(in) :: smoothing
    type(coherence_options) :: options
    real(dp), pointer :: multiples(:)

    if (.not. c_associated(smoothing)) return
    call c_f_pointer(smoothing, multiples, [2])
    options%position_smoothing = multiples(1)
    options%scale_smoothing = multiples(2)
  end function options_at
end module fortcwt_c_coherence
