!> The cone of influence along ridges. At each position, a ridge has the cone of the row just below its frequency.
module fortcwt_ridge_cone
  use fortcwt_kinds, only: dp, i1, ik, ln2
  use fortcwt_cone, only: cone, create_cone, mark_row
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_numbers, only: is_positive
  use fortcwt_other_rows, only: describe_other_rows
  use fortcwt_plans, only: destroy_plan, plan_data
  use fortcwt_status, only: cwt_ok
  use fortcwt_vectors, only: signal_part
  implicit none
  private
  public :: mark_ridge_cones

  !> Those rows lie at the frequencies 2**(step / voices), for every whole step.
  integer, parameter :: voices = 8
  integer, parameter :: absent = -huge(1)

contains

  !> For so many ridges of each of some signals. Where a ridge is absent, it lies inside only in a gap.
  subroutine mark_ridge_cones(plan, missing, count, signals, frequency, is_inside, status)
    type(plan_data), intent(in) :: plan
    integer(i1), intent(in) :: missing(:)
    integer(ik), intent(in) :: count, signals
    real(dp), intent(in) :: frequency(plan%spec%positions*count, signals)
    integer(i1), intent(inout) :: is_inside(plan%spec%positions*count, signals)
    integer, intent(out) :: status
    integer(ik) :: signal, ends(2)

    status = cwt_ok
    do signal = 1, signals
      ends = signal_part(signal, plan%spec%n, int(size(missing), ik))
      call mark_ridge_cone(plan, missing(ends(1):ends(2)), int(count), frequency(:, signal), is_inside(:, signal), status)
      if (status /= cwt_ok) return
    end do
  end subroutine mark_ridge_cones

  subroutine mark_ridge_cone(plan, missing, count, frequency, is_inside, status)
    type(plan_data), intent(in) :: plan
    integer(i1), intent(in) :: missing(:)
    integer, intent(in) :: count
    real(dp), intent(in) :: frequency(plan%spec%positions, count)
    integer(i1), intent(inout) :: is_inside(plan%spec%positions, count)
    integer, intent(out) :: status
    type(pool) :: memory
    integer(ik), pointer :: steps(:)
    integer(i1), pointer :: flags(:)
    integer :: ridge

    is_inside = 0
    call allocate_in(memory, steps, 1_ik, plan%spec%positions*count)
    call allocate_in(memory, flags, 1_ik, plan%spec%positions)
    status = pool_status(memory)
    if (status == cwt_ok) call mark_steps(steps)
    call release(memory)
    if (size(missing) == 0) return
    do ridge = 1, count
      where (.not. is_positive(frequency(:, ridge))) is_inside(:, ridge) = missing(::plan%spec%hop)
    end do

  contains

    subroutine mark_steps(below)
      integer(ik), intent(out) :: below(plan%spec%positions, count)
      type(plan_data) :: grid
      type(cone) :: disturbed
      integer :: lowest, highest, step

      below = step_below(frequency)
      if (all(below == absent)) return
      lowest = int(minval(below, below /= absent))
      highest = int(maxval(below))
      call describe_other_rows(plan, (/(2**(real(step, dp)/voices), step=lowest, highest)/), grid, status)
      if (status == cwt_ok) then
        call create_cone(disturbed, grid%spec, missing, 1, memory)
        status = pool_status(memory)
      end if
      do step = lowest, highest
        if (status /= cwt_ok) exit
        if (all(below /= step)) cycle
        call mark_row(disturbed, grid, step - lowest + 1, 1, flags)
        do ridge = 1, count
          where (below(:, ridge) == step) is_inside(:, ridge) = flags
        end do
      end do
      call destroy_plan(grid)
    end subroutine mark_steps
  end subroutine mark_ridge_cone

  !> Whole octaves are taken apart from the logarithm, so that a power of two lies exactly on its step.
  elemental integer function step_below(frequency)
    real(dp), intent(in) :: frequency
    real(dp) :: octaves

    step_below = absent
    if (.not. is_positive(frequency)) return
    octaves = (exponent(frequency) - 1) + log(2*fraction(frequency))/ln2
    step_below = floor(voices*octaves)
  end function step_below

end module fortcwt_ridge_cone
