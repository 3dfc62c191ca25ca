!> The even grid that some positions lie on.
module fortcwt_api_find_grid
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, require_shape, take
  use fortcwt_arrays, only: array_view, flat_array, is_given, long_integer, real_double
  use fortcwt_find_grid, only: compute_grid, found_grid, grid_axis
  use fortcwt_numbers, only: all_finite
  use fortcwt_status, only: cwt_not_finite
  implicit none
  private
  public :: find_grid, found_grid

  !> As the core's grid_axis. The offsets must rise from 0, and the other arrays need not be given.
  type, public :: axis_positions
    type(array_view) :: offsets, wall_offsets, floats
    real(dp) :: stored_precision = 0
    logical :: are_integers = .false.
  end type axis_positions

contains

  !> places(positions): where each lies on the grid, from 0, if one is found.
  subroutine find_grid(positions, fills_gaps, places, grid, status)
    type(axis_positions), intent(in) :: positions
    logical, intent(in) :: fills_gaps
    type(array_view), intent(in) :: places
    type(found_grid), intent(out) :: grid
    integer, intent(out) :: status
    integer(ik), parameter :: fewest_positions = 2, most_positions = huge(0)
    type(api_call) :: job
    type(grid_axis) :: axis
    type(flat_array) :: found
    integer(ik) :: n

    n = min(max(fewest_positions, positions%offsets%extents(1)), most_positions)
    call begin_call(job)
    call require_shape(job, positions%offsets, (/n/))
    call require_shape(job, places, (/n/))
    call take_finite(job, positions%offsets, n, axis%offsets)
    call take_finite(job, positions%wall_offsets, n, axis%wall_offsets)
    call take_finite(job, positions%floats, n, axis%floats)
    axis%stored_precision = positions%stored_precision
    axis%are_integers = positions%are_integers
    call open_output(job, places, found, long_integer)
    if (is_going(job)) call compute_grid(axis, fills_gaps, found%longs, grid, job%memory)
    call finish_call(job, status)
  end subroutine find_grid

  !> n finite reals, or none if the array is not given.
  subroutine take_finite(job, array, n, values)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: array
    integer(ik), intent(in) :: n
    real(dp), pointer :: values(:)
    type(flat_array) :: flat

    if (is_given(array)) call require_shape(job, array, (/n/))
    call take(job, array, flat, real_double)
    values => flat%doubles
    if (is_going(job)) call require(job, all_finite(int(size(values), ik), values), cwt_not_finite)
  end subroutine take_finite

end module fortcwt_api_find_grid
