!> The public transform, for one signal or a batch. docs/fortran.md describes it.
!> Forms are named by their types: r and z are real and complex doubles, and s and c real and complex singles.
module fortcwt_transforms
  use fortcwt_api_plans, only: cwt_destroy_plan, cwt_plan, cwt_positions, cwt_rows, cwt_scales
  use fortcwt_api_statuses, only: cwt_ok, cwt_out_of_memory
  use fortcwt_api_transforms, only: transform
  use fortcwt_api_types, only: cwt_options, dp, sp, view
  use fortcwt_masks, only: mask_view, masks_view
  use fortcwt_monitors, only: cwt_monitor, monitor_view
  use fortcwt_planning, only: cwt_create_plan
  implicit none
  private
  public :: cwt_execute, cwt_transform

  !> Coefficients are (positions, scales), or (positions, scales, signals) for a batch.
  interface cwt_execute
    module procedure r_to_r, r_to_z, r_to_s, r_to_c, z_to_r, z_to_z, z_to_s, z_to_c, s_to_r, s_to_z, s_to_s, s_to_c, c_to_r, &
                     c_to_z, c_to_s, c_to_c, batch_r_to_r, batch_r_to_z, batch_r_to_s, batch_r_to_c, batch_z_to_r, batch_z_to_z, &
                     batch_z_to_s, batch_z_to_c, batch_s_to_r, batch_s_to_z, batch_s_to_s, batch_s_to_c, batch_c_to_r, &
                     batch_c_to_z, batch_c_to_s, batch_c_to_c
  end interface cwt_execute

  !> (signal, wavelet, coefficients, scales, status [, options]), for the default grid and a named
  !> wavelet. It allocates the two pointers, which the caller deallocates; on failure they are null.
  interface cwt_transform
    module procedure real_to_new_real, real_to_new_complex, complex_to_new_complex
  end interface cwt_transform

contains

  subroutine r_to_r(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    real(dp), intent(in), target :: signal(:)
    real(dp), intent(inout), target :: coefficients(:, :)
    include "execute.inc"
  end subroutine r_to_r

  subroutine r_to_z(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    real(dp), intent(in), target :: signal(:)
    complex(dp), intent(inout), target :: coefficients(:, :)
    include "execute.inc"
  end subroutine r_to_z

  subroutine r_to_s(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    real(dp), intent(in), target :: signal(:)
    real(sp), intent(inout), target :: coefficients(:, :)
    include "execute.inc"
  end subroutine r_to_s

  subroutine r_to_c(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    real(dp), intent(in), target :: signal(:)
    complex(sp), intent(inout), target :: coefficients(:, :)
    include "execute.inc"
  end subroutine r_to_c

  subroutine z_to_r(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    complex(dp), intent(in), target :: signal(:)
    real(dp), intent(inout), target :: coefficients(:, :)
    include "execute.inc"
  end subroutine z_to_r

  subroutine z_to_z(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    complex(dp), intent(in), target :: signal(:)
    complex(dp), intent(inout), target :: coefficients(:, :)
    include "execute.inc"
  end subroutine z_to_z

  subroutine z_to_s(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    complex(dp), intent(in), target :: signal(:)
    real(sp), intent(inout), target :: coefficients(:, :)
    include "execute.inc"
  end subroutine z_to_s

  subroutine z_to_c(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    complex(dp), intent(in), target :: signal(:)
    complex(sp), intent(inout), target :: coefficients(:, :)
    include "execute.inc"
  end subroutine z_to_c

  subroutine s_to_r(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    real(sp), intent(in), target :: signal(:)
    real(dp), intent(inout), target :: coefficients(:, :)
    include "execute.inc"
  end subroutine s_to_r

  subroutine s_to_z(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    real(sp), intent(in), target :: signal(:)
    complex(dp), intent(inout), target :: coefficients(:, :)
    include "execute.inc"
  end subroutine s_to_z

  subroutine s_to_s(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    real(sp), intent(in), target :: signal(:)
    real(sp), intent(inout), target :: coefficients(:, :)
    include "execute.inc"
  end subroutine s_to_s

  subroutine s_to_c(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    real(sp), intent(in), target :: signal(:)
    complex(sp), intent(inout), target :: coefficients(:, :)
    include "execute.inc"
  end subroutine s_to_c

  subroutine c_to_r(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    complex(sp), intent(in), target :: signal(:)
    real(dp), intent(inout), target :: coefficients(:, :)
    include "execute.inc"
  end subroutine c_to_r

  subroutine c_to_z(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    complex(sp), intent(in), target :: signal(:)
    complex(dp), intent(inout), target :: coefficients(:, :)
    include "execute.inc"
  end subroutine c_to_z

  subroutine c_to_s(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    complex(sp), intent(in), target :: signal(:)
    real(sp), intent(inout), target :: coefficients(:, :)
    include "execute.inc"
  end subroutine c_to_s

  subroutine c_to_c(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    complex(sp), intent(in), target :: signal(:)
    complex(sp), intent(inout), target :: coefficients(:, :)
    include "execute.inc"
  end subroutine c_to_c

  subroutine batch_r_to_r(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    real(dp), intent(in), target :: signal(:, :)
    real(dp), intent(inout), target :: coefficients(:, :, :)
    include "batch_execute.inc"
  end subroutine batch_r_to_r

  subroutine batch_r_to_z(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    real(dp), intent(in), target :: signal(:, :)
    complex(dp), intent(inout), target :: coefficients(:, :, :)
    include "batch_execute.inc"
  end subroutine batch_r_to_z

  subroutine batch_r_to_s(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    real(dp), intent(in), target :: signal(:, :)
    real(sp), intent(inout), target :: coefficients(:, :, :)
    include "batch_execute.inc"
  end subroutine batch_r_to_s

  subroutine batch_r_to_c(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    real(dp), intent(in), target :: signal(:, :)
    complex(sp), intent(inout), target :: coefficients(:, :, :)
    include "batch_execute.inc"
  end subroutine batch_r_to_c

  subroutine batch_z_to_r(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    complex(dp), intent(in), target :: signal(:, :)
    real(dp), intent(inout), target :: coefficients(:, :, :)
    include "batch_execute.inc"
  end subroutine batch_z_to_r

  subroutine batch_z_to_z(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    complex(dp), intent(in), target :: signal(:, :)
    complex(dp), intent(inout), target :: coefficients(:, :, :)
    include "batch_execute.inc"
  end subroutine batch_z_to_z

  subroutine batch_z_to_s(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    complex(dp), intent(in), target :: signal(:, :)
    real(sp), intent(inout), target :: coefficients(:, :, :)
    include "batch_execute.inc"
  end subroutine batch_z_to_s

  subroutine batch_z_to_c(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    complex(dp), intent(in), target :: signal(:, :)
    complex(sp), intent(inout), target :: coefficients(:, :, :)
    include "batch_execute.inc"
  end subroutine batch_z_to_c

  subroutine batch_s_to_r(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    real(sp), intent(in), target :: signal(:, :)
    real(dp), intent(inout), target :: coefficients(:, :, :)
    include "batch_execute.inc"
  end subroutine batch_s_to_r

  subroutine batch_s_to_z(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    real(sp), intent(in), target :: signal(:, :)
    complex(dp), intent(inout), target :: coefficients(:, :, :)
    include "batch_execute.inc"
  end subroutine batch_s_to_z

  subroutine batch_s_to_s(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    real(sp), intent(in), target :: signal(:, :)
    real(sp), intent(inout), target :: coefficients(:, :, :)
    include "batch_execute.inc"
  end subroutine batch_s_to_s

  subroutine batch_s_to_c(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    real(sp), intent(in), target :: signal(:, :)
    complex(sp), intent(inout), target :: coefficients(:, :, :)
    include "batch_execute.inc"
  end subroutine batch_s_to_c

  subroutine batch_c_to_r(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    complex(sp), intent(in), target :: signal(:, :)
    real(dp), intent(inout), target :: coefficients(:, :, :)
    include "batch_execute.inc"
  end subroutine batch_c_to_r

  subroutine batch_c_to_z(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    complex(sp), intent(in), target :: signal(:, :)
    complex(dp), intent(inout), target :: coefficients(:, :, :)
    include "batch_execute.inc"
  end subroutine batch_c_to_z

  subroutine batch_c_to_s(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    complex(sp), intent(in), target :: signal(:, :)
    real(sp), intent(inout), target :: coefficients(:, :, :)
    include "batch_execute.inc"
  end subroutine batch_c_to_s

  subroutine batch_c_to_c(plan, signal, coefficients, status, first_row, quantity, monitor, missing)
    complex(sp), intent(in), target :: signal(:, :)
    complex(sp), intent(inout), target :: coefficients(:, :, :)
    include "batch_execute.inc"
  end subroutine batch_c_to_c

  subroutine real_to_new_real(signal, wavelet, coefficients, scales, status, options)
    real(dp), intent(in) :: signal(:)
    real(dp), pointer :: coefficients(:, :)
    include "one_call.inc"
  end subroutine real_to_new_real

  subroutine real_to_new_complex(signal, wavelet, coefficients, scales, status, options)
    real(dp), intent(in) :: signal(:)
    complex(dp), pointer :: coefficients(:, :)
    include "one_call.inc"
  end subroutine real_to_new_complex

  subroutine complex_to_new_complex(signal, wavelet, coefficients, scales, status, options)
    complex(dp), intent(in) :: signal(:)
    complex(dp), pointer :: coefficients(:, :)
    include "one_call.inc"
  end subroutine complex_to_new_complex
end module fortcwt_transforms
