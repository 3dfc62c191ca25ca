!> How every reduction over position begins and ends. They take a row at a time, so the transform is never held whole.
module fortcwt_reducing
  use fortcwt_kinds, only: dp, ik
  use fortcwt_batches, only: signal_batch, signal_of
  use fortcwt_memory, only: allocate_in, buffer, pool_status
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_numbers, only: all_finite
  use fortcwt_plans, only: plan_data, valid_range
  use fortcwt_rows, only: close_reader, load_signal, open_reader, row_reader, threads_for
  use fortcwt_status, only: cwt_cancelled, cwt_not_finite, cwt_ok
  implicit none
  private
  public :: open_signal, open_from_batch, finish_signal, open_pair, finish_pair, threads_for_rows, counted

  !> The rows of two signals, read side by side on the same threads.
  type, public :: pair_reader
    type(row_reader) :: a, b
  end type pair_reader

contains

  !> The threads to start when each takes a row of the plan at a time.
  integer function threads_for_rows(plan)
    type(plan_data), intent(in) :: plan

    threads_for_rows = threads_for(plan, int(plan%spec%rows, ik))
  end function threads_for_rows

  !> Checks a signal and loads it into a reader. rows can hold so many whole rows for each thread.
  !> Finish the signal whatever the status.
  subroutine open_signal(reader, plan, signal_components, signal, threads, whole_rows, monitor, rows, status)
    type(row_reader), intent(out) :: reader
    type(plan_data), pointer :: plan
    integer, intent(in) :: signal_components, threads, whole_rows
    real(dp), intent(in) :: signal(*)
    integer(ik), intent(in) :: monitor(2)
    type(buffer), intent(out) :: rows
    integer, intent(out) :: status

    status = cwt_not_finite
    if (.not. all_finite(signal_components*plan%spec%n, signal)) return
    call open_reader(reader, plan, signal_components, 1, plan%spec%rows, threads, status)
    if (status /= cwt_ok) return
    call allocate_in(reader%memory, rows, threads*whole_rows*plan%spec%positions)
    status = pool_status(reader%memory)
    if (status == cwt_ok) call load_signal(reader, signal, monitor)
  end subroutine open_signal

  !> Loads one signal of a batch, which is known to be finite. Finish the signal whatever the status.
  subroutine open_from_batch(reader, plan, signals, signal, threads, monitor, status)
    type(row_reader), intent(out) :: reader
    type(plan_data), pointer :: plan
    type(signal_batch), intent(in) :: signals
    integer(ik), intent(in) :: signal, monitor(2)
    integer, intent(in) :: threads
    integer, intent(out) :: status

    call open_reader(reader, plan, signals%components, 1, plan%spec%rows, threads, status)
    if (status == cwt_ok) call load_signal(reader, signal_of(signals, signal), monitor)
  end subroutine open_from_batch

  !> Frees the reader. If the call was cancelled meanwhile, that becomes the status.
  subroutine finish_signal(reader, monitor, status)
    type(row_reader), intent(inout) :: reader
    integer(ik), intent(in) :: monitor(2)
    integer, intent(inout) :: status

    call close_reader(reader)
    if (is_cancelled(monitor)) status = cwt_cancelled
  end subroutine finish_signal

  !> Loads one signal from each of two batches. Finish the pair whatever the status.
  subroutine open_pair(readers, plan, a, b, pair, monitor, status)
    type(pair_reader), intent(out) :: readers
    type(plan_data), pointer :: plan
    type(signal_batch), intent(in) :: a, b
    integer(ik), intent(in) :: pair, monitor(2)
    integer, intent(out) :: status
    integer :: threads

    threads = threads_for_rows(plan)
    call open_from_batch(readers%a, plan, a, pair, threads, monitor, status)
    if (status == cwt_ok) call open_from_batch(readers%b, plan, b, pair, threads, monitor, status)
  end subroutine open_pair

  subroutine finish_pair(readers, monitor, status)
    type(pair_reader), intent(inout) :: readers
    integer(ik), intent(in) :: monitor(2)
    integer, intent(inout) :: status

    call finish_signal(readers%a, monitor, status)
    call finish_signal(readers%b, monitor, status)
  end subroutine finish_pair

  !> The first and last kept positions, from 0, that the ends of the record leave to count in a row.
  pure function counted(plan, row, exclude_coi) result(span)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row
    logical, intent(in) :: exclude_coi
    integer(ik) :: span(2)

    if (exclude_coi) then
      span = valid_range(plan, row)
    else
      span = (/0_ik, plan%spec%positions - 1/)
    end if
  end function counted

end module fortcwt_reducing
