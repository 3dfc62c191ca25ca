!> Lets another thread watch a long call, and end it. The watcher shares two integers with the
!> call: the rows that are finished, and a wish to stop.
module fortcwt_monitor
  use fortcwt_kinds, only: ik
  implicit none
  private
  public :: is_cancelled, count_rows

contains

  logical function is_cancelled(monitor)
    integer(ik), intent(in) :: monitor(2)
    integer(ik) :: wish

    !$omp atomic read
    wish = monitor(2)
    is_cancelled = wish /= 0
  end function is_cancelled

  subroutine count_rows(monitor, rows)
    integer(ik), intent(inout) :: monitor(2)
    integer, intent(in) :: rows

    !$omp atomic
    monitor(1) = monitor(1) + rows
  end subroutine count_rows
end module fortcwt_monitor
