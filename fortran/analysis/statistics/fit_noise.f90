!> Fits a model of noise to a series, or chooses one, and tells what is doubtful in the fit. All counts in samples.
module fortcwt_fit_noise
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_background, only: fit_background
  use fortcwt_memory, only: pool, pool_status
  use fortcwt_misfit, only: find_misfit, misfit_rule
  use fortcwt_noise, only: allocate_density, cwt_noise, interpolate, is_valid_noise
  use fortcwt_numbers, only: is_positive
  use fortcwt_periodogram, only: periodogram, periodogram_request, take_periodogram
  use fortcwt_red_fits, only: fit_corrected, fit_plain, fit_robust
  use fortcwt_spectrum_fits, only: likeliest_power_law, power_law
  use fortcwt_status, only: cwt_bad_noise, cwt_ok, cwt_out_of_memory, cwt_too_few_samples
  implicit none
  private
  public :: compute_noise_fit, smooth_density

  character(len=9), parameter, public :: model_names(6) = (/"red      ", "corrected", "robust   ", "power_law", "smooth   ", &
                                                            "best     "/)

  type, public :: noise_fit
    !> "red" noise; the "power_law" floor (1 + (knee / f)**slope); or the series' own "smooth" background.
    character(len=9) :: family = "red"
    real(dp) :: variance = 1, lag1 = 0
    real(dp) :: slope = 0, knee = 0, floor = 0
    !> The series' power over the model's where they plainly differ, or else 1; and the frequency there.
    real(dp) :: misfit = 1, misfit_frequency = 0
    !> Whether the series is too short for its memory. If so, the corrected fit's lag1, and how many times too high
    !> the plain fit puts the power at short periods.
    logical :: is_too_short = .false.
    real(dp) :: likelier_lag1 = 0, excess = 1
  end type noise_fit

  !> A series with its gaps filled and flagged; and its smooth background, once a fit has needed that.
  type, public :: noise_series
    real(dp), pointer :: values(:) => null()
    integer(i1), pointer :: missing(:) => null()
    type(cwt_noise) :: background
    type(pool) :: memory
  end type noise_series

  !> The plain fit is noticeably biased in a series of fewer memories than this.
  real(dp), parameter :: few_memories = 20

contains

  !> The model is one of model_names. With is_checked, the fit also tells whether it is doubtful; the best one always does.
  !> Release the series' memory afterwards.
  subroutine compute_noise_fit(series, model, is_checked, fit, status)
    type(noise_series), intent(inout) :: series
    character(len=*), intent(in) :: model
    logical, intent(in) :: is_checked
    type(noise_fit), intent(out) :: fit
    integer, intent(out) :: status

    if (model == "best") then
      call choose_model(series, fit, status)
      return
    end if
    call fit_model(series, model, fit, status)
    if (status /= cwt_ok .or. .not. is_checked) return
    ! A user should hear only one doubt.
    if (model == "red") call check_length(series%values, series%missing, fit, status)
    if (status == cwt_ok .and. .not. fit%is_too_short) call measure_misfit(series, model, fit, status)
  end subroutine compute_noise_fit

  !> The one-sided density of a smooth fit.
  elemental real(dp) function smooth_density(series, frequency)
    type(noise_series), intent(in) :: series
    real(dp), intent(in) :: frequency

    smooth_density = interpolate(series%background%frequencies, series%background%densities, frequency)
  end function smooth_density

  !> The model is any of model_names but "best".
  subroutine fit_model(series, model, fit, status)
    type(noise_series), intent(inout) :: series
    character(len=*), intent(in) :: model
    type(noise_fit), intent(out) :: fit
    integer, intent(out) :: status
    type(cwt_noise) :: red

    if (model == "power_law") then
      call fit_power_law(series%values, series%missing, fit, status)
    else if (model == "smooth") then
      fit%family = "smooth"
      call need_background(series, status)
    else if (model == "robust") then
      call fit_robust(series%values, series%missing, red, status)
    else if (model == "corrected") then
      call fit_corrected(series%values, series%missing, red, status)
    else
      call fit_plain(series%values, series%missing, red, status)
    end if
    fit%variance = red%variance
    fit%lag1 = red%lag1
  end subroutine fit_model

  subroutine need_background(series, status)
    type(noise_series), intent(inout) :: series
    integer, intent(out) :: status
    type(cwt_noise) :: background

    status = cwt_ok
    if (associated(series%background%densities)) return
    call fit_background(series%values, series%missing, series%memory, background, status)
    if (status == cwt_ok) series%background = background
  end subroutine need_background

  subroutine fit_power_law(series, missing, fit, status)
    real(dp), intent(in) :: series(:)
    integer(i1), intent(in) :: missing(size(series))
    type(noise_fit), intent(inout) :: fit
    integer, intent(out) :: status
    type(periodogram_request) :: of_plain_powers
    type(periodogram) :: seen
    type(power_law) :: law

    call take_periodogram(series, missing, of_plain_powers, seen, status)
    if (status /= cwt_ok) return
    law = likeliest_power_law(seen)
    if (.not. is_positive(law%floor)) status = cwt_too_few_samples
    fit%family = "power_law"
    fit%slope = law%slope
    fit%knee = law%knee
    fit%floor = law%floor
  end subroutine fit_power_law

  !> Whether the series is so short that its plain fit is biased enough to matter.
  subroutine check_length(series, missing, fit, status)
    real(dp), intent(in) :: series(:)
    integer(i1), intent(in) :: missing(size(series))
    type(noise_fit), intent(inout) :: fit
    integer, intent(out) :: status
    !> Noise with a smaller lag1 is nearly white, whatever the bias. A smaller excess hardly moves a threshold.
    real(dp), parameter :: least_lag1 = 0.5_dp, least_excess = 1.05_dp
    type(cwt_noise) :: likelier

    status = cwt_ok
    if (fit%lag1 <= least_lag1 .or. memories_in(series, fit%lag1) >= few_memories) return
    call fit_corrected(series, missing, likelier, status)
    if (status /= cwt_ok) return
    fit%likelier_lag1 = likelier%lag1
    fit%excess = fit%variance*(1 - fit%lag1**2)/(likelier%variance*(1 - likelier%lag1**2))
    fit%is_too_short = fit%excess > least_excess .or. memories_in(series, likelier%lag1) < few_memories/2
  end subroutine check_length

  pure real(dp) function memories_in(series, lag1)
    real(dp), intent(in) :: series(:), lag1

    memories_in = size(series)*(1 - lag1)
  end function memories_in

  !> A model that leaves out the series' tones is judged without them.
  subroutine measure_misfit(series, model, fit, status)
    type(noise_series), intent(inout) :: series
    character(len=*), intent(in) :: model
    type(noise_fit), intent(inout) :: fit
    integer, intent(out) :: status
    !> A smooth spectrum follows a series to this factor, and whatever stands above it is what its user looks for.
    real(dp), parameter :: smooth_factor = 2
    !> So far below its peak, as in a filter's stop band, a spectrum cannot be told from the leakage of the taper.
    real(dp), parameter :: leakage = 1.0e-6_dp
    type(cwt_noise) :: noise
    type(misfit_rule) :: rule

    status = cwt_ok
    if (model == "robust" .or. model == "smooth") then
      call need_background(series, status)
      rule%modes%leaves_out_tones = .true.
      rule%modes%background = series%background
    end if
    if (status /= cwt_ok) return

    if (fit%family == "power_law") then
      call tabulate_power_law(fit, int(size(series%values), ik), noise, series%memory)
    else if (fit%family == "smooth") then
      noise = series%background
      rule%modes%shortens_taper = .true.
      rule%modes%removes_trend = .true.
      rule%least_ratio = 1/smooth_factor
      rule%greatest_ratio = huge(smooth_factor)
    else
      noise%variance = fit%variance
      noise%lag1 = fit%lag1
    end if
    status = pool_status(series%memory)
    if (status == cwt_ok) status = merge(cwt_ok, cwt_bad_noise, is_valid_noise(noise))
    if (status /= cwt_ok) return
    call find_misfit(series%values, series%missing, noise, 1.0_dp, fit%misfit, fit%misfit_frequency, status, rule)
    if (fit%family /= "smooth" .or. .not. fit%misfit_frequency > 0) return
    if (smooth_density(series, fit%misfit_frequency) < leakage*maxval(noise%densities)) fit%misfit = 1
  end subroutine measure_misfit

  subroutine tabulate_power_law(fit, n, noise, memory)
    type(noise_fit), intent(in) :: fit
    integer(ik), intent(in) :: n
    type(cwt_noise), intent(inout) :: noise
    type(pool), intent(inout) :: memory
    integer :: j

    call allocate_density(noise, n, 1.0_dp, memory)
    if (memory%failed) return
    do j = 1, size(noise%frequencies)
      noise%densities(j) = fit%floor*(1 + (fit%knee/noise%frequencies(j))**fit%slope)
    end do
  end subroutine tabulate_power_law

  !> The first model that the series does not plainly misfit: its red noise, that under its tones, or a power law.
  !> The last resort is its smooth background, with any misfit.
  subroutine choose_model(series, fit, status)
    type(noise_series), intent(inout) :: series
    type(noise_fit), intent(out) :: fit
    integer, intent(out) :: status
    character(len=9), parameter :: others(3) = (/"robust   ", "power_law", "smooth   "/)
    type(noise_fit) :: other
    integer :: i

    call fit_model(series, "red", fit, status)
    if (status /= cwt_ok) return
    if (memories_in(series%values, fit%lag1) < few_memories) call fit_model(series, "corrected", fit, status)
    if (status == cwt_ok) call measure_misfit(series, "red", fit, status)
    do i = 1, size(others)
      if (status /= cwt_ok .or. is_close(fit)) return
      call fit_model(series, others(i), other, status)
      if (status == cwt_ok) call measure_misfit(series, others(i), other, status)
      if (status == cwt_ok) fit = other
      ! It is no failure if the series cannot support that model.
      if (status /= cwt_out_of_memory) status = cwt_ok
    end do
  end subroutine choose_model

  pure logical function is_close(fit)
    type(noise_fit), intent(in) :: fit

    is_close = abs(fit%misfit - 1) <= 0
  end function is_close

end module fortcwt_fit_noise
