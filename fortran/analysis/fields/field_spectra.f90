!> The power spectra of one field, or of two and their cross spectrum: global, and by environment.
!> Each line of a plane goes straight into the tallies.
module fortcwt_field_spectra
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_arrays, only: array_view, as_contiguous, flat_array, point_at, short_integer, view_at
  use fortcwt_field_plans, only: field_data, valid_cells
  use fortcwt_field_reader, only: close_field_reader, field_reader, field_worker, filter_plane, load_field, open_field_reader, &
                                  open_slab, padded, read_cells, survey_field
  use fortcwt_field_sums, only: mode_box, plane_box, source_box
  use fortcwt_field_tables, only: field_tables, most_sources
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_platform, only: this_thread
  use fortcwt_power_spectrum, only: find_products, tally_powers
  use fortcwt_status, only: cwt_cancelled, cwt_not_finite, cwt_ok
  implicit none
  private
  public :: field_sums, tally_slabs

  !> Each kept cell's bin, from 1 or 0 for none: as bytes, or as default integers.
  type, public :: field_bins
    integer :: count = 0
    integer(i1), pointer :: bytes(:) => null()
    integer, pointer :: shorts(:) => null()
  end type field_bins

contains

  !> means(0:bins, products, planes): for one field its power; for two, both powers and the two components of
  !> W_a conjg(W_b). Bin 0 is the whole field. counts(0:bins, planes) are the cells in each mean.
  subroutine field_sums(plan, tables, fields, bins, exclude_coi, monitor, means, counts, status)
    type(field_data), pointer :: plan
    type(field_tables), pointer :: tables
    type(array_view), intent(in) :: fields(:)
    type(field_bins), intent(in) :: bins
    logical, intent(in) :: exclude_coi
    integer(ik), intent(inout) :: monitor(2), counts(0:bins%count, *)
    real(dp), intent(inout) :: means(0:bins%count, size(fields)**2, *)
    integer, intent(out) :: status
    type(field_reader) :: reader
    type(mode_box) :: box, held
    real(dp) :: units(2), offsets(2)
    integer :: source, p, f, counted
    logical :: is_good

    call open_field_reader(reader, plan, tables, size(fields), 1, plan%planes, .true., status)
    do f = 1, size(fields)
      if (status == cwt_ok) call survey_field(reader, fields(f), is_good, units(f), offsets(f))
      if (status == cwt_ok .and. .not. is_good) status = cwt_not_finite
    end do
    counted = 0
    do source = 1, merge(most_sources, 0, status == cwt_ok)
      if (all(tables%planes(1:)%source /= source)) cycle
      held = source_box(plan, tables%sources(source))
      do f = 1, size(fields)
        call load_field(reader, f, source, .true., fields(f), 0_ik, offsets(f), units(f), monitor)
      end do
      do p = 1, plan%planes
        if (tables%planes(p)%source /= source .or. status /= cwt_ok) cycle
        box = plane_box(plan, tables%planes(p))
        do f = 1, size(fields)
          call filter_plane(reader, p, held%first(1), reader%spectra(f)%r, 0_ik, box%lines, monitor, padded(box%lines), &
                            reader%lines(f)%z)
        end do
        call tally_slabs(reader, size(fields), p, 0_ik, plan%positions(3), padded(box%lines), reader%lines(1)%z, &
                         reader%lines(size(fields))%z, bins, exclude_coi, counted == 0, monitor, means(0, 1, p), counts(0, p), &
                         status)
        if (counted > 0) counts(:, p) = counts(:, counted)
        if (.not. exclude_coi) counted = p
        do f = 1, size(fields)**2
          means(:, f, p) = means(:, f, p)/max(counts(:, p), 1_ik)*size_of(merge(1, min(f, 2), f > 2))*size_of(min(f, 2))
        end do
        call count_rows(monitor, 1)
      end do
    end do
    if (is_cancelled(monitor)) status = cwt_cancelled
    call close_field_reader(reader)
  contains
    pure real(dp) function size_of(field)
      integer, intent(in) :: field

      size_of = plan%spec%factors(tables%planes(p)%row)*units(field)
    end function size_of
  end subroutine field_sums

  !> The sums of those products, without the row's factor, over count kept slabs from first on. The lines and the bins
  !> begin at that slab. Unless is_counting, the counts are left at 0.
  subroutine tally_slabs(reader, fields, p, first, count, stride, lines_a, lines_b, bins, exclude_coi, is_counting, monitor, sums, &
                         counts, status)
    type(field_reader), intent(in) :: reader
    integer, intent(in) :: fields, p
    integer(ik), intent(in) :: first, count, stride, monitor(2)
    complex(dp), intent(in) :: lines_a(stride, 0:*), lines_b(stride, 0:*)
    type(field_bins), intent(in) :: bins
    logical, intent(in) :: exclude_coi, is_counting
    real(dp), intent(out) :: sums(0:bins%count, fields**2)
    integer(ik), intent(out) :: counts(0:bins%count)
    integer, intent(out) :: status
    type(field_data), pointer :: plan
    type(pool) :: memory
    real(dp), pointer :: tallies(:)
    type(array_view) :: room
    type(flat_array) :: all_numbers
    integer(ik) :: valid(2, 3), z, each
    integer :: thread

    plan => reader%plan
    valid(1, :) = 0
    valid(2, :) = plan%positions - 1
    if (exclude_coi) valid = valid_cells(plan, reader%tables%planes(p)%row)
    each = 8_ik*(bins%count + 1)*(fields**2 + 1)
    call allocate_in(memory, tallies, 0_ik, each*reader%threads - 1)
    call as_contiguous(view_at(0_ik, short_integer, (/plan%positions(1)*reader%threads/)), short_integer, memory, room)
    status = pool_status(memory)
    if (status /= cwt_ok) call release(memory)
    if (status /= cwt_ok) return
    call point_at(room, all_numbers)
    tallies = 0
    !$omp parallel do num_threads(reader%threads) if (reader%threads > 1) schedule(static, 2)
    do z = max(first, valid(1, 3)), merge(min(first + count - 1, valid(2, 3)), -1_ik, valid(2, 1) >= valid(1, 1))
      if (.not. is_cancelled(monitor)) call tally_slab(z - first, reader%workers(this_thread()), tallies(each*(this_thread() - 1):))
    end do
    !$omp end parallel do
    sums = 0
    counts = 0
    do thread = 0, reader%threads - 1
      call collect(tallies(each*thread:))
    end do
    call release(memory)
  contains
    subroutine tally_slab(slab, worker, totals)
      integer(ik), intent(in) :: slab
      type(field_worker), intent(in) :: worker
      real(dp), intent(inout) :: totals(0:7, 0:bins%count, 0:fields**2)
      integer, pointer :: numbers(:)
      integer(ik) :: y, n, at, skipped
      integer :: kind

      n = valid(2, 1) - valid(1, 1) + 1
      skipped = plan%spec%components*valid(1, 1)
      numbers => all_numbers%shorts(plan%positions(1)*(this_thread() - 1) + 1:plan%positions(1)*(this_thread() - 1) + n)
      numbers = 0
      call open_slab(reader, 1, p, lines_a(1, slab))
      if (fields == 2) call open_slab(reader, 2, p, lines_b(1, slab))
      do y = valid(1, 2), valid(2, 2)
        at = valid(1, 1) + plan%positions(1)*(y + plan%positions(2)*slab)
        do kind = 1, fields
          call read_cells(reader, kind, p, y, 1.0_dp, worker%cells(kind)%r)
        end do
        if (fields == 1 .and. plan%spec%components == 1 .and. associated(bins%bytes)) then
          call tally_squares(n, worker%cells(1)%r(skipped:), bins%bytes(at + 1:), is_counting, totals(0, 0, 0), totals(0, 0, 1))
          cycle
        end if
        if (associated(bins%bytes)) call widen(n, bins%bytes(at + 1:), numbers)
        if (associated(bins%shorts)) numbers = bins%shorts(at + 1:at + n)
        do kind = merge(0, 1, is_counting), fields**2
          call find_products(kind, plan%spec%components, n, worker%cells(merge(2, 1, kind == 2))%r(skipped:), &
                             worker%cells(min(max(kind, 1), 2))%r(skipped:), worker%gains%r)
          call tally_powers(n, worker%gains%r, numbers, totals(0, 0, kind))
        end do
      end do
    end subroutine tally_slab

    subroutine collect(totals)
      real(dp), intent(in) :: totals(0:7, 0:bins%count, 0:fields**2)

      sums(1:, :) = sums(1:, :) + sum(totals(:, 1:, 1:), 1)
      sums(0, :) = sums(0, :) + sum(sum(totals(:, :, 1:), 1), 1)
      counts(1:) = counts(1:) + nint(sum(totals(:, 1:, 0), 1), ik)
      counts(0) = counts(0) + nint(sum(totals(:, :, 0)), ik)
    end subroutine collect
  end subroutine tally_slabs

  !> tally_powers for the env-WPS itself, in one pass.
  pure subroutine tally_squares(count, values, bins, is_counting, counts, totals)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: values(0:count - 1)
    integer(i1), intent(in) :: bins(0:count - 1)
    logical, intent(in) :: is_counting
    real(dp), intent(inout) :: counts(0:7, 0:*), totals(0:7, 0:*)
    integer(ik) :: i, turn

    do i = 0, count - 8, 8
      do turn = 0, 7
        totals(turn, bins(i + turn)) = totals(turn, bins(i + turn)) + values(i + turn)**2
      end do
    end do
    do i = i, count - 1
      totals(0, bins(i)) = totals(0, bins(i)) + values(i)**2
    end do
    do i = 0, merge(count - 1, -1_ik, is_counting)
      counts(iand(i, 7_ik), bins(i)) = counts(iand(i, 7_ik), bins(i)) + 1
    end do
  end subroutine tally_squares

  pure subroutine widen(count, bytes, numbers)
    integer(ik), intent(in) :: count
    integer(i1), intent(in) :: bytes(count)
    integer, intent(out) :: numbers(count)

    numbers = bytes
  end subroutine widen

end module fortcwt_field_spectra
