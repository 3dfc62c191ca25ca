!> The public statistics that take a signal or its coefficients. docs/fortran.md describes them.
!> Forms are named by their types: r and z are real and complex doubles, and s and c real and complex singles.
module fortcwt_statistics
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_statistics, only: fit_background, fit_noise, fit_spectral_noise, noise_misfit, scale_average
  use fortcwt_api_types, only: cwt_noise, dp, sp, view
  use fortcwt_masks, only: mask_view
  implicit none
  private
  public :: cwt_scale_average, cwt_fit_noise, cwt_fit_power_law, cwt_noise_misfit, cwt_fit_background

  !> The variance between two frequencies, at each position.
  interface cwt_scale_average
    module procedure average_of_r, average_of_z, average_of_s, average_of_c
  end interface cwt_scale_average

  !> The red noise with a series' variance and lag-1 correlation.
  interface cwt_fit_noise
    module procedure fit_to_r, fit_to_s
  end interface cwt_fit_noise

contains

  subroutine average_of_r(plan, coefficients, band, variance, status)
    real(dp), intent(in), target :: coefficients(:, :)
    include "average.inc"
  end subroutine average_of_r

  subroutine average_of_z(plan, coefficients, band, variance, status)
    complex(dp), intent(in), target :: coefficients(:, :)
    include "average.inc"
  end subroutine average_of_z

  subroutine average_of_s(plan, coefficients, band, variance, status)
    real(sp), intent(in), target :: coefficients(:, :)
    include "average.inc"
  end subroutine average_of_s

  subroutine average_of_c(plan, coefficients, band, variance, status)
    complex(sp), intent(in), target :: coefficients(:, :)
    include "average.inc"
  end subroutine average_of_c

  subroutine fit_to_r(series, noise, status, missing, corrected)
    real(dp), intent(in), target :: series(:)
    include "fit.inc"
  end subroutine fit_to_r

  subroutine fit_to_s(series, noise, status, missing, corrected)
    real(sp), intent(in), target :: series(:)
    include "fit.inc"
  end subroutine fit_to_s

  !> The likeliest one-sided density floor (1 + (knee / f)**slope) of a series, for f in cycles per sample.
  subroutine cwt_fit_power_law(series, slope, knee, floor, status, missing)
    real(dp), intent(in), target :: series(:)
    real(dp), intent(out) :: slope, knee, floor
    integer, intent(out) :: status
    logical, intent(in), optional, target :: missing(:)

    call fit_spectral_noise(view(series), mask_view(missing), slope, knee, floor, status)
  end subroutine cwt_fit_power_law

  !> A series' power over a noise's where they differ most plainly, and that frequency. The ratio is 1 if they agree.
  subroutine cwt_noise_misfit(series, dx, noise, ratio, frequency, status, missing)
    real(dp), intent(in), target :: series(:)
    real(dp), intent(in) :: dx
    type(cwt_noise), intent(in) :: noise
    real(dp), intent(out) :: ratio, frequency
    integer, intent(out) :: status
    logical, intent(in), optional, target :: missing(:)

    call noise_misfit(view(series), mask_view(missing), noise, dx, ratio, frequency, status)
  end subroutine cwt_noise_misfit

  !> The red noise under any strong lines in a series' spectrum.
  subroutine cwt_fit_background(series, noise, status, missing)
    real(dp), intent(in), target :: series(:)
    type(cwt_noise), intent(inout) :: noise
    integer, intent(out) :: status
    logical, intent(in), optional, target :: missing(:)

    call fit_background(view(series), mask_view(missing), noise, status)
  end subroutine cwt_fit_background

end module fortcwt_statistics
