!> Quantiles of chi-squared variables, each over its degrees of freedom, so that its mean is 1.
!>
!> The logarithm of each tail here is concave in log(x). So Newton's method in those two converges from any start.
module fortcwt_chi_squared
  use fortcwt_kinds, only: dp
  use fortcwt_incomplete_gamma, only: gamma_law, gamma_law_of, gamma_tails, gamma_tails_at
  implicit none
  private
  public :: upper_quantile, lower_quantile, product_quantile, normal_score, rough_quantile

  !> Newton's method doubles its digits, so after a step this small, in widths of the law, nothing is left.
  real(dp), parameter :: last_step = 1.0e-8_dp
  integer, parameter :: most_steps = 100
  !> Where a tail is nearly flat, a full step up in log(x) could leave the range.
  real(dp), parameter :: longest_step = 2

  !> The even steps in the logarithm of one factor, over which the tail of a product is summed.
  integer, parameter :: product_points = 900
  real(dp), parameter :: lowest_log = -40, highest_log = 5

contains

  !> What the variable exceeds with this chance.
  elemental real(dp) function upper_quantile(chance, freedom)
    real(dp), intent(in) :: chance, freedom

    upper_quantile = quantile_between(1 - chance, chance, freedom)
  end function upper_quantile

  !> What it stays below with this chance.
  elemental real(dp) function lower_quantile(chance, freedom)
    real(dp), intent(in) :: chance, freedom

    lower_quantile = quantile_between(chance, 1 - chance, freedom)
  end function lower_quantile

  !> The x that has these two tails. It is solved for the smaller, which has the more digits.
  pure real(dp) function quantile_between(lower, upper, freedom) result(x)
    real(dp), intent(in) :: lower, upper, freedom
    type(gamma_law) :: law
    type(gamma_tails) :: tails
    real(dp) :: step
    integer :: round

    x = 0
    if (lower <= 0) return
    law = gamma_law_of(freedom/2)
    x = rough_quantile(sign(rough_normal_quantile(min(lower, upper)), lower - upper), freedom)
    do round = 1, most_steps
      tails = gamma_tails_at(law, x)
      if (upper < lower) then
        step = (tails%log_upper - log(upper))*exp(tails%log_upper - tails%log_density)
      else
        step = (log(lower) - tails%log_lower)*exp(tails%log_lower - tails%log_density)
      end if
      x = max(x*exp(min(step, longest_step)), tiny(x))
      if (abs(step)*sqrt(max(freedom, 1.0_dp)) < last_step) exit
    end do
  end function quantile_between

  !> What a standard Gaussian exceeds with a chance of at most a half, to 0.003 (Abramowitz & Stegun 26.2.22).
  pure real(dp) function rough_normal_quantile(chance) result(z)
    real(dp), intent(in) :: chance
    real(dp) :: t

    t = sqrt(-2*log(chance))
    z = t - (2.30753_dp + 0.27061_dp*t)/(1 + 0.99229_dp*t + 0.04481_dp*t**2)
  end function rough_normal_quantile

  !> The x that is as rare as a Gaussian's z standard deviations: its cube root is nearly Gaussian (Wilson & Hilferty 1931).
  pure real(dp) function rough_quantile(z, freedom) result(x)
    real(dp), intent(in) :: z, freedom
    !> Far in the lower tail, their root would fall below 0.
    real(dp), parameter :: least_root = 0.1_dp
    real(dp) :: variance

    variance = 2/(9*freedom)
    x = max(1 - variance + z*sqrt(variance), least_root)**3
  end function rough_quantile

  !> The reverse of rough_quantile.
  pure real(dp) function normal_score(x, freedom) result(z)
    real(dp), intent(in) :: x, freedom
    real(dp) :: variance

    variance = 2/(9*freedom)
    z = (x**(1/3.0_dp) - 1 + variance)/sqrt(variance)
  end function normal_score

  !> What the root of the product of two independent variables exceeds with this chance. Each has 1 or 2 degrees of
  !> freedom, or between. Torrence & Compo 1998 give it for equal ones, in their section 6c.
  pure real(dp) function product_quantile(chance, freedom_a, freedom_b) result(z)
    real(dp), intent(in) :: chance, freedom_a, freedom_b
    type(gamma_law) :: second
    real(dp) :: values(product_points), weights(product_points), tail, density, step
    integer :: round

    z = 0
    if (chance >= 1) return
    call tabulate_factor(freedom_a/2, values, weights)
    second = gamma_law_of(freedom_b/2)
    z = upper_quantile(chance, (freedom_a + freedom_b)/2)
    do round = 1, most_steps
      call product_tail(freedom_a/2, values, weights, second, z, tail, density)
      step = log(tail/chance)*tail/density
      z = z*exp(max(-longest_step, min(step, longest_step)))
      if (abs(step) < last_step) exit
    end do
  end function product_quantile

  !> Values of a gamma variable of mean 1, and their weights in the trapezoidal rule.
  pure subroutine tabulate_factor(shape, values, weights)
    real(dp), intent(in) :: shape
    real(dp), intent(out) :: values(product_points), weights(product_points)
    real(dp), parameter :: log_step = (highest_log - lowest_log)/(product_points - 1)
    real(dp) :: log_value
    integer :: j

    do j = 1, product_points
      log_value = lowest_log + (j - 1)*log_step
      values(j) = exp(log_value)/shape
      weights(j) = exp(shape*(log_value - values(j)))
    end do
    weights = weights/sum(weights)
  end subroutine tabulate_factor

  !> The chance that the root of the product exceeds z, and the density of log(z) there.
  pure subroutine product_tail(shape, values, weights, second, z, tail, density)
    real(dp), intent(in) :: shape, values(product_points), weights(product_points), z
    type(gamma_law), intent(in) :: second
    real(dp), intent(out) :: tail, density
    !> A term whose exponent lies this far below the largest is lost in rounding.
    real(dp), parameter :: negligible = 40
    type(gamma_tails) :: tails
    real(dp) :: least_decay, other
    integer :: j

    least_decay = 2*z*sqrt(shape*second%shape)
    tail = tiny(z)
    density = tiny(z)
    do j = 1, product_points
      other = z**2/values(j)
      if (shape*values(j) + second%shape*other > least_decay + negligible) cycle
      tails = gamma_tails_at(second, other)
      tail = tail + weights(j)*exp(tails%log_upper)
      density = density + 2*weights(j)*exp(tails%log_density)
    end do
  end subroutine product_tail

end module fortcwt_chi_squared
