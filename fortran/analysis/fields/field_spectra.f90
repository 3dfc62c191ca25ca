!> The power spectrum of one field, or those of two and their cross spectrum: global, and by environment.
module fortcwt_field_spectra
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_arrays, only: array_view
  use fortcwt_cells_to_modes, only: field_input
  use fortcwt_field_cone, only: mark_field_row
  use fortcwt_field_plans, only: field_data
  use fortcwt_field_reader, only: close_field_reader, field_reader, filter_plane, load_field, open_field_reader, plane_slabs, &
                                  survey_field
  use fortcwt_field_tables, only: field_tables, most_sources
  use fortcwt_field_tallies, only: left_field, right_field, tally_request, tally_slabs
  use fortcwt_memory, only: allocate_in, pool_status
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_status, only: cwt_cancelled, cwt_ok
  implicit none
  private
  public :: compute_field_spectra

contains

  !> The mean of each product of fortcwt_field_tallies, and the cells in it, for each bin and plane. Bin 0 is the whole field.
  subroutine compute_field_spectra(plan, tables, fields, wanted, monitor, means, counts, status)
    type(field_data), pointer :: plan
    type(field_tables), pointer :: tables
    type(array_view), intent(in) :: fields(:)
    type(tally_request), intent(in) :: wanted
    integer(ik), intent(inout) :: monitor(2), counts(0:wanted%bins%count, plan%planes)
    real(dp), intent(inout) :: means(0:wanted%bins%count, size(fields)**2, plan%planes)
    integer, intent(out) :: status
    type(field_reader) :: reader
    type(field_input) :: inputs(size(fields))
    !> Without the cone, all planes have the same counts. This is a plane that has them already, or 0.
    integer :: counted_plane
    !> The cone of one row, if gaps add to it and it is left out.
    integer(i1), pointer :: is_in_cone(:)
    integer :: marked_row, source, f

    call open_field_reader(reader, plan, tables, size(fields), 1, plan%planes, status)
    do f = 1, size(fields)
      if (status == cwt_ok) call survey_field(reader, fields(f), inputs(f), status)
    end do
    nullify (is_in_cone)
    if (status == cwt_ok .and. excludes_gaps(wanted)) then
      call allocate_in(reader%memory, is_in_cone, 1_ik, product(plan%positions))
      status = pool_status(reader%memory)
    end if
    marked_row = 0
    counted_plane = 0
    do source = 1, most_sources
      if (status /= cwt_ok) exit
      if (tables%sources(source)%is_used) call average_planes(source)
    end do
    if (is_cancelled(monitor)) status = cwt_cancelled
    call close_field_reader(reader)

  contains

    !> The planes that take their modes from one source.
    subroutine average_planes(loaded)
      integer, intent(in) :: loaded
      type(plane_slabs) :: slabs
      type(tally_request) :: request
      integer :: field, p

      do field = 1, size(fields)
        call load_field(reader, field, loaded, inputs(field), monitor)
      end do
      request = wanted
      request%is_in_cone => is_in_cone
      do p = 1, plan%planes
        if (tables%planes(p)%source /= loaded) cycle
        if (associated(is_in_cone) .and. tables%planes(p)%band%row /= marked_row) then
          marked_row = tables%planes(p)%band%row
          call mark_field_row(plan, wanted%missing, marked_row, is_in_cone, status)
          if (status /= cwt_ok) return
        end if
        request%is_counting = counted_plane == 0
        call filter_plane(reader, p, monitor, slabs)
        call tally_slabs(reader, slabs, request, monitor, means(0, 1, p), counts(0, p), status)
        if (status /= cwt_ok) return
        if (counted_plane > 0) counts(:, p) = counts(:, counted_plane)
        if (.not. wanted%exclude_coi) counted_plane = p
        call to_means(plan%spec%factors(tables%planes(p)%band%row)*inputs%unit, counts(:, p), means(:, :, p))
        call count_rows(monitor, 1)
      end do
    end subroutine average_planes
  end subroutine compute_field_spectra

  pure logical function excludes_gaps(wanted)
    type(tally_request), intent(in) :: wanted

    excludes_gaps = .false.
    if (wanted%exclude_coi .and. associated(wanted%missing)) excludes_gaps = any(wanted%missing /= 0)
  end function excludes_gaps

  !> Turns a plane's sums into means, and gives them the factors that each field's coefficients lacked.
  pure subroutine to_means(factors, counts, sums)
    real(dp), intent(in) :: factors(:)
    integer(ik), intent(in) :: counts(:)
    real(dp), intent(inout) :: sums(:, :)
    integer :: kind

    do kind = 1, size(sums, 2)
      sums(:, kind) = sums(:, kind)/max(counts, 1_ik)*factors(left_field(kind))*factors(right_field(kind))
    end do
  end subroutine to_means
end module fortcwt_field_spectra
