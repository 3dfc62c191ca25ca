!> The steps from a field's cells to its modes, one axis at a time, each on one thread.
!>
!>   1. A slab, which is one cell of the last axis, goes to its modes along the other two: analyse_slab.
!>   2. The pencils along the last axis, one through each of those modes, go to their own: analyse_block.
!>
!> Each step reads whole pencils and writes them turned, so that the next finds its own pencils whole.
!> Between the two, a field is held as (pencils, slabs).
module fortcwt_cells_to_modes
  use fortcwt_kinds, only: dp, ik
  use fortcwt_arrays, only: array_view, read_run
  use fortcwt_boundaries, only: symmetric
  use fortcwt_field_plans, only: field_data
  use fortcwt_field_tables, only: field_source, pencil_block
  use fortcwt_kernels, only: multiply_in_place, turn_pencils
  use fortcwt_partial_dft, only: dft_workspace, sum_modes
  use fortcwt_vectors, only: copy
  implicit none
  private
  public :: analyse_slab, analyse_block

  !> A caller's field, and how its cells are read: less an offset, and over a unit.
  type, public :: field_input
    type(array_view) :: array
    !> The slab of the array at which the field begins.
    integer(ik) :: first_slab = 0
    real(dp) :: offset = 0, unit = 1
  end type field_input

contains

  !> Step 1, for a slab that counts from 0. turned is a workspace for one slab.
  subroutine analyse_slab(plan, source, input, slab, workspace, turned, pencils)
    type(field_data), intent(in) :: plan
    type(field_source), intent(in) :: source
    type(field_input), intent(in) :: input
    integer(ik), intent(in) :: slab
    type(dft_workspace), intent(in) :: workspace
    complex(dp), intent(out) :: turned(0:plan%n(2) - 1, *), pencils(source%box%counts(2), *)
    integer(ik) :: modes, start, first, last, y, m1

    start = (input%first_slab + slab)*plan%n(2)
    if (plan%rank == 2) then
      ! A map's slab is a single pencil, which may be complex.
      call read_pencil(plan, input, start, start, workspace)
      call analyse_pencil(plan, source, 1, workspace%gains%z, workspace, pencils)
      return
    end if

    modes = source%box%counts(1)
    do first = 0, plan%n(2) - 1, pencil_block
      last = min(first + pencil_block, plan%n(2)) - 1
      do y = first, last, 2
        call read_pencil(plan, input, start + y, start + min(y + 1, last), workspace)
        call analyse_pair(plan, source, workspace%gains%z, workspace, workspace%spare%z((y - first)*modes:))
      end do
      call turn_pencils(plan%spec%variant, modes, last - first + 1, modes, workspace%spare%z, plan%n(2), turned(first, 1))
    end do
    do m1 = 1, modes
      call analyse_pencil(plan, source, 2, turned(0, m1), workspace, pencils(1, m1))
    end do
  end subroutine analyse_slab

  !> Leaves a complex pencil of cells in the workspace's gains. A cube is real, so two of its pencils make the two parts.
  subroutine read_pencil(plan, input, one, other, workspace)
    type(field_data), intent(in) :: plan
    type(field_input), intent(in) :: input
    integer(ik), intent(in) :: one, other
    type(dft_workspace), intent(in) :: workspace
    integer(ik) :: n

    n = plan%n(1)
    call read_run(input%array, one, 1, 0_ik, workspace%grid%r(:n - 1))
    if (plan%rank == 3) then
      call read_run(input%array, other, 1, 0_ik, workspace%grid%r(n:2*n - 1))
      call interleave(n, workspace%grid%r, input%offset, input%offset, input%unit, workspace%gains%r)
    else
      call read_run(input%array, one, 2, 0_ik, workspace%grid%r(n:2*n - 1))
      call interleave(n, workspace%grid%r, input%offset, 0.0_dp, input%unit, workspace%gains%r)
    end if
  end subroutine read_pencil

  !> Makes complex values of two parts, each less its offset and over the unit.
  pure subroutine interleave(n, parts, real_offset, imaginary_offset, unit, values)
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: parts(n, 2), real_offset, imaginary_offset, unit
    real(dp), intent(out) :: values(2, n)

    values(1, :) = parts(:, 1)*(1/unit) - real_offset/unit
    values(2, :) = parts(:, 2)*(1/unit) - imaginary_offset/unit
  end subroutine interleave

  !> Step 2, for count neighbouring pencils, no more than a block. Of each mode it keeps so many parts: the real one, or both.
  subroutine analyse_block(plan, source, count, stride, pencils, workspace, parts, modes)
    type(field_data), intent(in) :: plan
    type(field_source), intent(in) :: source
    integer(ik), intent(in) :: count, stride
    complex(dp), intent(in) :: pencils(stride, 0:*)
    type(dft_workspace), intent(in) :: workspace
    integer, intent(in) :: parts
    real(dp), intent(out) :: modes(parts*source%box%counts(3), 0:count - 1)
    integer(ik) :: slabs, stored, slab, j

    slabs = plan%n(3)
    stored = source%box%counts(3)
    do slab = 0, slabs - 1, pencil_block
      call turn_pencils(plan%spec%variant, count, min(pencil_block, slabs - slab), stride, pencils(1, slab), slabs, &
                        workspace%spare%z(slab:))
    end do
    do j = 0, count - 1
      call analyse_pencil(plan, source, 3, workspace%spare%z(j*slabs:), workspace, workspace%gains%z)
      if (parts == 2) then
        call copy(2*stored, workspace%gains%r, modes(1, j))
      else
        modes(:, j) = real(workspace%gains%z(:stored - 1), dp)
      end if
    end do
  end subroutine analyse_block

  !> The stored modes of one pencil of cells.
  subroutine analyse_pencil(plan, source, axis, cells, workspace, modes)
    type(field_data), intent(in) :: plan
    type(field_source), intent(in) :: source
    integer, intent(in) :: axis
    complex(dp), intent(in) :: cells(*)
    type(dft_workspace), intent(in) :: workspace
    complex(dp), intent(out) :: modes(source%box%first(axis):source%highest(axis))
    integer(ik) :: top, first

    top = source%highest(axis)
    first = source%box%first(axis)
    call sum_modes(source%to_modes(axis), plan%spec%variant, 0_ik, plan%n(axis) - 1, cells, workspace)
    call put_in_order(workspace%grid%z(source%to_modes(axis)%start/2:), modes)

  contains

    !> The sum leaves mode m at -m. The modes of a mirror image are the pencil's own, reversed.
    subroutine put_in_order(reversed, kept)
      complex(dp), intent(inout) :: reversed(-top:top)
      complex(dp), intent(out) :: kept(first:top)
      logical :: is_symmetric

      is_symmetric = plan%boundary(axis) == symmetric
      if (is_symmetric) call multiply_in_place(plan%spec%variant, 2*top + 1, source%half_turns(axis)%z, reversed)
      kept = reversed(-first:-top:-1)
      if (is_symmetric .and. source%adds_images) kept = kept + reversed(first:)
    end subroutine put_in_order
  end subroutine analyse_pencil

  !> As analyse_pencil along the fastest axis, for the two real pencils that are the parts of these cells.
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

    !> A real pencil's modes at m and -m are conjugates, and with its mirror image they are real. Either tells the two apart.
    subroutine separate(reversed)
      complex(dp), intent(inout) :: reversed(-top:top)

      if (plan%boundary(1) == symmetric) then
        call multiply_in_place(plan%spec%variant, 2*top + 1, source%half_turns(1)%z, reversed)
        modes(:, 1) = real(reversed(0:-top:-1) + reversed(0:), dp)
        modes(:, 2) = aimag(reversed(0:-top:-1) + reversed(0:))
      else
        modes(:, 1) = real_part_mode(reversed(0:-top:-1), reversed(0:))
        modes(:, 2) = imaginary_part_mode(reversed(0:-top:-1), reversed(0:))
      end if
    end subroutine separate
  end subroutine analyse_pair

  !> Mode m of a complex pencil's real part, from the pencil's modes m and -m.
  elemental complex(dp) function real_part_mode(plus, minus)
    complex(dp), intent(in) :: plus, minus
    real_part_mode = cmplx(real(plus + minus, dp)/2, aimag(plus - minus)/2, dp)
  end function real_part_mode

  !> The same for its imaginary part.
  elemental complex(dp) function imaginary_part_mode(plus, minus)
    complex(dp), intent(in) :: plus, minus
    imaginary_part_mode = cmplx(aimag(plus + minus)/2, real(minus - plus, dp)/2, dp)
  end function imaginary_part_mode
end module fortcwt_cells_to_modes
