!> The variance in a band of frequencies. docs/significance.md defines it.
module fortcwt_api_scale_average
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, flatten, is_going, open_output, require, require_shape
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_arrays, only: array_view, copy_array, flat_array, real_double
  use fortcwt_band_weights, only: band_request, weigh_band
  use fortcwt_execution, only: quantity_names
  use fortcwt_memory, only: allocate_in
  use fortcwt_scale_average, only: compute_scale_average, stored_rows
  use fortcwt_status, only: cwt_unknown_quantity, cwt_wrong_shape
  implicit none
  private
  public :: band_request, stored_rows, band_weights, scale_average

contains

  !> The weight of each row's power, which is 0 outside the band; and as much of the band as the rows cover.
  subroutine band_weights(plan, band, weights, covered, status)
    type(cwt_plan), intent(in) :: plan
    type(band_request), intent(in) :: band
    type(array_view), intent(in) :: weights
    type(band_request), intent(out) :: covered
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: found

    covered = band
    call begin_call(job, plan, only_rows=.true.)
    call require_shape(job, weights, (/int(cwt_rows(plan), ik)/))
    call open_output(job, weights, found, real_double)
    if (is_going(job)) call weigh_band(job%plan, covered, found%doubles, job%status)
    covered%is_cut = .true.
    call finish_call(job, status)
  end subroutine band_weights

  !> variance(positions, signals). octaves tells roughly what power of two it should be, even where it has left the range
  !> of doubles.
  subroutine scale_average(plan, band, stored, variance, octaves, status)
    type(cwt_plan), intent(in) :: plan
    type(band_request), intent(in) :: band
    type(stored_rows), intent(in) :: stored
    type(array_view), intent(in) :: variance
    real(dp), intent(out) :: octaves
    integer, intent(out) :: status
    type(api_call) :: job
    type(band_request) :: covered
    type(array_view) :: summed_in
    type(flat_array) :: sums
    real(dp), pointer :: weights(:)
    integer(ik) :: positions, rows, signals

    octaves = 0
    covered = band
    positions = stored%values%extents(1)
    rows = cwt_rows(plan)
    signals = stored%values%extents(3)
    call begin_call(job, plan, only_rows=.true.)
    call require(job, any(stored%quantity == quantity_names), cwt_unknown_quantity)
    if (stored%is_strict) call require(job, positions == cwt_positions(plan), cwt_wrong_shape)
    call require_shape(job, stored%values, (/positions, rows, signals/))
    call require_shape(job, variance, (/positions, signals/))
    call allocate_in(job%memory, weights, 1_ik, rows)
    if (is_going(job)) call weigh_band(job%plan, covered, weights, job%status)
    ! A strict call may fail half way, so it works in a new array and leaves the caller's as it was.
    summed_in = variance
    if (stored%is_strict) summed_in%address = 0
    call flatten(job, summed_in, sums, real_double)
    if (is_going(job)) call compute_scale_average(stored, weights, sums%doubles, octaves, job%status)
    if (is_going(job)) call copy_array(sums%view, variance)
    call finish_call(job, status)
  end subroutine scale_average

end module fortcwt_api_scale_average
