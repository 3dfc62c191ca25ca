!> What the twelve FortranCWT routines share: the paper's scale grids and the wavelets' old names.
module fortcwt_legacy
  use fortcwt_kinds, only: dp, ik, ln2, pi
  use fortcwt_numbers, only: is_positive
  use fortcwt_status, only: cwt_bad_length, cwt_bad_spacing, cwt_bad_voices, cwt_ok
  use fortcwt_wavelets, only: cwt_constants, cwt_wavelet, cwt_wavelet_constants
  implicit none
  private
  public :: short_name, paper_grid, grid_scale

  !> count scales, from lowest upwards, voices to an octave.
  type, public :: scale_grid
    real(dp) :: lowest = 0
    integer :: count = 0, voices = 1
  end type scale_grid

contains

  !> Our name for one of the paper's wavelets, or blanks.
  pure function short_name(name)
    character(len=*), intent(in) :: name
    character(len=5) :: short_name

    select case (name)
    case ("cbsw", "CBSW", "cubic BSW", "cubic B-spline wavelet")
      short_name = "cbsw"
    case ("gdw", "GDW", "Gaussian-derived wavelet", "Gaussian derived wavelet")
      short_name = "gdw"
    case ("cwgdw", "CWGDW", "cosine-weighted GDW", "cosine-weighted Gaussian derived wavelet")
      short_name = "cwgdw"
    case ("mw", "MW", "MorletW", "Morlet wavelet")
      short_name = "mw"
    case default
      short_name = ""
    end select
  end function short_name

  !> The paper's grid for a method (sections 3.1 to 3.3), for n samples that span length.
  subroutine paper_grid(method, wavelet, n, length, voices, grid, status)
    character(len=*), intent(in) :: method
    type(cwt_wavelet), intent(in) :: wavelet
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: length
    integer, intent(in) :: voices
    type(scale_grid), intent(out) :: grid
    integer, intent(out) :: status
    type(cwt_constants) :: constants
    integer :: lowest_level

    status = cwt_ok
    if (voices < 1 .or. voices > 1000000) status = cwt_bad_voices
    if (.not. is_positive(length)) status = cwt_bad_spacing
    if (n < 2) status = cwt_bad_length
    if (status /= cwt_ok) return
    constants = cwt_wavelet_constants(wavelet)
    grid%voices = voices
    select case (method)
    case ("fft")
      grid%count = voices*octaves(real(n, dp))
      grid%lowest = constants%c_w*pi/length
    case ("v97")
      grid%count = voices*octaves(1.34_dp*n/pi)
      grid%lowest = 1.34_dp*constants%c_w*n/length*2**(real(1 - grid%count, dp)/voices)
    case default
      lowest_level = octaves(constants%c_w*pi/(2*constants%chi))
      grid%count = voices*(octaves(constants%c_w*pi*n/(2*constants%chi)) - lowest_level)
      grid%lowest = 2*constants%chi/length*2.0_dp**lowest_level
    end select
  end subroutine paper_grid

  pure integer function octaves(ratio)
    real(dp), intent(in) :: ratio
    octaves = nint(log(ratio)/ln2)
  end function octaves

  !> Scale i, from 0.
  elemental real(dp) function grid_scale(grid, i)
    type(scale_grid), intent(in) :: grid
    integer, intent(in) :: i
    grid_scale = grid%lowest*2**(real(i, dp)/grid%voices)
  end function grid_scale
end module fortcwt_legacy
