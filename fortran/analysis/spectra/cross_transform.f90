!> The cross-wavelet transform, W_a conjg(W_b) at every row and kept position.
module fortcwt_cross_transform
  use fortcwt_kinds, only: dp, ik
  use fortcwt_memory, only: buffer
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_reducing, only: finish_signal, open_signal
  use fortcwt_rows, only: read_complex, row_reader, spare_chunk, threads_for
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_ok
  implicit none
  private
  public :: cross_plane

contains

  !> Each product is multiplied by 2**octaves.
  subroutine cross_plane(plan, signal_components, a, b, octaves, monitor, cross, status)
    type(plan_data), pointer :: plan
    integer, intent(in) :: signal_components(2), octaves
    real(dp), intent(in) :: a(*), b(*)
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: cross(2, 0:plan%spec%positions - 1, *)
    integer, intent(out) :: status
    type(row_reader) :: readers(2)
    type(buffer) :: none
    integer :: threads, j

    threads = threads_for(plan, int(plan%spec%rows, ik))
    call open_signal(readers(1), plan, signal_components(1), a, threads, 0, monitor, none, status)
    if (status == cwt_ok) call open_signal(readers(2), plan, signal_components(2), b, threads, 0, monitor, none, status)
    if (status == cwt_ok) then
      !$omp parallel do num_threads(threads) if (threads > 1) schedule(dynamic)
      do j = 1, plan%spec%rows
        if (is_cancelled(monitor)) cycle
        call multiply_row(int(plan%order(j)))
        call count_rows(monitor, 1)
      end do
      !$omp end parallel do
    end if
    call finish_signal(readers(1), monitor, status)
    call finish_signal(readers(2), monitor, status)
  contains
    subroutine multiply_row(row)
      integer, intent(in) :: row
      real(dp), pointer :: u(:), v(:)
      integer(ik) :: first, count

      u => spare_chunk(readers(1), this_thread(), 1)
      v => spare_chunk(readers(2), this_thread(), 1)
      do first = 0, plan%spec%positions - 1, chunk
        count = min(chunk, plan%spec%positions - first)
        call read_complex(readers(1), this_thread(), row, first, count, u)
        call read_complex(readers(2), this_thread(), row, first, count, v)
        call multiply_conjugate(count, u, v, cross(1, first, row))
        if (octaves /= 0) cross(:, first:first + count - 1, row) = scale(cross(:, first:first + count - 1, row), octaves)
      end do
    end subroutine multiply_row
  end subroutine cross_plane

  pure subroutine multiply_conjugate(count, u, v, products)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: u(2, count), v(2, count)
    real(dp), intent(out) :: products(2, count)

    products(1, :) = u(1, :)*v(1, :) + u(2, :)*v(2, :)
    products(2, :) = u(2, :)*v(1, :) - u(1, :)*v(2, :)
  end subroutine multiply_conjugate

end module fortcwt_cross_transform
