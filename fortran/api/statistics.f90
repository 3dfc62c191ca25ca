!> Noise, the moments of its power, and the variance in a band. docs/significance.md defines them.
module fortcwt_api_statistics
  use fortcwt_kinds, only: dp, ik, two_pi
  use fortcwt_anywhere, only: cell_chance
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, require, require_shape, take_signals
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows, plan_contents
  use fortcwt_arrays, only: array_view, components_of, element_count, flat_array, is_given, read_line
  use fortcwt_boundaries, only: natural_period, periodic, symmetric
  use fortcwt_memory, only: allocate_in, pool, release
  use fortcwt_memory_fit, only: fit_memory, red_noise
  use fortcwt_moments, only: global_moments, local_moments, pair_correlations
  use fortcwt_noise, only: cwt_noise, fit_red_noise, is_valid_noise, wrap_excess
  use fortcwt_numbers, only: all_finite, is_positive, is_set
  use fortcwt_periodogram, only: fit_power_law, fit_red_spectrum, periodogram, take_periodogram, worst_misfit
  use fortcwt_plans, only: plan_data
  use fortcwt_reducing, only: counted
  use fortcwt_scale_average, only: band_weights
  use fortcwt_status, only: cwt_bad_length, cwt_bad_level, cwt_bad_noise, cwt_bad_spacing, cwt_not_finite, cwt_out_of_memory, &
                            cwt_too_few_samples, cwt_too_many_rows, cwt_unknown_statistic, cwt_wrong_shape, cwt_wrong_type
  implicit none
  private
  public :: fit_noise, fit_background, fit_spectral_noise, noise_misfit, wrap_error, cwt_chance_anywhere, cwt_noise_moments, &
            scale_weights, &
            scale_average

  !> The moments of a band cost the square of its rows.
  integer, parameter :: widest_band = 2048

contains

  !> The red noise with the variance and lag-1 correlation of a real series' present samples; or if corrected, the
  !> likeliest one.
  subroutine fit_noise(series, missing, noise, status, corrected)
    type(array_view), intent(in) :: series, missing
    type(cwt_noise), intent(inout) :: noise
    integer, intent(out) :: status
    logical, intent(in), optional :: corrected
    type(api_call) :: job
    type(flat_array) :: samples, flags
    type(cwt_noise) :: fitted
    type(red_noise) :: likeliest
    integer :: i

    call open_series(job, series, missing, samples, flags)
    if (is_going(job)) fitted = fit_red_noise(samples%doubles, flags%bytes)
    call require(job, is_valid_noise(fitted), cwt_bad_noise)
    if (is_going(job) .and. is_set(corrected) .and. fitted%lag1 > 0) then
      likeliest = fit_memory(pack((/(real(i, dp), i=1, size(flags%bytes))/), flags%bytes == 0), pack(samples%doubles, &
            flags%bytes == 0))
      fitted%variance = likeliest%variance
      fitted%lag1 = exp(-min(1/likeliest%memory, 600.0_dp))
    end if
    if (is_going(job)) noise = fitted
    call finish_call(job, status)
  end subroutine fit_noise

  !> The red noise under any strong lines in a series' spectrum, which would swell a plain fit (Mann & Lees 1996).
  subroutine fit_background(series, missing, noise, status)
    type(array_view), intent(in) :: series, missing
    type(cwt_noise), intent(inout) :: noise
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: samples, flags
    type(periodogram) :: seen
    type(cwt_noise) :: fitted
    type(pool) :: memory
    integer :: round

    call open_series(job, series, missing, samples, flags)
    if (is_going(job)) fitted = fit_red_noise(samples%doubles, flags%bytes)
    do round = 1, 5
      if (is_going(job)) call require(job, is_valid_noise(fitted), merge(cwt_bad_noise, cwt_too_few_samples, round == 1))
      if (.not. is_going(job)) exit
      call take_periodogram(samples%doubles, flags%bytes, seen, memory, background=fitted)
      call require(job, .not. memory%failed, cwt_out_of_memory)
      call release(memory)
      fitted = fit_red_spectrum(seen)
    end do
    if (is_going(job)) call require(job, is_valid_noise(fitted), cwt_too_few_samples)
    if (is_going(job)) noise = fitted
    call finish_call(job, status)
  end subroutine fit_background

  !> The likeliest one-sided density floor (1 + (knee / f)**slope), for f in cycles per sample.
  subroutine fit_spectral_noise(series, missing, slope, knee, floor, status)
    type(array_view), intent(in) :: series, missing
    real(dp), intent(out) :: slope, knee, floor
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: samples, flags
    type(periodogram) :: seen

    call open_series(job, series, missing, samples, flags)
    if (is_going(job)) call take_periodogram(samples%doubles, flags%bytes, seen, job%memory)
    call fit_power_law(seen, slope, knee, floor)
    knee = knee/two_pi
    floor = 2*floor
    call require(job, is_positive(floor) .or. job%memory%failed, cwt_too_few_samples)
    call finish_call(job, status)
  end subroutine fit_spectral_noise

  !> A series' power over a noise's where they differ most plainly, and that frequency; or 1 if they do not.
  subroutine noise_misfit(series, missing, noise, dx, ratio, frequency, status)
    type(array_view), intent(in) :: series, missing
    type(cwt_noise), intent(in) :: noise
    real(dp), intent(in) :: dx
    real(dp), intent(out) :: ratio, frequency
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: samples, flags
    type(periodogram) :: seen

    call open_series(job, series, missing, samples, flags)
    call require(job, is_valid_noise(noise), cwt_bad_noise)
    call require(job, is_positive(dx), cwt_bad_spacing)
    if (is_going(job)) call take_periodogram(samples%doubles, flags%bytes, seen, job%memory, noise, dx)
    call worst_misfit(seen, ratio, frequency)
    if (is_going(job)) frequency = frequency/(two_pi*dx)
    call finish_call(job, status)
  end subroutine noise_misfit

  !> Begins a call on one real series, bridged, whose flags are there even if no mask is.
  subroutine open_series(job, series, missing, samples, flags)
    type(api_call), intent(out) :: job
    type(array_view), intent(in) :: series, missing
    type(flat_array), intent(out) :: samples, flags

    call begin_call(job)
    call require(job, series%extents(1) >= 2, cwt_bad_length)
    call require_shape(job, series, series%extents(:1))
    call require(job, components_of(series) == 1, cwt_wrong_type)
    call take_signals(job, series, missing, samples, flags)
    if (.not. is_given(missing)) call allocate_in(job%memory, flags%bytes, 1_ik, series%extents(1))
    if (is_going(job) .and. .not. is_given(missing)) flags%bytes = 0
    if (is_going(job)) call require(job, all_finite(element_count(series), samples%doubles), cwt_not_finite)
  end subroutine open_series

  !> How far the step that joins a periodic record's ends raises a row's mean power, in its standard deviations.
  real(dp) function wrap_error(plan, noise)
    type(cwt_plan), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    type(plan_data), pointer :: self

    self => plan_contents(plan)
    wrap_error = 0
    if (.not. (associated(self) .and. is_valid_noise(noise))) return
    if (self%spec%boundary == periodic) wrap_error = wrap_excess(noise, self%spec%n, self%options%dx)
  end function wrap_error

  !> The chance with which noise may pass in one cell of a statistic, for it to pass nowhere outside the cone with
  !> probability level. counts are each row's positions outside the cone, or for "global" those in its mean.
  !> A band's tail is that of a shifted chi-squared variable, whose freedom it gives on request.
  subroutine cwt_chance_anywhere(plan, noise, statistic, level, chance, status, counts, tail_freedom)
    type(cwt_plan), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    character(len=*), intent(in) :: statistic
    real(dp), intent(in) :: level
    real(dp), intent(inout) :: chance
    integer, intent(out) :: status
    integer(ik), intent(in), optional :: counts(:)
    real(dp), intent(inout), optional :: tail_freedom
    type(api_call) :: job
    real(dp), pointer :: weights(:), cells(:), freedom(:), along(:), across(:)
    real(dp) :: mean, both(2), skewed
    integer(ik) :: rows, span(2)
    integer :: j, row, before

    rows = cwt_rows(plan)
    call begin_call(job, plan, only_rows=.true.)
    call require(job, any(statistic == (/"local ", "global", "band  "/)), cwt_unknown_statistic)
    call require(job, is_valid_noise(noise), cwt_bad_noise)
    call require(job, is_positive(level), cwt_bad_level)
    if (is_going(job)) call require(job, level < 1, cwt_bad_level)
    if (present(counts)) call require(job, size(counts) == rows, cwt_wrong_shape)
    call allocate_in(job%memory, cells, 1_ik, rows)
    call allocate_in(job%memory, freedom, 1_ik, rows)
    call allocate_in(job%memory, along, 1_ik, rows)
    call allocate_in(job%memory, across, 1_ik, rows)
    if (statistic == "band") call require(job, rows <= widest_band, cwt_too_many_rows)
    if (statistic == "band") call weigh_band(job, weights)
    before = 0
    do j = 1, int(rows)
      if (.not. is_going(job)) exit
      row = int(job%plan%order(j))
      span = counted(job%plan, row, statistic /= "global")
      if (present(counts)) span = (/1_ik, counts(row)/)
      cells(j) = real(max(span(2) - span(1) + 1, 0_ik), dp)
      along(j) = 0
      across(j) = 0
      if (cells(j) <= 0 .or. statistic == "band") cycle
      if (before > 0) then
        both = pair_correlations(job%plan, noise, (/row, before/), merge(0_ik, natural_period(job%plan%spec%n, &
              job%plan%spec%boundary), statistic == "local"))
        across(j) = both(merge(1, 2, statistic == "local"))
      end if
      before = row
      if (statistic == "local") then
        call local_moments(job%plan, noise, (/row/), (/1.0_dp/), mean, freedom(j), job%status, along(j))
      else
        call global_moments(job%plan, noise, row, int(cells(j), ik), .false., mean, freedom(j), job%status)
        cells(j) = 1
      end if
    end do
    if (is_going(job) .and. statistic == "band") then
      call local_moments(job%plan, noise, (/(row, row=1, int(rows))/), weights, mean, freedom(1), job%status, along(1), skewed)
      cells(1) = max(minval(cells), 1.0_dp)
      freedom(1) = skewed
      rows = 1
      if (present(tail_freedom)) tail_freedom = skewed
    end if
    if (is_going(job)) chance = cell_chance(level, cells(:rows), freedom(:rows), along(:rows), across(:rows))
    call finish_call(job, status)
  end subroutine cwt_chance_anywhere

  !> The mean of a statistic of real noise, and its degrees of freedom as a chi-squared variable. The statistics are
  !> "local" power and its "global" mean, for each row, and the one variance in a "band" between two frequencies.
  subroutine cwt_noise_moments(plan, noise, statistic, mean, freedom, status, exclude_coi, band, counts)
    type(cwt_plan), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    character(len=*), intent(in) :: statistic
    real(dp), intent(inout) :: mean(:), freedom(:)
    integer, intent(out) :: status
    logical, intent(in), optional :: exclude_coi
    real(dp), intent(in), optional :: band(2)
    !> With gaps, how many positions each global mean used.
    integer(ik), intent(in), optional :: counts(:)
    type(api_call) :: job
    real(dp), pointer :: weights(:)
    integer(ik) :: span(2)
    integer :: row
    logical :: is_whole

    call begin_call(job, plan, only_rows=.true.)
    call require(job, any(statistic == (/"local ", "global", "band  "/)), cwt_unknown_statistic)
    call require(job, all((/size(mean), size(freedom)/) == merge(1, cwt_rows(plan), statistic == "band")), cwt_wrong_shape)
    if (present(counts)) call require(job, size(counts) == size(mean), cwt_wrong_shape)
    call require(job, is_valid_noise(noise), cwt_bad_noise)
    if (statistic == "band") then
      call weigh_band(job, weights, band)
      if (is_going(job)) call require(job, count(weights > 0) <= widest_band, cwt_too_many_rows)
      if (is_going(job)) call local_moments(job%plan, noise, pack((/(row, row=1, size(weights))/), weights > 0), &
                                            pack(weights, weights > 0), mean(1), freedom(1), job%status)
    end if
    do row = 1, cwt_rows(plan)
      if (.not. is_going(job)) exit
      if (statistic == "local") call local_moments(job%plan, noise, (/row/), (/1.0_dp/), mean(row), freedom(row), job%status)
      if (statistic /= "global") cycle
      span = counted(job%plan, row, is_set(exclude_coi))
      is_whole = job%plan%spec%boundary == periodic .or. (job%plan%spec%boundary == symmetric .and. .not. is_set(exclude_coi))
      if (present(counts)) then
        is_whole = is_whole .and. counts(row) == cwt_positions(plan)
        span = (/1_ik, counts(row)/)
      end if
      call global_moments(job%plan, noise, row, span(2) - span(1) + 1, is_whole, mean(row), freedom(row), job%status)
    end do
    call finish_call(job, status)
  end subroutine cwt_noise_moments

  !> The weights of the rows in a band, which by default holds them all.
  subroutine weigh_band(job, weights, band)
    type(api_call), intent(inout) :: job
    real(dp), pointer :: weights(:)
    real(dp), intent(in), optional :: band(2)
    real(dp) :: ends(2)

    ends = (/0.0_dp, huge(1.0_dp)/)
    if (present(band)) ends = band
    if (is_going(job)) call allocate_in(job%memory, weights, 1_ik, int(job%plan%spec%rows, ik))
    if (is_going(job)) call band_weights(job%plan, ends(1), ends(2), weights, job%status)
  end subroutine weigh_band

  !> What each row's power weighs in the variance that all the plan's rows hold.
  subroutine scale_weights(plan, weights, status)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(inout) :: weights(:)
    integer, intent(out) :: status
    type(api_call) :: job
    real(dp), pointer :: found(:)

    call begin_call(job, plan, only_rows=.true.)
    call require(job, size(weights) == cwt_rows(plan), cwt_wrong_shape)
    call weigh_band(job, found)
    if (is_going(job)) weights = found
    call finish_call(job, status)
  end subroutine scale_weights

  !> The variance between two frequencies at each position, from one signal's coefficients.
  subroutine scale_average(plan, coefficients, band, variance, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: coefficients
    real(dp), intent(in) :: band(2)
    real(dp), intent(inout) :: variance(:)
    integer, intent(out) :: status
    type(api_call) :: job
    real(dp), pointer :: weights(:), line(:), total(:)
    integer :: row, component

    call begin_call(job, plan, only_rows=.true.)
    call require_shape(job, coefficients, (/cwt_positions(plan), int(cwt_rows(plan), ik)/))
    call require(job, size(variance) == cwt_positions(plan), cwt_wrong_shape)
    call weigh_band(job, weights, band)
    call allocate_in(job%memory, line, 1_ik, cwt_positions(plan))
    call allocate_in(job%memory, total, 1_ik, cwt_positions(plan))
    if (is_going(job)) total = 0
    do row = 1, cwt_rows(plan)
      do component = 1, components_of(coefficients)
        if (.not. is_going(job)) exit
        if (weights(row) <= 0) exit
        call read_line(coefficients, row - 1_ik, component, 0_ik, line)
        call require(job, all_finite(cwt_positions(plan), line), cwt_not_finite)
        if (is_going(job)) total = total + weights(row)*line**2
      end do
    end do
    if (is_going(job)) variance = total
    call finish_call(job, status)
  end subroutine scale_average
end module fortcwt_api_statistics
