!> The public inverse, for real and complex arrays. docs/fortran.md describes it.
module fortcwt_inverses
  use fortcwt_kinds, only: dp, ik
  use fortcwt_arguments, only: check_signal, reals_of
  use fortcwt_inverse, only: invert
  use fortcwt_plans, only: cwt_plan, cwt_positions, cwt_rows, plan_contents, plan_data
  use fortcwt_rows, only: coefficient_components
  use fortcwt_sections, only: can_pass
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory, cwt_wrong_shape, cwt_wrong_type
  implicit none
  private
  public :: cwt_inverse

  !> (plan, coefficients, mean, signal, status [, formula]), with formula "exact" or "single".
  interface cwt_inverse
    module procedure real_from_real, real_from_complex, complex_from_complex
  end interface cwt_inverse

contains

  subroutine run(plan, given_shape, mean, length, status, formula, real_in, complex_in, real_out, complex_out)
    integer, intent(in) :: given_shape(2), length
    real(dp), intent(in) :: mean(:)
    include "inverse_arguments.inc"
    real(dp), intent(in), optional, target :: real_in(*)
    complex(dp), intent(in), optional, target :: complex_in(*)
    real(dp), intent(inout), optional, target :: real_out(*)
    complex(dp), intent(inout), optional, target :: complex_out(*)
    type(plan_data), pointer :: self
    real(dp), pointer :: given(:), signal(:)
    character(len=32) :: chosen
    integer(ik) :: monitor(2)

    status = check_signal(plan, length)
    if (status /= cwt_ok) return
    self => plan_contents(plan)
    if (coefficient_components(self, size(mean)) /= merge(2, 1, present(complex_in))) status = cwt_wrong_type
    if (given_shape(1) /= cwt_positions(plan) .or. given_shape(2) /= cwt_rows(plan)) status = cwt_wrong_shape
    if (status /= cwt_ok) return
    given => reals_of(given_shape, real_in, complex_in)
    signal => reals_of((/length/), real_out, complex_out)
    chosen = "exact"
    if (present(formula)) chosen = formula
    monitor = 0
    call invert(self, chosen, size(mean), 1_ik, given, mean, monitor, signal, status)
  end subroutine run

  subroutine real_from_real(plan, coefficients, mean, signal, status, formula)
    real(dp), intent(in) :: coefficients(:, :), mean
    real(dp), intent(inout) :: signal(:)
    include "inverse_arguments.inc"
    status = cwt_out_of_memory
    if (can_pass(coefficients)) call run(plan, shape(coefficients), (/mean/), size(signal), status, formula, &
                                         real_in=coefficients, real_out=signal)
  end subroutine real_from_real

  subroutine real_from_complex(plan, coefficients, mean, signal, status, formula)
    complex(dp), intent(in) :: coefficients(:, :)
    real(dp), intent(in) :: mean
    real(dp), intent(inout) :: signal(:)
    include "inverse_arguments.inc"
    status = cwt_out_of_memory
    if (can_pass(coefficients)) call run(plan, shape(coefficients), (/mean/), size(signal), status, formula, &
                                         complex_in=coefficients, real_out=signal)
  end subroutine real_from_complex

  subroutine complex_from_complex(plan, coefficients, mean, signal, status, formula)
    complex(dp), intent(in) :: coefficients(:, :), mean
    complex(dp), intent(inout) :: signal(:)
    include "inverse_arguments.inc"
    status = cwt_out_of_memory
    if (can_pass(coefficients)) call run(plan, shape(coefficients), (/real(mean, dp), aimag(mean)/), size(signal), &
                                         status, formula, complex_in=coefficients, complex_out=signal)
  end subroutine complex_from_complex
end module fortcwt_inverses
