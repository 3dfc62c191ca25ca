!> A wavelet in two or three dimensions, made from a 1D one. docs/fields.md defines both forms.
!>
!> The isotropic form turns the 1D spectrum about wavenumber 0. The directional form is the 1D wavelet along a wave, and a
!> Gaussian across it.
module fortcwt_profiles
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_constants, only: quadrature_points, refinement, slope_stencil
  use fortcwt_families, only: response_batch
  use fortcwt_kernels, only: exponentiate
  use fortcwt_shapes, only: amplitude, l2, respond, wavelet_data
  use fortcwt_status, only: cwt_no_isotropic_form, cwt_ok
  implicit none
  private
  public :: create_profile, radial_gains, plane_wave_gains

  type, public :: profile
    logical :: is_directional = .false.
    real(dp) :: aspect = 1
    !> What gives it unit energy, and the largest gain that it then has.
    real(dp) :: normalisation = 1, peak_gain = 0
    !> c_w under each norm.
    real(dp) :: scale_per_wavenumber(2) = 0
  end type profile

  !> What a scan of the gains finds, at wavenumbers that are evenly spaced in their logarithm.
  type :: gain_scan
    real(dp) :: step = 0, energy = 0
    !> Under each norm, the greatest power on a wave, and that wave's wavenumber.
    real(dp) :: peak_power(2) = 0, peak_wavenumber(2) = 1
  end type gain_scan

  !> The scan reaches this many e-folds to each side of the 1D peak, where every wavelet's energy has long run out.
  real(dp), parameter :: scan_reach = 24
  !> It is some three times as long as the 1D integrals, and takes this many times their points.
  integer(ik), parameter :: scan_density = 8
  !> Below this share of the 1D peak gain, the two sides of an odd wavelet have cancelled and only rounding is left.
  real(dp), parameter :: least_gain = 1.0e-6_dp
  !> This many halvings take one step of the scan down to rounding.
  integer, parameter :: bisections = 42

contains

  subroutine create_profile(self, wavelet, rank, is_directional, aspect, status)
    type(profile), intent(out) :: self
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: rank
    logical, intent(in) :: is_directional
    real(dp), intent(in) :: aspect
    integer, intent(out) :: status
    type(gain_scan) :: scanned
    real(dp) :: peak(1), sphere
    integer :: norm

    self%is_directional = is_directional
    self%aspect = aspect
    scanned = scan_gains(self, wavelet, rank)
    status = merge(cwt_ok, cwt_no_isotropic_form, sqrt(scanned%peak_power(amplitude)) > least_gain*wavelet%peak_gain)
    if (status /= cwt_ok) return
    do norm = l2, amplitude
      peak = refined_peak(self, wavelet, scanned%peak_wavenumber(norm), scanned%step, norm_exponent(norm, rank))
      self%scale_per_wavenumber(norm) = 1/peak(1)
    end do

    if (is_directional) then
      ! The 1D wavelet has unit energy already, so this is the gain of a Gaussian of unit energy.
      self%normalisation = sqrt(2*sqrt(pi)*aspect)
    else
      sphere = merge(two_pi, 2*two_pi, rank == 2)
      self%normalisation = sqrt(two_pi**rank/(sphere*scanned%energy))
    end if
    call gains_along_wave(self, wavelet, 1_ik, (/1/self%scale_per_wavenumber(amplitude)/), peak)
    self%peak_gain = self%normalisation*abs(peak(1))
  end subroutine create_profile

  !> Under a norm, a row's power on a wave of wavenumber q is its squared gain times q to this exponent.
  pure integer function norm_exponent(norm, rank)
    integer, intent(in) :: norm, rank
    norm_exponent = merge(rank, 0, norm == l2)
  end function norm_exponent

  !> The energy comes from the trapezoid rule in log(q), which converges geometrically.
  pure type(gain_scan) function scan_gains(self, wavelet, rank) result(scanned)
    type(profile), intent(in) :: self
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: rank
    real(dp), dimension(response_batch) :: q, gains, powers
    integer(ik) :: first, points
    integer :: j, norm, strongest

    points = scan_density*quadrature_points*refinement(wavelet)
    scanned%step = 2*scan_reach/points
    do first = 0, points - 1, response_batch
      q = exp(scanned%step*(first + (/(j, j=0, size(q) - 1)/)) - scan_reach)/wavelet%scale_per_wavenumber(l2)
      call gains_along_wave(self, wavelet, response_batch, q, gains)
      scanned%energy = scanned%energy + sum(gains**2*q**rank)*scanned%step
      do norm = l2, amplitude
        powers = gains**2*q**norm_exponent(norm, rank)
        strongest = maxloc(powers, 1)
        if (powers(strongest) > scanned%peak_power(norm)) then
          scanned%peak_power(norm) = powers(strongest)
          scanned%peak_wavenumber(norm) = q(strongest)
        end if
      end do
    end do
  end function scan_gains

  !> Bisects on the slope of q**power times the squared gain, within one step of the scan from near.
  pure real(dp) function refined_peak(self, wavelet, near, step, power) result(middle)
    type(profile), intent(in) :: self
    type(wavelet_data), intent(in) :: wavelet
    real(dp), intent(in) :: near, step
    integer, intent(in) :: power
    real(dp) :: nodes(-4:4), gains(-4:4), half, slope
    integer :: round, j

    middle = near
    half = near*step/2
    do round = 1, bisections
      nodes = middle + near*step*(/(j, j=-4, 4)/)
      call gains_along_wave(self, wavelet, int(size(nodes), ik), nodes, gains)
      slope = sum(slope_stencil*nodes**power*gains**2)
      middle = middle + sign(half, slope)
      half = half/2
    end do
  end function refined_peak

  !> The gains of either form, in the direction in which they are largest.
  pure subroutine gains_along_wave(self, wavelet, count, q, gains)
    type(profile), intent(in) :: self
    type(wavelet_data), intent(in) :: wavelet
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: q(count)
    real(dp), intent(out) :: gains(count)

    if (self%is_directional) then
      call plane_wave_gains(self, wavelet, count, along=wavelet%sense*q, across=0*q, gains=gains)
    else
      call radial_gains(wavelet, count, q, gains)
    end if
  end subroutine gains_along_wave

  !> The isotropic spectrum, before it is normalised: the real part of psi_hat(q) + psi_hat(-q).
  pure subroutine radial_gains(wavelet, count, q, gains)
    type(wavelet_data), intent(in) :: wavelet
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: q(count)
    real(dp), intent(out) :: gains(count)
    complex(dp) :: values(response_batch)
    integer(ik) :: first, last, n

    do first = 1, count, response_batch
      n = min(response_batch, count - first + 1)
      last = first + n - 1
      if (wavelet%is_complex) then
        call respond(wavelet, n, q(first), 1.0_dp, values)
        gains(first:last) = real(values(:n), dp)
        call respond(wavelet, n, -q(first:last), 1.0_dp, values)
        gains(first:last) = gains(first:last) + real(values(:n), dp)
      else
        ! A real wavelet has the same real part on both sides.
        call respond(wavelet, n, q(first), 2.0_dp, values)
        gains(first:last) = real(values(:n), dp)
      end if
    end do
  end subroutine radial_gains

  !> The directional spectrum, before it is normalised, at wavenumbers along and across the wave.
  pure subroutine plane_wave_gains(self, wavelet, count, along, across, gains)
    type(profile), intent(in) :: self
    type(wavelet_data), intent(in) :: wavelet
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: along(count), across(count)
    real(dp), intent(out) :: gains(count)
    complex(dp) :: values(response_batch)
    integer(ik) :: first, n

    gains = -(self%aspect*across)**2/2
    call exponentiate(wavelet%variant, count, gains)
    do first = 1, count, response_batch
      n = min(response_batch, count - first + 1)
      call respond(wavelet, n, along(first), 1.0_dp, values)
      gains(first:first + n - 1) = gains(first:first + n - 1)*real(values(:n), dp)
    end do
  end subroutine plane_wave_gains
end module fortcwt_profiles
