!> The bicoherence of a lone signal. docs/spectra.md defines it.
module fortcwt_api_bicoherence
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, require_shape, require_signals, &
                               take
  use fortcwt_api_plans, only: cwt_plan, cwt_rows, has_complex_wavelet
  use fortcwt_api_signals, only: take_batch
  use fortcwt_arrays, only: array_view, complex_double, element_count, flat_array, short_integer
  use fortcwt_batches, only: signal_batch
  use fortcwt_bicoherence, only: compute_bicoherence
  use fortcwt_status, only: cwt_bad_index, cwt_needs_complex_wavelet, cwt_too_many_rows
  use fortcwt_triads, only: compute_bicoherence_matrix, measure_triads
  implicit none
  private
  public :: bicoherence, bicoherence_matrix, survey_triads

  type, public :: bicoherence_results
    !> (triads), or (rows, rows): the mean of W_1 W_2 conjg(W_3), and the squared bicoherence.
    type(array_view) :: bispectrum, bicoherence
  end type bicoherence_results

  !> With more, the triads of every pair could not be counted in default integers.
  integer, parameter :: most_paired_rows = 2**15

contains

  !> Each column of triads(3, triads) names three rows, from 1. A mean over nothing is 0.
  subroutine bicoherence(plan, signal, missing, triads, exclude_coi, results, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: signal, missing, triads, monitor
    logical, intent(in) :: exclude_coi
    type(bicoherence_results), intent(in) :: results
    integer, intent(out) :: status
    type(api_call) :: job
    type(signal_batch) :: batch
    type(flat_array) :: rows, means, squares
    integer(ik) :: count

    count = element_count(results%bispectrum)
    call begin_call(job, plan, monitor)
    call require_signals(job, signal, 1_ik)
    call require_shape(job, triads, (/3_ik, count/))
    call require_shape(job, results%bicoherence, (/count/))
    call take_batch(job, signal, missing, batch)
    call require(job, has_complex_wavelet(plan), cwt_needs_complex_wavelet)
    call take(job, triads, rows, short_integer)
    if (is_going(job)) call require(job, all(rows%shorts >= 1 .and. rows%shorts <= cwt_rows(plan)), cwt_bad_index)
    call open_output(job, results%bispectrum, means, complex_double)
    call open_output(job, results%bicoherence, squares)
    if (is_going(job)) then
      call compute_bicoherence(job%plan, batch, int(count), rows%shorts, exclude_coi, job%monitor, &
                               means%complexes, squares%doubles, job%status)
    end if
    call finish_call(job, status)
  end subroutine bicoherence

  !> At every pair of the plan's rows, with their sum. The plan need not be prepared, and any gaps are filled already.
  !> A mean over nothing is NaN.
  subroutine bicoherence_matrix(plan, signal, missing, exclude_coi, results, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: signal, missing, monitor
    logical, intent(in) :: exclude_coi
    type(bicoherence_results), intent(in) :: results
    integer, intent(out) :: status
    type(api_call) :: job
    type(signal_batch) :: batch
    type(flat_array) :: means, squares
    integer(ik) :: rows

    rows = cwt_rows(plan)
    call begin_call(job, plan, monitor, only_rows=.true.)
    job%is_filled = .true.
    call require(job, rows <= most_paired_rows, cwt_too_many_rows)
    call require_signals(job, signal, 1_ik)
    call require_shape(job, results%bispectrum, (/rows, rows/))
    call require_shape(job, results%bicoherence, (/rows, rows/))
    call take_batch(job, signal, missing, batch)
    call require(job, has_complex_wavelet(plan), cwt_needs_complex_wavelet)
    call open_output(job, results%bispectrum, means, complex_double)
    call open_output(job, results%bicoherence, squares)
    if (is_going(job)) then
      call compute_bicoherence_matrix(job%plan, batch, exclude_coi, job%monitor, means%complexes, squares%doubles, job%status)
    end if
    call finish_call(job, status)
  end subroutine bicoherence_matrix

  !> The steps that bicoherence_matrix reports, and roughly the memory that it needs beside its results.
  subroutine survey_triads(plan, count, bytes, status)
    type(cwt_plan), intent(in) :: plan
    integer, intent(out) :: count, status
    real(dp), intent(out) :: bytes
    type(api_call) :: job

    count = 0
    bytes = 0
    call begin_call(job, plan, only_rows=.true.)
    call require(job, cwt_rows(plan) <= most_paired_rows, cwt_too_many_rows)
    if (is_going(job)) call measure_triads(job%plan, count, bytes, job%status)
    call finish_call(job, status)
  end subroutine survey_triads

end module fortcwt_api_bicoherence
