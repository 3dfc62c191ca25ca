!> The cross spectrum of two signals by environment, with their power spectra.
module fortcwt_env_cross_spectrum
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_memory, only: allocate_in, buffer, pool_status
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_power_spectrum, only: find_products, tally_powers
  use fortcwt_reducing, only: counted, exclude_row, exclusion, finish_signal, open_exclusion, open_signal
  use fortcwt_rows, only: read_complex, row_reader, spare_chunk, threads_for
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_bad_index, cwt_ok
  implicit none
  private
  public :: env_cross_sums

contains

  !> means(bins, 4, rows) holds both powers and the two components of W_a conjg(W_b), and counts(bins, rows) the
  !> positions in each mean. bins counts from 1, with 0 for none.
  subroutine env_cross_sums(plan, signal_components, a, b, missing, exclude_coi, bin_count, bins, monitor, means, counts, status)
    type(plan_data), pointer :: plan
    integer, intent(in) :: signal_components(2), bin_count, bins(0:plan%spec%positions - 1)
    real(dp), intent(in) :: a(*), b(*)
    integer(i1), intent(in) :: missing(:)
    logical, intent(in) :: exclude_coi
    integer(ik), intent(inout) :: monitor(2), counts(bin_count, *)
    real(dp), intent(inout) :: means(bin_count, 4, *)
    integer, intent(out) :: status
    type(row_reader) :: readers(2)
    type(exclusion) :: left_out
    type(buffer) :: none
    real(dp), pointer :: tallies(:)
    integer :: threads, j

    status = merge(cwt_bad_index, cwt_ok, any(bins < 0 .or. bins > bin_count))
    if (status /= cwt_ok) return
    threads = threads_for(plan, int(plan%spec%rows, ik))
    call open_signal(readers(1), plan, signal_components(1), a, threads, 0, monitor, none, status)
    if (status == cwt_ok) call open_signal(readers(2), plan, signal_components(2), b, threads, 0, monitor, none, status)
    call allocate_in(readers(1)%memory, tallies, 0_ik, 40_ik*(bin_count + 1)*threads - 1)
    if (status == cwt_ok) status = pool_status(readers(1)%memory)
    call open_exclusion(left_out, readers(1), exclude_coi, missing, status)
    if (status == cwt_ok) then
      !$omp parallel do num_threads(threads) if (threads > 1) schedule(dynamic)
      do j = 1, plan%spec%rows
        if (is_cancelled(monitor)) cycle
        call reduce_row(int(plan%order(j)), tallies(40_ik*(bin_count + 1)*(this_thread() - 1):))
        call count_rows(monitor, 1)
      end do
      !$omp end parallel do
    end if
    call finish_signal(readers(1), monitor, status)
    call finish_signal(readers(2), monitor, status)
  contains
    subroutine reduce_row(row, totals)
      integer, intent(in) :: row
      real(dp), intent(out) :: totals(0:7, 0:bin_count, 0:4)
      type(buffer) :: values(2)
      real(dp), pointer :: products(:)
      integer(i1), pointer :: flags(:)
      integer(ik) :: span(2), first, count, i
      integer :: numbers(chunk), kind

      products => spare_chunk(readers(1), this_thread(), 2)
      span = counted(plan, row, exclude_coi)
      if (left_out%has_gaps) call exclude_row(left_out, plan, row, flags)
      totals = 0
      do first = 0, plan%spec%positions - 1, chunk
        count = min(chunk, plan%spec%positions - first)
        do i = first, first + count - 1
          numbers(i - first + 1) = merge(bins(i), 0, i >= span(1) .and. i <= span(2))
        end do
        if (left_out%has_gaps) where (flags(first + 1:first + count) /= 0) numbers(:count) = 0
        do kind = 1, 2
          values(kind)%r => spare_chunk(readers(kind), this_thread(), 1)
          call read_complex(readers(kind), this_thread(), row, first, count, values(kind)%r)
        end do
        do kind = 0, 4
          call find_products(kind, 2_ik, count, values(merge(2, 1, kind == 2))%r, values(min(max(kind, 1), 2))%r, products)
          call tally_powers(count, products, numbers, totals(0, 0, kind))
        end do
      end do
      counts(:, row) = nint(sum(totals(:, 1:, 0), 1), ik)
      means(:, :, row) = sum(totals(:, 1:, 1:), 1)/spread(max(counts(:, row), 1_ik), 2, 4)
    end subroutine reduce_row
  end subroutine env_cross_sums

end module fortcwt_env_cross_spectrum
