!> The spectra of a field that no one machine holds, in three steps between which the caller exchanges the pieces.
!>
!>   1. Whoever holds some slabs, which are cells of the last axis, takes them to their modes along the other two.
!>   2. Whoever then holds whole pencils along the last axis, for some modes of the first, filters them for one plane.
!>   3. Whoever then holds some slabs of that plane adds up the products of their cells.
!>
!> Between the steps a piece is (modes of the middle axis, modes of the first, slabs). No boundary may be zero.
module fortcwt_slabs
  use fortcwt_kinds, only: dp, ik
  use fortcwt_arrays, only: array_view
  use fortcwt_cells_to_modes, only: field_input
  use fortcwt_field_bands, only: mode_box
  use fortcwt_field_plans, only: field_data
  use fortcwt_field_reader, only: analyse_pencils, analyse_slabs, close_field_reader, field_reader, filter_modes, &
                                  open_slab_reader, plane_slabs, survey_field
  use fortcwt_field_tables, only: field_tables
  use fortcwt_field_tallies, only: tally_request, tally_slabs
  use fortcwt_memory, only: allocate_in, pool_status
  use fortcwt_modes_to_cells, only: pencil_run
  use fortcwt_status, only: cwt_ok
  implicit none
  private
  public :: piece_box, compute_pencils, compute_filtered_pencils, compute_pencil_tallies

  !> In place of a plane, this stands for the field itself, between steps 1 and 2.
  integer, parameter, public :: unfiltered = 0
  !> Only the zero boundary has more.
  integer, parameter :: only_source = 1
  !> The steps are short, so nobody watches them.
  integer(ik), parameter :: no_monitor(2) = 0

contains

  !> The modes in the pieces of a plane.
  pure type(mode_box) function piece_box(tables, plane)
    type(field_tables), intent(in) :: tables
    integer, intent(in) :: plane

    if (plane == unfiltered) then
      piece_box = tables%sources(only_source)%box
    else
      piece_box = tables%planes(plane)%box
    end if
  end function piece_box

  !> Step 1, for an array of so many slabs.
  subroutine compute_pencils(plan, tables, slabs, count, pencils, status)
    type(field_data), pointer :: plan
    type(field_tables), pointer :: tables
    type(array_view), intent(in) :: slabs
    integer(ik), intent(in) :: count
    complex(dp), intent(inout) :: pencils(*)
    integer, intent(out) :: status
    type(field_reader) :: reader
    type(field_input) :: input

    call open_slab_reader(reader, plan, tables, 1, status)
    if (status == cwt_ok) call survey_field(reader, slabs, input, status)
    if (status == cwt_ok) then
      ! Other slabs would find another offset and unit, so none takes any.
      input%offset = 0
      input%unit = 1
      call analyse_slabs(reader, only_source, input, count, no_monitor, tables%sources(only_source)%box%pencils, pencils)
    end if
    call close_field_reader(reader)
  end subroutine compute_pencils

  !> Step 2, for count modes of the first axis from lowest on. The filtered pencils have every kept slab.
  subroutine compute_filtered_pencils(plan, tables, plane, lowest, count, pencils, filtered, status)
    type(field_data), pointer :: plan
    type(field_tables), pointer :: tables
    integer, intent(in) :: plane
    integer(ik), intent(in) :: lowest, count
    complex(dp), intent(in) :: pencils(*)
    complex(dp), intent(inout) :: filtered(*)
    integer, intent(out) :: status
    type(field_reader) :: reader
    type(mode_box) :: held, band
    type(pencil_run) :: run
    real(dp), pointer :: modes(:)

    held = tables%sources(only_source)%box
    held%first(1) = lowest
    held%counts(1) = count
    held%pencils = count*held%counts(2)
    band = tables%planes(plane)%box
    run%first = (lowest - band%first(1))*band%counts(2)
    run%count = count*band%counts(2)
    run%stride = run%count

    call open_slab_reader(reader, plan, tables, 1, status)
    call allocate_in(reader%memory, modes, 1_ik, reader%mode_parts*product(held%counts))
    if (status == cwt_ok) status = pool_status(reader%memory)
    if (status == cwt_ok) then
      call analyse_pencils(reader, only_source, held%pencils, held%pencils, pencils, no_monitor, modes)
      call filter_modes(reader, plane, held, modes, run, no_monitor, filtered)
    end if
    call close_field_reader(reader)
  end subroutine compute_filtered_pencils

  !> Step 3, for so many fields. The sums and counts are those of fortcwt_field_tallies, with the row's factor.
  subroutine compute_pencil_tallies(plan, tables, fields, slabs, wanted, sums, counts, status)
    type(field_data), pointer :: plan
    type(field_tables), pointer :: tables
    integer, intent(in) :: fields
    type(plane_slabs), intent(in) :: slabs
    type(tally_request), intent(in) :: wanted
    real(dp), intent(inout) :: sums(0:wanted%bins%count, fields**2)
    integer(ik), intent(inout) :: counts(0:wanted%bins%count)
    integer, intent(out) :: status
    type(field_reader) :: reader

    call open_slab_reader(reader, plan, tables, fields, status)
    if (status == cwt_ok) call tally_slabs(reader, slabs, wanted, no_monitor, sums, counts, status)
    if (status == cwt_ok) sums = sums*plan%spec%factors(tables%planes(slabs%plane)%band%row)**2
    call close_field_reader(reader)
  end subroutine compute_pencil_tallies
end module fortcwt_slabs
