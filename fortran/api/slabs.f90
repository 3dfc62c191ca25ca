!> The spectra of a field that no one machine holds, in three steps between which the caller exchanges the pieces.
!>
!> A slab holds some cells of the last axis. Lines are (modes of the middle axis, modes of the first, cells of the last).
!> No boundary may be zero, and plane 0 stands for the field itself.
module fortcwt_api_slabs
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, finish_call, is_going, open_output, require, require_shape, take
  use fortcwt_api_fields, only: begin_field_call, cwt_field_plan, require_cells, take_bins
  use fortcwt_arrays, only: array_view, complex_double, flat_array, is_given, long_integer, not_given, real_double
  use fortcwt_boundaries, only: zero
  use fortcwt_field_plans, only: field_data
  use fortcwt_field_reader, only: analyse_last_axis, analyse_slabs, close_field_reader, field_reader, filter_plane, &
                                  open_field_reader, survey_field
  use fortcwt_field_spectra, only: field_bins, tally_slabs
  use fortcwt_field_sums, only: mode_box, plane_box, source_box
  use fortcwt_field_tables, only: field_tables
  use fortcwt_memory, only: allocate_in
  use fortcwt_status, only: cwt_bad_index, cwt_not_finite
  implicit none
  private
  public :: slab_modes, slabs_to_lines, filter_slab_lines, tally_slab_lines

contains

  !> The first mode of the first axis in a plane's lines, and how many modes of the first and middle axes they have.
  subroutine slab_modes(plan, plane, extents, status)
    type(cwt_field_plan), intent(in) :: plan
    integer, intent(in) :: plane
    integer(ik), intent(inout) :: extents(3)
    integer, intent(out) :: status
    type(api_call) :: job
    type(field_reader) :: reader
    type(mode_box) :: box

    call begin_step(job, plan, plane, 1, reader, box)
    if (is_going(job)) extents = (/box%first(1), box%counts(:2)/)
    call end_step(job, reader, status)
  end subroutine slab_modes

  !> Step 1: the field's lines in some slabs.
  subroutine slabs_to_lines(plan, slabs, lines, status)
    type(cwt_field_plan), intent(in) :: plan
    type(array_view), intent(in) :: slabs, lines
    integer, intent(out) :: status
    type(api_call) :: job
    type(field_reader) :: reader
    type(mode_box) :: box
    type(flat_array) :: found
    real(dp) :: unused(2)
    logical :: is_good

    call begin_step(job, plan, 0, 1, reader, box)
    call require_shape(job, lines, (/box%counts(2), box%counts(1), lines%extents(3)/))
    if (is_going(job)) call require_cells(job, reader%plan, slabs, (/reader%plan%n(:2), lines%extents(3)/), 1_ik)
    call open_output(job, lines, found, complex_double)
    if (is_going(job)) call survey_field(reader, slabs, is_good, unused(1), unused(2))
    if (is_going(job)) call require(job, is_good, cwt_not_finite)
    if (is_going(job)) call analyse_slabs(reader, 1, .true., slabs, 0_ik, lines%extents(3), 0.0_dp, 1.0_dp, job%monitor, &
                                          box%lines, found%complexes)
    call end_step(job, reader, status)
  end subroutine slabs_to_lines

  !> Step 2: a plane's lines at every kept cell of the last axis, for some modes of the first from lowest on.
  subroutine filter_slab_lines(plan, plane, lowest, lines, filtered, status)
    type(cwt_field_plan), intent(in) :: plan
    integer, intent(in) :: plane
    integer(ik), intent(in) :: lowest
    type(array_view), intent(in) :: lines, filtered
    integer, intent(out) :: status
    type(api_call) :: job
    type(field_reader) :: reader
    type(mode_box) :: box, held
    type(flat_array) :: given, found
    real(dp), pointer :: spectrum(:)
    integer(ik) :: count

    count = lines%extents(2)
    call begin_step(job, plan, plane, 1, reader, box)
    call require(job, plane > 0 .and. lowest >= box%first(1) .and. lowest + count <= box%first(1) + box%counts(1), cwt_bad_index)
    if (is_going(job)) then
      held = source_box(reader%plan, reader%tables%sources(1))
      call require_shape(job, lines, (/held%counts(2), count, reader%plan%n(3)/))
      call require_shape(job, filtered, (/box%counts(2), count, reader%plan%positions(3)/))
      call take(job, lines, given, complex_double)
      call open_output(job, filtered, found, complex_double)
      call allocate_in(job%memory, spectrum, 1_ik, 2*count*product(held%counts(2:)))
      if (is_going(job)) call analyse_last_axis(reader, 1, .true., count*held%counts(2), count*held%counts(2), given%complexes, &
                                                job%monitor, spectrum)
      if (is_going(job)) call filter_plane(reader, plane, lowest, spectrum, (lowest - box%first(1))*box%counts(2), &
                                           count*box%counts(2), job%monitor, count*box%counts(2), found%complexes)
    end if
    call end_step(job, reader, status)
  end subroutine filter_slab_lines

  !> Step 3: sums(1 + bins, products) and counts(1 + bins) over the kept slabs from first on, which counts from 0.
  !> b and bins need not be given.
  subroutine tally_slab_lines(plan, plane, first, a, b, bins, exclude_coi, sums, counts, status)
    type(cwt_field_plan), intent(in) :: plan
    integer, intent(in) :: plane
    integer(ik), intent(in) :: first
    type(array_view), intent(in) :: a, b, bins, sums, counts
    logical, intent(in) :: exclude_coi
    integer, intent(out) :: status
    type(api_call) :: job
    type(field_reader) :: reader
    type(mode_box) :: box
    type(field_bins) :: numbers
    type(flat_array) :: lines_a, lines_b, found, tallies
    integer :: fields

    fields = merge(2, 1, is_given(b))
    call begin_step(job, plan, plane, fields, reader, box)
    call require(job, plane > 0 .and. first >= 0, cwt_bad_index)
    call require_shape(job, a, (/box%counts(2), box%counts(1), a%extents(3)/))
    if (is_given(b)) call require_shape(job, b, a%extents)
    if (is_going(job) .and. is_given(bins)) call require_cells(job, reader%plan, bins, (/reader%plan%positions(:2), &
          a%extents(3)/), 1_ik)
    call take_bins(job, bins, counts%extents(1) - 1, numbers)
    call require_shape(job, sums, (/numbers%count + 1_ik, int(fields**2, ik)/))
    call require_shape(job, counts, (/numbers%count + 1_ik/))
    call take(job, a, lines_a, complex_double)
    call take(job, b, lines_b, complex_double)
    call open_output(job, sums, found, real_double)
    call open_output(job, counts, tallies, long_integer)
    if (is_going(job)) call tally_slabs(reader, fields, plane, first, a%extents(3), box%lines, lines_a%complexes, &
                                        lines_b%complexes, numbers, exclude_coi, .true., job%monitor, found%doubles, &
                                        tallies%longs, job%status)
    if (is_going(job)) found%doubles = found%doubles*reader%plan%spec%factors(reader%tables%planes(plane)%row)**2
    call end_step(job, reader, status)
  end subroutine tally_slab_lines

  subroutine begin_step(job, plan, plane, fields, reader, box)
    type(api_call), intent(out) :: job
    type(cwt_field_plan), intent(in) :: plan
    integer, intent(in) :: plane, fields
    type(field_reader), intent(out) :: reader
    type(mode_box), intent(out) :: box
    type(field_data), pointer :: self
    type(field_tables), pointer :: tables

    call begin_field_call(job, plan, not_given, .true., self, tables)
    if (is_going(job)) call require(job, plane >= 0 .and. plane <= self%planes .and. all(self%boundary /= zero), cwt_bad_index)
    if (is_going(job)) call open_field_reader(reader, self, tables, fields, 1, 1, .false., job%status)
    if (is_going(job) .and. plane == 0) box = source_box(self, tables%sources(1))
    if (is_going(job) .and. plane > 0) box = plane_box(self, tables%planes(plane))
  end subroutine begin_step

  subroutine end_step(job, reader, status)
    type(api_call), intent(inout) :: job
    type(field_reader), intent(inout) :: reader
    integer, intent(out) :: status

    call close_field_reader(reader)
    call finish_call(job, status)
  end subroutine end_step

end module fortcwt_api_slabs
