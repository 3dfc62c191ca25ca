!> Fits a model of noise to a series, or chooses one, and tells what is doubtful in the fit. All counts in samples.
module fortcwt_fit_noise
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_memory, only: pool, pool_status, release
  use fortcwt_misfit, only: find_misfit
  use fortcwt_noise, only: allocate_density, cwt_noise, is_valid_noise
  use fortcwt_numbers, only: is_positive
  use fortcwt_periodogram, only: periodogram, periodogram_request, take_periodogram
  use fortcwt_red_fits, only: fit_corrected, fit_plain, fit_robust
  use fortcwt_spectrum_fits, only: likeliest_power_law, power_law
  use fortcwt_status, only: cwt_bad_noise, cwt_ok, cwt_out_of_memory, cwt_too_few_samples
  implicit none
  private
  public :: compute_noise_fit

  character(len=9), parameter, public :: model_names(5) = (/"red      ", "corrected", "robust   ", "power_law", "best     "/)

  type, public :: noise_fit
    !> Whether the model is the density floor (1 + (knee / f)**slope), or else red noise.
    logical :: is_power_law = .false.
    real(dp) :: variance = 1, lag1 = 0
    real(dp) :: slope = 0, knee = 0, floor = 0
    !> The series' power over the model's where they plainly differ, or else 1; and the frequency there.
    real(dp) :: misfit = 1, misfit_frequency = 0
    !> Whether the series is too short for its memory. If so, the corrected fit's lag1, and how many times too high
    !> the plain fit puts the power at short periods.
    logical :: is_too_short = .false.
    real(dp) :: likelier_lag1 = 0, excess = 1
  end type noise_fit

  !> The plain fit is noticeably biased in a series of fewer memories than this.
  real(dp), parameter :: few_memories = 20

contains

  !> The model is one of model_names. With is_checked, the fit also tells whether it is doubtful; the best one always does.
  subroutine compute_noise_fit(series, missing, model, is_checked, fit, status)
    real(dp), intent(in) :: series(:)
    integer(i1), intent(in) :: missing(size(series))
    character(len=*), intent(in) :: model
    logical, intent(in) :: is_checked
    type(noise_fit), intent(out) :: fit
    integer, intent(out) :: status

    if (model == "best") then
      call choose_model(series, missing, fit, status)
    else
      call fit_model(series, missing, model, fit, status)
      if (status == cwt_ok .and. is_checked) call check_fit(series, missing, model, fit, status)
    end if
  end subroutine compute_noise_fit

  !> The model is any of model_names but "best".
  subroutine fit_model(series, missing, model, fit, status)
    real(dp), intent(in) :: series(:)
    integer(i1), intent(in) :: missing(size(series))
    character(len=*), intent(in) :: model
    type(noise_fit), intent(out) :: fit
    integer, intent(out) :: status
    type(cwt_noise) :: red

    if (model == "power_law") then
      call fit_power_law(series, missing, fit, status)
      return
    else if (model == "robust") then
      call fit_robust(series, missing, red, status)
    else if (model == "corrected") then
      call fit_corrected(series, missing, red, status)
    else
      call fit_plain(series, missing, red, status)
    end if
    fit%variance = red%variance
    fit%lag1 = red%lag1
  end subroutine fit_model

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
    fit%is_power_law = .true.
    fit%slope = law%slope
    fit%knee = law%knee
    fit%floor = law%floor
  end subroutine fit_power_law

  !> Adds to a fit of this model the one doubt that its user should hear, if there is any.
  subroutine check_fit(series, missing, model, fit, status)
    real(dp), intent(in) :: series(:)
    integer(i1), intent(in) :: missing(size(series))
    character(len=*), intent(in) :: model
    type(noise_fit), intent(inout) :: fit
    integer, intent(out) :: status

    if (model == "red") then
      call check_length(series, missing, fit, status)
      if (status /= cwt_ok .or. fit%is_too_short) return
    end if
    call measure_misfit(series, missing, fit, status)
    ! An excess may be the very tone that a robust fit has left out.
    if (model == "robust") fit%misfit = min(fit%misfit, 1.0_dp)
  end subroutine check_fit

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

  subroutine measure_misfit(series, missing, fit, status)
    real(dp), intent(in) :: series(:)
    integer(i1), intent(in) :: missing(size(series))
    type(noise_fit), intent(inout) :: fit
    integer, intent(out) :: status
    type(cwt_noise) :: noise
    type(pool) :: memory

    if (fit%is_power_law) then
      call tabulate_power_law(fit, int(size(series), ik), noise, memory)
    else
      noise%variance = fit%variance
      noise%lag1 = fit%lag1
    end if
    status = pool_status(memory)
    if (status == cwt_ok) status = merge(cwt_ok, cwt_bad_noise, is_valid_noise(noise))
    if (status == cwt_ok) call find_misfit(series, missing, noise, 1.0_dp, fit%misfit, fit%misfit_frequency, status)
    call release(memory)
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
  !> Failing those, the noise under a strong tone; and failing that, its red noise with the misfit.
  subroutine choose_model(series, missing, fit, status)
    real(dp), intent(in) :: series(:)
    integer(i1), intent(in) :: missing(size(series))
    type(noise_fit), intent(out) :: fit
    integer, intent(out) :: status
    !> A robust fit with less than this share of the variance has left out a strong tone.
    real(dp), parameter :: share_under_tone = 0.9_dp
    type(noise_fit) :: robust, law
    logical :: has_robust, has_law

    call fit_model(series, missing, "red", fit, status)
    if (status /= cwt_ok) return
    if (memories_in(series, fit%lag1) < few_memories) call fit_model(series, missing, "corrected", fit, status)
    if (status == cwt_ok) call measure_misfit(series, missing, fit, status)
    if (status /= cwt_ok .or. is_close(fit)) return

    call try_model(series, missing, "robust", robust, has_robust, status)
    if (status /= cwt_ok) return
    if (has_robust .and. is_close(robust)) then
      fit = robust
      return
    end if

    call try_model(series, missing, "power_law", law, has_law, status)
    if (has_law .and. is_close(law)) then
      fit = law
    else if (has_robust .and. robust%misfit > 1 .and. robust%variance < share_under_tone*fit%variance) then
      ! Its excess is only the skirt of that tone.
      fit = robust
      fit%misfit = 1
    end if
  end subroutine choose_model

  !> Fits a model and measures its misfit. It is no failure if the series cannot support that model.
  subroutine try_model(series, missing, model, fit, is_fitted, status)
    real(dp), intent(in) :: series(:)
    integer(i1), intent(in) :: missing(size(series))
    character(len=*), intent(in) :: model
    type(noise_fit), intent(out) :: fit
    logical, intent(out) :: is_fitted
    integer, intent(out) :: status

    call fit_model(series, missing, model, fit, status)
    if (status == cwt_ok) call measure_misfit(series, missing, fit, status)
    is_fitted = status == cwt_ok
    if (status /= cwt_out_of_memory) status = cwt_ok
  end subroutine try_model

  pure logical function is_close(fit)
    type(noise_fit), intent(in) :: fit

    is_close = abs(fit%misfit - 1) <= 0
  end function is_close

end module fortcwt_fit_noise
