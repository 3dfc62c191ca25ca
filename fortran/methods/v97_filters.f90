!> How V97 approximates the wavelet (the paper's equations 11 to 14), and the highest scale at which that is good enough.
module fortcwt_v97_filters
  use fortcwt_kinds, only: dp
  use fortcwt_approximation, only: most_pieces, spline_error, support
  use fortcwt_families, only: cbsw
  use fortcwt_iir, only: deconvolve_short, quartic_poles
  use fortcwt_quadrature, only: gauss_nodes, gauss_weights
  use fortcwt_shapes, only: amplitude, l2, psi, sampled, wavelet_data
  implicit none
  private
  public :: v97_filter, v97_error, default_w_max, filter_half_length

  !> The paper's w_max for its own wavelets, over their c_w (section 3.6).
  real(dp), parameter, public :: w_max_per_c_w = 1.34_dp

contains

  !> The FIR filter q(n) of equation 13: the integral of psi(scale x) over sample n.
  pure subroutine v97_filter(wavelet, scale, half, q)
    type(wavelet_data), intent(in) :: wavelet
    real(dp), intent(in) :: scale
    integer, intent(in) :: half
    complex(dp), intent(out) :: q(-half:half)
    real(dp) :: piece, origin, left, right
    integer :: n, j

    ! Pieces end on the knots of a spline or of samples, and are short beside a period.
    origin = 0
    piece = 2*wavelet%scale_per_wavenumber(amplitude)
    if (wavelet%formula%family == cbsw) piece = 1
    if (wavelet%source == sampled) then
      origin = wavelet%direction*wavelet%middle
      piece = wavelet%spacing
    end if
    do n = -half, half
      q(n) = 0
      do j = floor((scale*(n - 0.5_dp) - origin)/piece), floor((scale*(n + 0.5_dp) - origin)/piece)
        left = max(scale*(n - 0.5_dp), origin + j*piece)
        right = min(scale*(n + 0.5_dp), origin + (j + 1)*piece)
        q(n) = q(n) + (right - left)/scale*sum(gauss_weights*psi(wavelet, left + (right - left)*gauss_nodes))
      end do
    end do
  end subroutine v97_filter

  !> AE_V of equation 36 at a dimensionless scale, with p = q * q_12 of equation 12.
  pure real(dp) function v97_error(wavelet, scale)
    type(wavelet_data), intent(in) :: wavelet
    real(dp), intent(in) :: scale
    !> Taps beyond the support, in which the recursive filter's ringing dies away.
    integer, parameter :: spare_taps = 8
    complex(dp) :: p(2*(int(support(wavelet)/scale) + spare_taps) + 1)

    call v97_filter(wavelet, scale, size(p)/2, p)
    call deconvolve_short(quartic_poles, p)
    v97_error = spline_error(wavelet, scale, p)
  end function v97_error

  !> 1.34 c_w, lowered until AE_V(w_max / 2) is 0.1 per cent (section 3.6). It is 0 if none serves.
  pure real(dp) function default_w_max(wavelet) result(w_max)
    type(wavelet_data), intent(in) :: wavelet
    real(dp), parameter :: criterion = 1.0e-3_dp
    !> In octaves.
    real(dp), parameter :: step = 0.25_dp

    w_max = w_max_per_c_w*wavelet%scale_per_wavenumber(l2)
    if (wavelet%formula%paper_index > 0) return
    do while (filter_half_length(wavelet, w_max) <= most_pieces)
      if (v97_error(wavelet, w_max/2) <= criterion) return
      w_max = w_max/2**step
    end do
    w_max = 0
  end function default_w_max

  !> N_q of equation 37, or one more than most_pieces if it is greater.
  pure integer function filter_half_length(wavelet, w_max)
    type(wavelet_data), intent(in) :: wavelet
    real(dp), intent(in) :: w_max
    filter_half_length = max(1, nint(min(2*support(wavelet)/w_max - 0.5_dp, most_pieces + 1.0_dp)))
  end function filter_half_length
end module fortcwt_v97_filters
