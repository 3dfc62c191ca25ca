!> Turns independent Gaussian numbers of variance 1 into samples of a noise.
module fortcwt_colouring
  use fortcwt_kinds, only: dp, ik
  use fortcwt_fftw, only: destroy_ffts, fft, fft_store, plan_fft, real_forward, run_real_fft
  use fortcwt_memory, only: allocate_in, buffer, pool, release
  use fortcwt_platform, only: has_memory
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  use fortcwt_vectors, only: copy
  implicit none
  private
  public :: colour_by_recursion, spectral_period, colour_by_spectrum

contains

  !> Red noise, in place. The first sample has the whole variance, so each series is stationary from its start.
  pure subroutine colour_by_recursion(variance, lag1, n, count, series)
    real(dp), intent(in) :: variance, lag1
    integer(ik), intent(in) :: n, count
    real(dp), intent(inout) :: series(n, count)
    real(dp) :: deviation, new_share
    integer(ik) :: i, j

    deviation = sqrt(variance)
    new_share = sqrt(1 - lag1**2)
    do j = 1, count
      series(1, j) = series(1, j)*deviation
      do i = 2, n
        series(i, j) = (series(i, j)*deviation)*new_share + lag1*series(i - 1, j)
      end do
    end do
  end subroutine colour_by_recursion

  !> The period from which n samples of a given spectrum are cut. Part of a longer period holds the slower waves too,
  !> and its ends do not meet.
  pure integer(ik) function spectral_period(n) result(period)
    integer(ik), intent(in) :: n
    integer(ik), parameter :: least_lengths = 4

    period = least_lengths
    do while (period < least_lengths*n)
      period = 2*period
    end do
  end function spectral_period

  !> Each series is the start, at most half, of a period of white numbers, filtered to have these one-sided densities
  !> at its modes from the first to Nyquist's, and no mean.
  !>
  !> It filters by Hartley's transform, the real part of Fourier's less the imaginary. That is its own inverse, so one
  !> FFT's plan serves both ways, and planning is most of the work.
  subroutine colour_by_spectrum(densities, dx, white, n, count, series, status)
    real(dp), intent(in) :: densities(:), dx
    integer(ik), intent(in) :: n, count
    real(dp), intent(in) :: white(2*size(densities), count)
    real(dp), intent(inout) :: series(n, count)
    integer, intent(out) :: status
    type(pool) :: memory
    type(fft_store) :: ffts
    type(fft) :: to_modes
    type(buffer) :: samples, modes
    integer(ik) :: half, j

    half = size(densities)
    call allocate_in(memory, samples, half + 1)
    call allocate_in(memory, modes, half + 1)
    call plan_fft(ffts, 2*half, real_forward, to_modes)
    status = cwt_ok
    if (memory%failed .or. ffts%failed) status = cwt_out_of_memory
    if (.not. has_memory(ffts%running_bytes)) status = cwt_out_of_memory
    do j = 1, count
      if (status /= cwt_ok) exit
      call copy(2*half, white(:, j), samples%r)
      call run_real_fft(to_modes, samples%r, modes%z)
      call filter_modes(half, modes%z, densities, dx, samples%r)
      call run_real_fft(to_modes, samples%r, modes%z)
      series(:, j) = real(modes%z(:n - 1), dp) - aimag(modes%z(:n - 1))
    end do
    call destroy_ffts(ffts)
    call release(memory)
  end subroutine colour_by_spectrum

  !> The Hartley transform of the filtered period, over its length, from the white numbers' modes.
  pure subroutine filter_modes(half, modes, densities, dx, hartley)
    integer(ik), intent(in) :: half
    complex(dp), intent(in) :: modes(0:half)
    real(dp), intent(in) :: densities(half), dx
    real(dp), intent(out) :: hartley(0:2*half - 1)
    real(dp) :: gain
    integer(ik) :: m

    hartley(0) = 0
    do m = 1, half
      gain = sqrt(densities(m)/(2*dx))*(0.5_dp/half)
      hartley(m) = gain*(real(modes(m), dp) - aimag(modes(m)))
      hartley(2*half - m) = gain*(real(modes(m), dp) + aimag(modes(m)))
    end do
  end subroutine filter_modes

end module fortcwt_colouring
