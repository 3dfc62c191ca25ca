!> The public transform, for real and complex arrays. docs/fortran.md describes it.
!> Coefficients are (positions, scales), or (positions, scales, signals) for a batch.
module fortcwt_transforms
  use fortcwt_kinds, only: dp, ik
  use fortcwt_arguments, only: check_signal, reals_of
  use fortcwt_execution, only: execute, quantity_names, request, stored_components
  use fortcwt_options, only: cwt_options, index_of
  use fortcwt_planning, only: cwt_create_plan
  use fortcwt_plans, only: cwt_destroy_plan, cwt_plan, cwt_positions, cwt_rows, cwt_scales, plan_contents, plan_data
  use fortcwt_sections, only: can_pass
  use fortcwt_status, only: cwt_bad_index, cwt_ok, cwt_out_of_memory, cwt_unknown_quantity, cwt_wrong_shape, cwt_wrong_type
  implicit none
  private
  public :: cwt_execute, cwt_transform

  !> (plan, signal, coefficients, status [, first_row]). With first_row, the coefficients may hold
  !> fewer rows than the plan. Real ones also take quantity = "power" or "modulus".
  interface cwt_execute
    module procedure real_to_real, real_to_complex, complex_to_real, complex_to_complex, &
      real_batch_to_real, real_batch_to_complex, complex_batch_to_real, complex_batch_to_complex
  end interface cwt_execute

  !> (signal, wavelet, coefficients, scales, status [, options]), for the default grid and a named
  !> wavelet. It allocates the two pointers, which the caller deallocates; on failure they are null.
  interface cwt_transform
    module procedure real_to_new_real, real_to_new_complex, complex_to_new_complex
  end interface cwt_transform

contains

  !> Takes one signal array and one result array, each real or complex.
  subroutine run(plan, signal_shape, result_shape, status, first_row, quantity, real_in, complex_in, real_out, complex_out)
    integer, intent(in) :: signal_shape(:), result_shape(:)
    include "execute_arguments.inc"
    character(len=*), intent(in), optional :: quantity
    real(dp), intent(in), optional, target :: real_in(*)
    complex(dp), intent(in), optional, target :: complex_in(*)
    real(dp), intent(inout), optional, target :: real_out(*)
    complex(dp), intent(inout), optional, target :: complex_out(*)
    type(plan_data), pointer :: self
    type(request) :: wanted
    real(dp), pointer :: signals(:), results(:)
    integer(ik) :: monitor(2)

    status = check_signal(plan, signal_shape(1))
    if (status /= cwt_ok) return
    self => plan_contents(plan)
    wanted%signals = product(signal_shape(2:))
    wanted%signal_components = merge(2, 1, present(complex_in))
    if (present(first_row)) wanted%first_row = first_row
    if (present(quantity)) wanted%quantity = index_of(quantity, quantity_names)
    if (stored_components(self, wanted) /= merge(2, 1, present(complex_out))) status = cwt_wrong_type
    if (wanted%quantity == 0) status = cwt_unknown_quantity
    if (wanted%first_row < 1 .or. wanted%first_row > cwt_rows(plan) - result_shape(2) + 1) status = cwt_bad_index
    if (result_shape(1) /= cwt_positions(plan) .or. product(result_shape(3:)) /= wanted%signals &
        .or. (result_shape(2) /= cwt_rows(plan) .and. .not. present(first_row))) status = cwt_wrong_shape
    if (status /= cwt_ok) return
    wanted%last_row = wanted%first_row + result_shape(2) - 1
    signals => reals_of(signal_shape, real_in, complex_in)
    results => reals_of(result_shape, real_out, complex_out)
    monitor = 0
    call execute(self, wanted, signals, monitor, status, results)
  end subroutine run

  subroutine real_to_real(plan, signal, coefficients, status, first_row, quantity)
    real(dp), intent(in) :: signal(:)
    real(dp), intent(inout) :: coefficients(:, :)
    include "execute_arguments.inc"
    character(len=*), intent(in), optional :: quantity
    status = cwt_out_of_memory
    if (can_pass(coefficients)) call run(plan, shape(signal), shape(coefficients), status, first_row, quantity, &
                                         real_in=signal, real_out=coefficients)
  end subroutine real_to_real

  subroutine real_to_complex(plan, signal, coefficients, status, first_row)
    real(dp), intent(in) :: signal(:)
    complex(dp), intent(inout) :: coefficients(:, :)
    include "execute_arguments.inc"
    status = cwt_out_of_memory
    if (can_pass(coefficients)) call run(plan, shape(signal), shape(coefficients), status, first_row, &
                                         real_in=signal, complex_out=coefficients)
  end subroutine real_to_complex

  subroutine complex_to_real(plan, signal, coefficients, status, first_row, quantity)
    complex(dp), intent(in) :: signal(:)
    real(dp), intent(inout) :: coefficients(:, :)
    include "execute_arguments.inc"
    character(len=*), intent(in), optional :: quantity
    status = cwt_out_of_memory
    if (can_pass(coefficients)) call run(plan, shape(signal), shape(coefficients), status, first_row, quantity, &
                                         complex_in=signal, real_out=coefficients)
  end subroutine complex_to_real

  subroutine complex_to_complex(plan, signal, coefficients, status, first_row)
    complex(dp), intent(in) :: signal(:)
    complex(dp), intent(inout) :: coefficients(:, :)
    include "execute_arguments.inc"
    status = cwt_out_of_memory
    if (can_pass(coefficients)) call run(plan, shape(signal), shape(coefficients), status, first_row, &
                                         complex_in=signal, complex_out=coefficients)
  end subroutine complex_to_complex

  subroutine real_batch_to_real(plan, signal, coefficients, status, first_row, quantity)
    real(dp), intent(in) :: signal(:, :)
    real(dp), intent(inout) :: coefficients(:, :, :)
    include "execute_arguments.inc"
    character(len=*), intent(in), optional :: quantity
    status = cwt_out_of_memory
    if (can_pass(coefficients)) call run(plan, shape(signal), shape(coefficients), status, first_row, quantity, &
                                         real_in=signal, real_out=coefficients)
  end subroutine real_batch_to_real

  subroutine real_batch_to_complex(plan, signal, coefficients, status, first_row)
    real(dp), intent(in) :: signal(:, :)
    complex(dp), intent(inout) :: coefficients(:, :, :)
    include "execute_arguments.inc"
    status = cwt_out_of_memory
    if (can_pass(coefficients)) call run(plan, shape(signal), shape(coefficients), status, first_row, &
                                         real_in=signal, complex_out=coefficients)
  end subroutine real_batch_to_complex

  subroutine complex_batch_to_real(plan, signal, coefficients, status, first_row, quantity)
    complex(dp), intent(in) :: signal(:, :)
    real(dp), intent(inout) :: coefficients(:, :, :)
    include "execute_arguments.inc"
    character(len=*), intent(in), optional :: quantity
    status = cwt_out_of_memory
    if (can_pass(coefficients)) call run(plan, shape(signal), shape(coefficients), status, first_row, quantity, &
                                         complex_in=signal, real_out=coefficients)
  end subroutine complex_batch_to_real

  subroutine complex_batch_to_complex(plan, signal, coefficients, status, first_row)
    complex(dp), intent(in) :: signal(:, :)
    complex(dp), intent(inout) :: coefficients(:, :, :)
    include "execute_arguments.inc"
    status = cwt_out_of_memory
    if (can_pass(coefficients)) call run(plan, shape(signal), shape(coefficients), status, first_row, &
                                         complex_in=signal, complex_out=coefficients)
  end subroutine complex_batch_to_complex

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
