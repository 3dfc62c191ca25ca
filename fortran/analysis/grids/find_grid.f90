!> The even grid that an axis lies on, if there is one: a straight line, or else the best grid by either of two clocks.
module fortcwt_find_grid
  use fortcwt_kinds, only: dp, ik
  use fortcwt_grid_fits, only: farthest_from_line, fit_grid, fit_grid_with_gaps, grid_fit, most_stray, quiet_stray, take_steps
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_rounding, only: rounding_of_floats, rounding_of_times
  use fortcwt_selection, only: select_median
  implicit none
  private
  public :: compute_grid

  !> Positions are floating-point numbers, integers or times. Arrays that do not apply are empty.
  type, public :: grid_axis
    !> How far each lies from the first. These rise.
    real(dp), pointer :: offsets(:) => null()
    !> The same by the wall clock, for dates in a time zone.
    real(dp), pointer :: wall_offsets(:) => null()
    !> Floating-point numbers themselves, and the relative precision of the type that they were stored in.
    real(dp), pointer :: floats(:) => null()
    real(dp) :: stored_precision = 0
    logical :: are_integers = .false.
  end type grid_axis

  type, public :: found_grid
    logical :: is_found = .false.
    !> Whether the positions are a straight line but for their rounding, so that no other reading could be better.
    logical :: is_straight = .false.
    logical :: is_by_wall_clock = .false.
    real(dp) :: step = 0
    !> How far the worst position lies from the grid, in steps, or 0 if that is too little to warn of.
    real(dp) :: stray = 0
  end type found_grid

  !> One way to read an axis.
  type :: reading
    type(grid_fit) :: fit
    integer(ik), pointer :: places(:) => null()
    logical :: is_by_wall_clock = .false.
  end type reading

contains

  !> The grid, and each position's place on it from 0. If gaps are to be filled, a grid with gaps is more readily taken.
  subroutine compute_grid(axis, fills_gaps, places, grid, memory)
    type(grid_axis), intent(in) :: axis
    logical, intent(in) :: fills_gaps
    integer(ik), pointer :: places(:)
    type(found_grid), intent(out) :: grid
    type(pool), intent(inout) :: memory
    !> Lets a stray of just the most pass, however it was rounded.
    real(dp), parameter :: slack = 1e-9_dp
    type(reading) :: best
    real(dp), pointer :: scratch(:)
    real(dp) :: rounding
    integer(ik) :: n, i

    n = size(places)
    call allocate_in(memory, scratch, 1_ik, n - 1)
    if (memory%failed) return
    call find_rounding(axis, scratch, rounding)
    do i = 1, n
      places(i) = i - 1
    end do
    best%places => places
    call fit_grid(axis%offsets, places, scratch, best%fit)
    grid%is_straight = is_straight(axis%offsets, best, rounding)
    if (.not. grid%is_straight) call seek_better(axis, fills_gaps, scratch, best, memory)

    grid%is_found = best%fit%stray <= most_stray + slack
    if (.not. grid%is_found) return
    grid%is_by_wall_clock = best%is_by_wall_clock
    grid%step = best%fit%step
    if (best%fit%stray > quiet_stray + rounding/(2*grid%step)) grid%stray = best%fit%stray
    if (associated(best%places, places)) return
    do i = 1, n
      places(i) = best%places(i)
    end do
  end subroutine compute_grid

  !> The step to which the positions were rounded, or 0 if that is so coarse that it could be a missing row.
  pure subroutine find_rounding(axis, steps, rounding)
    type(grid_axis), intent(in) :: axis
    real(dp), intent(out) :: steps(:), rounding
    real(dp), parameter :: fewest_in_a_step = 1.5_dp
    real(dp) :: usual_step

    call take_steps(axis%offsets, steps)
    call select_median(steps, usual_step)
    if (axis%are_integers) then
      rounding = 1
    else if (size(axis%floats) > 0) then
      rounding = rounding_of_floats(axis%floats, axis%stored_precision, usual_step)
    else
      rounding = rounding_of_times(axis%offsets)
    end if
    if (usual_step <= fewest_in_a_step*rounding) rounding = 0
  end subroutine find_rounding

  pure logical function is_straight(offsets, whole, rounding)
    real(dp), intent(in) :: offsets(:), rounding
    type(reading), intent(in) :: whole
    !> Positions this near to a line, as a share of a step, need no search for a better grid.
    real(dp), parameter :: near = 1e-4_dp
    !> The rounding is itself rounded.
    real(dp), parameter :: margin = 1 + 1e-6_dp

    is_straight = .false.
    if (whole%fit%stray > most_stray/2) return
    is_straight = farthest_from_line(offsets, whole%places) <= near*whole%fit%step + margin*rounding
  end function is_straight

  !> From the whole grid in elapsed time to the best one. That has gaps only if no whole one fits, or if they are to be
  !> filled and it fits far better.
  subroutine seek_better(axis, fills_gaps, scratch, best, memory)
    type(grid_axis), intent(in) :: axis
    logical, intent(in) :: fills_gaps
    real(dp), intent(out) :: scratch(:)
    type(reading), intent(inout) :: best
    type(pool), intent(inout) :: memory
    real(dp), parameter :: far_better = 4
    type(reading) :: gappy, by_wall
    logical :: has_wall_clock, whole_fits, is_far_better

    has_wall_clock = size(axis%wall_offsets) > 0 .and. rises(axis%wall_offsets)
    by_wall%is_by_wall_clock = .true.
    if (has_wall_clock) then
      by_wall%places => best%places
      call fit_grid(axis%wall_offsets, by_wall%places, scratch, by_wall%fit)
      if (by_wall%fit%stray < best%fit%stray) best = by_wall
    end if
    whole_fits = best%fit%stray <= most_stray
    if (whole_fits .and. .not. fills_gaps) return

    call read_with_gaps(axis%offsets, scratch, gappy, memory)
    if (has_wall_clock) then
      call read_with_gaps(axis%wall_offsets, scratch, by_wall, memory)
      if (by_wall%fit%stray < gappy%fit%stray) gappy = by_wall
    end if
    if (memory%failed .or. gappy%fit%stray > most_stray) return
    is_far_better = gappy%fit%stray < min(best%fit%stray/far_better, quiet_stray)
    if (is_far_better .or. .not. whole_fits) best = gappy
  end subroutine seek_better

  subroutine read_with_gaps(offsets, scratch, gappy, memory)
    real(dp), intent(in) :: offsets(:)
    real(dp), intent(out) :: scratch(:)
    type(reading), intent(inout) :: gappy
    type(pool), intent(inout) :: memory

    call allocate_in(memory, gappy%places, 1_ik, int(size(offsets), ik))
    if (memory%failed) return
    call fit_grid_with_gaps(offsets, gappy%places, scratch, gappy%fit)
  end subroutine read_with_gaps

  pure logical function rises(offsets)
    real(dp), intent(in) :: offsets(:)

    rises = all(offsets(2:) > offsets(:size(offsets) - 1))
  end function rises

end module fortcwt_find_grid
