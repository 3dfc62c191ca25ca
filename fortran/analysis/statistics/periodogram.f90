!> A series' periodogram: the power law that fits it, and how far a model of its noise is from it.
module fortcwt_periodogram
  use fortcwt_kinds, only: dp, i1, ik, ln2, pi, two_pi
  use fortcwt_fftw, only: destroy_ffts, fft, fft_store, plan_fft, real_forward, run_real_fft, smooth_size
  use fortcwt_gaps, only: next_gap
  use fortcwt_memory, only: allocate_in, buffer, pool
  use fortcwt_noise, only: cwt_noise, noise_spectrum
  use fortcwt_numbers, only: squared
  use fortcwt_search, only: is_searching, search, start_search, tell
  implicit none
  private
  public :: take_periodogram, fit_power_law, fit_red_spectrum, worst_misfit

  !> Modes are gathered in bins, so many to an octave below Nyquist.
  integer, parameter :: per_octave = 16, octaves = 32, bin_count = per_octave*octaves
  !> Each stretch is tapered over this share of it at each end, which makes neighbouring modes so much less independent.
  real(dp), parameter :: tapered = 0.125_dp, redundancy = 1.15_dp
  !> Shorter stretches say too little, and gaps up to this long count as bridged while there are few of them.
  integer(ik), parameter :: shortest = 16, short_gap = 2
  !> Against a model, no mode counts for more than this, so that a line in the spectrum is no misfit.
  real(dp), parameter :: clipped = 5
  !> Noise has this many times its mean power in one mode of 3000.
  real(dp), parameter :: line_height = 8

  type, public :: periodogram
    !> The modes in each bin, and the sums of their wavenumbers and of their powers, in units of unit**2.
    real(dp) :: counts(bin_count) = 0, wavenumbers(bin_count) = 0, powers(bin_count) = 0, unit = 1
  end type periodogram

contains

  !> Of each stretch between the gaps of a bridged series. Given a model, powers are over its spectrum.
  !> Given a background, which counts in samples, lines far above it are replaced by it.
  subroutine take_periodogram(series, missing, self, memory, model, dx, background)
    real(dp), intent(in) :: series(:)
    integer(i1), intent(in) :: missing(size(series))
    type(periodogram), intent(out) :: self
    type(pool), intent(inout) :: memory
    type(cwt_noise), intent(in), optional :: model, background
    real(dp), intent(in), optional :: dx
    type(buffer) :: samples, modes
    type(fft_store) :: ffts
    integer(ik) :: start, first, last, bridged, longest

    call allocate_in(memory, samples, size(series) + 2_ik)
    call allocate_in(memory, modes, size(series) + 2_ik)
    if (memory%failed) return
    self%unit = max(maxval(series) - minval(series), tiny(1.0_dp))
    bridged = 0
    last = 0
    do while (last < size(series))
      first = last + 1
      call next_gap(missing, first, last)
      if (first > size(series)) exit
      if (last - first < short_gap) bridged = bridged + last - first + 1
    end do
    longest = merge(short_gap, 0_ik, bridged < 0.03_dp*size(series))
    start = 1
    last = 0
    do while (start <= size(series))
      first = last + 1
      call next_gap(missing, first, last)
      if (first <= size(series) .and. last - first < longest) cycle
      if (first - start >= shortest) call add_stretch(series(start:first - 1))
      start = max(first, last) + 1
    end do
    if (ffts%failed) memory%failed = .true.
    call destroy_ffts(ffts)
  contains
    subroutine add_stretch(stretch)
      real(dp), intent(in) :: stretch(0:)
      type(fft) :: to_modes
      real(dp) :: mean, taper, energy, k, power, expected
      integer(ik) :: n, length, i
      integer :: bin

      n = size(stretch)
      length = smooth_size(n)
      call plan_fft(ffts, length, real_forward, to_modes)
      if (ffts%failed) return
      mean = sum((stretch - stretch(0))/self%unit)/n
      energy = 0
      samples%r(n:length - 1) = 0
      do i = 0, n - 1
        taper = sin(pi/2*min(1.0_dp, (min(i, n - 1 - i) + 0.5_dp)/(tapered*n)))**2
        samples%r(i) = taper*((stretch(i) - stretch(0))/self%unit - mean)
        energy = energy + taper**2
      end do
      call run_real_fft(to_modes, samples%r, modes%z)
      ! The first mode is mostly the trend, and Nyquist's has only one degree of freedom.
      do i = 2, length/2 - 1
        k = two_pi*i/length
        power = squared(modes%z(i))/energy
        if (present(model)) power = min(clipped, power/max(noise_spectrum(model, k, dx)/self%unit/self%unit, 1.0e-200_dp))
        if (present(background)) then
          expected = noise_spectrum(background, k, 1.0_dp)/self%unit/self%unit
          if (power > line_height*expected) power = expected
        end if
        bin = min(bin_count, 1 + int(per_octave*log(pi/k)/ln2))
        self%counts(bin) = self%counts(bin) + real(n, dp)/length
        self%wavenumbers(bin) = self%wavenumbers(bin) + k*n/length
        self%powers(bin) = self%powers(bin) + power*n/length
      end do
    end subroutine add_stretch
  end subroutine take_periodogram

  !> The spectrum floor (1 + (knee / k)**slope) that has the greatest likelihood (Whittle 1953). floor is 0 if none fits.
  subroutine fit_power_law(self, slope, knee, floor)
    type(periodogram), intent(in) :: self
    real(dp), intent(out) :: slope, knee, floor
    type(search) :: slopes, knees
    real(dp) :: logs(bin_count), unlikeliness

    slope = 0
    knee = 1
    floor = 0
    if (sum(self%powers) <= 0) return
    logs = log(max(self%wavenumbers, tiny(knee))/max(self%counts, tiny(knee)))
    slopes = start_search(0.1_dp, 6.0_dp, 12, 16)
    do
      knees = start_search(minval(logs, self%counts > 0) - 3, log(pi) + 12/slopes%x, 16, 20)
      do while (is_searching(knees))
        call tell(knees, cost(slopes%x, knees%x))
      end do
      unlikeliness = cost(slopes%x, knees%x)
      if (.not. is_searching(slopes)) exit
      call tell(slopes, unlikeliness)
    end do
    slope = slopes%x
    knee = exp(knees%x)
    floor = floor*self%unit*self%unit
  contains
    !> Minus the log likelihood at the best floor, which it sets.
    real(dp) function cost(power, log_knee)
      real(dp), intent(in) :: power, log_knee
      real(dp) :: shape
      integer :: bin

      floor = 0
      cost = 0
      do bin = 1, bin_count
        if (self%counts(bin) <= 0) cycle
        shape = 1 + exp(power*(log_knee - logs(bin)))
        floor = floor + self%powers(bin)/shape
        cost = cost + self%counts(bin)*log(shape)
      end do
      floor = floor/sum(self%counts)
      cost = cost + sum(self%counts)*log(floor)
    end function cost
  end subroutine fit_power_law

  !> The same for red noise. Its variance is 0 if none fits.
  type(cwt_noise) function fit_red_spectrum(self) result(noise)
    type(periodogram), intent(in) :: self
    type(search) :: lags
    real(dp) :: cosines(bin_count), innovation

    noise%variance = 0
    if (sum(self%powers) <= 0) return
    cosines = cos(self%wavenumbers/max(self%counts, tiny(innovation)))
    lags = start_search(-2.0_dp, 5.0_dp, 28, 24)
    do
      noise%lag1 = tanh(lags%x)
      innovation = sum(self%powers*(1 + noise%lag1**2 - 2*noise%lag1*cosines))/sum(self%counts)
      if (.not. is_searching(lags)) exit
      call tell(lags, sum(self%counts*log(innovation/(1 + noise%lag1**2 - 2*noise%lag1*cosines))))
    end do
    noise%variance = innovation/(1 - noise%lag1**2)*self%unit*self%unit
  end function fit_red_spectrum

  !> For a periodogram that was taken against a model: the series' power over the model's in the octave where they differ
  !> most plainly, and that octave's wavenumber. The ratio is 1 unless chance gives such a misfit under 1 time in 200,
  !> and it is large enough to matter.
  pure subroutine worst_misfit(self, ratio, k)
    type(periodogram), intent(in) :: self
    real(dp), intent(out) :: ratio, k
    real(dp), parameter :: rare = 2.6_dp, matters = 1.25_dp
    real(dp) :: modes, mean, z, worst, total
    integer :: first, used

    ratio = 1
    k = 0
    worst = 0
    total = 0
    used = 0
    do first = 1, bin_count, per_octave
      modes = sum(self%counts(first:first + per_octave - 1))
      if (modes < 3) cycle
      mean = sum(self%powers(first:first + per_octave - 1))/modes/(1 - exp(-clipped))
      z = normal_score(mean, 2*modes/redundancy)
      total = total + z**2
      used = used + 1
      if (abs(z) < max(worst, 2.0_dp) .or. (mean < matters .and. mean > 1/matters)) cycle
      worst = abs(z)
      ratio = mean
      k = sum(self%wavenumbers(first:first + per_octave - 1))/modes
    end do
    if (used == 0) return
    if (normal_score(total/used, real(used, dp)) < rare) ratio = 1
  end subroutine worst_misfit

  !> How many standard deviations a chi-squared variable is from usual, given as a share of its mean (Wilson & Hilferty).
  pure real(dp) function normal_score(share, freedom)
    real(dp), intent(in) :: share, freedom

    normal_score = (share**(1/3.0_dp) - 1 + 2/(9*freedom))/sqrt(2/(9*freedom))
  end function normal_score

end module fortcwt_periodogram
