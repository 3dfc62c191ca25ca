!> The cross-wavelet transform, W_a conjg(W_b) at every row and kept position.
module fortcwt_cross_transform
  use fortcwt_kinds, only: dp, ik
  use fortcwt_batches, only: rescale, signal_batch, unit_octaves
  use fortcwt_memory, only: pool, pool_status, release
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_reducing, only: finish_pair, open_pair, pair_reader
  use fortcwt_rows, only: coefficient_slot, read_complex, spare_chunk
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_ok
  implicit none
  private
  public :: compute_cross_transform

contains

  !> For each pair of signals from two batches. cross holds the two components of each product.
  subroutine compute_cross_transform(plan, given_a, given_b, monitor, cross, status)
    type(plan_data), pointer :: plan
    type(signal_batch), intent(in) :: given_a, given_b
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: cross(2, plan%spec%positions, plan%spec%rows, given_a%count)
    integer, intent(out) :: status
    type(signal_batch) :: a, b
    type(pair_reader) :: readers
    type(pool) :: memory
    integer(ik) :: pair
    integer :: octaves

    call rescale(given_a, plan, memory, a)
    call rescale(given_b, plan, memory, b)
    status = pool_status(memory)
    do pair = 1, a%count
      if (status /= cwt_ok) exit
      octaves = unit_octaves(a, pair) + unit_octaves(b, pair)
      call open_pair(readers, plan, a, b, pair, monitor, status)
      if (status == cwt_ok) call multiply_rows(readers, plan, octaves, monitor, cross(:, :, :, pair))
      call finish_pair(readers, monitor, status)
    end do
    call release(memory)
  end subroutine compute_cross_transform

  !> The products of one pair, times 2**octaves.
  subroutine multiply_rows(readers, plan, octaves, monitor, cross)
    type(pair_reader), intent(in) :: readers
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: octaves
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: cross(2, plan%spec%positions, plan%spec%rows)
    integer :: rank, row

    !$omp parallel do num_threads(readers%a%threads) if (readers%a%threads > 1) schedule(dynamic) private(row)
    do rank = 1, plan%spec%rows
      if (is_cancelled(monitor)) cycle
      row = int(plan%order(rank))
      call multiply_row(readers, row, plan%spec%positions, octaves, cross(:, :, row))
      call count_rows(monitor, 1)
    end do
    !$omp end parallel do
  end subroutine multiply_rows

  subroutine multiply_row(readers, row, positions, octaves, cross)
    type(pair_reader), intent(in) :: readers
    integer, intent(in) :: row, octaves
    integer(ik), intent(in) :: positions
    real(dp), intent(out) :: cross(2, 0:positions - 1)
    real(dp), pointer :: u(:), v(:)
    integer(ik) :: first, count
    integer :: thread

    thread = this_thread()
    u => spare_chunk(readers%a, thread, coefficient_slot)
    v => spare_chunk(readers%b, thread, coefficient_slot)
    do first = 0, positions - 1, chunk
      count = min(chunk, positions - first)
      call read_complex(readers%a, thread, row, first, count, u)
      call read_complex(readers%b, thread, row, first, count, v)
      call multiply_conjugate(count, u, v, octaves, cross(:, first:))
    end do
  end subroutine multiply_row

  pure subroutine multiply_conjugate(count, u, v, octaves, products)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: u(2, count), v(2, count)
    integer, intent(in) :: octaves
    real(dp), intent(out) :: products(2, count)

    products(1, :) = u(1, :)*v(1, :) + u(2, :)*v(2, :)
    products(2, :) = u(2, :)*v(1, :) - u(1, :)*v(2, :)
    if (octaves /= 0) products = scale(products, octaves)
  end subroutine multiply_conjugate

end module fortcwt_cross_transform
