!> Lets another thread watch a long call, and end it.
module fortcwt_fortran_monitors
  use fortcwt_api_types, only: array_view, ik, not_given, rows_done, stop_call, view
  implicit none
  private
  public :: cwt_cancel, cwt_progress, monitor_view

  !> It serves one call, or several in turn. Once cancelled, it ends every call that is given it.
  type, public :: cwt_monitor
    private
    integer(ik) :: counters(2) = 0
  end type cwt_monitor

contains

  subroutine cwt_cancel(monitor)
    type(cwt_monitor), intent(inout) :: monitor
    call stop_call(monitor%counters)
  end subroutine cwt_cancel

  !> The rows that its calls have finished.
  integer(ik) function cwt_progress(monitor)
    type(cwt_monitor), intent(in) :: monitor
    cwt_progress = rows_done(monitor%counters)
  end function cwt_progress

  type(array_view) function monitor_view(monitor)
    type(cwt_monitor), intent(in), optional, target :: monitor
    monitor_view = not_given
    if (present(monitor)) monitor_view = view(monitor%counters)
  end function monitor_view
end module fortcwt_fortran_monitors
