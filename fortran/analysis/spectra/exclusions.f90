!> The cells that a mean over position leaves out: on request, the cone of influence of the record's ends and of its gaps.
module fortcwt_exclusions
  use fortcwt_kinds, only: i1, ik
  use fortcwt_cone, only: cone, create_cone, find_runs, mark_row, run_total
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  implicit none
  private
  public :: create_exclusion, mark_excluded, mark_whole_cone, count_cells_outside

  type, public :: exclusion
    !> Whether the cone is left out, and whether gaps add to it. Without gaps, what is left of a row is one span.
    logical :: has_cone = .false., has_gaps = .false.
    type(cone) :: cone
    !> With gaps, a row of flags for each thread.
    integer(i1), pointer :: flags(:) => null()
  end type exclusion

contains

  subroutine create_exclusion(self, plan, exclude_coi, missing, threads, memory)
    type(exclusion), intent(out) :: self
    type(plan_data), intent(in) :: plan
    logical, intent(in) :: exclude_coi
    integer(i1), intent(in) :: missing(:)
    integer, intent(in) :: threads
    type(pool), intent(inout) :: memory

    self%has_cone = exclude_coi
    if (.not. self%has_cone) return
    call create_cone(self%cone, plan%spec, missing, threads, memory)
    self%has_gaps = self%cone%gap_count > 0
    if (self%has_gaps) call allocate_in(memory, self%flags, 1_ik, threads*plan%spec%positions)
  end subroutine create_exclusion

  !> Only with gaps: points at flags, counted from 1, that are 1 where a row is left out. They last until this thread asks again.
  subroutine mark_excluded(self, plan, row, flags)
    type(exclusion), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row
    integer(i1), pointer :: flags(:)
    integer :: thread

    thread = this_thread()
    flags => self%flags((thread - 1)*plan%spec%positions + 1:thread*plan%spec%positions)
    call mark_row(self%cone, plan, row, thread, flags)
  end subroutine mark_excluded

  !> Sets is_inside to 1 in the cone of every row, and to 0 elsewhere.
  subroutine mark_whole_cone(plan, missing, is_inside, memory)
    type(plan_data), intent(in) :: plan
    integer(i1), intent(in) :: missing(:)
    integer(i1), intent(inout) :: is_inside(plan%spec%positions, plan%spec%rows)
    type(pool), intent(inout) :: memory
    type(cone) :: disturbed
    integer :: row

    call create_cone(disturbed, plan%spec, missing, threads=1, memory=memory)
    if (memory%failed) return
    do row = 1, plan%spec%rows
      call mark_row(disturbed, plan, row, thread=1, is_inside=is_inside(:, row))
    end do
  end subroutine mark_whole_cone

  !> The number of each row's kept positions that lie outside the cone.
  subroutine count_cells_outside(plan, missing, counts, memory)
    type(plan_data), intent(in) :: plan
    integer(i1), intent(in) :: missing(:)
    integer(ik), intent(inout) :: counts(plan%spec%rows)
    type(pool), intent(inout) :: memory
    type(cone) :: disturbed
    integer(ik), pointer :: runs(:)
    integer :: row

    call create_cone(disturbed, plan%spec, missing, threads=1, memory=memory)
    if (memory%failed) return
    do row = 1, plan%spec%rows
      call find_runs(disturbed, plan, row, thread=1, runs=runs)
      counts(row) = run_total(runs)
    end do
  end subroutine count_cells_outside

end module fortcwt_exclusions
