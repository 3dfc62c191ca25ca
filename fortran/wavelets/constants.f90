!> Derives a wavelet's constants and envelopes from its values. Nothing here knows a family.
module fortcwt_constants
  use fortcwt_kinds, only: dp, ik, ln2, pi, two_pi
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_numbers, only: squared
  use fortcwt_shapes, only: amplitude, decades, l2, psi, respond, response_at, wavelet_data
  implicit none
  private
  public :: derive_spectral_constants, derive_spatial_constants, band_at, reach_at, refinement

  !> Integrals over wavenumber take this many points, and reach this factor either side of the rows' peaks.
  integer(ik), parameter, public :: quadrature_points = 4096
  real(dp), parameter, public :: quadrature_span = 1.0e3_dp
  !> A multiple of the central difference of the eighth order, for the sign of a slope.
  real(dp), parameter, public :: slope_stencil(-4:4) = (/3, -32, 168, -672, 0, 672, -168, 32, -3/)

  !> Values that differ by less than this share are taken as equal.
  real(dp), parameter :: slack = 1.0e-9_dp
  !> The envelopes go by decades of the norm, whose square the energy is.
  real(dp), parameter :: energy_per_decade = 100

  !> The response on both half-lines, at abs(u) = u(j), which is evenly spaced in its logarithm.
  type :: spectrum_scan
    real(dp) :: step
    integer(ik) :: count
    real(dp), pointer :: u(:)
    !> A scan takes positive u for the strong side. derive_spectral_constants swaps the two if it proves the weaker.
    complex(dp), pointer :: strong(:), weak(:)
  end type spectrum_scan

contains

  !> The band of u that leaves out no more than level of the wavelet's norm.
  pure function band_at(self, level) result(band)
    type(wavelet_data), intent(in) :: self
    real(dp), intent(in) :: level
    real(dp) :: band(2)
    band = self%band(:, decade(level))
  end function band_at

  !> The distance that leaves out no more than level of the wavelet's norm.
  pure real(dp) function reach_at(self, level)
    type(wavelet_data), intent(in) :: self
    real(dp), intent(in) :: level
    reach_at = self%reach(decade(level))
  end function reach_at

  !> The first entry of the envelopes that leaves out no more than level.
  pure integer function decade(level)
    real(dp), intent(in) :: level
    !> It keeps a power of ten from being rounded into the next decade.
    real(dp), parameter :: log_slack = 1.0e-6_dp

    decade = max(0, min(decades, ceiling(-log10(level) - log_slack)))
  end function decade

  !> C_N, K_psi, c_w and the band. known_energy replaces the integral where a better one is at hand.
  subroutine derive_spectral_constants(self, status, known_energy)
    type(wavelet_data), intent(inout) :: self
    integer, intent(out) :: status
    real(dp), intent(in), optional :: known_energy
    type(pool) :: memory
    type(spectrum_scan) :: scanned
    complex(dp), pointer :: weak_side(:)
    real(dp) :: energy

    self%normalisation = 1
    call scan_until_converged(self, memory, scanned, energy)
    status = pool_status(memory)
    if (.not. memory%failed) then
      self%sense = 1
      if (self%is_complex .and. maxval(squared(scanned%weak)) > (1 + slack)*maxval(squared(scanned%strong))) then
        self%sense = -1
        weak_side => scanned%strong
        scanned%strong => scanned%weak
        scanned%weak => weak_side
      end if
      call find_band(self, scanned, energy)
      if (present(known_energy)) energy = known_energy
      self%normalisation = 1/sqrt(energy)
      self%k_psi = self%normalisation*scanned%step*sum(scanned%strong)
      self%weak_k_psi = self%normalisation*scanned%step*sum(scanned%weak)
      call find_peaks(self, scanned)
    end if
    call release(memory)
  end subroutine derive_spectral_constants

  !> The trapezoid rule in log(u) converges geometrically for a smooth response, at both ends.
  subroutine scan_until_converged(self, memory, scanned, energy)
    type(wavelet_data), intent(in) :: self
    type(pool), intent(inout) :: memory
    type(spectrum_scan), intent(out) :: scanned
    real(dp), intent(out) :: energy
    !> A first, coarse scan takes so many steps below and above the guess. A low power of u needs the longer way down.
    real(dp), parameter :: coarse_step = 0.25_dp
    integer(ik), parameter :: below = 300, above = 100
    !> The fine scans end where the strength is below these shares of its peak: about the square of what the decades resolve.
    real(dp), parameter :: low_cut = 1.0e-32_dp, high_cut = 1.0e-37_dp
    !> They start with so many points to a coarse step, and double within these limits.
    integer(ik), parameter :: subdivisions = 16, least_points = 256, most_points = 2**16
    real(dp) :: strength(below + above + 1), lowest
    integer(ik) :: first, last, count

    energy = 0
    call scan_response(self, memory, log(self%guess) - below*coarse_step, coarse_step, below + above + 1, scanned)
    if (memory%failed) return
    strength = (squared(scanned%strong) + squared(scanned%weak))*max(1.0_dp, scanned%u/self%guess)
    strength = strength/maxval(strength)
    do first = 1, below
      if (strength(first + 1) > low_cut) exit
    end do
    do last = scanned%count, below + 2, -1
      if (strength(last - 1) > high_cut) exit
    end do
    lowest = log(scanned%u(first))
    count = max(subdivisions*(last - first), least_points)
    do
      call release(memory)
      call scan_response(self, memory, lowest, coarse_step*(last - first)/count, count + 1, scanned)
      if (memory%failed) return
      energy = energy_of(scanned, 1_ik)
      if (count > most_points .or. has_converged(scanned, energy)) exit
      count = 2*count
    end do
  end subroutine scan_until_converged

  !> Whether half of a scan's points give the same energy, and the same integral of the response.
  pure logical function has_converged(scanned, energy)
    type(spectrum_scan), intent(in) :: scanned
    real(dp), intent(in) :: energy
    !> Each is a little above the rounding of its sum.
    real(dp), parameter :: energy_tolerance = 1.0e-13_dp, integral_tolerance = 1.0e-12_dp
    real(dp) :: bulk

    has_converged = .false.
    if (abs(energy - energy_of(scanned, 2_ik)) >= energy_tolerance*energy) return
    bulk = sum(abs(real(scanned%strong, dp)) + abs(aimag(scanned%strong)))
    has_converged = abs(sum(scanned%strong(1::2)) - sum(scanned%strong(2::2))) < integral_tolerance*bulk
  end function has_converged

  !> The energy, from every stride-th point.
  pure real(dp) function energy_of(scanned, stride)
    type(spectrum_scan), intent(in) :: scanned
    integer(ik), intent(in) :: stride
    real(dp) :: term, lost, total
    integer(ik) :: j

    ! Kahan's sum: C_N multiplies every coefficient, so it should be right to the last digit.
    total = 0
    lost = 0
    do j = 1, scanned%count, stride
      term = (squared(scanned%strong(j)) + squared(scanned%weak(j)))*scanned%u(j) - lost
      lost = ((total + term) - total) - term
      total = total + term
    end do
    energy_of = stride*scanned%step/two_pi*total
  end function energy_of

  !> Samples the response on both sides of 0, at count steps in log(abs(u)) from lowest.
  subroutine scan_response(self, memory, lowest, step, count, scanned)
    type(wavelet_data), intent(in) :: self
    type(pool), intent(inout) :: memory
    real(dp), intent(in) :: lowest, step
    integer(ik), intent(in) :: count
    type(spectrum_scan), intent(out) :: scanned
    integer(ik) :: j

    scanned%step = step
    scanned%count = count
    call allocate_in(memory, scanned%u, 1_ik, count)
    call allocate_in(memory, scanned%strong, 1_ik, count)
    call allocate_in(memory, scanned%weak, 1_ik, count)
    if (memory%failed) return
    do j = 1, count
      scanned%u(j) = -exp(lowest + (j - 1)*step)
    end do
    call respond(self, count, scanned%u, 1.0_dp, scanned%weak)
    scanned%u = -scanned%u
    call respond(self, count, scanned%u, 1.0_dp, scanned%strong)
  end subroutine scan_response

  !> Walks in from each end of the u axis, adding up energy.
  subroutine find_band(self, scanned, energy)
    type(wavelet_data), intent(inout) :: self
    type(spectrum_scan), intent(in) :: scanned
    real(dp), intent(in) :: energy
    real(dp) :: tail, allowed, u, edge
    integer(ik) :: j, at
    integer :: side, d
    logical :: is_from_above, is_before_zero

    do side = 1, 2
      d = decades
      allowed = energy*energy_per_decade**(-d)/2
      tail = 0
      is_from_above = side == 2
      edge = merge(1, -1, is_from_above)*scanned%u(scanned%count)
      do j = scanned%count, 1 - scanned%count, -1
        is_before_zero = j > 0
        at = merge(j, 1 - j, is_before_zero)
        u = scanned%u(at)
        if (is_before_zero .eqv. is_from_above) then
          tail = tail + squared(scanned%strong(at))*u*scanned%step/two_pi
        else
          tail = tail + squared(scanned%weak(at))*u*scanned%step/two_pi
          u = -u
        end if
        do while (tail > allowed .and. d >= 0)
          self%band(side, d) = edge
          d = d - 1
          allowed = energy_per_decade*allowed
        end do
        edge = u
      end do
    end do
    if (self%sense < 0) self%band = -self%band(2:1:-1, :)
  end subroutine find_band

  !> A tone is strongest where u |response|**2 peaks under the l2 norm, and |response|**2 under
  !> the amplitude norm. c_w is the inverse of that u.
  subroutine find_peaks(self, scanned)
    type(wavelet_data), intent(inout) :: self
    type(spectrum_scan), intent(in) :: scanned
    !> A response has one phase throughout if it strays by less than this share of its peak.
    real(dp), parameter :: same_phase = 1.0e-13_dp
    complex(dp) :: peak, unturn
    real(dp) :: stray
    integer(ik) :: at
    integer :: norm, power

    do norm = l2, amplitude
      power = merge(1, 0, norm == l2)
      at = maxloc(squared(scanned%strong)*scanned%u**power, 1)
      self%scale_per_wavenumber(norm) = 1/refined_peak(self, scanned%u(at), scanned%step, power)
    end do
    peak = response_at(self, self%sense/self%scale_per_wavenumber(amplitude))
    self%peak_gain = abs(peak)
    unturn = conjg(peak)/abs(peak)
    stray = self%normalisation*maxval(abs(aimag(unturn*scanned%strong)) + abs(aimag(unturn*scanned%weak)))
    self%has_parity = stray < same_phase*self%peak_gain
  end subroutine find_peaks

  !> Bisects on the slope of u**power |response|**2, which pins the peak to rounding where the
  !> values alone would give half the digits.
  real(dp) function refined_peak(self, near, step, power) result(u)
    type(wavelet_data), intent(in) :: self
    real(dp), intent(in) :: near, step
    integer, intent(in) :: power
    !> So many halvings take two steps of the scan down to rounding.
    integer, parameter :: bisections = 46
    !> The stencil must be fine beside the band too, if that is narrow.
    real(dp), parameter :: steps_per_band = 512
    real(dp) :: low, high, nodes(-4:4), spacing
    complex(dp) :: values(-4:4)
    integer :: round, j

    low = near*exp(-step)
    high = near*exp(step)
    spacing = min(near*step, (self%band(2, 1) - self%band(1, 1))/steps_per_band)/2
    do round = 1, bisections
      u = (low + high)/2
      nodes = u + spacing*(/(j, j=-4, 4)/)
      call respond(self, 9_ik, self%sense*nodes, 1.0_dp, values)
      if (sum(slope_stencil*nodes**power*squared(values)) > 0) then
        low = u
      else
        high = u
      end if
    end do
  end function refined_peak

  !> chi, the e-folding distance and the reach, from a scan that is even near 0 and geometric far out.
  subroutine derive_spatial_constants(self)
    type(wavelet_data), intent(inout) :: self
    integer, parameter :: count = 1536
    real(dp) :: x(0:count), power(0:count), near, step
    integer :: j

    near = min(self%scale_per_wavenumber(amplitude), self%extent)
    step = log(self%extent/near + sqrt(1 + (self%extent/near)**2))/count
    do j = 0, count
      x(j) = near*sinh(j*step)
      power(j) = envelope(self, x(j))
    end do
    call find_reach(x, power, self%reach)
    self%half_support = half_support(x, power)
    self%e_folding = e_folding(self, x, power)
  end subroutine derive_spatial_constants

  !> The power at a distance, on the stronger side.
  pure real(dp) function envelope(self, distance)
    type(wavelet_data), intent(in) :: self
    real(dp), intent(in) :: distance

    envelope = squared(psi(self, distance))
    if (.not. self%has_parity) envelope = max(envelope, squared(psi(self, -distance)))
  end function envelope

  !> Walks in from the far end, adding up energy.
  pure subroutine find_reach(x, power, reach)
    real(dp), intent(in) :: x(0:), power(0:)
    real(dp), intent(inout) :: reach(0:decades)
    real(dp) :: tail, allowed
    integer :: j, d

    tail = 0
    d = decades
    allowed = energy_per_decade**(-d)
    do j = ubound(x, 1), 1, -1
      tail = tail + 2*max(power(j), power(j - 1))*(x(j) - x(j - 1))
      do while (tail > allowed .and. d >= 0)
        reach(d) = x(j)
        d = d - 1
        allowed = energy_per_decade*allowed
      end do
    end do
  end subroutine find_reach

  !> chi is where psi becomes negligible, rounded up to a multiple of the largest power of two within a tenth of that.
  pure real(dp) function half_support(x, power)
    real(dp), intent(in) :: x(0:), power(0:)
    real(dp), parameter :: negligible = 1.0e-12_dp
    real(dp) :: distance, unit

    distance = max(x(last_above(power, negligible**2*maxval(power))), x(1))
    unit = 2.0_dp**floor(log(distance/10)/ln2)
    half_support = unit*ceiling(distance/unit - slack)
  end function half_support

  !> Bisects for the last distance at which the power is its peak over e**2.
  pure real(dp) function e_folding(self, x, power) result(middle)
    type(wavelet_data), intent(in) :: self
    real(dp), intent(in) :: x(0:), power(0:)
    !> So many halvings take one step of the scan down to rounding.
    integer, parameter :: bisections = 44
    real(dp) :: level, low, high
    integer :: last, round

    level = maxval(power)*exp(-2.0_dp)
    last = last_above(power, level)
    low = x(last)
    high = x(min(last + 1, ubound(x, 1)))
    do round = 1, bisections
      middle = (low + high)/2
      if (envelope(self, middle) > level) then
        low = middle
      else
        high = middle
      end if
    end do
  end function e_folding

  pure integer function last_above(power, level)
    real(dp), intent(in) :: power(0:), level

    do last_above = ubound(power, 1), 1, -1
      if (power(last_above) > level) exit
    end do
  end function last_above

  !> How many times more points a narrow wavelet needs, for enough to fall within the width of its peak.
  pure integer(ik) function refinement(wavelet)
    type(wavelet_data), intent(in) :: wavelet
    integer, parameter :: points_in_peak = 16
    real(dp) :: relative_width

    ! The wavelet has unit energy, which a real one shares between two peaks.
    relative_width = merge(two_pi, pi, wavelet%is_complex)/wavelet%peak_gain**2*wavelet%scale_per_wavenumber(amplitude)
    refinement = ceiling(points_in_peak*2*log(quadrature_span)/quadrature_points/relative_width, ik)
  end function refinement

end module fortcwt_constants
