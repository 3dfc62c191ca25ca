!> The public routine for synchrosqueezing. docs/fortran.md describes it.
module fortcwt_fortran_synchrosqueeze
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_synchrosqueeze, only: synchrosqueeze
  use fortcwt_api_types, only: dp, view
  use fortcwt_fortran_monitors, only: cwt_monitor, monitor_view
  use fortcwt_fortran_optionals, only: given_or, mask_view, vector_view
  implicit none
  private
  public :: cwt_synchrosqueeze

contains

  !> The signal is mean plus the real part of the sum of plane(positions, bins) over its bins.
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
    call synchrosqueeze(plan, view(signal), mask_view(missing), given_or(order, 2), vector_view(bins), view(plane), &
                        view(means), monitor_view(monitor), status)
    mean = means(1)
  end subroutine cwt_synchrosqueeze
end module fortcwt_fortran_synchrosqueeze
