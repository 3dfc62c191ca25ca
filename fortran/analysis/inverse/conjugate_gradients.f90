!> Solves the normal equations by conjugate gradients (Hestenes & Stiefel 1952), among signals of zero mean.
!>
!> Dividing by the passband's divisors would solve them for an endless record. That is the preconditioner, so the iteration has
!> only the ends of the record, and the aliases of a hop, to mend.
module fortcwt_conjugate_gradients
  use fortcwt_kinds, only: dp, ik
  use fortcwt_boundaries, only: zero
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_plans, only: plan_data
  use fortcwt_solvers, only: apply_both, filter, solver, usual_extension
  use fortcwt_status, only: cwt_not_converged, cwt_ok
  implicit none
  private
  public :: iterate

  !> It has converged when the preconditioned residual, which estimates the error, is this share of the solution.
  real(dp), parameter :: converged = 1.0e-12_dp
  !> It takes some tens of rounds, so this many mean that it never will.
  integer, parameter :: most_rounds = 400

contains

  !> residual comes in as the right-hand side, and is used up.
  subroutine iterate(self, plan, monitor, residual, solution, status)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: residual(plan%spec%n)
    real(dp), intent(out) :: solution(plan%spec%n)
    integer, intent(out) :: status
    real(dp) :: unit

    status = cwt_ok
    solution = 0
    ! In this unit, sums of squares stay within range.
    unit = maxval(abs(residual))
    if (unit <= 0) return
    residual = residual/unit
    call run_rounds(self, plan, monitor, residual, solution, self%step, self%direction, self%image, status)
    solution = unit*solution
  end subroutine iterate

  subroutine run_rounds(self, plan, monitor, residual, solution, step, direction, image, status)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: residual(plan%spec%n), solution(plan%spec%n)
    real(dp), intent(out) :: step(plan%spec%n), direction(plan%spec%n), image(plan%spec%n)
    integer, intent(out) :: status
    real(dp) :: progress, previous_progress, length
    integer :: round, extension
    logical :: has_converged

    status = cwt_ok
    extension = preconditioning_extension(self, plan)
    direction = 0
    previous_progress = 1
    do round = 1, most_rounds
      residual = residual - sum(residual)/size(residual)
      call filter(self, plan, self%band%inverses, residual, step, extension)
      step = step - sum(step)/size(step)
      progress = dot_product(residual, step)
      has_converged = sum(step**2) <= converged**2*sum(solution**2) .or. progress <= 0
      if (has_converged) return
      if (is_cancelled(monitor)) return
      direction = step + progress/previous_progress*direction
      previous_progress = progress

      ! The image of the direction is T' T of it, plus its penalties.
      call apply_both(self, plan, direction, monitor, image, status)
      if (status /= cwt_ok) return
      call filter(self, plan, self%band%penalties, direction, step)
      image = image + step
      length = progress/dot_product(direction, image)
      solution = solution + length*direction
      residual = residual - length*image
    end do
    status = cwt_not_converged
  end subroutine run_rounds

  !> Zeros fit the zero boundary's equations better than a mirror does. But penalties are defined by the mirror, so zeros
  !> serve only if the passband keeps every mode whole.
  integer function preconditioning_extension(self, plan) result(extension)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan

    extension = usual_extension(plan)
    if (plan%spec%boundary /= zero .or. .not. self%is_fast) return
    if (all(self%band%shares(1:self%band%period/2 - 1) >= 1)) extension = zero
  end function preconditioning_extension

end module fortcwt_conjugate_gradients
