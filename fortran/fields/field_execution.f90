!> Transforms a field into the caller's array.
module fortcwt_field_execution
  use fortcwt_kinds, only: dp, ik, sp
  use fortcwt_arrays, only: array_view
  use fortcwt_execution, only: coefficients, modulus
  use fortcwt_field_plans, only: field_data
  use fortcwt_field_reader, only: close_field_reader, field_reader, filter_plane, load_field, open_field_reader, open_slab, &
                                  padded, read_cells, survey_field
  use fortcwt_field_sums, only: mode_box, plane_box, source_box
  use fortcwt_field_tables, only: field_tables, most_sources
  use fortcwt_kernels, only: square_pairs
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: copy
  use fortcwt_platform, only: this_thread
  use fortcwt_status, only: cwt_cancelled, cwt_not_finite, cwt_ok
  implicit none
  private
  public :: execute_field

contains

  !> Fills one of double and single with the planes first to last, as (components, cells, planes).
  subroutine execute_field(plan, tables, field, first, last, quantity, monitor, status, double, single)
    type(field_data), pointer :: plan
    type(field_tables), pointer :: tables
    type(array_view), intent(in) :: field
    integer, intent(in) :: first, last, quantity
    integer(ik), intent(inout) :: monitor(2)
    integer, intent(out) :: status
    real(dp), intent(inout), optional :: double(0:*)
    real(sp), intent(inout), optional :: single(0:*)
    type(field_reader) :: reader
    type(mode_box) :: box, held
    real(dp) :: unit, offset
    integer(ik) :: z
    integer :: source, p
    logical :: is_good

    call open_field_reader(reader, plan, tables, 1, first, last, .true., status)
    if (status == cwt_ok) call survey_field(reader, field, is_good, unit, offset)
    if (status == cwt_ok .and. .not. is_good) status = cwt_not_finite
    do source = 1, merge(most_sources, 0, status == cwt_ok)
      if (all(tables%planes(first:last)%source /= source)) cycle
      call load_field(reader, 1, source, .true., field, 0_ik, offset, unit, monitor)
      held = source_box(plan, tables%sources(source))
      do p = first, last
        if (tables%planes(p)%source /= source) cycle
        box = plane_box(plan, tables%planes(p))
        call filter_plane(reader, p, held%first(1), reader%spectra(1)%r, 0_ik, box%lines, monitor, padded(box%lines), &
                          reader%lines(1)%z)
        !$omp parallel do num_threads(reader%threads) if (reader%threads > 1) schedule(guided)
        do z = 0, plan%positions(3) - 1
          if (.not. is_cancelled(monitor)) call store_slab(z)
        end do
        !$omp end parallel do
        call count_rows(monitor, 1)
      end do
    end do
    if (is_cancelled(monitor)) status = cwt_cancelled
    call close_field_reader(reader)
  contains
    subroutine store_slab(slab)
      integer(ik), intent(in) :: slab
      real(dp), pointer :: cells(:), sizes(:)
      real(dp) :: factor
      integer(ik) :: y, count, at

      cells => reader%workers(this_thread())%cells(1)%r
      sizes => reader%workers(this_thread())%gains%r
      count = plan%positions(1)*merge(plan%spec%components, 1_ik, quantity == coefficients)
      factor = plan%spec%factors(tables%planes(p)%row)*unit
      call open_slab(reader, 1, p, reader%lines(1)%z(slab*padded(box%lines):))
      do y = 0, plan%positions(2) - 1
        at = count*(y + plan%positions(2)*(slab + plan%positions(3)*(p - first)))
        if (quantity == coefficients .and. present(double)) then
          call read_cells(reader, 1, p, y, factor, double(at))
          cycle
        end if
        ! A modulus is rooted before it takes its size, so that no square leaves the range.
        call read_cells(reader, 1, p, y, merge(1.0_dp, factor, quantity == modulus), cells)
        if (quantity == coefficients) then
          call copy(count, cells, sizes)
        else if (plan%spec%components == 2) then
          call square_pairs(plan%spec%variant, count, cells, quantity == modulus, sizes)
        else if (quantity == modulus) then
          sizes(:count - 1) = abs(cells(:count - 1))
        else
          sizes(:count - 1) = cells(:count - 1)**2
        end if
        if (quantity == modulus) sizes(:count - 1) = factor*sizes(:count - 1)
        if (present(double)) call copy(count, sizes, double(at))
        if (present(single)) single(at:at + count - 1) = real(sizes(:count - 1), sp)
      end do
    end subroutine store_slab
  end subroutine execute_field

end module fortcwt_field_execution
