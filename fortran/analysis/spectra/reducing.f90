!> How every reduction over position begins and ends. They take a row at a time, so the transform
!> is never held whole.
module fortcwt_reducing
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_cone, only: cone, create_cone, mark_row
  use fortcwt_memory, only: allocate_in, buffer, pool_status
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_numbers, only: all_finite
  use fortcwt_plans, only: plan_data, valid_range
  use fortcwt_platform, only: this_thread
  use fortcwt_rows, only: close_reader, load_signal, open_reader, row_reader
  use fortcwt_status, only: cwt_cancelled, cwt_not_finite, cwt_ok
  implicit none
  private
  public :: open_signal, finish_signal, counted, open_exclusion, exclude_row

  !> What a mean leaves out. With gaps, each thread marks the cone of its row in flags.
  type, public :: exclusion
    logical :: has_cone = .false., has_gaps = .false.
    type(cone) :: cone
    integer(i1), pointer :: flags(:) => null()
  end type exclusion

contains

  subroutine open_exclusion(self, reader, exclude_coi, missing, status)
    type(exclusion), intent(out) :: self
    type(row_reader), intent(inout) :: reader
    logical, intent(in) :: exclude_coi
    integer(i1), intent(in) :: missing(:)
    integer, intent(inout) :: status

    self%has_cone = exclude_coi
    if (status /= cwt_ok .or. .not. exclude_coi) return
    call create_cone(self%cone, reader%plan%spec, missing, reader%threads, reader%memory)
    self%has_gaps = self%cone%gap_count > 0
    if (self%has_gaps) call allocate_in(reader%memory, self%flags, 0_ik, reader%threads*reader%plan%spec%positions - 1)
    status = pool_status(reader%memory)
  end subroutine open_exclusion

  !> Marks the cone of a row that has gaps in this thread's flags, which count from 1.
  subroutine exclude_row(self, plan, row, flags)
    type(exclusion), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row
    integer(i1), pointer :: flags(:)

    flags => self%flags((this_thread() - 1)*plan%spec%positions:this_thread()*plan%spec%positions - 1)
    call mark_row(self%cone, plan, row, this_thread(), flags)
  end subroutine exclude_row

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

  !> The kept positions, from 0, that the ends of the record leave to count in a row.
  pure function counted(plan, row, exclude_coi) result(span)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row
    logical, intent(in) :: exclude_coi
    integer(ik) :: span(2)

    span = (/0_ik, plan%spec%positions - 1/)
    if (exclude_coi) span = valid_range(plan, row)
  end function counted
end module fortcwt_reducing
