!> Least squares for a few overlapping Gaussians on a parabola, by Levenberg and Marquardt's method.
module fortcwt_gaussian_fits
  use fortcwt_kinds, only: dp, i1, ik
  implicit none
  private
  public :: add_gaussian, fit_group, take_less_trend

  !> In samples, from 0. sigma is the standard deviation.
  type, public :: gaussian
    real(dp) :: centre, sigma, height
    !> From its last fit: the baseline under it, and the standard error of its height in unit noise.
    real(dp) :: baseline, error
    !> The size of its largest wavelet coefficient.
    real(dp) :: coefficient
  end type gaussian

  integer, parameter, public :: largest_group = 6, most_degree = 12
  !> In standard deviations: where a Gaussian is below 1e-12, and how much baseline a fit takes on each side.
  real(dp), parameter :: tail = 7.5_dp, window = 5.5_dp
  real(dp), parameter, public :: least_sigma = 0.5_dp

contains

  pure subroutine add_gaussian(this, factor, values)
    type(gaussian), intent(in) :: this
    real(dp), intent(in) :: factor
    real(dp), intent(inout) :: values(0:)
    integer(ik) :: first, last, i

    first = max(0_ik, ceiling(this%centre - tail*this%sigma, ik))
    last = min(ubound(values, 1) + 0_ik, floor(this%centre + tail*this%sigma, ik))
    do i = first, last
      values(i) = values(i) + factor*this%height*exp(-((i - this%centre)/this%sigma)**2/2)
    end do
  end subroutine add_gaussian

  !> Refits a group to values from which it has not been subtracted. Samples whose flag is set are left out.
  pure subroutine fit_group(group, values, missing)
    type(gaussian), intent(inout) :: group(:)
    real(dp), intent(in) :: values(0:)
    integer(i1), intent(in) :: missing(0:)
    real(dp), dimension(3*size(group) + 3) :: now, tried, slope, next_slope, step
    real(dp), dimension(size(now), size(now)) :: normal, next_normal
    real(dp) :: misfit, next_misfit, damping
    integer(ik) :: first, last
    integer :: round, j, k

    k = size(group)
    first = max(0_ik, floor(minval(group%centre - window*group%sigma) - 3, ik))
    last = min(ubound(values, 1) + 0_ik, ceiling(maxval(group%centre + window*group%sigma) + 3, ik))
    now = (/group%height, group%centre, group%sigma, 0.0_dp, 0.0_dp, 0.0_dp/)
    call gather(now, normal, slope, misfit)
    call solve_normal(normal(3*k + 1:, 3*k + 1:), 0.0_dp, slope(3*k + 1:), now(3*k + 1:))
    call gather(now, normal, slope, misfit)
    damping = 1.0e-3_dp
    do round = 1, 40
      call solve_normal(normal, damping, slope, step)
      ! No round takes a Gaussian far, so that it stays the one that was found.
      step = step/max(1.0_dp, 2*maxval(abs(step(k + 1:2*k))/now(2*k + 1:3*k)), 4*maxval(abs(step(2*k + 1:3*k))/now(2*k + 1:3*k)))
      tried = now + step
      tried(2*k + 1:3*k) = max(least_sigma, min(tried(2*k + 1:3*k), 2*group%sigma))
      call gather(tried, next_normal, next_slope, next_misfit)
      damping = damping*merge(0.1_dp, 10.0_dp, next_misfit <= misfit)
      if (next_misfit > misfit .and. damping < 1.0e3_dp) cycle
      if (next_misfit > misfit) exit
      now = tried
      normal = next_normal
      slope = next_slope
      if (misfit - next_misfit <= 1.0e-4_dp*misfit/(last - first)) exit
      misfit = next_misfit
    end do
    do j = 1, k
      slope = 0
      slope(j) = 1
      call solve_normal(normal, 0.0_dp, slope, step)
      group(j) = gaussian(now(k + j), now(2*k + j), now(j), sum(now(3*k + 1:)*parabola(now(k + j))), sqrt(abs(step(j))), 0.0_dp)
    end do
  contains
    pure function parabola(at)
      real(dp), intent(in) :: at
      real(dp) :: parabola(3), x

      x = (2*at - first - last)/(last - first)
      parabola = (/1.0_dp, x, x**2/)
    end function parabola

    pure subroutine gather(at, products, sums, squares)
      real(dp), intent(in) :: at(:)
      real(dp), intent(out) :: products(size(at), size(at)), sums(size(at)), squares
      real(dp) :: terms(size(at)), z(k), residual
      integer(ik) :: i
      integer :: column

      products = 0
      sums = 0
      squares = 0
      do i = first, last
        if (size(missing) > 0) then
          if (missing(i) /= 0) cycle
        end if
        z = (i - at(k + 1:2*k))/at(2*k + 1:3*k)
        terms(:k) = exp(-min(z**2/2, 200.0_dp))
        terms(k + 1:2*k) = at(:k)*terms(:k)*z/at(2*k + 1:3*k)
        terms(2*k + 1:3*k) = terms(k + 1:2*k)*z
        terms(3*k + 1:) = parabola(real(i, dp))
        residual = values(i) - sum(at(:k)*terms(:k)) - sum(at(3*k + 1:)*terms(3*k + 1:))
        do column = 1, size(at)
          products(column:, column) = products(column:, column) + terms(column)*terms(column:)
        end do
        sums = sums + residual*terms
        squares = squares + residual**2
      end do
    end subroutine gather
  end subroutine fit_group

  !> Cholesky's method on the lower triangle, with the diagonal raised by a share of itself. A column that depends on
  !> the others gets a tiny pivot, and so a huge error.
  pure subroutine solve_normal(normal, damping, sums, solution)
    real(dp), intent(in) :: normal(:, :), damping, sums(:)
    real(dp), intent(out) :: solution(size(sums))
    real(dp) :: root(size(sums), size(sums))
    integer :: j

    do j = 1, size(sums)
      root(j:, j) = normal(j:, j) - matmul(root(j:, :j - 1), root(j, :j - 1))
      root(j, j) = sqrt(max(root(j, j) + damping*normal(j, j), 1.0e-13_dp*normal(j, j), 1.0e-100_dp))
      root(j + 1:, j) = root(j + 1:, j)/root(j, j)
      solution(j) = (sums(j) - sum(root(j, :j - 1)*solution(:j - 1)))/root(j, j)
    end do
    do j = size(sums), 1, -1
      solution(j) = (solution(j) - sum(root(j + 1:, j)*solution(j + 1:)))/root(j, j)
    end do
  end subroutine solve_normal

  !> Takes away the best polynomial of a degree.
  pure subroutine take_less_trend(values, degree, rest)
    real(dp), intent(in) :: values(0:)
    integer, intent(in) :: degree
    real(dp), intent(out) :: rest(0:)
    real(dp) :: normal(degree + 1, degree + 1), sums(degree + 1), terms(degree + 1), fitted(degree + 1)
    integer(ik) :: i
    integer :: j

    normal = 0
    sums = 0
    do i = 0, ubound(values, 1), 1 + size(values)/50000
      terms = powers(i)
      sums = sums + values(i)*terms
      do j = 1, degree + 1
        normal(:, j) = normal(:, j) + terms(j)*terms
      end do
    end do
    call solve_normal(normal, 0.0_dp, sums, fitted)
    do i = 0, ubound(values, 1)
      rest(i) = values(i) - sum(fitted*powers(i))
    end do
  contains
    !> Chebyshev's polynomials.
    pure function powers(at)
      integer(ik), intent(in) :: at
      real(dp) :: powers(degree + 1)
      integer :: order

      powers(:2) = (/1.0_dp, 2*real(at, dp)/ubound(values, 1) - 1/)
      do order = 3, degree + 1
        powers(order) = 2*powers(2)*powers(order - 1) - powers(order - 2)
      end do
    end function powers
  end subroutine take_less_trend

end module fortcwt_gaussian_fits
