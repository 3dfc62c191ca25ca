!> Ridges, synchrosqueezing and peaks, for f2py.
module py_lines
  use fortcwt_api_peaks, only: list_peaks, peak_options
  use fortcwt_api_ridges, only: ridges_of => ridges
  use fortcwt_api_synchrosqueeze, only: synchrosqueeze
  use fortcwt_api_types, only: cwt_peak, dp, ik, not_given
  use fortcwt_handles, only: array_of, handle_size, plan_of, view_size
  implicit none
  private
  public :: ridges, squeeze, peaks

contains

  subroutine ridges(handle, signal, missing, frequency, amplitude, phase, monitor, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(in), dimension(view_size) :: signal, missing, frequency, amplitude, phase, monitor
    integer, intent(out) :: status

    call ridges_of(plan_of(handle), array_of(signal), array_of(missing), array_of(frequency), array_of(amplitude), &
                   array_of(phase), &
                   array_of(monitor), status)
  end subroutine ridges

  subroutine squeeze(handle, signals, order, bins, plane, means, monitor, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(in), dimension(view_size) :: signals, bins, plane, means, monitor
    integer, intent(in) :: order
    integer, intent(out) :: status

    call synchrosqueeze(plan_of(handle), array_of(signals), not_given, order, array_of(bins), array_of(plane), array_of(means), &
                        array_of(monitor), status)
  end subroutine squeeze

  !> In samples. The table has room for count peaks, each with its five numbers.
  subroutine peaks(signal, missing, snr, widths, dips, noise, count, table, monitor, found, level, status)
    integer(ik), intent(in), dimension(view_size) :: signal, missing, monitor
    real(dp), intent(in) :: snr, widths(2), noise
    integer, intent(in) :: dips
    integer(ik), intent(in) :: count
    real(dp), intent(inout) :: table(5, count)
    integer(ik), intent(out) :: found
    real(dp), intent(out) :: level
    integer, intent(out) :: status
    type(cwt_peak), pointer :: list(:)
    integer(ik) :: j

    found = 0
    call list_peaks(array_of(signal), array_of(missing), peak_options(1, snr, widths(1), widths(2), noise, dips /= 0), list, &
                    level, array_of(monitor), status)
    if (.not. associated(list)) return
    found = size(list)
    do j = 1, min(found, count)
      table(:, j) = (/list(j)%x, list(j)%width, list(j)%height, list(j)%snr, list(j)%baseline/)
    end do
    deallocate (list)
  end subroutine peaks

end module py_lines
