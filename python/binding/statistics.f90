!> Noise and significance, for f2py. A noise comes as its variance and lag1, and then any frequencies and their densities.
module py_statistics
  use fortcwt_api_noise, only: fit_noise, noise_fit, noise_misfit
  use fortcwt_api_significance, only: cwt_chance_anywhere, cwt_noise_moments
  use fortcwt_api_statistics, only: scale_weights, wrap_error
  use fortcwt_api_types, only: cwt_noise, dp, ik
  use fortcwt_handles, only: array_of, handle_size, plan_of, view_size
  implicit none
  private
  public :: fit_red, fit_law, misfit, moments, anywhere, weights

contains

  subroutine read_noise(size, numbers, noise)
    integer, intent(in) :: size
    real(dp), intent(in), target :: numbers(size)
    type(cwt_noise), intent(out) :: noise

    noise%variance = numbers(1)
    noise%lag1 = numbers(2)
    if (size > 2) noise%frequencies => numbers(3:size/2 + 1)
    if (size > 2) noise%densities => numbers(size/2 + 2:)
  end subroutine read_noise

  !> kind is 0 for the plain fit, 1 for the corrected one, and 2 for that under any lines.
  subroutine fit_red(series, missing, kind, variance, lag1, status)
    integer(ik), intent(in), dimension(view_size) :: series, missing
    integer, intent(in) :: kind
    real(dp), intent(out) :: variance, lag1
    integer, intent(out) :: status
    character(len=9), parameter :: models(0:2) = (/"red      ", "corrected", "robust   "/)
    type(noise_fit) :: noise

    call fit_noise(array_of(series), array_of(missing), models(kind), .false., noise, status)
    variance = noise%variance
    lag1 = noise%lag1
  end subroutine fit_red

  subroutine fit_law(series, missing, slope, knee, white, status)
    integer(ik), intent(in), dimension(view_size) :: series, missing
    real(dp), intent(out) :: slope, knee, white
    integer, intent(out) :: status
    type(noise_fit) :: fit

    call fit_noise(array_of(series), array_of(missing), "power_law", .false., fit, status)
    slope = fit%slope
    knee = fit%knee
    white = fit%floor
  end subroutine fit_law

  subroutine misfit(series, missing, count, numbers, ratio, frequency, status)
    integer(ik), intent(in), dimension(view_size) :: series, missing
    integer, intent(in) :: count
    real(dp), intent(in), target :: numbers(count)
    real(dp), intent(out) :: ratio, frequency
    integer, intent(out) :: status
    type(cwt_noise) :: noise

    call read_noise(count, numbers, noise)
    call noise_misfit(array_of(series), array_of(missing), noise, 1.0_dp, ratio, frequency, status)
  end subroutine misfit

  subroutine moments(handle, count, numbers, statistic, exclude_coi, rows, counts, mean, freedom, wrap, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer, intent(in) :: count, exclude_coi, rows
    real(dp), intent(in), target :: numbers(count)
    character(len=*), intent(in) :: statistic
    integer(ik), intent(in) :: counts(rows)
    real(dp), intent(inout) :: mean(rows), freedom(rows)
    real(dp), intent(out) :: wrap
    integer, intent(out) :: status
    type(cwt_noise) :: noise

    call read_noise(count, numbers, noise)
    call cwt_noise_moments(plan_of(handle), noise, statistic, mean, freedom, status, exclude_coi /= 0, counts=counts)
    wrap = wrap_error(plan_of(handle), noise)
  end subroutine moments

  subroutine anywhere(handle, count, numbers, statistic, level, rows, counts, chance, tail_freedom, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer, intent(in) :: count, rows
    real(dp), intent(in), target :: numbers(count)
    character(len=*), intent(in) :: statistic
    real(dp), intent(in) :: level
    integer(ik), intent(in) :: counts(rows)
    real(dp), intent(out) :: chance, tail_freedom
    integer, intent(out) :: status
    type(cwt_noise) :: noise

    chance = 0
    tail_freedom = 0
    call read_noise(count, numbers, noise)
    call cwt_chance_anywhere(plan_of(handle), noise, statistic, level, chance, status, counts, tail_freedom)
  end subroutine anywhere

  subroutine weights(handle, count, values, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer, intent(in) :: count
    real(dp), intent(inout) :: values(count)
    integer, intent(out) :: status

    call scale_weights(plan_of(handle), values, status)
  end subroutine weights

end module py_statistics
