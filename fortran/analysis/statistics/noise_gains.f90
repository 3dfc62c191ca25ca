!> The terms of integrals over wavenumber of rows' gains against a noise's spectrum, a batch at a time.
module fortcwt_noise_gains
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_constants, only: quadrature_points, quadrature_span, refinement
  use fortcwt_noise, only: cwt_noise, noise_spectrum
  use fortcwt_options, only: l2
  use fortcwt_plans, only: plan_data
  use fortcwt_shapes, only: respond
  use fortcwt_specification, only: specification
  implicit none
  private
  public :: grid_for, take_batch, noisy_gains, peak_wavenumber

  integer, parameter, public :: batch = 128
  !> In place of a period, it asks for a continuum of wavenumbers.
  integer(ik), parameter, public :: no_period = 0

  !> The wavenumbers of an integral: the modes of a period, or else the midpoints of steps that are even in log(k).
  type, public :: wavenumber_grid
    integer(ik) :: points = 0, period = no_period
    real(dp) :: lowest = 0, log_step = 0, dx = 1
  end type wavenumber_grid

  !> Some of a grid's wavenumbers, each one's share of 2 pi, and the noise's amplitude there.
  type, public :: wavenumber_batch
    real(dp) :: k(batch), shares(batch), amplitudes(batch)
  end type wavenumber_batch

contains

  !> Where the power of a row of this scale peaks under the l2 norm, in radians per sample.
  pure real(dp) function peak_wavenumber(spec, scale)
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: scale

    peak_wavenumber = scale/spec%wavelet%scale_per_wavenumber(l2)
  end function peak_wavenumber

  !> A grid for some rows. Given a period, it is the period's modes if a row could tell those from a continuum.
  pure type(wavenumber_grid) function grid_for(plan, noise, rows, period) result(grid)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    integer, intent(in) :: rows(:)
    integer(ik), intent(in) :: period
    !> A row sees next to nothing beyond so many times its peak.
    real(dp), parameter :: seen_peaks = 16
    real(dp) :: lowest_peak, highest_peak, seen_modes

    grid%points = quadrature_points*max(refinement(plan%spec%wavelet), noise_refinement(noise))
    grid%dx = plan%options%dx
    lowest_peak = peak_wavenumber(plan%spec, minval(plan%spec%scales(rows)))
    highest_peak = peak_wavenumber(plan%spec, maxval(plan%spec%scales(rows)))
    seen_modes = min(pi, seen_peaks*highest_peak)*period/two_pi
    if (period /= no_period .and. seen_modes < grid%points) then
      grid%period = period
      grid%points = min(period/2, grid%points)
    else
      grid%lowest = min(lowest_peak, pi)/quadrature_span
      grid%log_step = log(min(pi, highest_peak*quadrature_span)/grid%lowest)/grid%points
    end if
  end function grid_for

  !> How many times the usual points it takes to follow a noise's spectrum.
  pure integer(ik) function noise_refinement(noise) result(times)
    type(cwt_noise), intent(in) :: noise
    !> Noise that alternates has a peak at Nyquist, 1 + lag1 wide. The usual points follow one of this width.
    real(dp), parameter :: usual_width = 0.04_dp, most_times = 64
    !> A density may have narrow peaks anywhere.
    integer(ik), parameter :: times_for_density = 4

    times = ceiling(min(usual_width/(1 + noise%lag1), most_times), ik)
    if (associated(noise%densities)) times = max(times, times_for_density)
  end function noise_refinement

  !> The batch of a grid from its point first, which counts from 1. Points past the end have no amplitude.
  pure subroutine take_batch(grid, noise, first, here)
    type(wavenumber_grid), intent(in) :: grid
    type(cwt_noise), intent(in) :: noise
    integer(ik), intent(in) :: first
    type(wavenumber_batch), intent(out) :: here
    integer(ik) :: points(batch)
    integer :: i

    points = first + (/(i, i=0, batch - 1)/)
    if (grid%period /= no_period) then
      here%k = two_pi*points/grid%period
      ! Nyquist's mode is its own opposite, so half of it goes to each sign.
      here%shares = merge(0.5_dp, 1.0_dp, 2*points == grid%period)/grid%period
    else
      here%k = grid%lowest*exp((points - 0.5_dp)*grid%log_step)
      here%shares = here%k*sinh(grid%log_step/2)/pi
      here%k = here%k*cosh(grid%log_step/2)
    end if
    here%amplitudes = sqrt(noise_spectrum(noise, here%k, grid%dx))*sqrt(here%shares)
    where (points > grid%points) here%amplitudes = 0
  end subroutine take_batch

  !> A row's gains at +k and at -k, times the noise's amplitude, and without the row's factor.
  pure subroutine noisy_gains(spec, row, here, gains)
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    type(wavenumber_batch), intent(in) :: here
    complex(dp), intent(out) :: gains(batch, 2)

    call respond(spec%wavelet, 2_ik*batch, (/here%k, -here%k/)/spec%scales(row), 1.0_dp, gains)
    gains(:, 1) = gains(:, 1)*here%amplitudes
    gains(:, 2) = gains(:, 2)*here%amplitudes
  end subroutine noisy_gains

end module fortcwt_noise_gains
