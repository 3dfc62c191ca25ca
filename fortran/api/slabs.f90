!> The three steps of fortcwt_slabs, for a field that no one machine holds.
!> Pencils are (modes of the middle axis, modes of the first, slabs), and slabs count from 0.
module fortcwt_api_slabs
  use fortcwt_kinds, only: ik
  use fortcwt_api_calls, only: api_call, finish_call, is_going, open_output, require, require_shape, take
  use fortcwt_api_field_calls, only: begin_field_call, require_cells, take_bins
  use fortcwt_api_field_plans, only: cwt_field_plan
  use fortcwt_arrays, only: array_view, complex_double, flat_array, is_given, long_integer, not_given, real_double
  use fortcwt_boundaries, only: zero
  use fortcwt_field_bands, only: mode_box
  use fortcwt_field_plans, only: field_data
  use fortcwt_field_reader, only: plane_slabs
  use fortcwt_field_tables, only: field_tables
  use fortcwt_field_tallies, only: tally_request
  use fortcwt_slabs, only: compute_filtered_pencils, compute_pencil_tallies, compute_pencils, piece_box, unfiltered
  use fortcwt_status, only: cwt_bad_index
  implicit none
  private
  public :: slab_modes, slabs_to_pencils, filter_pencils, tally_pencils

  !> The modes that a plane's pencils cross.
  type, public :: pencil_modes
    !> The lowest of the first axis, and how many each of the first and middle axes has.
    integer(ik) :: lowest = 0, first_axis = 0, middle_axis = 0
  end type pencil_modes

  !> Where step 3 puts its sums(1 + bins, products) and counts(1 + bins).
  type, public :: slab_tallies
    type(array_view) :: sums, counts
  end type slab_tallies

  !> A call of one step, with what the core reads and the modes of its plane.
  type :: slab_call
    type(api_call) :: job
    type(field_data), pointer :: plan => null()
    type(field_tables), pointer :: tables => null()
    type(mode_box) :: box
  end type slab_call

contains

  !> Plane 0 stands for the field itself.
  subroutine slab_modes(plan, plane, modes, status)
    type(cwt_field_plan), intent(in) :: plan
    integer, intent(in) :: plane
    type(pencil_modes), intent(out) :: modes
    integer, intent(out) :: status
    type(slab_call) :: step

    call begin_step(step, plan, plane)
    modes%lowest = step%box%first(1)
    modes%first_axis = step%box%counts(1)
    modes%middle_axis = step%box%counts(2)
    call finish_call(step%job, status)
  end subroutine slab_modes

  !> Step 1: the field's pencils in some slabs.
  subroutine slabs_to_pencils(plan, slabs, pencils, status)
    type(cwt_field_plan), intent(in) :: plan
    type(array_view), intent(in) :: slabs, pencils
    integer, intent(out) :: status
    type(slab_call) :: step
    type(flat_array) :: found
    integer(ik) :: count

    count = pencils%extents(3)
    call begin_step(step, plan, unfiltered)
    if (is_going(step%job)) then
      call require_shape(step%job, pencils, (/step%box%counts(2), step%box%counts(1), count/))
      call require_cells(step%job, step%plan, slabs, (/step%plan%n(:2), count/), 1_ik)
      call open_output(step%job, pencils, found, complex_double)
    end if
    if (is_going(step%job)) call compute_pencils(step%plan, step%tables, slabs, count, found%complexes, step%job%status)
    call finish_call(step%job, status)
  end subroutine slabs_to_pencils

  !> Step 2: a plane's pencils through every kept slab, for some modes of the first axis from lowest on.
  subroutine filter_pencils(plan, plane, lowest, pencils, filtered, status)
    type(cwt_field_plan), intent(in) :: plan
    integer, intent(in) :: plane
    integer(ik), intent(in) :: lowest
    type(array_view), intent(in) :: pencils, filtered
    integer, intent(out) :: status
    type(slab_call) :: step
    type(mode_box) :: held
    type(flat_array) :: given, found
    integer(ik) :: count, skipped

    count = pencils%extents(2)
    call begin_step(step, plan, plane)
    if (is_going(step%job)) then
      held = piece_box(step%tables, unfiltered)
      skipped = lowest - step%box%first(1)
      call require(step%job, plane /= unfiltered .and. skipped >= 0 .and. skipped + count <= step%box%counts(1), cwt_bad_index)
      call require_shape(step%job, pencils, (/held%counts(2), count, step%plan%n(3)/))
      call require_shape(step%job, filtered, (/step%box%counts(2), count, step%plan%positions(3)/))
      call take(step%job, pencils, given, complex_double)
      call open_output(step%job, filtered, found, complex_double)
    end if
    if (is_going(step%job)) then
      call compute_filtered_pencils(step%plan, step%tables, plane, lowest, count, given%complexes, found%complexes, step%job%status)
    end if
    call finish_call(step%job, status)
  end subroutine filter_pencils

  !> Step 3, for the filtered pencils of one or two fields, in the kept slabs from first on. b and bins need not be given.
  subroutine tally_pencils(plan, plane, first, a, b, bins, exclude_coi, tallies, status)
    type(cwt_field_plan), intent(in) :: plan
    integer, intent(in) :: plane
    integer(ik), intent(in) :: first
    type(array_view), intent(in) :: a, b, bins
    logical, intent(in) :: exclude_coi
    type(slab_tallies), intent(in) :: tallies
    integer, intent(out) :: status
    type(slab_call) :: step
    type(plane_slabs) :: slabs
    type(tally_request) :: wanted
    type(flat_array) :: sums, counts
    integer(ik) :: regions
    integer :: fields

    fields = merge(2, 1, is_given(b))
    wanted%exclude_coi = exclude_coi
    call begin_step(step, plan, plane)
    if (is_going(step%job)) then
      call require(step%job, plane /= unfiltered .and. first >= 0, cwt_bad_index)
      call take_slabs(step, plane, first, a, b, slabs)
      if (is_given(bins)) call require_cells(step%job, step%plan, bins, (/step%plan%positions(:2), slabs%count/), 1_ik)
      call take_bins(step%job, bins, tallies%counts%extents(1) - 1, wanted%bins)
      regions = 1 + wanted%bins%count
      call require_shape(step%job, tallies%sums, (/regions, int(fields**2, ik)/))
      call require_shape(step%job, tallies%counts, (/regions/))
      call open_output(step%job, tallies%sums, sums, real_double)
      call open_output(step%job, tallies%counts, counts, long_integer)
    end if
    if (is_going(step%job)) then
      call compute_pencil_tallies(step%plan, step%tables, fields, slabs, wanted, sums%doubles, counts%longs, step%job%status)
    end if
    call finish_call(step%job, status)
  end subroutine tally_pencils

  !> The filtered pencils of one or two fields, as the core takes them.
  subroutine take_slabs(step, plane, first, a, b, slabs)
    type(slab_call), intent(inout) :: step
    integer, intent(in) :: plane
    integer(ik), intent(in) :: first
    type(array_view), intent(in) :: a, b
    type(plane_slabs), intent(out) :: slabs
    type(flat_array) :: of_a, of_b

    slabs%plane = plane
    slabs%first = first
    slabs%count = a%extents(3)
    slabs%stride = step%box%pencils
    call require_shape(step%job, a, (/step%box%counts(2), step%box%counts(1), slabs%count/))
    if (is_given(b)) call require_shape(step%job, b, a%extents)
    call take(step%job, a, of_a, complex_double)
    call take(step%job, b, of_b, complex_double)
    slabs%fields(1)%pencils => of_a%complexes
    slabs%fields(2)%pencils => of_b%complexes
  end subroutine take_slabs

  subroutine begin_step(step, plan, plane)
    type(slab_call), intent(out) :: step
    type(cwt_field_plan), intent(in) :: plan
    integer, intent(in) :: plane

    call begin_field_call(step%job, plan, not_given, .true., step%plan, step%tables)
    if (.not. is_going(step%job)) return
    call require(step%job, plane >= 0 .and. plane <= step%plan%planes .and. all(step%plan%boundary /= zero), cwt_bad_index)
    if (is_going(step%job)) step%box = piece_box(step%tables, plane)
  end subroutine begin_step
end module fortcwt_api_slabs
