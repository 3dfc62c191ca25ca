!> What V97, M02 and A19 share as they approximate the wavelet by cubic pieces (the paper's section 3.6).
module fortcwt_approximation
  use fortcwt_kinds, only: dp
  use fortcwt_bsplines, only: cubic_series
  use fortcwt_constants, only: reach_at
  use fortcwt_shapes, only: amplitude, psi, wavelet_data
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
    !> A tail is faint if it has this share of the norm, and long if chi lies so many times further out than its start.
    real(dp), parameter :: faint = 1.0e-4_dp, long = 3
    !> If the wavelet still spans so many radians of its peak, a heavier tail goes too.
    real(dp), parameter :: most_radians = 256, heavier = 1.0e-3_dp

    support = wavelet%half_support
    if (support > long*reach_at(wavelet, faint)) support = reach_at(wavelet, faint)
    if (support > most_radians*wavelet%scale_per_wavenumber(amplitude)) support = min(support, reach_at(wavelet, heavier))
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
    !> While the error is above this, a step of a quarter cannot pass the criterion, since the error goes as a low power.
    real(dp), parameter :: far_off = 8*criterion
    real(dp) :: error

    pieces = 3
    do while (pieces <= most_pieces/4)
      error = error_with(wavelet, pieces)
      if (error <= criterion) return
      pieces = pieces + 1 + pieces/merge(4, 32, error > far_off)
    end do
    pieces = 0
  end function fewest_pieces
end module fortcwt_approximation
