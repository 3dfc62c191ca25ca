!> The two tails of a gamma variable of mean 1: the regularised incomplete gamma functions P(a, a x) and Q(a, a x).
!>
!> The smaller tail is found directly, and as a logarithm, so that it keeps its digits however far out it lies.
module fortcwt_incomplete_gamma
  use fortcwt_kinds, only: dp, two_pi
  use fortcwt_platform, only: c_erfc
  implicit none
  private
  public :: gamma_law_of, gamma_tails_at

  type, public :: gamma_law
    !> The shape a, which is half the degrees of freedom of a chi-squared variable.
    real(dp) :: shape = 1
    !> log(a**a exp(-a) / Gamma(a)): the density of log(x) at its peak.
    real(dp) :: log_peak = 0
  end type gamma_law

  !> The logarithms of the chances to lie below and above x, and of the density of log(x) there.
  type, public :: gamma_tails
    real(dp) :: log_lower, log_upper, log_density
  end type gamma_tails

  !> Near the mean, the series and the continued fraction take about sqrt(a) terms. Temme's expansion takes a fixed
  !> number, and is right to rounding from this shape on, and up to this eta.
  real(dp), parameter :: least_uniform_shape = 50, widest_uniform_eta = 0.5_dp
  !> The exponential of minus this is still far from underflow.
  real(dp), parameter :: deepest_exponent = 600

contains

  pure type(gamma_law) function gamma_law_of(shape) result(law)
    real(dp), intent(in) :: shape

    law%shape = shape
    law%log_peak = log(shape/two_pi)/2 - stirling_remainder(shape)
  end function gamma_law_of

  !> What log(Gamma(a)) has beyond (a - 1/2) log(a) - a + log(2 pi) / 2 (Abramowitz & Stegun 6.1.40).
  pure real(dp) function stirling_remainder(shape) result(remainder)
    real(dp), intent(in) :: shape
    real(dp), parameter :: terms(6) = (/1/12.0_dp, -1/360.0_dp, 1/1260.0_dp, -1/1680.0_dp, 1/1188.0_dp, -691/360360.0_dp/)
    !> From here on, the next term is below 1e-16. A smaller shape is raised by Gamma(a + 1) = a Gamma(a).
    real(dp), parameter :: least_shape = 12
    real(dp) :: a

    a = shape
    remainder = 0
    do while (a < least_shape)
      remainder = remainder + (a + 0.5_dp)*log(1 + 1/a) - 1
      a = a + 1
    end do
    remainder = remainder + polynomial(terms, 1/a**2)/a
  end function stirling_remainder

  !> For a positive x.
  pure type(gamma_tails) function gamma_tails_at(law, x) result(tails)
    type(gamma_law), intent(in) :: law
    real(dp), intent(in) :: x
    real(dp) :: a, half_square, eta, correction
    logical :: is_central

    a = law%shape
    half_square = max((x - 1) - log(x), 0.0_dp)
    eta = sign(sqrt(2*half_square), x - 1)
    tails%log_density = law%log_peak - a*half_square
    is_central = abs(eta) < widest_uniform_eta .and. a*half_square < deepest_exponent
    if (a >= least_uniform_shape .and. is_central) then
      correction = uniform_correction(a, eta)
      tails%log_upper = log(c_erfc(eta*sqrt(a/2))/2 + correction)
      tails%log_lower = log(c_erfc(-eta*sqrt(a/2))/2 - correction)
    else if (a*x < a + 1) then
      tails%log_lower = tails%log_density + log(lower_series(a, a*x))
      tails%log_upper = log_of_rest(tails%log_lower)
    else
      tails%log_upper = tails%log_density + log(upper_fraction(a, a*x))
      tails%log_lower = log_of_rest(tails%log_upper)
    end if
  end function gamma_tails_at

  pure real(dp) function log_of_rest(log_chance)
    real(dp), intent(in) :: log_chance

    log_of_rest = log(max(1 - exp(max(log_chance, -deepest_exponent)), epsilon(log_chance)))
  end function log_of_rest

  !> P(a, y) over y**a exp(-y) / Gamma(a), by its power series (Abramowitz & Stegun 6.5.29).
  pure real(dp) function lower_series(a, y) result(total)
    real(dp), intent(in) :: a, y
    real(dp) :: term, divisor

    term = 1/a
    total = term
    divisor = a
    do while (term > epsilon(total)*total)
      divisor = divisor + 1
      term = term*y/divisor
      total = total + term
    end do
  end function lower_series

  !> Q(a, y) over the same, for y >= a + 1: Legendre's continued fraction, evaluated by Lentz's method.
  pure real(dp) function upper_fraction(a, y) result(total)
    real(dp), intent(in) :: a, y
    !> It needs about a hundred at worst, for a small a and y near 1.
    integer, parameter :: most_terms = 1000
    real(dp) :: numerator, denominator, forward, backward, change
    integer :: j

    denominator = y + 1 - a
    forward = sqrt(huge(a))
    backward = 1/denominator
    total = backward
    do j = 1, most_terms
      numerator = j*(a - j)
      denominator = denominator + 2
      backward = 1/(denominator + numerator*backward)
      forward = denominator + numerator/forward
      change = forward*backward
      total = total*change
      if (abs(change - 1) <= epsilon(change)) exit
    end do
  end function upper_fraction

  !> What Q has beyond the Gaussian tail at eta sqrt(a): Temme's uniform expansion, in the form of Gil, Segura &
  !> Temme 2012 (SIAM J. Sci. Comput. 34, A2965).
  pure real(dp) function uniform_correction(a, eta) result(correction)
    real(dp), intent(in) :: a, eta
    !> Taylor's coefficients of eta / (x - 1), from the first power of eta on.
    real(dp), parameter :: taylor(16) = (/-3.3333333333333333e-1_dp, 8.3333333333333333e-2_dp, -1.4814814814814815e-2_dp, &
                                          1.1574074074074074e-3_dp, 3.5273368606701940e-4_dp, -1.7875514403292181e-4_dp, &
                                          3.9192631785224377e-5_dp, -2.1854485106799920e-6_dp, -1.8540622107151600e-6_dp, &
                                          8.2967113409530865e-7_dp, -1.7665952736826078e-7_dp, 6.7078535434014984e-9_dp, &
                                          1.0261809784240309e-8_dp, -4.3820360184533529e-9_dp, 9.1476995822367902e-10_dp, &
                                          -2.5514193994946248e-11_dp/)
    real(dp) :: beta(0:size(taylor) + 1)
    integer :: n

    beta = 0
    do n = size(taylor), 1, -1
      beta(n - 1) = taylor(n) + (n + 1)*beta(n + 1)/a
    end do
    correction = exp(-a*eta**2/2)/sqrt(two_pi*a)*polynomial(beta, eta)/(1 + beta(1)/a)
  end function uniform_correction

  !> Its coefficients rise from the constant one.
  pure real(dp) function polynomial(coefficients, x) result(total)
    real(dp), intent(in) :: coefficients(:), x
    integer :: j

    total = 0
    do j = size(coefficients), 1, -1
      total = total*x + coefficients(j)
    end do
  end function polynomial

end module fortcwt_incomplete_gamma
