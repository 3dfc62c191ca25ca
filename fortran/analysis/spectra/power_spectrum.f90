!> The wavelet power spectrum, global and by environment (the paper's section 5, equations 45 and 46).
!>
!> A mean over a whole period needs no rows, and comes from fortcwt_parseval. Otherwise each row is read a chunk at a time,
!> and its power is summed over the runs of positions that count.
module fortcwt_power_spectrum
  use fortcwt_kinds, only: dp, ik
  use fortcwt_batches, only: mask_of, rescale, signal_batch
  use fortcwt_bins, only: add_to_counts, environment_bins, partial_sums, tally_powers
  use fortcwt_boundaries, only: periodic
  use fortcwt_cone, only: find_runs, run_total
  use fortcwt_exclusions, only: create_exclusion, exclusion
  use fortcwt_execution, only: to_size
  use fortcwt_kernels, only: dot
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_parseval, only: has_whole_period, parseval_power
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_reducing, only: counted, finish_signal, open_from_batch, threads_for_rows
  use fortcwt_rows, only: coefficient_components, coefficient_slot, product_slot, read_row, row_reader, spare_chunk
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_ok
  use fortcwt_vectors, only: signal_part
  implicit none
  private
  public :: compute_power_spectrum

  !> What the means over one signal's rows need.
  type :: power_sweep
    type(row_reader) :: reader
    type(exclusion) :: left_out
    !> This signal's own bins.
    type(environment_bins) :: bins
    !> For each thread, tally_size reals: the partial sums of every bin, from bin 0.
    real(dp), pointer :: tallies(:) => null()
    integer(ik) :: tally_size = 0
  end type power_sweep

contains

  !> The mean power of each signal's rows, and its means and counts over the positions in each bin. A mean over nothing is 0.
  subroutine compute_power_spectrum(plan, given, bins, exclude_coi, monitor, power, env_power, counts, status)
    type(plan_data), pointer :: plan
    type(signal_batch), intent(in) :: given
    type(environment_bins), intent(in) :: bins
    logical, intent(in) :: exclude_coi
    integer(ik), intent(inout) :: monitor(2), counts(bins%count, plan%spec%rows, given%count)
    real(dp), intent(inout) :: power(plan%spec%rows, given%count), env_power(bins%count, plan%spec%rows, given%count)
    integer, intent(out) :: status
    type(signal_batch) :: signals
    type(power_sweep) :: sweep
    type(pool) :: memory
    integer(ik) :: signal

    call rescale(given, plan, memory, signals)
    status = pool_status(memory)
    if (needs_no_rows(plan, signals, bins, exclude_coi)) then
      if (status == cwt_ok) call parseval_power(plan, signals, monitor, power, status)
    else
      do signal = 1, signals%count
        if (status /= cwt_ok) exit
        call open_sweep(sweep, plan, signals, signal, bins, exclude_coi, monitor, status)
        if (status == cwt_ok) call average_rows(sweep, plan, monitor, power(:, signal), env_power(:, :, signal), &
                                                counts(:, :, signal))
        call finish_signal(sweep%reader, monitor, status)
      end do
    end if
    if (status == cwt_ok) call restore_units(signals%units, power, env_power)
    call release(memory)
  end subroutine compute_power_spectrum

  !> Whether all that is wanted is each row's mean over a whole period.
  pure logical function needs_no_rows(plan, signals, bins, exclude_coi)
    type(plan_data), intent(in) :: plan
    type(signal_batch), intent(in) :: signals
    type(environment_bins), intent(in) :: bins
    logical, intent(in) :: exclude_coi
    logical :: has_empty_cone, counts_every_position

    has_empty_cone = plan%spec%boundary == periodic .and. size(signals%missing) == 0
    counts_every_position = has_empty_cone .or. .not. exclude_coi
    needs_no_rows = bins%count == 0 .and. counts_every_position .and. has_whole_period(plan, signals%components)
  end function needs_no_rows

  !> Finish the sweep's reader whatever the status.
  subroutine open_sweep(self, plan, signals, signal, bins, exclude_coi, monitor, status)
    type(power_sweep), intent(out) :: self
    type(plan_data), pointer :: plan
    type(signal_batch), intent(in) :: signals
    integer(ik), intent(in) :: signal, monitor(2)
    type(environment_bins), intent(in) :: bins
    logical, intent(in) :: exclude_coi
    integer, intent(out) :: status
    integer(ik) :: ends(2)
    integer :: threads

    threads = threads_for_rows(plan)
    call open_from_batch(self%reader, plan, signals, signal, threads, monitor, status)
    if (status /= cwt_ok) return
    ends = signal_part(signal, plan%spec%positions, int(size(bins%numbers), ik))
    self%bins%count = bins%count
    self%bins%numbers => bins%numbers(ends(1):ends(2))
    self%tally_size = partial_sums*(bins%count + 1)
    call allocate_in(self%reader%memory, self%tallies, 0_ik, threads*self%tally_size - 1)
    call create_exclusion(self%left_out, plan, exclude_coi, mask_of(signals, signal), threads, self%reader%memory)
    status = pool_status(self%reader%memory)
  end subroutine open_sweep

  subroutine average_rows(self, plan, monitor, power, env_power, counts)
    type(power_sweep), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer(ik), intent(inout) :: monitor(2), counts(self%bins%count, plan%spec%rows)
    real(dp), intent(inout) :: power(plan%spec%rows), env_power(self%bins%count, plan%spec%rows)
    real(dp), pointer :: totals(:)
    integer :: rank, row

    if (self%left_out%has_gaps) then
      counts = 0
    else if (self%bins%count > 0) then
      call count_nested_spans(plan, self%left_out%has_cone, self%bins%numbers, counts)
    end if
    !$omp parallel do num_threads(self%reader%threads) if (self%reader%threads > 1) schedule(dynamic) private(row, totals)
    do rank = 1, plan%spec%rows
      if (is_cancelled(monitor)) cycle
      row = int(plan%order(rank))
      totals => self%tallies((this_thread() - 1)*self%tally_size:)
      call average_row(self, plan, row, self%bins%numbers, totals, power(row), env_power(:, row), counts(:, row))
      call count_rows(monitor, 1)
    end do
    !$omp end parallel do
  end subroutine average_rows

  !> Counts each row's positions in each bin, for a signal without gaps. A row's span then holds those of all coarser rows,
  !> so one pass outwards from the middle of the record serves every row.
  subroutine count_nested_spans(plan, exclude_coi, bins, counts)
    type(plan_data), intent(in) :: plan
    logical, intent(in) :: exclude_coi
    integer, intent(in) :: bins(0:plan%spec%positions - 1)
    integer(ik), intent(inout) :: counts(:, :)
    integer(ik) :: span(2), inner(2)
    integer :: rank, row, coarser

    inner = (/0_ik, -1_ik/)
    coarser = 0
    do rank = plan%spec%rows, 1, -1
      row = int(plan%order(rank))
      span = counted(plan, row, exclude_coi)
      if (inner(2) < inner(1)) then
        counts(:, row) = 0
        call add_to_counts(bins(span(1):span(2)), counts(:, row))
      else
        counts(:, row) = counts(:, coarser)
        call add_to_counts(bins(span(1):inner(1) - 1), counts(:, row))
        call add_to_counts(bins(inner(2) + 1:span(2)), counts(:, row))
      end if
      inner = span
      coarser = row
    end do
  end subroutine count_nested_spans

  !> One row's means. With gaps it also counts its positions in each bin; without, counts holds them already.
  subroutine average_row(self, plan, row, bins, totals, power, env_power, counts)
    type(power_sweep), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row, bins(0:*)
    real(dp), intent(out) :: totals(partial_sums, 0:self%bins%count), power, env_power(self%bins%count)
    integer(ik), intent(inout) :: counts(self%bins%count)
    real(dp), pointer :: values(:), powers(:)
    integer(ik), pointer :: runs(:)
    integer(ik), target :: whole_row(2)
    integer(ik) :: components, start, start_in_hand, first, last
    integer :: thread, run, bin

    thread = this_thread()
    if (self%left_out%has_cone) then
      call find_runs(self%left_out%cone, plan, row, thread, runs)
    else
      whole_row = (/0_ik, plan%spec%positions - 1/)
      runs => whole_row
    end if
    components = coefficient_components(plan, self%reader%signal_components)
    values => spare_chunk(self%reader, thread, coefficient_slot)
    powers => spare_chunk(self%reader, thread, product_slot)
    totals = 0
    start_in_hand = -1
    do run = 1, size(runs), 2
      ! Chunks start at multiples of their length, so one may serve several runs.
      do start = runs(run)/chunk*chunk, runs(run + 1), chunk
        if (start /= start_in_hand) call read_row(self%reader, thread, row, start, min(chunk, plan%spec%positions - start), values)
        start_in_hand = start
        first = max(runs(run), start)
        last = min(runs(run + 1), start + chunk - 1)
        call add_power(last - first + 1, values(components*(first - start) + 1:))
      end do
    end do
    power = sum(totals)/max(1_ik, run_total(runs))
    do bin = 1, self%bins%count
      env_power(bin) = sum(totals(:, bin))/max(1_ik, counts(bin))
    end do

  contains

    !> Adds the positions from first to last. Without bins they all go to bin 0, by a quicker sum.
    subroutine add_power(count, coefficients)
      integer(ik), intent(in) :: count
      real(dp), intent(in) :: coefficients(components*count)
      real(dp) :: total

      if (self%bins%count == 0) then
        call dot(plan%spec%variant, components*count, coefficients, coefficients, total)
        totals(1, 0) = totals(1, 0) + total
      else
        call to_size(self%reader, .false., count, coefficients, powers)
        call tally_powers(count, powers, bins(first:last), totals)
        if (self%left_out%has_gaps) call add_to_counts(bins(first:last), counts)
      end if
    end subroutine add_power
  end subroutine average_row

  !> The units are applied one at a time, since their square may overflow where the power does not.
  pure subroutine restore_units(units, power, env_power)
    real(dp), intent(in) :: units(:)
    real(dp), intent(inout) :: power(:, :), env_power(:, :, :)
    integer :: signal

    do signal = 1, size(units)
      if (abs(units(signal) - 1) <= 0) cycle
      power(:, signal) = power(:, signal)*units(signal)*units(signal)
      env_power(:, :, signal) = env_power(:, :, signal)*units(signal)*units(signal)
    end do
  end subroutine restore_units

end module fortcwt_power_spectrum
