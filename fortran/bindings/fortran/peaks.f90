!> The public routine for peaks. docs/fortran.md describes it.
module fortcwt_fortran_peaks
  use fortcwt_api_ridges, only: peaks_of
  use fortcwt_api_types, only: cwt_peak, dp, view
  use fortcwt_fortran_monitors, only: cwt_monitor, monitor_view
  use fortcwt_fortran_optionals, only: given_or, mask_view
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
    real(dp) :: bounds(2), level

    ! The API takes widths and a noise of 0 as its own to find.
    bounds = 0
    if (present(widths)) bounds = widths
    level = given_or(noise, 0.0_dp)
    call peaks_of(view(signal), mask_view(missing), given_or(dx, 1.0_dp), given_or(snr, 5.0_dp), bounds, &
                  given_or(dips, .false.), level, peaks, monitor_view(monitor), status)
  end subroutine cwt_peaks
end module fortcwt_fortran_peaks
