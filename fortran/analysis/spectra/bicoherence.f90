!> The bispectrum: mean products of three rows. docs/spectra.md defines it.
module fortcwt_bicoherence
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_kernels, only: add_triple_products
  use fortcwt_memory, only: allocate_in, buffer, pool_status
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: sort_order
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_reducing, only: counted, exclude_row, exclusion, finish_signal, open_exclusion, open_signal
  use fortcwt_rows, only: read_row, row_reader, threads_for
  use fortcwt_status, only: cwt_bad_index, cwt_needs_complex_wavelet, cwt_ok
  use fortcwt_tuning, only: most_held_coefficients
  implicit none
  private
  public :: bispectrum

contains

  !> For each triad of rows, the mean of W_1 W_2 conjg(W_3), and its squared modulus over mean |W_1 W_2|**2 times
  !> mean |W_3|**2. The rows that most triads share are computed once and held, as far as a fixed room allows.
  subroutine bispectrum(plan, signal_components, signal, missing, exclude_coi, triad_count, triads, monitor, means, bicoherence, &
                        status)
    type(plan_data), pointer :: plan
    integer, intent(in) :: signal_components, triad_count, triads(3, triad_count)
    real(dp), intent(in) :: signal(*)
    integer(i1), intent(in) :: missing(:)
    logical, intent(in) :: exclude_coi
    integer(ik), intent(inout) :: monitor(2)
    complex(dp), intent(inout) :: means(*)
    real(dp), intent(inout) :: bicoherence(*)
    integer, intent(out) :: status
    type(exclusion) :: left_out
    type(row_reader) :: reader
    type(buffer) :: rows
    real(dp), pointer :: uses(:)
    integer(ik), pointer :: by_use(:), slots(:)
    integer(i1), pointer :: either(:)
    integer(i1), target :: no_flags(1)
    integer(ik) :: count, shared
    integer :: in_hand(3), j

    status = cwt_ok
    if (any(triads < 1 .or. triads > plan%spec%rows)) status = cwt_bad_index
    if (plan%spec%components /= 2) status = cwt_needs_complex_wavelet
    if (status /= cwt_ok) return
    count = plan%spec%positions
    call open_signal(reader, plan, signal_components, signal, threads_for(plan, int(triad_count, ik)), 0, monitor, rows, status)
    if (size(missing) > 0) call allocate_in(reader%memory, either, 0_ik, reader%threads*count - 1)
    call allocate_in(reader%memory, uses, 1_ik, int(plan%spec%rows, ik))
    call allocate_in(reader%memory, by_use, 1_ik, int(plan%spec%rows, ik))
    call allocate_in(reader%memory, slots, 1_ik, int(plan%spec%rows, ik))
    if (.not. reader%memory%failed) call choose_shared_rows()
    if (status == cwt_ok) status = pool_status(reader%memory)
    call open_exclusion(left_out, reader, exclude_coi, missing, status)
    if (status == cwt_ok) then
      in_hand = 0
      !$omp parallel num_threads(reader%threads) if (reader%threads > 1) firstprivate(in_hand)
      !$omp do schedule(dynamic)
      do j = 1, int(shared)
        if (.not. is_cancelled(monitor)) call read_row(reader, this_thread(), int(by_use(j)), 0_ik, count, rows%r(2*(j - 1)*count:))
      end do
      !$omp end do
      !$omp do schedule(dynamic, 8)
      do j = 1, triad_count
        if (is_cancelled(monitor)) cycle
        call reduce_triad(j, in_hand)
        call count_rows(monitor, 1)
      end do
      !$omp end do
      !$omp end parallel
    end if
    call finish_signal(reader, monitor, status)
  contains
    !> After the shared rows, each thread has three slots of its own.
    subroutine choose_shared_rows()
      integer :: k

      uses = 0
      do j = 1, triad_count
        do k = 1, 3
          uses(triads(k, j)) = uses(triads(k, j)) - 1
        end do
      end do
      call sort_order(uses, by_use)
      slots = -1
      do shared = 0, min(int(plan%spec%rows, ik), most_held_coefficients/count) - 1
        if (uses(by_use(shared + 1)) > -2) exit
        slots(by_use(shared + 1)) = shared
      end do
      call allocate_in(reader%memory, rows, (shared + 3*reader%threads)*count)
    end subroutine choose_shared_rows

    subroutine reduce_triad(triad, in_slots)
      integer, intent(in) :: triad
      integer, intent(inout) :: in_slots(3)
      integer(i1), pointer :: flags(:)
      real(dp) :: totals(4)
      integer(ik) :: at(3), span(2), first, last, used
      integer :: k

      do k = 1, 3
        at(k) = 2*count*slots(triads(k, triad))
        if (at(k) >= 0) cycle
        at(k) = 2*count*(shared + 3*(this_thread() - 1) + k - 1)
        if (in_slots(k) /= triads(k, triad)) call read_row(reader, this_thread(), triads(k, triad), 0_ik, count, rows%r(at(k):))
        in_slots(k) = triads(k, triad)
      end do
      span = counted(plan, triads(minloc(plan%scales(triads(:, triad)), 1), triad), exclude_coi)
      flags => no_flags
      if (left_out%has_gaps) then
        flags => either((this_thread() - 1)*count:this_thread()*count - 1)
        call exclude_triad(triads(:, triad), flags)
      end if
      totals = 0
      used = 0
      first = span(1)
      do while (first <= span(2))
        last = span(2)
        if (left_out%has_gaps) then
          do last = first - 1, span(2) - 1
            if (flags(last + 2) /= 0) exit
          end do
        end if
        if (last >= first) call add_triple_products(plan%spec%variant, last - first + 1, rows%r(at(1) + 2*first:), &
                                                    rows%r(at(2) + 2*first:), rows%r(at(3) + 2*first:), totals)
        used = used + last - first + 1
        first = last + 2
      end do
      means(triad) = cmplx(totals(1), totals(2), dp)/max(1_ik, used)
      bicoherence(triad) = min(1.0_dp, sum((totals(:2)/max(sqrt(totals(3))*sqrt(totals(4)), tiny(1.0_dp)))**2))
    end subroutine reduce_triad

    !> A position counts if all three rows allow it.
    subroutine exclude_triad(members, combined)
      integer, intent(in) :: members(3)
      integer(i1), intent(out) :: combined(:)
      integer(i1), pointer :: flags(:)
      integer :: k

      combined = 0
      do k = 1, 3
        call exclude_row(left_out, plan, members(k), flags)
        combined = ior(combined, flags)
      end do
    end subroutine exclude_triad
  end subroutine bispectrum

end module fortcwt_bicoherence
