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
  public :: set_budget

  integer, parameter, public :: most_windows = 6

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

contains

  pure function set_budget(spec) result(budget)
    type(specification), intent(in) :: spec
    type(error_budget) :: budget
    real(dp) :: beta
    integer(ik) :: taps
    integer :: row

    budget%level = min(spec%tol, 1.0e-2_dp)/10
    budget%sharpness = sqrt(-log(budget%level))
    beta = 4.5_dp - log(budget%level)
    do taps = 4, most_taps, 2
      ! A Kaiser-Bessel window keeps the images out up to a wavenumber of 2 pi - 2 beta / taps.
      if (two_pi - 2*beta/taps > 2.8_dp .or. budget%window_count == most_windows) exit
      if (two_pi - 2*beta/taps > 0.3_dp) then
        call add_window(spec, budget, window(taps, beta))
      else if (taps <= 8) then
        call add_window(spec, budget, window(taps, 0))
      end if
    end do
    do row = 1, spec%rows
      if (highest_wavenumber(spec, row, budget%level) > pi) budget%cut_rows = budget%cut_rows + 1
    end do
  end function set_budget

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
      limit = min(limit, widest_tone(shape, 3*budget%level/share)/maxval(abs(spec%wavelet%band(:, d))))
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
    real(dp) :: step

    theta = 0
    step = pi/2
    do while (step > max(theta/64, 1.0e-5_dp))
      if (aliasing(shape, theta + step) <= allowed) theta = theta + step
      step = step/2
    end do
  end function widest_tone
end module fortcwt_budget
