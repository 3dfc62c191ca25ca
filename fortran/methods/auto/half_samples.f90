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
  use fortcwt_partial_dft, only: create_partial_dft, dft_workspace, partial_dft, reserve_workspace, series_of, sum_modes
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

contains

  !> workspaces(1) serves the frames, and workspaces(2) the band.
  subroutine create_half_sampler(self, spec, overhang, sharpness, workspaces, memory, ffts)
    type(half_sampler), intent(out) :: self
    type(specification), intent(in) :: spec
    integer(ik), intent(in) :: overhang
    real(dp), intent(in) :: sharpness
    type(dft_workspace), intent(inout) :: workspaces(2)
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    integer(ik) :: margin, ratio, period, first, last, length, m
    real(dp) :: width

    ! Longer frames make the band narrower, which pays once its FFT would leave the cache.
    margin = shift_margins(merge(2, 1, spec%n > long_signal))
    ratio = margin/128
    width = step_reach(real(margin, dp), sharpness)
    self%overhang = round_up(overhang, 2*ratio)
    self%count = spec%n + 2*self%overhang

    length = 8*margin
    self%frames = frame_layout(length, margin, 1_ik, 1_ik, self%count, ratio)
    call plan_frames(self%frames, workspaces(1), ffts)
    call create_partial_dft(self%near, spec%variant, series_of(length, points=self%frames%outputs, components=1_ik), .true., &
                            memory, ffts)
    call reserve_workspace(self%near, workspaces(1))

    period = natural_period(spec%n, spec%boundary)
    if (spec%boundary == zero) period = smooth_size(2*(spec%n + self%overhang + margin))
    last = period/2
    first = max(1_ik, floor(period*(pi - width)/two_pi, ik))
    call create_band(self%nyquist, spec, period, first, last, workspaces(2), memory, ffts)
    call create_partial_dft(self%far, spec%variant, series_of(period, points=grid_points(self%count, ratio), components=1_ik, &
                                                              stride=ratio, first_mode=first, last_mode=last, &
                                                              first_point=-grid_lead), .false., memory, ffts)
    call reserve_workspace(self%far, workspaces(2))
    call create_interpolator(self%interpolator, longest_window, ratio, 1_ik, .true., memory)

    call allocate_in(memory, self%near_gains, 0_ik, length/2)
    call allocate_in(memory, self%far_gains, first, last)
    if (memory%failed) return
    call phase_run(spec%variant, 1_ik, 0_ik, 2*length, 0_ik, length/2 + 1, self%near_gains)
    do m = 0, length/2
      self%near_gains(m) = self%near_gains(m)*((1 - far_share(m, length))/length)
    end do
    call share_ends(1_ik, length, 0_ik, length/2, self%near_gains)
    call phase_run(spec%variant, 1 - 2*self%overhang, 0_ik, 2*period, first, last - first + 1, self%far_gains)
    do m = first, last
      self%far_gains(m) = self%far_gains(m)*(far_share(m, period)/period)
      ! The shift changes sign at Nyquist; fortcwt_sinc tells why this is that jump for a zero boundary.
      if (spec%boundary == zero) self%far_gains(m) = self%far_gains(m)*2*sinc_integral(last - m)
    end do
    call share_ends(1_ik, period, first, last, self%far_gains)
    call divide_by_window(longest_window, spec%variant, first - period/2.0_dp, two_pi*ratio/period, last - first + 1, &
                          self%far_gains)

  contains

    !> The share of a mode that goes through the band at Nyquist.
    real(dp) function far_share(mode, modes)
      integer(ik), intent(in) :: mode, modes
      far_share = falling_step(pi*(modes - 2*mode)/(modes*width), sharpness)
    end function far_share
  end subroutine create_half_sampler

  !> Interleaves the extended signal with its half-way values. It needs room for the band's modes,
  !> and two rooms for each thread.
  subroutine double_the_rate(self, spec, signal, modes, workspaces, monitor, doubled)
    type(half_sampler), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(*)
    complex(dp), intent(out) :: modes(*)
    type(dft_workspace), intent(in) :: workspaces(:, :)
    integer(ik), intent(in) :: monitor(2)
    real(dp), intent(out) :: doubled(2, 0:self%count - 1)
    integer(ik) :: frame

    call analyse_band(self%nyquist, spec, signal, workspaces(2, 1), modes)
    call sum_modes(self%far, spec%variant, self%nyquist%first, self%nyquist%last, self%far_gains, workspaces(2, 1), &
                   self%nyquist%first, modes)
    !$omp parallel do num_threads(size(workspaces, 2)) if (size(workspaces, 2) > 1) schedule(static)
    do frame = 0, self%frames%count - 1
      if (is_cancelled(monitor)) cycle
      call double_frame(self, spec, signal, workspaces(2, 1)%grid%r(self%far%start:), frame, workspaces(1, this_thread()), doubled)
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
