!> The function of fortcwt.h for peaks.
module fortcwt_c_peaks
  use, intrinsic :: iso_c_binding, only: c_associated, c_double, c_f_pointer, c_int, c_int64_t, c_ptr
  use fortcwt_api_peaks, only: list_peaks, peak_options
  use fortcwt_api_statuses, only: cwt_wrong_shape
  use fortcwt_api_types, only: cwt_peak, dp, ik, not_given
  use fortcwt_c_arguments, only: doubles_at, is_zero
  implicit none
  private
  public :: c_peaks

  !> cwt_peak of fortcwt.h.
  type, bind(c) :: c_peak
    real(c_double) :: x, width, height, snr, baseline
  end type c_peak

contains

  integer(c_int) function c_peaks(n, signal, dx, snr, dips, capacity, peaks, found) result(status) bind(c, name="cwt_peaks")
    integer(c_int64_t), intent(in), value :: n, capacity
    type(c_ptr), intent(in), value :: signal, peaks, found
    real(c_double), intent(in), value :: dx, snr
    integer(c_int), intent(in), value :: dips
    type(cwt_peak), pointer :: list(:)
    integer(c_int64_t), pointer :: count
    type(peak_options) :: options
    real(dp) :: noise

    status = cwt_wrong_shape
    if (.not. c_associated(found) .or. capacity < 0) return
    if (capacity > 0 .and. .not. c_associated(peaks)) return

    if (.not. is_zero(dx)) options%dx = dx
    if (.not. is_zero(snr)) options%snr = snr
    options%dips = dips /= 0
    call list_peaks(doubles_at(signal, [n]), not_given, is_filled=.false., options=options, list=list, noise=noise, &
                    monitor=not_given, status=status)
    if (.not. associated(list)) return
    call c_f_pointer(found, count)
    count = size(list)
    call store_peaks(peaks, list(:min(capacity, count)))
    deallocate (list)
  end function c_peaks

  subroutine store_peaks(address, list)
    type(c_ptr), intent(in) :: address
    type(cwt_peak), intent(in) :: list(:)
    type(c_peak), pointer :: theirs(:)
    integer(ik) :: j

    call c_f_pointer(address, theirs, shape(list))
    do j = 1, size(list)
      theirs(j) = c_peak(x=list(j)%x, width=list(j)%width, height=list(j)%height, snr=list(j)%snr, baseline=list(j)%baseline)
    end do
  end subroutine store_peaks
end module fortcwt_c_peaks
