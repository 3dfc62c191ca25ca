!> The power that noise reaches by chance, after Torrence & Compo 1998, with every constant derived.
!>
!> Each statistic is a sum of squared Gaussian variables. Its mean and variance are integrals of the wavelet's
!> spectrum against the noise's. They are given as the mean and the degrees of freedom of a chi-squared variable.
module fortcwt_moments
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_boundaries, only: natural_period, periodic
  use fortcwt_constants, only: quadrature_points, quadrature_span, refinement
  use fortcwt_noise, only: cwt_noise, noise_spectrum
  use fortcwt_numbers, only: squared
  use fortcwt_plans, only: plan_data
  use fortcwt_shapes, only: respond
  use fortcwt_specification, only: specification
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: local_moments, global_moments, pair_correlations

  !> The wavenumbers of an integral: the modes of a period, or else the midpoints of steps that are even in log(k).
  type :: wavenumber_grid
    integer(ik) :: points = 0, period = 0
    real(dp) :: lowest = 0, step = 0, dx = 1
  end type wavenumber_grid

  !> Some of a grid's wavenumbers, each one's share of 2 pi, and the noise's amplitude there.
  integer, parameter :: batch = 128
  type :: wavenumber_batch
    real(dp) :: k(batch), shares(batch), amplitudes(batch)
  end type wavenumber_batch

contains

  !> A grid for some rows. Given a period, it is the period's modes if a row could tell those from a continuum.
  pure type(wavenumber_grid) function grid_for(plan, noise, rows, period) result(grid)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    integer, intent(in) :: rows(:)
    integer(ik), intent(in) :: period
    real(dp) :: peaks(2)

    ! Noise that alternates has a peak at Nyquist, 1 + lag1 wide.
    grid%points = quadrature_points*max(refinement(plan%spec%wavelet), ceiling(min(0.04_dp/(1 + noise%lag1), 64.0_dp), ik))
    ! A density may have lines.
    if (associated(noise%densities)) grid%points = max(grid%points, 4*quadrature_points)
    grid%dx = plan%options%dx
    peaks = (/minval(plan%spec%scales(rows)), maxval(plan%spec%scales(rows))/)/plan%spec%wavelet%scale_per_wavenumber(1)
    if (period > 0 .and. min(pi, 16*peaks(2))*period/two_pi < grid%points) then
      grid%period = period
      grid%points = min(period/2, grid%points)
    else
      grid%lowest = min(peaks(1), pi)/quadrature_span
      grid%step = log(min(pi, peaks(2)*quadrature_span)/grid%lowest)/grid%points
    end if
  end function grid_for

  !> The batch of a grid from its point first, which counts from 1. Points past the end have no amplitude.
  pure subroutine take_batch(grid, noise, first, here)
    type(wavenumber_grid), intent(in) :: grid
    type(cwt_noise), intent(in) :: noise
    integer(ik), intent(in) :: first
    type(wavenumber_batch), intent(out) :: here
    integer(ik) :: points(batch)
    integer :: i

    points = first + (/(i, i=0, batch - 1)/)
    if (grid%period > 0) then
      here%k = two_pi*points/grid%period
      here%shares = merge(0.5_dp, 1.0_dp, 2*points == grid%period)/grid%period
    else
      here%k = grid%lowest*exp((points - 0.5_dp)*grid%step)
      here%shares = here%k*sinh(grid%step/2)/pi
      here%k = here%k*cosh(grid%step/2)
    end if
    here%amplitudes = merge(sqrt(noise_spectrum(noise, here%k, grid%dx))*sqrt(here%shares), 0.0_dp, points <= grid%points)
  end subroutine take_batch

  !> A row's gains at +k and at -k, times the noise's amplitude, and without the row's factor.
  pure subroutine noisy_gains(spec, row, here, gains)
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    type(wavenumber_batch), intent(in) :: here
    complex(dp), intent(out) :: gains(batch, 2)

    call respond(spec%wavelet, 2_ik*batch, (/here%k, -here%k/)/spec%scales(row), 1.0_dp, gains)
    gains = gains*spread(here%amplitudes, 2, 2)
  end subroutine noisy_gains

  !> The moments of a weighted sum of some rows' power at one position. On request, also the correlation of that sum
  !> with the next kept position's, and the degrees of freedom that have its skewness.
  subroutine local_moments(plan, noise, rows, weights, mean, freedom, status, correlation, skewed_freedom)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    integer, intent(in) :: rows(:)
    real(dp), intent(in) :: weights(:)
    real(dp), intent(out) :: mean, freedom
    integer, intent(out) :: status
    real(dp), intent(out), optional :: correlation, skewed_freedom
    type(wavenumber_grid) :: grid
    type(wavenumber_batch) :: here
    ! The second is as large as the first for a real wavelet, and vanishes for a one-sided one.
    complex(dp), allocatable :: gains(:, :, :), covariance(:, :), pseudo_covariance(:, :), lagged(:, :, :)
    complex(dp) :: turns(batch, 2)
    logical, allocatable :: is_heard(:)
    real(dp) :: total
    integer(ik) :: first
    integer :: i, j, n

    n = size(rows)
    allocate (gains(batch, 2, n), covariance(n, n), pseudo_covariance(n, n), is_heard(n), &
              lagged(n, n, merge(2, 0, present(correlation))), stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    if (status /= cwt_ok) return
    covariance = 0
    lagged = 0
    pseudo_covariance = 0
    grid = grid_for(plan, noise, rows, merge(plan%spec%n, 0_ik, plan%spec%boundary == periodic))
    do first = 1, grid%points, batch
      call take_batch(grid, noise, first, here)
      do j = 1, n
        call noisy_gains(plan%spec, rows(j), here, gains(:, :, j))
        gains(:, :, j) = gains(:, :, j)*(sqrt(weights(j))*plan%spec%factors(rows(j)))
        is_heard(j) = any(abs(real(gains(:, :, j), dp)) + abs(aimag(gains(:, :, j))) > 0)
        do i = 1, j
          if (.not. (is_heard(i) .and. is_heard(j))) cycle
          covariance(i, j) = covariance(i, j) + sum(gains(:, :, i)*conjg(gains(:, :, j)))
          pseudo_covariance(i, j) = pseudo_covariance(i, j) + sum(gains(:, :, i)*gains(:, 2:1:-1, j))
        end do
      end do
      if (.not. (present(correlation) .and. any(is_heard))) cycle
      turns(:, 1) = exp(cmplx(0, plan%spec%hop*here%k, dp))
      turns(:, 2) = conjg(turns(:, 1))
      do j = 1, n
        do i = 1, n
          if (.not. (is_heard(i) .and. is_heard(j))) cycle
          lagged(i, j, :) = lagged(i, j, :) + (/sum(turns*gains(:, :, i)*conjg(gains(:, :, j))), sum(turns*gains(:, :, i)*gains(:, &
                2:1:-1, j))/)
        end do
      end do
    end do
    mean = sum((/(real(covariance(j, j), dp), j=1, n)/))
    freedom = 1
    if (present(correlation)) correlation = 0
    if (present(skewed_freedom)) skewed_freedom = 1
    if (mean <= 0) return
    total = 0
    do j = 1, n
      do i = 1, j
        total = total + merge(1, 2, i == j)*(squared(covariance(i, j)/mean) + squared(pseudo_covariance(i, j)/mean))
      end do
    end do
    freedom = 2/total
    if (present(correlation)) correlation = sum(squared(lagged/mean))/total
    if (.not. present(skewed_freedom)) return
    do j = 1, n
      covariance(j, :j - 1) = conjg(covariance(:j - 1, j))
      pseudo_covariance(j, :j - 1) = pseudo_covariance(:j - 1, j)
    end do
    covariance = covariance/mean
    pseudo_covariance = pseudo_covariance/mean
    ! The third cumulant is 2 tr(C**3) + 6 tr(C P conjg(P)), and a chi-squared variable's freedom is 8 k2**3 / k3**2.
    skewed_freedom = 8*total**3/real(sum(transpose(covariance)*(2*matmul(covariance, covariance) + 6*matmul(pseudo_covariance, &
          conjg(pseudo_covariance)))), dp)**2
  end subroutine local_moments

  !> The correlations between two rows' powers at one position, and between their means over position.
  function pair_correlations(plan, noise, rows, period) result(correlations)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    integer, intent(in) :: rows(2)
    integer(ik), intent(in) :: period
    real(dp) :: correlations(2)
    type(wavenumber_grid) :: grid
    type(wavenumber_batch) :: here
    complex(dp) :: gains(batch, 2, 2), covariances(3, 2)
    real(dp) :: products(3), local(3), unit
    integer(ik) :: first
    integer :: j

    grid = grid_for(plan, noise, rows, period)
    unit = sqrt(max(noise_spectrum(noise, min(pi, plan%spec%scales(rows(1))/plan%spec%wavelet%scale_per_wavenumber(1)), grid%dx), &
                    tiny(unit)))
    covariances = 0
    products = 0
    do first = 1, grid%points, batch
      call take_batch(grid, noise, first, here)
      here%amplitudes = min(here%amplitudes, 1.0e50_dp*unit)/unit
      call noisy_gains(plan%spec, rows(1), here, gains(:, :, 1))
      call noisy_gains(plan%spec, rows(2), here, gains(:, :, 2))
      do j = 1, 3
        call add_pair(j, gains(:, :, (j + 1)/2), gains(:, :, j/2 + 1))
      end do
    end do
    local = sum(squared(covariances), 2)
    correlations = (/local(2), products(2)/)/max(sqrt((/local(1), products(1)/))*sqrt((/local(3), products(3)/)), tiny(unit))
  contains
    !> Pairs 1 to 3 are the first row with itself, the two together, and the second with itself.
    subroutine add_pair(pair, a, b)
      integer, intent(in) :: pair
      complex(dp), intent(in) :: a(batch, 2), b(batch, 2)

      covariances(pair, :) = covariances(pair, :) + (/sum(a*conjg(b)), sum(a*b(:, 2:1:-1))/)
      products(pair) = products(pair) + sum(sum(squared(a), 2)*sum(squared(b), 2)/here%shares)
    end subroutine add_pair
  end function pair_correlations

  !> The moments of a row's mean power over count kept positions. Over a whole period, that is a sum over independent
  !> modes. A mean over nothing is 0.
  subroutine global_moments(plan, noise, row, count, is_whole, mean, freedom, status)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    integer, intent(in) :: row
    integer(ik), intent(in) :: count
    logical, intent(in) :: is_whole
    real(dp), intent(out) :: mean, freedom
    integer, intent(out) :: status
    ! Rows narrower than this many hops are aliased by keeping only those, so their correlations are summed directly.
    integer, parameter :: aliased_hops = 20, most_lags = 10*aliased_hops + 8
    type(wavenumber_grid) :: grid
    type(wavenumber_batch) :: here
    complex(dp) :: gains(batch, 2), covariance(0:most_lags), pseudo_covariance(0:most_lags)
    real(dp) :: terms(batch), width, unit, squares, local_freedom
    integer(ik) :: first
    integer :: lags, lag

    call local_moments(plan, noise, (/row/), (/1.0_dp/), unit, local_freedom, status)
    mean = 0
    freedom = 1
    if (status /= cwt_ok .or. count <= 0) return
    ! Counting in the local mean keeps fourth powers within range.
    if (unit <= 0) unit = 1
    width = plan%spec%wavelet%e_folding/plan%spec%scales(row)/plan%spec%hop
    lags = 0
    if (plan%spec%hop > 1 .and. width < aliased_hops) lags = int(min(count, int(10*width, ik) + 8))
    covariance = 0
    pseudo_covariance = 0
    squares = 0
    grid = grid_for(plan, noise, (/row/), merge(natural_period(plan%spec%n, plan%spec%boundary), 0_ik, is_whole))
    do first = 1, grid%points, batch
      call take_batch(grid, noise, first, here)
      call noisy_gains(plan%spec, row, here, gains)
      gains = gains*(plan%spec%factors(row)/sqrt(unit))
      terms = sum(squared(gains), 2)
      mean = mean + sum(terms)
      squares = squares + sum(terms**2/here%shares)
      if (lags > 0 .and. any(terms > 0)) call add_lags()
    end do

    if (mean <= 0) return
    if (lags > 0) then
      squares = 0
      do lag = 0, lags - 1
        squares = squares + merge(1, 2, lag == 0)*(1 - real(lag, dp)/count) *(squared(covariance(lag)/mean) &
                  + squared(pseudo_covariance(lag)/mean))
      end do
      freedom = 2*count/squares
    else
      freedom = 2*count*plan%spec%hop*(mean/max(sqrt(squares), tiny(mean)))**2
      ! A short stretch has at least the freedom of one point.
      if (.not. is_whole) freedom = abs(cmplx(freedom, local_freedom, dp))
    end if
    mean = mean*unit

  contains

    !> Adds this batch to the covariances between kept positions.
    subroutine add_lags()
      complex(dp) :: waves(batch), turns(batch)

      turns = exp(cmplx(0, plan%spec%hop*here%k, dp))
      waves = 1
      do lag = 0, lags - 1
        covariance(lag) = covariance(lag) + sum(waves*gains(:, 1)*conjg(gains(:, 1)) + conjg(waves*gains(:, 2))*gains(:, 2))
        pseudo_covariance(lag) = pseudo_covariance(lag) + 2*sum(real(waves, dp)*gains(:, 1)*gains(:, 2))
        waves = waves*turns
      end do
    end subroutine add_lags
  end subroutine global_moments
end module fortcwt_moments
