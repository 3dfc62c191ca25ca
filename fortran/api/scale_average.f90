!> The variance in a band of frequencies. docs/significance.md defines it.
module fortcwt_api_scale_average
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, flatten, is_going, open_output, require, require_shape, take
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_arrays, only: array_view, copy_array, flat_array, one_byte, real_double
  use fortcwt_execution, only: quantity_names
  use fortcwt_memory, only: allocate_in
  use fortcwt_scale_average, only: band_request, band_weights, compute_scale_average, mark_band
  use fortcwt_status, only: cwt_unknown_quantity, cwt_wrong_shape
  implicit none
  private
  public :: band_request, band_rows, scale_average

contains

  !> Flags the frequencies from low to high, and counts them. The count is set even if they are too few for a band.
  subroutine band_rows(frequencies, low, high, is_in_band, count, status)
    type(array_view), intent(in) :: frequencies, is_in_band
    real(dp), intent(in) :: low, high
    integer, intent(out) :: count, status
    type(api_call) :: job
    type(flat_array) :: rows, flags

    count = 0
    call begin_call(job)
    call require_shape(job, frequencies, frequencies%extents(:1))
    call require_shape(job, is_in_band, frequencies%extents(:1))
    call take(job, frequencies, rows, real_double)
    call open_output(job, is_in_band, flags, one_byte)
    if (is_going(job)) call mark_band(rows%doubles, low, high, flags%bytes, count, job%status)
    call finish_call(job, status)
  end subroutine band_rows

  !> variance(positions, signals), from stored(positions, rows, signals), which is read in place. octaves tells roughly
  !> what power of two the variance should be, even where it has left the range of doubles.
  subroutine scale_average(plan, request, stored, variance, octaves, status)
    type(cwt_plan), intent(in) :: plan
    type(band_request), intent(in) :: request
    type(array_view), intent(in) :: stored, variance
    real(dp), intent(out) :: octaves
    integer, intent(out) :: status
    type(api_call) :: job
    type(array_view) :: summed_in
    type(flat_array) :: sums
    real(dp), pointer :: weights(:)
    integer(ik) :: positions, rows, signals

    octaves = 0
    positions = stored%extents(1)
    rows = cwt_rows(plan)
    signals = stored%extents(3)
    call begin_call(job, plan, only_rows=.true.)
    call require(job, any(request%quantity == quantity_names), cwt_unknown_quantity)
    if (request%is_strict) call require(job, positions == cwt_positions(plan), cwt_wrong_shape)
    call require_shape(job, stored, (/positions, rows, signals/))
    call require_shape(job, variance, (/positions, signals/))
    call allocate_in(job%memory, weights, 1_ik, rows)
    if (is_going(job)) call band_weights(job%plan, request, weights, job%status)
    ! A strict call may fail half way, so it works in a new array and leaves the caller's as it was.
    summed_in = variance
    if (request%is_strict) summed_in%address = 0
    call flatten(job, summed_in, sums, real_double)
    if (is_going(job)) call compute_scale_average(stored, request, weights, sums%doubles, octaves, job%status)
    if (is_going(job)) call copy_array(sums%view, variance)
    call finish_call(job, status)
  end subroutine scale_average

end module fortcwt_api_scale_average
