!> The maxima as a table of columns, with their chains, and without those that a gap disturbs.
module fortcwt_chain_table
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_chains, only: link_maxima
  use fortcwt_cone, only: cone, create_cone, mark_row
  use fortcwt_maxima, only: cwt_maximum
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_plans, only: plan_data, valid_range
  implicit none
  private
  public :: tabulate_maxima

  !> Each column has a place for every maximum, of which count are filled. Rows, positions and chains count from 0.
  type, public :: chain_table
    integer(ik) :: count = 0
    integer(ik), pointer :: rows(:) => null(), positions(:) => null(), chains(:) => null()
    real(dp), pointer :: moduli(:) => null()
  end type chain_table

contains

  !> The corners of a bridge are no features of the signal. A chain that passes them still remains one.
  subroutine tabulate_maxima(plan, maxima, missing, table, memory)
    type(plan_data), intent(in) :: plan
    type(cwt_maximum), intent(in) :: maxima(:)
    integer(i1), intent(in) :: missing(:)
    type(chain_table), intent(inout) :: table
    type(pool), intent(inout) :: memory
    type(cone) :: disturbed
    integer(i1), pointer :: is_near_gap(:)
    integer :: marked_row, i
    logical :: has_gaps

    call link_maxima(plan, maxima, table%chains, memory)
    call create_cone(disturbed, plan%spec, missing, 1, memory)
    has_gaps = disturbed%gap_count > 0
    if (has_gaps) call allocate_in(memory, is_near_gap, 1_ik, plan%spec%positions)
    if (memory%failed) return
    table%count = 0
    marked_row = 0
    do i = 1, size(maxima)
      if (has_gaps) then
        if (maxima(i)%row /= marked_row) call mark_near_gaps(disturbed, plan, maxima(i)%row, is_near_gap)
        marked_row = maxima(i)%row
        if (is_near_gap(maxima(i)%position) /= 0) cycle
      end if
      table%count = table%count + 1
      table%rows(table%count) = maxima(i)%row - 1
      table%positions(table%count) = maxima(i)%position - 1
      table%moduli(table%count) = maxima(i)%modulus
      table%chains(table%count) = table%chains(i)
    end do
    call renumber(table%chains(:table%count), memory)
  end subroutine tabulate_maxima

  !> A row's cone, less that of the record's ends.
  subroutine mark_near_gaps(disturbed, plan, row, is_near_gap)
    type(cone), intent(in) :: disturbed
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row
    integer(i1), intent(out) :: is_near_gap(0:plan%spec%positions - 1)
    integer(ik) :: clear(2), i

    call mark_row(disturbed, plan, row, 1, is_near_gap)
    clear = valid_range(plan, row)
    do i = 0, plan%spec%positions - 1
      if (i < clear(1) .or. i > clear(2)) is_near_gap(i) = 0
    end do
  end subroutine mark_near_gaps

  !> Numbers the chains that are left from 0, in their old order.
  subroutine renumber(chains, memory)
    integer(ik), intent(inout) :: chains(:)
    type(pool), intent(inout) :: memory
    !> For each old number, how many of the chains up to it are left.
    integer(ik), pointer :: left(:)
    integer :: i

    call allocate_in(memory, left, 0_ik, max(0_ik, maxval(chains)))
    if (memory%failed) return
    left = 0
    do i = 1, size(chains)
      left(chains(i)) = 1
    end do
    do i = 1, ubound(left, 1)
      left(i) = left(i) + left(i - 1)
    end do
    do i = 1, size(chains)
      chains(i) = left(chains(i)) - 1
    end do
  end subroutine renumber

end module fortcwt_chain_table
