!> Noise, the moments of its power, and the variance in a band. docs/significance.md defines them.
module fortcwt_api_statistics
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, require, require_shape, take_signals
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_arrays, only: array_view, components_of, element_count, flat_array, is_given, read_line
  use fortcwt_boundaries, only: periodic, symmetric
  use fortcwt_memory, only: allocate_in
  use fortcwt_moments, only: global_moments, local_moments
  use fortcwt_noise, only: cwt_noise, fit_red_noise, is_valid_noise
  use fortcwt_numbers, only: all_finite, is_set
  use fortcwt_reducing, only: counted
  use fortcwt_scale_average, only: band_weights
  use fortcwt_status, only: cwt_bad_length, cwt_bad_noise, cwt_not_finite, cwt_unknown_statistic, cwt_wrong_shape, cwt_wrong_type
  implicit none
  private
  public :: fit_noise, cwt_noise_moments, scale_weights, scale_average

contains

  !> The red noise with the variance and lag-1 correlation of a real series' present samples.
  subroutine fit_noise(series, missing, noise, status)
    type(array_view), intent(in) :: series, missing
    type(cwt_noise), intent(inout) :: noise
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: samples, flags
    type(cwt_noise) :: fitted

    call begin_call(job)
    call require(job, series%extents(1) >= 2, cwt_bad_length)
    call require_shape(job, series, series%extents(:1))
    call require(job, components_of(series) == 1, cwt_wrong_type)
    call take_signals(job, series, missing, samples, flags)
    if (.not. is_given(missing)) call allocate_in(job%memory, flags%bytes, 1_ik, series%extents(1))
    if (is_going(job) .and. .not. is_given(missing)) flags%bytes = 0
    if (is_going(job)) call require(job, all_finite(element_count(series), samples%doubles), cwt_not_finite)
    if (is_going(job)) fitted = fit_red_noise(samples%doubles, flags%bytes)
    call require(job, is_valid_noise(fitted), cwt_bad_noise)
    if (is_going(job)) noise = fitted
    call finish_call(job, status)
  end subroutine fit_noise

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
