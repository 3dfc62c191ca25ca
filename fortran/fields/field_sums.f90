!> The steps between a field's cells and its modes, one axis at a time.
!>
!> Each step reads whole lines and writes them turned, so that the next finds its own lines whole. Between the first two
!> axes and the last, a field is held as (lines, cells of the last axis), where a line is a mode of the middle axis and
!> then one of the first. A slab is one cell of the last axis.
module fortcwt_field_sums
  use fortcwt_kinds, only: dp, ik
  use fortcwt_arrays, only: array_view, read_line
  use fortcwt_boundaries, only: symmetric
  use fortcwt_field_plans, only: field_data
  use fortcwt_field_tables, only: field_source, field_tables, line_block, line_gains, line_range, plane_tables, stored_range
  use fortcwt_kernels, only: multiply, multiply_in_place, pair_modes, turn_lines, weigh_modes
  use fortcwt_numbers, only: clear, copy
  use fortcwt_partial_dft, only: dft_workspace, sum_modes
  use fortcwt_resampling, only: interpolate
  implicit none
  private
  public :: source_box, plane_box, analyse_slab, analyse_lines, filter_lines, sum_middle, sum_fastest, sum_pair

  !> The modes of each axis that are stored.
  type, public :: mode_box
    integer(ik) :: first(3) = 0, counts(3) = 0, lines = 0
  end type mode_box

contains

  pure type(mode_box) function source_box(plan, source)
    type(field_data), intent(in) :: plan
    type(field_source), intent(in) :: source

    source_box = box_of(plan, -source%highest, source%highest)
  end function source_box

  pure type(mode_box) function plane_box(plan, this)
    type(field_data), intent(in) :: plan
    type(plane_tables), intent(in) :: this

    plane_box = box_of(plan, this%first, this%last)
  end function plane_box

  pure type(mode_box) function box_of(plan, first, last) result(box)
    type(field_data), intent(in) :: plan
    integer(ik), intent(in) :: first(3), last(3)
    integer(ik) :: ends(2)
    integer :: d

    do d = 1, 3
      ends = stored_range(plan, d, first(d), last(d))
      box%first(d) = ends(1)
      box%counts(d) = ends(2) - ends(1) + 1
    end do
    box%lines = box%counts(1)*box%counts(2)
  end function box_of

  !> The stored modes of one line of cells. With is_mirrored, a symmetric axis adds the line's mirror image.
  subroutine analyse_line(plan, source, axis, is_mirrored, cells, workspace, modes)
    type(field_data), intent(in) :: plan
    type(field_source), intent(in) :: source
    integer, intent(in) :: axis
    logical, intent(in) :: is_mirrored
    complex(dp), intent(in) :: cells(*)
    type(dft_workspace), intent(in) :: workspace
    complex(dp), intent(out) :: modes(*)
    integer(ik) :: top, ends(2)

    top = source%highest(axis)
    ends = stored_range(plan, axis, -top, top)
    call sum_modes(source%to_modes(axis), plan%spec%variant, 0_ik, plan%n(axis) - 1, cells, workspace)
    call finish(workspace%grid%z(source%to_modes(axis)%start/2:), modes)
  contains
    subroutine finish(reversed, kept)
      complex(dp), intent(inout) :: reversed(-top:top)
      complex(dp), intent(out) :: kept(ends(1):top)

      if (plan%boundary(axis) == symmetric) call multiply_in_place(plan%spec%variant, 2*top + 1, source%half_turns(axis)%z, &
                                                                   reversed)
      kept = reversed(-ends(1):-top:-1)
      if (plan%boundary(axis) == symmetric .and. is_mirrored) kept = kept + reversed(ends(1):)
    end subroutine finish
  end subroutine analyse_line

  !> As analyse_line along the fastest axis, for the two real lines that are the parts of these cells.
  subroutine analyse_pair(plan, source, cells, workspace, modes)
    type(field_data), intent(in) :: plan
    type(field_source), intent(in) :: source
    complex(dp), intent(in) :: cells(*)
    type(dft_workspace), intent(in) :: workspace
    complex(dp), intent(out) :: modes(0:source%highest(1), 2)
    integer(ik) :: top

    top = source%highest(1)
    call sum_modes(source%to_modes(1), plan%spec%variant, 0_ik, plan%n(1) - 1, cells, workspace)
    call separate(workspace%grid%z(source%to_modes(1)%start/2:))
  contains
    subroutine separate(reversed)
      complex(dp), intent(inout) :: reversed(-top:top)

      if (plan%boundary(1) == symmetric) then
        call multiply_in_place(plan%spec%variant, 2*top + 1, source%half_turns(1)%z, reversed)
        modes(:, 1) = real(reversed(0:-top:-1) + reversed(0:), dp)
        modes(:, 2) = aimag(reversed(0:-top:-1) + reversed(0:))
      else
        modes(:, 1) = cmplx(real(reversed(0:-top:-1) + reversed(0:), dp)/2, aimag(reversed(0:-top:-1) - reversed(0:))/2, dp)
        modes(:, 2) = cmplx(aimag(reversed(0:-top:-1) + reversed(0:))/2, real(reversed(0:) - reversed(0:-top:-1), dp)/2, dp)
      end if
    end subroutine separate
  end subroutine analyse_pair

  !> Takes a slab of an array, less an offset and over a unit, to its lines. first_line is the slab's place among the
  !> array's own lines, and turned is room for a slab.
  subroutine analyse_slab(plan, source, is_mirrored, array, first_line, offset, unit, workspace, turned, lines)
    type(field_data), intent(in) :: plan
    type(field_source), intent(in) :: source
    logical, intent(in) :: is_mirrored
    type(array_view), intent(in) :: array
    integer(ik), intent(in) :: first_line
    real(dp), intent(in) :: offset, unit
    type(dft_workspace), intent(in) :: workspace
    complex(dp), intent(out) :: turned(plan%n(2), *), lines(*)
    type(mode_box) :: box
    integer(ik) :: first, last, y, j

    box = source_box(plan, source)
    do first = 0, plan%n(2) - 1, line_block
      last = min(first + line_block, plan%n(2)) - 1
      ! A cube is real, so two of its lines make one complex line. A map has one line, which may be complex.
      do y = first, last, 2
        call read_line(array, first_line + y, 1, 0_ik, workspace%grid%r(:plan%n(1) - 1))
        call read_line(array, first_line + min(y + 1, last), merge(1, 2, plan%rank == 3), 0_ik, &
                       workspace%grid%r(plan%n(1):2*plan%n(1) - 1))
        call centre(workspace%grid%r, workspace%gains%r)
        if (plan%rank == 2) call analyse_line(plan, source, 1, is_mirrored, workspace%gains%z, workspace, workspace%spare%z)
        if (plan%rank == 3) call analyse_pair(plan, source, workspace%gains%z, workspace, &
                                              workspace%spare%z((y - first)*box%counts(1):))
      end do
      call turn_lines(plan%spec%variant, box%counts(1), last - first + 1, box%counts(1), workspace%spare%z, plan%n(2), &
                      turned(first + 1, &
            1))
    end do
    if (plan%rank == 2) lines(:box%lines) = turned(1, :box%lines)
    do j = 1, merge(box%counts(1), 0_ik, plan%rank == 3)
      call analyse_line(plan, source, 2, is_mirrored, turned(1, j), workspace, lines((j - 1)*box%counts(2) + 1))
    end do
  contains
    pure subroutine centre(parts, values)
      real(dp), intent(in) :: parts(plan%n(1), 2)
      real(dp), intent(out) :: values(2, plan%n(1))

      values(1, :) = parts(:, 1)*(1/unit) - offset/unit
      values(2, :) = parts(:, 2)*(1/unit) - merge(offset/unit, 0.0_dp, plan%rank == 3)
    end subroutine centre
  end subroutine analyse_slab

  !> Takes count neighbouring lines, no more than a block, along the last axis to their modes. Of each it keeps
  !> so many parts: the real one, or both.
  subroutine analyse_lines(plan, source, is_mirrored, count, stride, lines, workspace, parts, modes)
    type(field_data), intent(in) :: plan
    type(field_source), intent(in) :: source
    logical, intent(in) :: is_mirrored
    integer(ik), intent(in) :: count, stride
    complex(dp), intent(in) :: lines(stride, *)
    type(dft_workspace), intent(in) :: workspace
    integer, intent(in) :: parts
    real(dp), intent(out) :: modes(0:*)
    type(mode_box) :: box
    integer(ik) :: j

    box = source_box(plan, source)
    do j = 1, plan%n(3), line_block
      call turn_lines(plan%spec%variant, count, min(line_block, plan%n(3) - j + 1), stride, lines(1, j), plan%n(3), &
                      workspace%spare%z(j - 1:))
    end do
    do j = 0, count - 1
      call analyse_line(plan, source, 3, is_mirrored, workspace%spare%z(j*plan%n(3):), workspace, workspace%gains%z)
      if (parts == 2) call copy(2*box%counts(3), workspace%gains%r, modes(2*j*box%counts(3)))
      if (parts == 1) modes(j*box%counts(3):(j + 1)*box%counts(3) - 1) = real(workspace%gains%z(:box%counts(3) - 1), dp)
    end do
  end subroutine analyse_lines

  !> Multiplies count of a plane's lines, from first on, by its gains, and sums them along the last axis.
  !> The spectrum holds the source's modes from the first axis' mode lowest on.
  subroutine filter_lines(plan, source, this, lowest, parts, spectrum, first, count, workspace, gains, stride, lines)
    type(field_data), intent(in) :: plan
    type(field_source), intent(in) :: source
    type(plane_tables), intent(in) :: this
    integer(ik), intent(in) :: lowest, first, count, stride
    integer, intent(in) :: parts
    real(dp), intent(in) :: spectrum(parts, 0:*)
    type(dft_workspace), intent(in) :: workspace
    real(dp), intent(out) :: gains(*)
    complex(dp), intent(inout) :: lines(*)
    type(mode_box) :: box, held
    integer(ik) :: j, m1, m2, m3, ends(2), at, from

    box = plane_box(plan, this)
    held = source_box(plan, source)
    do j = 0, count - 1
      m1 = box%first(1) + (first + j)/box%counts(2)
      m2 = box%first(2) + mod(first + j, box%counts(2))
      ends = line_range(plan, this, source%period, m1, m2)
      if (ends(2) < ends(1)) then
        call clear(2*plan%positions(3), workspace%spare%r(2*j*plan%positions(3):))
        cycle
      end if
      call line_gains(plan, this, source%period, m1, m2, ends(1), ends(2), gains)
      at = ((m1 - lowest)*held%counts(2) + m2 - held%first(2))*held%counts(3) - held%first(3)
      from = max(ends(1), held%first(3))
      call weigh_modes(plan%spec%variant, ends(2) - from + 1, parts, this%factors(1)%z(m1 - this%first(1)), gains(from - ends(1) &
                       + 1), spectrum(1, at + from), workspace%gains%z(from - ends(1):))
      ! The modes below 0 of an even line are those above it.
      do m3 = ends(1), from - 1
        workspace%gains%z(m3 - ends(1)) = workspace%gains%z(-m3 - ends(1))
      end do
      call multiply_in_place(plan%spec%variant, ends(2) - ends(1) + 1, this%factors(3)%z(ends(1) - this%first(3):), &
                             workspace%gains%z)
      call sum_modes(this%to_cells(3), plan%spec%variant, ends(1), ends(2), workspace%gains%z, workspace)
      call copy(2*plan%positions(3), workspace%grid%r(this%to_cells(3)%start:), workspace%spare%r(2*j*plan%positions(3):))
    end do
    call turn_lines(plan%spec%variant, plan%positions(3), count, plan%positions(3), workspace%spare%z, stride, lines)
  end subroutine filter_lines

  !> Sums one slab's lines along the middle axis, into (modes of the first axis, cells of the middle one).
  subroutine sum_middle(plan, this, lines, workspace, stride, turned)
    type(field_data), intent(in) :: plan
    type(plane_tables), intent(in) :: this
    complex(dp), intent(in) :: lines(0:*)
    type(dft_workspace), intent(in) :: workspace
    integer(ik), intent(in) :: stride
    complex(dp), intent(inout) :: turned(0:*)
    type(mode_box) :: box
    integer(ik) :: first, j, below

    box = plane_box(plan, this)
    if (plan%rank == 2) turned(:box%lines - 1) = lines(:box%lines - 1)
    below = box%first(2) - this%first(2)
    do first = 0, merge(box%counts(1) - 1, -1_ik, plan%rank == 3), line_block
      do j = first, min(first + line_block, box%counts(1)) - 1
        call multiply(plan%spec%variant, box%counts(2), this%factors(2)%z(below:), lines(j*box%counts(2)), .false., &
                      workspace%gains%z(below:), .false.)
        if (below > 0) workspace%gains%z(:below - 1) = this%factors(2)%z(:below - 1)*lines(j*box%counts(2) + below:j*box%counts(2) &
              + 1:-1)
        call sum_modes(this%to_cells(2), plan%spec%variant, this%first(2), this%last(2), workspace%gains%z, workspace)
        call copy(2*plan%positions(2), workspace%grid%r(this%to_cells(2)%start:), &
                  workspace%spare%r(2*(j - first)*plan%positions(2):))
      end do
      call turn_lines(plan%spec%variant, plan%positions(2), j - first, plan%positions(2), workspace%spare%z, stride, turned(first))
    end do
  end subroutine sum_middle

  !> One line of a plane's cells, from its modes along the fastest axis.
  subroutine sum_fastest(plan, tables, this, factor, modes, workspace, cells)
    type(field_data), intent(in) :: plan
    type(field_tables), intent(in) :: tables
    type(plane_tables), intent(in) :: this
    real(dp), intent(in) :: factor
    complex(dp), intent(inout) :: modes(this%first(1):this%last(1))
    type(dft_workspace), intent(in) :: workspace
    real(dp), intent(out) :: cells(*)

    modes = cmplx(factor*real(modes, dp), factor*aimag(modes), dp)
    call sum_modes(this%to_cells(1), plan%spec%variant, this%first(1), this%last(1), modes, workspace)
    call interpolate(tables%interpolators(this%window, this%log2_ratio), plan%spec%variant, &
                     workspace%grid%r(this%to_cells(1)%start:), 0_ik, plan%positions(1), cells)
  end subroutine sum_fastest

  !> As sum_fastest, for two neighbouring lines of a cube.
  subroutine sum_pair(plan, tables, this, factor, one, other, workspace, cells)
    type(field_data), intent(in) :: plan
    type(field_tables), intent(in) :: tables
    type(plane_tables), intent(in) :: this
    real(dp), intent(in) :: factor
    complex(dp), intent(in) :: one(*), other(*)
    type(dft_workspace), intent(in) :: workspace
    real(dp), intent(out) :: cells(2, *)

    call pair_modes(plan%spec%variant, this%last(1), factor, one, other, workspace%gains%z)
    call sum_modes(this%to_cells(1), plan%spec%variant, -this%last(1), this%last(1), workspace%gains%z, workspace)
    call interpolate(tables%interpolators(this%window, this%log2_ratio), plan%spec%variant, &
                     workspace%grid%r(this%to_cells(1)%start:), 0_ik, plan%positions(1), cells)
  end subroutine sum_pair

end module fortcwt_field_sums
