!> The power spectrum, global and by environment. docs/spectra.md defines it. A mean over nothing is 0.
module fortcwt_api_power_spectrum
  use fortcwt_kinds, only: ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require_shape, require_signals, take
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_api_signals, only: blank_results, take_batch, take_bins
  use fortcwt_arrays, only: array_view, flat_array, is_given, long_integer, not_given, short_integer
  use fortcwt_batches, only: signal_batch
  use fortcwt_bins, only: count_bins, environment_bins, find_bins
  use fortcwt_power_spectrum, only: compute_power_spectrum
  implicit none
  private
  public :: power_spectrum, sort_into_bins, count_in_bins

  type, public :: power_results
    !> (rows, signals): the mean of abs(W)**2.
    type(array_view) :: power
    !> (bins, rows, signals), only with an environment: that mean in each bin, and the positions that it is over.
    type(array_view) :: env_power, counts
  end type power_results

contains

  !> bins is (positions) for all signals, or (positions, signals); bin 0 is no bin. It is read only if the results have bins.
  subroutine power_spectrum(plan, signals, missing, bins, exclude_coi, results, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: signals, missing, bins, monitor
    logical, intent(in) :: exclude_coi
    type(power_results), intent(in) :: results
    integer, intent(out) :: status
    type(api_call) :: job
    type(signal_batch) :: batch
    type(environment_bins) :: environment
    type(array_view) :: numbers
    type(flat_array) :: power, env_power, counts
    integer(ik) :: rows, count, bin_count, environments

    rows = cwt_rows(plan)
    count = signals%extents(2)
    call begin_call(job, plan, monitor)
    call require_signals(job, signals, count)
    call require_shape(job, results%power, (/rows, count/))
    bin_count = 0
    if (is_given(results%counts)) then
      bin_count = results%counts%extents(1)
      call require_shape(job, results%counts, (/bin_count, rows, count/))
      call require_shape(job, results%env_power, (/bin_count, rows, count/))
    end if
    numbers = not_given
    if (bin_count > 0) then
      numbers = bins
      environments = merge(count, 1_ik, bins%extents(2) > 1)
      call require_shape(job, bins, (/cwt_positions(plan), environments/))
    end if

    call take_batch(job, signals, missing, batch)
    call take_bins(job, numbers, bin_count, environment)
    call open_output(job, results%power, power)
    call open_output(job, results%env_power, env_power)
    call open_output(job, results%counts, counts, long_integer)
    if (is_going(job)) then
      call compute_power_spectrum(job%plan, batch, environment, exclude_coi, job%monitor, &
                                  power%doubles, env_power%doubles, counts%longs, job%status)
    end if
    call blank_results(job, batch, power)
    call blank_results(job, batch, env_power)
    call finish_call(job, status)
  end subroutine power_spectrum

  !> The bin of each value among rising edges, as power_spectrum takes it. bins has the values' shape.
  subroutine sort_into_bins(values, edges, bins, status)
    type(array_view), intent(in) :: values, edges, bins
    integer, intent(out) :: status
    integer(ik), parameter :: fewest_edges = 2
    type(api_call) :: job
    type(flat_array) :: limits, numbers

    call begin_call(job)
    call require_shape(job, bins, values%extents)
    call require_shape(job, edges, (/max(fewest_edges, edges%extents(1))/))
    call take(job, edges, limits)
    call open_output(job, bins, numbers, short_integer)
    if (is_going(job)) call find_bins(values, limits%doubles, numbers%shorts)
    call finish_call(job, status)
  end subroutine sort_into_bins

  !> How many of a line of such numbers name each bin.
  subroutine count_in_bins(bins, counts, status)
    type(array_view), intent(in) :: bins, counts
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: found

    call begin_call(job)
    call require_shape(job, bins, bins%extents(:1))
    call require_shape(job, counts, counts%extents(:1))
    call open_output(job, counts, found, long_integer)
    if (is_going(job)) call count_bins(bins, found%longs)
    call finish_call(job, status)
  end subroutine count_in_bins

end module fortcwt_api_power_spectrum
