!> A row's gains on the modes of a period, and the smooth steps that split them.
!>
!> Gains carry the 1 / period of the inverse transform. A real wavelet has them for modes from 0 up.
module fortcwt_gains
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_constants, only: band_at
  use fortcwt_platform, only: c_erfc
  use fortcwt_shapes, only: amplitude, respond
  use fortcwt_specification, only: specification
  implicit none
  private
  public :: highest_wavenumber, is_unresolved, mode_range, sample_gains, share_ends, falling_step, step_reach

contains

  !> In radians per sample, how far a row's band goes before only level of its norm is left.
  pure real(dp) function highest_wavenumber(spec, row, level)
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    real(dp), intent(in) :: level
    highest_wavenumber = spec%scales(row)*maxval(abs(band_at(spec%wavelet, level)))
  end function highest_wavenumber

  !> Whether a row's peak lies beyond Nyquist, so that only its tail sees the signal.
  pure logical function is_unresolved(spec, row)
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    !> A row that was meant to lie at Nyquist may miss it by this share.
    real(dp), parameter :: slack = 1.0e-9_dp

    is_unresolved = spec%scales(row) > pi*maxval(spec%wavelet%scale_per_wavenumber)*(1 + slack)
  end function is_unresolved

  !> The modes, within +-highest, that hold all but level of a row.
  pure subroutine mode_range(spec, row, period, highest, level, first, last)
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    integer(ik), intent(in) :: period, highest
    real(dp), intent(in) :: level
    integer(ik), intent(out) :: first, last
    real(dp) :: spacing, band(2)

    ! When even the first mode is past the peak, the row is all tail. Stretching the band by the
    ! same ratio keeps the level relative to that row, for a power law and for anything steeper.
    spacing = two_pi/(period*spec%scales(row))
    band = band_at(spec%wavelet, level)/min(spacing, 1/spec%wavelet%scale_per_wavenumber(amplitude))
    band = max(-real(highest, dp), min(real(highest, dp), band + (/-1, 1/)))
    if (spacing*spec%wavelet%scale_per_wavenumber(amplitude) > 1) band = (/min(band(1), 0.0_dp), max(band(2), 0.0_dp)/)
    first = floor(band(1), ik)
    last = ceiling(band(2), ik)
    if (is_unresolved(spec, row)) then
      first = -highest
      last = highest
    end if
    if (spec%components == 1) first = max(first, 0_ik)
  end subroutine mode_range

  !> A row's gains on the modes first to last of a period.
  pure subroutine sample_gains(spec, row, period, first, last, gains)
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    integer(ik), intent(in) :: period, first, last
    complex(dp), intent(out) :: gains(first:last)
    integer, parameter :: batch = 256
    real(dp) :: u(0:batch - 1), spacing, factor
    integer(ik) :: m, count
    integer :: i

    spacing = two_pi/(period*spec%scales(row))
    factor = spec%factors(row)/period
    do m = first, last, batch
      count = min(int(batch, ik), last - m + 1)
      do i = 0, int(count) - 1
        u(i) = (real(m, dp) + i)*spacing
      end do
      call respond(spec%wavelet, count, u, factor, gains(m))
    end do
  end subroutine sample_gains

  !> Halves the gains of modes that are counted twice. The Nyquist term of an even period is a
  !> cosine, half at each sign; and twice the real part would double a real wavelet's mode 0.
  pure subroutine share_ends(components, period, first, last, gains)
    integer(ik), intent(in) :: components, period, first, last
    complex(dp), intent(inout) :: gains(first:last)

    if (2*first == -period .or. (first == 0 .and. components == 1)) gains(first) = gains(first)/2
    if (2*last == period) gains(last) = gains(last)/2
  end subroutine share_ends

  !> Falls from 1 to 0, both to within exp(-sharpness**2), as fraction goes from 0 to 1.
  elemental real(dp) function falling_step(fraction, sharpness)
    real(dp), intent(in) :: fraction, sharpness

    if (fraction <= 0 .or. fraction >= 1) then
      falling_step = merge(1, 0, fraction <= 0)
    else
      falling_step = c_erfc(sharpness*(2*fraction - 1))/2
    end if
  end function falling_step

  !> A step over so many radians per sample has a Gaussian impulse response, which falls to
  !> exp(-sharpness**2) in step_reach samples. The relation is its own inverse.
  !> The step's slope is exp(-(2 sharpness k / width)**2), whose transform is exp(-(width x / (4 sharpness))**2).
  pure real(dp) function step_reach(width, sharpness)
    real(dp), intent(in) :: width, sharpness
    step_reach = 4*sharpness**2/width
  end function step_reach
end module fortcwt_gains
