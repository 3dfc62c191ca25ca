!> How rarely one cell may pass a threshold, for noise to pass it anywhere only now and then.
!>
!> Above a high threshold noise forms a few clumps, whose number is Poisson's. A cell begins a clump if it is above,
!> and neither the cell before it nor the one in the next finer row is. For a Gaussian pair at level u whose correlation
!> is cos(theta), the neighbour is below with chance erf(u tan(theta / 2) / sqrt(2)). As cells get dense this gives
!> the expected Euler characteristic (Worsley 1994), and as they get sparse it gives Bonferroni's bound.
module fortcwt_anywhere
  use fortcwt_kinds, only: dp
  use fortcwt_platform, only: c_erfc
  implicit none
  private
  public :: cell_chance

contains

  !> The chance for each cell at which no cell passes with probability level. Rows come from fine to coarse, each
  !> with its cells, their degrees of freedom, and their power's correlation along the row and with the row before.
  pure real(dp) function cell_chance(level, cells, freedom, along, across) result(chance)
    real(dp), intent(in) :: level, cells(:), freedom(:), along(:), across(:)
    real(dp) :: z, step, clumps, x, u
    integer :: row

    z = 0
    step = 8
    do while (step > 1.0e-9_dp)
      clumps = 0
      do row = 1, size(cells)
        if (cells(row) <= 0) cycle
        ! Wilson and Hilferty's quantile, and the Gaussian level that is crossed as often for its chance.
        x = freedom(row)*max(1 - 2/(9*freedom(row)) + z*sqrt(2/(9*freedom(row))), 0.1_dp)**3
        u = max(x - freedom(row) + 2, 0.0_dp)/sqrt(x)
        clumps = clumps + (1 + (cells(row) - 1)*is_below(along(row)))*is_below(across(row))
      end do
      z = z + merge(step, -step, clumps*c_erfc(z/sqrt(2.0_dp))/2 > -log(level))
      z = max(z, -4.0_dp)
      step = step/2
    end do
    chance = min(c_erfc(z/sqrt(2.0_dp))/2, 1 - level)
  contains
    pure real(dp) function is_below(correlation)
      real(dp), intent(in) :: correlation
      real(dp) :: cosine

      cosine = sqrt(max(0.0_dp, min(1.0_dp, correlation)))
      is_below = 1
      if (cosine > 0) is_below = 1 - c_erfc(u*sqrt((1 - cosine)/(1 + cosine)/2))
    end function is_below
  end function cell_chance

end module fortcwt_anywhere
