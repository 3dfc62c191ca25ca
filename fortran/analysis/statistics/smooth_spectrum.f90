!> A periodogram, smoothed over about an octave by local likelihood (Fan & Kreutzberger 1998, Scand. J. Stat. 25, 359).
!>
!> Round each knot, the bins under a triangular window are fitted with a power law, and the knot takes that law's value.
!> A plain mean would be too high wherever the spectrum is steep. Between the knots the spectrum is a power law too.
!> Those laws cut the corner where a spectrum bends, so each knot is then scaled to hold its window's true power.
!>
!> A place counts the periodogram's bins below Nyquist, so it rises with the period.
module fortcwt_smooth_spectrum
  use fortcwt_kinds, only: dp, ln2
  use fortcwt_periodogram, only: bin_count, per_octave, periodogram, place_of
  use fortcwt_sorting, only: count_below
  implicit none
  private
  public :: smooth, value_at

  !> No power law that is fitted is steeper than k**steepest_slope, either way. That is a filter of the twelfth order.
  real(dp), parameter :: steepest_slope = 24
  integer, parameter :: bins_per_knot = per_octave/4
  !> A window reaches at least so many places each way, and widens until its mean scatters less than a bend would bias it.
  !> That bias goes as the square of the reach. So a reach of an octave needs so many modes, and any other a number that
  !> falls as its fourth power, down to the fewest that a slope needs.
  real(dp), parameter :: least_reach = 0.4_dp*per_octave, widening = 1.1_dp, modes_for_an_octave = 48, fewest_modes = 8
  !> Newton's method has found the slope once a step changes the law by less than this share in an octave.
  real(dp), parameter :: settled_share = 0.01_dp
  integer, parameter :: most_steps = 20
  !> Beside the strongest bin, none counts as weaker than this, so that every logarithm exists.
  real(dp), parameter :: weakest_bin = 1.0e-30_dp

  !> The bins that hold any modes: the mean place of those, their number, and the sum of their powers.
  type :: filled_bins
    integer :: count = 0
    real(dp) :: places(bin_count) = 0, modes(bin_count) = 0, powers(bin_count) = 0
  end type filled_bins

  !> A triangle round a knot: the filled bins that lie under it, and their weights.
  type :: window
    integer :: knot, first, last
    real(dp) :: weights(bin_count)
  end type window

contains

  !> The mean power of a mode at each whole place, in the periodogram's unit. That must have some power.
  !> Beyond the lowest mode it is level.
  pure function smooth(seen) result(spectrum)
    type(periodogram), intent(in) :: seen
    real(dp) :: spectrum(0:bin_count)
    type(filled_bins) :: bins
    !> The power that the laws give each bin, and what then corrects them at each place.
    real(dp) :: expected(bin_count), corrections(0:bin_count)
    integer :: last_knot, knot, bin

    bins = filled_bins_of(seen)
    last_knot = min(bin_count, bins_per_knot*nint(bins%places(bins%count)/bins_per_knot))
    do knot = 0, last_knot, bins_per_knot
      spectrum(knot) = fitted_power(bins, window_round(bins, knot))
    end do
    call join_knots(last_knot, spectrum)

    do bin = 1, bins%count
      expected(bin) = bins%modes(bin)*value_at(spectrum, bins%places(bin))
    end do
    do knot = 0, last_knot, bins_per_knot
      corrections(knot) = power_ratio(bins%powers, expected, window_round(bins, knot))
    end do
    call join_knots(last_knot, corrections)
    spectrum = spectrum*corrections
  end function smooth

  !> Fills the places between knots with power laws, and holds the last knot's value.
  pure subroutine join_knots(last_knot, values)
    integer, intent(in) :: last_knot
    real(dp), intent(inout) :: values(0:bin_count)
    real(dp) :: growth
    integer :: knot, place

    do knot = 0, last_knot - bins_per_knot, bins_per_knot
      growth = (values(knot + bins_per_knot)/values(knot))**(1.0_dp/bins_per_knot)
      do place = knot + 1, knot + bins_per_knot - 1
        values(place) = values(place - 1)*growth
      end do
    end do
    values(last_knot + 1:) = values(last_knot)
  end subroutine join_knots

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

  !> In a very short record the window ends up over most of the modes.
  pure type(window) function window_round(bins, knot) result(near)
    type(filled_bins), intent(in) :: bins
    integer, intent(in) :: knot
    real(dp) :: most_held, reach, wanted

    most_held = sum(bins%modes(:bins%count))/2
    near%knot = knot
    reach = least_reach
    do
      near%first = int(count_below(bins%places(:bins%count), knot - reach)) + 1
      near%last = int(count_below(bins%places(:bins%count), knot + reach))
      near%weights(near%first:near%last) = 1 - abs(bins%places(near%first:near%last) - knot)/reach
      wanted = min(max(modes_for_an_octave*(per_octave/reach)**4, fewest_modes), most_held)
      if (weighted_sum(near, bins%modes) >= wanted) exit
      reach = widening*reach
    end do
  end function window_round

  pure real(dp) function weighted_sum(near, values)
    type(window), intent(in) :: near
    real(dp), intent(in) :: values(bin_count)

    weighted_sum = dot_product(near%weights(near%first:near%last), values(near%first:near%last))
  end function weighted_sum

  pure real(dp) function power_ratio(measured, expected, near)
    real(dp), intent(in) :: measured(bin_count), expected(bin_count)
    type(window), intent(in) :: near

    power_ratio = weighted_sum(near, measured)/weighted_sum(near, expected)
  end function power_ratio

  !> The value at its knot of the power law that fits the bins under a window.
  pure real(dp) function fitted_power(bins, near)
    type(filled_bins), intent(in) :: bins
    type(window), intent(in) :: near
    integer :: first, last

    first = near%first
    last = near%last
    fitted_power = law_at_origin(bins%places(first:last) - near%knot, near%weights(first:last)*bins%modes(first:last), &
                                 near%weights(first:last)*bins%powers(first:last))
  end function fitted_power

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
      if (abs(change)*per_octave < settled_share) exit
      growth = growth + change
      flattened = powers*exp(-growth*offsets)
    end do
    value = sum(flattened)/sum(modes)*exp(-growth*centre)
  end function law_at_origin

end module fortcwt_smooth_spectrum
