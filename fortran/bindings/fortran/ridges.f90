!> The public routine for ridges. docs/fortran.md describes it.
module fortcwt_fortran_ridges
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_ridges, only: ridges
  use fortcwt_api_types, only: dp, view
  use fortcwt_fortran_monitors, only: cwt_monitor, monitor_view
  use fortcwt_fortran_optionals, only: mask_view
  implicit none
  private
  public :: cwt_ridges

contains

  !> The results are (positions, ridges), and it follows as many ridges as they have columns.
  subroutine cwt_ridges(plan, signal, frequency, amplitude, phase, status, monitor, missing)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in), target :: signal(:)
    real(dp), intent(inout), target :: frequency(:, :), amplitude(:, :), phase(:, :)
    integer, intent(out) :: status
    type(cwt_monitor), intent(inout), optional, target :: monitor
    logical, intent(in), optional, target :: missing(:)

    call ridges(plan, view(signal), mask_view(missing), view(frequency), view(amplitude), view(phase), &
                monitor_view(monitor), status)
  end subroutine cwt_ridges
end module fortcwt_fortran_ridges
