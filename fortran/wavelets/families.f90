!> The wavelets that have a formula: their names, parameters, values and spectra.
!> A new family needs a case in define_formula, formula_psi and formula_response, and nothing elsewhere.
module fortcwt_families
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_bsplines, only: cubic_spline
  use fortcwt_kernels, only: add_gaussians, exponentiate, square_sines
  use fortcwt_numbers, only: is_finite
  use fortcwt_status, only: cwt_bad_wavelet_parameter, cwt_ok, cwt_unknown_wavelet
  implicit none
  private
  public :: define_formula, has_closed_form, formula_psi, formula_response

  integer, parameter, public :: cbsw = 1, gdw = 2, cwgdw = 3, morlet = 4, paul = 5, dog = 6, morse = 7
  !> The most points that formula_response takes at once.
  integer(ik), parameter, public :: response_batch = 256

  type, public :: formula
    !> 0 for a wavelet that has no formula.
    integer :: family = 0
    !> Morlet has omega0, Paul and DOG have m, and Morse has gamma and beta. The others stay 0.
    real(dp) :: omega0 = 0, gamma = 0, beta = 0
    integer :: m = 0
    logical :: is_complex = .false., is_conjugated = .false.
    !> The constant phase of the response.
    complex(dp) :: phase = 1
    !> A wavenumber near the peak, and a distance beyond which psi is negligible: 0 if psi has no closed form.
    real(dp) :: peak = 1, extent = 0
    !> The column of the paper's parameter table, and c_w as the paper prints it; or 0.
    integer :: paper_index = 0
    real(dp) :: printed_c_w = 0
  end type formula

  real(dp), parameter :: root_two_pi = 2.50662827463100050241576528481104525_dp
  !> The ranges that the text of cwt_bad_wavelet_parameter gives. Morse's are for gamma and beta.
  real(dp), parameter :: least_omega0 = 0.1_dp, most_omega0 = 1000, most_order = 100
  real(dp), parameter :: least_morse(2) = 0.5_dp, most_morse(2) = (/50, 1000/)
  !> exp of minus this is as good as 0, and is still a normal number.
  real(dp), parameter :: most_decay = 600

contains

  !> The wavelet of a name, in any case. Parameters, in the manual's order, replace the name's own.
  pure subroutine define_formula(self, name, status, parameters)
    type(formula), intent(out) :: self
    character(len=*), intent(in) :: name
    integer, intent(out) :: status
    real(dp), intent(in), optional :: parameters(:)
    real(dp) :: given(2)

    status = cwt_bad_wavelet_parameter
    if (present(parameters)) then
      if (size(parameters) > size(given) .or. .not. all(is_finite(parameters))) return
    end if
    ! Two of the paper's c_w differ from the derived ones, by 4e-10 and 2e-12. They define its
    ! scale grids, so they stand: published results then agree with ours to rounding.
    select case (lower_case(name))
    case ("cbsw")
      call set_family(self, cbsw, peak=2.0_dp, extent=3.0_dp)
      self%paper_index = 1
      self%printed_c_w = 0.466094761079290_dp
    case ("gdw")
      call set_family(self, gdw, peak=1.0_dp, extent=16.0_dp)
      self%paper_index = 2
    case ("cwgdw")
      call set_family(self, cwgdw, peak=2.0_dp, extent=12.0_dp)
      self%paper_index = 3
      self%printed_c_w = 0.428218886729052_dp
    case ("mw")
      self%omega0 = 4
      call set_family(self, morlet, peak=self%omega0, extent=12.0_dp)
      self%paper_index = 4
      self%is_conjugated = .true.
    case ("morlet")
      given = chosen((/6, 0/))
      if (given(1) < least_omega0 .or. given(1) > most_omega0) return
      self%omega0 = given(1)
      call set_family(self, morlet, peak=self%omega0, extent=12.0_dp)
    case ("paul")
      given = chosen((/4, 0/))
      if (.not. is_order(given(1))) return
      self%m = nint(given(1))
      ! The tail is a power law, so it must be cut somewhere when a zero boundary is padded.
      call set_family(self, paul, peak=given(1), extent=2.0_dp**15)
    case ("mexican_hat", "ricker", "mexh")
      given = chosen((/2, 0/))
      if (.not. is_order(given(1))) return
      self%m = nint(given(1))
      self%phase = -(0.0_dp, -1.0_dp)**self%m
      call set_family(self, dog, peak=sqrt(given(1)), extent=16.0_dp)
    case ("morse")
      given = chosen((/3, 20/))
      if (any(given < least_morse .or. given > most_morse)) return
      self%gamma = given(1)
      self%beta = given(2)
      call set_family(self, morse, peak=(self%beta/self%gamma)**(1/self%gamma), extent=0.0_dp)
    case default
      status = cwt_unknown_wavelet
      return
    end select
    if (present(parameters) .and. self%paper_index > 0) then
      if (size(parameters) > 0) return
    end if
    status = cwt_ok

  contains

    pure function chosen(defaults)
      integer, intent(in) :: defaults(2)
      real(dp) :: chosen(2)

      chosen = defaults
      if (present(parameters)) chosen(:size(parameters)) = parameters
    end function chosen
  end subroutine define_formula

  pure logical function is_order(m)
    real(dp), intent(in) :: m
    is_order = m >= 1 .and. m <= most_order .and. mod(m, 1.0_dp) <= 0
  end function is_order

  pure subroutine set_family(self, family, peak, extent)
    type(formula), intent(inout) :: self
    integer, intent(in) :: family
    real(dp), intent(in) :: peak, extent

    self%family = family
    self%is_complex = any(family == (/morlet, paul, morse/))
    self%peak = peak
    self%extent = extent
  end subroutine set_family

  pure function lower_case(name) result(lower)
    character(len=*), intent(in) :: name
    character(len=len(name)) :: lower
    integer :: i

    lower = name
    do i = 1, len(name)
      if (lge(name(i:i), "A") .and. lle(name(i:i), "Z")) lower(i:i) = achar(iachar(name(i:i)) + iachar("a") - iachar("A"))
    end do
  end function lower_case

  pure logical function has_closed_form(self)
    type(formula), intent(in) :: self
    has_closed_form = self%extent > 0
  end function has_closed_form

  !> psi, up to C_N, where it has a closed form (the paper's Table 2, and docs/wavelets.md).
  elemental complex(dp) function formula_psi(self, x) result(psi)
    type(formula), intent(in) :: self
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
      psi = cmplx(cos(self%omega0*x) - exp(-min(self%omega0**2/2, most_decay)), sin(self%omega0*x), dp)*exp(-x**2/2)
    case (paul)
      psi = (1/cmplx(1, -x, dp))**(self%m + 1)
    case (dog)
      psi = -hermite(self%m, x)*exp(-x**2/2)
    case default
      ! It has no closed form, and is tabulated from its response.
    end select
  end function formula_psi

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

  !> The response at a batch of points, up to C_N and the formula's phase, in forms that neither overflow nor cancel.
  pure subroutine formula_response(self, variant, n, u, gains)
    type(formula), intent(in) :: self
    integer, intent(in) :: variant
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: u(n)
    real(dp), intent(out) :: gains(n)
    !> It keeps the spline's 0 / 0 at u = 0 from being formed.
    real(dp), parameter :: least_square = 1.0e-100_dp

    select case (self%family)
    case (cbsw)
      gains = u*(1/two_pi)
      call square_sines(variant, n, gains)
      gains = 64*gains*(gains/max(u**2, least_square))**2
    case (gdw)
      call add_gaussians(variant, n, u, 1_ik, gaussian(offset=0.0_dp, slope=8*sqrt(pi), rate=1.0_dp, centre=0.0_dp), gains)
      gains = u*gains
    case (cwgdw)
      call cwgdw_response(variant, n, u, gains)
    case (morlet)
      call morlet_response(self%omega0, variant, n, u, gains)
    case (paul)
      call paul_response(self%m, variant, n, u, gains)
    case (dog)
      gains = -u**2/(2*self%m)
      call exponentiate(variant, n, gains)
      gains = u*gains
      call raise(gains, self%m)
      gains = root_two_pi*gains
    case (morse)
      call morse_response(self, variant, n, u, gains)
    case default
      gains = 0
    end select
  end subroutine formula_response

  !> One term for add_gaussians: (offset + slope u) exp(-rate (u - centre)**2).
  pure function gaussian(offset, slope, rate, centre)
    real(dp), intent(in) :: offset, slope, rate, centre
    real(dp) :: gaussian(4)
    gaussian = (/offset, slope, rate, centre/)
  end function gaussian

  pure subroutine cwgdw_response(variant, n, u, gains)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: u(n)
    real(dp), intent(out) :: gains(n)
    !> Below this wavenumber the two Gaussians nearly cancel, so a series takes over.
    real(dp), parameter :: small = 0.5_dp
    real(dp) :: height, terms(4, 2)

    height = root_two_pi*exp(0.5_dp)/2
    terms(:, 1) = gaussian(offset=-height, slope=height, rate=0.5_dp, centre=1.0_dp)
    terms(:, 2) = gaussian(offset=height, slope=height, rate=0.5_dp, centre=-1.0_dp)
    call add_gaussians(variant, n, u, 2_ik, terms, gains)
    gains = u*gains
    if (least_size(n, u) < small) then
      where (abs(u) < small) gains = root_two_pi*small_cwgdw(u**2)
    end if
  end subroutine cwgdw_response

  !> A Gaussian at omega0, less one at 0 that takes the mean away.
  pure subroutine morlet_response(omega0, variant, n, u, gains)
    real(dp), intent(in) :: omega0
    integer, intent(in) :: variant
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: u(n)
    real(dp), intent(out) :: gains(n)
    !> From this omega0 on, the mean is below 1e-195, and is left out.
    real(dp), parameter :: meanless_omega0 = 30
    !> Where u omega0 is below this the two Gaussians nearly cancel, so their difference is taken as a sinh.
    real(dp), parameter :: small = 0.04_dp
    real(dp) :: mean, terms(4, 2)

    terms(:, 1) = gaussian(offset=root_two_pi, slope=0.0_dp, rate=0.5_dp, centre=omega0)
    if (omega0 >= meanless_omega0) then
      call add_gaussians(variant, n, u, 1_ik, terms, gains)
      return
    end if
    mean = root_two_pi*exp(-omega0**2/2)
    terms(:, 2) = gaussian(offset=-mean, slope=0.0_dp, rate=0.5_dp, centre=0.0_dp)
    call add_gaussians(variant, n, u, 2_ik, terms, gains)
    if (least_size(n, u) < small/omega0) then
      where (abs(u) < small/omega0) gains = 2*mean*exp(u*(omega0 - u)/2)*sinh(u*omega0/2)
    end if
  end subroutine morlet_response

  !> 2 pi u**m exp(-u) / m!, as a power of (u / m) exp(-u / m) to keep within range.
  pure subroutine paul_response(m, variant, n, u, gains)
    integer, intent(in) :: m, variant
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: u(n)
    real(dp), intent(out) :: gains(n)
    real(dp) :: constant
    integer :: i

    constant = two_pi
    do i = 1, m
      constant = constant*m/i
    end do
    gains = -max(u, 0.0_dp)/m
    call exponentiate(variant, n, gains)
    gains = max(u, 0.0_dp)/m*gains
    call raise(gains, m)
    gains = constant*gains
  end subroutine paul_response

  !> v**beta exp((beta / gamma) (1 - v**gamma)), with v = u over its peak, by its logarithm.
  pure subroutine morse_response(self, variant, n, u, gains)
    type(formula), intent(in) :: self
    integer, intent(in) :: variant
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: u(n)
    real(dp), intent(out) :: gains(n)
    !> The logarithm of a v**gamma at which the response has long vanished, and one that exponentiates to 0.
    real(dp), parameter :: most_log_power = 100, log_of_zero = -1000
    real(dp) :: powers(response_batch)

    gains = log(max(u, tiny(u))/self%peak)
    powers(:n) = min(self%gamma*gains, most_log_power)
    call exponentiate(variant, n, powers)
    gains = merge(self%beta*(gains + (1 - powers(:n))/self%gamma), log_of_zero, u > 0)
    call exponentiate(variant, n, gains)
  end subroutine morse_response

  !> The smallest abs(u), by a loop that vectorises.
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
    real(dp), parameter :: least_result = 1.0e-280_dp
    real(dp) :: base(response_batch)
    integer :: bit

    base(:size(x)) = merge(x, 0.0_dp, abs(x) > least_result**(1.0_dp/power))
    x = base(:size(x))
    do bit = exponent(real(power, dp)) - 2, 0, -1
      x = x*x
      if (btest(power, bit)) x = x*base(:size(x))
    end do
  end subroutine raise
end module fortcwt_families
