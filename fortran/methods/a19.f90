!> A19CWT (the paper's section 3.4; Arizumi & Aksenova 2019). The wavelet is cut into cubic pieces, equation 28,
!> and integrating each by parts leaves only its cubic term.
!>
!>   1. That term, alpha(n, 3), comes from the wavelet's second derivative, equations 32 and 33: a19_slopes.
!>   2. Its differences are the weights B(n), equation 31: a19_jumps.
!>   3. The signal's spline has coefficients c(n), equations 22 and 23: spline_coefficients.
!>   4. Summing those four times gives g(l), and so the fourth antiderivative, equation 34: sum_segment.
!>   5. A row is the sum of B(n) g(l) beta_7, equations 30 and 35: create_a19 sets it up, and spline_sums_row runs it.
!>
!> M02 has the same steps 3 to 5, so their loops are in fortcwt_spline_sums.
module fortcwt_a19
  use fortcwt_kinds, only: dp
  use fortcwt_approximation, only: fewest_pieces, probes, support
  use fortcwt_constants, only: band_at
  use fortcwt_memory, only: pool
  use fortcwt_shapes, only: curvature, psi, wavelet_data
  use fortcwt_specification, only: specification
  use fortcwt_spline_sums, only: create_spline_sums, spline_sums
  implicit none
  private
  public :: create_a19, a19_error, default_n_chi, has_second_derivative

contains

  !> 6 alpha(n, 3) of equation 33: the third derivative on each interval, from the second at its ends.
  pure function a19_slopes(wavelet, n_chi) result(slopes)
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: n_chi
    complex(dp) :: slopes(-n_chi:n_chi), second(-n_chi:n_chi)
    real(dp) :: h
    integer :: n

    h = support(wavelet)/n_chi
    second = curvature(wavelet, h*(/(n, n=-n_chi, n_chi)/))
    slopes(:n_chi - 1) = (second(1 - n_chi:) - second(:n_chi - 1))/h
    slopes(n_chi) = 0
  end function a19_slopes

  !> B(n) of equation 31: the jumps of the third derivative.
  pure function a19_jumps(wavelet, n_chi) result(jumps)
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: n_chi
    complex(dp) :: jumps(-n_chi:n_chi)

    jumps = a19_slopes(wavelet, n_chi)
    jumps = jumps - eoshift(jumps, -1)
  end function a19_jumps

  !> Equation 35 at every scale, as sparse filters over g.
  subroutine create_a19(self, spec, n_chi, is_segmented, memory)
    type(spline_sums), intent(out) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: n_chi
    logical, intent(in) :: is_segmented
    type(pool), intent(inout) :: memory
    call create_spline_sums(self, spec, a19_jumps(spec%wavelet, n_chi), is_segmented, memory)
  end subroutine create_a19

  !> AE_A of equation 39. The paper gives only each piece's cubic term; here the rest meets psi at both ends of
  !> the piece, and its slope at the left one, which gives the paper's 5e-4 at the paper's N_chi.
  pure real(dp) function a19_error(wavelet, n_chi)
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: n_chi
    !> A central difference is most accurate over about the cube root of rounding.
    real(dp), parameter :: nudge_share = 1.0e-5_dp
    complex(dp) :: alpha(0:3), slopes(-n_chi:n_chi), exact(probes)
    real(dp) :: h, left, t(probes), bulk, nudge
    integer :: n

    h = support(wavelet)/n_chi
    nudge = nudge_share*h
    t = h*((/(n, n=1, probes)/) - 0.5_dp)/probes
    slopes = a19_slopes(wavelet, n_chi)
    a19_error = 0
    bulk = 0
    do n = -n_chi, n_chi - 1
      left = n*h
      alpha(0) = psi(wavelet, left)
      alpha(1) = (psi(wavelet, left + nudge) - psi(wavelet, left - nudge))/(2*nudge)
      alpha(3) = slopes(n)/6
      alpha(2) = (psi(wavelet, left + h) - alpha(0) - alpha(1)*h - alpha(3)*h**3)/h**2
      exact = psi(wavelet, left + t)
      a19_error = a19_error + sum(abs(exact - (alpha(0) + t*(alpha(1) + t*(alpha(2) + t*alpha(3))))))
      bulk = bulk + sum(abs(exact))
    end do
    a19_error = a19_error/max(bulk, tiny(bulk))
  end function a19_error

  !> The paper's N_chi for its own wavelets, and its criterion for any other (section 3.6). It is 0 if none serves.
  integer function default_n_chi(wavelet)
    type(wavelet_data), intent(in) :: wavelet
    integer, parameter :: printed(4) = (/3, 21, 28, 43/)

    default_n_chi = 0
    if (wavelet%formula%paper_index > 0) then
      default_n_chi = printed(wavelet%formula%paper_index)
    else if (has_second_derivative(wavelet)) then
      default_n_chi = fewest_pieces(wavelet, a19_error)
    end if
  end function default_n_chi

  !> The second derivative has finite energy if the spectrum's tail falls faster than 1 / k**2.
  pure logical function has_second_derivative(wavelet)
    type(wavelet_data), intent(in) :: wavelet
    !> The tail's power is measured between these shares of the norm, and must pass 2 by a little.
    real(dp), parameter :: inner = 1.0e-2_dp, outer = 1.0e-5_dp, least_power = 2.1_dp
    real(dp) :: widest_ratio

    widest_ratio = (inner/outer)**(1/least_power)
    has_second_derivative = maxval(abs(band_at(wavelet, outer))) < widest_ratio*maxval(abs(band_at(wavelet, inner)))
  end function has_second_derivative
end module fortcwt_a19
