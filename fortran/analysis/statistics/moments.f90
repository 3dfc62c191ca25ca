!> The power that noise reaches by chance, after Torrence & Compo 1998, with every constant derived.
!>
!> Each statistic is a sum of squared Gaussian variables. Its mean and variance are integrals of the wavelet's
!> spectrum against the noise's. They are given as the mean and the degrees of freedom of a chi-squared variable.
!>
!> Two coefficients a and b have a covariance, the mean of a conjg(b), and a pseudo-covariance, the mean of a b. The
!> second is as large as the first for a real wavelet, and vanishes for a one-sided one. The covariance of their powers
!> is the sum of the squared moduli of both (Isserlis 1918).
module fortcwt_moments
  use fortcwt_kinds, only: dp, ik, pi
  use fortcwt_boundaries, only: natural_period, periodic
  use fortcwt_noise, only: cwt_noise, noise_spectrum
  use fortcwt_noise_gains, only: batch, grid_for, no_period, noisy_gains, peak_wavenumber, take_batch, wavenumber_batch, &
                                 wavenumber_grid
  use fortcwt_numbers, only: squared
  use fortcwt_plans, only: plan_data
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: local_moments, global_moments, local_correlation, global_correlation

  type, public :: power_moments
    real(dp) :: mean = 0, freedom = 1
    !> For the tail of a local statistic: its correlation with the next kept position's, and the degrees of freedom
    !> that have its skewness.
    real(dp) :: next_correlation = 0, skewed_freedom = 1
  end type power_moments

  type :: covariances
    complex(dp) :: plain = 0, pseudo = 0
  end type covariances

  !> Rows narrower than this many hops are aliased by keeping only those, so their correlations are summed lag by lag:
  !> over so many widths, and a few lags more.
  integer, parameter :: aliased_hops = 20, correlated_widths = 10, spare_lags = 8
  integer, parameter :: most_lags = correlated_widths*aliased_hops + spare_lags

contains

  !> The moments of a weighted sum of some rows' power at one position, and on request those for its tail.
  subroutine local_moments(plan, noise, rows, weights, with_tail, moments, status)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    integer, intent(in) :: rows(:)
    real(dp), intent(in) :: weights(:)
    logical, intent(in) :: with_tail
    type(power_moments), intent(out) :: moments
    integer, intent(out) :: status
    type(wavenumber_grid) :: grid
    type(wavenumber_batch) :: here
    ! Between each two rows, at one position and at neighbouring ones.
    type(covariances), allocatable :: same(:, :), lagged(:, :)
    complex(dp), allocatable :: gains(:, :, :)
    logical, allocatable :: is_heard(:)
    integer(ik) :: first
    integer :: j, n

    n = size(rows)
    allocate (gains(batch, 2, n), is_heard(n), same(n, n), lagged(n, merge(n, 0, with_tail)), stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    if (status /= cwt_ok) return
    grid = grid_for(plan, noise, rows, merge(plan%spec%n, no_period, plan%spec%boundary == periodic))
    do first = 1, grid%points, batch
      call take_batch(grid, noise, first, here)
      do j = 1, n
        call noisy_gains(plan%spec, rows(j), here, gains(:, :, j))
        gains(:, :, j) = gains(:, :, j)*(sqrt(weights(j))*plan%spec%factors(rows(j)))
        is_heard(j) = any(abs(real(gains(:, :, j), dp)) + abs(aimag(gains(:, :, j))) > 0)
      end do
      if (.not. any(is_heard)) cycle
      call add_same_position(n, gains, is_heard, same)
      if (with_tail) call add_next_position(n, gains, is_heard, plan%spec%hop*here%k, lagged)
    end do

    moments%mean = sum((/(real(same(j, j)%plain, dp), j=1, n)/))
    if (moments%mean <= 0) return
    call complete_and_divide(same, moments%mean)
    moments%freedom = 2/sum(power_covariance(same, 1.0_dp))
    if (with_tail) then
      moments%next_correlation = sum(power_covariance(lagged, moments%mean))*moments%freedom/2
      moments%skewed_freedom = skewed_freedom(same%plain, same%pseudo, 2/moments%freedom)
    end if
  end subroutine local_moments

  !> Adds a batch's terms for two rows. A real noise's amplitude at -k is the conjugate of that at +k.
  pure subroutine add_terms(sums, a, b)
    type(covariances), intent(inout) :: sums
    complex(dp), intent(in) :: a(batch, 2), b(batch, 2)

    sums%plain = sums%plain + sum(a*conjg(b))
    sums%pseudo = sums%pseudo + sum(a*b(:, 2:1:-1))
  end subroutine add_terms

  !> Only the upper triangle.
  pure subroutine add_same_position(n, gains, is_heard, sums)
    integer, intent(in) :: n
    complex(dp), intent(in) :: gains(batch, 2, n)
    logical, intent(in) :: is_heard(n)
    type(covariances), intent(inout) :: sums(n, n)
    integer :: i, j

    do j = 1, n
      do i = 1, j
        if (is_heard(i) .and. is_heard(j)) call add_terms(sums(i, j), gains(:, :, i), gains(:, :, j))
      end do
    end do
  end subroutine add_same_position

  !> A hop turns each wavenumber by its angle.
  pure subroutine add_next_position(n, gains, is_heard, angles, sums)
    integer, intent(in) :: n
    complex(dp), intent(in) :: gains(batch, 2, n)
    logical, intent(in) :: is_heard(n)
    real(dp), intent(in) :: angles(batch)
    type(covariances), intent(inout) :: sums(n, n)
    complex(dp) :: turns(batch, 2), turned(batch, 2)
    integer :: i, j

    turns(:, 1) = exp(cmplx(0, angles, dp))
    turns(:, 2) = conjg(turns(:, 1))
    do i = 1, n
      if (.not. is_heard(i)) cycle
      turned = turns*gains(:, :, i)
      do j = 1, n
        if (is_heard(j)) call add_terms(sums(i, j), turned, gains(:, :, j))
      end do
    end do
  end subroutine add_next_position

  !> Fills in the lower triangle. Counting in the mean keeps higher powers within range.
  pure subroutine complete_and_divide(sums, mean)
    type(covariances), intent(inout) :: sums(:, :)
    real(dp), intent(in) :: mean
    integer :: i, j

    do j = 1, size(sums, 2)
      do i = 1, j
        sums(i, j) = covariances(sums(i, j)%plain/mean, sums(i, j)%pseudo/mean)
        if (i < j) sums(j, i) = covariances(conjg(sums(i, j)%plain), sums(i, j)%pseudo)
      end do
    end do
  end subroutine complete_and_divide

  !> The covariance of two powers, each counted in a unit.
  elemental real(dp) function power_covariance(sums, unit)
    type(covariances), intent(in) :: sums
    real(dp), intent(in) :: unit

    power_covariance = squared(sums%plain/unit) + squared(sums%pseudo/unit)
  end function power_covariance

  !> A sum of powers has the third cumulant 2 tr(C**3) + 6 tr(C P conjg(P)). A chi-squared variable with the cumulants
  !> k2 and k3 has 8 k2**3 / k3**2 degrees of freedom.
  pure real(dp) function skewed_freedom(c, p, variance)
    complex(dp), intent(in) :: c(:, :), p(:, :)
    real(dp), intent(in) :: variance
    real(dp) :: third_cumulant

    third_cumulant = real(sum(transpose(c)*(2*matmul(c, c) + 6*matmul(p, conjg(p)))), dp)
    skewed_freedom = 8*variance**3/third_cumulant**2
  end function skewed_freedom

  !> The moments of a row's mean power over count kept positions. Over a whole period, that is a sum over independent
  !> modes. A mean over nothing is 0.
  subroutine global_moments(plan, noise, row, count, is_whole, moments, status)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    integer, intent(in) :: row
    integer(ik), intent(in) :: count
    logical, intent(in) :: is_whole
    type(power_moments), intent(out) :: moments
    integer, intent(out) :: status
    type(power_moments) :: local
    type(wavenumber_grid) :: grid
    type(wavenumber_batch) :: here
    type(covariances) :: by_lag(0:most_lags)
    complex(dp) :: gains(batch, 2)
    real(dp) :: powers(batch), unit, mean, squares
    integer(ik) :: first
    integer :: lags

    call local_moments(plan, noise, (/row/), (/1.0_dp/), .false., local, status)
    if (status /= cwt_ok .or. count <= 0) return
    ! Counting in the local mean keeps fourth powers within range.
    unit = merge(local%mean, 1.0_dp, local%mean > 0)
    lags = aliased_lags(plan, row, count)
    mean = 0
    squares = 0
    grid = grid_for(plan, noise, (/row/), merge(natural_period(plan%spec%n, plan%spec%boundary), no_period, is_whole))
    do first = 1, grid%points, batch
      call take_batch(grid, noise, first, here)
      call noisy_gains(plan%spec, row, here, gains)
      gains = gains*(plan%spec%factors(row)/sqrt(unit))
      powers = sum(squared(gains), 2)
      mean = mean + sum(powers)
      squares = squares + sum(powers**2/here%shares)
      if (lags > 0 .and. any(powers > 0)) call add_lags(gains, plan%spec%hop*here%k, by_lag(:lags - 1))
    end do

    if (mean <= 0) return
    moments%mean = mean*unit
    if (lags > 0) then
      moments%freedom = freedom_from_lags(by_lag(:lags - 1), mean, count)
    else
      moments%freedom = 2*count*plan%spec%hop*(mean/max(sqrt(squares), tiny(mean)))**2
      ! A short stretch has at least the freedom of one point, so the two are added in quadrature.
      if (.not. is_whole) moments%freedom = abs(cmplx(moments%freedom, local%freedom, dp))
    end if
  end subroutine global_moments

  !> The lags to sum for a row that its hop aliases, and otherwise 0.
  pure integer function aliased_lags(plan, row, count) result(lags)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row
    integer(ik), intent(in) :: count
    real(dp) :: width

    width = plan%spec%wavelet%e_folding/plan%spec%scales(row)/plan%spec%hop
    lags = 0
    if (plan%spec%hop > 1 .and. width < aliased_hops) lags = int(min(count, int(correlated_widths*width, ik) + spare_lags))
  end function aliased_lags

  !> Adds a batch to the covariances between a row's kept positions. A hop turns each wavenumber by its angle.
  pure subroutine add_lags(gains, angles, by_lag)
    complex(dp), intent(in) :: gains(batch, 2)
    real(dp), intent(in) :: angles(batch)
    type(covariances), intent(inout) :: by_lag(0:)
    complex(dp) :: waves(batch), turns(batch), plain, pseudo
    integer :: lag

    turns = exp(cmplx(0, angles, dp))
    waves = 1
    do lag = 0, size(by_lag) - 1
      plain = sum(waves*gains(:, 1)*conjg(gains(:, 1)) + conjg(waves*gains(:, 2))*gains(:, 2))
      pseudo = 2*sum(real(waves, dp)*gains(:, 1)*gains(:, 2))
      by_lag(lag) = covariances(by_lag(lag)%plain + plain, by_lag(lag)%pseudo + pseudo)
      waves = waves*turns
    end do
  end subroutine add_lags

  !> Of the mean over count positions. Each lag but 0 occurs both ways, in count - lag pairs.
  pure real(dp) function freedom_from_lags(by_lag, mean, count) result(freedom)
    type(covariances), intent(in) :: by_lag(0:)
    real(dp), intent(in) :: mean
    integer(ik), intent(in) :: count
    real(dp) :: total
    integer :: lag

    total = power_covariance(by_lag(0), mean)
    do lag = 1, size(by_lag) - 1
      total = total + 2*(1 - real(lag, dp)/count)*power_covariance(by_lag(lag), mean)
    end do
    freedom = 2*count/total
  end function freedom_from_lags

  !> The correlation between two rows' powers at one position.
  real(dp) function local_correlation(plan, noise, rows)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    integer, intent(in) :: rows(2)
    type(wavenumber_grid) :: grid
    type(wavenumber_batch) :: here
    type(covariances) :: of_a, of_b, between
    complex(dp) :: a(batch, 2), b(batch, 2)
    integer(ik) :: first

    grid = grid_for(plan, noise, rows, no_period)
    do first = 1, grid%points, batch
      call take_batch(grid, noise, first, here)
      call pair_gains(plan, noise, rows, here, a, b)
      call add_terms(of_a, a, a)
      call add_terms(of_b, b, b)
      call add_terms(between, a, b)
    end do
    local_correlation = correlation(power_covariance(between, 1.0_dp), power_covariance(of_a, 1.0_dp), &
                                    power_covariance(of_b, 1.0_dp))
  end function local_correlation

  !> The correlation between two rows' mean powers over position.
  real(dp) function global_correlation(plan, noise, rows)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    integer, intent(in) :: rows(2)
    type(wavenumber_grid) :: grid
    type(wavenumber_batch) :: here
    complex(dp) :: a(batch, 2), b(batch, 2)
    real(dp) :: powers_a(batch), powers_b(batch), of_a, of_b, between
    integer(ik) :: first

    of_a = 0
    of_b = 0
    between = 0
    grid = grid_for(plan, noise, rows, natural_period(plan%spec%n, plan%spec%boundary))
    do first = 1, grid%points, batch
      call take_batch(grid, noise, first, here)
      call pair_gains(plan, noise, rows, here, a, b)
      powers_a = sum(squared(a), 2)
      powers_b = sum(squared(b), 2)
      of_a = of_a + sum(powers_a**2/here%shares)
      of_b = of_b + sum(powers_b**2/here%shares)
      between = between + sum(powers_a*powers_b/here%shares)
    end do
    global_correlation = correlation(between, of_a, of_b)
  end function global_correlation

  !> Two rows' noisy gains. They count in the noise's amplitude at the first one's peak, to keep fourth powers in range.
  pure subroutine pair_gains(plan, noise, rows, here, a, b)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    integer, intent(in) :: rows(2)
    type(wavenumber_batch), intent(inout) :: here
    complex(dp), intent(out) :: a(batch, 2), b(batch, 2)
    real(dp), parameter :: greatest_amplitude = 1.0e50_dp
    real(dp) :: peak, unit

    peak = min(pi, peak_wavenumber(plan%spec, plan%spec%scales(rows(1))))
    unit = sqrt(max(noise_spectrum(noise, peak, plan%options%dx), tiny(unit)))
    here%amplitudes = min(here%amplitudes, greatest_amplitude*unit)/unit
    call noisy_gains(plan%spec, rows(1), here, a)
    call noisy_gains(plan%spec, rows(2), here, b)
  end subroutine pair_gains

  pure real(dp) function correlation(covariance, variance_a, variance_b)
    real(dp), intent(in) :: covariance, variance_a, variance_b

    correlation = covariance/max(sqrt(variance_a)*sqrt(variance_b), tiny(covariance))
  end function correlation

end module fortcwt_moments
