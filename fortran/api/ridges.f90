!> What a record is made of: ridges, the synchrosqueezed plane, and peaks.
module fortcwt_api_ridges
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, require_shape, require_signals, &
                               take, take_signals
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_api_wavelets, only: cwt_destroy_wavelet, cwt_named_wavelet, cwt_wavelet, wavelet_contents
  use fortcwt_arrays, only: array_view, components_of, element_count, flat_array, is_given, real_double
  use fortcwt_companions, only: check_line_plan
  use fortcwt_numbers, only: all_finite, is_finite, is_positive
  use fortcwt_peaks, only: cwt_peak, find_peaks
  use fortcwt_plans, only: most_rows
  use fortcwt_ridges, only: find_ridges, most_ridges
  use fortcwt_shapes, only: wavelet_data
  use fortcwt_synchrosqueeze, only: squeeze
  use fortcwt_status, only: cwt_bad_bins, cwt_bad_line_request, cwt_bad_peak_request, cwt_bad_spacing, cwt_not_finite, &
                            cwt_wrong_type
  implicit none
  private
  public :: ridges_of, squeezed_plane, peaks_of

contains

  !> Each result is (positions, ridges), and NaN where a ridge is absent. The plan's rows bound the search.
  subroutine ridges_of(plan, signal, missing, frequency, amplitude, phase, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: signal, missing, frequency, amplitude, phase, monitor
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: samples, flags, found(3)
    type(array_view) :: results(3)
    integer :: j

    call begin_line_call(job, plan, signal, missing, 1_ik, monitor, samples, flags)
    call require(job, frequency%extents(2) >= 1 .and. frequency%extents(2) <= most_ridges, cwt_bad_line_request)
    results = (/frequency, amplitude, phase/)
    do j = 1, 3
      call require_shape(job, results(j), (/cwt_positions(plan), frequency%extents(2)/))
      call open_output(job, results(j), found(j), real_double)
    end do
    if (is_going(job)) call find_ridges(job%plan, components_of(signal), samples%doubles, flags%bytes, int(frequency%extents(2)), &
                                        job%monitor, &
                                        found(1)%doubles, found(2)%doubles, found(3)%doubles, job%status)
    call finish_call(job, status)
  end subroutine ridges_of

  !> plane(positions, bins, signals), and what each signal's bins leave out of it: its mean. Without bins they are the rows.
  subroutine squeezed_plane(plan, signals, missing, order, bins, plane, means, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: signals, missing, bins, plane, means, monitor
    integer, intent(in) :: order
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: samples, flags, centres, sums, offsets
    integer(ik) :: count

    count = merge(element_count(bins), int(cwt_rows(plan), ik), is_given(bins))
    call begin_line_call(job, plan, signals, missing, signals%extents(2), monitor, samples, flags)
    call require(job, order == 1 .or. order == 2, cwt_bad_line_request)
    call require_shape(job, plane, (/cwt_positions(plan), count, signals%extents(2)/))
    call require_shape(job, means, signals%extents(2:2))
    call require(job, components_of(plane) == 2 .and. components_of(means) == components_of(signals), cwt_wrong_type)
    call take(job, bins, centres, real_double)
    if (is_going(job) .and. is_given(bins)) then
      call require(job, count >= 2 .and. count <= most_rows .and. all_finite(count, centres%doubles), cwt_bad_bins)
      if (is_going(job)) call require(job, centres%doubles(1) >= 0 .and. all(centres%doubles(2:) > centres%doubles(:count - 1)), &
                                      cwt_bad_bins)
    end if
    call open_output(job, plane, sums)
    call open_output(job, means, offsets)
    if (is_going(job)) call squeeze(job%plan, components_of(signals), signals%extents(2), samples%doubles, order, centres%doubles, &
                                    job%monitor, sums%complexes, offsets%doubles, job%status)
    call finish_call(job, status)
  end subroutine squeezed_plane

  subroutine begin_line_call(job, plan, signals, missing, count, monitor, samples, flags)
    type(api_call), intent(out) :: job
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: signals, missing, monitor
    integer(ik), intent(in) :: count
    type(flat_array), intent(out) :: samples, flags

    call begin_call(job, plan, monitor, only_rows=.true.)
    if (is_going(job)) job%status = check_line_plan(job%plan)
    call require_signals(job, signals, count)
    call take_signals(job, signals, missing, samples, flags)
    if (is_going(job)) call require(job, all_finite(components_of(signals)*element_count(signals), samples%doubles), cwt_not_finite)
  end subroutine begin_line_call

  !> Allocates the peaks of a real signal, with positions and widths in units of dx. The caller deallocates them; on
  !> failure the pointer is null. Widths of 0 set no bound, and a noise of 0 is replaced by its estimate.
  subroutine peaks_of(signal, missing, dx, snr, widths, dips, noise, peaks, monitor, status)
    type(array_view), intent(in) :: signal, missing, monitor
    real(dp), intent(in) :: dx, snr, widths(2)
    logical, intent(in) :: dips
    real(dp), intent(inout) :: noise
    type(cwt_peak), pointer :: peaks(:)
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: samples, flags
    type(cwt_wavelet) :: hat
    type(wavelet_data), pointer :: shape
    real(dp) :: bounds(2)
    integer(ik) :: n

    nullify (peaks)
    n = signal%extents(1)
    call begin_call(job, monitor=monitor)
    call require_shape(job, signal, (/n/))
    call require(job, components_of(signal) == 1, cwt_wrong_type)
    call require(job, is_positive(dx), cwt_bad_spacing)
    call require(job, n >= 8 .and. is_positive(snr) .and. all(is_finite((/noise, widths/))), cwt_bad_peak_request)
    if (is_going(job)) bounds = (/widths(1)/dx, merge(widths(2)/dx, real(n, dp), abs(widths(2)) > 0)/)
    if (is_going(job)) call require(job, noise >= 0 .and. bounds(1) >= 0 .and. bounds(2) > bounds(1), cwt_bad_peak_request)
    call take_signals(job, signal, missing, samples, flags)
    if (is_going(job)) call require(job, all_finite(n, samples%doubles), cwt_not_finite)
    if (is_going(job)) call cwt_named_wavelet(hat, "mexican_hat", job%status)
    shape => wavelet_contents(hat)
    if (is_going(job)) call find_peaks(shape, n, samples%doubles, flags%bytes, snr, bounds, merge(-1, 1, dips), job%monitor, &
                                       noise, peaks, job%status)
    if (is_going(job)) peaks%x = peaks%x*dx
    if (is_going(job)) peaks%width = peaks%width*dx
    call cwt_destroy_wavelet(hat)
    call finish_call(job, status)
  end subroutine peaks_of

end module fortcwt_api_ridges
