!> The local maxima of the modulus along each row, found a row at a time.
module fortcwt_maxima
  use fortcwt_kinds, only: dp, ik
  use fortcwt_boundaries, only: periodic
  use fortcwt_execution, only: to_size
  use fortcwt_memory, only: buffer
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: is_finite
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_reducing, only: finish_signal, open_signal
  use fortcwt_rows, only: read_row, row_reader, spare_chunk, threads_for
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_bad_threshold, cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: find_maxima

  type, public :: cwt_maximum
    !> The row and the kept position, both from 1.
    integer :: row = 0
    integer(ik) :: position = 0
    real(dp) :: modulus = 0
  end type cwt_maximum

  type :: row_maxima
    type(cwt_maximum), pointer :: found(:) => null()
  end type row_maxima

contains

  !> Allocates the maxima that reach threshold times their row's peak, by row and then by position.
  !> The ends of a row count only if the boundary is periodic.
  subroutine find_maxima(plan, signal_components, signal, threshold, monitor, maxima, status)
    type(plan_data), pointer :: plan
    integer, intent(in) :: signal_components
    real(dp), intent(in) :: signal(*), threshold
    integer(ik), intent(inout) :: monitor(2)
    type(cwt_maximum), pointer :: maxima(:)
    integer, intent(out) :: status
    type(row_maxima) :: rows(plan%spec%rows)
    type(row_reader) :: reader
    type(buffer) :: powers
    integer :: j

    nullify (maxima)
    status = cwt_bad_threshold
    if (.not. is_finite(threshold)) return
    if (threshold < 0 .or. threshold > 1) return
    call open_signal(reader, plan, signal_components, signal, threads_for(plan, int(plan%spec%rows, ik)), 1, monitor, powers, &
                     status)
    if (status == cwt_ok) then
      !$omp parallel do num_threads(reader%threads) if (reader%threads > 1) schedule(dynamic)
      do j = 1, plan%spec%rows
        if (is_cancelled(monitor)) cycle
        call search_row(reader, int(plan%order(j)), threshold, plan%spec%positions, &
                        powers%r(2*(this_thread() - 1)*plan%spec%positions:), rows(plan%order(j)))
        call count_rows(monitor, 1)
      end do
      !$omp end parallel do
    end if
    call finish_signal(reader, monitor, status)
    if (status == cwt_ok) call join(rows, maxima, status)
    do j = 1, size(rows)
      if (associated(rows(j)%found)) deallocate (rows(j)%found)
    end do
  end subroutine find_maxima

  !> Allocates the maxima of one row. They stay null if memory runs out.
  subroutine search_row(reader, row, threshold, n, powers, maxima)
    type(row_reader), intent(in) :: reader
    integer, intent(in) :: row
    real(dp), intent(in) :: threshold
    integer(ik), intent(in) :: n
    real(dp), intent(out) :: powers(n)
    type(row_maxima), intent(inout) :: maxima
    real(dp), pointer :: values(:)
    real(dp) :: lowest
    integer(ik) :: first, found, i
    integer :: failure

    values => spare_chunk(reader, this_thread(), 1)
    do first = 0, n - 1, chunk
      call read_row(reader, this_thread(), row, first, min(chunk, n - first), values)
      call to_size(reader, .false., min(chunk, n - first), values, powers(first + 1))
    end do
    lowest = threshold**2*maxval(powers)
    found = 0
    do i = 1, n
      if (is_maximum(i)) found = found + 1
    end do
    allocate (maxima%found(found), stat=failure)
    if (failure /= 0) return
    found = 0
    do i = 1, n
      if (.not. is_maximum(i)) cycle
      found = found + 1
      maxima%found(found) = cwt_maximum(row, i, sqrt(powers(i)))
    end do

  contains

    logical function is_maximum(at)
      integer(ik), intent(in) :: at

      is_maximum = powers(at) > powers(merge(n, at - 1, at == 1)) .and. powers(at) >= powers(merge(1_ik, at + 1, at == n)) &
                   .and. powers(at) >= lowest .and. (reader%plan%spec%boundary == periodic .or. (at > 1 .and. at < n))
    end function is_maximum
  end subroutine search_row

  !> Allocates one list of all rows' maxima.
  subroutine join(rows, maxima, status)
    type(row_maxima), intent(in) :: rows(:)
    type(cwt_maximum), pointer :: maxima(:)
    integer, intent(out) :: status
    integer(ik) :: total
    integer :: j

    status = cwt_out_of_memory
    total = 0
    do j = 1, size(rows)
      if (.not. associated(rows(j)%found)) return
      total = total + size(rows(j)%found)
    end do
    allocate (maxima(total), stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    if (status /= cwt_ok) return
    total = 0
    do j = 1, size(rows)
      maxima(total + 1:total + size(rows(j)%found)) = rows(j)%found
      total = total + size(rows(j)%found)
    end do
  end subroutine join
end module fortcwt_maxima
