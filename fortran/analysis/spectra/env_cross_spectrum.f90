!> The cross spectrum of two signals by environment, with their power spectra.
module fortcwt_env_cross_spectrum
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_batches, only: join_masks, rescale, signal_batch
  use fortcwt_bins, only: environment_bins, find_products, imaginary_cross, ones, partial_sums, power_of_a, power_of_b, &
                          real_cross, tally_powers
  use fortcwt_exclusions, only: create_exclusion, exclusion, mark_excluded
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_reducing, only: counted, finish_pair, open_pair, pair_reader, threads_for_rows
  use fortcwt_rows, only: coefficient_slot, product_slot, read_complex, spare_chunk
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_ok
  implicit none
  private
  public :: compute_env_cross_spectrum

  !> Each bin has both powers, and the two components of W_a conjg(W_b).
  integer(ik), parameter, public :: means_per_bin = 4

  type :: binned_sweep
    type(pair_reader) :: readers
    type(exclusion) :: left_out
    type(environment_bins) :: bins
    !> For each thread, tally_size reals: the partial sums of the count and of each mean, in every bin from bin 0.
    real(dp), pointer :: tallies(:) => null()
    integer(ik) :: tally_size = 0
  end type binned_sweep

contains

  !> The means in each bin of each row of two lone signals, and the positions in each. A mean over nothing is 0.
  subroutine compute_env_cross_spectrum(plan, given_a, given_b, bins, exclude_coi, monitor, means, counts, status)
    type(plan_data), pointer :: plan
    type(signal_batch), intent(in) :: given_a, given_b
    type(environment_bins), intent(in) :: bins
    logical, intent(in) :: exclude_coi
    integer(ik), intent(inout) :: monitor(2), counts(bins%count, plan%spec%rows)
    real(dp), intent(inout) :: means(bins%count, means_per_bin, plan%spec%rows)
    integer, intent(out) :: status
    type(signal_batch) :: a, b
    type(binned_sweep) :: sweep
    type(pool) :: memory

    call rescale(given_a, plan, memory, a)
    call rescale(given_b, plan, memory, b)
    call prepare_sweep(sweep, plan, a, b, bins, exclude_coi, memory)
    status = pool_status(memory)
    if (status == cwt_ok) call open_pair(sweep%readers, plan, a, b, 1_ik, monitor, status)
    if (status == cwt_ok) call average_rows(sweep, plan, monitor, means, counts)
    call finish_pair(sweep%readers, monitor, status)
    if (status == cwt_ok) call restore_units(a%units(1), b%units(1), means)
    call release(memory)
  end subroutine compute_env_cross_spectrum

  !> All of a sweep but its readers.
  subroutine prepare_sweep(self, plan, a, b, bins, exclude_coi, memory)
    type(binned_sweep), intent(out) :: self
    type(plan_data), intent(in) :: plan
    type(signal_batch), intent(in) :: a, b
    type(environment_bins), intent(in) :: bins
    logical, intent(in) :: exclude_coi
    type(pool), intent(inout) :: memory
    integer(i1), pointer :: missing(:)
    integer :: threads

    threads = threads_for_rows(plan)
    self%bins = bins
    self%tally_size = partial_sums*(bins%count + 1)*(means_per_bin + 1)
    call allocate_in(memory, self%tallies, 0_ik, threads*self%tally_size - 1)
    call join_masks(a, b, memory, missing)
    if (.not. memory%failed) call create_exclusion(self%left_out, plan, exclude_coi, missing, threads, memory)
  end subroutine prepare_sweep

  subroutine average_rows(self, plan, monitor, means, counts)
    type(binned_sweep), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer(ik), intent(inout) :: monitor(2), counts(:, :)
    real(dp), intent(inout) :: means(:, :, :)
    real(dp), pointer :: totals(:)
    integer :: rank, row

    !$omp parallel do num_threads(self%readers%a%threads) if (self%readers%a%threads > 1) schedule(dynamic) private(row, totals)
    do rank = 1, plan%spec%rows
      if (is_cancelled(monitor)) cycle
      row = int(plan%order(rank))
      totals => self%tallies((this_thread() - 1)*self%tally_size:)
      call tally_row(self, plan, row, self%bins%numbers, totals)
      call find_means(self%bins%count, totals, means(:, :, row), counts(:, row))
      call count_rows(monitor, 1)
    end do
    !$omp end parallel do
  end subroutine average_rows

  !> Sums each kind of term over a row, a chunk at a time. Positions that are left out go to bin 0.
  subroutine tally_row(self, plan, row, bins, totals)
    type(binned_sweep), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row, bins(0:plan%spec%positions - 1)
    real(dp), intent(out) :: totals(partial_sums, 0:self%bins%count, ones:imaginary_cross)
    real(dp), pointer :: u(:), v(:), products(:)
    integer(i1), pointer :: flags(:)
    integer(ik) :: span(2), first, count
    integer :: counted_bins(chunk), thread

    thread = this_thread()
    u => spare_chunk(self%readers%a, thread, coefficient_slot)
    v => spare_chunk(self%readers%b, thread, coefficient_slot)
    products => spare_chunk(self%readers%a, thread, product_slot)
    span = counted(plan, row, self%left_out%has_cone)
    if (self%left_out%has_gaps) call mark_excluded(self%left_out, plan, row, flags)
    totals = 0
    do first = 0, plan%spec%positions - 1, chunk
      count = min(chunk, plan%spec%positions - first)
      call find_counted_bins()
      call read_complex(self%readers%a, thread, row, first, count, u)
      call read_complex(self%readers%b, thread, row, first, count, v)
      call tally(ones, u, u)
      call tally(power_of_a, u, u)
      call tally(power_of_b, v, v)
      call tally(real_cross, u, v)
      call tally(imaginary_cross, u, v)
    end do

  contains

    subroutine find_counted_bins()
      integer(ik) :: i

      do i = first, first + count - 1
        counted_bins(i - first + 1) = merge(bins(i), 0, i >= span(1) .and. i <= span(2))
      end do
      if (self%left_out%has_gaps) then
        where (flags(first + 1:first + count) /= 0) counted_bins(:count) = 0
      end if
    end subroutine find_counted_bins

    subroutine tally(kind, left, right)
      integer, intent(in) :: kind
      real(dp), intent(in) :: left(2*count), right(2*count)

      call find_products(kind, 2_ik, count, left, right, products)
      call tally_powers(count, products, counted_bins, totals(:, :, kind))
    end subroutine tally
  end subroutine tally_row

  pure subroutine find_means(bin_count, totals, means, counts)
    integer, intent(in) :: bin_count
    real(dp), intent(in) :: totals(partial_sums, 0:bin_count, ones:imaginary_cross)
    real(dp), intent(out) :: means(:, :)
    integer(ik), intent(out) :: counts(:)
    integer :: bin, kind

    do bin = 1, bin_count
      counts(bin) = nint(sum(totals(:, bin, ones)), ik)
      do kind = power_of_a, imaginary_cross
        means(bin, kind) = sum(totals(:, bin, kind))/max(counts(bin), 1_ik)
      end do
    end do
  end subroutine find_means

  pure subroutine restore_units(unit_a, unit_b, means)
    real(dp), intent(in) :: unit_a, unit_b
    real(dp), intent(inout) :: means(:, :, :)

    means(:, power_of_a, :) = means(:, power_of_a, :)*unit_a*unit_a
    means(:, power_of_b, :) = means(:, power_of_b, :)*unit_b*unit_b
    means(:, real_cross, :) = means(:, real_cross, :)*unit_a*unit_b
    means(:, imaginary_cross, :) = means(:, imaginary_cross, :)*unit_a*unit_b
  end subroutine restore_units

end module fortcwt_env_cross_spectrum
