!> The peaks of a real signal on a drifting baseline. docs/peaks.md defines them.
module fortcwt_api_peaks
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, require_shape, take_signals
  use fortcwt_api_wavelets, only: cwt_destroy_wavelet, cwt_named_wavelet, cwt_wavelet, wavelet_contents
  use fortcwt_arrays, only: array_view, components_of, flat_array, real_double
  use fortcwt_numbers, only: all_finite, is_finite, is_positive
  use fortcwt_peaks, only: cwt_peak, find_peaks, peak_options, width_bounds
  use fortcwt_shapes, only: wavelet_data
  use fortcwt_status, only: cwt_bad_peak_request, cwt_bad_spacing, cwt_not_finite, cwt_wrong_type
  implicit none
  private
  public :: peak_options, peaks, list_peaks

  !> An array for each member of cwt_peak, all of one length.
  type, public :: peak_columns
    type(array_view) :: x, width, height, snr, baseline
  end type peak_columns

  integer(ik), parameter :: fewest_samples = 8

contains

  !> Counts the peaks, and stores as many as the columns hold. noise is the standard deviation that they were judged by.
  !> Any gaps are filled already.
  subroutine peaks(signal, missing, options, columns, count, noise, monitor, status)
    type(array_view), intent(in) :: signal, missing, monitor
    type(peak_options), intent(in) :: options
    type(peak_columns), intent(in) :: columns
    integer(ik), intent(out) :: count
    real(dp), intent(out) :: noise
    integer, intent(out) :: status
    type(api_call) :: job
    type(cwt_peak), pointer :: list(:)

    count = 0
    call begin_call(job)
    call list_peaks(signal, missing, .true., options, list, noise, monitor, job%status)
    if (associated(list)) then
      count = size(list)
      call store_column(list%x, columns%x)
      call store_column(list%width, columns%width)
      call store_column(list%height, columns%height)
      call store_column(list%snr, columns%snr)
      call store_column(list%baseline, columns%baseline)
      deallocate (list)
    end if
    call finish_call(job, status)
  contains
    subroutine store_column(values, column)
      real(dp), intent(in) :: values(:)
      type(array_view), intent(in) :: column
      type(array_view) :: filled
      type(flat_array) :: flat

      call require_shape(job, column, columns%x%extents(:1))
      filled = column
      filled%extents(1) = min(count, column%extents(1))
      call open_output(job, filled, flat, real_double)
      if (is_going(job)) flat%doubles = values(:filled%extents(1))
    end subroutine store_column
  end subroutine peaks

  !> The same as a list, which the caller deallocates. On failure the pointer is null.
  subroutine list_peaks(signal, missing, is_filled, options, list, noise, monitor, status)
    type(array_view), intent(in) :: signal, missing, monitor
    logical, intent(in) :: is_filled
    type(peak_options), intent(in) :: options
    type(cwt_peak), pointer :: list(:)
    real(dp), intent(out) :: noise
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: samples, flags
    type(cwt_wavelet) :: hat
    type(wavelet_data), pointer :: shape
    integer(ik) :: n

    nullify (list)
    noise = 0
    n = signal%extents(1)
    call begin_call(job, monitor=monitor)
    job%is_filled = is_filled
    call require_shape(job, signal, (/n/))
    call require(job, components_of(signal) == 1, cwt_wrong_type)
    call require(job, is_positive(options%dx), cwt_bad_spacing)
    if (is_going(job)) call require(job, can_search(options, n), cwt_bad_peak_request)
    call take_signals(job, signal, missing, samples, flags)
    if (is_going(job)) call require(job, all_finite(n, samples%doubles), cwt_not_finite)
    if (is_going(job)) call cwt_named_wavelet(hat, "mexican_hat", job%status)
    shape => wavelet_contents(hat)
    if (is_going(job)) call find_peaks(shape, n, samples%doubles, flags%bytes, options, job%monitor, noise, list, job%status)
    call cwt_destroy_wavelet(hat)
    call finish_call(job, status)
  end subroutine list_peaks

  pure logical function can_search(options, n)
    type(peak_options), intent(in) :: options
    integer(ik), intent(in) :: n
    real(dp) :: widths(2)

    can_search = .false.
    if (n < fewest_samples .or. .not. is_positive(options%snr)) return
    if (.not. all(is_finite((/options%noise, options%least_width, options%greatest_width/)))) return
    widths = width_bounds(options, n)
    can_search = options%noise >= 0 .and. widths(1) >= 0 .and. widths(2) > widths(1)
  end function can_search

end module fortcwt_api_peaks
