!> The local maxima of the modulus along each row, found a row at a time.
module fortcwt_maxima
  use fortcwt_kinds, only: dp, ik
  use fortcwt_batches, only: rescale, signal_batch
  use fortcwt_boundaries, only: periodic
  use fortcwt_execution, only: to_size
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_reducing, only: finish_signal, open_from_batch, threads_for_rows
  use fortcwt_rows, only: coefficient_slot, read_row, row_reader, spare_chunk
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: compute_modulus_maxima

  type, public :: cwt_maximum
    !> The row and the kept position, both from 1.
    integer :: row = 0
    integer(ik) :: position = 0
    real(dp) :: modulus = 0
  end type cwt_maximum

  type :: row_maxima
    !> It stays null if memory runs out.
    type(cwt_maximum), pointer :: found(:) => null()
  end type row_maxima

contains

  !> Allocates the maxima of a lone signal that reach threshold times their row's peak, by row and then by position.
  !> On failure the pointer is null.
  subroutine compute_modulus_maxima(plan, given, threshold, monitor, maxima, status)
    type(plan_data), pointer :: plan
    type(signal_batch), intent(in) :: given
    real(dp), intent(in) :: threshold
    integer(ik), intent(inout) :: monitor(2)
    type(cwt_maximum), pointer :: maxima(:)
    integer, intent(out) :: status
    type(row_maxima) :: rows(plan%spec%rows)
    type(signal_batch) :: signal
    type(row_reader) :: reader
    type(pool) :: memory
    real(dp), pointer :: powers(:)
    real(dp) :: unit
    integer :: threads, row

    nullify (maxima)
    unit = 1
    threads = threads_for_rows(plan)
    call rescale(given, plan, memory, signal)
    call allocate_in(memory, powers, 1_ik, threads*plan%spec%positions)
    status = pool_status(memory)
    if (status == cwt_ok) then
      unit = signal%units(1)
      call open_from_batch(reader, plan, signal, 1_ik, threads, monitor, status)
    end if
    if (status == cwt_ok) call search_rows(reader, plan, threshold, powers, monitor, rows)
    call finish_signal(reader, monitor, status)
    call release(memory)

    if (status == cwt_ok) call join_rows(rows, maxima, status)
    if (status == cwt_ok) maxima%modulus = maxima%modulus*unit
    do row = 1, size(rows)
      if (associated(rows(row)%found)) deallocate (rows(row)%found)
    end do
  end subroutine compute_modulus_maxima

  !> powers is a workspace, with a row for each thread.
  subroutine search_rows(reader, plan, threshold, powers, monitor, rows)
    type(row_reader), intent(in) :: reader
    type(plan_data), intent(in) :: plan
    real(dp), intent(in) :: threshold
    real(dp), intent(out) :: powers(plan%spec%positions, reader%threads)
    integer(ik), intent(inout) :: monitor(2)
    type(row_maxima), intent(inout) :: rows(:)
    integer :: rank, row

    !$omp parallel do num_threads(reader%threads) if (reader%threads > 1) schedule(dynamic) private(row)
    do rank = 1, plan%spec%rows
      if (is_cancelled(monitor)) cycle
      row = int(plan%order(rank))
      call read_powers(reader, row, plan%spec%positions, powers(:, this_thread()))
      call list_maxima(row, plan%spec%positions, powers(:, this_thread()), threshold, plan%spec%boundary == periodic, rows(row))
      call count_rows(monitor, 1)
    end do
    !$omp end parallel do
  end subroutine search_rows

  subroutine read_powers(reader, row, n, powers)
    type(row_reader), intent(in) :: reader
    integer, intent(in) :: row
    integer(ik), intent(in) :: n
    real(dp), intent(out) :: powers(0:n - 1)
    real(dp), pointer :: values(:)
    integer(ik) :: first, count

    values => spare_chunk(reader, this_thread(), coefficient_slot)
    do first = 0, n - 1, chunk
      count = min(chunk, n - first)
      call read_row(reader, this_thread(), row, first, count, values)
      call to_size(reader, .false., count, values, powers(first:))
    end do
  end subroutine read_powers

  !> Counts a row's maxima, and then lists them. Its ends have two neighbours, and so can count, only if it is periodic.
  subroutine list_maxima(row, n, powers, threshold, is_periodic, maxima)
    integer, intent(in) :: row
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: powers(n), threshold
    logical, intent(in) :: is_periodic
    type(row_maxima), intent(inout) :: maxima
    real(dp) :: lowest
    integer(ik) :: first, last, found, i
    integer :: failure

    lowest = threshold**2*maxval(powers)
    first = merge(1, 2, is_periodic)
    last = n + 1 - first
    found = 0
    do i = first, last
      if (is_maximum(i)) found = found + 1
    end do
    allocate (maxima%found(found), stat=failure)
    if (failure /= 0) return
    found = 0
    do i = first, last
      if (.not. is_maximum(i)) cycle
      found = found + 1
      maxima%found(found) = cwt_maximum(row, i, sqrt(powers(i)))
    end do

  contains

    !> Of a flat top, the first position counts.
    pure logical function is_maximum(at)
      integer(ik), intent(in) :: at
      integer(ik) :: before, after

      before = merge(n, at - 1, at == 1)
      after = merge(1_ik, at + 1, at == n)
      is_maximum = powers(at) > powers(before) .and. powers(at) >= powers(after) .and. powers(at) >= lowest
    end function is_maximum
  end subroutine list_maxima

  !> Allocates one list of all rows' maxima.
  subroutine join_rows(rows, maxima, status)
    type(row_maxima), intent(in) :: rows(:)
    type(cwt_maximum), pointer :: maxima(:)
    integer, intent(out) :: status
    integer(ik) :: total, count
    integer :: row, failure

    status = cwt_out_of_memory
    total = 0
    do row = 1, size(rows)
      if (.not. associated(rows(row)%found)) return
      total = total + size(rows(row)%found)
    end do
    allocate (maxima(total), stat=failure)
    if (failure /= 0) return
    total = 0
    do row = 1, size(rows)
      count = size(rows(row)%found)
      maxima(total + 1:total + count) = rows(row)%found
      total = total + count
    end do
    status = cwt_ok
  end subroutine join_rows

end module fortcwt_maxima
