!> The transpose of the transform of a real signal, by one plain FFT of each row. It serves every plan.
!>
!> The transform multiplies a signal's modes by each row's gains. So its transpose multiplies each row's modes by their
!> conjugates, and sums over the rows. The same tables give the transform itself, where least squares needs that.
module fortcwt_adjoint
  use fortcwt_kinds, only: dp, ik
  use fortcwt_boundaries, only: extend, symmetric
  use fortcwt_circulant, only: circulant, circulant_gains, circulant_modes, create_circulant
  use fortcwt_fftw, only: fft, fft_store, forward, plan_fft, real_forward, run_fft, run_real_fft
  use fortcwt_memory, only: allocate_in, buffer, pool
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_partial_dft, only: allocate_workspace, create_partial_dft, dft_workspace, partial_dft, reserve_workspace, series, &
                                 series_of, sum_modes
  use fortcwt_phases, only: phase_run
  use fortcwt_platform, only: this_thread
  use fortcwt_row_views, only: plain_view, row_view, take_row
  use fortcwt_specification, only: specification
  use fortcwt_vectors, only: copy
  implicit none
  private
  public :: create_adjoint, keep_gains, destroy_adjoint, apply_adjoint, apply_normal, adjoint_samples, misfit_of, &
            subtract_from_coefficients, fold_mirror

  type, public :: adjoint
    type(circulant) :: rows
    type(fft) :: row_to_modes, signal_to_modes
    type(partial_dft) :: to_row, to_signal
    !> For each thread.
    type(dft_workspace), pointer :: workspaces(:) => null()
    !> Each thread's share of the result, which is twice the real part of the series of these modes.
    !> After a call, the first holds the sum.
    type(buffer), pointer :: modes(:) => null()
    !> Each row's gains, if they are kept.
    type(buffer), pointer :: gains(:) => null()
    !> The modes of a signal that is being transformed.
    type(buffer) :: spectrum
  end type adjoint

contains

  !> Plans the FFTs and gives each thread its workspace. With goes_forward it also serves apply_normal and misfit_of.
  subroutine create_adjoint(self, spec, threads, goes_forward, memory, ffts)
    type(adjoint), intent(out) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: threads
    logical, intent(in) :: goes_forward
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    type(dft_workspace) :: sizes
    type(series) :: of_signal, of_row
    integer(ik) :: period
    integer :: thread, failure

    call create_circulant(self%rows, spec, spread(.true., 1, spec%rows), sizes, memory, ffts)
    period = self%rows%period
    call plan_fft(ffts, period, merge(forward, real_forward, spec%components == 2), self%row_to_modes)
    of_signal = series_of(period, points=spec%n, components=1_ik)
    call create_partial_dft(self%to_signal, spec%variant, of_signal, .true., memory, ffts)
    call reserve_workspace(self%to_signal, sizes)
    sizes%mode_count = max(sizes%mode_count, period + 1)
    if (goes_forward) then
      call plan_fft(ffts, period, real_forward, self%signal_to_modes)
      of_row = series_of(period, points=spec%n, components=spec%components)
      call create_partial_dft(self%to_row, spec%variant, of_row, .true., memory, ffts)
      call allocate_in(memory, self%spectrum, period/2 + 1)
    end if
    allocate (self%workspaces(threads), self%modes(threads), self%gains(spec%rows), stat=failure)
    if (failure /= 0) memory%failed = .true.
    if (memory%failed) return
    do thread = 1, threads
      call allocate_workspace(sizes, memory, self%workspaces(thread))
      call allocate_in(memory, self%modes(thread), period/2 + 1)
    end do
  end subroutine create_adjoint

  !> Works out every row's gains once, for a caller that will apply the transpose many times.
  subroutine keep_gains(self, spec, memory)
    type(adjoint), intent(inout) :: self
    type(specification), intent(in) :: spec
    type(pool), intent(inout) :: memory
    integer(ik) :: first, last
    integer :: row

    do row = 1, spec%rows
      call circulant_modes(self%rows, spec, row, first, last)
      call allocate_in(memory, self%gains(row), last - first + 1)
      if (memory%failed) return
      call circulant_gains(self%rows, spec, row, first, last, self%workspaces(1), self%gains(row)%z)
    end do
  end subroutine keep_gains

  subroutine destroy_adjoint(self)
    type(adjoint), intent(inout) :: self

    if (associated(self%workspaces)) deallocate (self%workspaces)
    if (associated(self%modes)) deallocate (self%modes)
    if (associated(self%gains)) deallocate (self%gains)
  end subroutine destroy_adjoint

  !> Leaves in self%modes(1) the transpose, applied to coefficients.
  subroutine apply_adjoint(self, spec, view, coefficients, monitor)
    type(adjoint), intent(in) :: self
    type(specification), intent(in) :: spec
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(*)
    integer(ik), intent(inout) :: monitor(2)

    call sum_over_rows(self, spec, view, monitor, coefficients)
  end subroutine apply_adjoint

  !> Leaves in self%modes(1) the transpose, applied to the transform of a signal.
  subroutine apply_normal(self, spec, signal, monitor)
    type(adjoint), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(*)
    integer(ik), intent(inout) :: monitor(2)

    call find_spectrum(self, spec, signal)
    call sum_over_rows(self, spec, plain_view(spec), monitor)
  end subroutine apply_normal

  subroutine find_spectrum(self, spec, signal)
    type(adjoint), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(*)

    call extend(signal, spec%n, spec%boundary, 0_ik, self%rows%period, self%workspaces(1)%grid%r)
    call run_real_fft(self%signal_to_modes, self%workspaces(1)%grid%r, self%spectrum%z)
  end subroutine find_spectrum

  !> Sums every row's share of the transpose. The rows are the given coefficients, or else the transform of self%spectrum.
  subroutine sum_over_rows(self, spec, view, monitor, coefficients)
    type(adjoint), intent(in) :: self
    type(specification), intent(in) :: spec
    type(row_view), intent(in) :: view
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(in), optional :: coefficients(view%stored_components*spec%positions, *)
    integer :: threads, thread, row

    threads = size(self%workspaces)
    do thread = 1, threads
      self%modes(thread)%z = 0
    end do
    ! Dealing the rows in turn makes the sum the same in every run.
    !$omp parallel do num_threads(threads) if (threads > 1) schedule(static, 1)
    do row = 1, spec%rows
      if (is_cancelled(monitor)) cycle
      call add_row(row, self%workspaces(this_thread()), self%modes(this_thread())%z)
      call count_rows(monitor, 1)
    end do
    !$omp end parallel do
    do thread = 2, threads
      call add_modes(self%rows%period/2 + 1, self%modes(thread)%z, self%modes(1)%z)
    end do
    if (spec%boundary == symmetric) call fold_mirror(spec, self%workspaces(1)%modes%z, self%modes(1)%z)

  contains

    !> Adds one row's modes, times its conjugate gains, to a thread's share.
    subroutine add_row(which, workspace, modes)
      integer, intent(in) :: which
      type(dft_workspace), intent(in) :: workspace
      complex(dp), intent(inout) :: modes(0:*)
      complex(dp), pointer :: gains(:), row_modes(:)
      integer(ik) :: period, first, last

      period = self%rows%period
      call find_gains(self, spec, which, workspace, first, last, gains)
      if (present(coefficients)) then
        call take_row(spec, view, coefficients(1, which), period, workspace%modes%r)
      else
        call sum_modes(self%to_row, spec%variant, first, last, gains, workspace, 0_ik, self%spectrum%z)
        call keep_positions(spec, workspace%grid%r(self%to_row%start:), period, workspace%modes%r)
      end if
      call find_row_modes(self, spec, workspace, row_modes)
      ! A complex row gives a real signal half of each mode, at each sign. A real row has only the modes from 0 up.
      call add_correlated(period, first, last, 1.0_dp/spec%components, gains, row_modes, modes)
    end subroutine add_row
  end subroutine sum_over_rows

  !> Points at a row's gains on the modes from first to last: the kept ones, or else new ones in the workspace.
  subroutine find_gains(self, spec, row, workspace, first, last, gains)
    type(adjoint), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    type(dft_workspace), intent(in) :: workspace
    integer(ik), intent(out) :: first, last
    complex(dp), pointer :: gains(:)

    call circulant_modes(self%rows, spec, row, first, last)
    if (associated(self%gains(row)%z)) then
      gains => self%gains(row)%z
    else
      gains => workspace%gains%z
      call circulant_gains(self%rows, spec, row, first, last, workspace, gains)
    end if
  end subroutine find_gains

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

  !> Points at the FFT of the row that lies in workspace%modes.
  subroutine find_row_modes(self, spec, workspace, row_modes)
    type(adjoint), intent(in) :: self
    type(specification), intent(in) :: spec
    type(dft_workspace), intent(in) :: workspace
    complex(dp), pointer :: row_modes(:)

    row_modes => workspace%grid%z
    if (spec%components == 1) then
      call run_real_fft(self%row_to_modes, workspace%modes%r, row_modes)
    else
      if (self%row_to_modes%in_place) row_modes => workspace%modes%z
      call run_fft(self%row_to_modes, workspace%modes%z, row_modes)
    end if
  end subroutine find_row_modes

  !> Adds a row's modes times its conjugate gains to those of a real signal, where mode -m is the conjugate of mode m.
  pure subroutine add_correlated(period, first, last, weight, gains, row_modes, modes)
    integer(ik), intent(in) :: period, first, last
    real(dp), intent(in) :: weight
    complex(dp), intent(in) :: gains(first:last), row_modes(0:*)
    complex(dp), intent(inout) :: modes(0:*)
    integer(ik) :: m

    do m = first, min(last, -1_ik)
      modes(-m) = modes(-m) + weight*(gains(m)*conjg(row_modes(period + m)))
    end do
    do m = max(first, 0_ik), last
      modes(m) = modes(m) + weight*(conjg(gains(m))*row_modes(m))
    end do
  end subroutine add_correlated

  pure subroutine add_modes(count, share, total)
    integer(ik), intent(in) :: count
    complex(dp), intent(in) :: share(count)
    complex(dp), intent(inout) :: total(count)

    total = total + share
  end subroutine add_modes

  !> The transpose of mirroring folds the second half of the period back on the first. phases is a workspace.
  subroutine fold_mirror(spec, phases, modes)
    type(specification), intent(in) :: spec
    complex(dp), intent(out) :: phases(0:spec%n)
    complex(dp), intent(inout) :: modes(0:spec%n)

    call phase_run(spec%variant, 1_ik, 0_ik, 2*spec%n, 0_ik, spec%n + 1, phases)
    modes = modes + phases*conjg(modes)
  end subroutine fold_mirror

  !> The samples that self%modes(1) stands for.
  subroutine adjoint_samples(self, spec, samples)
    type(adjoint), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(out) :: samples(spec%n)

    call sum_modes(self%to_signal, spec%variant, 0_ik, self%rows%period/2, self%modes(1)%z, self%workspaces(1))
    call copy(spec%n, self%workspaces(1)%grid%r(self%to_signal%start:), samples)
  end subroutine adjoint_samples

  !> The sum of the squared differences between some coefficients and a signal's transform, in units of unit**2.
  real(dp) function misfit_of(self, spec, view, coefficients, signal, unit, monitor) result(total)
    type(adjoint), intent(in) :: self
    type(specification), intent(in) :: spec
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(view%stored_components*spec%positions, *), signal(*), unit
    integer(ik), intent(in) :: monitor(2)
    type(dft_workspace) :: workspace
    complex(dp), pointer :: gains(:)
    integer(ik) :: first, last
    integer :: row

    workspace = self%workspaces(1)
    call find_spectrum(self, spec, signal)
    total = 0
    do row = 1, spec%rows
      if (is_cancelled(monitor)) return
      call find_gains(self, spec, row, workspace, first, last, gains)
      call sum_modes(self%to_row, spec%variant, first, last, gains, workspace, 0_ik, self%spectrum%z)
      call take_row(spec, view, coefficients(1, row), spec%n, workspace%modes%r)
      call add_squared_differences(spec, workspace%modes%r, workspace%grid%r(self%to_row%start:), unit, total)
    end do
  end function misfit_of

  !> Between two rows at the full rate, over their kept positions.
  pure subroutine add_squared_differences(spec, given, fitted, unit, total)
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: given(spec%components, spec%n), fitted(spec%components, spec%n), unit
    real(dp), intent(inout) :: total
    integer(ik) :: i, component

    do i = 1, spec%n, spec%hop
      do component = 1, spec%components
        total = total + ((given(component, i) - fitted(component, i))/unit)**2
      end do
    end do
  end subroutine add_squared_differences

  !> Replaces a transform, whose hop is 1, by what it leaves of some coefficients.
  subroutine subtract_from_coefficients(self, spec, view, coefficients, transform)
    type(adjoint), intent(in) :: self
    type(specification), intent(in) :: spec
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(view%stored_components*spec%n, spec%rows)
    real(dp), intent(inout) :: transform(spec%components*spec%n, spec%rows)
    real(dp), pointer :: given(:)
    integer :: row

    given => self%workspaces(1)%modes%r(:spec%components*spec%n - 1)
    do row = 1, spec%rows
      call take_row(spec, view, coefficients(:, row), spec%n, given)
      transform(:, row) = given - transform(:, row)
    end do
  end subroutine subtract_from_coefficients

end module fortcwt_adjoint
