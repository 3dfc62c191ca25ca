!> What a wavelet is, and its values in position and in wavenumber.
!>
!> The core works with the response, the gain of the convolution on the tone exp(+i u x). With the
!> paper's sign convention, response(u) = psi_hat(-u).
module fortcwt_shapes
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_bsplines, only: cubic_spline
  use fortcwt_kernels, only: add_gaussians, exponentiate, square_sines
  use fortcwt_memory, only: pool
  use fortcwt_tables, only: linear_stencil, look_up, table
  implicit none
  private
  public :: psi, respond, response_at, curvature

  integer, parameter, public :: cbsw = 1, gdw = 2, cwgdw = 3, morlet = 4, paul = 5, dog = 6, morse = 7
  !> Tabulated from samples in position, or from a function of wavenumber.
  integer, parameter, public :: sampled = 8, spectral = 9
  !> Envelopes are kept for tails of 10**(-d) of the wavelet's norm, d up to this.
  integer, parameter, public :: decades = 17

  type, public :: wavelet_data
    integer :: family = 0
    !> omega0 of Morlet, the order of Paul and DOG, beta of Morse, or where the middle sample lies.
    real(dp) :: order = 0
    !> gamma of Morse, or the spacing of a sampled wavelet.
    real(dp) :: second = 0
    logical :: is_complex = .false., conjugated = .false.
    !> The column of the paper's parameter table, or 0.
    integer :: paper_index = 0
    integer :: variant = 0
    !> psi, and the response: against u if sampled, against log(abs(u)) for each sign if spectral.
    type(table) :: in_position, in_wavenumber(2)
    type(pool) :: memory
    !> A wavenumber near the peak, and a distance beyond which psi is taken as zero.
    real(dp) :: guess = 1, extent = 0

    ! fortcwt_constants derives the rest.
    !> C_N.
    real(dp) :: normalisation = 1
    !> chi, and the distance at which the power has fallen by e**2 for good.
    real(dp) :: half_support = 0, e_folding = 0
    !> c_w under the l2 norm and under the amplitude norm.
    real(dp) :: scale_per_wavenumber(2) = 0
    !> The largest modulus of the response, and the sign of u there.
    real(dp) :: peak_gain = 0
    integer :: sense = 1
    !> The integral of response(u) / abs(u) over the strong side, K_psi, and over the other.
    complex(dp) :: reconstruction(2) = 0
    !> Whether psi(-x) is a constant times conjg(psi(x)), so that mirrored signals give mirrored rows.
    logical :: has_parity = .false.
    !> Outside band(1:2, d) in u, or beyond reach(d) in abs(x), lies 10**(-d) of the norm.
    real(dp) :: band(2, 0:decades) = 0, reach(0:decades) = 0
  end type wavelet_data

  integer(ik), parameter :: batch = 256
  real(dp), parameter :: root_two_pi = 2.50662827463100050241576528481104525_dp

contains

  !> The mother wavelet (the paper's Table 2, and docs/wavelets.md).
  elemental complex(dp) function psi(self, x)
    type(wavelet_data), intent(in) :: self
    real(dp), intent(in) :: x

    psi = 0
    if (abs(x) > self%extent .and. self%family /= paul) return
    select case (self%family)
    case (cbsw)
      psi = 2*cubic_spline(x) - cubic_spline(x + 1) - cubic_spline(x - 1)
    case (gdw)
      psi = (2 - x**2)*exp(-x**2/4)
    case (cwgdw)
      psi = ((1 - x**2)*cos(x) - x*sin(x))*exp((1 - x**2)/2)
    case (morlet)
      psi = cmplx(cos(self%order*x) - exp(-min(self%order**2/2, 600.0_dp)), sin(self%order*x), dp)*exp(-x**2/2)
    case (paul)
      psi = (1/cmplx(1, -x, dp))**(nint(self%order) + 1)
    case (dog)
      psi = -hermite(nint(self%order), x)*exp(-x**2/2)
    case default
      psi = look_up(self%in_position, x)
    end select
    if (.not. self%is_complex) psi = real(psi, dp)
    if (self%conjugated) psi = conjg(psi)
    psi = self%normalisation*psi
  end function psi

  !> The probabilists' Hermite polynomial.
  pure real(dp) function hermite(degree, x)
    integer, intent(in) :: degree
    real(dp), intent(in) :: x
    real(dp) :: before, next
    integer :: n

    before = 0
    hermite = 1
    do n = 0, degree - 1
      next = x*hermite - n*before
      before = hermite
      hermite = next
    end do
  end function hermite

  !> The second derivative of psi: exact for the spline, and to about 1e-10 for smooth wavelets.
  elemental complex(dp) function curvature(self, x)
    type(wavelet_data), intent(in) :: self
    real(dp), intent(in) :: x
    real(dp), parameter :: differences(0:4) = (/-205.0_dp/144, 1.6_dp, -0.2_dp, 8.0_dp/315, -1.0_dp/560/)
    real(dp), parameter :: hats(-2:2) = (/-1, 4, -6, 4, -1/)
    real(dp) :: step
    integer :: j

    curvature = 0
    if (self%family == cbsw) then
      do j = -2, 2
        curvature = curvature + self%normalisation*hats(j)*max(1 - abs(x - j), 0.0_dp)
      end do
    else
      step = 0.1_dp/maxval(abs(self%band(:, 3)))
      do j = 0, 4
        curvature = curvature + differences(j)*(psi(self, x + j*step) + psi(self, x - j*step))/step**2
      end do
    end if
  end function curvature

  pure complex(dp) function response_at(self, u)
    type(wavelet_data), intent(in) :: self
    real(dp), intent(in) :: u
    complex(dp) :: values(1)

    call respond(self, 1_ik, (/u/), 1.0_dp, values)
    response_at = values(1)
  end function response_at

  !> The response at each u, times a multiplier.
  pure subroutine respond(self, count, u, multiplier, values)
    type(wavelet_data), intent(in) :: self
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: u(count), multiplier
    complex(dp), intent(out) :: values(count)
    real(dp) :: at(batch), gains(batch)
    integer(ik) :: first, n
    complex(dp) :: factor

    factor = multiplier*self%normalisation
    if (self%family == dog) factor = -factor*(0.0_dp, -1.0_dp)**nint(self%order)
    do first = 1, count, batch
      n = min(batch, count - first + 1)
      at(:n) = merge(-1, 1, self%conjugated)*u(first:first + n - 1)
      if (self%family < sampled) then
        call closed_form(self, n, at, gains)
        values(first:first + n - 1) = cmplx(real(factor, dp)*gains(:n), aimag(factor)*gains(:n), dp)
      else
        values(first:first + n - 1) = real(factor, dp)*tabulated(self, at(:n))
        if (self%conjugated) values(first:first + n - 1) = conjg(values(first:first + n - 1))
      end if
    end do
  end subroutine respond

  !> The response of a family, up to its constant, in forms that neither overflow nor cancel.
  pure subroutine closed_form(self, n, u, gains)
    type(wavelet_data), intent(in) :: self
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: u(n)
    real(dp), intent(out) :: gains(n)
    real(dp) :: other(batch), constant
    integer(ik) :: i

    select case (self%family)
    case (cbsw)
      gains = u*(1/two_pi)
      call square_sines(self%variant, n, gains)
      gains = 64*gains*(gains/max(u**2, 1.0e-100_dp))**2
    case (gdw)
      call add_gaussians(self%variant, n, u, 1_ik, (/0.0_dp, 8*sqrt(pi), 1.0_dp, 0.0_dp/), gains)
      gains = u*gains
    case (cwgdw)
      constant = root_two_pi*exp(0.5_dp)/2
      call add_gaussians(self%variant, n, u, 2_ik, (/-constant, constant, 0.5_dp, 1.0_dp, constant, constant, 0.5_dp, -1.0_dp/), &
                         gains)
      gains = u*gains
      if (least_size(n, u) < 0.5_dp) then
        where (abs(u) < 0.5_dp) gains = root_two_pi*small_cwgdw(u**2)
      end if
    case (morlet)
      constant = -root_two_pi*exp(-min(self%order, 30.0_dp)**2/2)
      call add_gaussians(self%variant, n, u, merge(2_ik, 1_ik, self%order < 30), (/root_two_pi, 0.0_dp, 0.5_dp, self%order, &
          constant, 0.0_dp, 0.5_dp, 0.0_dp/), gains)
      if (least_size(n, u) < 0.04_dp/self%order .and. self%order < 30) then
        where (abs(u) < 0.04_dp/self%order) gains = -2*constant*exp(u*(self%order - u)/2)*sinh(u*self%order/2)
      end if
    case (paul)
      ! 2 pi u**m exp(-u) / m!, as a power of (u / m) exp(-u / m) to keep within range
      constant = two_pi
      do i = 1, nint(self%order)
        constant = constant*self%order/i
      end do
      gains = -max(u, 0.0_dp)/self%order
      call exponentiate(self%variant, n, gains)
      gains = max(u, 0.0_dp)/self%order*gains
      call raise(gains, nint(self%order))
      gains = constant*gains
    case (dog)
      gains = -u**2/(2*self%order)
      call exponentiate(self%variant, n, gains)
      gains = u*gains
      call raise(gains, nint(self%order))
      gains = root_two_pi*gains
    case default
      ! Morse: v**beta exp((beta / gamma) (1 - v**gamma)), with v = u over its peak
      gains = log(max(u, tiny(u))/self%guess)
      other(:n) = min(self%second*gains, 100.0_dp)
      call exponentiate(self%variant, n, other)
      gains = merge(self%order*(gains + (1 - other(:n))/self%second), -1000.0_dp, u > 0)
      call exponentiate(self%variant, n, gains)
    end select
  end subroutine closed_form

  pure real(dp) function least_size(n, u) result(least)
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: u(n)
    real(dp) :: sizes(8)
    integer :: i

    sizes = huge(least)
    do i = 1, size(u) - 7, 8
      sizes = min(sizes, abs(u(i:i + 7)))
    end do
    least = min(minval(sizes), minval(abs(u(size(u)/8*8 + 1:))))
  end function least_size

  !> u (u cosh u - sinh u) exp(-u**2 / 2) by its series in s = u**2.
  elemental real(dp) function small_cwgdw(s)
    real(dp), intent(in) :: s
    integer :: n

    small_cwgdw = 1
    do n = 7, 1, -1
      small_cwgdw = 1 + small_cwgdw*s*(1.0_dp/(2*n*(2*n + 3)))
    end do
    small_cwgdw = small_cwgdw*s**2/3*exp(-s/2)
  end function small_cwgdw

  !> Raises x to a whole power by repeated squaring, giving 0 in place of a subnormal number.
  pure subroutine raise(x, power)
    real(dp), intent(inout) :: x(:)
    integer, intent(in) :: power
    real(dp) :: base(batch)
    integer :: bit

    base(:size(x)) = merge(x, 0.0_dp, abs(x) > 1.0e-280_dp**(1.0_dp/power))
    x = base(:size(x))
    do bit = exponent(real(power, dp)) - 2, 0, -1
      x = x*x
      if (btest(power, bit)) x = x*base(:size(x))
    end do
  end subroutine raise

  elemental complex(dp) function tabulated(self, u)
    type(wavelet_data), intent(in) :: self
    real(dp), intent(in) :: u
    real(dp) :: half_angle
    integer :: side

    if (self%family == spectral) then
      ! Towards u = 0 the response keeps the first value that a whole stencil supports.
      side = merge(1, 2, u >= 0)
      tabulated = look_up(self%in_wavenumber(side), max(log(max(abs(u), tiny(u))), &
                          self%in_wavenumber(side)%origin + 6*self%in_wavenumber(side)%step))
      return
    end if
    ! The table holds the samples' periodic spectrum, with phases counted from the middle sample.
    tabulated = 0
    half_angle = u*self%second/2
    if (self%in_position%stencil == linear_stencil) then
      tabulated = look_up(self%in_wavenumber(1), u)
      if (abs(half_angle) > 1.0e-9_dp) tabulated = tabulated*(sin(half_angle)/half_angle)**2
    else if (abs(half_angle) < pi/2) then
      tabulated = look_up(self%in_wavenumber(1), u)
    end if
    if (abs(self%order) > 0) tabulated = tabulated*cmplx(cos(u*self%order), -sin(u*self%order), dp)
  end function tabulated
end module fortcwt_shapes
