!> The global spectrum of a Z-transform.
module fortcwt_wwz_spectrum
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_numbers, only: is_finite, not_a_number
  implicit none
  private
  public :: compute_wwz_spectrum

contains

  !> The mean power of each row's defined cells, which are those with a finite z; or NaN if it has none. Amplitudes swell in
  !> the cone, so it also tells whether the strongest row lies wholly there, although some other does not.
  pure subroutine compute_wwz_spectrum(positions, coefficients, z, coi, spectrum, is_strongest_in_cone)
    integer(ik), intent(in) :: positions
    real(dp), intent(out) :: spectrum(:)
    complex(dp), intent(in) :: coefficients(positions, size(spectrum))
    real(dp), intent(in) :: z(positions, size(spectrum))
    integer(i1), intent(in) :: coi(positions, size(spectrum))
    logical, intent(out) :: is_strongest_in_cone
    real(dp) :: total, greatest
    integer(ik) :: defined, j
    integer :: row

    is_strongest_in_cone = .false.
    greatest = -1
    do row = 1, size(spectrum)
      total = 0
      defined = 0
      do j = 1, positions
        if (.not. is_finite(z(j, row))) cycle
        total = total + (real(coefficients(j, row), dp)**2 + aimag(coefficients(j, row))**2)
        defined = defined + 1
      end do
      spectrum(row) = not_a_number()
      if (defined == 0) cycle
      spectrum(row) = total/defined
      if (spectrum(row) > greatest) then
        greatest = spectrum(row)
        is_strongest_in_cone = all(coi(:, row) /= 0)
      end if
    end do
    if (is_strongest_in_cone) is_strongest_in_cone = any(coi == 0)
  end subroutine compute_wwz_spectrum

end module fortcwt_wwz_spectrum
