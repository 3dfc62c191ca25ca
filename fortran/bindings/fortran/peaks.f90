!> The public routine for peaks. docs/fortran.md describes it.
module fortcwt_fortran_peaks
  use fortcwt_api_peaks, only: list_peaks, peak_options
  use fortcwt_api_types, only: cwt_peak, dp, view
  use fortcwt_fortran_monitors, only: cwt_monitor, monitor_view
  use fortcwt_fortran_optionals, only: mask_view
  implicit none
  private
  public :: cwt_peaks

contains

  !> It allocates the peaks, and the caller deallocates them.
  subroutine cwt_peaks(signal, peaks, status, dx, snr, widths, dips, noise, monitor, missing)
    real(dp), intent(in), target :: signal(:)
    type(cwt_peak), pointer :: peaks(:)
    integer, intent(out) :: status
    real(dp), intent(in), optional :: dx, snr, widths(2), noise
    logical, intent(in), optional :: dips
    type(cwt_monitor), intent(inout), optional, target :: monitor
    logical, intent(in), optional, target :: missing(:)
    type(peak_options) :: options
    real(dp) :: noise_used

    if (present(dx)) options%dx = dx
    if (present(snr)) options%snr = snr
    if (present(dips)) options%dips = dips
    if (present(noise)) options%noise = noise
    if (present(widths)) then
      options%least_width = widths(1)
      options%greatest_width = widths(2)
    end if
    call list_peaks(view(signal), mask_view(missing), is_filled=.false., options=options, list=peaks, noise=noise_used, &
                    monitor=monitor_view(monitor), status=status)
  end subroutine cwt_peaks
end module fortcwt_fortran_peaks
