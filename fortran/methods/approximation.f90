!> How V97, M02 and A19 each approximate the wavelet by cubic pieces, and how well (sections 3.2 to 3.4).
module fortcwt_approximation
  use fortcwt_kinds, only: dp
  use fortcwt_bsplines, only: cubic_series
  use fortcwt_constants, only: reach_at
  use fortcwt_iir, only: cubic_poles, deconvolve_short, quartic_poles
  use fortcwt_quadrature, only: gauss_nodes, gauss_weights
  use fortcwt_shapes, only: cbsw, curvature, psi, sampled, wavelet_data
  implicit none
  private
  public :: support, v97_filter, m02_jumps, a19_jumps, v97_error, m02_error, a19_error

  !> Points at which an approximation is compared with the wavelet, in each of its pieces.
  integer, parameter :: probes = 8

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

  !> V97's FIR filter q(n): the integral of psi(scale x) over sample n.
  pure subroutine v97_filter(wavelet, scale, half, q)
    type(wavelet_data), intent(in) :: wavelet
    real(dp), intent(in) :: scale
    integer, intent(in) :: half
    complex(dp), intent(out) :: q(-half:half)
    real(dp) :: piece, origin, left, right
    integer :: n, j

    ! Pieces end on the knots of a spline or of samples, and are short beside a period.
    origin = 0
    piece = 2*wavelet%scale_per_wavenumber(2)
    if (wavelet%family == cbsw) piece = 1
    if (wavelet%family == sampled) then
      origin = wavelet%order
      piece = wavelet%second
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

  !> M02's d(n): the cubic B-spline coefficients of psi, on knots h = support / (n_d + 2) apart.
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

  !> The jumps of the third derivative of M02's spline at its knots: b(n) / h**3.
  pure function m02_jumps(wavelet, n_d) result(jumps)
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: n_d
    complex(dp) :: jumps(-n_d - 2:n_d + 2), d(-n_d - 2:n_d + 2)

    d = m02_coefficients(wavelet, n_d)*((n_d + 2)/support(wavelet))**3
    jumps = eoshift(d, -2) - 4*eoshift(d, -1) + 6*d - 4*eoshift(d, 1) + eoshift(d, 2)
  end function m02_jumps

  !> A19's 6 alpha(n, 3): the third derivative on each interval, from the second at its ends.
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

  !> A19's B(n): the jumps of the third derivative.
  pure function a19_jumps(wavelet, n_chi) result(jumps)
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: n_chi
    complex(dp) :: jumps(-n_chi:n_chi)

    jumps = a19_slopes(wavelet, n_chi)
    jumps = jumps - eoshift(jumps, -1)
  end function a19_jumps

  !> AE_V at the dimensionless scale w.
  pure real(dp) function v97_error(wavelet, scale)
    type(wavelet_data), intent(in) :: wavelet
    real(dp), intent(in) :: scale
    complex(dp) :: p(2*(int(support(wavelet)/scale) + 8) + 1)

    call v97_filter(wavelet, scale, size(p)/2, p)
    call deconvolve_short(quartic_poles, p)
    v97_error = spline_error(wavelet, scale, p)
  end function v97_error

  !> AE_M at h = support / (n_d + 2).
  pure real(dp) function m02_error(wavelet, n_d)
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: n_d
    m02_error = spline_error(wavelet, support(wavelet)/(n_d + 2), m02_coefficients(wavelet, n_d))
  end function m02_error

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

  !> AE_A. The paper gives only each piece's cubic term; here the rest meets psi at both ends of
  !> the piece, and its slope at the left one, which gives the paper's 5e-4 at the paper's N_chi.
  pure real(dp) function a19_error(wavelet, n_chi)
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: n_chi
    complex(dp) :: alpha(0:3), slopes(-n_chi:n_chi), exact(probes)
    real(dp) :: h, left, t(probes), bulk, nudge
    integer :: n

    h = support(wavelet)/n_chi
    nudge = 1.0e-5_dp*h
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
end module fortcwt_approximation
