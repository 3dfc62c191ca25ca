!> Shares tol among the default method's sources of error, and lists the windows that keep within it.
!> docs/method.md explains the budget.
module fortcwt_budget
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_gains, only: highest_wavenumber
  use fortcwt_kernel_constants, only: most_taps
  use fortcwt_resampling, only: aliasing, window
  use fortcwt_shapes, only: decades
  use fortcwt_specification, only: specification
  implicit none
  private
  public :: set_budget, shortest_window, shortest_flat_window

  integer, parameter, public :: most_windows = 6
  !> Each stage of a strategy rounds by about 1e-15, and a tenth of tol must stay well above that.
  real(dp), parameter, public :: least_tol = 1.0e-13_dp

  type, public :: error_budget
    !> What each source of error may add, relative to the row, and the steps that keep within it.
    real(dp) :: level = 0, sharpness = 0
    !> The windows, shortest first. Each serves up to a scale, per coarse point, for the wavelet's
    !> spectrum, and up to a wavenumber for a flat one.
    integer :: window_count = 0
    type(window) :: windows(most_windows)
    real(dp) :: scale_limits(most_windows) = 0, flat_limits(most_windows) = 0
    !> The rows that Nyquist cuts, which share the cost of doubling the rate.
    integer :: cut_rows = 0
  end type error_budget

  !> The five sources of error add in quadrature, to sqrt(5) times each one's share. Giving each a tenth of tol
  !> leaves a factor of 4.5 for chance: a row's largest error and its peak are both maxima of Gaussian noise.
  real(dp), parameter :: shares_of_tol = 10
  !> A looser tol would save nothing, since the shortest window already meets this one.
  real(dp), parameter :: loosest_tol = 1.0e-2_dp
  !> A Kaiser-Bessel window's side lobes are beta / sinh(beta), or 2 beta exp(-beta), of its peak. For that to be
  !> the level, beta must exceed -log(level) by log(2 beta), which is at most 4.3; 0.2 more covers the further images.
  real(dp), parameter :: beta_margin = 4.5_dp
  !> The range of wavenumbers, per coarse point, over which a Kaiser-Bessel window is worth its taps. Below it a
  !> B-spline of up to most_spline_taps does better. Above it the band would pass pi, where no window helps.
  real(dp), parameter :: narrowest_band = 0.3_dp, widest_band = 2.8_dp
  integer(ik), parameter :: most_spline_taps = 8
  !> A window's aliasing rises so steeply that nearly all of a decade of the wavelet's norm lies where it is far below
  !> its value at the decade's edge. So that value may be this many levels; tests/test_auto.py sweeps the outcome.
  real(dp), parameter :: edge_allowance = 3

contains

  !> Each source's share of tol, the windows on offer, and the count of rows that Nyquist cuts.
  pure function set_budget(spec) result(budget)
    type(specification), intent(in) :: spec
    type(error_budget) :: budget
    real(dp) :: beta
    integer(ik) :: taps
    integer :: row

    budget%level = min(spec%tol, loosest_tol)/shares_of_tol
    ! An erfc step of sharpness s ends within erfc(s) / 2 < exp(-s**2) of 0 and 1.
    budget%sharpness = sqrt(-log(budget%level))
    beta = beta_margin - log(budget%level)
    do taps = 4, most_taps, 2
      ! A Kaiser-Bessel window's main lobe ends at 2 beta / taps, and a tone at theta has its nearest image at
      ! 2 pi - theta. So the images stay out of the lobe up to theta = 2 pi - 2 beta / taps.
      if (two_pi - 2*beta/taps > widest_band .or. budget%window_count == most_windows) exit
      if (two_pi - 2*beta/taps > narrowest_band) then
        call add_window(spec, budget, window(taps, beta))
      else if (taps <= most_spline_taps) then
        call add_window(spec, budget, window(taps, 0))
      end if
    end do
    do row = 1, spec%rows
      if (highest_wavenumber(spec, row, budget%level) > pi) budget%cut_rows = budget%cut_rows + 1
    end do
  end function set_budget

  !> The first window that serves the wavelet's spectrum at this scale per coarse point, or 0 if none does.
  pure integer function shortest_window(budget, scale) result(found)
    type(error_budget), intent(in) :: budget
    real(dp), intent(in) :: scale

    do found = 1, budget%window_count
      if (scale <= budget%scale_limits(found)) return
    end do
    found = 0
  end function shortest_window

  !> The same for a flat band, up to this wavenumber per coarse point.
  pure integer function shortest_flat_window(budget, edge) result(found)
    type(error_budget), intent(in) :: budget
    real(dp), intent(in) :: edge

    do found = 1, budget%window_count
      if (edge <= budget%flat_limits(found)) return
    end do
    found = 0
  end function shortest_flat_window

  !> Lists a window, with the highest scale and the highest flat band on which it keeps within the budget.
  pure subroutine add_window(spec, budget, shape)
    type(specification), intent(in) :: spec
    type(error_budget), intent(inout) :: budget
    type(window), intent(in) :: shape
    real(dp) :: share, limit
    integer :: d

    ! Between the edges of two decades lies at most the share of the norm that the inner one leaves.
    limit = huge(limit)
    do d = 1, decades
      share = 10.0_dp**(1 - d)
      if (share < budget%level) exit
      limit = min(limit, widest_tone(shape, edge_allowance*budget%level/share)/maxval(abs(spec%wavelet%band(:, d))))
    end do
    budget%window_count = budget%window_count + 1
    budget%windows(budget%window_count) = shape
    budget%scale_limits(budget%window_count) = limit
    budget%flat_limits(budget%window_count) = widest_tone(shape, budget%level)
  end subroutine add_window

  !> The highest wavenumber, per coarse point, on which a window aliases no more than allowed.
  pure real(dp) function widest_tone(shape, allowed) result(theta)
    type(window), intent(in) :: shape
    real(dp), intent(in) :: allowed
    !> A bisection from below, so stopping at 2 per cent costs a little speed and no accuracy. The least step ends the
    !> search if no tone passes.
    real(dp), parameter :: close_enough = 1/64.0_dp, least_step = 1.0e-5_dp
    real(dp) :: step

    theta = 0
    step = pi/2
    do while (step > max(close_enough*theta, least_step))
      if (aliasing(shape, theta + step) <= allowed) theta = theta + step
      step = step/2
    end do
  end function widest_tone
end module fortcwt_budget
