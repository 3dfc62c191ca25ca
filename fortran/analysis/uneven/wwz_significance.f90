!> The power that noise at a record's own times stays below, in each cell of the Z-transform.
!>
!> A cell's power is a chi-squared variable with 2 degrees of freedom, or as few as 1 where the samples crowd at two phases
!> of the wave. Its mean and freedom are derived for red noise, and measured on surrogates for any other.
module fortcwt_wwz_significance
  use fortcwt_kinds, only: dp, ik
  use fortcwt_cell_moments, only: compute_cell_moments
  use fortcwt_chi_squared, only: upper_quantile
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_memory_fit, only: fit_memory, red_noise
  use fortcwt_numbers, only: is_finite
  use fortcwt_samples, only: uneven_record
  use fortcwt_status, only: cwt_bad_noise, cwt_ok
  use fortcwt_wwz_grids, only: cell_grid
  implicit none
  private
  public :: fit_record_noise, red_noise_thresholds, add_surrogate, surrogate_thresholds

  !> Quantiles are tabulated at so many even steps of freedom from 1 to 2, and joined by straight lines.
  integer, parameter :: freedom_steps = 64

contains

  !> None fits a constant record.
  subroutine fit_record_noise(record, noise, status)
    type(uneven_record), intent(in) :: record
    type(red_noise), intent(inout) :: noise
    integer, intent(out) :: status

    status = merge(cwt_ok, cwt_bad_noise, maxval(record%values) > minval(record%values))
    if (status /= cwt_ok) return
    noise = fit_memory(record%times, record%values, record%weights)
    noise%variance = noise%variance*record%unit*record%unit
    noise%white = noise%white*record%unit*record%unit
  end subroutine fit_record_noise

  !> Cells whose threshold is not finite on entry are left so.
  subroutine red_noise_thresholds(record, grid, noise, level, monitor, thresholds, status)
    type(uneven_record), intent(in) :: record
    type(cell_grid), intent(in) :: grid
    type(red_noise), intent(in) :: noise
    real(dp), intent(in) :: level
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: thresholds(*)
    integer, intent(out) :: status
    type(pool) :: memory
    real(dp), pointer :: freedom(:)
    real(dp) :: quantiles(0:freedom_steps)
    integer(ik) :: cells, i

    cells = int(size(grid%positions), ik)*size(grid%frequencies)
    call allocate_in(memory, freedom, 1_ik, cells)
    status = pool_status(memory)
    if (status == cwt_ok) call compute_cell_moments(record, grid, noise, monitor, thresholds, freedom, status)
    if (status == cwt_ok) then
      quantiles = quantile_table(level)
      do i = 1, cells
        if (is_finite(thresholds(i))) thresholds(i) = thresholds(i)*quantile_at(quantiles, freedom(i))
      end do
    end if
    call release(memory)
  end subroutine red_noise_thresholds

  !> Adds the share of one of so many surrogates to the means of abs(coefficient)**2 and of coefficient**2.
  pure subroutine add_surrogate(cells, coefficients, trials, power, squares)
    integer(ik), intent(in) :: cells
    complex(dp), intent(in) :: coefficients(cells)
    integer, intent(in) :: trials
    real(dp), intent(inout) :: power(cells)
    complex(dp), intent(inout) :: squares(cells)
    real(dp) :: share

    share = 1.0_dp/trials
    power = power + share*(real(coefficients, dp)**2 + aimag(coefficients)**2)
    squares = squares + share*coefficients**2
  end subroutine add_surrogate

  !> The mean square tells how far a coefficient keeps to one phase, and so has only one degree of freedom.
  pure subroutine surrogate_thresholds(cells, power, squares, level, thresholds)
    integer(ik), intent(in) :: cells
    real(dp), intent(in) :: power(cells), level
    complex(dp), intent(in) :: squares(cells)
    real(dp), intent(out) :: thresholds(cells)
    real(dp) :: quantiles(0:freedom_steps), alignment
    integer(ik) :: i

    quantiles = quantile_table(level)
    do i = 1, cells
      thresholds(i) = power(i)
      if (.not. is_finite(power(i))) cycle
      alignment = abs(squares(i))/max(power(i), tiny(alignment))
      thresholds(i) = power(i)*quantile_at(quantiles, 2/(1 + alignment**2))
    end do
  end subroutine surrogate_thresholds

  pure function quantile_table(level) result(quantiles)
    real(dp), intent(in) :: level
    real(dp) :: quantiles(0:freedom_steps)
    integer :: step

    do step = 0, freedom_steps
      quantiles(step) = upper_quantile(1 - level, 1 + real(step, dp)/freedom_steps)
    end do
  end function quantile_table

  pure real(dp) function quantile_at(quantiles, freedom)
    real(dp), intent(in) :: quantiles(0:freedom_steps), freedom
    real(dp) :: place
    integer :: below

    place = (freedom - 1)*freedom_steps
    below = max(0, min(int(place), freedom_steps - 1))
    quantile_at = quantiles(below) + (place - below)*(quantiles(below + 1) - quantiles(below))
  end function quantile_at

end module fortcwt_wwz_significance
