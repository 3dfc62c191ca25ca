!> The public statistics that take a signal or its coefficients. docs/fortran.md describes them.
!> Forms are named by their types: r and z are real and complex doubles, and s and c real and complex singles.
module fortcwt_statistics
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_statistics, only: fit_noise, scale_average
  use fortcwt_api_types, only: cwt_noise, dp, sp, view
  use fortcwt_masks, only: mask_view
  implicit none
  private
  public :: cwt_scale_average, cwt_fit_noise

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

  subroutine fit_to_r(series, noise, status, missing)
    real(dp), intent(in), target :: series(:)
    include "fit.inc"
  end subroutine fit_to_r

  subroutine fit_to_s(series, noise, status, missing)
    real(sp), intent(in), target :: series(:)
    include "fit.inc"
  end subroutine fit_to_s
end module fortcwt_statistics
