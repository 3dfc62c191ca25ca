!> Runs the transpose of the default method, as fortcwt_backward_plan sets it up.
!>
!>   1. The fine rows are summed a frame at a time, into values at every half sample: sum_frame.
!>   2. Each other row is decimated, and summed into its own share of the modes: decimate_row and find_share.
!>   3. One thread gathers both into each period's modes, in a fixed order, so the threads change no digit: gather_modes.
module fortcwt_backward
  use fortcwt_kinds, only: dp, ik, two_pi
  use fortcwt_adjoint, only: fold_mirror
  use fortcwt_backward_plan, only: backward_period, backward_plan, backward_row, fewest_points, frame_length, most_periods, &
                                   piece_samples
  use fortcwt_boundaries, only: symmetric, zero
  use fortcwt_fftw, only: run_fft, run_real_fft
  use fortcwt_gains, only: sample_gains
  use fortcwt_kernels, only: add_conjugate_products, check_finite, downsample, fir
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: ceiling_ratio
  use fortcwt_partial_dft, only: dft_workspace, partial_dft, series, sum_modes
  use fortcwt_platform, only: this_thread
  use fortcwt_resampling, only: divide_by_window, resampler
  use fortcwt_row_views, only: row_view
  use fortcwt_sinc, only: nyquist_cut
  use fortcwt_specification, only: specification
  use fortcwt_vectors, only: clear, copy
  implicit none
  private
  public :: run_backward, backward_samples

  !> Neighbouring frames read neighbouring memory, so a thread takes this many at a time.
  integer, parameter :: frames_at_once = 4

contains

  !> Leaves in each period's modes the transpose, applied to coefficients: twice the real part of their series is the
  !> signal. The coefficients are checked while they are in cache, and are_finite tells the outcome.
  subroutine run_backward(self, spec, view, coefficients, monitor, are_finite)
    type(backward_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(view%stored_components*spec%n, *)
    integer(ik), intent(inout) :: monitor(2)
    logical, intent(out) :: are_finite
    integer(ik) :: frame, frames
    integer :: threads, thread, row
    logical :: is_finite

    frames = 0
    if (any(self%rows%is_framed)) frames = ceiling_ratio(spec%n + 2*self%margin, frame_length - 2*self%margin)
    threads = size(self%workspaces)
    are_finite = .true.
    !$omp parallel num_threads(threads) if (threads > 1) private(thread, is_finite) reduction(.and.:are_finite)
    thread = this_thread()
    !$omp do schedule(dynamic, frames_at_once)
    do frame = 0, frames - 1
      if (is_cancelled(monitor)) cycle
      call sum_frame(self, spec, view, coefficients, frame, self%workspaces(thread), is_finite)
      are_finite = are_finite .and. is_finite
    end do
    !$omp end do nowait
    !$omp do schedule(dynamic)
    do row = spec%rows, 1, -1
      if (is_cancelled(monitor)) cycle
      if (.not. self%rows(row)%is_framed) then
        call decimate_row(self, spec, view, self%rows(row), coefficients(1, row), self%workspaces(thread), is_finite)
        if (is_finite) call find_share(self, spec, row, self%workspaces(thread))
        are_finite = are_finite .and. is_finite
      end if
      call count_rows(monitor, 1)
    end do
    !$omp end do
    !$omp end parallel
    if (is_cancelled(monitor) .or. .not. are_finite) then
      call clear_modes(self)
    else
      call gather_modes(self, spec, view%factor)
    end if
  end subroutine run_backward

  !> One frame of all the fine rows, into the half samples that it serves. The first of all lies a margin before 0.
  subroutine sum_frame(self, spec, view, coefficients, frame, workspace, are_finite)
    type(backward_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(view%stored_components*spec%n, *)
    integer(ik), intent(in) :: frame
    type(dft_workspace), intent(in) :: workspace
    logical, intent(out) :: are_finite
    integer(ik) :: outputs, start
    integer :: row

    outputs = frame_length - 2*self%margin
    start = frame*outputs - 2*self%margin
    ! The sum over rows, on the modes from -frame_length up, grows in workspace%gains.
    call clear(4*frame_length, workspace%gains%r)
    do row = 1, spec%rows
      if (.not. self%rows(row)%is_framed) cycle
      call take_piece(spec%n, view%stored_components, coefficients(1, row), start, frame_length, workspace%modes%r)
      call check_finite(spec%variant, 2*frame_length, workspace%modes%r, are_finite)
      if (.not. are_finite) return
      call run_fft(self%to_frame_modes, workspace%modes%z, workspace%grid%z)
      call add_framed_row(spec%variant, self%rows(row), self%rows(row)%gains%z, workspace%grid%z, workspace%gains%z)
    end do

    ! A real FFT of twice the length gives the sum's real part at every half sample. It counts mode 0 only once.
    call clear(2*(frame_length + 1), workspace%modes%r)
    call add_real_part(1 - frame_length, frame_length - 1, view%factor, workspace%gains%z(1:), workspace%modes%z)
    workspace%modes%z(0) = 2*real(workspace%modes%z(0), dp)
    call run_real_fft(self%from_frame_modes, workspace%grid%r, workspace%modes%z)
    call take_piece(2*frame_length, 1_ik, workspace%grid%r, 2*self%margin, 2*outputs, self%half_samples%r(4*frame*outputs:))
  end subroutine sum_frame

  !> Adds a row's modes in one frame, times its conjugate gains. The FFT holds mode -m at frame_length - m.
  subroutine add_framed_row(variant, way, gains, row_modes, sums)
    integer, intent(in) :: variant
    type(backward_row), intent(in) :: way
    complex(dp), intent(in) :: gains(way%first:way%last), row_modes(0:frame_length - 1)
    complex(dp), intent(inout) :: sums(-frame_length:frame_length - 1)
    integer(ik) :: first, last

    first = way%first
    last = min(way%last, -1_ik)
    if (first <= last) call add_conjugate_products(variant, last - first + 1, row_modes(frame_length + first), gains, sums(first))
    first = max(way%first, 0_ik)
    last = way%last
    if (first <= last) call add_conjugate_products(variant, last - first + 1, row_modes(first), gains(first), sums(first))
  end subroutine add_framed_row

  !> Leaves a row's coarse points in workspace%gains, a piece at a time.
  subroutine decimate_row(self, spec, view, way, values, workspace, are_finite)
    type(backward_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    type(row_view), intent(in) :: view
    type(backward_row), intent(in) :: way
    real(dp), intent(in) :: values(0:*)
    type(dft_workspace), intent(in) :: workspace
    logical, intent(out) :: are_finite
    type(resampler) :: decimator
    type(series) :: coarse
    integer(ik) :: ratio, taps, points, point, count, start, length, overlap
    logical :: can_read_in_place

    ! The series' modes are the coarse points.
    coarse = self%periods(way%period)%sums(way%log2_ratio)%of
    decimator = self%decimators(way%window, way%log2_ratio)
    ratio = decimator%ratio
    taps = decimator%shape%taps
    points = max(fewest_points, piece_samples/ratio)
    overlap = (taps - 1)*ratio
    are_finite = .true.
    do point = coarse%first_mode, coarse%last_mode, points
      count = min(points, coarse%last_mode - point + 1)
      start = (point - taps/2)*ratio
      length = overlap + count*ratio
      can_read_in_place = view%stored_components == 2 .and. start >= 0 .and. start + length <= spec%n
      if (can_read_in_place) then
        ! The piece before has checked the overlap.
        call check_finite(spec%variant, 2*(length - overlap), values(2*(start + overlap)), are_finite)
        if (are_finite) call decimate_piece(values(2*start))
      else
        call take_piece(spec%n, view%stored_components, values, start, length, workspace%spare%r)
        call check_finite(spec%variant, 2*length, workspace%spare%r, are_finite)
        if (are_finite) call decimate_piece(workspace%spare%r)
      end if
      if (.not. are_finite) return
    end do

  contains

    subroutine decimate_piece(piece)
      real(dp), intent(in) :: piece(*)
      integer(ik) :: done

      done = point - coarse%first_mode
      call downsample(spec%variant, count, 2*ratio, 2*taps*ratio, decimator%weights, piece, workspace%gains%r(2*done:))
    end subroutine decimate_piece
  end subroutine decimate_row

  !> A decimated row's share of the transpose: its modes, freed of the window, times its conjugate gains.
  subroutine find_share(self, spec, row, workspace)
    type(backward_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    type(dft_workspace), intent(in) :: workspace
    type(backward_row), pointer :: way
    type(partial_dft), pointer :: sums
    type(resampler) :: decimator
    real(dp) :: mode_spacing
    integer(ik) :: period, count, place_of_last

    way => self%rows(row)
    sums => self%periods(way%period)%sums(way%log2_ratio)
    decimator = self%decimators(way%window, way%log2_ratio)
    period = sums%of%period
    count = way%last - way%first + 1
    call sum_modes(sums, spec%variant, sums%of%first_mode, sums%of%last_mode, workspace%gains%z, workspace)
    call sample_gains(spec, row, period, way%first, way%last, way%share%z)
    mode_spacing = two_pi*decimator%ratio/period
    call divide_by_window(decimator%shape, spec%variant, real(way%first, dp), mode_spacing, count, way%share%z)
    ! The sum gave mode m at the point period - m, so the modes come in reverse.
    place_of_last = sums%start/2 + period - way%last - sums%of%first_point
    call correlate_reversed(count, workspace%grid%z(place_of_last:), way%share%z)
  end subroutine find_share

  pure subroutine correlate_reversed(count, reversed, gains)
    integer(ik), intent(in) :: count
    complex(dp), intent(in) :: reversed(count)
    complex(dp), intent(inout) :: gains(count)

    gains = conjg(gains)*reversed(count:1:-1)
  end subroutine correlate_reversed

  subroutine clear_modes(self)
    type(backward_plan), intent(in) :: self
    integer :: p

    do p = 1, most_periods
      if (self%periods(p)%highest >= 0) call clear(2*(self%periods(p)%highest + 1), self%periods(p)%modes%r)
    end do
  end subroutine clear_modes

  subroutine gather_modes(self, spec, factor)
    type(backward_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    complex(dp), intent(in) :: factor
    type(backward_row), pointer :: way
    integer :: row

    call clear_modes(self)
    if (any(self%rows%is_framed)) call modes_of_frames(self, spec, self%periods(1)%modes%z)
    do row = 1, spec%rows
      way => self%rows(row)
      if (.not. way%is_framed) call add_real_part(way%first, way%last, factor, way%share%z, self%periods(way%period)%modes%z)
    end do
    if (spec%boundary == symmetric) call fold_mirror(spec, self%workspaces(1)%grid%z, self%periods(1)%modes%z)
  end subroutine gather_modes

  !> Takes the half samples to the first period's modes, and cuts those at Nyquist.
  subroutine modes_of_frames(self, spec, modes)
    type(backward_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    complex(dp), intent(out) :: modes(0:self%periods(1)%highest)
    type(series) :: summed
    integer(ik) :: period, m

    period = self%periods(1)%length
    summed = self%from_frames%of
    call sum_modes(self%from_frames, spec%variant, summed%first_mode, summed%last_mode, self%half_samples%z, self%workspaces(1))
    do m = 0, self%periods(1)%highest
      modes(m) = conjg(self%workspaces(1)%grid%z(self%from_frames%start/2 + m))*(0.5_dp/period)
      if (spec%boundary == zero) modes(m) = modes(m)*nyquist_cut(m, period)
    end do
    ! The series is doubled, but the mean and the Nyquist term have no partner at the other sign.
    modes(0) = modes(0)/2
    if (spec%boundary /= zero .and. mod(period, 2_ik) == 0) modes(period/2) = modes(period/2)/2
  end subroutine modes_of_frames

  !> Adds the real part of a series, times a factor, to modes from 0 up.
  pure subroutine add_real_part(first, last, factor, terms, modes)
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
  end subroutine add_real_part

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

  !> The samples that all periods' modes stand for.
  subroutine backward_samples(self, spec, samples)
    type(backward_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(out) :: samples(spec%n)
    type(backward_period), pointer :: period
    real(dp), pointer :: summed(:)
    integer :: p

    do p = 1, most_periods
      period => self%periods(p)
      if (period%highest < 0) cycle
      call sum_modes(period%to_signal, spec%variant, 0_ik, period%highest, period%modes%z, self%workspaces(1))
      summed => self%workspaces(1)%grid%r(period%to_signal%start:)
      ! A filter of one tap copies the first period's samples, and adds those of the others.
      call fir(spec%variant, spec%n, 1_ik, 1_ik, (/1.0_dp/), summed, samples, p > 1)
    end do
  end subroutine backward_samples

end module fortcwt_backward
