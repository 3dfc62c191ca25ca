!> Mean products of rows: cross spectra and bispectra. docs/spectra.md defines them.
module fortcwt_products
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_boundaries, only: periodic
  use fortcwt_memory, only: allocate_in, buffer
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: squared
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_reducing, only: counted, exclude_row, exclusion, finish_signal, open_exclusion, open_signal
  use fortcwt_rows, only: read_complex, row_reader, threads_for
  use fortcwt_status, only: cwt_bad_index, cwt_needs_complex_wavelet, cwt_ok
  implicit none
  private
  public :: cross_spectrum, bispectrum

contains

  !> Reads a whole row as complex numbers, even if it is real.
  subroutine read_complex_row(reader, row, rows, slot, values)
    type(row_reader), intent(in) :: reader
    integer, intent(in) :: row, slot
    type(buffer), intent(in) :: rows
    complex(dp), pointer :: values(:)
    integer(ik) :: count, at

    count = reader%plan%spec%positions
    at = slot*count
    values => rows%z(at:at + count - 1)
    call read_complex(reader, this_thread(), row, 0_ik, count, rows%r(2*at:))
  end subroutine read_complex_row

  !> The mean of W_a(x) conjg(W_b(x + lag)) for lags in kept positions, and the mean powers.
  !> Pairs that leave the counted positions add nothing, unless the boundary is periodic.
  subroutine cross_spectrum(plan, signal_components, a, b, missing, exclude_coi, lags, monitor, cross, powers, status)
    type(plan_data), pointer :: plan
    integer, intent(in) :: signal_components(2)
    real(dp), intent(in) :: a(*), b(*)
    integer(i1), intent(in) :: missing(:)
    logical, intent(in) :: exclude_coi
    integer(ik), intent(in) :: lags(:)
    integer(ik), intent(inout) :: monitor(2)
    complex(dp), intent(inout) :: cross(size(lags), *)
    real(dp), intent(inout) :: powers(plan%spec%rows, 2)
    integer, intent(out) :: status
    type(exclusion) :: left_out
    type(row_reader) :: readers(2)
    type(buffer) :: rows(2)
    integer :: threads, j

    status = cwt_bad_index
    if (any(abs(lags) >= plan%spec%positions)) return
    threads = threads_for(plan, int(plan%spec%rows, ik))
    call open_signal(readers(1), plan, signal_components(1), a, threads, 1, monitor, rows(1), status)
    if (status == cwt_ok) call open_signal(readers(2), plan, signal_components(2), b, threads, 1, monitor, rows(2), status)
    call open_exclusion(left_out, readers(1), exclude_coi, missing, status)
    if (status == cwt_ok) then
      !$omp parallel do num_threads(threads) if (threads > 1) schedule(dynamic)
      do j = 1, plan%spec%rows
        if (is_cancelled(monitor)) cycle
        call reduce_row(int(plan%order(j)))
        call count_rows(monitor, 1)
      end do
      !$omp end parallel do
    end if
    call finish_signal(readers(1), monitor, status)
    call finish_signal(readers(2), monitor, status)

  contains

    subroutine reduce_row(row)
      integer, intent(in) :: row
      complex(dp), pointer :: u(:), v(:)
      integer(i1), pointer :: flags(:)
      integer(ik) :: span(2), count, shift, used
      integer :: k

      call read_complex_row(readers(1), row, rows(1), this_thread() - 1, u)
      call read_complex_row(readers(2), row, rows(2), this_thread() - 1, v)
      span = counted(plan, row, exclude_coi)
      used = span(2) - span(1) + 1
      if (left_out%has_gaps) then
        call exclude_row(left_out, plan, row, flags)
        where (flags /= 0) u = 0
        where (flags /= 0) v = 0
        used = size(flags) - sum(int(flags, ik))
      end if
      u => u(span(1) + 1:span(2) + 1)
      v => v(span(1) + 1:span(2) + 1)
      count = max(0_ik, span(2) - span(1) + 1)
      powers(row, :) = real((/lagged(count, u, u, 0_ik), lagged(count, v, v, 0_ik)/), dp)/max(used, 1_ik)
      do k = 1, size(lags)
        if (is_cancelled(monitor)) exit
        cross(k, row) = lagged(count, u, v, lags(k))
        shift = lags(k) - sign(count, lags(k))
        if (plan%spec%boundary == periodic .and. count*plan%spec%hop == plan%spec%n) then
          cross(k, row) = cross(k, row) + lagged(count, u, v, shift)
        end if
        cross(k, row) = cross(k, row)/max(used, 1_ik)
      end do
    end subroutine reduce_row
  end subroutine cross_spectrum

  !> The sum of u(i) conjg(v(i + lag)) over the pairs that exist.
  pure complex(dp) function lagged(count, u, v, lag) result(total)
    integer(ik), intent(in) :: count, lag
    complex(dp), intent(in) :: u(count), v(count)
    integer(ik) :: i

    total = 0
    !$omp simd reduction(+:total)
    do i = max(1_ik, 1 - lag), min(count, count - lag)
      total = total + u(i)*conjg(v(i + lag))
    end do
  end function lagged

  !> For each triad of rows, the mean of W_1 W_2 conjg(W_3), and its squared modulus over
  !> mean |W_1 W_2|**2 times mean |W_3|**2. Triads that share rows are cheapest side by side.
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
    integer(i1), pointer :: either(:)
    integer :: held(3), j

    status = cwt_ok
    if (any(triads < 1 .or. triads > plan%spec%rows)) status = cwt_bad_index
    if (plan%spec%components /= 2) status = cwt_needs_complex_wavelet
    if (status /= cwt_ok) return
    call open_signal(reader, plan, signal_components, signal, threads_for(plan, int(size(triads, 2), ik)), 3, monitor, rows, status)
    if (size(missing) > 0) call allocate_in(reader%memory, either, 0_ik, reader%threads*plan%spec%positions - 1)
    call open_exclusion(left_out, reader, exclude_coi, missing, status)
    if (status == cwt_ok) then
      held = 0
      !$omp parallel do num_threads(reader%threads) if (reader%threads > 1) schedule(dynamic, 8) firstprivate(held)
      do j = 1, size(triads, 2)
        if (is_cancelled(monitor)) cycle
        call reduce_triad(j, held)
        call count_rows(monitor, 1)
      end do
      !$omp end parallel do
    end if
    call finish_signal(reader, monitor, status)

  contains

    subroutine reduce_triad(triad, in_slots)
      integer, intent(in) :: triad
      integer, intent(inout) :: in_slots(3)
      complex(dp), pointer :: unused(:)
      complex(dp) :: pair, total
      real(dp) :: pair_power, third_power
      integer(i1), pointer :: flags(:)
      integer(ik) :: span(2), count, i, used
      integer :: k, slot

      slot = 3*(this_thread() - 1)
      do k = 1, 3
        if (in_slots(k) /= triads(k, triad)) call read_complex_row(reader, triads(k, triad), rows, slot + k - 1, unused)
      end do
      in_slots = triads(:, triad)
      count = plan%spec%positions
      span = slot*count + counted(plan, in_slots(minloc(plan%scales(in_slots), 1)), exclude_coi)
      used = span(2) - span(1) + 1
      if (left_out%has_gaps) then
        ! A position counts if all three rows allow it. Two rows are zeroed elsewhere, so they are read again next time.
        flags => either((this_thread() - 1)*count:this_thread()*count - 1)
        call exclude_triad(in_slots, flags)
        where (flags /= 0) rows%z(slot*count:(slot + 1)*count - 1) = 0
        where (flags /= 0) rows%z((slot + 2)*count:(slot + 3)*count - 1) = 0
        in_slots(1:3:2) = 0
        used = count - sum(int(flags, ik))
      end if
      total = 0
      pair_power = 0
      third_power = 0
      do i = span(1), span(2)
        pair = rows%z(i)*rows%z(i + count)
        total = total + pair*conjg(rows%z(i + 2*count))
        pair_power = pair_power + real(pair*conjg(pair), dp)
        third_power = third_power + real(rows%z(i + 2*count)*conjg(rows%z(i + 2*count)), dp)
      end do
      means(triad) = total/max(1_ik, used)
      bicoherence(triad) = min(1.0_dp, squared(total/max(sqrt(pair_power)*sqrt(third_power), tiny(1.0_dp))))
    end subroutine reduce_triad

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
end module fortcwt_products
