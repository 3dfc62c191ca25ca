!> The cone of influence over all of a plan's rows, for callers that want it apart from any mean.
module fortcwt_cone_cells
  use fortcwt_kinds, only: i1, ik
  use fortcwt_cone, only: cone, create_cone, find_runs, mark_row, run_total
  use fortcwt_field_cone, only: mark_field_row
  use fortcwt_field_plans, only: field_data
  use fortcwt_memory, only: pool
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_plans, only: plan_data
  use fortcwt_status, only: cwt_cancelled, cwt_ok
  implicit none
  private
  public :: mark_whole_cone, mark_whole_field_cone, count_cells_outside

contains

  !> Sets is_inside to 1 in the cone of every row, and to 0 elsewhere. Failure marks the pool.
  subroutine mark_whole_cone(plan, missing, is_inside, memory)
    type(plan_data), intent(in) :: plan
    integer(i1), intent(in) :: missing(:)
    integer(i1), intent(inout) :: is_inside(plan%spec%positions, plan%spec%rows)
    type(pool), intent(inout) :: memory
    type(cone) :: disturbed
    integer :: row

    call create_cone(disturbed, plan%spec, missing, 1, memory)
    if (memory%failed) return
    do row = 1, plan%spec%rows
      call mark_row(disturbed, plan, row, 1, is_inside(:, row))
    end do
  end subroutine mark_whole_cone

  !> The same for so many rows of a field.
  subroutine mark_whole_field_cone(plan, missing, first_row, rows, monitor, is_inside, status)
    type(field_data), intent(in) :: plan
    integer(i1), intent(in) :: missing(:)
    integer, intent(in) :: first_row, rows
    integer(ik), intent(in) :: monitor(2)
    integer(i1), intent(inout) :: is_inside(product(plan%positions), first_row:first_row + rows - 1)
    integer, intent(out) :: status
    integer :: row

    status = cwt_ok
    do row = first_row, first_row + rows - 1
      if (is_cancelled(monitor)) status = cwt_cancelled
      if (status /= cwt_ok) return
      call mark_field_row(plan, missing, row, is_inside(:, row), status)
    end do
  end subroutine mark_whole_field_cone

  !> The number of each row's kept positions that lie outside the cone. Failure marks the pool.
  subroutine count_cells_outside(plan, missing, counts, memory)
    type(plan_data), intent(in) :: plan
    integer(i1), intent(in) :: missing(:)
    integer(ik), intent(inout) :: counts(plan%spec%rows)
    type(pool), intent(inout) :: memory
    type(cone) :: disturbed
    integer(ik), pointer :: runs(:)
    integer :: row

    call create_cone(disturbed, plan%spec, missing, 1, memory)
    if (memory%failed) return
    do row = 1, plan%spec%rows
      call find_runs(disturbed, plan, row, 1, runs)
      counts(row) = run_total(runs)
    end do
  end subroutine count_cells_outside

end module fortcwt_cone_cells
