!> Runs the transpose of the default method. Each frame and each row is summed in a fixed order, whatever the threads.
module fortcwt_backward
  use fortcwt_kinds, only: dp, ik, two_pi
  use fortcwt_adjoint, only: row_view
  use fortcwt_backward_plan, only: backward_plan, backward_row, frame_length, most_periods
  use fortcwt_boundaries, only: symmetric, zero
  use fortcwt_fftw, only: run_fft, run_real_fft
  use fortcwt_gains, only: sample_gains
  use fortcwt_kernels, only: add_conjugate_products, check_finite, downsample, fir
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: ceiling_ratio, clear, copy
  use fortcwt_partial_dft, only: dft_workspace, partial_dft, sum_modes
  use fortcwt_phases, only: phase_run
  use fortcwt_platform, only: this_thread
  use fortcwt_resampling, only: divide_by_window, resampler
  use fortcwt_sinc, only: nyquist_cut
  use fortcwt_specification, only: specification
  implicit none
  private
  public :: run_backward, backward_samples

contains

  !> Leaves in each period's modes the transpose, applied to coefficients: twice the real part of their series is the
  !> signal. are_finite tells whether the coefficients were.
  subroutine run_backward(self, spec, view, coefficients, monitor, are_finite)
    type(backward_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(view%stored_components*spec%n, *)
    integer(ik), intent(inout) :: monitor(2)
    logical, intent(out) :: are_finite
    integer(ik) :: frame, frames
    integer :: row, p
    logical :: is_good

    frames = merge(ceiling_ratio(spec%n + 2*self%margin, frame_length - 2*self%margin), 0_ik, any(self%rows%period == 0))
    are_finite = .true.
    !$omp parallel num_threads(size(self%workspaces)) if (size(self%workspaces) > 1) private(is_good) reduction(.and.:are_finite)
    !$omp do schedule(dynamic, 4)
    do frame = 0, frames - 1
      if (is_cancelled(monitor)) cycle
      call sum_frame(self, spec, view, coefficients, frame, self%workspaces(this_thread()), is_good)
      are_finite = are_finite .and. is_good
    end do
    !$omp end do nowait
    !$omp do schedule(dynamic)
    do row = spec%rows, 1, -1
      if (is_cancelled(monitor)) cycle
      is_good = .true.
      if (self%rows(row)%period > 0) call decimate_row(self, spec, view, row, coefficients(1, row), &
                                                       self%workspaces(this_thread()), is_good)
      are_finite = are_finite .and. is_good
      call count_rows(monitor, 1)
    end do
    !$omp end do
    !$omp end parallel
    do p = 1, most_periods
      if (self%periods(p)%highest >= 0) call clear(2*(self%periods(p)%highest + 1), self%periods(p)%modes%r)
    end do
    if (is_cancelled(monitor) .or. .not. are_finite) return
    if (frames > 0) call add_frames(self, spec, self%periods(1)%modes%z)
    do row = 1, spec%rows
      p = self%rows(row)%period
      if (p > 0) call fold_signs(self%rows(row)%first, self%rows(row)%last, view%factor, self%rows(row)%modes%z, &
                                 self%periods(p)%modes%z)
    end do
    if (spec%boundary == symmetric) call fold_mirror(spec, self%workspaces(1)%grid%z, self%periods(1)%modes%z)
  end subroutine run_backward

  !> Adds the real part of a series, times a factor, to modes from 0 up.
  pure subroutine fold_signs(first, last, factor, terms, modes)
    integer(ik), intent(in) :: first, last
    complex(dp), intent(in) :: factor, terms(first:last)
    complex(dp), intent(inout) :: modes(0:*)
    integer(ik) :: m

    do m = first, min(last, -1_ik)
      modes(-m) = modes(-m) + conjg(factor/2*terms(m))
    end do
    do m = max(first, 0_ik), last
      modes(m) = modes(m) + factor/2*terms(m)
    end do
  end subroutine fold_signs

  !> The transpose of mirroring folds the second half of the period back on the first.
  subroutine fold_mirror(spec, mirror, modes)
    type(specification), intent(in) :: spec
    complex(dp), intent(out) :: mirror(0:spec%n)
    complex(dp), intent(inout) :: modes(0:spec%n)

    call phase_run(spec%variant, 1_ik, 0_ik, 2*spec%n, 0_ik, spec%n + 1, mirror)
    modes = modes + mirror*conjg(modes)
  end subroutine fold_mirror

  !> count of a row's values from first on, as complex numbers, and zeros beyond its ends.
  pure subroutine take_piece(n, components, row, first, count, piece)
    integer(ik), intent(in) :: n, components, first, count
    real(dp), intent(in) :: row(components*n)
    real(dp), intent(out) :: piece(2, first:first + count - 1)
    integer(ik) :: low, high

    low = min(max(first, 0_ik), first + count)
    high = max(min(first + count, n), low) - 1
    piece(:, :low - 1) = 0
    piece(:, high + 1:) = 0
    if (high < low) return
    if (components == 2) then
      call copy(2*(high - low + 1), row(2*low + 1), piece(1, low))
    else
      piece(1, low:high) = row(low + 1:high + 1)
      piece(2, low:high) = 0
    end if
  end subroutine take_piece

  !> One frame of all the fine rows, into the half samples that it serves. The first of all lies a margin before 0.
  subroutine sum_frame(self, spec, view, coefficients, frame, workspace, are_finite)
    type(backward_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(view%stored_components*spec%n, *)
    integer(ik), intent(in) :: frame
    type(dft_workspace), intent(in) :: workspace
    logical, intent(out) :: are_finite
    integer(ik) :: outputs, first, last
    integer :: row

    outputs = frame_length - 2*self%margin
    call clear(4*frame_length, workspace%gains%r)
    do row = 1, spec%rows
      if (self%rows(row)%period /= 0) cycle
      call take_piece(spec%n, view%stored_components, coefficients(1, row), frame*outputs - 2*self%margin, frame_length, &
                      workspace%modes%r)
      call check_finite(spec%variant, 2*frame_length, workspace%modes%r, are_finite)
      if (.not. are_finite) return
      call run_fft(self%to_frame_modes, workspace%modes%z, workspace%grid%z)
      first = self%rows(row)%first
      last = self%rows(row)%last
      if (first < 0) call add_conjugate_products(spec%variant, min(last, -1_ik) - first + 1, workspace%grid%z(frame_length &
            + first:), self%rows(row)%modes%z, workspace%gains%z(frame_length + first:))
      if (last >= 0) call add_conjugate_products(spec%variant, last - max(first, 0_ik) + 1, workspace%grid%z(max(first, 0_ik):), &
                                                 self%rows(row)%modes%z(max(-first, 0_ik):), workspace%gains%z(frame_length &
            + max(first, 0_ik):))
    end do
    call clear(2*frame_length + 2, workspace%modes%r)
    call fold_signs(1 - frame_length, frame_length - 1, view%factor, workspace%gains%z(1:), workspace%modes%z)
    workspace%modes%z(0) = 2*real(workspace%modes%z(0), dp)
    call run_real_fft(self%from_frame_modes, workspace%grid%r, workspace%modes%z)
    call take_piece(2*frame_length, 1_ik, workspace%grid%r, 2*self%margin, 2*outputs, self%half_samples%r(4*frame*outputs:))
  end subroutine sum_frame

  !> Takes the half samples to the first period's modes, and cuts those at Nyquist.
  subroutine add_frames(self, spec, modes)
    type(backward_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    complex(dp), intent(inout) :: modes(0:self%periods(1)%highest)
    integer(ik) :: period, m

    period = self%periods(1)%length
    call sum_modes(self%from_frames, spec%variant, self%from_frames%of%first_mode, self%from_frames%of%last_mode, &
                   self%half_samples%z, self%workspaces(1))
    do m = 0, self%periods(1)%highest
      modes(m) = conjg(self%workspaces(1)%grid%z(self%from_frames%start/2 + m))*(0.5_dp/period)
      if (spec%boundary == zero) modes(m) = modes(m)*nyquist_cut(m, period)
    end do
    modes(0) = modes(0)/2
    if (spec%boundary /= zero .and. mod(period, 2_ik) == 0) modes(period/2) = modes(period/2)/2
  end subroutine add_frames

  !> Leaves in a row's modes its own, times its conjugate gains.
  subroutine decimate_row(self, spec, view, row, values, workspace, are_finite)
    type(backward_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    type(row_view), intent(in) :: view
    integer, intent(in) :: row
    real(dp), intent(in) :: values(0:*)
    type(dft_workspace), intent(in) :: workspace
    logical, intent(out) :: are_finite
    type(backward_row) :: way
    type(resampler) :: decimator
    type(partial_dft), pointer :: sums
    integer(ik) :: ratio, taps, points, j, count, start, length, at

    way = self%rows(row)
    sums => self%periods(way%period)%sums(way%log2_ratio)
    decimator = self%decimators(way%window, way%log2_ratio)
    ratio = decimator%ratio
    taps = decimator%shape%taps
    points = max(16_ik, 1024/ratio)
    do j = sums%of%first_mode, sums%of%last_mode, points
      count = min(points, sums%of%last_mode - j + 1)
      start = (j - taps/2)*ratio
      length = (count + taps - 1)*ratio
      at = 2*(j - sums%of%first_mode)
      if (view%stored_components == 2 .and. start >= 0 .and. start + length <= spec%n) then
        call check_finite(spec%variant, 2*count*ratio, values(2*(start + length - count*ratio)), are_finite)
        if (are_finite) call downsample(spec%variant, count, 2*ratio, 2*taps*ratio, decimator%weights, values(2*start), &
                                        workspace%gains%r(at:))
      else
        call take_piece(spec%n, view%stored_components, values, start, length, workspace%spare%r)
        call check_finite(spec%variant, 2*length, workspace%spare%r, are_finite)
        if (are_finite) call downsample(spec%variant, count, 2*ratio, 2*taps*ratio, decimator%weights, workspace%spare%r, &
                                        workspace%gains%r(at:))
      end if
      if (.not. are_finite) return
    end do
    call sum_modes(sums, spec%variant, sums%of%first_mode, sums%of%last_mode, workspace%gains%z, workspace)
    count = way%last - way%first + 1
    call sample_gains(spec, row, sums%of%period, way%first, way%last, way%modes%z)
    call divide_by_window(decimator%shape, spec%variant, real(way%first, dp), two_pi*ratio/sums%of%period, count, way%modes%z)
    ! The sum gave mode m at the point period - m.
    call correlate(workspace%grid%z(sums%start/2 + sums%of%period - way%last - sums%of%first_point:), way%modes%z)
  contains
    pure subroutine correlate(reversed, gains)
      complex(dp), intent(in) :: reversed(count)
      complex(dp), intent(inout) :: gains(count)

      gains = conjg(gains)*reversed(count:1:-1)
    end subroutine correlate
  end subroutine decimate_row

  !> The samples that all periods' modes stand for.
  subroutine backward_samples(self, spec, samples)
    type(backward_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(out) :: samples(spec%n)
    integer :: p

    do p = 1, most_periods
      if (self%periods(p)%highest < 0) cycle
      call sum_modes(self%periods(p)%to_signal, spec%variant, 0_ik, self%periods(p)%highest, self%periods(p)%modes%z, &
                     self%workspaces(1))
      call fir(spec%variant, spec%n, 1_ik, 1_ik, (/1.0_dp/), self%workspaces(1)%grid%r(self%periods(p)%to_signal%start:), samples, &
               p > 1)
    end do
  end subroutine backward_samples

end module fortcwt_backward
