!> Means over position, which never hold the transform. docs/spectra.md defines them. A mean over nothing is 0.
module fortcwt_api_spectra
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, join_flags, normalise, open_output, require_shape, &
                               require_signals, take, take_signals
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_arrays, only: array_view, complex_double, components_of, element_count, flat_array, is_given, long_integer, &
                            read_line, short_integer
  use fortcwt_numbers, only: is_set
  use fortcwt_platform, only: kernel_variant
  use fortcwt_power_spectrum, only: bin_numbers, power_spectra
  use fortcwt_cross_spectrum, only: cross_spectrum, share_of_real_parts
  use fortcwt_bicoherence, only: bispectrum
  implicit none
  private
  public :: mean_power, sort_into_bins, mean_cross_products, mean_triple_products

contains

  !> power(rows, signals). Given bins(positions), or one such line for each signal, it also gives
  !> env_power(bins, rows, signals) and their counts. Bin 0 is no bin.
  subroutine mean_power(plan, signals, missing, bins, power, env_power, counts, monitor, status, exclude_coi)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: signals, missing, bins, power, env_power, counts, monitor
    integer, intent(out) :: status
    logical, intent(in), optional :: exclude_coi
    type(api_call) :: job
    type(flat_array) :: samples, flags, numbers, means, bin_means, tallies
    real(dp), pointer :: units(:)
    integer(ik) :: rows, count, bin_count, lines, i

    rows = cwt_rows(plan)
    count = signals%extents(2)
    bin_count = merge(counts%extents(1), 0_ik, is_given(counts))
    lines = merge(count, 1_ik, bins%extents(2) > 1)
    call begin_call(job, plan, monitor)
    call require_signals(job, signals, count)
    call require_shape(job, power, (/rows, count/))
    if (is_given(counts)) call require_shape(job, counts, (/bin_count, rows, count/))
    if (is_given(counts)) call require_shape(job, env_power, counts%extents)
    if (bin_count > 0) call require_shape(job, bins, (/cwt_positions(plan), lines/))
    call take_signals(job, signals, missing, samples, flags)
    call normalise(job, samples, units)
    call take(job, bins, numbers, short_integer)
    call open_output(job, power, means)
    call open_output(job, env_power, bin_means)
    call open_output(job, counts, tallies, long_integer)
    if (is_going(job)) call power_spectra(job%plan, components_of(signals), count, samples%doubles, flags%bytes, &
                                          is_set(exclude_coi), int(bin_count), numbers%shorts, job%monitor, means%doubles, &
                                          bin_means%doubles, tallies%longs, job%status)
    do i = 1, merge(count, 0_ik, is_going(job))
      means%doubles((i - 1)*rows + 1:i*rows) = means%doubles((i - 1)*rows + 1:i*rows)*units(i)*units(i)
      lines = rows*bin_count
      bin_means%doubles((i - 1)*lines + 1:i*lines) = bin_means%doubles((i - 1)*lines + 1:i*lines)*units(i)*units(i)
    end do
    call finish_call(job, status)
  end subroutine mean_power

  !> The bin of each value among increasing edges, as mean_power takes it. The values are read a piece at a time.
  subroutine sort_into_bins(values, edges, bins, status)
    type(array_view), intent(in) :: values, edges, bins
    integer, intent(out) :: status
    integer(ik), parameter :: run = 1024
    type(api_call) :: job
    type(flat_array) :: limits, results
    real(dp) :: piece(run)
    integer, pointer :: numbers(:)
    integer(ik) :: line, first, count, at
    integer :: variant

    call begin_call(job)
    call require_shape(job, bins, values%extents)
    call require_shape(job, edges, (/max(2_ik, edges%extents(1))/))
    call take(job, edges, limits)
    call open_output(job, bins, results, short_integer)
    if (is_going(job)) then
      numbers => results%shorts
      variant = kernel_variant()
      do line = 0, product(values%extents(2:)) - 1
        do first = 0, values%extents(1) - 1, run
          count = min(run, values%extents(1) - first)
          at = line*values%extents(1) + first
          call read_line(values, line, 1, first, piece(:count))
          call bin_numbers(variant, piece(:count), limits%doubles, numbers(at + 1:at + count))
        end do
      end do
    end if
    call finish_call(job, status)
  end subroutine sort_into_bins

  !> cross(lags, rows), the mean of W_a(x) conjg(W_b(x + lag)) for lags in kept positions, and powers(rows, 2).
  !> If it is given, correlation(lags, rows) is the real part over both powers' roots. The cone is that of both signals' gaps.
  subroutine mean_cross_products(plan, a, b, missing_a, missing_b, lags, cross, powers, correlation, monitor, status, exclude_coi)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: a, b, missing_a, missing_b, lags, cross, powers, correlation, monitor
    integer, intent(out) :: status
    logical, intent(in), optional :: exclude_coi
    type(api_call) :: job
    type(flat_array) :: first, second, flags, more_flags, shifts, products, means, shares
    real(dp), pointer :: unit_a(:), unit_b(:)
    integer(ik) :: rows, i, row

    call begin_call(job, plan, monitor)
    call require_signals(job, a, 1_ik)
    call require_signals(job, b, 1_ik)
    call require_shape(job, cross, (/element_count(lags), int(cwt_rows(plan), ik)/))
    call require_shape(job, powers, (/int(cwt_rows(plan), ik), 2_ik/))
    call take_signals(job, a, missing_a, first, flags)
    call take_signals(job, b, missing_b, second, more_flags)
    call join_flags(job, flags, more_flags)
    call normalise(job, first, unit_a)
    call normalise(job, second, unit_b)
    if (is_given(correlation)) call require_shape(job, correlation, cross%extents)
    call open_output(job, correlation, shares)
    call take(job, lags, shifts, long_integer)
    call open_output(job, cross, products, complex_double)
    call open_output(job, powers, means)
    if (is_going(job)) call cross_spectrum(job%plan, (/components_of(a), components_of(b)/), first%doubles, second%doubles, &
                                           flags%bytes, is_set(exclude_coi), shifts%longs, job%monitor, products%complexes, &
                                           means%doubles, job%status)
    if (is_going(job)) then
      rows = cwt_rows(plan)
      do row = 1, merge(rows, 0_ik, is_given(correlation))
        i = (row - 1)*element_count(lags)
        call share_of_real_parts(element_count(lags), products%complexes(i + 1:), sqrt(means%doubles(row))*sqrt(means%doubles(rows &
              + row)), shares%doubles(i + 1:))
      end do
      i = exponent(unit_a(1)) + exponent(unit_b(1)) - 2
      if (i /= 0) products%doubles = scale(products%doubles, int(i))
      means%doubles(:rows) = means%doubles(:rows)*unit_a(1)*unit_a(1)
      means%doubles(rows + 1:) = means%doubles(rows + 1:)*unit_b(1)*unit_b(1)
    end if
    call finish_call(job, status)
  end subroutine mean_cross_products

  !> For each column of triads, which names three rows, the mean of W_1 W_2 conjg(W_3) and the squared bicoherence.
  subroutine mean_triple_products(plan, signal, missing, triads, means, bicoherence, monitor, status, exclude_coi)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: signal, missing, triads, means, bicoherence, monitor
    integer, intent(out) :: status
    logical, intent(in), optional :: exclude_coi
    type(api_call) :: job
    type(flat_array) :: samples, flags, rows, products, shares
    real(dp), pointer :: unit(:)

    call begin_call(job, plan, monitor)
    call require_signals(job, signal, 1_ik)
    call require_shape(job, triads, (/3_ik, element_count(means)/))
    call require_shape(job, bicoherence, (/element_count(means)/))
    call take_signals(job, signal, missing, samples, flags)
    call normalise(job, samples, unit)
    call take(job, triads, rows, short_integer)
    call open_output(job, means, products, complex_double)
    call open_output(job, bicoherence, shares)
    if (is_going(job)) call bispectrum(job%plan, components_of(signal), samples%doubles, flags%bytes, is_set(exclude_coi), &
                                       int(element_count(means)), rows%shorts, job%monitor, products%complexes, shares%doubles, &
                                       job%status)
    if (is_going(job)) products%doubles = scale(products%doubles, 3*(exponent(unit(1)) - 1))
    call finish_call(job, status)
  end subroutine mean_triple_products
end module fortcwt_api_spectra
