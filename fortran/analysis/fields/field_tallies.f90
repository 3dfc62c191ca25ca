!> Sums the products of one or two fields' coefficients over some slabs of a plane: in all, and in each bin.
!> Each pencil of cells goes straight into the sums, so no plane is ever held.
module fortcwt_field_tallies
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_arrays, only: array_view, as_contiguous, flat_array, point_at, short_integer, view_at
  use fortcwt_bins, only: find_products, imaginary_cross, ones, partial_sums, power_of_a, tally_powers
  use fortcwt_field_plans, only: field_data, valid_cells
  use fortcwt_field_reader, only: field_reader, field_worker, open_slab, plane_slabs, read_cells
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_platform, only: this_thread
  use fortcwt_status, only: cwt_ok
  implicit none
  private
  public :: tally_slabs

  !> The two fields in each product of fortcwt_bins. One field has one product, its power. Two have four: both powers, and
  !> the parts of W_a conjg(W_b). The sum of the ones is a count.
  integer, parameter, public :: left_field(ones:imaginary_cross) = (/1, 1, 2, 1, 1/)
  integer, parameter, public :: right_field(ones:imaginary_cross) = (/1, 1, 2, 2, 2/)

  !> Each kept cell's bin, from 1 to count, or 0 for none: as bytes, or as default integers. With no bins, both are null.
  type, public :: field_bins
    integer :: count = 0
    integer(i1), pointer :: bytes(:) => null()
    integer, pointer :: shorts(:) => null()
  end type field_bins

  type, public :: tally_request
    type(field_bins) :: bins
    logical :: exclude_coi = .false.
    !> If the field has gaps: their mask; and once a plane's cone is to be left out, a flag for each kept cell in it.
    integer(i1), pointer :: missing(:) => null(), is_in_cone(:) => null()
    !> Without it the counts are left at 0, for a caller who knows them already.
    logical :: is_counting = .true.
  end type tally_request

contains

  !> The totals have one more bin, for the cells in the cone of a gap.
  pure integer function discard_bin(wanted)
    type(tally_request), intent(in) :: wanted

    discard_bin = wanted%bins%count + 1
  end function discard_bin

  !> The sums lack the row's factor. Bin 0 of the sums and counts is that of all cells. The bins begin at the first slab.
  subroutine tally_slabs(reader, slabs, wanted, monitor, sums, counts, status)
    type(field_reader), intent(in) :: reader
    type(plane_slabs), intent(in) :: slabs
    type(tally_request), intent(in) :: wanted
    integer(ik), intent(in) :: monitor(2)
    real(dp), intent(out) :: sums(0:wanted%bins%count, reader%fields**2)
    integer(ik), intent(out) :: counts(0:wanted%bins%count)
    integer, intent(out) :: status
    type(pool) :: memory
    type(array_view) :: seen
    type(flat_array) :: numbers
    real(dp), pointer :: totals(:)
    integer(ik) :: totals_per_thread, width

    width = reader%plan%positions(1)
    totals_per_thread = partial_sums*(discard_bin(wanted) + 1_ik)*(reader%fields**2 + 1)
    call allocate_in(memory, totals, 1_ik, totals_per_thread*reader%threads)
    call as_contiguous(view_at(0_ik, short_integer, (/width*reader%threads/)), short_integer, memory, seen)
    status = pool_status(memory)
    if (status == cwt_ok) then
      call point_at(seen, numbers)
      call tally_on_threads(reader, slabs, wanted, monitor, numbers%shorts, totals)
      call collect(wanted%bins%count, reader%fields**2, reader%threads, totals, sums, counts)
    end if
    call release(memory)
  end subroutine tally_slabs

  !> Each thread has its own totals, and its own workspace for the bins of one pencil.
  subroutine tally_on_threads(reader, slabs, wanted, monitor, numbers, totals)
    type(field_reader), intent(in) :: reader
    type(plane_slabs), intent(in) :: slabs
    type(tally_request), intent(in) :: wanted
    integer(ik), intent(in) :: monitor(2)
    integer, intent(out) :: numbers(reader%plan%positions(1), reader%threads)
    real(dp), intent(out) :: totals(partial_sums*(discard_bin(wanted) + 1_ik)*(reader%fields**2 + 1), reader%threads)
    integer(ik) :: valid(2, 3), first, last, slab

    totals = 0
    valid(1, :) = 0
    valid(2, :) = reader%plan%positions - 1
    if (wanted%exclude_coi) valid = valid_cells(reader%plan, reader%tables%planes(slabs%plane)%band%row)
    if (valid(2, 1) < valid(1, 1)) return
    first = max(valid(1, 3) - slabs%first, 0_ik)
    last = min(valid(2, 3) - slabs%first, slabs%count - 1)
    ! A fixed schedule gives the same rounding in every call.
    !$omp parallel do num_threads(reader%threads) if (reader%threads > 1) schedule(static, 2)
    do slab = first, last
      if (is_cancelled(monitor)) cycle
      call tally_slab(reader, slabs, slab, wanted, valid, numbers(1, this_thread()), totals(1, this_thread()))
    end do
    !$omp end parallel do
  end subroutine tally_on_threads

  !> Adds the valid cells of one slab to a thread's totals.
  subroutine tally_slab(reader, slabs, slab, wanted, valid, numbers, totals)
    type(field_reader), intent(in) :: reader
    type(plane_slabs), intent(in) :: slabs
    integer(ik), intent(in) :: slab, valid(2, 3)
    type(tally_request), intent(in) :: wanted
    integer, intent(inout) :: numbers(valid(1, 1):valid(2, 1))
    real(dp), intent(inout) :: totals(partial_sums, 0:discard_bin(wanted), ones:reader%fields**2)
    type(field_data), pointer :: plan
    type(field_worker), pointer :: worker
    integer(ik) :: y, n, at, skipped
    integer :: f, kind, first_kind
    logical :: is_one_pass

    plan => reader%plan
    worker => reader%workers(this_thread())
    n = valid(2, 1) - valid(1, 1) + 1
    skipped = plan%spec%components*valid(1, 1)
    is_one_pass = reader%fields == 1 .and. plan%spec%components == 1 .and. associated(wanted%bins%bytes)
    if (associated(wanted%is_in_cone)) is_one_pass = .false.
    first_kind = merge(ones, power_of_a, wanted%is_counting)
    call open_slab(reader, slabs, slab)
    do y = valid(1, 2), valid(2, 2)
      do f = 1, reader%fields
        call read_cells(reader, f, slabs%plane, y, 1.0_dp, worker%fields(f)%cells%r)
      end do
      at = 1 + valid(1, 1) + plan%positions(1)*(y + plan%positions(2)*slab)
      if (is_one_pass) then
        call tally_squares(n, worker%fields(1)%cells%r(skipped:), wanted%bins%bytes(at:), totals(1, 0, power_of_a))
        if (wanted%is_counting) call count_bytes(n, wanted%bins%bytes(at:), totals(1, 0, ones))
        cycle
      end if
      call read_bins(wanted, at, n, numbers)
      do kind = first_kind, reader%fields**2
        call find_products(kind, plan%spec%components, n, worker%fields(left_field(kind))%cells%r(skipped:), &
                           worker%fields(right_field(kind))%cells%r(skipped:), worker%spare%r)
        call tally_powers(n, worker%spare%r, numbers, totals(1, 0, kind))
      end do
    end do
  end subroutine tally_slab

  !> The bins of count kept cells from one on.
  pure subroutine read_bins(wanted, first, count, numbers)
    type(tally_request), intent(in) :: wanted
    integer(ik), intent(in) :: first, count
    integer, intent(out) :: numbers(count)

    if (associated(wanted%bins%bytes)) then
      call widen(count, wanted%bins%bytes(first:), numbers)
    else if (associated(wanted%bins%shorts)) then
      numbers = wanted%bins%shorts(first:first + count - 1)
    else
      numbers = 0
    end if
    if (associated(wanted%is_in_cone)) where (wanted%is_in_cone(first:first + count - 1) /= 0) numbers = discard_bin(wanted)
  end subroutine read_bins

  !> Adds up the partial sums and the threads. Bin 0 held the cells of no bin, and now becomes that of all cells.
  pure subroutine collect(bins, products, threads, totals, sums, counts)
    integer, intent(in) :: bins, products, threads
    real(dp), intent(in) :: totals(partial_sums, 0:bins + 1, ones:products, threads)
    real(dp), intent(out) :: sums(0:bins, products)
    integer(ik), intent(out) :: counts(0:bins)
    integer :: thread

    sums = 0
    counts = 0
    do thread = 1, threads
      sums(1:, :) = sums(1:, :) + sum(totals(:, 1:bins, power_of_a:, thread), 1)
      sums(0, :) = sums(0, :) + sum(sum(totals(:, :bins, power_of_a:, thread), 1), 1)
      counts(1:) = counts(1:) + nint(sum(totals(:, 1:bins, ones, thread), 1), ik)
      counts(0) = counts(0) + nint(sum(totals(:, :bins, ones, thread)), ik)
    end do
  end subroutine collect

  !> The commonest case, the power of one real field in bins of bytes, needs no arrays of products or of numbers.
  pure subroutine tally_squares(count, values, bins, totals)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: values(0:count - 1)
    integer(i1), intent(in) :: bins(0:count - 1)
    real(dp), intent(inout) :: totals(0:partial_sums - 1, 0:*)
    integer(ik) :: i, part

    do i = 0, count - partial_sums, partial_sums
      do part = 0, partial_sums - 1
        totals(part, bins(i + part)) = totals(part, bins(i + part)) + values(i + part)**2
      end do
    end do
    do i = count/partial_sums*partial_sums, count - 1
      totals(0, bins(i)) = totals(0, bins(i)) + values(i)**2
    end do
  end subroutine tally_squares

  pure subroutine count_bytes(count, bins, counts)
    integer(ik), intent(in) :: count
    integer(i1), intent(in) :: bins(0:count - 1)
    real(dp), intent(inout) :: counts(0:partial_sums - 1, 0:*)
    integer(ik) :: i, part

    do i = 0, count - 1
      part = iand(i, partial_sums - 1)
      counts(part, bins(i)) = counts(part, bins(i)) + 1
    end do
  end subroutine count_bytes

  pure subroutine widen(count, bytes, numbers)
    integer(ik), intent(in) :: count
    integer(i1), intent(in) :: bytes(count)
    integer, intent(out) :: numbers(count)

    numbers = bytes
  end subroutine widen
end module fortcwt_field_tallies
