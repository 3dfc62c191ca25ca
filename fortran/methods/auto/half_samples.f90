!> The band-limited interpolant half way between the samples.
!>
!> A row that Nyquist cuts has an impulse response that never ends, but only because the interpolant's does.
!> Over the signal at twice the rate, the same row has the wavelet's own short impulse response. So the long
!> part is paid here, once for all rows: a smooth step splits the half-sample shift into a short
!> impulse response, done in frames, and a narrow band at Nyquist, done on a coarse grid.
module fortcwt_half_samples
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_bands, only: analyse_band, band, create_band, longest_window
  use fortcwt_boundaries, only: extend, natural_period, zero
  use fortcwt_fftw, only: fft_store, smooth_size
  use fortcwt_frames, only: frame_layout, frame_set, frame_spectrum, plan_frames
  use fortcwt_gains, only: falling_step, share_ends, step_reach
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_numbers, only: round_up
  use fortcwt_partial_dft, only: create_partial_dft, dft_workspace, partial_dft, reserve_workspace, series, series_of, sum_modes
  use fortcwt_phases, only: phase_run
  use fortcwt_platform, only: this_thread
  use fortcwt_resampling, only: create_interpolator, divide_by_window, grid_lead, grid_points, interpolate, resampler
  use fortcwt_sinc, only: sinc_integral
  use fortcwt_specification, only: specification
  use fortcwt_tuning, only: long_signal, shift_margins
  implicit none
  private
  public :: create_half_sampler, double_the_rate

  type, public :: half_sampler
    !> The doubled record covers count samples, from overhang before the first.
    integer(ik) :: overhang = 0, count = 0
    type(frame_set) :: frames
    type(band) :: nyquist
    type(partial_dft) :: near, far
    type(resampler) :: interpolator
    complex(dp), pointer :: near_gains(:) => null(), far_gains(:) => null()
  end type half_sampler

  !> The workspaces of the short part, and of the band.
  integer, parameter :: for_frames = 1, for_band = 2
  !> The band narrows as the margin grows, and its grid may be coarser by one for so many samples of margin.
  integer(ik), parameter :: margin_per_ratio = 128
  !> A frame is so many margins long, so three quarters of it serve.
  integer(ik), parameter :: margins_per_frame = 8

contains

  !> For a record that is doubled from at least overhang samples before its start to as many beyond its end.
  subroutine create_half_sampler(self, spec, overhang, sharpness, workspaces, memory, ffts)
    type(half_sampler), intent(out) :: self
    type(specification), intent(in) :: spec
    integer(ik), intent(in) :: overhang
    real(dp), intent(in) :: sharpness
    type(dft_workspace), intent(inout) :: workspaces(2)
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    integer(ik) :: margin, ratio

    ! Longer frames make the band narrower, which pays once its FFT would leave the cache.
    margin = shift_margins(merge(2, 1, spec%n > long_signal))
    ratio = margin/margin_per_ratio
    self%overhang = round_up(overhang, 2*ratio)
    self%count = spec%n + 2*self%overhang
    self%frames = frame_layout(margins_per_frame*margin, margin, 1_ik, 1_ik, self%count, ratio)
    call create_near_part(self, spec, sharpness, workspaces(for_frames), memory, ffts)
    call create_far_part(self, spec, sharpness, ratio, workspaces(for_band), memory, ffts)
  end subroutine create_half_sampler

  !> The shift by half a sample of all but the band at Nyquist, on the modes of a frame.
  subroutine create_near_part(self, spec, sharpness, workspace, memory, ffts)
    type(half_sampler), intent(inout) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: sharpness
    type(dft_workspace), intent(inout) :: workspace
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    type(series) :: terms
    real(dp) :: width
    integer(ik) :: length, m

    length = self%frames%length
    width = step_reach(real(self%frames%margin, dp), sharpness)
    call plan_frames(self%frames, workspace, ffts)
    terms = series_of(length, points=self%frames%outputs, components=1_ik)
    call create_partial_dft(self%near, spec%variant, terms, .true., memory, ffts)
    call reserve_workspace(self%near, workspace)

    call allocate_in(memory, self%near_gains, 0_ik, length/2)
    if (memory%failed) return
    call phase_run(spec%variant, 1_ik, 0_ik, 2*length, 0_ik, length/2 + 1, self%near_gains)
    do m = 0, length/2
      self%near_gains(m) = self%near_gains(m)*((1 - far_share(m, length, width, sharpness))/length)
    end do
    call share_ends(1_ik, length, 0_ik, length/2, self%near_gains)
  end subroutine create_near_part

  !> The shift of the band at Nyquist, on the modes of the whole record and a grid that is ratio times coarser.
  subroutine create_far_part(self, spec, sharpness, ratio, workspace, memory, ffts)
    type(half_sampler), intent(inout) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: sharpness
    integer(ik), intent(in) :: ratio
    type(dft_workspace), intent(inout) :: workspace
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    type(series) :: terms
    real(dp) :: width
    integer(ik) :: period, first, last, modes, m

    width = step_reach(real(self%frames%margin, dp), sharpness)
    period = natural_period(spec%n, spec%boundary)
    if (spec%boundary == zero) period = smooth_size(2*(spec%n + self%overhang + self%frames%margin))
    last = period/2
    first = max(1_ik, floor(period*(pi - width)/two_pi, ik))
    modes = last - first + 1
    call create_band(self%nyquist, spec, period, first, last, workspace, memory, ffts)
    terms = series_of(period, points=grid_points(self%count, ratio), components=1_ik, stride=ratio, &
                      first_mode=first, last_mode=last, first_point=-grid_lead)
    call create_partial_dft(self%far, spec%variant, terms, .false., memory, ffts)
    call reserve_workspace(self%far, workspace)
    call create_interpolator(self%interpolator, longest_window, ratio, 1_ik, .true., memory)

    call allocate_in(memory, self%far_gains, first, last)
    if (memory%failed) return
    call phase_run(spec%variant, 1 - 2*self%overhang, 0_ik, 2*period, first, modes, self%far_gains)
    do m = first, last
      self%far_gains(m) = self%far_gains(m)*(far_share(m, period, width, sharpness)/period)
      ! The shift changes sign at Nyquist; fortcwt_sinc tells why this is that jump for a zero boundary.
      if (spec%boundary == zero) self%far_gains(m) = self%far_gains(m)*2*sinc_integral(last - m)
    end do
    call share_ends(1_ik, period, first, last, self%far_gains)
    call divide_by_window(longest_window, spec%variant, first - period/2.0_dp, two_pi*ratio/period, modes, self%far_gains)
  end subroutine create_far_part

  !> The share of a mode that goes through a band of this width at Nyquist.
  pure real(dp) function far_share(mode, period, width, sharpness)
    integer(ik), intent(in) :: mode, period
    real(dp), intent(in) :: width, sharpness
    far_share = falling_step(pi*(period - 2*mode)/(period*width), sharpness)
  end function far_share

  !> Interleaves the extended signal with its half-way values. modes is a workspace for the band,
  !> and each thread has a pair of the others.
  subroutine double_the_rate(self, spec, signal, modes, workspaces, monitor, doubled)
    type(half_sampler), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(*)
    complex(dp), intent(out) :: modes(*)
    type(dft_workspace), intent(in) :: workspaces(:, :)
    integer(ik), intent(in) :: monitor(2)
    real(dp), intent(out) :: doubled(2, 0:self%count - 1)
    integer(ik) :: frame

    call analyse_band(self%nyquist, spec, signal, workspaces(for_band, 1), modes)
    call sum_modes(self%far, spec%variant, self%nyquist%first, self%nyquist%last, self%far_gains, workspaces(for_band, 1), &
                   self%nyquist%first, modes)
    !$omp parallel do num_threads(size(workspaces, 2)) if (size(workspaces, 2) > 1) schedule(static)
    do frame = 0, self%frames%count - 1
      if (is_cancelled(monitor)) cycle
      call double_frame(self, spec, signal, workspaces(for_band, 1)%grid%r(self%far%start:), frame, &
                        workspaces(for_frames, this_thread()), doubled)
    end do
    !$omp end parallel do
  end subroutine double_the_rate

  !> One frame's samples and half-way values: the short part by FFT, plus the interpolated band.
  subroutine double_frame(self, spec, signal, coarse, frame, workspace, doubled)
    type(half_sampler), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(*), coarse(*)
    integer(ik), intent(in) :: frame
    type(dft_workspace), intent(in) :: workspace
    real(dp), intent(inout) :: doubled(2, 0:self%count - 1)
    integer(ik) :: first, count

    first = frame*self%frames%outputs
    count = min(self%frames%outputs, self%count - first)
    call frame_spectrum(self%frames, signal, spec%n, spec%boundary, -self%overhang, frame, workspace)
    call sum_modes(self%near, spec%variant, 0_ik, self%frames%length/2, self%near_gains, workspace, 0_ik, workspace%gains%z)
    call interpolate(self%interpolator, spec%variant, coarse, first, count, workspace%gains%r)
    call extend(signal, spec%n, spec%boundary, first - self%overhang, count, workspace%modes%r)
    call interleave(workspace%modes%r, workspace%grid%r(self%near%start:), workspace%gains%r, doubled(1, first))

  contains

    pure subroutine interleave(samples, near, far, pairs)
      real(dp), intent(in) :: samples(count), near(count), far(count)
      real(dp), intent(out) :: pairs(2, count)
      integer(ik) :: i

      do i = 1, count
        pairs(1, i) = samples(i)
        pairs(2, i) = near(i) + far(i)
      end do
    end subroutine interleave
  end subroutine double_frame
end module fortcwt_half_samples
