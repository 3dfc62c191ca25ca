!> The cells that a mean over position leaves out: on request, the cone of influence of the record's ends and of its gaps.
module fortcwt_exclusions
  use fortcwt_kinds, only: i1, ik
  use fortcwt_cone, only: cone, create_cone, mark_row
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  implicit none
  private
  public :: create_exclusion, mark_excluded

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

end module fortcwt_exclusions
