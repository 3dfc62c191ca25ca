!> The cross spectrum of two lone signals, at some lags or by environment. docs/spectra.md defines it.
!> The cone is that of both signals' gaps, and a mean over nothing is 0.
module fortcwt_api_cross_spectrum
  use fortcwt_kinds, only: ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, require_shape, take
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_api_signals, only: require_pair, signal_pair, take_bins, take_pair
  use fortcwt_arrays, only: array_view, complex_double, element_count, flat_array, is_given, long_integer, real_double
  use fortcwt_batches, only: signal_batch
  use fortcwt_bins, only: environment_bins
  use fortcwt_cross_spectrum, only: compute_cross_spectrum, cross_means
  use fortcwt_env_cross_spectrum, only: compute_env_cross_spectrum, means_per_bin
  use fortcwt_status, only: cwt_bad_index
  implicit none
  private
  public :: cross_spectrum, env_cross_spectrum

  type, public :: cross_results
    !> (lags, rows): the mean of W_a(x) conjg(W_b(x + lag)).
    type(array_view) :: cross
    !> (rows, 2): the mean powers of a and of b.
    type(array_view) :: powers
    !> (lags, rows), if it is wanted: the real part of cross over both powers' roots.
    type(array_view) :: correlation
  end type cross_results

  type, public :: env_cross_results
    !> (bins, 4, rows): the powers of a and of b, and the real and imaginary parts of W_a conjg(W_b).
    type(array_view) :: means
    !> (bins, rows): the positions in each mean.
    type(array_view) :: counts
  end type env_cross_results

contains

  !> The lags are in kept positions, and each must be shorter than a row.
  subroutine cross_spectrum(plan, pair, lags, exclude_coi, results, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(signal_pair), intent(in) :: pair
    type(array_view), intent(in) :: lags, monitor
    logical, intent(in) :: exclude_coi
    type(cross_results), intent(in) :: results
    integer, intent(out) :: status
    type(api_call) :: job
    type(signal_batch) :: a, b
    type(flat_array) :: shifts, cross, powers, correlation
    type(cross_means) :: means
    integer(ik) :: rows

    rows = cwt_rows(plan)
    call begin_call(job, plan, monitor)
    call require_pair(job, pair, 1_ik)
    call require_shape(job, results%cross, (/element_count(lags), rows/))
    call require_shape(job, results%powers, (/rows, 2_ik/))
    if (is_given(results%correlation)) call require_shape(job, results%correlation, results%cross%extents)
    call take_pair(job, pair, a, b)
    call take(job, lags, shifts, long_integer)
    if (is_going(job)) call require(job, all(abs(shifts%longs) < cwt_positions(plan)), cwt_bad_index)
    call open_output(job, results%cross, cross, complex_double)
    call open_output(job, results%powers, powers)
    call open_output(job, results%correlation, correlation)
    if (is_going(job)) then
      means%cross => cross%complexes
      means%power_a => powers%doubles(:rows)
      means%power_b => powers%doubles(rows + 1:)
      means%correlation => correlation%doubles
      call compute_cross_spectrum(job%plan, a, b, shifts%longs, exclude_coi, job%monitor, means, job%status)
    end if
    call finish_call(job, status)
  end subroutine cross_spectrum

  !> bins is (positions), and bin 0 is no bin.
  subroutine env_cross_spectrum(plan, pair, bins, exclude_coi, results, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(signal_pair), intent(in) :: pair
    type(array_view), intent(in) :: bins, monitor
    logical, intent(in) :: exclude_coi
    type(env_cross_results), intent(in) :: results
    integer, intent(out) :: status
    type(api_call) :: job
    type(signal_batch) :: a, b
    type(environment_bins) :: environment
    type(flat_array) :: means, counts
    integer(ik) :: rows, bin_count

    rows = cwt_rows(plan)
    bin_count = results%counts%extents(1)
    call begin_call(job, plan, monitor)
    call require_pair(job, pair, 1_ik)
    call require_shape(job, bins, (/cwt_positions(plan)/))
    call require_shape(job, results%counts, (/bin_count, rows/))
    call require_shape(job, results%means, (/bin_count, means_per_bin, rows/))
    call take_pair(job, pair, a, b)
    call take_bins(job, bins, bin_count, environment)
    call open_output(job, results%means, means, real_double)
    call open_output(job, results%counts, counts, long_integer)
    if (is_going(job)) then
      call compute_env_cross_spectrum(job%plan, a, b, environment, exclude_coi, job%monitor, &
                                      means%doubles, counts%longs, job%status)
    end if
    call finish_call(job, status)
  end subroutine env_cross_spectrum

end module fortcwt_api_cross_spectrum
