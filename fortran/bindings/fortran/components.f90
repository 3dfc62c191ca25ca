!> The public routines for ridges, synchrosqueezing and peaks. docs/fortran.md describes them.
module fortcwt_components
  use fortcwt_api_ridges, only: peaks_of, ridges_of, squeezed_plane
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_types, only: cwt_peak, dp, view
  use fortcwt_masks, only: mask_view
  use fortcwt_monitors, only: cwt_monitor, monitor_view
  use fortcwt_optionals, only: flag_or, integer_or, line_view, real_or
  implicit none
  private
  public :: cwt_ridges, cwt_synchrosqueeze, cwt_peaks

contains

  subroutine cwt_ridges(plan, signal, frequency, amplitude, phase, status, monitor, missing)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in), target :: signal(:)
    real(dp), intent(inout), target :: frequency(:, :), amplitude(:, :), phase(:, :)
    integer, intent(out) :: status
    type(cwt_monitor), intent(inout), optional, target :: monitor
    logical, intent(in), optional, target :: missing(:)

    call ridges_of(plan, view(signal), mask_view(missing), view(frequency), view(amplitude), view(phase), monitor_view(monitor), &
                   status)
  end subroutine cwt_ridges

  subroutine cwt_synchrosqueeze(plan, signal, plane, mean, status, order, bins, monitor, missing)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in), target :: signal(:)
    complex(dp), intent(inout), target :: plane(:, :)
    real(dp), intent(inout) :: mean
    integer, intent(out) :: status
    integer, intent(in), optional :: order
    real(dp), intent(in), optional, target :: bins(:)
    type(cwt_monitor), intent(inout), optional, target :: monitor
    logical, intent(in), optional, target :: missing(:)
    real(dp), target :: means(1)

    means = mean
    call squeezed_plane(plan, view(signal), mask_view(missing), integer_or(order, 2), line_view(bins), view(plane), view(means), &
                        monitor_view(monitor), status)
    mean = means(1)
  end subroutine cwt_synchrosqueeze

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

    bounds = 0
    if (present(widths)) bounds = widths
    level = real_or(noise, 0.0_dp)
    call peaks_of(view(signal), mask_view(missing), real_or(dx, 1.0_dp), real_or(snr, 5.0_dp), bounds, flag_or(dips, .false.), &
                  level, peaks, monitor_view(monitor), status)
  end subroutine cwt_peaks

end module fortcwt_components
