!> The transpose of the transform of a real signal, and the two in turn, for least squares.
module fortcwt_adjoint
  use fortcwt_kinds, only: dp, ik
  use fortcwt_boundaries, only: extend, symmetric
  use fortcwt_circulant, only: circulant, circulant_gains, circulant_modes, create_circulant
  use fortcwt_fftw, only: fft, fft_store, forward, plan_fft, real_forward, run_fft, run_real_fft
  use fortcwt_memory, only: allocate_in, buffer, pool
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: copy
  use fortcwt_partial_dft, only: allocate_workspace, create_partial_dft, dft_workspace, partial_dft, reserve_workspace, series_of, &
                                 sum_modes
  use fortcwt_phases, only: phase_run
  use fortcwt_platform, only: this_thread
  use fortcwt_specification, only: specification
  implicit none
  private
  public :: create_adjoint, destroy_adjoint, apply_adjoint, apply_normal, to_samples, take_row, misfit_of

  !> How the rows of one real signal are taken from stored coefficients: each is the given factor
  !> times a stored one, or for a real wavelet the real part of that.
  type, public :: row_view
    integer(ik) :: stored_components = 1
    complex(dp) :: factor = 1
  end type row_view

  type, public :: adjoint
    type(circulant) :: rows
    type(fft) :: row_to_modes, signal_to_modes
    type(partial_dft) :: to_row, to_signal
    !> For each thread.
    type(dft_workspace), pointer :: workspaces(:) => null()
    !> Each thread's share of the result, which is twice the real part of the series of these modes.
    !> After a call, the first holds the sum.
    type(buffer), pointer :: modes(:) => null()
    !> Each row's gains, if they are kept for iterating.
    type(buffer), pointer :: gains(:) => null()
    type(buffer) :: spectrum
  end type adjoint

contains

  !> Plans the FFTs and gives each thread its workspace. With goes_forward it also serves apply_normal and misfit_of.
  subroutine create_adjoint(self, spec, threads, keep_gains, goes_forward, sizes, memory, ffts)
    type(adjoint), intent(out) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: threads
    logical, intent(in) :: keep_gains, goes_forward
    !> What else the workspaces are wanted for.
    type(dft_workspace), intent(inout) :: sizes
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    integer(ik) :: period, first, last
    integer :: j, failure

    call create_circulant(self%rows, spec, spread(.true., 1, spec%rows), sizes, memory, ffts)
    period = self%rows%period
    call plan_fft(ffts, period, merge(forward, real_forward, spec%components == 2), self%row_to_modes)
    call create_partial_dft(self%to_signal, spec%variant, series_of(period, points=spec%n, components=1_ik), .true., memory, ffts)
    call reserve_workspace(self%to_signal, sizes)
    sizes%mode_count = max(sizes%mode_count, period + 1)
    if (goes_forward) then
      call plan_fft(ffts, period, real_forward, self%signal_to_modes)
      call create_partial_dft(self%to_row, spec%variant, series_of(period, points=spec%n, components=spec%components), .true., &
                              memory, ffts)
      call allocate_in(memory, self%spectrum, period/2 + 1)
    end if
    allocate (self%workspaces(threads), self%modes(threads), self%gains(spec%rows), stat=failure)
    if (failure /= 0) memory%failed = .true.
    if (memory%failed) return
    do j = 1, threads
      call allocate_workspace(sizes, memory, self%workspaces(j))
      call allocate_in(memory, self%modes(j), period/2 + 1)
    end do
    if (.not. keep_gains) return
    do j = 1, spec%rows
      call circulant_modes(self%rows, spec, j, first, last)
      call allocate_in(memory, self%gains(j), last - first + 1)
      if (memory%failed .or. ffts%failed) return
      call circulant_gains(self%rows, spec, j, first, last, self%workspaces(1), self%gains(j)%z)
    end do
  end subroutine create_adjoint

  subroutine destroy_adjoint(self)
    type(adjoint), intent(inout) :: self

    if (associated(self%workspaces)) deallocate (self%workspaces)
    if (associated(self%modes)) deallocate (self%modes)
    if (associated(self%gains)) deallocate (self%gains)
  end subroutine destroy_adjoint

  !> One row as a real signal's, with hop - 1 zeros after each value.
  pure subroutine take_row(spec, view, stored, length, row)
    type(specification), intent(in) :: spec
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: stored(view%stored_components, spec%positions)
    integer(ik), intent(in) :: length
    real(dp), intent(out) :: row(spec%components*length)
    real(dp) :: re, im
    integer(ik) :: last, step

    re = real(view%factor, dp)
    im = aimag(view%factor)
    step = spec%components*spec%hop
    last = step*(spec%positions - 1) + spec%components
    row(merge(last + 1, 1_ik, spec%hop == 1):) = 0
    if (view%stored_components == 1) then
      row(:last:step) = re*stored(1, :)
    else
      row(:last:step) = re*stored(1, :) - im*stored(2, :)
      if (spec%components == 2) row(2:last:step) = re*stored(2, :) + im*stored(1, :)
    end if
  end subroutine take_row

  !> Leaves in self%modes(1) the transpose, applied to coefficients.
  subroutine apply_adjoint(self, spec, view, coefficients, monitor)
    type(adjoint), intent(in) :: self
    type(specification), intent(in) :: spec
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(*)
    integer(ik), intent(inout) :: monitor(2)
    call sweep_rows(self, spec, view, monitor, coefficients)
  end subroutine apply_adjoint

  !> Leaves in self%modes(1) the transpose, applied to the transform of a signal.
  subroutine apply_normal(self, spec, signal, monitor)
    type(adjoint), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(*)
    integer(ik), intent(inout) :: monitor(2)

    call extend(signal, spec%n, spec%boundary, 0_ik, self%rows%period, self%workspaces(1)%grid%r)
    call run_real_fft(self%signal_to_modes, self%workspaces(1)%grid%r, self%spectrum%z)
    call sweep_rows(self, spec, row_view(spec%components, 1), monitor)
  end subroutine apply_normal

  !> Sums every row's share of the transpose. The rows are the given coefficients, or else the transform of self%spectrum.
  subroutine sweep_rows(self, spec, view, monitor, coefficients)
    type(adjoint), intent(in) :: self
    type(specification), intent(in) :: spec
    type(row_view), intent(in) :: view
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(in), optional :: coefficients(view%stored_components*spec%positions, *)
    complex(dp), pointer :: total(:), mirror(:)
    integer(ik) :: m
    integer :: j

    do j = 1, size(self%modes)
      self%modes(j)%z = 0
    end do
    !$omp parallel do num_threads(size(self%workspaces)) if (size(self%workspaces) > 1) schedule(static, 1)
    do j = 1, spec%rows
      if (is_cancelled(monitor)) cycle
      call add_row(j, self%workspaces(this_thread()), self%modes(this_thread())%z)
      call count_rows(monitor, 1)
    end do
    !$omp end parallel do

    total => self%modes(1)%z
    mirror => self%workspaces(1)%modes%z
    if (spec%boundary == symmetric) call phase_run(spec%variant, 1_ik, 0_ik, self%rows%period, 0_ik, spec%n + 1, mirror)
    do m = 0, self%rows%period/2
      do j = 2, size(self%modes)
        total(m) = total(m) + self%modes(j)%z(m)
      end do
      ! The transpose of mirroring folds the second half of the period back on the first.
      if (spec%boundary == symmetric) total(m) = total(m) + mirror(m)*conjg(total(m))
    end do

  contains

    !> Adds one row's modes, times its conjugate gains, to a thread's share.
    subroutine add_row(row, workspace, modes)
      integer, intent(in) :: row
      type(dft_workspace), intent(in) :: workspace
      complex(dp), intent(inout) :: modes(0:*)
      complex(dp), pointer :: gains(:)
      integer(ik) :: period, first, last

      period = self%rows%period
      call circulant_modes(self%rows, spec, row, first, last)
      gains => self%gains(row)%z
      if (.not. associated(gains)) then
        gains => workspace%gains%z
        call circulant_gains(self%rows, spec, row, first, last, workspace, gains)
      end if
      if (present(coefficients)) then
        call take_row(spec, view, coefficients(1, row), period, workspace%modes%r)
      else
        call sum_modes(self%to_row, spec%variant, first, last, gains, workspace, 0_ik, self%spectrum%z)
        call keep_positions(spec, workspace%grid%r(self%to_row%start:), period, workspace%modes%r)
      end if
      if (spec%components == 1) then
        call run_real_fft(self%row_to_modes, workspace%modes%r, workspace%grid%z)
        call correlate(period, first, last, 1.0_dp, gains, workspace%grid%z, modes)
      else if (self%row_to_modes%in_place) then
        call run_fft(self%row_to_modes, workspace%modes%z, workspace%modes%z)
        call correlate(period, first, last, 0.5_dp, gains, workspace%modes%z, modes)
      else
        call run_fft(self%row_to_modes, workspace%modes%z, workspace%grid%z)
        call correlate(period, first, last, 0.5_dp, gains, workspace%grid%z, modes)
      end if
    end subroutine add_row
  end subroutine sweep_rows

  !> A period that holds a row's kept positions, and zeros elsewhere.
  pure subroutine keep_positions(spec, row, period, kept)
    type(specification), intent(in) :: spec
    integer(ik), intent(in) :: period
    real(dp), intent(in) :: row(spec%components, spec%n)
    real(dp), intent(out) :: kept(spec%components, period)

    if (spec%hop == 1) then
      call copy(spec%components*spec%n, row, kept)
      kept(:, spec%n + 1:) = 0
    else
      kept = 0
      kept(:, :spec%n:spec%hop) = row(:, ::spec%hop)
    end if
  end subroutine keep_positions

  !> Adds a row's spectrum times its conjugate gains to the modes of a real signal.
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
  subroutine to_samples(self, spec, samples)
    type(adjoint), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(out) :: samples(spec%n)

    call sum_modes(self%to_signal, spec%variant, 0_ik, self%rows%period/2, self%modes(1)%z, self%workspaces(1))
    call copy(spec%n, self%workspaces(1)%grid%r(self%to_signal%start:), samples)
  end subroutine to_samples

  !> The sum of the squared differences between some coefficients and a signal's transform, in units of size**2.
  real(dp) function misfit_of(self, spec, view, coefficients, signal, size, monitor) result(total)
    type(adjoint), intent(in) :: self
    type(specification), intent(in) :: spec
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(view%stored_components*spec%positions, *), signal(*), size
    integer(ik), intent(in) :: monitor(2)
    type(dft_workspace) :: workspace
    integer(ik) :: first, last, i, at
    integer :: row

    workspace = self%workspaces(1)
    call extend(signal, spec%n, spec%boundary, 0_ik, self%rows%period, workspace%grid%r)
    call run_real_fft(self%signal_to_modes, workspace%grid%r, self%spectrum%z)
    total = 0
    do row = 1, spec%rows
      if (is_cancelled(monitor)) return
      call circulant_modes(self%rows, spec, row, first, last)
      call circulant_gains(self%rows, spec, row, first, last, workspace, workspace%gains%z)
      call sum_modes(self%to_row, spec%variant, first, last, workspace%gains%z, workspace, 0_ik, self%spectrum%z)
      call take_row(spec, view, coefficients(1, row), spec%n, workspace%modes%r)
      do i = 0, spec%n - 1, spec%hop
        do at = spec%components*i, spec%components*(i + 1) - 1
          total = total + ((workspace%modes%r(at) - workspace%grid%r(self%to_row%start + at))/size)**2
        end do
      end do
    end do
  end function misfit_of

end module fortcwt_adjoint
