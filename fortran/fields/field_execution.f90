!> Transforms a field into the caller's array.
module fortcwt_field_execution
  use fortcwt_kinds, only: dp, ik, sp
  use fortcwt_arrays, only: array_view
  use fortcwt_cells_to_modes, only: field_input
  use fortcwt_execution, only: coefficients, modulus
  use fortcwt_field_plans, only: field_data
  use fortcwt_field_reader, only: close_field_reader, field_reader, filter_plane, load_field, open_field_reader, open_slab, &
                                  plane_slabs, read_cells, survey_field
  use fortcwt_field_tables, only: field_tables, most_sources
  use fortcwt_kernels, only: square_pairs
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_platform, only: this_thread
  use fortcwt_status, only: cwt_cancelled, cwt_ok
  use fortcwt_vectors, only: copy
  implicit none
  private
  public :: execute_field, cell_components

  type, public :: field_request
    integer :: first_plane = 1, last_plane = 0, quantity = coefficients
  end type field_request

contains

  !> The reals stored for each cell.
  pure integer(ik) function cell_components(plan, quantity)
    type(field_data), intent(in) :: plan
    integer, intent(in) :: quantity
    cell_components = merge(plan%spec%components, 1_ik, quantity == coefficients)
  end function cell_components

  !> Fills one of double and single, as (components, kept cells, wanted planes).
  subroutine execute_field(plan, tables, field, wanted, monitor, status, double, single)
    type(field_data), pointer :: plan
    type(field_tables), pointer :: tables
    type(array_view), intent(in) :: field
    type(field_request), intent(in) :: wanted
    integer(ik), intent(inout) :: monitor(2)
    integer, intent(out) :: status
    real(dp), intent(inout), optional :: double(0:*)
    real(sp), intent(inout), optional :: single(0:*)
    type(field_reader) :: reader
    type(field_input) :: input
    integer :: source

    call open_field_reader(reader, plan, tables, 1, wanted%first_plane, wanted%last_plane, status)
    if (status == cwt_ok) call survey_field(reader, field, input, status)
    if (status == cwt_ok) then
      do source = 1, most_sources
        if (any(tables%planes(wanted%first_plane:wanted%last_plane)%source == source)) call store_planes(source)
      end do
    end if
    if (is_cancelled(monitor)) status = cwt_cancelled
    call close_field_reader(reader)

  contains

    !> The wanted planes that take their modes from one source.
    subroutine store_planes(loaded)
      integer, intent(in) :: loaded
      type(plane_slabs) :: slabs
      integer(ik) :: slab
      integer :: p

      call load_field(reader, 1, loaded, input, monitor)
      do p = wanted%first_plane, wanted%last_plane
        if (tables%planes(p)%source /= loaded) cycle
        call filter_plane(reader, p, monitor, slabs)
        !$omp parallel do num_threads(reader%threads) if (reader%threads > 1) schedule(guided)
        do slab = 0, slabs%count - 1
          if (.not. is_cancelled(monitor)) call store_slab(reader, wanted, input%unit, slabs, slab, double, single)
        end do
        !$omp end parallel do
        call count_rows(monitor, 1)
      end do
    end subroutine store_planes
  end subroutine execute_field

  !> Whatever is not plain double coefficients is converted a pencil at a time, while in cache.
  subroutine store_slab(reader, wanted, unit, slabs, slab, double, single)
    type(field_reader), intent(in) :: reader
    type(field_request), intent(in) :: wanted
    real(dp), intent(in) :: unit
    type(plane_slabs), intent(in) :: slabs
    integer(ik), intent(in) :: slab
    real(dp), intent(inout), optional :: double(0:*)
    real(sp), intent(inout), optional :: single(0:*)
    type(field_data), pointer :: plan
    real(dp), pointer :: values(:)
    real(dp) :: factor
    integer(ik) :: count, slabs_before, y, at

    plan => reader%plan
    values => reader%workers(this_thread())%spare%r
    count = plan%positions(1)*cell_components(plan, wanted%quantity)
    slabs_before = slab + plan%positions(3)*(slabs%plane - wanted%first_plane)
    factor = plan%spec%factors(reader%tables%planes(slabs%plane)%band%row)*unit
    call open_slab(reader, slabs, slab)
    do y = 0, plan%positions(2) - 1
      at = count*(y + plan%positions(2)*slabs_before)
      if (present(single)) then
        call read_quantity(reader, wanted%quantity, slabs%plane, y, factor, values)
        single(at:at + count - 1) = real(values(:count - 1), sp)
      else if (wanted%quantity == coefficients) then
        call read_cells(reader, 1, slabs%plane, y, factor, double(at))
      else
        call read_quantity(reader, wanted%quantity, slabs%plane, y, factor, values)
        call copy(count, values, double(at))
      end if
    end do
  end subroutine store_slab

  !> As read_cells, for the coefficients, their power or their modulus.
  subroutine read_quantity(reader, quantity, p, y, factor, values)
    type(field_reader), intent(in) :: reader
    integer, intent(in) :: quantity, p
    integer(ik), intent(in) :: y
    real(dp), intent(in) :: factor
    real(dp), intent(out) :: values(*)
    real(dp), pointer :: cells(:)
    integer(ik) :: count
    logical :: is_modulus

    if (quantity == coefficients) then
      call read_cells(reader, 1, p, y, factor, values)
      return
    end if
    cells => reader%workers(this_thread())%fields(1)%cells%r
    count = reader%plan%positions(1)
    is_modulus = quantity == modulus
    ! A modulus takes its factor after the root, so that no square leaves the range.
    call read_cells(reader, 1, p, y, merge(1.0_dp, factor, is_modulus), cells)
    if (reader%plan%spec%components == 2) then
      call square_pairs(reader%plan%spec%variant, count, cells, is_modulus, values)
    else if (is_modulus) then
      values(:count) = abs(cells(:count - 1))
    else
      values(:count) = cells(:count - 1)**2
    end if
    if (is_modulus) values(:count) = factor*values(:count)
  end subroutine read_quantity
end module fortcwt_field_execution
