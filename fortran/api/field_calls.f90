!> What the calls on maps and cubes add to fortcwt_api_calls: a field's plan, its gaps, and the checks of its cells and bins.
module fortcwt_api_field_calls
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_api_calls, only: api_call, begin_call, is_going, require, take, take_copy
  use fortcwt_api_field_plans, only: cwt_field_plan, field_plan_contents
  use fortcwt_arrays, only: array_view, element_count, flat_array, is_given, one_byte, short_integer
  use fortcwt_field_plans, only: field_axes, field_data
  use fortcwt_field_tables, only: field_tables
  use fortcwt_field_tallies, only: field_bins
  use fortcwt_filling, only: fill_field
  use fortcwt_status, only: cwt_bad_index, cwt_not_created, cwt_wrong_shape
  implicit none
  private
  public :: begin_field_call, require_cells, take_field_mask, take_inpainted, take_bins

  !> Each thread holds several sums for each bin, so more would take gigabytes.
  integer(ik), parameter :: most_bins = 2**24

contains

  !> Begins a call, and gives what the core reads.
  subroutine begin_field_call(job, plan, monitor, needs_tables, self, tables)
    type(api_call), intent(out) :: job
    type(cwt_field_plan), intent(in) :: plan
    type(array_view), intent(in) :: monitor
    logical, intent(in) :: needs_tables
    type(field_data), pointer :: self
    type(field_tables), pointer :: tables

    call begin_call(job, monitor=monitor)
    call field_plan_contents(plan, self, tables)
    call require(job, associated(self), cwt_not_created)
    if (needs_tables) call require(job, associated(tables), cwt_not_created)
  end subroutine begin_field_call

  !> An array must have these cells on the field's axes, and then so many planes over any further ones.
  pure subroutine require_cells(job, self, array, cells, planes)
    type(api_call), intent(inout) :: job
    type(field_data), intent(in) :: self
    type(array_view), intent(in) :: array
    integer(ik), intent(in) :: cells(3), planes
    logical :: has_cells, has_planes

    has_cells = all(array%extents(:self%rank) == cells(field_axes(self%rank)))
    has_planes = product(array%extents(self%rank + 1:)) == planes .and. all(array%extents >= 0)
    call require(job, is_given(array) .and. has_cells .and. has_planes, cwt_wrong_shape)
  end subroutine require_cells

  !> The mask of one field, as flags of 0 and 1. It is empty if it is not given.
  subroutine take_field_mask(job, self, missing, flags)
    type(api_call), intent(inout) :: job
    type(field_data), intent(in) :: self
    type(array_view), intent(in) :: missing
    type(flat_array), intent(out) :: flags

    if (is_given(missing)) call require_cells(job, self, missing, self%n, 1_ik)
    call take(job, missing, flags, one_byte)
  end subroutine take_field_mask

  !> A copy of a real field with these cells and steps, with its gaps inpainted. If it has no mask, the field itself.
  subroutine take_inpainted(job, field, flags, cells, dx, filled)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: field
    type(flat_array), intent(in) :: flags
    integer(ik), intent(in) :: cells(3)
    real(dp), intent(in) :: dx(3)
    type(array_view), intent(out) :: filled
    type(flat_array) :: copied

    filled = field
    if (.not. (is_going(job) .and. is_given(field))) return
    if (element_count(flags%view) == 0) return
    call take_copy(job, field, copied)
    if (is_going(job)) call fill_field(cells, dx, flags%bytes, copied%doubles, job%monitor, job%status)
    filled = copied%view
  end subroutine take_inpainted

  !> Bins are bytes or whole numbers, from 0 to count. If they are not given, there are none.
  subroutine take_bins(job, array, count, bins)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: array
    integer(ik), intent(in) :: count
    type(field_bins), intent(out) :: bins
    type(flat_array) :: flat

    call require(job, count >= 0 .and. count <= most_bins, cwt_bad_index)
    if (.not. (is_going(job) .and. is_given(array))) return
    bins%count = int(count)
    call take(job, array, flat, merge(one_byte, short_integer, array%element == one_byte))
    if (.not. is_going(job)) return
    if (array%element == one_byte) then
      bins%bytes => flat%bytes
      call require(job, are_bytes_within(element_count(array), bins%bytes, bins%count), cwt_bad_index)
    else
      bins%shorts => flat%shorts
      call require(job, minval(bins%shorts) >= 0 .and. maxval(bins%shorts) <= count, cwt_bad_index)
    end if
  end subroutine take_bins

  !> Whether every byte lies from 0 to a limit. Gathering sign bits vectorises, where a least and a greatest byte do not.
  pure logical function are_bytes_within(count, bytes, limit)
    integer(ik), intent(in) :: count
    integer(i1), intent(in) :: bytes(count)
    integer, intent(in) :: limit
    integer(i1) :: most, margin, signs
    integer(ik) :: i

    most = int(min(limit, int(huge(most))), i1)
    signs = 0
    do i = 1, count
      ! Without its sign bit, no byte can make this overflow.
      margin = most - iand(bytes(i), huge(most))
      signs = ior(signs, ior(bytes(i), margin))
    end do
    are_bytes_within = signs >= 0
  end function are_bytes_within
end module fortcwt_api_field_calls
