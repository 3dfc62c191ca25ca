!> The periodogram of a series with gaps, gathered in bins that are even in log frequency.
module fortcwt_periodogram
  use fortcwt_kinds, only: dp, i1, ik, ln2, pi, two_pi
  use fortcwt_fftw, only: destroy_ffts, fft, fft_store, plan_fft, real_forward, run_real_fft, smooth_size
  use fortcwt_gaps, only: next_gap
  use fortcwt_memory, only: allocate_in, buffer, pool, release
  use fortcwt_noise, only: cwt_noise, noise_spectrum
  use fortcwt_numbers, only: squared
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  use fortcwt_tones, only: least_level, mark_tones, median_levels, tone_height
  implicit none
  private
  public :: take_periodogram, place_of, wavenumber_at, bin_at

  !> Modes are gathered in bins, so many to an octave below Nyquist.
  integer, parameter, public :: per_octave = 16, bin_count = 32*per_octave
  !> Each stretch is tapered over this share of it at each end.
  real(dp), parameter :: tapered = 0.125_dp
  !> On request, the taper is so many times shorter from this many cycles in the stretch on, and again each time that
  !> those grow as much. It then lasts 8 to 64 cycles, so what happens near the ends counts, as it does in a row.
  integer(ik), parameter :: shortening = 8, first_shortened = 512
  !> That taper makes neighbouring modes so much less independent.
  real(dp), parameter, public :: redundancy = 1.15_dp
  !> Shorter stretches say too little.
  integer(ik), parameter :: shortest_stretch = 16
  !> Gaps up to this long count as bridged, while they hold less than this share of the series.
  integer(ik), parameter :: short_gap = 2
  real(dp), parameter :: most_bridged = 0.03_dp
  !> Against a model, no mode counts for more than this, so that a tone is no misfit.
  real(dp), parameter, public :: clipped = 5

  !> What is gathered: each mode's power; that over a model's spectrum; or the power, with the model's in place of tones.
  integer, parameter, public :: plain_powers = 1, over_model = 2, without_tones = 3

  type, public :: periodogram_request
    integer :: gathered = plain_powers
    type(cwt_noise) :: model
    real(dp) :: dx = 1
    !> Whether tones are left out, with the modes that they leak into. They stand above the median of the modes round
    !> them, or above the background if that has densities.
    logical :: leaves_out_tones = .false.
    type(cwt_noise) :: background
    logical :: shortens_taper = .false.
    !> Whether each stretch loses its straight trend, which would leak into its first few dozen modes.
    logical :: removes_trend = .false.
    !> The first mode is mostly the trend.
    integer(ik) :: first_mode = 2
  end type periodogram_request

  type, public :: periodogram
    !> The modes in each bin, and the sums of their wavenumbers and of their powers, in units of unit**2.
    real(dp) :: counts(bin_count) = 0, wavenumbers(bin_count) = 0, powers(bin_count) = 0, unit = 1
    !> The mean length of the stretch that a sample lies in.
    real(dp) :: typical_stretch = 0
  end type periodogram

  !> A straight line, from a stretch's first value and in the periodogram's unit: its height at the middle, and its slope.
  type :: baseline
    real(dp) :: middle, slope
  end type baseline

  !> What the stretches share: their samples, then their modes; and each mode's power, the level of the noise there,
  !> and whether it is left out.
  type :: workspace
    type(buffer) :: samples, modes
    real(dp), pointer :: powers(:) => null(), levels(:) => null()
    integer(i1), pointer :: is_left_out(:) => null()
    type(fft_store) :: ffts
    type(pool) :: memory
  end type workspace

contains

  !> How many bins a positive wavenumber lies below Nyquist.
  elemental real(dp) function place_of(k)
    real(dp), intent(in) :: k

    place_of = per_octave*log(pi/k)/ln2
  end function place_of

  elemental real(dp) function wavenumber_at(place)
    real(dp), intent(in) :: place

    wavenumber_at = pi*exp(-place*ln2/per_octave)
  end function wavenumber_at

  elemental integer function bin_at(place)
    real(dp), intent(in) :: place

    bin_at = min(bin_count, 1 + int(place))
  end function bin_at

  !> Adds up those of the stretches between the gaps of a filled series. The mask may be empty.
  subroutine take_periodogram(series, missing, request, self, status)
    real(dp), intent(in) :: series(:)
    integer(i1), intent(in) :: missing(:)
    type(periodogram_request), intent(in) :: request
    type(periodogram), intent(out) :: self
    integer, intent(out) :: status
    type(workspace) :: work
    integer(ik) :: start, first, last, longest_bridged, in_stretches
    real(dp) :: squared_lengths

    call allocate_in(work%memory, work%samples, size(series) + 2_ik)
    call allocate_in(work%memory, work%modes, size(series) + 2_ik)
    call allocate_in(work%memory, work%powers, 1_ik, size(series) + 2_ik)
    call allocate_in(work%memory, work%levels, 1_ik, size(series) + 2_ik)
    call allocate_in(work%memory, work%is_left_out, 1_ik, size(series) + 2_ik)
    self%unit = max(maxval(series) - minval(series), tiny(1.0_dp))
    longest_bridged = longest_bridged_gap(missing)
    start = 1
    last = 0
    in_stretches = 0
    squared_lengths = 0
    do while (start <= size(series) .and. .not. work%memory%failed)
      first = last + 1
      call next_gap(missing, first, last)
      if (first > size(missing)) first = size(series) + 1
      if (first <= size(series) .and. last - first < longest_bridged) cycle
      if (first - start >= shortest_stretch) call add_stretch(self, series(start:first - 1), request, work)
      in_stretches = in_stretches + (first - start)
      squared_lengths = squared_lengths + real(first - start, dp)**2
      start = max(first, last) + 1
    end do
    self%typical_stretch = squared_lengths/max(in_stretches, 1_ik)
    status = merge(cwt_out_of_memory, cwt_ok, work%memory%failed .or. work%ffts%failed)
    call destroy_ffts(work%ffts)
    call release(work%memory)
  end subroutine take_periodogram

  !> The longest gap that does not end a stretch.
  pure integer(ik) function longest_bridged_gap(missing) result(longest)
    integer(i1), intent(in) :: missing(:)
    integer(ik) :: first, last, in_short_gaps

    in_short_gaps = 0
    last = 0
    do while (last < size(missing))
      first = last + 1
      call next_gap(missing, first, last)
      if (first > size(missing)) exit
      if (last - first < short_gap) in_short_gaps = in_short_gaps + last - first + 1
    end do
    longest = merge(short_gap, 0_ik, in_short_gaps < most_bridged*size(missing))
  end function longest_bridged_gap

  !> The stretch is padded to a quick length, so each of its modes counts for less than one.
  subroutine add_stretch(self, stretch, request, work)
    type(periodogram), intent(inout) :: self
    real(dp), intent(in) :: stretch(:)
    type(periodogram_request), intent(in) :: request
    type(workspace), intent(inout) :: work
    type(fft) :: to_modes
    type(baseline) :: line
    real(dp) :: energy
    integer(ik) :: length, shortened, first, last, i

    length = smooth_size(int(size(stretch), ik))
    call plan_fft(work%ffts, length, real_forward, to_modes)
    if (work%ffts%failed) return
    line = mean_of(stretch, self%unit)
    if (request%removes_trend) line = trend_of(stretch, self%unit)
    ! Nyquist's mode has only one degree of freedom.
    first = request%first_mode
    shortened = 1
    do while (first < length/2)
      last = length/2 - 1
      if (request%shortens_taper) last = min(last, first_shortened*shortened - 1)
      call taper_stretch(stretch, self%unit, line, tapered/shortened, work%samples%r(:length - 1), energy)
      call run_real_fft(to_modes, work%samples%r, work%modes%z)
      do i = 1, length/2
        work%powers(i) = squared(work%modes%z(i))/energy
      end do
      work%is_left_out(:length/2) = 0
      if (request%leaves_out_tones) call leave_out_tones()
      call gather_modes()
      first = last + 1
      shortened = shortening*shortened
    end do

  contains

    subroutine gather_modes()
      real(dp) :: k, power
      integer(ik) :: n, mode
      integer :: bin

      n = size(stretch)
      do mode = first, last
        if (work%is_left_out(mode) /= 0) cycle
        k = two_pi*mode/length
        power = gathered_power(request, work%powers(mode), k, self%unit)
        bin = bin_at(place_of(k))
        self%counts(bin) = self%counts(bin) + real(n, dp)/length
        self%wavenumbers(bin) = self%wavenumbers(bin) + k*n/length
        self%powers(bin) = self%powers(bin) + power*n/length
      end do
    end subroutine gather_modes

    subroutine leave_out_tones()
      real(dp) :: level
      integer(ik) :: top, mode

      ! No tone leaks further than an octave.
      top = min(2*last, length/2)
      call median_levels(work%powers(:top), work%levels(:top))
      if (associated(request%background%densities)) then
        do mode = 1, top
          level = noise_spectrum(request%background, two_pi*mode/length, request%dx)/self%unit/self%unit
          work%levels(mode) = min(work%levels(mode), level)
        end do
      end if
      call mark_tones(work%powers(:top), work%levels(:top), real(length, dp)/size(stretch), tapered/shortened, &
                      work%is_left_out(:top))
    end subroutine leave_out_tones
  end subroutine add_stretch

  pure type(baseline) function mean_of(stretch, unit) result(line)
    real(dp), intent(in) :: stretch(0:), unit

    line = baseline(sum((stretch - stretch(0))/unit)/size(stretch), 0.0_dp)
  end function mean_of

  !> The best straight line under a bell. Without that, chance values at the ends would give it a slope of their own.
  pure type(baseline) function trend_of(stretch, unit) result(line)
    real(dp), intent(in) :: stretch(0:), unit
    real(dp) :: from_middle, weight, height, weights, moment
    integer(ik) :: n, i

    n = size(stretch)
    line = baseline(0.0_dp, 0.0_dp)
    weights = 0
    moment = 0
    do i = 0, n - 1
      from_middle = i - (n - 1)/2.0_dp
      weight = (1 - (2*from_middle/n)**2)**2
      height = (stretch(i) - stretch(0))/unit
      line%middle = line%middle + weight*height
      line%slope = line%slope + weight*height*from_middle
      weights = weights + weight
      moment = moment + weight*from_middle**2
    end do
    line = baseline(line%middle/weights, line%slope/moment)
  end function trend_of

  !> The stretch less its baseline, under a cosine bell over this share of each end, and then zeros.
  pure subroutine taper_stretch(stretch, unit, line, share, samples, energy)
    real(dp), intent(in) :: stretch(0:), unit, share
    type(baseline), intent(in) :: line
    real(dp), intent(out) :: samples(0:), energy
    real(dp) :: from_end, taper
    integer(ik) :: n, i

    n = size(stretch)
    energy = 0
    samples(n:) = 0
    do i = 0, n - 1
      from_end = min(i, n - 1 - i) + 0.5_dp
      taper = 1
      if (from_end < share*n) taper = sin(pi/2*from_end/(share*n))**2
      samples(i) = taper*((stretch(i) - stretch(0))/unit - line%middle - line%slope*(i - (n - 1)/2.0_dp))
      energy = energy + taper**2
    end do
  end subroutine taper_stretch

  pure real(dp) function gathered_power(request, power, k, unit) result(gathered)
    type(periodogram_request), intent(in) :: request
    real(dp), intent(in) :: power, k, unit
    real(dp) :: expected

    gathered = power
    if (request%gathered == plain_powers) return
    expected = noise_spectrum(request%model, k, request%dx)/unit/unit
    if (request%gathered == over_model) then
      gathered = min(clipped, power/max(expected, least_level))
    else if (power > tone_height*expected) then
      gathered = expected
    end if
  end function gathered_power

end module fortcwt_periodogram
