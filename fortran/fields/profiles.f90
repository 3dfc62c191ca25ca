!> A wavelet in two or three dimensions, made from a 1D one. docs/fields.md defines both forms.
module fortcwt_profiles
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_constants, only: quadrature_points, refinement
  use fortcwt_families, only: response_batch
  use fortcwt_kernels, only: exponentiate
  use fortcwt_shapes, only: respond, wavelet_data
  use fortcwt_status, only: cwt_no_isotropic_form, cwt_ok
  implicit none
  private
  public :: create_profile, radial_gains, plane_wave_gains

  type, public :: profile
    logical :: is_directional = .false.
    real(dp) :: aspect = 1
    !> What gives it unit energy, and the largest gain that it then has.
    real(dp) :: normalisation = 1, peak_gain = 0
    !> c_w under the l2 norm and under the amplitude norm.
    real(dp) :: scale_per_wavenumber(2) = 0
  end type profile

contains

  !> Without an aspect the wavelet is isotropic.
  subroutine create_profile(self, wavelet, rank, status, aspect)
    type(profile), intent(out) :: self
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: rank
    integer, intent(out) :: status
    real(dp), intent(in), optional :: aspect
    integer(ik), parameter :: batch = 256
    real(dp) :: q(batch), gains(batch), step, energy, peaks(2), places(2), strength
    integer(ik) :: first, points
    integer :: j, norm

    self%is_directional = present(aspect)
    if (present(aspect)) self%aspect = aspect
    ! The trapezoid rule in log(q) converges geometrically, from far below the peak to far above it.
    points = 8*quadrature_points*refinement(wavelet)
    step = 48.0_dp/points
    energy = 0
    peaks = 0
    places = 1
    do first = 0, points - 1, batch
      q = exp(step*(first + (/(j, j=0, int(batch) - 1)/)) - 24)/wavelet%scale_per_wavenumber(1)
      call along_the_wave(batch, q, gains)
      energy = energy + sum(gains**2*q**rank)*step
      do norm = 1, 2
        j = maxloc(gains**2*q**(rank*(2 - norm)), 1)
        strength = gains(j)**2*q(j)**(rank*(2 - norm))
        if (strength > peaks(norm)) places(norm) = q(j)
        peaks(norm) = max(peaks(norm), strength)
      end do
    end do
    status = merge(cwt_ok, cwt_no_isotropic_form, sqrt(peaks(2)) > 1.0e-6_dp*wavelet%peak_gain)
    if (status /= cwt_ok) return
    self%scale_per_wavenumber = 1/(/refined_peak(places(1), rank), refined_peak(places(2), 0)/)
    call along_the_wave(1_ik, 1/self%scale_per_wavenumber(2:), gains)
    ! Across the wave the directional form is a Gaussian, whose gain is this at unit energy.
    self%normalisation = sqrt(2*sqrt(pi)*self%aspect)
    if (.not. self%is_directional) self%normalisation = sqrt(two_pi**rank/(merge(two_pi, 2*two_pi, rank == 2)*energy))
    self%peak_gain = self%normalisation*abs(gains(1))
  contains
    subroutine along_the_wave(count, at, values)
      integer(ik), intent(in) :: count
      real(dp), intent(in) :: at(count)
      real(dp), intent(out) :: values(count)

      if (self%is_directional) call plane_wave_gains(self, wavelet, count, wavelet%sense*at, 0*at, values)
      if (.not. self%is_directional) call radial_gains(wavelet, count, at, values)
    end subroutine along_the_wave

    !> Bisects on the slope of q**power times the squared gain.
    real(dp) function refined_peak(near, power) result(middle)
      real(dp), intent(in) :: near
      integer, intent(in) :: power
      real(dp), parameter :: differences(-4:4) = (/3, -32, 168, -672, 0, 672, -168, 32, -3/)
      real(dp) :: nodes(-4:4), values(-4:4), half
      integer :: round

      middle = near
      half = near*step/2
      do round = 1, 42
        nodes = middle + near*step*(/(j, j=-4, 4)/)
        call along_the_wave(9_ik, nodes, values)
        middle = middle + sign(half, sum(differences*nodes**power*values**2))
        half = half/2
      end do
    end function refined_peak
  end subroutine create_profile

  !> The isotropic spectrum, before it is normalised: the real part of psi_hat(q) + psi_hat(-q).
  pure subroutine radial_gains(wavelet, count, q, gains)
    type(wavelet_data), intent(in) :: wavelet
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: q(count)
    real(dp), intent(out) :: gains(count)
    complex(dp) :: values(response_batch)
    integer(ik) :: first, n

    do first = 1, count, response_batch
      n = min(response_batch, count - first + 1)
      call respond(wavelet, n, q(first), merge(1.0_dp, 2.0_dp, wavelet%is_complex), values)
      gains(first:first + n - 1) = real(values(:n), dp)
      if (.not. wavelet%is_complex) cycle
      call respond(wavelet, n, -q(first:first + n - 1), 1.0_dp, values)
      gains(first:first + n - 1) = gains(first:first + n - 1) + real(values(:n), dp)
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
