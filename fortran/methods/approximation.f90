!> What V97, M02 and A19 share as they approximate the wavelet by cubic pieces (the paper's section 3.6).
module fortcwt_approximation
  use fortcwt_kinds, only: dp
  use fortcwt_bsplines, only: cubic_series
  use fortcwt_constants, only: reach_at
  use fortcwt_shapes, only: psi, wavelet_data
  implicit none
  private
  public :: support, spline_error, fewest_pieces

  !> Points at which an approximation is compared with the wavelet, in each of its pieces.
  integer, parameter, public :: probes = 8
  !> The most knots or taps on each side that a caller may ask for. Defaults stop at a quarter of it.
  integer, parameter, public :: most_pieces = 4096

contains

  !> The half width that these methods keep. It is chi, unless the wavelet has a long faint tail,
  !> which would take most of the taps and add nothing that the methods' own errors do not hide.
  pure real(dp) function support(wavelet)
    type(wavelet_data), intent(in) :: wavelet
    real(dp), parameter :: most_periods = 256

    support = wavelet%half_support
    if (support > 3*reach_at(wavelet, 1.0e-4_dp)) support = reach_at(wavelet, 1.0e-4_dp)
    if (support > most_periods*wavelet%scale_per_wavenumber(2)) support = min(support, reach_at(wavelet, 1.0e-3_dp))
  end function support

  !> The relative L1 error of a centred cubic spline with knots h apart.
  pure real(dp) function spline_error(wavelet, h, coefficients)
    type(wavelet_data), intent(in) :: wavelet
    real(dp), intent(in) :: h
    complex(dp), intent(in) :: coefficients(:)
    complex(dp) :: exact
    real(dp) :: x, bulk
    integer :: half, j

    half = size(coefficients)/2
    spline_error = 0
    bulk = 0
    do j = -probes*half, probes*half - 1
      x = (j + 0.5_dp)/probes
      exact = psi(wavelet, h*x)
      spline_error = spline_error + abs(exact - cubic_series(half, coefficients, x))
      bulk = bulk + abs(exact)
    end do
    spline_error = spline_error/max(bulk, tiny(bulk))
  end function spline_error

  !> Counts up in steps of about 3 per cent until AE_M or AE_A meets the paper's criterion. It is 0 if none does.
  integer function fewest_pieces(wavelet, error_with) result(pieces)
    type(wavelet_data), intent(in) :: wavelet
    interface
      pure function error_with(wavelet, pieces) result(error)
        use fortcwt_kinds, only: dp
        use fortcwt_shapes, only: wavelet_data
        implicit none
        type(wavelet_data), intent(in) :: wavelet
        integer, intent(in) :: pieces
        real(dp) :: error
      end function error_with
    end interface
    real(dp), parameter :: criterion = 5.0e-4_dp
    real(dp) :: error

    pieces = 3
    do while (pieces <= most_pieces/4)
      error = error_with(wavelet, pieces)
      if (error <= criterion) return
      pieces = pieces + 1 + pieces/merge(4, 32, error > 8*criterion)
    end do
    pieces = 0
  end function fewest_pieces
end module fortcwt_approximation
