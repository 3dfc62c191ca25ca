!> The public inverse, for one signal or a batch. docs/fortran.md describes it.
!> Forms are named by their types: r and z are real and complex doubles, and s and c real and complex singles.
module fortcwt_inverses
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_transforms, only: inverse
  use fortcwt_api_types, only: dp, sp, view
  use fortcwt_monitors, only: cwt_monitor, monitor_view
  implicit none
  private
  public :: cwt_inverse

  !> The mean has the type of the signal, and a batch has one for each.
  interface cwt_inverse
    module procedure r_from_r, r_from_z, z_from_z, s_from_s, s_from_c, c_from_c, r_from_s, r_from_c, z_from_c, batch_r_from_r, &
                     batch_r_from_z, batch_z_from_z, batch_s_from_s, batch_s_from_c, batch_c_from_c, batch_r_from_s, &
                     batch_r_from_c, batch_z_from_c
  end interface cwt_inverse

contains

  subroutine r_from_r(plan, coefficients, mean, signal, status, formula, monitor)
    real(dp), intent(in), target :: coefficients(:, :)
    real(dp), intent(in) :: mean
    real(dp), intent(inout), target :: signal(:)
    real(dp), target :: means(1)
    include "inverse.inc"
  end subroutine r_from_r

  subroutine r_from_z(plan, coefficients, mean, signal, status, formula, monitor)
    complex(dp), intent(in), target :: coefficients(:, :)
    real(dp), intent(in) :: mean
    real(dp), intent(inout), target :: signal(:)
    real(dp), target :: means(1)
    include "inverse.inc"
  end subroutine r_from_z

  subroutine z_from_z(plan, coefficients, mean, signal, status, formula, monitor)
    complex(dp), intent(in), target :: coefficients(:, :)
    complex(dp), intent(in) :: mean
    complex(dp), intent(inout), target :: signal(:)
    complex(dp), target :: means(1)
    include "inverse.inc"
  end subroutine z_from_z

  subroutine s_from_s(plan, coefficients, mean, signal, status, formula, monitor)
    real(sp), intent(in), target :: coefficients(:, :)
    real(sp), intent(in) :: mean
    real(sp), intent(inout), target :: signal(:)
    real(sp), target :: means(1)
    include "inverse.inc"
  end subroutine s_from_s

  subroutine s_from_c(plan, coefficients, mean, signal, status, formula, monitor)
    complex(sp), intent(in), target :: coefficients(:, :)
    real(sp), intent(in) :: mean
    real(sp), intent(inout), target :: signal(:)
    real(sp), target :: means(1)
    include "inverse.inc"
  end subroutine s_from_c

  subroutine c_from_c(plan, coefficients, mean, signal, status, formula, monitor)
    complex(sp), intent(in), target :: coefficients(:, :)
    complex(sp), intent(in) :: mean
    complex(sp), intent(inout), target :: signal(:)
    complex(sp), target :: means(1)
    include "inverse.inc"
  end subroutine c_from_c

  subroutine r_from_s(plan, coefficients, mean, signal, status, formula, monitor)
    real(sp), intent(in), target :: coefficients(:, :)
    real(dp), intent(in) :: mean
    real(dp), intent(inout), target :: signal(:)
    real(dp), target :: means(1)
    include "inverse.inc"
  end subroutine r_from_s

  subroutine r_from_c(plan, coefficients, mean, signal, status, formula, monitor)
    complex(sp), intent(in), target :: coefficients(:, :)
    real(dp), intent(in) :: mean
    real(dp), intent(inout), target :: signal(:)
    real(dp), target :: means(1)
    include "inverse.inc"
  end subroutine r_from_c

  subroutine z_from_c(plan, coefficients, mean, signal, status, formula, monitor)
    complex(sp), intent(in), target :: coefficients(:, :)
    complex(dp), intent(in) :: mean
    complex(dp), intent(inout), target :: signal(:)
    complex(dp), target :: means(1)
    include "inverse.inc"
  end subroutine z_from_c

  subroutine batch_r_from_r(plan, coefficients, mean, signal, status, formula, monitor)
    real(dp), intent(in), target :: coefficients(:, :, :)
    real(dp), intent(in), target :: mean(:)
    real(dp), intent(inout), target :: signal(:, :)
    include "batch_inverse.inc"
  end subroutine batch_r_from_r

  subroutine batch_r_from_z(plan, coefficients, mean, signal, status, formula, monitor)
    complex(dp), intent(in), target :: coefficients(:, :, :)
    real(dp), intent(in), target :: mean(:)
    real(dp), intent(inout), target :: signal(:, :)
    include "batch_inverse.inc"
  end subroutine batch_r_from_z

  subroutine batch_z_from_z(plan, coefficients, mean, signal, status, formula, monitor)
    complex(dp), intent(in), target :: coefficients(:, :, :)
    complex(dp), intent(in), target :: mean(:)
    complex(dp), intent(inout), target :: signal(:, :)
    include "batch_inverse.inc"
  end subroutine batch_z_from_z

  subroutine batch_s_from_s(plan, coefficients, mean, signal, status, formula, monitor)
    real(sp), intent(in), target :: coefficients(:, :, :)
    real(sp), intent(in), target :: mean(:)
    real(sp), intent(inout), target :: signal(:, :)
    include "batch_inverse.inc"
  end subroutine batch_s_from_s

  subroutine batch_s_from_c(plan, coefficients, mean, signal, status, formula, monitor)
    complex(sp), intent(in), target :: coefficients(:, :, :)
    real(sp), intent(in), target :: mean(:)
    real(sp), intent(inout), target :: signal(:, :)
    include "batch_inverse.inc"
  end subroutine batch_s_from_c

  subroutine batch_c_from_c(plan, coefficients, mean, signal, status, formula, monitor)
    complex(sp), intent(in), target :: coefficients(:, :, :)
    complex(sp), intent(in), target :: mean(:)
    complex(sp), intent(inout), target :: signal(:, :)
    include "batch_inverse.inc"
  end subroutine batch_c_from_c

  subroutine batch_r_from_s(plan, coefficients, mean, signal, status, formula, monitor)
    real(sp), intent(in), target :: coefficients(:, :, :)
    real(dp), intent(in), target :: mean(:)
    real(dp), intent(inout), target :: signal(:, :)
    include "batch_inverse.inc"
  end subroutine batch_r_from_s

  subroutine batch_r_from_c(plan, coefficients, mean, signal, status, formula, monitor)
    complex(sp), intent(in), target :: coefficients(:, :, :)
    real(dp), intent(in), target :: mean(:)
    real(dp), intent(inout), target :: signal(:, :)
    include "batch_inverse.inc"
  end subroutine batch_r_from_c

  subroutine batch_z_from_c(plan, coefficients, mean, signal, status, formula, monitor)
    complex(sp), intent(in), target :: coefficients(:, :, :)
    complex(dp), intent(in), target :: mean(:)
    complex(dp), intent(inout), target :: signal(:, :)
    include "batch_inverse.inc"
  end subroutine batch_z_from_c
end module fortcwt_inverses
