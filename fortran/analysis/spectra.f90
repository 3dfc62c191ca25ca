!> Means over position: power spectra, cross spectra and bispectra. They take a row at a time,
!> so the transform is never held whole. docs/spectra.md defines them.
module fortcwt_spectra
  use fortcwt_kinds, only: dp, ik
  use fortcwt_boundaries, only: periodic
  use fortcwt_kernels, only: dot
  use fortcwt_memory, only: buffer, claim, pool_status
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: squared
  use fortcwt_plans, only: clear_positions, plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_problem, only: chunk
  use fortcwt_rows, only: all_finite, close_reader, coefficient_parts, load_signal, open_reader, read_row, row_reader, &
                          threads_for
  use fortcwt_status, only: cwt_bad_index, cwt_cancelled, cwt_not_finite, cwt_ok, cwt_wrong_type
  implicit none
  private
  public :: power_spectrum, cross_spectrum, bispectrum, open_signal, finish_signal

contains

  !> Checks a signal, and loads it into a reader with room for so many whole rows on each thread.
  subroutine open_signal(reader, plan, signal_parts, signal, threads, whole_rows, rows, status)
    type(row_reader), intent(out) :: reader
    type(plan_data), pointer :: plan
    integer, intent(in) :: signal_parts, threads, whole_rows
    real(dp), intent(in) :: signal(*)
    type(buffer), intent(out) :: rows
    integer, intent(out) :: status

    status = merge(cwt_ok, cwt_not_finite, all_finite(signal_parts*plan%task%n, signal))
    if (status == cwt_ok) call open_reader(reader, plan, signal_parts, 1, plan%task%rows, threads, status)
    if (status /= cwt_ok) return
    call claim(reader%memory, rows, threads*whole_rows*plan%task%positions)
    status = pool_status(reader%memory)
    if (status == cwt_ok) call load_signal(reader, signal)
  end subroutine open_signal

  subroutine finish_signal(reader, monitor, status)
    type(row_reader), intent(inout) :: reader
    integer(ik), intent(in) :: monitor(2)
    integer, intent(inout) :: status

    call close_reader(reader)
    if (is_cancelled(monitor)) status = cwt_cancelled
  end subroutine finish_signal

  !> The kept positions, from 0, that count in a row.
  pure function counted(plan, row, exclude_coi) result(span)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row
    logical, intent(in) :: exclude_coi
    integer(ik) :: span(2)

    span = (/0_ik, plan%task%positions - 1/)
    if (exclude_coi) span = clear_positions(plan, row)
  end function counted

  !> The mean power of each row, and its means and counts over the positions in each of bin_count
  !> bins (the paper's env-WPS). Bin 0 is no bin. A mean over nothing is 0.
  subroutine power_spectrum(plan, signal_parts, signal, exclude_coi, bin_count, bins, monitor, power, env_power, counts, status)
    type(plan_data), pointer :: plan
    integer, intent(in) :: signal_parts, bin_count, bins(0:*)
    real(dp), intent(in) :: signal(*)
    logical, intent(in) :: exclude_coi
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: power(*), env_power(bin_count, *)
    integer(ik), intent(inout) :: counts(bin_count, *)
    integer, intent(out) :: status
    type(row_reader) :: reader
    type(buffer) :: none
    integer :: j

    if (bin_count > 0) then
      status = cwt_bad_index
      if (any(bins(:plan%task%positions - 1) < 0 .or. bins(:plan%task%positions - 1) > bin_count)) return
    end if
    call open_signal(reader, plan, signal_parts, signal, threads_for(plan, int(plan%task%rows, ik)), 0, none, status)
    if (status == cwt_ok) then
      if (bin_count > 0) call count_bins()
      !$omp parallel do num_threads(reader%threads) if (reader%threads > 1) schedule(dynamic)
      do j = 1, plan%task%rows
        if (is_cancelled(monitor)) cycle
        call reduce_row(int(plan%order(j)))
        call count_rows(monitor, 1)
      end do
      !$omp end parallel do
    end if
    call finish_signal(reader, monitor, status)

  contains

    !> Finer rows count all that coarser ones do, so one sweep outwards serves every row.
    subroutine count_bins()
      integer(ik) :: tally(0:bin_count), span(2), done(2), i
      integer :: k

      tally = 0
      done = (/0_ik, -1_ik/)
      do k = plan%task%rows, 1, -1
        span = counted(plan, int(plan%order(k)), exclude_coi)
        if (done(2) < done(1)) done = (/span(1), span(1) - 1/)
        do i = span(1), done(1) - 1
          tally(bins(i)) = tally(bins(i)) + 1
        end do
        do i = done(2) + 1, span(2)
          tally(bins(i)) = tally(bins(i)) + 1
        end do
        done = span
        counts(:, plan%order(k)) = tally(1:)
      end do
    end subroutine count_bins

    subroutine reduce_row(row)
      integer, intent(in) :: row
      real(dp) :: values(0:2*chunk - 1), totals(0:7, 0:bin_count), total
      integer(ik) :: span(2), parts, first, low, high

      span = counted(plan, row, exclude_coi)
      parts = coefficient_parts(plan, signal_parts)
      totals = 0
      do first = span(1)/chunk*chunk, span(2), chunk
        low = max(span(1), first) - first
        high = min(span(2), first + chunk - 1) - first
        if (high < low) exit
        call read_row(reader, this_thread(), row, first, high + 1, values)
        if (bin_count == 0) then
          call dot(plan%task%variant, parts*(high - low + 1), values(parts*low), values(parts*low), total)
          totals(0, 0) = totals(0, 0) + total
          cycle
        end if
        call tally_squares(parts, high - low + 1, values(parts*low), bins(first + low), totals)
      end do
      power(row) = sum(totals)/max(1_ik, span(2) - span(1) + 1)
      if (bin_count > 0) env_power(:, row) = sum(totals(:, 1:), 1)/max(1_ik, counts(:, row))
    end subroutine reduce_row
  end subroutine power_spectrum

  !> Adds the squares of each value's parts to its bin. Neighbours tend to share a bin, so four
  !> tallies take turns, and none waits for the last.
  pure subroutine tally_squares(parts, count, values, bins, totals)
    integer(ik), intent(in) :: parts, count
    real(dp), intent(in) :: values(0:parts*count - 1)
    integer, intent(in) :: bins(0:count - 1)
    real(dp), intent(inout) :: totals(2, 0:3, 0:*)
    integer(ik) :: i, turn

    do i = 0, count - 1
      turn = iand(i, 3_ik)
      if (parts == 2) then
        totals(:, turn, bins(i)) = totals(:, turn, bins(i)) + values(2*i:2*i + 1)**2
      else
        totals(1, turn, bins(i)) = totals(1, turn, bins(i)) + values(i)**2
      end if
    end do
  end subroutine tally_squares

  !> Reads a whole row as complex numbers, even if it is real.
  subroutine read_complex_row(reader, row, rows, slot, values)
    type(row_reader), intent(in) :: reader
    integer, intent(in) :: row, slot
    type(buffer), intent(in) :: rows
    complex(dp), pointer :: values(:)
    integer(ik) :: count, at, i

    count = reader%plan%task%positions
    at = slot*count
    values => rows%z(at:at + count - 1)
    call read_row(reader, this_thread(), row, 0_ik, count, rows%r(2*at:))
    if (coefficient_parts(reader%plan, reader%signal_parts) == 2) return
    do i = count, 1, -1
      values(i) = rows%r(2*at + i - 1)
    end do
  end subroutine read_complex_row

  !> The mean of W_a(x) conjg(W_b(x + lag)) for lags in kept positions, and the mean powers.
  !> Pairs that leave the counted positions add nothing, unless the boundary is periodic.
  subroutine cross_spectrum(plan, signal_parts, a, b, exclude_coi, lags, monitor, cross, powers, status)
    type(plan_data), pointer :: plan
    integer, intent(in) :: signal_parts
    real(dp), intent(in) :: a(*), b(*)
    logical, intent(in) :: exclude_coi
    integer(ik), intent(in) :: lags(:)
    integer(ik), intent(inout) :: monitor(2)
    complex(dp), intent(inout) :: cross(size(lags), *)
    real(dp), intent(inout) :: powers(plan%task%rows, 2)
    integer, intent(out) :: status
    type(row_reader) :: readers(2)
    type(buffer) :: rows(2)
    integer :: threads, j

    status = cwt_bad_index
    if (any(abs(lags) >= plan%task%positions)) return
    threads = threads_for(plan, int(plan%task%rows, ik))
    call open_signal(readers(1), plan, signal_parts, a, threads, 1, rows(1), status)
    if (status == cwt_ok) call open_signal(readers(2), plan, signal_parts, b, threads, 1, rows(2), status)
    if (status == cwt_ok) then
      !$omp parallel do num_threads(threads) if (threads > 1) schedule(dynamic)
      do j = 1, plan%task%rows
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
      integer(ik) :: span(2), count, shift
      integer :: k

      call read_complex_row(readers(1), row, rows(1), this_thread() - 1, u)
      call read_complex_row(readers(2), row, rows(2), this_thread() - 1, v)
      span = counted(plan, row, exclude_coi)
      u => u(span(1) + 1:span(2) + 1)
      v => v(span(1) + 1:span(2) + 1)
      count = max(0_ik, span(2) - span(1) + 1)
      powers(row, :) = real((/lagged(count, u, u, 0_ik), lagged(count, v, v, 0_ik)/), dp)/max(count, 1_ik)
      do k = 1, size(lags)
        if (is_cancelled(monitor)) exit
        cross(k, row) = lagged(count, u, v, lags(k))
        shift = lags(k) - sign(count, lags(k))
        if (plan%task%boundary == periodic .and. count*plan%task%hop == plan%task%n) then
          cross(k, row) = cross(k, row) + lagged(count, u, v, shift)
        end if
        cross(k, row) = cross(k, row)/max(count, 1_ik)
      end do
    end subroutine reduce_row
  end subroutine cross_spectrum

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
  subroutine bispectrum(plan, signal_parts, signal, exclude_coi, triads, monitor, means, bicoherence, status)
    type(plan_data), pointer :: plan
    integer, intent(in) :: signal_parts, triads(:, :)
    real(dp), intent(in) :: signal(*)
    logical, intent(in) :: exclude_coi
    integer(ik), intent(inout) :: monitor(2)
    complex(dp), intent(inout) :: means(*)
    real(dp), intent(inout) :: bicoherence(*)
    integer, intent(out) :: status
    type(row_reader) :: reader
    type(buffer) :: rows
    integer :: held(3), j

    status = cwt_ok
    if (any(triads < 1 .or. triads > plan%task%rows)) status = cwt_bad_index
    if (plan%task%parts /= 2) status = cwt_wrong_type
    if (status /= cwt_ok) return
    call open_signal(reader, plan, signal_parts, signal, threads_for(plan, int(size(triads, 2), ik)), 3, rows, status)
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
      integer(ik) :: span(2), count, i
      integer :: k, slot

      slot = 3*(this_thread() - 1)
      do k = 1, 3
        if (in_slots(k) /= triads(k, triad)) call read_complex_row(reader, triads(k, triad), rows, slot + k - 1, unused)
      end do
      in_slots = triads(:, triad)
      count = plan%task%positions
      span = slot*count + counted(plan, in_slots(minloc(plan%scales(in_slots), 1)), exclude_coi)
      total = 0
      pair_power = 0
      third_power = 0
      do i = span(1), span(2)
        pair = rows%z(i)*rows%z(i + count)
        total = total + pair*conjg(rows%z(i + 2*count))
        pair_power = pair_power + real(pair*conjg(pair), dp)
        third_power = third_power + real(rows%z(i + 2*count)*conjg(rows%z(i + 2*count)), dp)
      end do
      means(triad) = total/max(1_ik, span(2) - span(1) + 1)
      bicoherence(triad) = min(1.0_dp, squared(total/max(sqrt(pair_power)*sqrt(third_power), tiny(1.0_dp))))
    end subroutine reduce_triad
  end subroutine bispectrum
end module fortcwt_spectra
