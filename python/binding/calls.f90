!> What plans compute, for f2py. Each routine hands its arguments to the one of the API that describes them.
module py_calls
  use fortcwt_api_bicoherence, only: bicoherence, bicoherence_results
  use fortcwt_api_coherence, only: api_coherence => coherence, coherence_options, coherence_results, coherence_thresholds, &
                                   threshold_results
  use fortcwt_api_cross_spectrum, only: api_env_cross_spectrum => env_cross_spectrum, cross_results, cross_spectrum, &
                                        env_cross_results
  use fortcwt_api_cross_transform, only: cross_transform
  use fortcwt_api_gaps, only: count_outside_cone, fill_gaps, mark_cone
  use fortcwt_api_inverse, only: free_inverse_tables, inverse, inverse_tables
  use fortcwt_api_maxima, only: copy_maxima, free_maxima, holder_exponent, maxima_list, maxima_results, modulus_maxima
  use fortcwt_api_power_spectrum, only: power_results, power_spectrum, sort_into_bins
  use fortcwt_api_signals, only: pair_of, signal_pair
  use fortcwt_api_statuses, only: cwt_ok
  use fortcwt_api_transform, only: transform
  use fortcwt_api_types, only: dp, ik, not_given, view
  use fortcwt_handles, only: array_of, handle_size, keep, plan_of, view_size
  implicit none
  private
  public :: count_valid, cone, bridge, slope, take_maxima, maxima, triads, cross, sort_bins, power, backward, forward, &
            cross_plane, coherence, levels, forget, env_cross_spectrum

contains

  subroutine forward(handle, signals, results, first_row, quantity, monitor, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(in), dimension(view_size) :: signals, results, monitor
    integer, intent(in) :: first_row
    character(len=*), intent(in) :: quantity
    integer, intent(out) :: status
    call transform(plan_of(handle), array_of(signals), not_given, array_of(results), array_of(monitor), status, first_row, quantity)
  end subroutine forward

  subroutine backward(handle, kept, coefficients, means, signals, formula, monitor, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(inout) :: kept(handle_size)
    integer(ik), intent(in), dimension(view_size) :: coefficients, means, signals, monitor
    character(len=*), intent(in) :: formula
    integer, intent(out) :: status
    type(inverse_tables) :: tables

    if (any(kept /= 0)) tables = transfer(kept, tables)
    call inverse(plan_of(handle), array_of(coefficients), array_of(means), array_of(signals), array_of(monitor), status, formula, &
                 tables)
    call keep(transfer(tables, kept), kept)
  end subroutine backward

  subroutine forget(kept)
    integer(ik), intent(inout) :: kept(handle_size)
    type(inverse_tables) :: tables

    if (any(kept /= 0)) tables = transfer(kept, tables)
    call free_inverse_tables(tables)
    kept = 0
  end subroutine forget

  subroutine power(handle, signals, missing, bins, powers, env_power, counts, exclude_coi, monitor, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(in), dimension(view_size) :: signals, missing, bins, powers, env_power, counts, monitor
    integer, intent(in) :: exclude_coi
    integer, intent(out) :: status
    type(power_results) :: results

    results = power_results(array_of(powers), array_of(env_power), array_of(counts))
    call power_spectrum(plan_of(handle), array_of(signals), array_of(missing), array_of(bins), exclude_coi /= 0, results, &
                        array_of(monitor), status)
  end subroutine power

  subroutine sort_bins(values, edges, bins, status)
    integer(ik), intent(in), dimension(view_size) :: values, edges, bins
    integer, intent(out) :: status
    call sort_into_bins(array_of(values), array_of(edges), array_of(bins), status)
  end subroutine sort_bins

  subroutine cross(handle, a, b, missing_a, missing_b, lags, products, powers, correlation, exclude_coi, monitor, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(in), dimension(view_size) :: a, b, missing_a, missing_b, lags, products, powers, correlation, monitor
    integer, intent(in) :: exclude_coi
    integer, intent(out) :: status
    type(signal_pair) :: pair
    type(cross_results) :: results

    pair = signal_pair(array_of(a), array_of(b), array_of(missing_a), array_of(missing_b), .false.)
    results = cross_results(array_of(products), array_of(powers), array_of(correlation))
    call cross_spectrum(plan_of(handle), pair, array_of(lags), exclude_coi /= 0, results, array_of(monitor), status)
  end subroutine cross

  subroutine triads(handle, samples, missing, rows, means, shares, exclude_coi, monitor, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(in), dimension(view_size) :: samples, missing, rows, means, shares, monitor
    integer, intent(in) :: exclude_coi
    integer, intent(out) :: status

    call bicoherence(plan_of(handle), array_of(samples), array_of(missing), array_of(rows), exclude_coi /= 0, &
                     bicoherence_results(array_of(means), array_of(shares)), array_of(monitor), status)
  end subroutine triads

  !> Leaves in list the maxima, for take_maxima, and in count their number.
  subroutine maxima(handle, samples, threshold, list, count, monitor, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(in), dimension(view_size) :: samples, monitor
    real(dp), intent(in) :: threshold
    integer(ik), intent(inout) :: list(handle_size), count(1)
    integer, intent(out) :: status
    type(maxima_list) :: held

    call modulus_maxima(plan_of(handle), array_of(samples), threshold, held, count(1), array_of(monitor), status)
    if (status == cwt_ok) call keep(transfer(held, list), list)
  end subroutine maxima

  !> Frees the list. Unless count is 0, it first copies out the maxima with their chains, counting from 0.
  subroutine take_maxima(list, handle, count, rows, positions, modulus, chains, status)
    integer(ik), intent(inout) :: list(handle_size)
    integer(ik), intent(in) :: handle(handle_size), count
    integer(ik), intent(inout), target :: rows(count), positions(count), chains(count)
    real(dp), intent(inout), target :: modulus(count)
    integer, intent(out) :: status
    type(maxima_list) :: held

    status = cwt_ok
    if (all(list == 0)) return
    held = transfer(list, held)
    if (count > 0) call copy_maxima(plan_of(handle), held, maxima_results(view(rows), view(positions), view(modulus), &
                                                                          view(chains)), status)
    rows = rows - 1
    positions = positions - 1
    chains = chains - 1
    call free_maxima(held)
    list = 0
  end subroutine take_maxima

  subroutine slope(count, scales, moduli, norm_power, alpha, status)
    integer, intent(in) :: count
    real(dp), intent(in), target :: scales(count), moduli(count)
    real(dp), intent(in) :: norm_power
    real(dp), intent(out) :: alpha
    integer, intent(out) :: status
    call holder_exponent(view(scales), view(moduli), norm_power, alpha, status)
  end subroutine slope

  subroutine bridge(signals, missing, status)
    integer(ik), intent(in), dimension(view_size) :: signals, missing
    integer, intent(out) :: status
    call fill_gaps(array_of(signals), array_of(missing), status)
  end subroutine bridge

  subroutine cone(handle, missing, is_inside, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(in), dimension(view_size) :: missing, is_inside
    integer, intent(out) :: status
    call mark_cone(plan_of(handle), array_of(missing), array_of(is_inside), status)
  end subroutine cone

  subroutine count_valid(handle, missing, counts, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(in), dimension(view_size) :: missing, counts
    integer, intent(out) :: status
    call count_outside_cone(plan_of(handle), array_of(missing), array_of(counts), status)
  end subroutine count_valid

  subroutine cross_plane(handle, a, b, products, monitor, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(in), dimension(view_size) :: a, b, products, monitor
    integer, intent(out) :: status

    call cross_transform(plan_of(handle), pair_of(array_of(a), array_of(b)), array_of(products), array_of(monitor), status)
  end subroutine cross_plane

  subroutine coherence(handle, a, b, hop, smoothing, shares, phase, monitor, status)
    integer(ik), intent(in) :: handle(handle_size), hop
    integer(ik), intent(in), dimension(view_size) :: a, b, shares, phase, monitor
    real(dp), intent(in) :: smoothing(2)
    integer, intent(out) :: status

    call api_coherence(plan_of(handle), pair_of(array_of(a), array_of(b)), coherence_options(hop, smoothing(1), smoothing(2)), &
                       coherence_results(array_of(shares), array_of(phase)), array_of(monitor), status)
  end subroutine coherence

  subroutine levels(handle, a, b, hop, smoothing, level, tallies, thresholds, monitor, status)
    integer(ik), intent(in) :: handle(handle_size), hop
    integer(ik), intent(in), dimension(view_size) :: a, b, tallies, thresholds, monitor
    real(dp), intent(in) :: smoothing(2), level
    integer, intent(out) :: status
    type(coherence_options) :: options

    options = coherence_options(hop, smoothing(1), smoothing(2))
    call coherence_thresholds(plan_of(handle), pair_of(array_of(a), array_of(b)), options, level, &
                              threshold_results(array_of(thresholds), array_of(tallies)), array_of(monitor), status)
  end subroutine levels

  subroutine env_cross_spectrum(handle, a, b, missing, bins, exclude_coi, means, counts, monitor, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer(ik), intent(in), dimension(view_size) :: a, b, missing, bins, means, counts, monitor
    integer, intent(in) :: exclude_coi
    integer, intent(out) :: status
    type(signal_pair) :: pair

    pair = signal_pair(array_of(a), array_of(b), array_of(missing), not_given, .true.)
    call api_env_cross_spectrum(plan_of(handle), pair, array_of(bins), exclude_coi /= 0, &
                                env_cross_results(array_of(means), array_of(counts)), array_of(monitor), status)
  end subroutine env_cross_spectrum

end module py_calls
