!> The real signal, of a given mean, whose transform is nearest to given coefficients.
!>
!> With a periodic boundary, or a symmetric one and a wavelet with parity, the normal equations are
!> diagonal in the modes, and one division solves them. Otherwise that division preconditions
!> conjugate gradients, which then have only the ends of the record to mend.
!>
!> Sparse rows see some modes only faintly, and dividing by that magnifies any edit. Edited coefficients are no
!> signal's transform, so their misfit tells how far those modes can be trusted.
module fortcwt_least_squares
  use fortcwt_kinds, only: dp, ik
  use fortcwt_adjoint, only: adjoint, apply_adjoint, apply_normal, create_adjoint, destroy_adjoint, misfit_of, row_view, take_row, &
                             to_samples
  use fortcwt_backward, only: backward_samples, run_backward
  use fortcwt_backward_plan, only: backward_plan, create_backward_plan, destroy_backward_plan
  use fortcwt_boundaries, only: extend, natural_period, periodic, symmetric, zero
  use fortcwt_execution, only: execute, request
  use fortcwt_fftw, only: destroy_ffts, fft, fft_store, plan_fft, real_backward, real_forward, run_real_fft
  use fortcwt_memory, only: allocate_in, pool, release
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_numbers, only: all_finite
  use fortcwt_options, only: cwt_options
  use fortcwt_partial_dft, only: dft_workspace
  use fortcwt_passband, only: row_strengths, shape_passband
  use fortcwt_plans, only: describe_plan, destroy_plan, plan_data, prepare_plan
  use fortcwt_platform, only: has_memory
  use fortcwt_rows, only: threads_for
  use fortcwt_status, only: cwt_not_converged, cwt_not_finite, cwt_ok, cwt_out_of_memory, cwt_scales_too_sparse
  implicit none
  private
  public :: create_solver, destroy_solver, solve

  type, public :: solver
    !> The transpose goes by plain FFTs, or if it can by the default method run backwards.
    type(adjoint) :: transform
    type(backward_plan) :: backward
    logical :: is_fast = .false.
    !> The threads that it is for, or 0 if it is not ready.
    integer :: threads = 0
    !> For iterating that way: a plan of the default method, and its coefficients.
    type(plan_data), pointer :: forward => null()
    real(dp), pointer :: plane(:) => null()
    type(dft_workspace) :: filtering
    logical :: is_diagonal = .false., has_faint_modes = .false.
    !> The period of the modes in which the normal equations are diagonal, or nearly so.
    integer(ik) :: period = 0
    type(fft) :: to_modes, from_modes
    !> On those modes: 1 / divisor, what the passband adds to the rows' strength, and the share kept.
    real(dp), pointer :: inverses(:) => null(), penalties(:) => null(), shares(:) => null()
    !> The least divisor that magnifies no edit, and room for gains.
    real(dp), pointer :: sturdy(:) => null(), gains(:) => null()
    real(dp), pointer :: vectors(:) => null()
    type(pool) :: memory
    type(fft_store) :: ffts
  end type solver

contains

  !> Destroy it whatever the status.
  subroutine create_solver(self, plan, status)
    type(solver), intent(out) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(out) :: status
    type(dft_workspace) :: sizes
    integer(ik) :: m
    integer :: threads
    logical :: has_gaps

    self%is_diagonal = plan%spec%hop == 1 .and. (plan%spec%boundary == periodic .or. (plan%spec%boundary == symmetric &
                       .and. plan%spec%wavelet%has_parity))
    self%period = natural_period(plan%spec%n, plan%spec%boundary)
    threads = threads_for(plan, int(plan%spec%rows, ik))
    call allocate_in(self%memory, self%inverses, 0_ik, self%period/2)
    call allocate_in(self%memory, self%penalties, 0_ik, self%period/2)
    call allocate_in(self%memory, self%shares, 0_ik, self%period/2)
    call allocate_in(self%memory, self%sturdy, 0_ik, self%period/2)
    status = cwt_out_of_memory
    if (self%memory%failed) return
    call row_strengths(plan, self%period, self%penalties)
    call shape_passband(plan, self%period, self%penalties, self%inverses, self%shares, self%sturdy, has_gaps)
    self%has_faint_modes = any(self%inverses < self%sturdy .and. self%shares > 0)
    if (.not. self%has_faint_modes) call create_backward_plan(self%backward, plan%spec, threads, self%memory, self%ffts, &
                                                              self%is_fast)
    if (.not. self%is_diagonal) then
      if (self%is_fast .or. (self%has_faint_modes .and. plan%spec%hop == 1)) call create_forward(self, plan)
    end if
    if (.not. self%is_fast) call create_adjoint(self%transform, plan%spec, threads, .not. self%is_diagonal, self%has_faint_modes &
                            .or. .not. self%is_diagonal, sizes, self%memory, self%ffts)
    if (self%has_faint_modes .or. .not. self%is_diagonal) then
      call allocate_in(self%memory, self%vectors, 1_ik, 5*plan%spec%n)
      call allocate_in(self%memory, self%gains, 0_ik, self%period/2)
      call allocate_in(self%memory, self%filtering%modes, self%period/2 + 1)
      call allocate_in(self%memory, self%filtering%grid, self%period/2 + 1)
      call plan_fft(self%ffts, self%period, real_forward, self%to_modes)
      call plan_fft(self%ffts, self%period, real_backward, self%from_modes)
    end if
    if (self%memory%failed .or. self%ffts%failed) return
    if (.not. has_memory(threads*(self%ffts%running_bytes + 1.0e6_dp))) return
    status = merge(cwt_scales_too_sparse, cwt_ok, has_gaps)
    if (status == cwt_ok) self%threads = threads
    do m = 0, self%period/2
      self%penalties(m) = self%inverses(m) - self%penalties(m)
      self%inverses(m) = 1/self%inverses(m)
    end do
    ! The mean is given, and a mirrored signal has nothing at Nyquist but rounding.
    self%inverses(0) = 0
    if (plan%spec%boundary /= periodic) self%inverses(self%period/2) = 0
  end subroutine create_solver

  subroutine create_forward(self, plan)
    type(solver), intent(inout) :: self
    type(plan_data), intent(in) :: plan
    type(cwt_options) :: exact
    integer :: status

    allocate (self%forward, stat=status)
    if (status == 0) then
      exact%dx = plan%options%dx
      exact%boundary = plan%options%boundary
      exact%norm = plan%options%norm
      exact%threads = plan%options%threads
      call describe_plan(self%forward, plan%spec%n, plan%spec%wavelet, exact, status, plan%scales)
    end if
    if (status == cwt_ok) call prepare_plan(self%forward, .true., status)
    if (status /= cwt_ok) self%memory%failed = .true.
    call allocate_in(self%memory, self%plane, 1_ik, plan%spec%components*plan%spec%n*plan%spec%rows)
  end subroutine create_forward

  subroutine destroy_solver(self)
    type(solver), intent(inout) :: self

    call destroy_adjoint(self%transform)
    call destroy_backward_plan(self%backward)
    if (associated(self%forward)) call destroy_plan(self%forward)
    if (associated(self%forward)) deallocate (self%forward)
    call destroy_ffts(self%ffts)
    call release(self%memory)
    self%threads = 0
  end subroutine destroy_solver

  !> The signal less its mean.
  subroutine solve(self, plan, view, coefficients, mean, monitor, signal, status)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(*), mean
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(out) :: signal(plan%spec%n)
    integer, intent(out) :: status
    complex(dp), pointer :: modes(:)
    integer(ik) :: m, n
    real(dp) :: strength
    logical :: are_finite

    status = cwt_ok
    n = plan%spec%n
    if (self%is_fast) then
      call run_backward(self%backward, plan%spec, view, coefficients, monitor, are_finite)
      modes => self%backward%periods(1)%modes%z
    else
      are_finite = all_finite(view%stored_components*plan%spec%positions*plan%spec%rows, coefficients)
      if (are_finite) call apply_adjoint(self%transform, plan%spec, view, coefficients, monitor)
      modes => self%transform%modes(1)%z
    end if
    if (.not. are_finite) status = cwt_not_finite
    if (.not. are_finite .or. is_cancelled(monitor)) return
    if (self%is_diagonal) then
      if (self%has_faint_modes) then
        ! The best fit of all, with whatever the rows' tails see outside the passband.
        do m = 0, self%period/2
          strength = 1/max(self%inverses(m), tiny(strength)) - self%penalties(m)
          self%gains(m) = 0
          if (self%inverses(m) > 0) self%gains(m) = 1/max(strength, 1.0e-12_dp/self%inverses(m))
          self%transform%spectrum%z(m) = modes(m)
          modes(m) = modes(m)*self%gains(m)
        end do
        call transposed(self, plan, self%vectors)
        modes = self%transform%spectrum%z
      end if
      do m = 0, self%period/2
        modes(m) = modes(m)*(self%inverses(m)*self%shares(m))
      end do
      call transposed(self, plan, signal)
    else
      call iterate(self, plan, mean, monitor, self%vectors, signal, self%vectors(n + 1:), self%vectors(2*n + 1:), self%vectors(3*n &
            + 1:), status)
      if (self%has_faint_modes .and. associated(self%forward) .and. status == cwt_ok) call refine(self, plan, view, coefficients, &
          mean, monitor, signal, status)
      call filter(self, plan, self%shares, self%vectors, signal)
      if (plan%spec%boundary == zero) self%vectors(:n) = self%vectors(:n) + mean
    end if
    if (self%has_faint_modes .and. status == cwt_ok) call damp_edits(self, plan, view, coefficients, monitor, self%vectors(:n), &
                                                                     self%vectors(n + 1:), signal)
  end subroutine solve

  !> The normal equations lose twice the digits that a faint gain does. Solving them again, for what the first
  !> solution leaves of the coefficients, wins half of those back (Bjoerck 1987). The solution is the first vector.
  subroutine refine(self, plan, view, coefficients, mean, monitor, spare, status)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(view%stored_components*plan%spec%n, *), mean
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(out) :: spare(plan%spec%n)
    integer, intent(out) :: status
    type(request) :: wanted
    real(dp), pointer :: solution(:), room(:), row(:)
    integer(ik) :: n, length
    integer :: j

    n = plan%spec%n
    length = plan%spec%components*n
    solution => self%vectors(:n)
    room => self%vectors(n + 1:)
    ! A mean that rounding has let in would be made up for by the faintest modes, and so magnified.
    solution = solution - sum(solution)/n
    spare = solution + merge(mean, 0.0_dp, plan%spec%boundary == zero)
    wanted%last_row = plan%spec%rows
    call execute(self%forward, wanted, spare, monitor, status, double=self%plane)
    if (status /= cwt_ok) return
    do j = 1, plan%spec%rows
      call take_row(plan%spec, view, coefficients(1, j), n, room)
      row => self%plane((j - 1)*length + 1:j*length)
      row = room(:length) - row
    end do
    call apply_adjoint(self%transform, plan%spec, row_view(plan%spec%components, 1), self%plane, monitor)
    call iterate(self, plan, 0.0_dp, monitor, room, spare, room(n + 1:), room(2*n + 1:), room(3*n + 1:), status, solution)
    solution = solution + room(:n)
  end subroutine refine

  !> Turns down the faint modes of a signal, if they hold little but magnified edits. A misfit r puts at most
  !> r**2 / d into the modes whose divisors are raised to d, so d is chosen to make that what the sturdy modes hold.
  subroutine damp_edits(self, plan, view, coefficients, monitor, best_fit, damped, signal)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(*), best_fit(*)
    integer(ik), intent(in) :: monitor(2)
    real(dp), intent(out) :: damped(plan%spec%n)
    real(dp), intent(inout) :: signal(plan%spec%n)
    real(dp) :: unit, least

    unit = maxval(abs(signal))
    if (unit <= 0) return
    self%gains = 1/max(1.0_dp, self%sturdy*self%inverses)
    call filter(self, plan, self%gains, signal, damped)
    least = misfit_of(self%transform, plan%spec, view, coefficients, best_fit, unit, monitor)/max(sum((damped/unit)**2), 1.0e-30_dp)
    self%gains = 1/max(1.0_dp, min(self%sturdy, least)*self%inverses)
    call filter(self, plan, self%gains, signal, damped)
    if (sum((signal/unit)**2) > 1.5_dp*sum((damped/unit)**2)) signal = damped
  end subroutine damp_edits

  !> Preconditioned conjugate gradients, from the right-hand side that apply_adjoint left.
  subroutine iterate(self, plan, mean, monitor, signal, residual, step, direction, image, status, earlier)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    !> A solution that this one is to be added to.
    real(dp), intent(in), optional :: earlier(plan%spec%n)
    real(dp), intent(in) :: mean
    integer(ik), intent(inout) :: monitor(2)
    real(dp), dimension(plan%spec%n), intent(out) :: signal, residual, step, direction, image
    integer, intent(out) :: status
    integer, parameter :: most_rounds = 400
    real(dp), parameter :: converged = 1.0e-12_dp
    real(dp) :: progress, previous, length, unit
    integer :: round, preconditioning

    ! Zeros fit the zero boundary's equations better than a mirror does, but penalties are defined by the mirror.
    preconditioning = merge(periodic, symmetric, plan%spec%boundary == periodic)
    if (plan%spec%boundary == zero .and. self%is_fast .and. all(self%shares(1:self%period/2 - 1) >= 1)) preconditioning = zero
    status = cwt_ok
    call transposed(self, plan, residual)
    if (plan%spec%boundary == zero) then
      ! Under this boundary the rows see the mean too, as a step at each end.
      direction = mean
      call normal(direction, image)
      residual = residual - image
    end if
    if (present(earlier)) call filter(self, plan, self%penalties, earlier, step)
    if (present(earlier)) residual = residual - step
    signal = 0
    unit = maxval(abs(residual))
    if (unit <= 0) return
    residual = residual/unit

    direction = 0
    previous = 1
    do round = 1, most_rounds
      residual = residual - sum(residual)/size(residual)
      call filter(self, plan, self%inverses, residual, step, preconditioning)
      step = step - sum(step)/size(step)
      progress = dot_product(residual, step)
      if (sum(step**2) <= converged**2*sum(signal**2) .or. progress <= 0) exit
      if (is_cancelled(monitor) .or. status /= cwt_ok) exit
      direction = step + progress/previous*direction
      previous = progress
      call normal(direction, image)
      call filter(self, plan, self%penalties, direction, step)
      image = image + step
      length = progress/dot_product(direction, image)
      signal = signal + length*direction
      residual = residual - length*image
    end do
    if (round > most_rounds) status = cwt_not_converged
    signal = unit*signal

  contains

    !> The transform, and then its transpose.
    subroutine normal(from, to)
      real(dp), intent(in) :: from(*)
      real(dp), intent(out) :: to(*)

      type(request) :: wanted
      logical :: are_finite

      if (self%is_fast) then
        wanted%last_row = plan%spec%rows
        call execute(self%forward, wanted, from, monitor, status, double=self%plane)
        call run_backward(self%backward, plan%spec, row_view(plan%spec%components, 1), self%plane, monitor, are_finite)
      else
        call apply_normal(self%transform, plan%spec, from, monitor)
      end if
      call transposed(self, plan, to)
    end subroutine normal

  end subroutine iterate

  !> Multiplies a signal's modes by real gains. It is mirrored, unless it is periodic or another boundary is given.
  subroutine filter(self, plan, gains, from, to, boundary)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    real(dp), intent(in) :: gains(0:*), from(*)
    real(dp), intent(out) :: to(plan%spec%n)
    integer, intent(in), optional :: boundary
    type(dft_workspace) :: workspace
    integer(ik) :: m
    integer :: extension

    workspace = self%filtering
    extension = merge(periodic, symmetric, plan%spec%boundary == periodic)
    if (present(boundary)) extension = boundary
    call extend(from, plan%spec%n, extension, 0_ik, self%period, workspace%grid%r)
    call run_real_fft(self%to_modes, workspace%grid%r, workspace%modes%z)
    do m = 0, self%period/2
      workspace%modes%z(m) = workspace%modes%z(m)*(gains(m)/self%period)
    end do
    call run_real_fft(self%from_modes, workspace%grid%r, workspace%modes%z)
    to = workspace%grid%r(:plan%spec%n - 1)
  end subroutine filter

  !> The samples of the transpose that was last applied.
  subroutine transposed(self, plan, samples)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    real(dp), intent(out) :: samples(*)

    if (self%is_fast) call backward_samples(self%backward, plan%spec, samples)
    if (.not. self%is_fast) call to_samples(self%transform, plan%spec, samples)
  end subroutine transposed

end module fortcwt_least_squares
