!> How every reduction over position begins and ends. They take a row at a time, so the transform
!> is never held whole.
module fortcwt_reducing
  use fortcwt_kinds, only: dp, ik
  use fortcwt_memory, only: allocate_in, buffer, pool_status
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_numbers, only: all_finite
  use fortcwt_plans, only: plan_data, valid_range
  use fortcwt_rows, only: close_reader, load_signal, open_reader, row_reader
  use fortcwt_status, only: cwt_cancelled, cwt_not_finite, cwt_ok
  implicit none
  private
  public :: open_signal, finish_signal, counted

contains

  !> Checks a signal, and loads it into a reader with room for so many whole rows on each thread.
  subroutine open_signal(reader, plan, signal_components, signal, threads, whole_rows, monitor, rows, status)
    type(row_reader), intent(out) :: reader
    type(plan_data), pointer :: plan
    integer, intent(in) :: signal_components, threads, whole_rows
    real(dp), intent(in) :: signal(*)
    integer(ik), intent(in) :: monitor(2)
    type(buffer), intent(out) :: rows
    integer, intent(out) :: status

    status = merge(cwt_ok, cwt_not_finite, all_finite(signal_components*plan%spec%n, signal))
    if (status == cwt_ok) call open_reader(reader, plan, signal_components, 1, plan%spec%rows, threads, status)
    if (status /= cwt_ok) return
    call allocate_in(reader%memory, rows, threads*whole_rows*plan%spec%positions)
    status = pool_status(reader%memory)
    if (status == cwt_ok) call load_signal(reader, signal, monitor)
  end subroutine open_signal

  subroutine finish_signal(reader, monitor, status)
    type(row_reader), intent(inout) :: reader
    integer(ik), intent(in) :: monitor(2)
    integer, intent(inout) :: status

    call close_reader(reader)
    if (is_cancelled(monitor)) status = cwt_cancelled
  end subroutine finish_signal

  !> The kept positions, from 0, that count in a row.
  pure function counted(plan, row, exclude_coi) result(span)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row
    logical, intent(in) :: exclude_coi
    integer(ik) :: span(2)

    span = (/0_ik, plan%spec%positions - 1/)
    if (exclude_coi) span = valid_range(plan, row)
  end function counted
end module fortcwt_reducing
