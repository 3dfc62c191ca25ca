!> Models of noise: fitting one to a series, and drawing samples of one. docs/significance.md defines them.
module fortcwt_api_noise
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, require_shape, take, take_signals
  use fortcwt_arrays, only: array_view, components_of, copy_array, element_count, flat_array, is_given, real_double
  use fortcwt_colouring, only: colour_by_recursion, colour_by_spectrum, spectral_period
  use fortcwt_fit_noise, only: compute_noise_fit, model_names, noise_fit, noise_series, smooth_density
  use fortcwt_memory, only: allocate_in, release
  use fortcwt_misfit, only: find_misfit
  use fortcwt_noise, only: cwt_noise, is_valid_noise, list_density_frequencies, most_density_points
  use fortcwt_numbers, only: all_finite, is_finite, is_positive
  use fortcwt_status, only: cwt_bad_length, cwt_bad_noise, cwt_bad_spacing, cwt_not_finite, cwt_ok, cwt_wrong_shape, cwt_wrong_type
  implicit none
  private
  public :: noise_fit, fit_noise, noise_misfit, density_frequencies, colour_red_noise, colouring_period, colour_spectral_noise, &
            take_noise

  !> As cwt_noise, with views for its arrays. It is red noise unless they are given.
  type, public :: noise_model
    real(dp) :: variance = 1, lag1 = 0
    type(array_view) :: frequencies, densities
  end type noise_model

  !> The frequencies, in cycles per sample, at which a smooth fit is to give its one-sided densities. Neither need be given.
  type, public :: density_table
    type(array_view) :: frequencies, densities
  end type density_table

contains

  !> The model is "red", "corrected", "robust", "power_law" or "smooth"; or "best", for the first that suits the series.
  !> With is_checked, the fit also tells whether it is doubtful. The best one always does.
  subroutine fit_noise(series, missing, model, is_checked, table, fit, status)
    type(array_view), intent(in) :: series, missing
    character(len=*), intent(in) :: model
    logical, intent(in) :: is_checked
    type(density_table), intent(in) :: table
    type(noise_fit), intent(out) :: fit
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: samples, flags, frequencies, densities
    type(noise_series) :: taken

    call begin_call(job)
    call take_series(job, series, missing, samples, flags)
    call require(job, any(model == model_names), cwt_bad_noise)
    if (is_given(table%frequencies)) call require_shape(job, table%densities, table%frequencies%extents)
    call take(job, table%frequencies, frequencies, real_double)
    call open_output(job, table%densities, densities, real_double)
    if (is_going(job)) call require(job, all(is_finite(frequencies%doubles)), cwt_not_finite)
    if (is_going(job)) then
      taken%values => samples%doubles
      taken%missing => flags%bytes
      call compute_noise_fit(taken, model, is_checked, fit, job%status)
    end if
    if (is_going(job) .and. fit%family == "smooth") densities%doubles = smooth_density(taken, frequencies%doubles)
    call release(taken%memory)
    call finish_call(job, status)
  end subroutine fit_noise

  !> A series' power over a noise's where they differ most plainly, and that frequency; or 1 if they do not.
  subroutine noise_misfit(series, missing, noise, dx, ratio, frequency, status)
    type(array_view), intent(in) :: series, missing
    type(cwt_noise), intent(in) :: noise
    real(dp), intent(in) :: dx
    real(dp), intent(out) :: ratio, frequency
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: samples, flags

    ratio = 1
    frequency = 0
    call begin_call(job)
    call take_series(job, series, missing, samples, flags)
    call require(job, is_valid_noise(noise), cwt_bad_noise)
    call require(job, is_positive(dx), cwt_bad_spacing)
    if (is_going(job)) call find_misfit(samples%doubles, flags%bytes, noise, dx, ratio, frequency, job%status)
    call finish_call(job, status)
  end subroutine noise_misfit

  !> Fills the first count frequencies with those at which to tabulate a density, for n samples dx apart.
  subroutine density_frequencies(n, dx, frequencies, count, status)
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: dx
    type(array_view), intent(in) :: frequencies
    integer(ik), intent(out) :: count
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: listed

    count = 0
    call begin_call(job)
    call require(job, n >= 1, cwt_bad_length)
    call require(job, is_positive(dx), cwt_bad_spacing)
    call require_shape(job, frequencies, (/most_density_points/))
    call open_output(job, frequencies, listed, real_double)
    if (is_going(job)) call list_density_frequencies(n, dx, listed%doubles, count)
    call finish_call(job, status)
  end subroutine density_frequencies

  !> Turns independent Gaussian numbers of variance 1 into red noise, in series(samples, signals).
  subroutine colour_red_noise(variance, lag1, series, status)
    real(dp), intent(in) :: variance, lag1
    type(array_view), intent(in) :: series
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: samples
    type(cwt_noise) :: noise

    noise%variance = variance
    noise%lag1 = lag1
    call begin_call(job)
    call require(job, is_valid_noise(noise), cwt_bad_noise)
    call require(job, series%extents(1) >= 1, cwt_bad_length)
    call require_shape(job, series, series%extents(:2))
    call open_output(job, series, samples, real_double)
    if (is_going(job)) then
      call copy_array(series, samples%view)
      call colour_by_recursion(variance, lag1, series%extents(1), series%extents(2), samples%doubles)
    end if
    call finish_call(job, status)
  end subroutine colour_red_noise

  !> How many white numbers colour_spectral_noise needs for n samples.
  subroutine colouring_period(n, period, status)
    integer(ik), intent(in) :: n
    integer(ik), intent(out) :: period
    integer, intent(out) :: status
    !> No memory holds more, and the period stays far from overflow.
    integer(ik), parameter :: longest = 2_ik**56

    period = 0
    status = merge(cwt_ok, cwt_bad_length, n >= 1 .and. n <= longest)
    if (status == cwt_ok) period = spectral_period(n)
  end subroutine colouring_period

  !> Turns white(period, signals) into series(samples, signals), dx apart. The one-sided densities are at the frequencies
  !> j / (period dx), for j from 1 to period / 2.
  subroutine colour_spectral_noise(white, densities, dx, series, status)
    type(array_view), intent(in) :: white, densities, series
    real(dp), intent(in) :: dx
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: numbers, spectrum, samples
    integer(ik) :: n, signals, period

    n = series%extents(1)
    signals = series%extents(2)
    period = 2*densities%extents(1)
    call begin_call(job)
    call require(job, is_positive(dx), cwt_bad_spacing)
    call require(job, n >= 1 .and. n <= period/2, cwt_wrong_shape)
    call require_shape(job, densities, (/period/2/))
    call require_shape(job, white, (/period, signals/))
    call require_shape(job, series, (/n, signals/))
    call take(job, white, numbers, real_double)
    call take(job, densities, spectrum, real_double)
    call open_output(job, series, samples, real_double)
    if (is_going(job)) call require(job, are_densities(spectrum%doubles), cwt_bad_noise)
    if (is_going(job)) call colour_by_spectrum(spectrum%doubles, dx, numbers%doubles, n, signals, samples%doubles, job%status)
    call finish_call(job, status)
  end subroutine colour_spectral_noise

  pure logical function are_densities(values)
    real(dp), intent(in) :: values(:)

    are_densities = .false.
    if (all_finite(int(size(values), ik), values)) are_densities = all(values >= 0)
  end function are_densities

  !> A caller's noise, checked, as the core takes it. It lasts as long as the call.
  subroutine take_noise(job, model, noise)
    type(api_call), intent(inout) :: job
    type(noise_model), intent(in) :: model
    type(cwt_noise), intent(out) :: noise
    type(flat_array) :: frequencies, densities

    noise%variance = model%variance
    noise%lag1 = model%lag1
    if (is_given(model%frequencies) .or. is_given(model%densities)) then
      call take(job, model%frequencies, frequencies, real_double)
      call take(job, model%densities, densities, real_double)
      noise%frequencies => frequencies%doubles
      noise%densities => densities%doubles
    end if
    if (is_going(job)) call require(job, is_valid_noise(noise), cwt_bad_noise)
  end subroutine take_noise

  !> One real series, bridged. Its flags are there even if no mask is.
  subroutine take_series(job, series, missing, samples, flags)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: series, missing
    type(flat_array), intent(out) :: samples, flags

    call require(job, series%extents(1) >= 2, cwt_bad_length)
    call require_shape(job, series, series%extents(:1))
    call require(job, components_of(series) == 1, cwt_wrong_type)
    call take_signals(job, series, missing, samples, flags)
    if (.not. is_going(job)) return
    call require(job, all_finite(element_count(series), samples%doubles), cwt_not_finite)
    if (is_given(missing)) return
    call allocate_in(job%memory, flags%bytes, 1_ik, series%extents(1))
    if (is_going(job)) flags%bytes = 0
  end subroutine take_series

end module fortcwt_api_noise
