!> The power that noise reaches by chance. docs/significance.md defines its statistics.
!>
!> missing(samples, signals) marks the gaps of a batch, and results are (rows, signals). Without it there is one signal.
module fortcwt_api_significance
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, require_shape, require_signals, &
                               take
  use fortcwt_api_noise, only: noise_model, take_noise
  use fortcwt_api_plans, only: cwt_plan, cwt_rows
  use fortcwt_arrays, only: array_view, flat_array, is_given, one_byte, real_double
  use fortcwt_band_weights, only: band_request
  use fortcwt_choices, only: is_set
  use fortcwt_memory, only: allocate_in
  use fortcwt_moments, only: power_moments
  use fortcwt_noise, only: cwt_noise, is_valid_noise
  use fortcwt_numbers, only: is_positive
  use fortcwt_own_shape, only: shape_noise
  use fortcwt_significance, only: batch_gaps, compute_confidence_interval, compute_cross_significance, compute_significance
  use fortcwt_statistic, only: band_moments, chance_anywhere, count_positions, row_moments, significance_request, &
                               statistic_names, values_in
  use fortcwt_status, only: cwt_bad_level, cwt_bad_noise, cwt_unknown_statistic, cwt_wrong_shape
  use fortcwt_wrap, only: wrap_matters
  implicit none
  private
  public :: significance_request, significance, cross_significance, confidence_interval, cwt_noise_moments, cwt_chance_anywhere, &
            require_level

contains

  !> What a statistic of noise stays below. A band has one threshold for each signal.
  !> It also tells whether a periodic boundary will raise false alarms above the stated rate.
  subroutine significance(plan, noise, request, band, missing, thresholds, is_wrap_harmful, status)
    type(cwt_plan), intent(in) :: plan
    type(noise_model), intent(in) :: noise
    type(significance_request), intent(in) :: request
    type(band_request), intent(in) :: band
    type(array_view), intent(in) :: missing, thresholds
    logical, intent(out) :: is_wrap_harmful
    integer, intent(out) :: status
    type(api_call) :: job
    type(significance_request) :: wanted
    type(cwt_noise) :: taken
    type(batch_gaps) :: gaps
    type(flat_array) :: found

    is_wrap_harmful = .false.
    wanted = request
    wanted%band = band
    call begin_test(job, plan, request, missing, gaps)
    call take_noise(job, noise, taken)
    call open_result(job, request, gaps, thresholds, found)
    if (is_going(job)) then
      call compute_significance(job%plan, taken, wanted, gaps, found%doubles, job%status)
      is_wrap_harmful = wrap_matters(job%plan, taken, wanted)
    end if
    call finish_call(job, status)
  end subroutine significance

  !> The same for the modulus of the cross transform of two independent noises, which is a local statistic.
  subroutine cross_significance(plan, noise_a, noise_b, request, missing, thresholds, is_wrap_harmful, status)
    type(cwt_plan), intent(in) :: plan
    type(noise_model), intent(in) :: noise_a, noise_b
    type(significance_request), intent(in) :: request
    type(array_view), intent(in) :: missing, thresholds
    logical, intent(out) :: is_wrap_harmful
    integer, intent(out) :: status
    type(api_call) :: job
    type(significance_request) :: local
    type(cwt_noise) :: a, b
    type(batch_gaps) :: gaps
    type(flat_array) :: found

    is_wrap_harmful = .false.
    local = request
    local%statistic = "local"
    call begin_test(job, plan, local, missing, gaps)
    call take_noise(job, noise_a, a)
    call take_noise(job, noise_b, b)
    call open_result(job, local, gaps, thresholds, found)
    if (is_going(job)) then
      call compute_cross_significance(job%plan, a, b, local, gaps, found%doubles, job%status)
      is_wrap_harmful = wrap_matters(job%plan, a, local) .or. wrap_matters(job%plan, b, local)
    end if
    call finish_call(job, status)
  end subroutine cross_significance

  !> The factors that turn a global power into the bounds that hold its true mean with the request's probability.
  !> If own_power(rows, any number of signals) is given, a noise of its shape takes the place of the caller's.
  subroutine confidence_interval(plan, noise, own_power, request, missing, lower, upper, status)
    type(cwt_plan), intent(in) :: plan
    type(noise_model), intent(in) :: noise
    type(significance_request), intent(in) :: request
    type(array_view), intent(in) :: own_power, missing, lower, upper
    integer, intent(out) :: status
    type(api_call) :: job
    type(significance_request) :: global
    type(cwt_noise) :: taken
    type(batch_gaps) :: gaps
    type(flat_array) :: power, lows, highs

    global = request
    global%statistic = "global"
    global%anywhere = .false.
    call begin_test(job, plan, global, missing, gaps)
    call open_result(job, global, gaps, lower, lows)
    call open_result(job, global, gaps, upper, highs)
    if (is_given(own_power)) then
      call require_shape(job, own_power, (/int(cwt_rows(plan), ik), own_power%extents(2)/))
      call take(job, own_power, power, real_double)
      if (is_going(job)) call shape_noise(job%plan, own_power%extents(2), power%doubles, taken, job%memory, job%status)
    else
      call take_noise(job, noise, taken)
    end if
    if (is_going(job)) call compute_confidence_interval(job%plan, taken, global, gaps, lows%doubles, highs%doubles, job%status)
    call finish_call(job, status)
  end subroutine confidence_interval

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
    type(significance_request) :: request
    type(power_moments) :: moments
    integer(ik), pointer :: counted(:)

    request%statistic = statistic
    request%exclude_coi = is_set(exclude_coi)
    call begin_call(job, plan, only_rows=.true.)
    call require(job, any(statistic == statistic_names), cwt_unknown_statistic)
    call require(job, size(mean) == values_in(statistic, cwt_rows(plan)), cwt_wrong_shape)
    call require(job, size(freedom) == size(mean), cwt_wrong_shape)
    if (present(counts)) call require(job, size(counts) == size(mean), cwt_wrong_shape)
    call require(job, is_valid_noise(noise), cwt_bad_noise)
    if (statistic == "band") then
      if (is_going(job)) call band_moments(job%plan, noise, band_between(band), .false., moments, job%status)
      if (is_going(job)) mean = moments%mean
      if (is_going(job)) freedom = moments%freedom
    else
      call take_counts(job, request, counted, counts)
      if (is_going(job)) call row_moments(job%plan, noise, request, counted, mean, freedom, job%status)
    end if
    call finish_call(job, status)
  end subroutine cwt_noise_moments

  !> Without ends, it is all that the rows cover.
  pure type(band_request) function band_between(ends) result(band)
    real(dp), intent(in), optional :: ends(2)
    type(band_request) :: all_rows

    band = all_rows
    if (.not. present(ends)) return
    band%low = ends(1)
    band%high = ends(2)
  end function band_between

  !> The chance with which noise may pass in one cell of a statistic, for it to pass nowhere outside the cone with
  !> probability level. counts are each row's positions outside the cone, or for "global" those in its mean.
  !> A band's tail is that of a shifted chi-squared variable, whose freedom it gives on request.
  subroutine cwt_chance_anywhere(plan, noise, statistic, level, chance, status, counts, tail_freedom, band)
    type(cwt_plan), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    character(len=*), intent(in) :: statistic
    real(dp), intent(in) :: level
    real(dp), intent(inout) :: chance
    integer, intent(out) :: status
    integer(ik), intent(in), optional :: counts(:)
    real(dp), intent(inout), optional :: tail_freedom
    real(dp), intent(in), optional :: band(2)
    type(api_call) :: job
    type(significance_request) :: request
    integer(ik), pointer :: counted(:)

    request%statistic = statistic
    request%level = level
    request%band = band_between(band)
    call begin_call(job, plan, only_rows=.true.)
    call require(job, any(statistic == statistic_names), cwt_unknown_statistic)
    call require(job, is_valid_noise(noise), cwt_bad_noise)
    call require_level(job, level)
    if (present(counts)) call require(job, size(counts) == cwt_rows(plan), cwt_wrong_shape)
    call take_counts(job, request, counted, counts)
    if (is_going(job)) call chance_anywhere(job%plan, noise, request, counted, chance, job%status, tail_freedom)
    call finish_call(job, status)
  end subroutine cwt_chance_anywhere

  !> A probability, strictly between 0 and 1.
  pure subroutine require_level(job, level)
    type(api_call), intent(inout) :: job
    real(dp), intent(in) :: level

    call require(job, is_positive(level), cwt_bad_level)
    if (is_going(job)) call require(job, level < 1, cwt_bad_level)
  end subroutine require_level

  !> The caller's counts of each row's positions, or else those of a record without gaps.
  subroutine take_counts(job, request, counted, counts)
    type(api_call), intent(inout) :: job
    type(significance_request), intent(in) :: request
    integer(ik), pointer :: counted(:)
    integer(ik), intent(in), optional :: counts(:)
    integer(i1) :: no_gaps(0)

    if (is_going(job)) call allocate_in(job%memory, counted, 1_ik, int(job%plan%spec%rows, ik))
    if (.not. is_going(job)) return
    if (present(counts)) then
      counted = counts
    else
      call count_positions(job%plan, request, no_gaps, counted, job%status)
    end if
  end subroutine take_counts

  subroutine begin_test(job, plan, request, missing, gaps)
    type(api_call), intent(out) :: job
    type(cwt_plan), intent(in) :: plan
    type(significance_request), intent(in) :: request
    type(array_view), intent(in) :: missing
    type(batch_gaps), intent(out) :: gaps
    type(flat_array) :: flags

    call begin_call(job, plan, only_rows=.true.)
    call require(job, any(request%statistic == statistic_names), cwt_unknown_statistic)
    call require_level(job, request%level)
    gaps%has_mask = is_given(missing)
    if (gaps%has_mask) then
      gaps%signals = missing%extents(2)
      call require_signals(job, missing, gaps%signals)
    end if
    call take(job, missing, flags, one_byte)
    gaps%missing => flags%bytes
  end subroutine begin_test

  !> An output with the statistic's values for each signal.
  subroutine open_result(job, request, gaps, array, flat)
    type(api_call), intent(inout) :: job
    type(significance_request), intent(in) :: request
    type(batch_gaps), intent(in) :: gaps
    type(array_view), intent(in) :: array
    type(flat_array), intent(out) :: flat

    if (.not. is_going(job)) return
    call require_shape(job, array, (/values_in(request%statistic, job%plan%spec%rows), gaps%signals/))
    call open_output(job, array, flat, real_double)
  end subroutine open_result

end module fortcwt_api_significance
