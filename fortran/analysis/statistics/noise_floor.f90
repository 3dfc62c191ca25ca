!> The noise under oscillations, and under the peaks of a spectrum.
module fortcwt_noise_floor
  use fortcwt_kinds, only: dp, i1, ik, pi
  use fortcwt_fftw, only: destroy_ffts, fft, fft_store, forward, plan_fft, run_fft
  use fortcwt_memory, only: allocate_in, buffer, pool, release
  use fortcwt_numbers, only: squared
  use fortcwt_sorting, only: quantile
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: noise_floor, noise_level

contains

  !> Its variance, summed over the components. It is read from the lower quartile of short spectra, which components
  !> leave alone. Stretches that are constant or straight, such as bridged gaps, say nothing of it.
  subroutine noise_floor(components, n, signal, variance, status)
    integer, intent(in) :: components
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: signal(components, 0:n - 1)
    real(dp), intent(out) :: variance
    integer, intent(out) :: status
    integer(ik), parameter :: longest = 256, most_frames = 200
    type(pool) :: memory
    type(fft_store) :: ffts
    type(fft) :: plan
    type(buffer) :: frame, modes
    real(dp), pointer :: powers(:)
    real(dp) :: window(0:longest - 1)
    integer(ik) :: length, frames, first, last, straight, j, used

    variance = 0
    length = min(n, longest)
    frames = min(most_frames, 4*(n - length)/length + 1)
    call allocate_in(memory, frame, length)
    call allocate_in(memory, modes, length)
    call allocate_in(memory, powers, 1_ik, frames*length)
    call plan_fft(ffts, length, forward, plan)
    status = merge(cwt_out_of_memory, cwt_ok, memory%failed .or. ffts%failed)
    window = sin(pi*((/(j, j=0, longest - 1)/) + 0.5_dp)/length)**4
    used = 0
    do j = 0, merge(frames - 1, -1_ik, status == cwt_ok .and. n > 2)
      first = j*(n - length)/max(frames - 1, 1_ik)
      last = first + length - 1
      straight = count(abs(signal(1, first + 2:last) - 2*signal(1, first + 1:last - 1) + signal(1, first:last - 2)) < 1.0e-14_dp)
      if (2*straight > length .and. j > 0) cycle
      frame%z = window(:length - 1)*cmplx(signal(1, first:last), (components - 1)*signal(components, first:last), dp)
      call run_fft(plan, frame%z, modes%z)
      powers(used + 1:used + length) = squared(modes%z)
      used = used + length
    end do
    ! The power of noise in a mode is exponential, with its lower quartile at log(4/3) of its mean.
    if (used > 0) variance = min(quantile(powers(:used), 0.25_dp)/(log(4/3.0_dp)*sum(window(:length - 1)**2)), sum(signal**2)/n)
    call destroy_ffts(ffts)
    call release(memory)
  end subroutine noise_floor

  !> Its standard deviation under peaks, from the median size of differences between the samples that are present.
  !> sizes is a workspace.
  real(dp) function noise_level(values, missing, sizes) result(level)
    real(dp), intent(in) :: values(0:)
    integer(i1), intent(in) :: missing(0:)
    real(dp), intent(out) :: sizes(:)
    real(dp), parameter :: second(3) = (/1, -2, 1/), fourth(5) = (/1, -4, 6, -4, 1/), sixth(7) = (/1, -6, 15, -20, 15, -6, 1/)
    real(dp) :: higher, longer

    level = spread_of(second, 1_ik)
    if (size(values) < 64) return
    higher = spread_of(fourth, 1_ik)
    if (spread_of(sixth, 1_ik) > 0.8_dp*higher) then
      ! The noise is white. Where sharp peaks crowd, they leave less in higher differences.
      if (higher < 0.8_dp*level) level = higher
    else
      ! It has been smoothed, unless these differences grow as those of a smooth signal do, with the lag squared.
      longer = spread_of(second, 6_ik)
      if (longer < 20*level) level = max(level, longer*min(2.5_dp, (longer/level)**0.5_dp))
    end if
  contains
    real(dp) function spread_of(weights, lag)
      real(dp), intent(in) :: weights(:)
      integer(ik), intent(in) :: lag
      real(dp), parameter :: median_size = 0.6744897501960817_dp
      integer(ik) :: i, span, used

      span = lag*(size(weights) - 1)
      used = 0
      do i = 0, ubound(values, 1) - span, 1 + size(values)/200000
        if (size(missing) > 0) then
          if (any(missing(i:i + span:lag) /= 0)) cycle
        end if
        used = used + 1
        sizes(used) = abs(sum(weights*values(i:i + span:lag)))
      end do
      ! Between small counts most differences are ties, and the median must leave those out.
      if (minval(sizes(:used), sizes(:used) > 1.0e-13_dp) > 1.0e-4_dp) where (sizes(:used) <= 1.0e-13_dp) sizes(:used) = 0
      spread_of = 0
      if (used > 0) spread_of = max(quantile(sizes(:used), 0.5_dp), 0.0_dp)/(median_size*sqrt(sum(weights**2)))
    end function spread_of
  end function noise_level

end module fortcwt_noise_floor
