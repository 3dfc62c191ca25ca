!> Fields, for f2py. Everything that belongs to an axis comes fastest first.
module py_fields
  use fortcwt_api_descriptions, only: cwt_destroy_field_plan, describe_field_plan, get_field_facts, get_field_labels, plan_facts, &
                                      plan_labels, prepare_field_plan
  use fortcwt_api_field_plans, only: cwt_field_clear_cells, cwt_field_plan, cwt_field_rows
  use fortcwt_api_fields, only: field_spectra, inverse_field, transform_field
  use fortcwt_api_slabs, only: filter_pencils, pencil_modes, slab_modes, slab_tallies, slabs_to_pencils, tally_pencils
  use fortcwt_api_types, only: cwt_field_options, dp, ik, not_given, set_option, view
  use fortcwt_handles, only: array_of, handle_size, keep, plan_of, view_size, wavelet_of
  implicit none
  private
  public :: describe, labels, prepare, destroy, forward, backward, spectra, modes, to_lines, filter, tally

contains

  type(cwt_field_plan) function field_plan_of(handle) result(plan)
    integer(ik), intent(in) :: handle(handle_size)
    type(cwt_field_plan) :: none

    plan = none
    if (any(handle /= 0)) plan = transfer(handle, none)
  end function field_plan_of

  !> grid is 0 for the default scales, 1 if values are scales, and 2 if they are frequencies. rows counts the angles,
  !> and boundaries holds 16 letters for each axis.
  subroutine describe(handle, axes, cells, dx, hop, boundaries, wavelet, grid, count, values, rows, angles, aspect, voices, &
                      method, norm, tol, threads, found, status)
    integer(ik), intent(inout) :: handle(handle_size)
    integer(ik), intent(in) :: hop(3), wavelet(handle_size)
    integer(ik), intent(in), target :: cells(3)
    integer, intent(in) :: axes, grid, count, rows, voices, threads
    real(dp), intent(in) :: dx(3), aspect, tol
    real(dp), intent(in), target :: values(count), angles(rows)
    character(len=*), intent(in) :: boundaries, method, norm
    integer, intent(out) :: found, status
    type(cwt_field_plan) :: plan
    type(cwt_field_options) :: options
    integer :: d

    do d = 1, axes
      call set_option(options, "dx", dx(d), status, d)
      call set_option(options, "hop", hop(d), status, d)
      call set_option(options, "boundary", boundaries(16*d - 15:16*d), status, d)
    end do
    call set_option(options, "aspect", aspect, status)
    call set_option(options, "voices", int(voices, ik), status)
    call set_option(options, "method", method, status)
    call set_option(options, "norm", norm, status)
    call set_option(options, "tol", tol, status)
    call set_option(options, "threads", int(threads, ik), status)
    call describe_field_plan(plan, wavelet_of(wavelet), options, view(cells(:axes)), merge(view(values), not_given, grid == 1), &
                             merge(view(values), not_given, grid == 2), merge(view(angles), not_given, rows > 0), status)
    found = cwt_field_rows(plan)
    call keep(transfer(plan, handle), handle)
  end subroutine describe

  subroutine labels(handle, rows, scales, frequencies, gains, valid, corner, bytes)
    integer(ik), intent(in) :: handle(handle_size)
    integer, intent(in) :: rows
    real(dp), intent(inout), target :: scales(rows), frequencies(rows), gains(rows)
    integer(ik), intent(inout) :: valid(6, rows)
    real(dp), intent(out) :: corner, bytes
    type(plan_facts) :: facts
    integer :: status

    call get_field_labels(field_plan_of(handle), plan_labels(view(scales), view(frequencies), not_given, view(gains), not_given), &
                          status)
    valid = reshape(cwt_field_clear_cells(field_plan_of(handle)), (/6, rows/))
    call get_field_facts(field_plan_of(handle), facts)
    corner = facts%highest_frequency
    bytes = facts%working_bytes
  end subroutine labels

  subroutine prepare(handle, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer, intent(out) :: status
    type(cwt_field_plan) :: plan

    plan = field_plan_of(handle)
    call prepare_field_plan(plan, status)
  end subroutine prepare

  subroutine destroy(handle)
    integer(ik), intent(inout) :: handle(handle_size)
    type(cwt_field_plan) :: plan

    plan = field_plan_of(handle)
    call cwt_destroy_field_plan(plan)
    handle = 0
  end subroutine destroy

  subroutine forward(handle, field, results, first_row, quantity, monitor, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(in), dimension(view_size) :: field, results, monitor
    integer, intent(in) :: first_row
    character(len=*), intent(in) :: quantity
    integer, intent(out) :: status

    call transform_field(field_plan_of(handle), array_of(field), array_of(results), first_row, quantity, array_of(monitor), status)
  end subroutine forward

  subroutine backward(handle, coefficients, mean, field, monitor, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(in), dimension(view_size) :: coefficients, field, monitor
    real(dp), intent(in) :: mean
    integer, intent(out) :: status

    call inverse_field(field_plan_of(handle), array_of(coefficients), mean, array_of(field), array_of(monitor), status)
  end subroutine backward

  subroutine spectra(handle, a, b, bins, exclude_coi, means, counts, monitor, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(in), dimension(view_size) :: a, b, bins, means, counts, monitor
    integer, intent(in) :: exclude_coi
    integer, intent(out) :: status

    call field_spectra(field_plan_of(handle), array_of(a), array_of(b), array_of(bins), exclude_coi /= 0, array_of(means), &
                       array_of(counts), array_of(monitor), status)
  end subroutine spectra

  subroutine modes(handle, plane, extents, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer, intent(in) :: plane
    integer(ik), intent(out) :: extents(3)
    integer, intent(out) :: status
    type(pencil_modes) :: found

    call slab_modes(field_plan_of(handle), plane, found, status)
    extents = (/found%lowest, found%first_axis, found%middle_axis/)
  end subroutine modes

  subroutine to_lines(handle, slabs, lines, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(in), dimension(view_size) :: slabs, lines
    integer, intent(out) :: status

    call slabs_to_pencils(field_plan_of(handle), array_of(slabs), array_of(lines), status)
  end subroutine to_lines

  subroutine filter(handle, plane, lowest, lines, filtered, status)
    integer(ik), intent(in) :: handle(handle_size), lowest
    integer, intent(in) :: plane
    integer(ik), intent(in), dimension(view_size) :: lines, filtered
    integer, intent(out) :: status

    call filter_pencils(field_plan_of(handle), plane, lowest, array_of(lines), array_of(filtered), status)
  end subroutine filter

  subroutine tally(handle, plane, first, a, b, bins, exclude_coi, sums, counts, status)
    integer(ik), intent(in) :: handle(handle_size), first
    integer, intent(in) :: plane, exclude_coi
    integer(ik), intent(in), dimension(view_size) :: a, b, bins, sums, counts
    integer, intent(out) :: status

    call tally_pencils(field_plan_of(handle), plane, first, array_of(a), array_of(b), array_of(bins), exclude_coi /= 0, &
                       slab_tallies(array_of(sums), array_of(counts)), status)
  end subroutine tally

end module py_fields
