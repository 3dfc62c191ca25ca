!> The coherence of pairs of signals, and its thresholds. docs/coherence.md defines them.
!> The plan must keep every position: it is the options' hop that thins the result.
module fortcwt_api_coherence
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, require_shape
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows, plan_length
  use fortcwt_api_signals, only: blank_results, require_pair, signal_pair, take_batch, take_pair
  use fortcwt_arrays, only: array_view, components_of, copy_array, flat_array, is_given, long_integer, real_double
  use fortcwt_batches, only: signal_batch
  use fortcwt_coherence, only: coherence_options, coherence_working_bytes, compute_coherence, compute_coherence_thresholds
  use fortcwt_lag1_fits, only: fit_each_lag1
  use fortcwt_memory, only: allocate_in
  use fortcwt_numbers, only: ceiling_ratio, is_finite, is_positive
  use fortcwt_status, only: cwt_bad_hop, cwt_bad_level, cwt_bad_smoothing, cwt_wrong_type
  use fortcwt_tallies, only: tally_bins
  implicit none
  private
  public :: coherence, coherence_thresholds, coherence_bytes, fit_lag1, coherence_options

  type, public :: coherence_results
    !> (positions, rows, pairs): the squared coherence, and its phase if that is wanted.
    type(array_view) :: coherence, phase
  end type coherence_results

  type, public :: threshold_results
    !> (rows): the coherence that noise stays below, with the probability of the level.
    type(array_view) :: thresholds
    !> (tally_bins, rows), if the noise comes in several calls: the histograms so far. They start at 0, and each call adds to them.
    type(array_view) :: tallies
  end type threshold_results

  !> The largest multiple of a usual width of smoothing.
  real(dp), parameter :: most_smoothing = 1000

contains

  subroutine coherence(plan, pair, options, results, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(signal_pair), intent(in) :: pair
    type(coherence_options), intent(in) :: options
    type(coherence_results), intent(in) :: results
    type(array_view), intent(in) :: monitor
    integer, intent(out) :: status
    type(api_call) :: job
    type(signal_batch) :: a, b
    type(flat_array) :: squares, phase
    integer(ik) :: pairs, positions

    pairs = pair%a%extents(2)
    positions = ceiling_ratio(plan_length(plan), max(options%hop, 1_ik))
    call begin_call(job, plan, monitor)
    call require_pair(job, pair, pairs)
    call require_options(job, plan, options)
    call take_pair(job, pair, a, b)
    call require_shape(job, results%coherence, (/positions, int(cwt_rows(plan), ik), pairs/))
    if (is_given(results%phase)) call require_shape(job, results%phase, results%coherence%extents)
    call open_output(job, results%coherence, squares, real_double)
    call open_output(job, results%phase, phase, real_double)
    if (is_going(job)) call compute_coherence(job%plan, a, b, options, job%monitor, squares%doubles, phase%doubles, job%status)
    call blank_results(job, a, squares)
    call blank_results(job, b, squares)
    call blank_results(job, a, phase)
    call blank_results(job, b, phase)
    call finish_call(job, status)
  end subroutine coherence

  !> Each row's threshold at a level between 0 and 1, from pairs of noise that the caller has drawn.
  subroutine coherence_thresholds(plan, noise, options, level, results, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(signal_pair), intent(in) :: noise
    type(coherence_options), intent(in) :: options
    real(dp), intent(in) :: level
    type(threshold_results), intent(in) :: results
    type(array_view), intent(in) :: monitor
    integer, intent(out) :: status
    type(api_call) :: job
    type(signal_batch) :: a, b
    type(flat_array) :: tallies, thresholds
    integer(ik) :: rows

    rows = cwt_rows(plan)
    call begin_call(job, plan, monitor)
    call require_pair(job, noise, noise%a%extents(2))
    call require_options(job, plan, options)
    call take_pair(job, noise, a, b)
    call require(job, is_positive(level), cwt_bad_level)
    if (is_going(job)) call require(job, level < 1, cwt_bad_level)
    call require_shape(job, results%thresholds, (/rows/))
    call open_tallies(job, results%tallies, rows, tallies)
    call open_output(job, results%thresholds, thresholds, real_double)
    if (is_going(job)) then
      call compute_coherence_thresholds(job%plan, a, b, options, level, job%monitor, tallies%longs, thresholds%doubles, job%status)
    end if
    call finish_call(job, status)
  end subroutine coherence_thresholds

  !> Roughly the memory that coherence needs beside its results, or with is_noise its thresholds. This plan may have any hop.
  subroutine coherence_bytes(plan, options, is_noise, bytes, status)
    type(cwt_plan), intent(in) :: plan
    type(coherence_options), intent(in) :: options
    logical, intent(in) :: is_noise
    real(dp), intent(out) :: bytes
    integer, intent(out) :: status
    type(api_call) :: job

    bytes = 0
    call begin_call(job, plan, only_rows=.true.)
    call require(job, is_finite(options%scale_smoothing), cwt_bad_smoothing)
    if (is_going(job)) bytes = coherence_working_bytes(job%plan, options, is_noise)
    call finish_call(job, status)
  end subroutine coherence_bytes

  !> The lag-1 correlation of each of some real signals(samples, signals), or 0 for one that has none.
  subroutine fit_lag1(signals, missing, lag1, status)
    type(array_view), intent(in) :: signals, missing, lag1
    integer, intent(out) :: status
    type(api_call) :: job
    type(signal_batch) :: batch
    type(flat_array) :: fitted

    call begin_call(job)
    call require_shape(job, signals, signals%extents(:2))
    call require_shape(job, lag1, signals%extents(2:2))
    call require(job, components_of(signals) == 1, cwt_wrong_type)
    call take_batch(job, signals, missing, batch)
    call open_output(job, lag1, fitted, real_double)
    if (is_going(job)) call fit_each_lag1(batch, fitted%doubles, job%memory)
    call finish_call(job, status)
  end subroutine fit_lag1

  !> Without any smoothing, coherence would be 1 everywhere.
  subroutine require_options(job, plan, options)
    type(api_call), intent(inout) :: job
    type(cwt_plan), intent(in) :: plan
    type(coherence_options), intent(in) :: options
    real(dp) :: multiples(2)

    multiples = (/options%position_smoothing, options%scale_smoothing/)
    call require(job, options%hop >= 1, cwt_bad_hop)
    call require(job, cwt_positions(plan) == plan_length(plan), cwt_bad_smoothing)
    call require(job, all(is_finite(multiples)), cwt_bad_smoothing)
    if (.not. is_going(job)) return
    call require(job, all(multiples >= 0 .and. multiples <= most_smoothing), cwt_bad_smoothing)
    call require(job, any(multiples > 0), cwt_bad_smoothing)
  end subroutine require_options

  !> The caller's tallies, to add to; or else empty ones for this call alone.
  subroutine open_tallies(job, given, rows, tallies)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: given
    integer(ik), intent(in) :: rows
    type(flat_array), intent(out) :: tallies

    if (is_given(given)) then
      call require_shape(job, given, (/tally_bins, rows/))
      call open_output(job, given, tallies, long_integer)
      if (is_going(job)) call copy_array(given, tallies%view)
    else
      call allocate_in(job%memory, tallies%longs, 1_ik, tally_bins*rows)
      if (is_going(job)) tallies%longs = 0
    end if
  end subroutine open_tallies

end module fortcwt_api_coherence
