!> Shares tol among the default method's sources of error, and lists the kernels that keep within it.
!> docs/method.md explains the budget.
module fortcwt_budget
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_gains, only: highest_wavenumber
  use fortcwt_kernel_constants, only: most_taps
  use fortcwt_problem, only: problem
  use fortcwt_resampling, only: aliasing, kernel
  use fortcwt_shapes, only: decades
  implicit none
  private
  public :: set_budget

  integer, parameter, public :: most_kernels = 6

  type, public :: error_budget
    !> What each source of error may add, relative to the row, and the steps that keep within it.
    real(dp) :: level = 0, sharpness = 0
    !> The kernels, shortest first. Each serves up to a scale, per coarse point, for the wavelet's
    !> spectrum, and up to a wavenumber for a flat one.
    integer :: kernel_count = 0
    type(kernel) :: kernels(most_kernels)
    real(dp) :: scale_limits(most_kernels) = 0, flat_limits(most_kernels) = 0
    !> The rows that Nyquist cuts, which share the cost of doubling the rate.
    integer :: cut_rows = 0
  end type error_budget

contains

  pure function set_budget(task) result(budget)
    type(problem), intent(in) :: task
    type(error_budget) :: budget
    real(dp) :: beta
    integer(ik) :: taps
    integer :: row

    budget%level = min(task%tol, 1.0e-2_dp)/10
    budget%sharpness = sqrt(-log(budget%level))
    beta = 4.5_dp - log(budget%level)
    do taps = 4, most_taps, 2
      ! A Kaiser-Bessel kernel keeps the images out up to a wavenumber of 2 pi - 2 beta / taps.
      if (two_pi - 2*beta/taps > 2.8_dp .or. budget%kernel_count == most_kernels) exit
      if (two_pi - 2*beta/taps > 0.3_dp) then
        call add_kernel(task, budget, kernel(taps, beta))
      else if (taps <= 8) then
        call add_kernel(task, budget, kernel(taps, 0))
      end if
    end do
    do row = 1, task%rows
      if (highest_wavenumber(task, row, budget%level) > pi) budget%cut_rows = budget%cut_rows + 1
    end do
  end function set_budget

  pure subroutine add_kernel(task, budget, shape)
    type(problem), intent(in) :: task
    type(error_budget), intent(inout) :: budget
    type(kernel), intent(in) :: shape
    real(dp) :: share, limit
    integer :: d

    ! Between the edges of two decades lies at most the share of the norm that the inner one leaves.
    limit = huge(limit)
    do d = 1, decades
      share = 10.0_dp**(1 - d)
      if (share < budget%level) exit
      limit = min(limit, widest_tone(shape, 3*budget%level/share)/maxval(abs(task%wavelet%band(:, d))))
    end do
    budget%kernel_count = budget%kernel_count + 1
    budget%kernels(budget%kernel_count) = shape
    budget%scale_limits(budget%kernel_count) = limit
    budget%flat_limits(budget%kernel_count) = widest_tone(shape, budget%level)
  end subroutine add_kernel

  !> The highest wavenumber, per coarse point, on which a kernel aliases no more than allowed.
  pure real(dp) function widest_tone(shape, allowed) result(theta)
    type(kernel), intent(in) :: shape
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
