!> Planes that compare two signals. Those are (samples, pairs), and their planes (positions, rows, pairs).
module fortcwt_api_pairs
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, normalise, open_output, require, require_shape, &
                               require_signals, take, take_signals
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows, plan_length
  use fortcwt_arrays, only: array_view, complex_double, components_of, copy_array, element_count, flat_array, is_given, &
                            long_integer, not_given, one_byte, real_double, short_integer
  use fortcwt_coherence, only: cohere, tally_bins, tally_quantile
  use fortcwt_cross_transform, only: cross_plane
  use fortcwt_env_cross_spectrum, only: env_cross_sums
  use fortcwt_memory, only: allocate_in
  use fortcwt_numbers, only: ceiling_ratio, is_finite, is_positive
  use fortcwt_status, only: cwt_bad_hop, cwt_bad_level, cwt_bad_smoothing
  implicit none
  private
  public :: cross_products, coherence_of, coherence_levels, env_cross_products

contains

  !> W_a conjg(W_b).
  subroutine cross_products(plan, a, b, missing, cross, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: a, b, missing, cross, monitor
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: first, second, products
    real(dp), pointer :: units_a(:), units_b(:)
    integer(ik) :: pair, n

    call open_pair(job, plan, a, b, missing, monitor, first, second)
    call require_shape(job, cross, (/cwt_positions(plan), int(cwt_rows(plan), ik), a%extents(2)/))
    call normalise(job, first, units_a)
    call normalise(job, second, units_b)
    call open_output(job, cross, products, complex_double)
    n = plan_length(plan)
    do pair = 0, a%extents(2) - 1
      if (.not. is_going(job)) exit
      call cross_plane(job%plan, (/components_of(a), components_of(b)/), first%doubles(components_of(a)*n*pair + 1:), &
                       second%doubles(components_of(b)*n*pair + 1:), exponent(units_a(pair + 1)) + exponent(units_b(pair + 1)) &
                       - 2, job%monitor, products%doubles(2*cross%extents(1)*cross%extents(2)*pair + 1:), job%status)
    end do
    call finish_call(job, status)
  end subroutine cross_products

  subroutine open_pair(job, plan, a, b, missing, monitor, first, second)
    type(api_call), intent(out) :: job
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: a, b, missing, monitor
    type(flat_array), intent(out) :: first, second
    type(flat_array) :: flags

    call begin_call(job, plan, monitor)
    call require_signals(job, a, a%extents(2))
    call require_signals(job, b, a%extents(2))
    call take_signals(job, a, missing, first, flags)
    call take_signals(job, b, missing, second, flags)
  end subroutine open_pair

  !> The squared coherence and its phase at every hop-th position. The plan itself must keep every position.
  subroutine coherence_of(plan, a, b, missing, hop, smoothing, coherence, phase, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: a, b, missing, coherence, phase, monitor
    integer(ik), intent(in) :: hop
    real(dp), intent(in) :: smoothing(2)
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: first, second, shares, angles

    call open_smoothed_pair(job, plan, a, b, missing, hop, smoothing, monitor, first, second)
    call require_shape(job, coherence, (/ceiling_ratio(plan_length(plan), max(hop, 1_ik)), int(cwt_rows(plan), ik), a%extents(2)/))
    if (is_given(phase)) call require_shape(job, phase, coherence%extents)
    call open_output(job, coherence, shares, real_double)
    call open_output(job, phase, angles, real_double)
    if (is_going(job) .and. element_count(coherence) > 0) then
      if (is_given(phase)) then
        call cohere(job%plan, min(hop, plan_length(plan)), (/components_of(a), components_of(b)/), a%extents(2), first%doubles, &
                    second%doubles, smoothing, job%monitor, job%status, shares%doubles, angles%doubles)
      else
        call cohere(job%plan, min(hop, plan_length(plan)), (/components_of(a), components_of(b)/), a%extents(2), first%doubles, &
                    second%doubles, smoothing, job%monitor, job%status, shares%doubles)
      end if
    end if
    call finish_call(job, status)
  end subroutine coherence_of

  !> Adds the coherence of pairs of noise to tallies(tally_bins, rows), and gives each row's quantile of all so far.
  subroutine coherence_levels(plan, a, b, hop, smoothing, level, tallies, thresholds, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: a, b, tallies, thresholds, monitor
    integer(ik), intent(in) :: hop
    real(dp), intent(in) :: smoothing(2), level
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: first, second, counts, quantiles
    integer :: row

    call open_smoothed_pair(job, plan, a, b, not_given, hop, smoothing, monitor, first, second)
    call require(job, is_positive(level), cwt_bad_level)
    if (is_going(job)) call require(job, level < 1, cwt_bad_level)
    call require_shape(job, thresholds, (/int(cwt_rows(plan), ik)/))
    if (is_given(tallies)) call require_shape(job, tallies, (/tally_bins, int(cwt_rows(plan), ik)/))
    if (is_given(tallies)) call open_output(job, tallies, counts, long_integer)
    if (is_given(tallies) .and. is_going(job)) call copy_array(tallies, counts%view)
    if (.not. is_given(tallies)) call allocate_in(job%memory, counts%longs, 1_ik, tally_bins*cwt_rows(plan))
    if (.not. is_given(tallies) .and. is_going(job)) counts%longs = 0
    call open_output(job, thresholds, quantiles, real_double)
    if (is_going(job) .and. cwt_rows(plan)*a%extents(2) > 0) call cohere(job%plan, min(hop, plan_length(plan)), &
          (/components_of(a), components_of(b)/), a%extents(2), first%doubles, second%doubles, smoothing, job%monitor, job%status, &
          tallies=counts%longs)
    do row = 1, merge(cwt_rows(plan), 0, is_going(job))
      quantiles%doubles(row) = tally_quantile(counts%longs((row - 1)*tally_bins + 1:), level)
    end do
    call finish_call(job, status)
  end subroutine coherence_levels

  subroutine open_smoothed_pair(job, plan, a, b, missing, hop, smoothing, monitor, first, second)
    type(api_call), intent(out) :: job
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: a, b, missing, monitor
    integer(ik), intent(in) :: hop
    real(dp), intent(in) :: smoothing(2)
    type(flat_array), intent(out) :: first, second
    real(dp), pointer :: units(:)

    call open_pair(job, plan, a, b, missing, monitor, first, second)
    call require(job, hop >= 1, cwt_bad_hop)
    call require(job, all(is_finite(smoothing)) .and. cwt_positions(plan) == plan_length(plan), cwt_bad_smoothing)
    if (is_going(job)) call require(job, all(smoothing >= 0 .and. smoothing <= 1000) .and. any(smoothing > 0), cwt_bad_smoothing)
    call normalise(job, first, units)
    call normalise(job, second, units)
  end subroutine open_smoothed_pair

  !> The means(bins, 4, rows) and counts(bins, rows) of fortcwt_env_cross_spectrum. The signals' gaps, which widen the cone, must
  !> be bridged already.
  subroutine env_cross_products(plan, a, b, missing, bins, exclude_coi, means, counts, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: a, b, missing, bins, means, counts, monitor
    logical, intent(in) :: exclude_coi
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: first, second, flags, numbers, found, tallies
    real(dp), pointer :: unit_a(:), unit_b(:)
    integer(ik) :: bin_count, i
    integer :: kind

    bin_count = counts%extents(1)
    call open_pair(job, plan, a, b, not_given, monitor, first, second)
    call require_signals(job, a, 1_ik)
    if (is_given(missing)) call require_signals(job, missing, 1_ik)
    call require_shape(job, bins, (/cwt_positions(plan)/))
    call require_shape(job, counts, (/bin_count, int(cwt_rows(plan), ik)/))
    call require_shape(job, means, (/bin_count, 4_ik, int(cwt_rows(plan), ik)/))
    call take(job, missing, flags, one_byte)
    call take(job, bins, numbers, short_integer)
    call normalise(job, first, unit_a)
    call normalise(job, second, unit_b)
    call open_output(job, means, found, real_double)
    call open_output(job, counts, tallies, long_integer)
    if (is_going(job)) call env_cross_sums(job%plan, (/components_of(a), components_of(b)/), first%doubles, second%doubles, &
                                           flags%bytes, exclude_coi, int(bin_count), numbers%shorts, job%monitor, found%doubles, &
                                           tallies%longs, job%status)
    do i = 0, merge(element_count(means) - 1, -1_ik, is_going(job))
      kind = int(mod(i/bin_count, 4_ik)) + 1
      found%doubles(i + 1) = found%doubles(i + 1)*merge(unit_b(1), unit_a(1), kind == 2)*merge(unit_a(1), unit_b(1), kind == 1)
    end do
    call finish_call(job, status)
  end subroutine env_cross_products

end module fortcwt_api_pairs
