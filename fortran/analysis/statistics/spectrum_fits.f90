!> The spectra that fit a periodogram with the greatest likelihood (Whittle 1953).
module fortcwt_spectrum_fits
  use fortcwt_kinds, only: dp, pi, two_pi
  use fortcwt_noise, only: cwt_noise
  use fortcwt_periodogram, only: bin_count, periodogram
  use fortcwt_search, only: is_searching, search, start_search, tell
  implicit none
  private
  public :: likeliest_power_law, likeliest_red_spectrum

  !> The one-sided density floor (1 + (knee / f)**slope), for f in cycles per sample.
  type, public :: power_law
    real(dp) :: slope = 0, knee = 1/two_pi, floor = 0
  end type power_law

contains

  !> Its floor is 0 if none fits.
  type(power_law) function likeliest_power_law(seen) result(law)
    type(periodogram), intent(in) :: seen
    real(dp), parameter :: least_slope = 0.1_dp, greatest_slope = 6
    !> The knee is sought from this far below the lowest bin, in log(k), where the law is all floor, up to where it
    !> lifts Nyquist this far above the floor, in log power, and is all slope.
    real(dp), parameter :: log_below_bins = 3, log_above_floor = 12
    type(search) :: slopes, knees
    real(dp) :: log_k(bin_count), floor, cost

    law = power_law(0, 1/two_pi, 0)
    if (sum(seen%powers) <= 0) return
    log_k = log(max(seen%wavenumbers, tiny(cost))/max(seen%counts, tiny(cost)))
    slopes = start_search(least_slope, greatest_slope, scanned=12, rounds=16)
    do
      knees = start_search(minval(log_k, seen%counts > 0) - log_below_bins, log(pi) + log_above_floor/slopes%x, &
                           scanned=16, rounds=20)
      do
        call fit_floor(seen, log_k, slopes%x, knees%x, floor, cost)
        if (.not. is_searching(knees)) exit
        call tell(knees, cost)
      end do
      if (.not. is_searching(slopes)) exit
      call tell(slopes, cost)
    end do
    law%slope = slopes%x
    law%knee = exp(knees%x)/two_pi
    law%floor = 2*(floor*seen%unit*seen%unit)
  end function likeliest_power_law

  !> The best floor for a slope and a knee, and minus the log likelihood there.
  pure subroutine fit_floor(seen, log_k, slope, log_knee, floor, cost)
    type(periodogram), intent(in) :: seen
    real(dp), intent(in) :: log_k(bin_count), slope, log_knee
    real(dp), intent(out) :: floor, cost
    real(dp) :: over_floor, modes
    integer :: bin

    floor = 0
    cost = 0
    modes = 0
    do bin = 1, bin_count
      if (seen%counts(bin) <= 0) cycle
      over_floor = 1 + exp(slope*(log_knee - log_k(bin)))
      modes = modes + seen%counts(bin)
      floor = floor + seen%powers(bin)/over_floor
      cost = cost + seen%counts(bin)*log(over_floor)
    end do
    floor = floor/modes
    cost = cost + modes*log(floor)
  end subroutine fit_floor

  !> Its variance is 0 if none fits.
  type(cwt_noise) function likeliest_red_spectrum(seen) result(noise)
    type(periodogram), intent(in) :: seen
    !> The search is in atanh(lag1), which spreads out the values near 1. These ends are lag1 = -0.96 and 0.9999.
    real(dp), parameter :: bluest = -2, reddest = 5
    type(search) :: lags
    real(dp) :: cosines(bin_count), whitening(bin_count), innovation

    noise%variance = 0
    if (sum(seen%powers) <= 0) return
    cosines = cos(seen%wavenumbers/max(seen%counts, tiny(innovation)))
    lags = start_search(bluest, reddest, scanned=28, rounds=24)
    do
      noise%lag1 = tanh(lags%x)
      whitening = 1 + noise%lag1**2 - 2*noise%lag1*cosines
      innovation = sum(seen%powers*whitening)/sum(seen%counts)
      if (.not. is_searching(lags)) exit
      call tell(lags, sum(seen%counts*log(innovation/whitening)))
    end do
    noise%variance = innovation/(1 - noise%lag1**2)*seen%unit*seen%unit
  end function likeliest_red_spectrum

end module fortcwt_spectrum_fits
