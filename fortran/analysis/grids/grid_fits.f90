!> Even grids through offsets, which rise from 0. Each procedure's scratch has room for the steps between them.
module fortcwt_grid_fits
  use fortcwt_kinds, only: dp, ik
  use fortcwt_selection, only: select_quantile
  implicit none
  private
  public :: fit_grid, fit_grid_with_gaps, take_steps, farthest_from_line

  !> As shares of a step: how far positions may lie from their grid, and how far without a warning.
  real(dp), parameter, public :: most_stray = 0.4_dp, quiet_stray = 0.1_dp

  !> By default it is one that fits nothing.
  type, public :: grid_fit
    real(dp) :: step = 0
    !> How far the worst offset lies from the grid, in steps.
    real(dp) :: stray = huge(1.0_dp)
  end type grid_fit

contains

  !> For offsets at known places: the least-squares step, and the stray from the grid that suits the worst offset best.
  pure subroutine fit_grid(offsets, places, scratch, fit)
    real(dp), intent(in) :: offsets(:)
    integer(ik), intent(in) :: places(:)
    real(dp), intent(out) :: scratch(:)
    type(grid_fit), intent(out) :: fit
    !> Below these strays, the step from end to end is exact, and the least-squares step cannot be bettered.
    real(dp), parameter :: exact_stray = 1e-9_dp, slight_stray = 1e-3_dp
    integer(ik) :: n

    n = size(offsets)
    fit%step = offsets(n)/places(n)
    fit%stray = 0
    if (farthest_from_line(offsets, places) <= exact_stray*fit%step) return

    fit%step = least_squares_step(offsets, places, fit%step)
    fit%stray = stray_at(offsets, places, fit%step)
    ! No other step would then make it even.
    if (fit%stray >= 2*most_stray) return
    if (fit%stray > slight_stray) call prefer_usual_step(offsets, places, scratch, fit)
    if (fit%stray > quiet_stray) fit%stray = min(fit%stray, least_stray(offsets, places, fit))
  end subroutine fit_grid

  !> The greatest distance of an offset from the straight line through the first and the last.
  pure real(dp) function farthest_from_line(offsets, places) result(farthest)
    real(dp), intent(in) :: offsets(:)
    integer(ik), intent(in) :: places(:)
    real(dp) :: step
    integer(ik) :: n, i

    n = size(offsets)
    step = offsets(n)/places(n)
    farthest = 0
    do i = 1, n
      farthest = max(farthest, abs(offsets(i) - step*places(i)))
    end do
  end function farthest_from_line

  !> It is found as a correction to a guess, so that long sums lose no digits.
  pure real(dp) function least_squares_step(offsets, places, guess) result(step)
    real(dp), intent(in) :: offsets(:), guess
    integer(ik), intent(in) :: places(:)
    real(dp) :: centre

    centre = sum(real(places, dp))/size(places)
    step = guess + sum((places - centre)*(offsets - guess*places))/sum((places - centre)**2)
  end function least_squares_step

  !> The stray from a grid of this step, with the origin that makes it least.
  pure real(dp) function stray_at(offsets, places, step) result(stray)
    real(dp), intent(in) :: offsets(:), step
    integer(ik), intent(in) :: places(:)
    real(dp) :: residual, lowest, highest
    integer(ik) :: i

    lowest = 0
    highest = 0
    do i = 1, size(offsets)
      residual = offsets(i) - step*places(i)
      lowest = min(lowest, residual)
      highest = max(highest, residual)
    end do
    stray = (highest - lowest)/(2*step)
  end function stray_at

  !> A few odd steps, as when the clocks change, should not bend a step that most share exactly.
  pure subroutine prefer_usual_step(offsets, places, steps, fit)
    real(dp), intent(in) :: offsets(:)
    integer(ik), intent(in) :: places(:)
    real(dp), intent(out) :: steps(:)
    type(grid_fit), intent(inout) :: fit
    !> An exact step is worth a stray that is this many times greater.
    real(dp), parameter :: allowance = 1.01_dp
    type(grid_fit) :: usual
    integer(ik) :: n

    n = size(offsets)
    steps = (offsets(2:) - offsets(:n - 1))/(places(2:) - places(:n - 1))
    call select_quantile(steps, 0.5_dp, usual%step)
    if (count(steps == usual%step) <= size(steps)/2) return
    usual%stray = stray_at(offsets, places, usual%step)
    if (usual%stray <= allowance*fit%stray) fit = usual
  end subroutine prefer_usual_step

  !> The least stray of any step near a fit's, by a ternary search.
  pure real(dp) function least_stray(offsets, places, fit)
    real(dp), intent(in) :: offsets(:)
    integer(ik), intent(in) :: places(:)
    type(grid_fit), intent(in) :: fit
    !> Each narrows the range to two thirds.
    integer, parameter :: rounds = 16
    real(dp) :: share, low, high, third
    integer :: round

    ! A step that differed by a greater share would move the last point by more than both grids' residuals span.
    share = 4*fit%stray/places(size(places))
    low = fit%step*max(1 - share, 0.5_dp)
    high = fit%step*(1 + share)
    do round = 1, rounds
      third = (high - low)/3
      if (stray_at(offsets, places, low + third) < stray_at(offsets, places, high - third)) then
        high = high - third
      else
        low = low + third
      end if
    end do
    least_stray = stray_at(offsets, places, (low + high)/2)
  end function least_stray

  !> The grid whose step is the common short one, if the offsets lie on it and leave some of it out.
  pure subroutine fit_grid_with_gaps(offsets, places, scratch, fit)
    real(dp), intent(in) :: offsets(:)
    integer(ik), intent(out) :: places(:)
    real(dp), intent(out) :: scratch(:)
    type(grid_fit), intent(out) :: fit
    !> Where most steps are gaps, at least this share should be single. Those up to half as long again are single too.
    real(dp), parameter :: single_share = 0.1_dp, longest_single = 1.5_dp
    real(dp) :: median, short, mean_short

    call take_steps(offsets, scratch)
    call select_quantile(scratch, 0.5_dp, median)
    call select_quantile(scratch, single_share, short)
    mean_short = sum(scratch, scratch <= longest_single*short)/count(scratch <= longest_single*short)
    call try_step(offsets, median, places, scratch, fit)
    if (fit%stray > most_stray) call try_step(offsets, mean_short, places, scratch, fit)
  end subroutine fit_grid_with_gaps

  !> The grid with gaps whose step is near a guess, or one that fits nothing.
  pure subroutine try_step(offsets, guess, places, scratch, fit)
    real(dp), intent(in) :: offsets(:), guess
    integer(ik), intent(out) :: places(:)
    real(dp), intent(out) :: scratch(:)
    type(grid_fit), intent(out) :: fit
    !> Doubles count no further.
    real(dp), parameter :: most_places = 2.0_dp**digits(1.0_dp)
    type(grid_fit) :: tried
    real(dp) :: step
    integer(ik) :: n, i
    logical :: has_gaps, is_bent

    n = size(offsets)
    call take_steps(offsets, scratch)
    step = mean_single_step(scratch, mean_single_step(scratch, guess))
    if (offsets(n)/most_places > step) return
    places(1) = 0
    do i = 2, n
      places(i) = places(i - 1) + nearest_whole(scratch(i - 1)/step)
      if (places(i) == places(i - 1)) return
    end do
    has_gaps = places(n) >= n
    if (.not. has_gaps) return

    call fit_grid(offsets, places, scratch, tried)
    ! Long gaps would let the fit bend the step away from the one that the runs between them show.
    is_bent = abs(tried%step/step - 1) >= quiet_stray
    if (tried%stray <= most_stray .and. .not. is_bent) fit = tried
  end subroutine try_step

  !> The mean of the steps that round to one of this guess, or the guess if none does.
  pure real(dp) function mean_single_step(steps, guess) result(mean)
    real(dp), intent(in) :: steps(:), guess
    real(dp) :: excess
    integer(ik) :: singles, i

    excess = 0
    singles = 0
    do i = 1, size(steps)
      if (abs(steps(i)/guess - 1) >= 0.5_dp) cycle
      excess = excess + (steps(i) - guess)
      singles = singles + 1
    end do
    mean = guess + excess/max(singles, 1_ik)
  end function mean_single_step

  !> Of a positive number. A tie goes to the even one, so that half a step counts for none.
  pure integer(ik) function nearest_whole(x) result(whole)
    real(dp), intent(in) :: x
    real(dp) :: rest

    whole = int(x, ik)
    rest = x - whole
    if (rest > 0.5_dp .or. (rest == 0.5_dp .and. mod(whole, 2_ik) == 1)) whole = whole + 1
  end function nearest_whole

  pure subroutine take_steps(offsets, steps)
    real(dp), intent(in) :: offsets(:)
    real(dp), intent(out) :: steps(:)

    steps = offsets(2:) - offsets(:size(steps))
  end subroutine take_steps

end module fortcwt_grid_fits
