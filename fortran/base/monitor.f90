!> Lets another thread watch a long call, and end it. The watcher shares two integers with the
!> call: the rows that are finished, and a wish to stop.
module fortcwt_monitor
  use fortcwt_kinds, only: ik
  implicit none
  private
  public :: is_cancelled, count_rows, stop_call, rows_done

  integer, parameter :: finished_rows = 1, wish_to_stop = 2

contains

  logical function is_cancelled(monitor)
    integer(ik), intent(in) :: monitor(2)
    integer(ik) :: wish

    !$omp atomic read
    wish = monitor(wish_to_stop)
    is_cancelled = wish /= 0
  end function is_cancelled

  subroutine count_rows(monitor, rows)
    integer(ik), intent(inout) :: monitor(2)
    integer, intent(in) :: rows

    !$omp atomic
    monitor(finished_rows) = monitor(finished_rows) + rows
  end subroutine count_rows

  subroutine stop_call(monitor)
    integer(ik), intent(inout) :: monitor(2)

    !$omp atomic write
    monitor(wish_to_stop) = 1
  end subroutine stop_call

  integer(ik) function rows_done(monitor)
    integer(ik), intent(in) :: monitor(2)

    !$omp atomic read
    rows_done = monitor(finished_rows)
  end function rows_done
end module fortcwt_monitor
