!> The tables that least squares needs for one plan, and the operators that they provide.
!>
!> With T for the transform, the normal equations are (T' T + penalties) signal = T' coefficients. Whoever solves them needs
!> T', T' T and filters on the signal's modes, but need not know which way T' goes.
module fortcwt_solvers
  use fortcwt_kinds, only: dp, ik
  use fortcwt_adjoint, only: adjoint, adjoint_samples, apply_adjoint, apply_normal, create_adjoint, destroy_adjoint, keep_gains
  use fortcwt_backward, only: backward_samples, run_backward
  use fortcwt_backward_plan, only: backward_plan, create_backward_plan, destroy_backward_plan
  use fortcwt_boundaries, only: extend, periodic, symmetric
  use fortcwt_execution, only: execute, request
  use fortcwt_fftw, only: destroy_ffts, fft, fft_store, plan_fft, real_backward, real_forward, run_real_fft
  use fortcwt_memory, only: allocate_in, buffer, pool, release
  use fortcwt_numbers, only: all_finite
  use fortcwt_options, only: cwt_options
  use fortcwt_passband, only: create_passband, passband
  use fortcwt_plans, only: describe_plan, destroy_plan, plan_data, prepare_plan
  use fortcwt_platform, only: has_memory
  use fortcwt_reducing, only: threads_for_rows
  use fortcwt_row_views, only: plain_view, row_view
  use fortcwt_scales, only: request_rows
  use fortcwt_status, only: cwt_not_finite, cwt_ok, cwt_out_of_memory, cwt_scales_too_sparse
  implicit none
  private
  public :: prepare_solver, destroy_solver, is_worth_keeping, apply_transpose, transposed_modes, transposed_samples, &
            run_forward, apply_both, filter, usual_extension

  type, public :: solver
    !> The threads that it is for, or 0 if it is not ready.
    integer :: threads = 0
    type(passband) :: band
    !> Whether the normal equations are diagonal in the passband's modes; and if not, whether they are solved twice.
    logical :: is_diagonal = .false., will_refine = .false.
    !> The transpose goes by the default method run backwards if it can, and otherwise by plain FFTs.
    logical :: is_fast = .false.
    type(backward_plan) :: backward
    type(adjoint) :: plain
    !> Where the transform itself is needed whole: a plan of the default method, and its coefficients.
    type(plan_data), pointer :: forward => null()
    real(dp), pointer :: coefficients(:) => null()
    !> All that follows is there only if one division does not solve the equations. For filters:
    type(fft) :: to_modes, from_modes
    type(buffer) :: extended, modes
    real(dp), pointer :: gains(:) => null()
    !> Of the signal's length: the fit before the passband takes its shares, and a spare.
    real(dp), pointer :: best_fit(:) => null(), spare(:) => null()
    !> Of that length too, the vectors of conjugate gradients.
    real(dp), pointer :: step(:) => null(), direction(:) => null(), image(:) => null()
    type(pool) :: memory
    type(fft_store) :: ffts
  end type solver

  !> What each thread's stack may have to grow by.
  real(dp), parameter :: stack_bytes = 1.0e6_dp

contains

  !> Readies a solver that is empty, or that an earlier call left for this plan. Destroy it whatever the status.
  subroutine prepare_solver(self, plan, status)
    type(solver), intent(inout) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(out) :: status
    integer :: threads

    status = cwt_ok
    threads = threads_for_rows(plan)
    if (self%threads == threads) return
    call destroy_solver(self)
    call create_solver(self, plan, threads, status)
  end subroutine prepare_solver

  subroutine create_solver(self, plan, threads, status)
    type(solver), intent(out) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: threads
    integer, intent(out) :: status

    status = cwt_out_of_memory
    call create_passband(self%band, plan, self%memory)
    if (self%memory%failed) return
    self%is_diagonal = has_diagonal_equations(plan)
    call create_operators(self, plan, threads)
    if (self%memory%failed .or. self%ffts%failed) return
    if (.not. has_memory(threads*(self%ffts%running_bytes + stack_bytes))) return
    if (self%band%has_holes) then
      status = cwt_scales_too_sparse
    else
      status = cwt_ok
      self%threads = threads
    end if
  end subroutine create_solver

  !> They are diagonal if the kept positions see as much of a mode as a whole period would.
  pure logical function has_diagonal_equations(plan)
    type(plan_data), intent(in) :: plan
    logical :: mirrors_rows

    mirrors_rows = plan%spec%boundary == symmetric .and. plan%spec%wavelet%has_parity
    has_diagonal_equations = plan%spec%hop == 1 .and. (plan%spec%boundary == periodic .or. mirrors_rows)
  end function has_diagonal_equations

  !> Sets up only what this plan's way of solving will use. Failure marks the pool or the store.
  subroutine create_operators(self, plan, threads)
    type(solver), intent(inout) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: threads
    logical :: will_iterate, needs_filters

    will_iterate = .not. self%is_diagonal
    self%will_refine = will_iterate .and. self%band%has_faint_modes .and. plan%spec%hop == 1
    needs_filters = will_iterate .or. self%band%has_faint_modes
    ! Faint modes would magnify the fast way's own error.
    if (.not. self%band%has_faint_modes) then
      call create_backward_plan(self%backward, plan%spec, threads, self%memory, self%ffts, self%is_fast)
    end if
    if (self%will_refine .or. (will_iterate .and. self%is_fast)) call create_forward(self, plan)
    if (.not. self%is_fast) then
      call create_adjoint(self%plain, plan%spec, threads, needs_filters, self%memory, self%ffts)
      if (self%memory%failed .or. self%ffts%failed) return
      if (will_iterate) call keep_gains(self%plain, plan%spec, self%memory)
    end if
    if (needs_filters) call create_filters(self, plan%spec%n)
  end subroutine create_operators

  !> The plan's own method and tol may be rough, so this one has the defaults.
  subroutine create_forward(self, plan)
    type(solver), intent(inout) :: self
    type(plan_data), intent(in) :: plan
    type(cwt_options) :: exact
    integer :: failure, status

    exact%dx = plan%options%dx
    exact%boundary = plan%options%boundary
    exact%norm = plan%options%norm
    exact%threads = plan%options%threads
    status = cwt_out_of_memory
    allocate (self%forward, stat=failure)
    if (failure == 0) call describe_plan(self%forward, plan%spec%n, plan%spec%wavelet, exact, request_rows(plan%scales), status)
    if (status == cwt_ok) call prepare_plan(self%forward, status)
    if (status /= cwt_ok) self%memory%failed = .true.
    call allocate_in(self%memory, self%coefficients, 1_ik, plan%spec%components*plan%spec%n*plan%spec%rows)
  end subroutine create_forward

  subroutine create_filters(self, n)
    type(solver), intent(inout) :: self
    integer(ik), intent(in) :: n
    integer(ik) :: period

    period = self%band%period
    call plan_fft(self%ffts, period, real_forward, self%to_modes)
    call plan_fft(self%ffts, period, real_backward, self%from_modes)
    call allocate_in(self%memory, self%extended, period/2 + 1)
    call allocate_in(self%memory, self%modes, period/2 + 1)
    call allocate_in(self%memory, self%gains, 0_ik, period/2)
    call allocate_in(self%memory, self%best_fit, 1_ik, n)
    call allocate_in(self%memory, self%spare, 1_ik, n)
    if (self%is_diagonal) return
    call allocate_in(self%memory, self%step, 1_ik, n)
    call allocate_in(self%memory, self%direction, 1_ik, n)
    call allocate_in(self%memory, self%image, 1_ik, n)
  end subroutine create_filters

  subroutine destroy_solver(self)
    type(solver), intent(inout) :: self

    call destroy_adjoint(self%plain)
    call destroy_backward_plan(self%backward)
    if (associated(self%forward)) then
      call destroy_plan(self%forward)
      deallocate (self%forward)
    end if
    call destroy_ffts(self%ffts)
    call release(self%memory)
    self%threads = 0
  end subroutine destroy_solver

  !> Whether to keep it between calls. One that iterates may be as large as the coefficients, and its set-up is little of its time.
  pure logical function is_worth_keeping(self)
    type(solver), intent(in) :: self

    is_worth_keeping = self%is_diagonal
  end function is_worth_keeping

  !> Applies T' to coefficients, if they are finite. The solver holds the result, as modes, until T' is applied again.
  subroutine apply_transpose(self, plan, view, coefficients, monitor, status)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(*)
    integer(ik), intent(inout) :: monitor(2)
    integer, intent(out) :: status
    logical :: are_finite

    if (self%is_fast) then
      call run_backward(self%backward, plan%spec, view, coefficients, monitor, are_finite)
    else
      are_finite = all_finite(view%stored_components*plan%spec%positions*plan%spec%rows, coefficients)
      if (are_finite) call apply_adjoint(self%plain, plan%spec, view, coefficients, monitor)
    end if
    status = merge(cwt_ok, cwt_not_finite, are_finite)
  end subroutine apply_transpose

  !> The modes that T' left, from 0. If the equations are diagonal they are the passband's, and may be changed in place.
  function transposed_modes(self) result(modes)
    type(solver), intent(in) :: self
    complex(dp), pointer :: modes(:)

    if (self%is_fast) then
      modes => self%backward%periods(1)%modes%z
    else
      modes => self%plain%modes(1)%z
    end if
  end function transposed_modes

  !> The samples that those modes stand for.
  subroutine transposed_samples(self, plan, samples)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    real(dp), intent(out) :: samples(plan%spec%n)

    if (self%is_fast) then
      call backward_samples(self%backward, plan%spec, samples)
    else
      call adjoint_samples(self%plain, plan%spec, samples)
    end if
  end subroutine transposed_samples

  !> Leaves T signal in self%coefficients.
  subroutine run_forward(self, signal, monitor, status)
    type(solver), intent(in) :: self
    real(dp), intent(in) :: signal(*)
    integer(ik), intent(inout) :: monitor(2)
    integer, intent(out) :: status
    type(request) :: wanted

    wanted%last_row = self%forward%spec%rows
    call execute(self%forward, wanted, signal, monitor, status, double=self%coefficients)
  end subroutine run_forward

  !> image = T' T signal.
  subroutine apply_both(self, plan, signal, monitor, image, status)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    real(dp), intent(in) :: signal(plan%spec%n)
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(out) :: image(plan%spec%n)
    integer, intent(out) :: status
    logical :: are_finite

    if (self%is_fast) then
      call run_forward(self, signal, monitor, status)
      if (status /= cwt_ok) return
      call run_backward(self%backward, plan%spec, plain_view(plan%spec), self%coefficients, monitor, are_finite)
    else
      status = cwt_ok
      call apply_normal(self%plain, plan%spec, signal, monitor)
    end if
    call transposed_samples(self, plan, image)
  end subroutine apply_both

  !> The boundary by which the passband is defined: a signal is mirrored, unless it is periodic.
  pure integer function usual_extension(plan)
    type(plan_data), intent(in) :: plan

    usual_extension = merge(periodic, symmetric, plan%spec%boundary == periodic)
  end function usual_extension

  !> Multiplies a signal's modes by real gains. It has the usual extension, unless another boundary is given.
  subroutine filter(self, plan, gains, signal, filtered, boundary)
    type(solver), intent(in) :: self
    type(plan_data), intent(in) :: plan
    real(dp), intent(in) :: gains(0:self%band%period/2), signal(plan%spec%n)
    real(dp), intent(out) :: filtered(plan%spec%n)
    integer, intent(in), optional :: boundary
    complex(dp), pointer :: modes(:)
    integer(ik) :: period, m
    integer :: extension

    extension = usual_extension(plan)
    if (present(boundary)) extension = boundary
    period = self%band%period
    modes => self%modes%z
    call extend(signal, plan%spec%n, extension, 0_ik, period, self%extended%r)
    call run_real_fft(self%to_modes, self%extended%r, modes)
    do m = 0, period/2
      modes(m) = modes(m)*(gains(m)/period)
    end do
    call run_real_fft(self%from_modes, self%extended%r, modes)
    filtered = self%extended%r(:plan%spec%n - 1)
  end subroutine filter

end module fortcwt_solvers
