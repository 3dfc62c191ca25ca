!> The real signal, of a given mean, whose transform is nearest to given coefficients.
!>
!>   1. The transpose of the transform takes the coefficients to the right-hand side of the normal equations.
!>   2. With a periodic boundary, or a symmetric one and a wavelet with parity, those are diagonal in the modes, and one
!>      division solves them: solve_by_division. Otherwise conjugate gradients do: solve_by_iteration.
!>   3. Sparse rows see some modes only faintly, and dividing by that magnifies any edit. Edited coefficients are no
!>      signal's transform, so their misfit tells how far those modes can be trusted: damp_edits.
module fortcwt_least_squares
  use fortcwt_kinds, only: dp, ik
  use fortcwt_adjoint, only: apply_adjoint, misfit_of, subtract_from_coefficients
  use fortcwt_boundaries, only: zero
  use fortcwt_conjugate_gradients, only: iterate
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_plans, only: plan_data
  use fortcwt_row_views, only: plain_view, row_view
  use fortcwt_solvers, only: apply_both, apply_transpose, filter, run_forward, solver, transposed_modes, transposed_samples
  use fortcwt_status, only: cwt_ok
  implicit none
  private
  public :: solve

  !> The best fit takes no strength to be under this share of its divisor, since that is only rounding.
  real(dp), parameter :: least_strength = 1.0e-12_dp
  !> Keeps a signal that has nothing in its sturdy modes from dividing by 0. It is in units of the largest sample, squared.
  real(dp), parameter :: least_energy = 1.0e-30_dp
  !> The faint modes are taken to hold magnified edits if they raise the signal's energy by more than this factor.
  real(dp), parameter :: suspect_growth = 1.5_dp

contains

  !> The signal less its mean.
  subroutine solve(self, plan, view, coefficients, mean, monitor, signal, status)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(*), mean
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(out) :: signal(plan%spec%n)
    integer, intent(out) :: status

    call apply_transpose(self, plan, view, coefficients, monitor, status)
    if (status /= cwt_ok) return
    if (is_cancelled(monitor)) return
    if (self%is_diagonal) then
      if (self%band%has_faint_modes) call find_best_fit(self, plan)
      call solve_by_division(self, plan, signal)
    else
      call solve_by_iteration(self, plan, view, coefficients, mean, monitor, self%best_fit, signal, status)
    end if
    if (status /= cwt_ok) return
    if (self%band%has_faint_modes) call damp_edits(self, plan, view, coefficients, monitor, self%spare, signal)
  end subroutine solve

  subroutine solve_by_division(self, plan, signal)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    real(dp), intent(out) :: signal(plan%spec%n)
    complex(dp), pointer :: modes(:)
    integer(ik) :: m

    modes => transposed_modes(self)
    do m = 0, self%band%period/2
      modes(m) = modes(m)*(self%band%inverses(m)*self%band%shares(m))
    end do
    call transposed_samples(self, plan, signal)
  end subroutine solve_by_division

  !> For diagonal equations: the best fit of all, with whatever the rows' tails see outside the passband.
  !> It leaves the transposed modes as it found them.
  subroutine find_best_fit(self, plan)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    complex(dp), pointer :: modes(:), saved(:)
    integer(ik) :: m

    modes => transposed_modes(self)
    saved => self%modes%z
    do m = 0, self%band%period/2
      saved(m) = modes(m)
      modes(m) = modes(m)*unpenalised_gain(self%band%inverses(m), self%band%penalties(m))
    end do
    call transposed_samples(self, plan, self%best_fit)
    do m = 0, self%band%period/2
      modes(m) = saved(m)
    end do
  end subroutine find_best_fit

  !> 1 / strength, or 0 for a mode that is not solved for.
  pure real(dp) function unpenalised_gain(inverse, penalty) result(gain)
    real(dp), intent(in) :: inverse, penalty
    real(dp) :: strength

    gain = 0
    if (inverse <= 0) return
    strength = 1/max(inverse, tiny(inverse)) - penalty
    gain = 1/max(strength, least_strength/inverse)
  end function unpenalised_gain

  !> Gives both the best fit and the passband's share of it. Until the end, signal serves as the right-hand side.
  subroutine solve_by_iteration(self, plan, view, coefficients, mean, monitor, best_fit, signal, status)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(*), mean
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(out) :: best_fit(plan%spec%n), signal(plan%spec%n)
    integer, intent(out) :: status

    call transposed_samples(self, plan, signal)
    if (plan%spec%boundary == zero) then
      ! Under this boundary the rows see the mean too, as a step at each end.
      best_fit = mean
      call apply_both(self, plan, best_fit, monitor, self%image, status)
      if (status /= cwt_ok) return
      signal = signal - self%image
    end if
    call iterate(self, plan, monitor, signal, best_fit, status)
    if (status /= cwt_ok) return
    if (self%will_refine) call refine(self, plan, view, coefficients, mean, monitor, best_fit, signal, status)
    if (status /= cwt_ok) return
    call filter(self, plan, self%band%shares, best_fit, signal)
    if (plan%spec%boundary == zero) best_fit = best_fit + mean
  end subroutine solve_by_iteration

  !> The normal equations lose twice the digits that a faint gain does. Solving them again, for what the first
  !> solution leaves of the coefficients, wins half of those back (Bjoerck 1987). scratch is a workspace.
  subroutine refine(self, plan, view, coefficients, mean, monitor, solution, scratch, status)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(*), mean
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: solution(plan%spec%n)
    real(dp), intent(out) :: scratch(plan%spec%n)
    integer, intent(out) :: status
    real(dp), pointer :: correction(:)

    ! A mean that rounding has let in would be made up for by the faintest modes, and so magnified.
    solution = solution - sum(solution)/plan%spec%n
    scratch = solution
    if (plan%spec%boundary == zero) scratch = scratch + mean
    call run_forward(self, scratch, monitor, status)
    if (status /= cwt_ok) return

    ! The new right-hand side is the transpose of what is left, less the solution's penalties.
    call subtract_from_coefficients(self%plain, plan%spec, view, coefficients, self%coefficients)
    call apply_adjoint(self%plain, plan%spec, plain_view(plan%spec), self%coefficients, monitor)
    call transposed_samples(self, plan, scratch)
    call filter(self, plan, self%band%penalties, solution, self%image)
    scratch = scratch - self%image

    correction => self%spare
    call iterate(self, plan, monitor, scratch, correction, status)
    solution = solution + correction
  end subroutine refine

  !> Turns down the faint modes of a signal, if they hold little but magnified edits. A misfit r puts at most
  !> r**2 / d into the modes whose divisors are raised to d, so d is chosen to make that what the sturdy modes hold.
  subroutine damp_edits(self, plan, view, coefficients, monitor, damped, signal)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(*)
    integer(ik), intent(in) :: monitor(2)
    real(dp), intent(out) :: damped(plan%spec%n)
    real(dp), intent(inout) :: signal(plan%spec%n)
    real(dp) :: unit, misfit, sturdy_energy

    unit = maxval(abs(signal))
    if (unit <= 0) return
    misfit = misfit_of(self%plain, plan%spec, view, coefficients, self%best_fit, unit, monitor)
    call raise_divisors(huge(unit), self%gains)
    sturdy_energy = max(energy(damped), least_energy)
    call raise_divisors(misfit/sturdy_energy, self%gains)
    if (energy(signal) > suspect_growth*energy(damped)) signal = damped

  contains

    !> Makes damped the signal that divisors of at least d would have given. None is raised further than to be sturdy.
    subroutine raise_divisors(d, gains)
      real(dp), intent(in) :: d
      real(dp), intent(out) :: gains(0:self%band%period/2)

      gains = 1/max(1.0_dp, min(self%band%sturdy, d)*self%band%inverses)
      call filter(self, plan, gains, signal, damped)
    end subroutine raise_divisors

    pure real(dp) function energy(samples)
      real(dp), intent(in) :: samples(plan%spec%n)

      energy = sum((samples/unit)**2)
    end function energy
  end subroutine damp_edits

end module fortcwt_least_squares
