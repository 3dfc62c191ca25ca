!> A narrow band of the extended signal's Fourier series, without the FFT of the whole.
!>
!> The record is decimated first and extended afterwards, on the modes. So a mirror image, a prime
!> length or a long padding of zeros costs little more than a plain period does.
module fortcwt_bands
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_boundaries, only: symmetric
  use fortcwt_fftw, only: fft_store
  use fortcwt_kernel_constants, only: most_taps
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_partial_dft, only: create_partial_dft, dft_workspace, partial_dft, partial_dft_cost, reserve_workspace, series, &
                                 series_of, sum_modes
  use fortcwt_phases, only: phase_run
  use fortcwt_resampling, only: create_decimator, decimate, divide_by_window, resampler, window
  use fortcwt_specification, only: specification
  use fortcwt_tuning, only: decimation_costs
  implicit none
  private
  public :: create_band, analyse_band

  !> The longest window. On half of the coarse grid's band its nearest image lies at 3 pi / 2, and
  !> beta = taps 3 pi / 4 ends its main lobe just there, so it aliases about 2 beta exp(-beta) < 1e-14.
  type(window), parameter, public :: longest_window = window(most_taps, 0.75_dp*pi*most_taps)

  !> So a coarse grid has this many points for each mode of the band, which spans both signs.
  integer(ik), parameter :: points_per_mode = 4
  !> Decimating further would save little, and so would decimating to fewer points.
  integer(ik), parameter :: most_ratio = 128, least_points = 256

  type, public :: band
    integer(ik) :: period = 0
    !> The modes, which lie near 0 or near Nyquist.
    integer(ik) :: first = 0, last = -1
    type(resampler) :: decimator
    type(partial_dft) :: to_modes
    !> What undoes the window, and the phase of the mirror image.
    complex(dp), pointer :: corrections(:) => null(), mirror(:) => null()
  end type band

contains

  !> Prepares the modes first to last of a period. Either first is 0 or last is the highest mode.
  subroutine create_band(self, spec, period, first, last, workspace, memory, ffts)
    type(band), intent(out) :: self
    type(specification), intent(in) :: spec
    integer(ik), intent(in) :: period, first, last
    type(dft_workspace), intent(inout) :: workspace
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    real(dp) :: centre
    integer(ik) :: modes, ratio, candidate

    self%period = period
    self%first = first
    self%last = last
    modes = last - first + 1
    ratio = 1
    candidate = 2
    do while (points_per_mode*candidate*modes <= period .and. candidate <= min(most_ratio, spec%n/least_points))
      if (cost(candidate) < cost(ratio)) ratio = candidate
      candidate = 2*candidate
    end do
    call create_decimator(self%decimator, longest_window, ratio, first > 0, memory)
    call create_partial_dft(self%to_modes, spec%variant, coarse_series(ratio), .false., memory, ffts)
    call reserve_workspace(self%to_modes, workspace)
    workspace%gain_count = max(workspace%gain_count, self%to_modes%of%last_mode - self%to_modes%of%first_mode + 1)

    call allocate_in(memory, self%corrections, first, last)
    if (spec%boundary == symmetric) call allocate_in(memory, self%mirror, first, last)
    if (memory%failed) return
    self%corrections = 1
    centre = merge(period/2.0_dp, 0.0_dp, first > 0)
    if (ratio > 1) call divide_by_window(longest_window, spec%variant, first - centre, two_pi*ratio/period, modes, self%corrections)
    if (spec%boundary == symmetric) call phase_run(spec%variant, 1_ik, 0_ik, period, first, modes, self%mirror)

  contains

    !> The sum is symmetric in modes and points, so here the coarse points play the modes.
    type(series) function coarse_series(stride)
      integer(ik), intent(in) :: stride
      integer(ik) :: first_coarse, last_coarse

      first_coarse = 0
      last_coarse = (spec%n - 1)/stride
      if (stride > 1) then
        ! The window spreads the record beyond both its ends.
        first_coarse = 1 - most_taps/2
        last_coarse = last_coarse + most_taps/2
      end if
      coarse_series = series_of(period, points=modes, components=2_ik, stride=stride, &
                                first_mode=first_coarse, last_mode=last_coarse, first_point=first)
    end function coarse_series

    !> Of decimating by this stride, and summing the modes.
    real(dp) function cost(stride)
      integer(ik), intent(in) :: stride

      cost = partial_dft_cost(coarse_series(stride))
      if (stride > 1) cost = cost + sum(decimation_costs*(/spec%n, spec%n/stride, stride/))
    end function cost
  end subroutine create_band

  !> The band's modes of a signal: decimated, summed, corrected for the window, and mirrored.
  subroutine analyse_band(self, spec, signal, workspace, spectrum)
    type(band), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(*)
    type(dft_workspace), intent(in) :: workspace
    complex(dp), intent(out) :: spectrum(self%first:self%last)
    integer(ik) :: m

    call decimate(self%decimator, spec%variant, spec%n, signal, self%to_modes%of%first_mode, self%to_modes%of%last_mode, &
                  workspace%gains%z)
    call sum_modes(self%to_modes, spec%variant, self%to_modes%of%first_mode, self%to_modes%of%last_mode, workspace%gains%z, &
                   workspace)
    do m = self%first, self%last
      spectrum(m) = conjg(workspace%grid%z(self%to_modes%start/2 + m - self%first))*self%corrections(m)
      if (spec%boundary == symmetric) spectrum(m) = spectrum(m) + self%mirror(m)*conjg(spectrum(m))
    end do
  end subroutine analyse_band
end module fortcwt_bands
