!> The bispectrum and the bicoherence: mean products of a triad of rows. docs/spectra.md defines them.
!>
!> Triads share rows. So the rows that most of them use are computed once and held, as many as most_held_coefficients
!> allows. Each thread computes any other row when it needs it, into one of three slots of its own.
module fortcwt_bicoherence
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_batches, only: raise_by_octaves, rescale, signal_batch, unit_octaves
  use fortcwt_exclusions, only: create_exclusion, exclusion, mark_excluded
  use fortcwt_kernels, only: add_triple_products
  use fortcwt_memory, only: allocate_in, buffer, pool, pool_status, release
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_reducing, only: counted, finish_signal, open_from_batch
  use fortcwt_rows, only: read_row, row_reader, threads_for
  use fortcwt_sorting, only: sort_order
  use fortcwt_status, only: cwt_ok
  use fortcwt_tuning, only: most_held_coefficients
  implicit none
  private
  public :: compute_bicoherence

  integer(ik), parameter :: not_held = -1
  !> Neighbouring triads tend to share a row, so a thread takes this many at a time.
  integer, parameter :: triads_at_once = 8

  type :: triad_sweep
    type(row_reader) :: reader
    type(exclusion) :: left_out
    !> Whole rows, in slots that count from 0: first those that are held, and then three for each thread.
    type(buffer) :: slots
    !> The rows from the most used to the least, of which the first held_count are held; and each row's slot, or not_held.
    integer(ik), pointer :: by_use(:) => null(), slot_of(:) => null()
    integer :: held_count = 0
    !> With gaps, for each thread, the positions that any row of its triad leaves out.
    integer(i1), pointer :: flags(:) => null()
  end type triad_sweep

  !> A triad's sums over the positions that count.
  type :: triad_sums
    !> Of W_1 W_2 conjg(W_3), of abs(W_1 W_2)**2, and of abs(W_3)**2.
    complex(dp) :: triple
    real(dp) :: pair_power, third_power
    integer(ik) :: positions
  end type triad_sums

contains

  !> For each triad of a lone signal's rows, the mean of W_1 W_2 conjg(W_3), and the squared bicoherence.
  subroutine compute_bicoherence(plan, given, triad_count, triads, exclude_coi, monitor, bispectrum, bicoherence, status)
    type(plan_data), pointer :: plan
    type(signal_batch), intent(in) :: given
    integer, intent(in) :: triad_count, triads(3, triad_count)
    logical, intent(in) :: exclude_coi
    integer(ik), intent(inout) :: monitor(2)
    complex(dp), intent(inout) :: bispectrum(triad_count)
    real(dp), intent(inout) :: bicoherence(triad_count)
    integer, intent(out) :: status
    type(signal_batch) :: signal
    type(triad_sweep) :: sweep
    type(pool) :: memory
    integer :: threads

    threads = threads_for(plan, int(triad_count, ik))
    call rescale(given, plan, memory, signal)
    call choose_held_rows(sweep, plan, triads, memory)
    call allocate_in(memory, sweep%slots, (sweep%held_count + 3*threads)*plan%spec%positions)
    call create_exclusion(sweep%left_out, plan, exclude_coi, signal%missing, threads, memory)
    if (sweep%left_out%has_gaps) call allocate_in(memory, sweep%flags, 1_ik, threads*plan%spec%positions)
    status = pool_status(memory)
    if (status == cwt_ok) call open_from_batch(sweep%reader, plan, signal, 1_ik, threads, monitor, status)
    if (status == cwt_ok) call average_triads(sweep, plan, triads, monitor, bispectrum, bicoherence)
    call finish_signal(sweep%reader, monitor, status)
    if (status == cwt_ok) call raise_by_octaves(bispectrum, 3*unit_octaves(signal, 1_ik))
    call release(memory)
  end subroutine compute_bicoherence

  !> Gives a slot to the most used rows, of those that are used more than once.
  subroutine choose_held_rows(self, plan, triads, memory)
    type(triad_sweep), intent(inout) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: triads(:, :)
    type(pool), intent(inout) :: memory
    real(dp), pointer :: keys(:)
    integer(ik), pointer :: uses(:)
    integer(ik) :: rows
    integer :: triad, member, j

    rows = plan%spec%rows
    call allocate_in(memory, uses, 1_ik, rows)
    call allocate_in(memory, keys, 1_ik, rows)
    call allocate_in(memory, self%by_use, 1_ik, rows)
    call allocate_in(memory, self%slot_of, 1_ik, rows)
    if (memory%failed) return
    uses = 0
    do triad = 1, size(triads, 2)
      do member = 1, 3
        uses(triads(member, triad)) = uses(triads(member, triad)) + 1
      end do
    end do
    keys = -real(uses, dp)
    call sort_order(keys, self%by_use)

    self%held_count = int(min(int(count(uses > 1), ik), most_held_coefficients/plan%spec%positions))
    self%slot_of = not_held
    do j = 1, self%held_count
      self%slot_of(self%by_use(j)) = j - 1
    end do
  end subroutine choose_held_rows

  subroutine average_triads(self, plan, triads, monitor, bispectrum, bicoherence)
    type(triad_sweep), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: triads(:, :)
    integer(ik), intent(inout) :: monitor(2)
    complex(dp), intent(inout) :: bispectrum(:)
    real(dp), intent(inout) :: bicoherence(:)
    type(triad_sums) :: sums
    integer(ik) :: slots(3)
    integer :: own_rows(3), j, triad

    !$omp parallel num_threads(self%reader%threads) if (self%reader%threads > 1) private(own_rows, slots, sums)
    !$omp do schedule(dynamic)
    do j = 1, self%held_count
      if (is_cancelled(monitor)) cycle
      call read_into_slot(self, int(self%by_use(j)), j - 1_ik)
    end do
    !$omp end do
    own_rows = 0
    !$omp do schedule(dynamic, triads_at_once)
    do triad = 1, size(triads, 2)
      if (is_cancelled(monitor)) cycle
      call fetch_rows(self, triads(:, triad), own_rows, slots)
      call sum_triad(self, plan, triads(:, triad), slots, sums)
      bispectrum(triad) = sums%triple/max(1_ik, sums%positions)
      bicoherence(triad) = squared_bicoherence(sums)
      call count_rows(monitor, 1)
    end do
    !$omp end do
    !$omp end parallel
  end subroutine average_triads

  subroutine read_into_slot(self, row, slot)
    type(triad_sweep), intent(in) :: self
    integer, intent(in) :: row
    integer(ik), intent(in) :: slot
    integer(ik) :: positions

    positions = self%reader%plan%spec%positions
    call read_row(self%reader, this_thread(), row, 0_ik, positions, self%slots%r(2*slot*positions:))
  end subroutine read_into_slot

  !> The slots of a triad's rows. own_rows tells what this thread's three slots hold, so that a row is not read twice running.
  subroutine fetch_rows(self, rows, own_rows, slots)
    type(triad_sweep), intent(in) :: self
    integer, intent(in) :: rows(:)
    integer, intent(inout) :: own_rows(3)
    integer(ik), intent(out) :: slots(3)
    integer :: member

    do member = 1, 3
      slots(member) = self%slot_of(rows(member))
      if (slots(member) /= not_held) cycle
      slots(member) = self%held_count + 3*(this_thread() - 1) + member - 1
      if (own_rows(member) /= rows(member)) call read_into_slot(self, rows(member), slots(member))
      own_rows(member) = rows(member)
    end do
  end subroutine fetch_rows

  !> A position counts if all three rows allow it. Of the record's ends, the coarsest row allows least.
  subroutine sum_triad(self, plan, rows, slots, sums)
    type(triad_sweep), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: rows(:)
    integer(ik), intent(in) :: slots(3)
    type(triad_sums), intent(out) :: sums
    real(dp) :: totals(4)
    integer(ik) :: span(2), used
    integer :: coarsest

    coarsest = rows(minloc(plan%scales(rows), 1))
    span = counted(plan, coarsest, self%left_out%has_cone)
    totals = 0
    used = 0
    if (self%left_out%has_gaps) then
      call add_runs_between_gaps(self%flags((this_thread() - 1)*plan%spec%positions + 1:))
    else
      call add_run(span(1), span(2))
    end if
    sums%triple = cmplx(totals(1), totals(2), dp)
    sums%pair_power = totals(3)
    sums%third_power = totals(4)
    sums%positions = used

  contains

    subroutine add_runs_between_gaps(excluded)
      integer(i1), intent(out) :: excluded(0:plan%spec%positions - 1)
      integer(i1), pointer :: flags(:)
      integer(ik) :: first, i
      integer :: member

      excluded = 0
      do member = 1, 3
        call mark_excluded(self%left_out, plan, rows(member), flags)
        excluded = ior(excluded, flags)
      end do
      first = span(1)
      do i = span(1), span(2)
        if (excluded(i) == 0) cycle
        if (i > first) call add_run(first, i - 1)
        first = i + 1
      end do
      call add_run(first, span(2))
    end subroutine add_runs_between_gaps

    subroutine add_run(first, last)
      integer(ik), intent(in) :: first, last
      integer(ik) :: at(3)

      if (last < first) return
      at = 2*(slots*plan%spec%positions + first)
      call add_triple_products(plan%spec%variant, last - first + 1, self%slots%r(at(1):), self%slots%r(at(2):), &
                               self%slots%r(at(3):), totals)
      used = used + last - first + 1
    end subroutine add_run
  end subroutine sum_triad

  !> From 0 to 1, or 0 without power. Dividing before squaring keeps it within range.
  pure real(dp) function squared_bicoherence(sums)
    type(triad_sums), intent(in) :: sums
    real(dp) :: largest

    largest = max(sqrt(sums%pair_power)*sqrt(sums%third_power), tiny(largest))
    squared_bicoherence = min(1.0_dp, (real(sums%triple, dp)/largest)**2 + (aimag(sums%triple)/largest)**2)
  end function squared_bicoherence

end module fortcwt_bicoherence
