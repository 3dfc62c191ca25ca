!> Fields, for f2py. Everything that belongs to an axis comes fastest first.
module py_fields
  use fortcwt_api_fields, only: create_field_plan, cwt_destroy_field_plan, cwt_field_clear_cells, cwt_field_frequencies, &
                                cwt_field_plan, cwt_field_rows, cwt_field_scales, field_facts, field_spectra, finish_field_plan, &
                                inverse_field, transform_field
  use fortcwt_api_slabs, only: filter_slab_lines, slab_modes, slabs_to_lines, tally_slab_lines
  use fortcwt_api_types, only: cwt_field_options, dp, ik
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
    integer(ik), intent(in) :: cells(3), hop(3), wavelet(handle_size)
    integer, intent(in) :: axes, grid, count, rows, voices, threads
    real(dp), intent(in) :: dx(3), values(count), aspect, tol
    real(dp), intent(in) :: angles(rows)
    character(len=*), intent(in) :: boundaries, method, norm
    integer, intent(out) :: found, status
    type(cwt_field_plan) :: plan
    type(cwt_field_options) :: options
    integer :: d

    options%dx = dx
    options%hop = hop
    do d = 1, axes
      options%boundary(d) = boundaries(16*d - 15:16*d)
    end do
    options%aspect = aspect
    options%voices = voices
    options%method = method
    options%norm = norm
    options%tol = tol
    options%threads = threads
    if (rows > 0) call with_angles(angles)
    if (rows == 0) call with_angles()
    found = cwt_field_rows(plan)
    call keep(transfer(plan, handle), handle)
  contains
    subroutine with_angles(turns)
      real(dp), intent(in), optional :: turns(:)

      if (grid == 0) call create_field_plan(plan, cells(:axes), wavelet_of(wavelet), options, .true., status, angles=turns)
      if (grid == 1) call create_field_plan(plan, cells(:axes), wavelet_of(wavelet), options, .true., status, scales=values, &
                                            angles=turns)
      if (grid == 2) call create_field_plan(plan, cells(:axes), wavelet_of(wavelet), options, .true., status, frequencies=values, &
                                            angles=turns)
    end subroutine with_angles
  end subroutine describe

  subroutine labels(handle, rows, scales, frequencies, gains, valid, corner, bytes)
    integer(ik), intent(in) :: handle(handle_size)
    integer, intent(in) :: rows
    real(dp), intent(inout) :: scales(rows), frequencies(rows), gains(rows)
    integer(ik), intent(inout) :: valid(6, rows)
    real(dp), intent(out) :: corner, bytes
    integer(ik) :: counts(4)

    scales = cwt_field_scales(field_plan_of(handle))
    frequencies = cwt_field_frequencies(field_plan_of(handle))
    valid = reshape(cwt_field_clear_cells(field_plan_of(handle)), (/6, rows/))
    call field_facts(field_plan_of(handle), counts, corner, gains, bytes)
  end subroutine labels

  subroutine prepare(handle, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer, intent(out) :: status

    call finish_field_plan(field_plan_of(handle), status)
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

    extents = 0
    call slab_modes(field_plan_of(handle), plane, extents, status)
  end subroutine modes

  subroutine to_lines(handle, slabs, lines, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(in), dimension(view_size) :: slabs, lines
    integer, intent(out) :: status

    call slabs_to_lines(field_plan_of(handle), array_of(slabs), array_of(lines), status)
  end subroutine to_lines

  subroutine filter(handle, plane, lowest, lines, filtered, status)
    integer(ik), intent(in) :: handle(handle_size), lowest
    integer, intent(in) :: plane
    integer(ik), intent(in), dimension(view_size) :: lines, filtered
    integer, intent(out) :: status

    call filter_slab_lines(field_plan_of(handle), plane, lowest, array_of(lines), array_of(filtered), status)
  end subroutine filter

  subroutine tally(handle, plane, first, a, b, bins, exclude_coi, sums, counts, status)
    integer(ik), intent(in) :: handle(handle_size), first
    integer, intent(in) :: plane, exclude_coi
    integer(ik), intent(in), dimension(view_size) :: a, b, bins, sums, counts
    integer, intent(out) :: status

    call tally_slab_lines(field_plan_of(handle), plane, first, array_of(a), array_of(b), array_of(bins), exclude_coi /= 0, &
                          array_of(sums), array_of(counts), status)
  end subroutine tally

end module py_fields
