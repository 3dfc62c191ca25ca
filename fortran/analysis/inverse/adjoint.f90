!> The transpose of the transform of a real signal, and the two in turn, for least squares.
module fortcwt_adjoint
  use fortcwt_kinds, only: dp, ik
  use fortcwt_boundaries, only: extend, symmetric
  use fortcwt_circulant, only: circulant, circulant_gains, circulant_modes, create_circulant
  use fortcwt_fftw, only: fft, fft_store, forward, plan_fft, real_forward, run_fft, run_real_fft
  use fortcwt_memory, only: buffer, claim, pool
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: copy
  use fortcwt_partial_dft, only: claim_room, create_partial_dft, dft_room, make_room, partial_dft, series, sum_modes
  use fortcwt_phases, only: phase_run
  use fortcwt_platform, only: this_thread
  use fortcwt_problem, only: problem
  implicit none
  private
  public :: create_adjoint, destroy_adjoint, apply_adjoint, apply_normal, to_samples, take_row

  !> How the rows of one real signal are taken from stored coefficients: each is the given factor
  !> times a stored one, or for a real wavelet the real part of that.
  type, public :: row_view
    integer(ik) :: stored_parts = 1
    complex(dp) :: factor = 1
  end type row_view

  type, public :: adjoint
    type(circulant) :: rows
    type(fft) :: row_to_modes, signal_to_modes
    type(partial_dft) :: to_row, to_signal
    !> For each thread.
    type(dft_room), pointer :: rooms(:) => null()
    !> Each thread's share of the result, which is twice the real part of the series of these modes.
    !> After a call, the first holds the sum.
    type(buffer), pointer :: modes(:) => null()
    !> Each row's gains, if they are kept for iterating.
    type(buffer), pointer :: gains(:) => null()
    type(buffer) :: spectrum
  end type adjoint

contains

  subroutine create_adjoint(self, task, threads, keep_gains, wishes, memory, ffts)
    type(adjoint), intent(out) :: self
    type(problem), intent(in) :: task
    integer, intent(in) :: threads
    logical, intent(in) :: keep_gains
    !> What else the rooms are wanted for.
    type(dft_room), intent(inout) :: wishes
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    integer(ik) :: period, first, last
    integer :: j, problem_code

    call create_circulant(self%rows, task, spread(.true., 1, task%rows), wishes, memory, ffts)
    period = self%rows%period
    call plan_fft(ffts, period, merge(forward, real_forward, task%parts == 2), self%row_to_modes)
    call create_partial_dft(self%to_signal, task%variant, series(period, 1, 0, 0, 0, task%n, 1), .true., memory, ffts)
    call make_room(self%to_signal, wishes)
    wishes%mode_count = max(wishes%mode_count, period + 1)
    if (keep_gains) then
      call plan_fft(ffts, period, real_forward, self%signal_to_modes)
      call create_partial_dft(self%to_row, task%variant, series(period, 1, 0, 0, 0, task%n, task%parts), .true., memory, ffts)
      call claim(memory, self%spectrum, period/2 + 1)
    end if
    allocate (self%rooms(threads), self%modes(threads), self%gains(task%rows), stat=problem_code)
    if (problem_code /= 0) memory%failed = .true.
    if (memory%failed) return
    do j = 1, threads
      call claim_room(wishes, memory, self%rooms(j))
      call claim(memory, self%modes(j), period/2 + 1)
    end do
    if (.not. keep_gains) return
    do j = 1, task%rows
      call circulant_modes(self%rows, task, j, first, last)
      call claim(memory, self%gains(j), last - first + 1)
      if (memory%failed .or. ffts%failed) return
      call circulant_gains(self%rows, task, j, first, last, self%rooms(1), self%gains(j)%z)
    end do
  end subroutine create_adjoint

  subroutine destroy_adjoint(self)
    type(adjoint), intent(inout) :: self

    if (associated(self%rooms)) deallocate (self%rooms)
    if (associated(self%modes)) deallocate (self%modes)
    if (associated(self%gains)) deallocate (self%gains)
  end subroutine destroy_adjoint

  !> One row as a real signal's, with hop - 1 zeros after each value.
  pure subroutine take_row(task, view, stored, length, row)
    type(problem), intent(in) :: task
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: stored(view%stored_parts, task%positions)
    integer(ik), intent(in) :: length
    real(dp), intent(out) :: row(task%parts*length)
    real(dp) :: re, im
    integer(ik) :: last, step

    re = real(view%factor, dp)
    im = aimag(view%factor)
    step = task%parts*task%hop
    last = step*(task%positions - 1) + task%parts
    row(merge(last + 1, 1_ik, task%hop == 1):) = 0
    if (view%stored_parts == 1) then
      row(:last:step) = re*stored(1, :)
    else
      row(:last:step) = re*stored(1, :) - im*stored(2, :)
      if (task%parts == 2) row(2:last:step) = re*stored(2, :) + im*stored(1, :)
    end if
  end subroutine take_row

  !> Leaves in self%modes(1) the transpose, applied to coefficients.
  subroutine apply_adjoint(self, task, view, coefficients, monitor)
    type(adjoint), intent(in) :: self
    type(problem), intent(in) :: task
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(*)
    integer(ik), intent(inout) :: monitor(2)
    call sweep_rows(self, task, view, monitor, coefficients)
  end subroutine apply_adjoint

  !> Leaves in self%modes(1) the transpose, applied to the transform of a signal.
  subroutine apply_normal(self, task, signal, monitor)
    type(adjoint), intent(in) :: self
    type(problem), intent(in) :: task
    real(dp), intent(in) :: signal(*)
    integer(ik), intent(inout) :: monitor(2)

    call extend(signal, task%n, task%boundary, 0_ik, self%rows%period, self%rooms(1)%grid%r)
    call run_real_fft(self%signal_to_modes, self%rooms(1)%grid%r, self%spectrum%z)
    call sweep_rows(self, task, row_view(task%parts, 1), monitor)
  end subroutine apply_normal

  subroutine sweep_rows(self, task, view, monitor, coefficients)
    type(adjoint), intent(in) :: self
    type(problem), intent(in) :: task
    type(row_view), intent(in) :: view
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(in), optional :: coefficients(view%stored_parts*task%positions, *)
    complex(dp), pointer :: total(:), mirror(:)
    integer(ik) :: m
    integer :: j

    do j = 1, size(self%modes)
      self%modes(j)%z = 0
    end do
    !$omp parallel do num_threads(size(self%rooms)) if (size(self%rooms) > 1) schedule(static, 1)
    do j = 1, task%rows
      if (is_cancelled(monitor)) cycle
      call add_row(j, self%rooms(this_thread()), self%modes(this_thread())%z)
      call count_rows(monitor, 1)
    end do
    !$omp end parallel do

    total => self%modes(1)%z
    mirror => self%rooms(1)%modes%z
    if (task%boundary == symmetric) call phase_run(task%variant, 1_ik, 0_ik, self%rows%period, 0_ik, task%n + 1, mirror)
    do m = 0, self%rows%period/2
      do j = 2, size(self%modes)
        total(m) = total(m) + self%modes(j)%z(m)
      end do
      ! The transpose of mirroring folds the second half of the period back on the first.
      if (task%boundary == symmetric) total(m) = total(m) + mirror(m)*conjg(total(m))
    end do

  contains

    subroutine add_row(row, room, modes)
      integer, intent(in) :: row
      type(dft_room), intent(in) :: room
      complex(dp), intent(inout) :: modes(0:*)
      complex(dp), pointer :: gains(:)
      integer(ik) :: period, first, last

      period = self%rows%period
      call circulant_modes(self%rows, task, row, first, last)
      gains => self%gains(row)%z
      if (.not. associated(gains)) then
        gains => room%gains%z
        call circulant_gains(self%rows, task, row, first, last, room, gains)
      end if
      if (present(coefficients)) then
        call take_row(task, view, coefficients(1, row), period, room%modes%r)
      else
        call sum_modes(self%to_row, task%variant, first, last, gains, room, 0_ik, self%spectrum%z)
        call keep_positions(task, room%grid%r(self%to_row%start:), period, room%modes%r)
      end if
      if (task%parts == 1) then
        call run_real_fft(self%row_to_modes, room%modes%r, room%grid%z)
        call correlate(period, first, last, 1.0_dp, gains, room%grid%z, modes)
      else if (self%row_to_modes%in_place) then
        call run_fft(self%row_to_modes, room%modes%z, room%modes%z)
        call correlate(period, first, last, 0.5_dp, gains, room%modes%z, modes)
      else
        call run_fft(self%row_to_modes, room%modes%z, room%grid%z)
        call correlate(period, first, last, 0.5_dp, gains, room%grid%z, modes)
      end if
    end subroutine add_row
  end subroutine sweep_rows

  !> A period that holds a row's kept positions, and zeros elsewhere.
  pure subroutine keep_positions(task, row, period, kept)
    type(problem), intent(in) :: task
    integer(ik), intent(in) :: period
    real(dp), intent(in) :: row(task%parts, task%n)
    real(dp), intent(out) :: kept(task%parts, period)

    if (task%hop == 1) then
      call copy(task%parts*task%n, row, kept)
      kept(:, task%n + 1:) = 0
    else
      kept = 0
      kept(:, :task%n:task%hop) = row(:, ::task%hop)
    end if
  end subroutine keep_positions

  pure subroutine correlate(period, first, last, weight, gains, spectrum, modes)
    integer(ik), intent(in) :: period, first, last
    real(dp), intent(in) :: weight
    complex(dp), intent(in) :: gains(first:last), spectrum(0:*)
    complex(dp), intent(inout) :: modes(0:*)
    integer(ik) :: m

    do m = first, min(last, -1_ik)
      modes(-m) = modes(-m) + weight*(gains(m)*conjg(spectrum(period + m)))
    end do
    do m = max(first, 0_ik), last
      modes(m) = modes(m) + weight*(conjg(gains(m))*spectrum(m))
    end do
  end subroutine correlate

  !> The samples that self%modes(1) stands for.
  subroutine to_samples(self, task, samples)
    type(adjoint), intent(in) :: self
    type(problem), intent(in) :: task
    real(dp), intent(out) :: samples(task%n)

    call sum_modes(self%to_signal, task%variant, 0_ik, self%rows%period/2, self%modes(1)%z, self%rooms(1))
    call copy(task%n, self%rooms(1)%grid%r(self%to_signal%start:), samples)
  end subroutine to_samples
end module fortcwt_adjoint
