!> The global spectrum of a Z-transform.
module fortcwt_wwz_spectrum
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_numbers, only: is_finite, not_a_number
  use fortcwt_samples, only: uneven_record
  use fortcwt_wwz, only: fitted_planes, row_of
  use fortcwt_wwz_cone, only: clear_of_cone, mark_positions
  use fortcwt_wwz_grids, only: cell_grid, window_width
  implicit none
  private
  public :: compute_wwz_spectrum

contains

  !> The mean power of each row's cells outside the cone, since poor fits swell. A row whose every position is near an end
  !> or a gap takes its defined cells instead. Any other without clear cells is NaN.
  !>
  !> It also tells whether the strongest row lies wholly in the cone, although some other does not. states is a workspace.
  subroutine compute_wwz_spectrum(record, grid, planes, states, spectrum, is_strongest_in_cone)
    type(uneven_record), intent(in) :: record
    type(cell_grid), intent(in) :: grid
    type(fitted_planes), intent(in) :: planes
    integer(i1), intent(out) :: states(size(grid%positions))
    real(dp), intent(out) :: spectrum(size(grid%frequencies))
    logical, intent(out) :: is_strongest_in_cone
    type(fitted_planes) :: cells
    real(dp) :: greatest
    integer :: row
    logical :: takes_cone

    is_strongest_in_cone = .false.
    greatest = -1
    do row = 1, size(spectrum)
      cells = row_of(planes, grid, row)
      takes_cone = all(cells%coi /= clear_of_cone)
      if (takes_cone) then
        call mark_positions(record, window_width(grid, row), grid%positions, states)
        takes_cone = all(states /= clear_of_cone)
      end if
      spectrum(row) = mean_power(cells, takes_cone)
      if (.not. is_finite(spectrum(row))) cycle
      if (spectrum(row) > greatest) is_strongest_in_cone = takes_cone
      greatest = max(greatest, spectrum(row))
    end do
    if (is_strongest_in_cone) is_strongest_in_cone = any(planes%coi == clear_of_cone)
  end subroutine compute_wwz_spectrum

  !> Of a row's cells with a finite z, or NaN if none counts.
  pure real(dp) function mean_power(cells, takes_cone) result(mean)
    type(fitted_planes), intent(in) :: cells
    logical, intent(in) :: takes_cone
    real(dp) :: total
    integer(ik) :: counted, j

    total = 0
    counted = 0
    do j = 1, size(cells%z)
      if (.not. is_finite(cells%z(j))) cycle
      if (cells%coi(j) /= clear_of_cone .and. .not. takes_cone) cycle
      total = total + (real(cells%coefficients(j), dp)**2 + aimag(cells%coefficients(j))**2)
      counted = counted + 1
    end do
    mean = not_a_number()
    if (counted > 0) mean = total/counted
  end function mean_power

end module fortcwt_wwz_spectrum
