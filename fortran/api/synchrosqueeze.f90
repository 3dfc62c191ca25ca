!> The synchrosqueezed transform. docs/ridges.md defines it.
module fortcwt_api_synchrosqueeze
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, batch_of, begin_call, finish_call, is_going, open_output, require, require_shape, take
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_api_ridges, only: take_measured_signals
  use fortcwt_api_signals, only: blank_results
  use fortcwt_arrays, only: array_view, components_of, element_count, flat_array, is_given, real_double
  use fortcwt_numbers, only: all_finite
  use fortcwt_plans, only: most_rows
  use fortcwt_status, only: cwt_bad_bins, cwt_bad_line_request, cwt_wrong_type
  use fortcwt_synchrosqueeze, only: compute_synchrosqueeze, squeeze_request
  implicit none
  private
  public :: synchrosqueeze

contains

  !> plane(positions, bins, signals), and what each signal's bins leave out of it: its mean. Without bins they are the rows.
  subroutine synchrosqueeze(plan, signals, missing, order, bins, plane, means, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: signals, missing, bins, plane, means, monitor
    integer, intent(in) :: order
    integer, intent(out) :: status
    type(api_call) :: job
    type(squeeze_request) :: request
    type(flat_array) :: samples, flags, centres, sums, offsets

    request%order = order
    request%components = components_of(signals)
    request%signals = signals%extents(2)
    request%bin_count = merge(element_count(bins), int(cwt_rows(plan), ik), is_given(bins))
    call begin_call(job, plan, monitor, only_rows=.true.)
    call take_measured_signals(job, signals, missing, request%signals, samples, flags)
    call require(job, order == 1 .or. order == 2, cwt_bad_line_request)
    call require_shape(job, plane, (/cwt_positions(plan), request%bin_count, request%signals/))
    call require_shape(job, means, (/request%signals/))
    call require(job, components_of(plane) == 2 .and. components_of(means) == request%components, cwt_wrong_type)
    call take(job, bins, centres, real_double)
    if (is_going(job) .and. is_given(bins)) then
      call require(job, are_bins(centres%doubles), cwt_bad_bins)
      request%bins => centres%doubles
    end if
    call open_output(job, plane, sums)
    call open_output(job, means, offsets)
    if (is_going(job)) then
      call compute_synchrosqueeze(job%plan, request, samples%doubles, job%monitor, sums%complexes, offsets%doubles, job%status)
    end if
    call blank_results(job, batch_of(samples, flags), sums)
    call blank_results(job, batch_of(samples, flags), offsets)
    call finish_call(job, status)
  end subroutine synchrosqueeze

  !> Two or more rising frequencies, none below 0.
  pure logical function are_bins(centres)
    real(dp), intent(in) :: centres(:)
    integer(ik) :: n

    n = size(centres)
    are_bins = .false.
    if (n < 2 .or. n > most_rows) return
    if (all_finite(n, centres)) are_bins = centres(1) >= 0 .and. all(centres(2:) > centres(:n - 1))
  end function are_bins

end module fortcwt_api_synchrosqueeze
