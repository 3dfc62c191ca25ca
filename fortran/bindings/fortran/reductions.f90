!> The public reductions over position. docs/fortran.md describes them.
!> Forms are named by their types: r and z are real and complex doubles, and s and c real and complex singles.
module fortcwt_reductions
  use fortcwt_api_maxima, only: modulus_maxima
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_spectra, only: mean_cross_products, mean_power, mean_triple_products
  use fortcwt_api_types, only: cwt_maximum, dp, ik, not_given, sp, view
  use fortcwt_masks, only: mask_view
  use fortcwt_monitors, only: cwt_monitor, monitor_view
  implicit none
  private
  public :: cwt_power_spectrum, cwt_env_power_spectrum, cwt_cross_spectrum, cwt_bicoherence, cwt_modulus_maxima

  !> The mean of abs(W)**2 in each row.
  interface cwt_power_spectrum
    module procedure power_of_r, power_of_z, power_of_s, power_of_c
  end interface cwt_power_spectrum

  !> The same, and env_power(bin, row) over the counts(bin, row) kept positions whose entry in bins names that bin.
  interface cwt_env_power_spectrum
    module procedure env_power_of_r, env_power_of_z, env_power_of_s, env_power_of_c
  end interface cwt_env_power_spectrum

  !> cross(lag, row), the mean of W_a(x) conjg(W_b(x + lag)), and powers(row, 1:2), the mean powers of a and b.
  interface cwt_cross_spectrum
    module procedure cross_of_r, cross_of_z, cross_of_s, cross_of_c
  end interface cwt_cross_spectrum

  !> For each column of triads, which names three rows, the mean of W_1 W_2 conjg(W_3) and the squared bicoherence.
  interface cwt_bicoherence
    module procedure triads_of_r, triads_of_z, triads_of_s, triads_of_c
  end interface cwt_bicoherence

  !> Allocates the local maxima of abs(W) along each row. The caller deallocates them.
  interface cwt_modulus_maxima
    module procedure maxima_of_r, maxima_of_z, maxima_of_s, maxima_of_c
  end interface cwt_modulus_maxima

contains

  subroutine power_of_r(plan, signal, power, status, exclude_coi, monitor, missing)
    real(dp), intent(in), target :: signal(:)
    include "power.inc"
  end subroutine power_of_r

  subroutine power_of_z(plan, signal, power, status, exclude_coi, monitor, missing)
    complex(dp), intent(in), target :: signal(:)
    include "power.inc"
  end subroutine power_of_z

  subroutine power_of_s(plan, signal, power, status, exclude_coi, monitor, missing)
    real(sp), intent(in), target :: signal(:)
    include "power.inc"
  end subroutine power_of_s

  subroutine power_of_c(plan, signal, power, status, exclude_coi, monitor, missing)
    complex(sp), intent(in), target :: signal(:)
    include "power.inc"
  end subroutine power_of_c

  subroutine env_power_of_r(plan, signal, bins, power, env_power, counts, status, exclude_coi, monitor, missing)
    real(dp), intent(in), target :: signal(:)
    include "env_power.inc"
  end subroutine env_power_of_r

  subroutine env_power_of_z(plan, signal, bins, power, env_power, counts, status, exclude_coi, monitor, missing)
    complex(dp), intent(in), target :: signal(:)
    include "env_power.inc"
  end subroutine env_power_of_z

  subroutine env_power_of_s(plan, signal, bins, power, env_power, counts, status, exclude_coi, monitor, missing)
    real(sp), intent(in), target :: signal(:)
    include "env_power.inc"
  end subroutine env_power_of_s

  subroutine env_power_of_c(plan, signal, bins, power, env_power, counts, status, exclude_coi, monitor, missing)
    complex(sp), intent(in), target :: signal(:)
    include "env_power.inc"
  end subroutine env_power_of_c

  subroutine cross_of_r(plan, a, b, lags, cross, powers, status, exclude_coi, monitor, missing)
    real(dp), intent(in), target :: a(:), b(:)
    include "cross.inc"
  end subroutine cross_of_r

  subroutine cross_of_z(plan, a, b, lags, cross, powers, status, exclude_coi, monitor, missing)
    complex(dp), intent(in), target :: a(:), b(:)
    include "cross.inc"
  end subroutine cross_of_z

  subroutine cross_of_s(plan, a, b, lags, cross, powers, status, exclude_coi, monitor, missing)
    real(sp), intent(in), target :: a(:), b(:)
    include "cross.inc"
  end subroutine cross_of_s

  subroutine cross_of_c(plan, a, b, lags, cross, powers, status, exclude_coi, monitor, missing)
    complex(sp), intent(in), target :: a(:), b(:)
    include "cross.inc"
  end subroutine cross_of_c

  subroutine triads_of_r(plan, signal, triads, means, bicoherence, status, exclude_coi, monitor, missing)
    real(dp), intent(in), target :: signal(:)
    include "triads.inc"
  end subroutine triads_of_r

  subroutine triads_of_z(plan, signal, triads, means, bicoherence, status, exclude_coi, monitor, missing)
    complex(dp), intent(in), target :: signal(:)
    include "triads.inc"
  end subroutine triads_of_z

  subroutine triads_of_s(plan, signal, triads, means, bicoherence, status, exclude_coi, monitor, missing)
    real(sp), intent(in), target :: signal(:)
    include "triads.inc"
  end subroutine triads_of_s

  subroutine triads_of_c(plan, signal, triads, means, bicoherence, status, exclude_coi, monitor, missing)
    complex(sp), intent(in), target :: signal(:)
    include "triads.inc"
  end subroutine triads_of_c

  subroutine maxima_of_r(plan, signal, threshold, maxima, status, monitor)
    real(dp), intent(in), target :: signal(:)
    include "maxima.inc"
  end subroutine maxima_of_r

  subroutine maxima_of_z(plan, signal, threshold, maxima, status, monitor)
    complex(dp), intent(in), target :: signal(:)
    include "maxima.inc"
  end subroutine maxima_of_z

  subroutine maxima_of_s(plan, signal, threshold, maxima, status, monitor)
    real(sp), intent(in), target :: signal(:)
    include "maxima.inc"
  end subroutine maxima_of_s

  subroutine maxima_of_c(plan, signal, threshold, maxima, status, monitor)
    complex(sp), intent(in), target :: signal(:)
    include "maxima.inc"
  end subroutine maxima_of_c
end module fortcwt_reductions
