!> The cross-wavelet transform of pairs of signals. docs/coherence.md defines it.
module fortcwt_api_cross_transform
  use fortcwt_kinds, only: ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require_shape
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_api_signals, only: blank_results, require_pair, signal_pair, take_pair
  use fortcwt_arrays, only: array_view, complex_double, flat_array
  use fortcwt_batches, only: signal_batch
  use fortcwt_cross_transform, only: compute_cross_transform
  implicit none
  private
  public :: cross_transform

contains

  !> cross(positions, rows, pairs) is W_a conjg(W_b).
  subroutine cross_transform(plan, pair, cross, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(signal_pair), intent(in) :: pair
    type(array_view), intent(in) :: cross, monitor
    integer, intent(out) :: status
    type(api_call) :: job
    type(signal_batch) :: a, b
    type(flat_array) :: products
    integer(ik) :: pairs

    pairs = pair%a%extents(2)
    call begin_call(job, plan, monitor)
    call require_pair(job, pair, pairs)
    call require_shape(job, cross, (/cwt_positions(plan), int(cwt_rows(plan), ik), pairs/))
    call take_pair(job, pair, a, b)
    call open_output(job, cross, products, complex_double)
    if (is_going(job)) call compute_cross_transform(job%plan, a, b, job%monitor, products%doubles, job%status)
    call blank_results(job, a, products)
    call blank_results(job, b, products)
    call finish_call(job, status)
  end subroutine cross_transform

end module fortcwt_api_cross_transform
