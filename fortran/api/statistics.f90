!> What only python/binding/statistics.f90 calls. It goes when that does.
module fortcwt_api_statistics
  use fortcwt_kinds, only: dp
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, require
  use fortcwt_api_plans, only: cwt_plan, cwt_rows, plan_contents
  use fortcwt_boundaries, only: periodic
  use fortcwt_noise, only: cwt_noise, is_valid_noise, wrap_excess
  use fortcwt_plans, only: plan_data
  use fortcwt_scale_average, only: band_request, band_weights
  use fortcwt_status, only: cwt_wrong_shape
  implicit none
  private
  public :: wrap_error, scale_weights

contains

  !> How far the step that joins a periodic record's ends raises a row's mean power, in its standard deviations.
  real(dp) function wrap_error(plan, noise)
    type(cwt_plan), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    type(plan_data), pointer :: self

    self => plan_contents(plan)
    wrap_error = 0
    if (.not. (associated(self) .and. is_valid_noise(noise))) return
    if (self%spec%boundary == periodic) wrap_error = wrap_excess(noise, self%spec%n, self%options%dx)
  end function wrap_error

  !> What each row's power weighs in the variance that all the plan's rows hold.
  subroutine scale_weights(plan, weights, status)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(inout) :: weights(:)
    integer, intent(out) :: status
    type(api_call) :: job
    type(band_request) :: all_rows

    call begin_call(job, plan, only_rows=.true.)
    call require(job, size(weights) == cwt_rows(plan), cwt_wrong_shape)
    if (is_going(job)) call band_weights(job%plan, all_rows, weights, job%status)
    call finish_call(job, status)
  end subroutine scale_weights

end module fortcwt_api_statistics
