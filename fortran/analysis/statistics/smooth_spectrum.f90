!> A periodogram, smoothed over about an octave by local likelihood (Fan & Kreutzberger 1998, Scand. J. Stat. 25, 359).
!>
!> Round each knot, the bins under a triangular window are fitted with a power law, and the knot takes that law's value.
!> A plain mean would be too high wherever the spectrum is steep. Between the knots the spectrum is a power law too.
!>
!> A place counts the periodogram's bins below Nyquist, so it rises with the period.
module fortcwt_smooth_spectrum
  use fortcwt_kinds, only: dp, ln2
  use fortcwt_periodogram, only: bin_count, per_octave, periodogram, place_of
  implicit none
  private
  public :: smooth, value_at

  !> No power law that is fitted is steeper than k**steepest_slope, either way.
  real(dp), parameter, public :: steepest_slope = 8

  integer, parameter :: bins_per_knot = per_octave/4
  !> The window reaches so many places each way. It widens by steps until it holds enough modes to know their mean to a fifth.
  real(dp), parameter :: usual_reach = 0.75_dp*per_octave, widening = 1.25_dp, enough_modes = 24
  !> Newton's method has found the slope once a step changes the law by less than this share across the usual window.
  real(dp), parameter :: settled_share = 0.01_dp
  integer, parameter :: most_steps = 20
  !> Beside the strongest bin, none counts as weaker than this, so that every logarithm exists.
  real(dp), parameter :: weakest_bin = 1.0e-30_dp

  !> The bins that hold any modes: the mean place of those, their number, and the sum of their powers.
  type :: filled_bins
    integer :: count = 0
    real(dp) :: places(bin_count) = 0, modes(bin_count) = 0, powers(bin_count) = 0
  end type filled_bins

contains

  !> The mean power of a mode at each whole place, in the periodogram's unit. That must have some power.
  !> The last power law goes on for an octave beyond the lowest mode, and the spectrum is level from there.
  pure function smooth(seen) result(spectrum)
    type(periodogram), intent(in) :: seen
    real(dp) :: spectrum(0:bin_count)
    type(filled_bins) :: bins
    real(dp) :: growth
    integer :: last_knot, knot, place

    bins = filled_bins_of(seen)
    last_knot = min(bin_count, bins_per_knot*ceiling(bins%places(bins%count)/bins_per_knot) + per_octave)
    spectrum(0) = fitted_power(bins, 0.0_dp)
    do knot = bins_per_knot, last_knot, bins_per_knot
      spectrum(knot) = fitted_power(bins, real(knot, dp))
      growth = (spectrum(knot)/spectrum(knot - bins_per_knot))**(1.0_dp/bins_per_knot)
      do place = knot - bins_per_knot + 1, knot - 1
        spectrum(place) = spectrum(place - 1)*growth
      end do
    end do
    spectrum(last_knot + 1:) = spectrum(last_knot)
  end function smooth

  !> Between whole places, by a straight line. The ends are held.
  pure real(dp) function value_at(spectrum, place)
    real(dp), intent(in) :: spectrum(0:bin_count), place
    real(dp) :: within
    integer :: below

    within = max(0.0_dp, min(place, real(bin_count, dp)))
    below = min(int(within), bin_count - 1)
    value_at = spectrum(below) + (within - below)*(spectrum(below + 1) - spectrum(below))
  end function value_at

  pure type(filled_bins) function filled_bins_of(seen) result(bins)
    type(periodogram), intent(in) :: seen
    real(dp) :: least_power
    integer :: bin

    least_power = weakest_bin*maxval(seen%powers)
    bins%count = 0
    do bin = 1, bin_count
      if (seen%counts(bin) <= 0) cycle
      bins%count = bins%count + 1
      bins%places(bins%count) = place_of(seen%wavenumbers(bin)/seen%counts(bin))
      bins%modes(bins%count) = seen%counts(bin)
      bins%powers(bins%count) = max(seen%powers(bin), least_power)
    end do
  end function filled_bins_of

  !> The value at a knot of the power law that fits the bins near it.
  pure real(dp) function fitted_power(bins, knot)
    type(filled_bins), intent(in) :: bins
    real(dp), intent(in) :: knot
    real(dp) :: window(bins%count)
    integer :: first, last

    window = window_round(bins, knot)
    do first = 1, bins%count
      if (window(first) > 0) exit
    end do
    last = first + count(window > 0) - 1
    fitted_power = law_at_origin(bins%places(first:last) - knot, window(first:last)*bins%modes(first:last), &
                                 window(first:last)*bins%powers(first:last))
  end function fitted_power

  !> Each bin's weight. In a very short record the window ends up over most of the modes.
  pure function window_round(bins, knot) result(window)
    type(filled_bins), intent(in) :: bins
    real(dp), intent(in) :: knot
    real(dp) :: window(bins%count)
    real(dp) :: wanted, reach

    wanted = min(enough_modes, sum(bins%modes(:bins%count))/2)
    reach = usual_reach
    do
      window = max(0.0_dp, 1 - abs(bins%places(:bins%count) - knot)/reach)
      if (sum(window*bins%modes(:bins%count)) >= wanted) exit
      reach = widening*reach
    end do
  end function window_round

  !> The likeliest power law, for bins at these places. Once the powers are divided by it, their mean is 1, and their
  !> centre of mass is that of the modes (Whittle 1953).
  pure real(dp) function law_at_origin(places, modes, powers) result(value)
    real(dp), intent(in) :: places(:), modes(size(places)), powers(size(places))
    real(dp), parameter :: fastest_growth = steepest_slope*ln2/per_octave
    real(dp) :: offsets(size(places)), flattened(size(places))
    !> The law's logarithm rises by growth for each place.
    real(dp) :: centre, modes_spread, growth, lean, powers_spread, change
    integer :: step

    centre = sum(modes*places)/sum(modes)
    offsets = places - centre
    modes_spread = sum(modes*offsets**2)/sum(modes)
    growth = 0
    flattened = powers
    do step = 1, most_steps
      lean = sum(flattened*offsets)/sum(flattened)
      powers_spread = sum(flattened*(offsets - lean)**2)/sum(flattened)
      ! Where one bin holds nearly all the power, its small spread would make the step overshoot.
      change = lean/max(powers_spread, modes_spread, 1.0_dp)
      change = max(-fastest_growth, min(growth + change, fastest_growth)) - growth
      if (abs(change)*usual_reach < settled_share) exit
      growth = growth + change
      flattened = powers*exp(-growth*offsets)
    end do
    value = sum(flattened)/sum(modes)*exp(-growth*centre)
  end function law_at_origin

end module fortcwt_smooth_spectrum
