!> The steps from a field's modes to the cells of one plane, one axis at a time, each on one thread.
!>
!>   1. Pencils of modes take the plane's gains, and are summed along the last axis: filter_block.
!>   2. One slab of those is summed along the middle axis: sum_middle.
!>   3. One of its pencils is summed along the fastest axis: sum_fastest for a map, and sum_pair for a cube.
!>
!> They undo the steps of fortcwt_cells_to_modes, and hold a field in the same way.
module fortcwt_modes_to_cells
  use fortcwt_kinds, only: dp, ik
  use fortcwt_field_bands, only: mode_box, pencil_gains, pencil_place, pencil_range
  use fortcwt_field_plans, only: field_data
  use fortcwt_field_tables, only: field_tables, pencil_block, plane_tables
  use fortcwt_kernels, only: multiply, multiply_in_place, pair_modes, turn_pencils, weigh_modes
  use fortcwt_partial_dft, only: dft_workspace, sum_modes
  use fortcwt_resampling, only: interpolate
  use fortcwt_vectors, only: clear, copy
  implicit none
  private
  public :: filter_block, sum_middle, sum_fastest, sum_pair

  !> The modes that an array holds, with the last axis fastest, and the reals in each: 1 if the modes are real.
  type, public :: mode_layout
    type(mode_box) :: box
    integer :: parts = 2
  end type mode_layout

  !> Some neighbouring pencils of a plane, from first, which counts from 0. They are stored as (stride, slabs).
  type, public :: pencil_run
    integer(ik) :: first = 0, count = 0, stride = 0
  end type pencil_run

contains

  !> Step 1, for a run of no more than a block. gains is a workspace for one pencil.
  subroutine filter_block(plan, plane, layout, modes, run, workspace, gains, pencils)
    type(field_data), intent(in) :: plan
    type(plane_tables), intent(in) :: plane
    type(mode_layout), intent(in) :: layout
    real(dp), intent(in) :: modes(layout%parts*layout%box%counts(3), 0:layout%box%counts(2) - 1, 0:*)
    type(pencil_run), intent(in) :: run
    type(dft_workspace), intent(in) :: workspace
    real(dp), intent(out) :: gains(*)
    complex(dp), intent(inout) :: pencils(*)
    integer(ik) :: slabs, j, m(2), held(2), ends(2)

    slabs = plan%positions(3)
    do j = 0, run%count - 1
      m = pencil_place(plane%box, run%first + j)
      ends = pencil_range(plan, plane%band, m(1), m(2))
      if (ends(2) < ends(1)) then
        call clear(2*slabs, workspace%spare%r(2*j*slabs:))
        cycle
      end if
      held = m - layout%box%first(:2)
      call pencil_gains(plan, plane%band, m(1), m(2), ends(1), ends(2), gains)
      call weigh_pencil(ends(1), ends(2), gains, modes(1, held(2), held(1)), workspace%gains%z)
      call sum_modes(plane%to_cells(3), plan%spec%variant, ends(1), ends(2), workspace%gains%z, workspace)
      call copy(2*slabs, workspace%grid%r(plane%to_cells(3)%start:), workspace%spare%r(2*j*slabs:))
    end do
    call turn_pencils(plan%spec%variant, slabs, run%count, slabs, workspace%spare%z, run%stride, pencils)

  contains

    !> The modes first to last of the pencil at m, times their gains and the factors of the first and last axes.
    subroutine weigh_pencil(first, last, own_gains, own_modes, products)
      integer(ik), intent(in) :: first, last
      real(dp), intent(in) :: own_gains(first:last), own_modes(layout%parts, layout%box%first(3):*)
      complex(dp), intent(out) :: products(first:last)
      complex(dp) :: factor
      integer(ik) :: stored, m3

      factor = plane%factors(1)%z(m(1) - plane%band%first(1))
      stored = max(first, layout%box%first(3))
      call weigh_modes(plan%spec%variant, last - stored + 1, layout%parts, factor, own_gains(stored), own_modes(1, stored), &
                       products(stored))
      ! An even pencil's modes below 0 are not stored, since they equal those above.
      do m3 = first, stored - 1
        products(m3) = products(-m3)
      end do
      call multiply_in_place(plan%spec%variant, last - first + 1, plane%factors(3)%z(first - plane%band%first(3):), products)
    end subroutine weigh_pencil
  end subroutine filter_block

  !> Step 2. It leaves the slab turned, as (modes of the first axis, kept cells of the middle one).
  subroutine sum_middle(plan, plane, slab, workspace, stride, turned)
    type(field_data), intent(in) :: plan
    type(plane_tables), intent(in) :: plane
    complex(dp), intent(in) :: slab(0:plane%box%counts(2) - 1, 0:plane%box%counts(1) - 1)
    type(dft_workspace), intent(in) :: workspace
    integer(ik), intent(in) :: stride
    complex(dp), intent(inout) :: turned(0:*)
    integer(ik) :: modes, cells, unstored, first, count, j, m

    modes = plane%box%counts(1)
    if (plan%rank == 2) then
      call take_whole(slab)
      return
    end if
    cells = plan%positions(2)
    unstored = plane%box%first(2) - plane%band%first(2)
    do first = 0, modes - 1, pencil_block
      count = min(pencil_block, modes - first)
      do j = 0, count - 1
        call multiply(plan%spec%variant, plane%box%counts(2), plane%factors(2)%z(unstored:), slab(0, first + j), .false., &
                      workspace%gains%z(unstored:), .false.)
        ! An even pencil's modes below 0 are not stored, since they equal those above.
        do m = 0, unstored - 1
          workspace%gains%z(m) = plane%factors(2)%z(m)*slab(unstored - m, first + j)
        end do
        call sum_modes(plane%to_cells(2), plan%spec%variant, plane%band%first(2), plane%band%last(2), workspace%gains%z, workspace)
        call copy(2*cells, workspace%grid%r(plane%to_cells(2)%start:), workspace%spare%r(2*j*cells:))
      end do
      call turn_pencils(plan%spec%variant, cells, count, cells, workspace%spare%z, stride, turned(first))
    end do

  contains

    !> A map has no middle axis to sum.
    subroutine take_whole(pencil)
      complex(dp), intent(in) :: pencil(modes)
      turned(:modes - 1) = pencil
    end subroutine take_whole
  end subroutine sum_middle

  !> Step 3 for a map: one pencil of cells, times a factor. It overwrites the modes.
  subroutine sum_fastest(plan, tables, plane, factor, modes, workspace, cells)
    type(field_data), intent(in) :: plan
    type(field_tables), intent(in) :: tables
    type(plane_tables), intent(in) :: plane
    real(dp), intent(in) :: factor
    complex(dp), intent(inout) :: modes(plane%box%counts(1))
    type(dft_workspace), intent(in) :: workspace
    real(dp), intent(out) :: cells(*)

    modes = cmplx(factor*real(modes, dp), factor*aimag(modes), dp)
    call sum_modes(plane%to_cells(1), plan%spec%variant, plane%band%first(1), plane%band%last(1), modes, workspace)
    call interpolate_cells(plan, tables, plane, workspace, cells)
  end subroutine sum_fastest

  !> Step 3 for a cube: two neighbouring pencils of cells, times a factor, as the parts of a complex one.
  subroutine sum_pair(plan, tables, plane, factor, one, other, workspace, cells)
    type(field_data), intent(in) :: plan
    type(field_tables), intent(in) :: tables
    type(plane_tables), intent(in) :: plane
    real(dp), intent(in) :: factor
    complex(dp), intent(in) :: one(*), other(*)
    type(dft_workspace), intent(in) :: workspace
    real(dp), intent(out) :: cells(2, *)
    integer(ik) :: top

    top = plane%band%last(1)
    call pair_modes(plan%spec%variant, top, factor, one, other, workspace%gains%z)
    call sum_modes(plane%to_cells(1), plan%spec%variant, -top, top, workspace%gains%z, workspace)
    call interpolate_cells(plan, tables, plane, workspace, cells)
  end subroutine sum_pair

  !> The kept cells of the fastest axis, from the coarse grid that its sum left in the workspace.
  subroutine interpolate_cells(plan, tables, plane, workspace, cells)
    type(field_data), intent(in) :: plan
    type(field_tables), intent(in) :: tables
    type(plane_tables), intent(in) :: plane
    type(dft_workspace), intent(in) :: workspace
    real(dp), intent(out) :: cells(*)

    call interpolate(tables%interpolators(plane%window, plane%log2_ratio), plan%spec%variant, &
                     workspace%grid%r(plane%to_cells(1)%start:), 0_ik, plan%positions(1), cells)
  end subroutine interpolate_cells
end module fortcwt_modes_to_cells
