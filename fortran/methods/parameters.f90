!> The default parameters of V97, M02 and A19 (section 3.6): the paper's table for its own four
!> wavelets, and its error criteria for any other. Zero means that the method cannot serve.
module fortcwt_parameters
  use fortcwt_kinds, only: dp
  use fortcwt_approximation, only: a19_error, m02_error, support, v97_error
  use fortcwt_constants, only: band_at
  use fortcwt_shapes, only: wavelet_data
  implicit none
  private
  public :: default_w_max, default_n_d, default_n_chi, filter_half_length, has_second_derivative

  !> The most knots or taps on each side that a caller may ask for. Defaults stop at a quarter of it.
  integer, parameter, public :: most_pieces = 4096
  real(dp), parameter :: v97_criterion = 1.0e-3_dp, spline_criterion = 5.0e-4_dp
  integer, parameter :: paper_n_d(4) = (/1, 21, 27, 43/), paper_n_chi(4) = (/3, 21, 28, 43/)

contains

  !> 1.34 c_w, lowered until AE_V(w_max / 2) is 0.1 per cent.
  pure real(dp) function default_w_max(wavelet) result(w_max)
    type(wavelet_data), intent(in) :: wavelet

    w_max = 1.34_dp*wavelet%scale_per_wavenumber(1)
    if (wavelet%paper_index > 0) return
    do while (filter_half_length(wavelet, w_max) <= most_pieces)
      if (v97_error(wavelet, w_max/2) <= v97_criterion) return
      w_max = w_max/2**0.25_dp
    end do
    w_max = 0
  end function default_w_max

  !> N_q, or one more than most_pieces if it is greater.
  pure integer function filter_half_length(wavelet, w_max)
    type(wavelet_data), intent(in) :: wavelet
    real(dp), intent(in) :: w_max
    filter_half_length = max(1, nint(min(2*support(wavelet)/w_max - 0.5_dp, most_pieces + 1.0_dp)))
  end function filter_half_length

  pure integer function default_n_d(wavelet)
    type(wavelet_data), intent(in) :: wavelet

    if (wavelet%paper_index > 0) then
      default_n_d = paper_n_d(wavelet%paper_index)
    else
      default_n_d = fewest_pieces(wavelet, .false.)
    end if
  end function default_n_d

  pure integer function default_n_chi(wavelet)
    type(wavelet_data), intent(in) :: wavelet

    default_n_chi = 0
    if (wavelet%paper_index > 0) then
      default_n_chi = paper_n_chi(wavelet%paper_index)
    else if (has_second_derivative(wavelet)) then
      default_n_chi = fewest_pieces(wavelet, .true.)
    end if
  end function default_n_chi

  !> The second derivative has finite energy if the spectrum's tail falls faster than 1 / k**2.
  pure logical function has_second_derivative(wavelet)
    type(wavelet_data), intent(in) :: wavelet
    has_second_derivative = maxval(abs(band_at(wavelet, 1.0e-5_dp))) < 1000**(1/2.1_dp)*maxval(abs(band_at(wavelet, 1.0e-2_dp)))
  end function has_second_derivative

  !> Counts up in steps of about 3 per cent until AE_M or AE_A meets the paper's criterion.
  pure integer function fewest_pieces(wavelet, for_a19) result(pieces)
    type(wavelet_data), intent(in) :: wavelet
    logical, intent(in) :: for_a19
    real(dp) :: error

    pieces = 3
    do while (pieces <= most_pieces/4)
      if (for_a19) then
        error = a19_error(wavelet, pieces)
      else
        error = m02_error(wavelet, pieces)
      end if
      if (error <= spline_criterion) return
      pieces = pieces + 1 + pieces/merge(4, 32, error > 8*spline_criterion)
    end do
    pieces = 0
  end function fewest_pieces
end module fortcwt_parameters
