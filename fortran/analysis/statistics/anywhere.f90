!> How rarely one cell may pass a threshold, for noise to pass it anywhere only now and then.
!>
!> Above a high threshold noise forms a few clumps, whose number is Poisson's. A cell begins a clump if it is above,
!> and neither the cell before it nor the one in the next finer row is. For a Gaussian pair at level u whose correlation
!> is cos(theta), the neighbour is below with chance erf(u tan(theta / 2) / sqrt(2)). As cells get dense this gives
!> the expected Euler characteristic (Worsley 1994), and as they get sparse it gives Bonferroni's bound.
module fortcwt_anywhere
  use fortcwt_kinds, only: dp, ik
  use fortcwt_chi_squared, only: rough_quantile
  use fortcwt_moments, only: global_correlation, global_moments, local_correlation, local_moments, power_moments
  use fortcwt_noise, only: cwt_noise
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: c_erfc
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: chance_in_rows, chance_in_band

  type :: row_of_cells
    real(dp) :: cells = 0, freedom = 1
    !> The correlation of a cell's power with its neighbour's along the row, and with that in the next finer row.
    real(dp) :: along = 0, across = 0
  end type row_of_cells

contains

  !> For the local power at so many positions of each row, or for each row's global mean over them.
  subroutine chance_in_rows(plan, noise, is_global, counts, level, chance, status)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    logical, intent(in) :: is_global
    integer(ik), intent(in) :: counts(:)
    real(dp), intent(in) :: level
    real(dp), intent(inout) :: chance
    integer, intent(out) :: status
    type(row_of_cells), allocatable :: rows(:)
    type(power_moments) :: moments
    integer :: j, row, finer

    allocate (rows(plan%spec%rows), stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    if (status /= cwt_ok) return
    finer = 0
    do j = 1, plan%spec%rows
      row = int(plan%order(j))
      if (counts(row) <= 0) cycle
      if (is_global) then
        call global_moments(plan, noise, row, counts(row), .false., moments, status)
        rows(j)%cells = 1
        if (finer > 0) rows(j)%across = global_correlation(plan, noise, (/row, finer/))
      else
        call local_moments(plan, noise, (/row/), (/1.0_dp/), .true., moments, status)
        rows(j)%cells = real(counts(row), dp)
        rows(j)%along = moments%next_correlation
        if (finer > 0) rows(j)%across = local_correlation(plan, noise, (/row, finer/))
      end if
      if (status /= cwt_ok) return
      rows(j)%freedom = moments%freedom
      finer = row
    end do
    chance = cell_chance(level, rows)
  end subroutine chance_in_rows

  !> For the variance in a band with these moments, at the positions that all its rows count.
  pure real(dp) function chance_in_band(moments, counts, level) result(chance)
    type(power_moments), intent(in) :: moments
    integer(ik), intent(in) :: counts(:)
    real(dp), intent(in) :: level
    type(row_of_cells) :: band(1)

    band%cells = real(max(minval(counts), 1_ik), dp)
    band%freedom = moments%skewed_freedom
    band%along = moments%next_correlation
    band%across = 0
    chance = cell_chance(level, band)
  end function chance_in_band

  !> The chance for each cell at which no cell passes with probability level. It bisects for that chance's normal score.
  pure real(dp) function cell_chance(level, rows) result(chance)
    real(dp), intent(in) :: level
    type(row_of_cells), intent(in) :: rows(:)
    real(dp), parameter :: first_step = 8, last_step = 1.0e-9_dp, lowest_score = -4
    real(dp) :: z, step

    z = 0
    step = first_step
    do while (step > last_step)
      if (expected_clumps(rows, z) > -log(level)) then
        z = z + step
      else
        z = max(z - step, lowest_score)
      end if
      step = step/2
    end do
    chance = min(normal_tail(z), 1 - level)
  end function cell_chance

  pure real(dp) function expected_clumps(rows, z) result(clumps)
    type(row_of_cells), intent(in) :: rows(:)
    real(dp), intent(in) :: z
    real(dp) :: threshold, u, runs
    integer :: j

    clumps = 0
    do j = 1, size(rows)
      if (rows(j)%cells <= 0) cycle
      threshold = rows(j)%freedom*rough_quantile(z, rows(j)%freedom)
      ! The Gaussian level that is crossed as often, for its chance, as this threshold is.
      u = max(threshold - rows(j)%freedom + 2, 0.0_dp)/sqrt(threshold)
      runs = 1 + (rows(j)%cells - 1)*neighbour_below(u, rows(j)%along)
      clumps = clumps + runs*neighbour_below(u, rows(j)%across)
    end do
    clumps = clumps*normal_tail(z)
  end function expected_clumps

  !> The chance that the neighbour of a cell above u is below it, given the correlation of their powers.
  pure real(dp) function neighbour_below(u, correlation) result(chance)
    real(dp), intent(in) :: u, correlation
    real(dp) :: cosine

    cosine = sqrt(max(0.0_dp, min(1.0_dp, correlation)))
    chance = 1
    if (cosine > 0) chance = 1 - c_erfc(u*sqrt((1 - cosine)/(1 + cosine)/2))
  end function neighbour_below

  pure real(dp) function normal_tail(z)
    real(dp), intent(in) :: z

    normal_tail = c_erfc(z/sqrt(2.0_dp))/2
  end function normal_tail

end module fortcwt_anywhere
