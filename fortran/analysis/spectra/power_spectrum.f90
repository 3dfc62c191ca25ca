!> The wavelet power spectrum, global and by environment (the paper's section 5).
module fortcwt_power_spectrum
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_boundaries, only: periodic
  use fortcwt_cone, only: find_runs, run_total
  use fortcwt_execution, only: to_size
  use fortcwt_kernels, only: count_edges, dot
  use fortcwt_memory, only: allocate_in, buffer, pool_status
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: all_finite, line_of
  use fortcwt_parseval, only: has_whole_period, parseval_power
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_reducing, only: counted, exclusion, finish_signal, open_exclusion, open_signal
  use fortcwt_rows, only: coefficient_components, read_row, row_reader, spare_chunk, threads_for
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_bad_index, cwt_not_finite, cwt_ok
  use fortcwt_tuning, only: most_compared_edges
  implicit none
  private
  public :: power_spectra, bin_numbers, tally_powers, find_products

contains

  !> power_spectrum of each of count signals. They share one line of bins and of missing samples, or have one each.
  subroutine power_spectra(plan, signal_components, count, signals, missing, exclude_coi, bin_count, bins, monitor, power, &
                           env_power, counts, status)
    type(plan_data), pointer :: plan
    integer(ik), intent(in) :: count
    integer, intent(in) :: signal_components, bin_count, bins(:)
    real(dp), intent(in) :: signals(signal_components*plan%spec%n, count)
    integer(i1), intent(in) :: missing(:)
    logical, intent(in) :: exclude_coi
    integer(ik), intent(inout) :: monitor(2), counts(bin_count, plan%spec%rows, count)
    real(dp), intent(inout) :: power(plan%spec%rows, count), env_power(bin_count, plan%spec%rows, count)
    integer, intent(out) :: status
    integer(ik) :: i, b(2), m(2)

    status = merge(cwt_ok, cwt_not_finite, all_finite(signal_components*plan%spec%n*count, signals))
    if (bin_count > 0 .and. any(bins < 0 .or. bins > bin_count)) status = cwt_bad_index
    if (status == cwt_ok .and. bin_count == 0 .and. has_whole_period(plan, signal_components) .and. (.not. exclude_coi &
          .or. (plan%spec%boundary == periodic .and. size(missing) == 0))) then
      call parseval_power(plan, signal_components, count, signals, monitor, power, status)
      return
    end if
    do i = 1, count
      if (status /= cwt_ok) exit
      b = line_of(i, plan%spec%positions, int(size(bins), ik))
      m = line_of(i, plan%spec%n, int(size(missing), ik))
      call power_spectrum(plan, signal_components, signals(:, i), missing(m(1):m(2)), exclude_coi, bin_count, bins(b(1):b(2)), &
                          monitor, power(:, i), env_power(:, :, i), counts(:, :, i), status)
    end do
  end subroutine power_spectra

  !> The mean power of each row, and its means and counts over the positions in each of bin_count
  !> bins (the paper's equations 45 and 46). Bin 0 is no bin. A mean over nothing is 0.
  subroutine power_spectrum(plan, signal_components, signal, missing, exclude_coi, bin_count, bins, monitor, power, env_power, &
                            counts, status)
    type(plan_data), pointer :: plan
    integer, intent(in) :: signal_components, bin_count, bins(0:*)
    real(dp), intent(in) :: signal(*)
    integer(i1), intent(in) :: missing(:)
    logical, intent(in) :: exclude_coi
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: power(*), env_power(bin_count, *)
    integer(ik), intent(inout) :: counts(bin_count, *)
    integer, intent(out) :: status
    type(row_reader) :: reader
    type(exclusion) :: left_out
    type(buffer) :: none
    real(dp), pointer :: tallies(:)
    integer :: j

    call open_signal(reader, plan, signal_components, signal, threads_for(plan, int(plan%spec%rows, ik)), 0, monitor, none, status)
    call allocate_in(reader%memory, tallies, 0_ik, 8_ik*(bin_count + 1)*reader%threads - 1)
    if (status == cwt_ok) status = pool_status(reader%memory)
    call open_exclusion(left_out, reader, exclude_coi, missing, status)
    if (status == cwt_ok) then
      if (bin_count > 0) call count_bins()
      !$omp parallel do num_threads(reader%threads) if (reader%threads > 1) schedule(dynamic)
      do j = 1, plan%spec%rows
        if (is_cancelled(monitor)) cycle
        call reduce_row(int(plan%order(j)), tallies(8_ik*(bin_count + 1)*(this_thread() - 1):))
        call count_rows(monitor, 1)
      end do
      !$omp end parallel do
    end if
    call finish_signal(reader, monitor, status)

  contains

    !> Finer rows count all that coarser ones do, so one sweep outwards serves every row.
    subroutine count_bins()
      integer(ik) :: span(2), done(2), i, row
      integer :: k

      done = (/0_ik, -1_ik/)
      do k = plan%spec%rows, 1, -1
        row = plan%order(k)
        if (k == plan%spec%rows) counts(:, row) = 0
        if (k < plan%spec%rows) counts(:, row) = counts(:, plan%order(min(k + 1, plan%spec%rows)))
        span = counted(plan, int(row), exclude_coi)
        if (done(2) < done(1)) done = (/span(1), span(1) - 1/)
        do i = span(1), done(1) - 1
          if (bins(i) > 0) counts(bins(i), row) = counts(bins(i), row) + 1
        end do
        do i = done(2) + 1, span(2)
          if (bins(i) > 0) counts(bins(i), row) = counts(bins(i), row) + 1
        end do
        done = span
      end do
    end subroutine count_bins

    subroutine reduce_row(row, totals)
      integer, intent(in) :: row
      real(dp), intent(out) :: totals(0:7, 0:bin_count)
      real(dp), pointer :: values(:), powers(:)
      real(dp) :: total
      integer(ik), pointer :: runs(:)
      integer(ik), target :: everything(2)
      integer(ik) :: components, held, first, low, high, used, i
      integer :: run

      everything = (/0_ik, plan%spec%positions - 1/)
      runs => everything
      if (exclude_coi) call find_runs(left_out%cone, plan, row, this_thread(), runs)
      used = run_total(runs)
      components = coefficient_components(plan, signal_components)
      totals = 0
      if (left_out%has_gaps .and. bin_count > 0) counts(:, row) = 0
      held = -1
      values => spare_chunk(reader, this_thread(), 1)
      powers => spare_chunk(reader, this_thread(), 2)
      do run = 1, size(runs), 2
        do first = runs(run)/chunk*chunk, runs(run + 1), chunk
          if (first /= held) call read_row(reader, this_thread(), row, first, min(chunk, plan%spec%positions - first), values)
          held = first
          low = max(runs(run), first) - first
          high = min(runs(run + 1), first + chunk - 1) - first
          if (bin_count == 0) then
            call dot(plan%spec%variant, components*(high - low + 1), values(components*low + 1:), values(components*low + 1:), &
                     total)
            totals(0, 0) = totals(0, 0) + total
            cycle
          end if
          call to_size(reader, .false., high - low + 1, values(components*low + 1:), powers)
          call tally_powers(high - low + 1, powers, bins(first + low), totals)
          do i = first + low, merge(first + high, -1_ik, left_out%has_gaps)
            if (bins(i) > 0) counts(bins(i), row) = counts(bins(i), row) + 1
          end do
        end do
      end do
      power(row) = sum(totals)/max(1_ik, used)
      do i = 1, bin_count
        env_power(i, row) = sum(totals(:, i))/max(1_ik, counts(i, row))
      end do
    end subroutine reduce_row
  end subroutine power_spectrum

  !> Each value's bin among increasing edges, from 1, or 0 outside them. The last bin holds its upper edge.
  pure subroutine bin_numbers(variant, values, edges, bins)
    integer, intent(in) :: variant
    real(dp), intent(in) :: values(:), edges(0:)
    integer, intent(out) :: bins(:)
    integer :: step, last, i

    last = size(edges) - 1
    if (last <= most_compared_edges) then
      call count_edges(variant, int(size(values), ik), values, int(last, ik), edges, bins)
      return
    end if
    ! A binary search of all values at once has no branch to mispredict.
    bins = 0
    step = 2**(exponent(real(last, dp)) - 1)
    do while (step > 0)
      do i = 1, size(values)
        bins(i) = bins(i) + merge(step, 0, values(i) >= edges(min(bins(i) + step - 1, last)))
      end do
      step = step/2
    end do
    bins = merge(min(bins, last), 0, values <= edges(last))
  end subroutine bin_numbers

  !> Adds each power to its bin. Neighbours tend to share a bin, so eight tallies take turns, and none waits for the last.
  pure subroutine tally_powers(count, powers, bins, totals)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: powers(0:count - 1)
    integer, intent(in) :: bins(0:count - 1)
    real(dp), intent(inout) :: totals(0:7, 0:*)
    integer(ik) :: i, turn

    do i = 0, count - 8, 8
      do turn = 0, 7
        totals(turn, bins(i + turn)) = totals(turn, bins(i + turn)) + powers(i + turn)
      end do
    end do
    do i = i, count - 1
      totals(0, bins(i)) = totals(0, bins(i)) + powers(i)
    end do
  end subroutine tally_powers

  !> Kind 0 is a count, kind 4 the imaginary part of u conjg(v), and any other its real part.
  pure subroutine find_products(kind, components, count, u, v, products)
    integer, intent(in) :: kind
    integer(ik), intent(in) :: components, count
    real(dp), intent(in) :: u(components*count), v(components*count)
    real(dp), intent(out) :: products(count)

    if (kind == 0 .or. (kind == 4 .and. components == 1)) then
      products = merge(1, 0, kind == 0)
    else if (components == 1) then
      products = u*v
    else if (kind == 4) then
      products = u(2::2)*v(1::2) - u(1::2)*v(2::2)
    else
      products = u(1::2)*v(1::2) + u(2::2)*v(2::2)
    end if
  end subroutine find_products

end module fortcwt_power_spectrum
