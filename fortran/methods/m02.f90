!> M02CWT (the paper's section 3.3; Munoz, Ertle & Unser 2002). Wavelet and signal are both cubic splines.
!>
!>   1. The wavelet is a sum of B-splines with coefficients d(n), equation 21: m02_coefficients.
!>   2. Their fourth differences are the weights b(n) of equation 24: m02_jumps.
!>   3. The signal's spline has coefficients c(n), equations 22 and 23: spline_coefficients.
!>   4. Summing those four times gives g(l), equation 25, a segment at a time: sum_segment.
!>   5. A row is the sum of b(n) g(l) beta_7, equation 24: create_m02 sets it up, and spline_sums_row runs it.
!>
!> A19 has the same steps 3 to 5, so their loops are in fortcwt_spline_sums.
module fortcwt_m02
  use fortcwt_kinds, only: dp
  use fortcwt_approximation, only: fewest_pieces, spline_error, support
  use fortcwt_iir, only: cubic_poles, deconvolve_short
  use fortcwt_memory, only: pool
  use fortcwt_shapes, only: psi, wavelet_data
  use fortcwt_specification, only: specification
  use fortcwt_spline_sums, only: create_spline_sums, spline_sums
  implicit none
  private
  public :: create_m02, m02_error, default_n_d

contains

  !> d(n) of equation 21: the cubic B-spline coefficients of psi, on knots h = support / (n_d + 2) apart.
  pure function m02_coefficients(wavelet, n_d) result(d)
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: n_d
    complex(dp) :: d(-n_d - 2:n_d + 2)
    integer :: n

    d = psi(wavelet, support(wavelet)/(n_d + 2)*(/(n, n=-n_d - 2, n_d + 2)/))
    call deconvolve_short(cubic_poles, d)
    d(:-n_d - 1) = 0
    d(n_d + 1:) = 0
  end function m02_coefficients

  !> b(n) / h**3 of equation 24, where b = d * a and a is the fourth difference (equation B8).
  !> These are the jumps of the spline's third derivative at its knots.
  pure function m02_jumps(wavelet, n_d) result(jumps)
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: n_d
    complex(dp) :: jumps(-n_d - 2:n_d + 2), d(-n_d - 2:n_d + 2)

    d = m02_coefficients(wavelet, n_d)*((n_d + 2)/support(wavelet))**3
    jumps = eoshift(d, -2) - 4*eoshift(d, -1) + 6*d - 4*eoshift(d, 1) + eoshift(d, 2)
  end function m02_jumps

  !> Equation 24 at every scale, as sparse filters over g.
  subroutine create_m02(self, spec, n_d, is_segmented, memory)
    type(spline_sums), intent(out) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: n_d
    logical, intent(in) :: is_segmented
    type(pool), intent(inout) :: memory
    call create_spline_sums(self, spec, m02_jumps(spec%wavelet, n_d), is_segmented, memory)
  end subroutine create_m02

  !> AE_M of equation 38, at h = support / (n_d + 2).
  pure real(dp) function m02_error(wavelet, n_d)
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: n_d
    m02_error = spline_error(wavelet, support(wavelet)/(n_d + 2), m02_coefficients(wavelet, n_d))
  end function m02_error

  !> The paper's N_d for its own wavelets, and its criterion for any other (section 3.6). It is 0 if none serves.
  integer function default_n_d(wavelet)
    type(wavelet_data), intent(in) :: wavelet
    integer, parameter :: printed(4) = (/1, 21, 27, 43/)

    if (wavelet%formula%paper_index > 0) then
      default_n_d = printed(wavelet%formula%paper_index)
    else
      default_n_d = fewest_pieces(wavelet, m02_error)
    end if
  end function default_n_d
end module fortcwt_m02
