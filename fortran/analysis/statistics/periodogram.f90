!> The periodogram of a series with gaps, gathered in bins that are even in log frequency.
module fortcwt_periodogram
  use fortcwt_kinds, only: dp, i1, ik, ln2, pi, two_pi
  use fortcwt_fftw, only: destroy_ffts, fft, fft_store, plan_fft, real_forward, run_real_fft, smooth_size
  use fortcwt_gaps, only: next_gap
  use fortcwt_memory, only: allocate_in, buffer, pool, release
  use fortcwt_noise, only: cwt_noise, noise_spectrum
  use fortcwt_numbers, only: squared
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: take_periodogram, place_of, bin_at

  !> Modes are gathered in bins, so many to an octave below Nyquist.
  integer, parameter, public :: per_octave = 16, bin_count = 32*per_octave
  !> Each stretch is tapered over this share of it at each end.
  real(dp), parameter :: tapered = 0.125_dp
  !> That taper makes neighbouring modes so much less independent.
  real(dp), parameter, public :: redundancy = 1.15_dp
  !> Shorter stretches say too little.
  integer(ik), parameter :: shortest_stretch = 16
  !> Gaps up to this long count as bridged, while they hold less than this share of the series.
  integer(ik), parameter :: short_gap = 2
  real(dp), parameter :: most_bridged = 0.03_dp
  !> Against a model, no mode counts for more than this, so that a tone is no misfit.
  real(dp), parameter, public :: clipped = 5
  !> Noise has this many times its mean power in one mode of 3000, so a higher mode is taken for a tone.
  real(dp), parameter :: tone_height = 8
  !> A model's spectrum counts as at least this, so that it can be divided by.
  real(dp), parameter :: least_spectrum = 1.0e-200_dp

  !> What is gathered: each mode's power; that over a model's spectrum; or the power, with the model's in place of tones.
  integer, parameter, public :: plain_powers = 1, over_model = 2, without_tones = 3

  type, public :: periodogram_request
    integer :: gathered = plain_powers
    type(cwt_noise) :: model
    real(dp) :: dx = 1
  end type periodogram_request

  type, public :: periodogram
    !> The modes in each bin, and the sums of their wavenumbers and of their powers, in units of unit**2.
    real(dp) :: counts(bin_count) = 0, wavenumbers(bin_count) = 0, powers(bin_count) = 0, unit = 1
  end type periodogram

contains

  !> How many bins a positive wavenumber lies below Nyquist.
  elemental real(dp) function place_of(k)
    real(dp), intent(in) :: k

    place_of = per_octave*log(pi/k)/ln2
  end function place_of

  elemental integer function bin_at(place)
    real(dp), intent(in) :: place

    bin_at = min(bin_count, 1 + int(place))
  end function bin_at

  !> Adds up those of the stretches between the gaps of a bridged series.
  subroutine take_periodogram(series, missing, request, self, status)
    real(dp), intent(in) :: series(:)
    integer(i1), intent(in) :: missing(size(series))
    type(periodogram_request), intent(in) :: request
    type(periodogram), intent(out) :: self
    integer, intent(out) :: status
    type(pool) :: memory
    type(buffer) :: samples, modes
    type(fft_store) :: ffts
    integer(ik) :: start, first, last, longest_bridged

    call allocate_in(memory, samples, size(series) + 2_ik)
    call allocate_in(memory, modes, size(series) + 2_ik)
    self%unit = max(maxval(series) - minval(series), tiny(1.0_dp))
    longest_bridged = longest_bridged_gap(missing)
    start = 1
    last = 0
    do while (start <= size(series) .and. .not. memory%failed)
      first = last + 1
      call next_gap(missing, first, last)
      if (first <= size(series) .and. last - first < longest_bridged) cycle
      if (first - start >= shortest_stretch) call add_stretch(self, series(start:first - 1), request, ffts, samples, modes)
      start = max(first, last) + 1
    end do
    status = merge(cwt_out_of_memory, cwt_ok, memory%failed .or. ffts%failed)
    call destroy_ffts(ffts)
    call release(memory)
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
  subroutine add_stretch(self, stretch, request, ffts, samples, modes)
    type(periodogram), intent(inout) :: self
    real(dp), intent(in) :: stretch(:)
    type(periodogram_request), intent(in) :: request
    type(fft_store), intent(inout) :: ffts
    type(buffer), intent(inout) :: samples, modes
    type(fft) :: to_modes
    real(dp) :: energy, k, power
    integer(ik) :: n, length, i
    integer :: bin

    n = size(stretch)
    length = smooth_size(n)
    call plan_fft(ffts, length, real_forward, to_modes)
    if (ffts%failed) return
    call taper_stretch(stretch, self%unit, samples%r(:length - 1), energy)
    call run_real_fft(to_modes, samples%r, modes%z)
    ! The first mode is mostly the trend, and Nyquist's has only one degree of freedom.
    do i = 2, length/2 - 1
      k = two_pi*i/length
      power = gathered_power(request, squared(modes%z(i))/energy, k, self%unit)
      bin = bin_at(place_of(k))
      self%counts(bin) = self%counts(bin) + real(n, dp)/length
      self%wavenumbers(bin) = self%wavenumbers(bin) + k*n/length
      self%powers(bin) = self%powers(bin) + power*n/length
    end do
  end subroutine add_stretch

  !> The stretch less its mean, under a split cosine bell, and then zeros. energy is the sum of the bell's squares.
  pure subroutine taper_stretch(stretch, unit, samples, energy)
    real(dp), intent(in) :: stretch(0:), unit
    real(dp), intent(out) :: samples(0:), energy
    real(dp) :: mean, from_end, taper
    integer(ik) :: n, i

    n = size(stretch)
    mean = sum((stretch - stretch(0))/unit)/n
    energy = 0
    samples(n:) = 0
    do i = 0, n - 1
      from_end = min(i, n - 1 - i) + 0.5_dp
      taper = sin(pi/2*min(1.0_dp, from_end/(tapered*n)))**2
      samples(i) = taper*((stretch(i) - stretch(0))/unit - mean)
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
      gathered = min(clipped, power/max(expected, least_spectrum))
    else if (power > tone_height*expected) then
      gathered = expected
    end if
  end function gathered_power

end module fortcwt_periodogram
