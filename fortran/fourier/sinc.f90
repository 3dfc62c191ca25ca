!> The cut at Nyquist, as a finite period must see it to give the zero boundary exactly.
!>
!> The sharp cut has the impulse response sinc(n), which never ends, so any padding would wrap some of it
!> round. But a record of N samples meets only lags below N. Ending the sinc at half the period
!> therefore changes nothing, and turns the sharp cut into a sum of sine integrals.
module fortcwt_sinc
  use fortcwt_kinds, only: dp, ik, pi
  use fortcwt_quadrature, only: gauss_nodes, gauss_weights
  implicit none
  private
  public :: nyquist_cut, sinc_integral

contains

  !> The cut's value on mode m >= 0 of an even period: near 1 below Nyquist, and near 0 above.
  elemental real(dp) function nyquist_cut(m, period)
    integer(ik), intent(in) :: m, period
    nyquist_cut = sinc_integral(period/2 + m) + sign(1_ik, period/2 - m)*sinc_integral(abs(period/2 - m))
  end function nyquist_cut

  !> Si(pi lobes) / pi.
  elemental real(dp) function sinc_integral(lobes) result(total)
    integer(ik), intent(in) :: lobes
    !> From so many lobes on, the asymptotic series reaches rounding by this power, before it diverges.
    integer, parameter :: many_lobes = 12, last_power = 36
    real(dp), parameter :: negligible = 1.0e-18_dp
    real(dp) :: t(size(gauss_nodes)), term, inverse_square
    integer :: j

    total = 0
    if (lobes < many_lobes) then
      do j = 0, 2*int(lobes) - 1
        t = pi*(j + gauss_nodes)/2
        total = total + sum(gauss_weights*sin(t)/t)/2
      end do
    else
      term = 1/(pi**2*lobes)
      inverse_square = (pi*term)**2
      do j = 2, last_power, 2
        total = total + term
        term = -term*(j*(j - 1))*inverse_square
        if (abs(term) < negligible) exit
      end do
      total = 0.5_dp - merge(total, -total, mod(lobes, 2_ik) == 0)
    end if
  end function sinc_integral
end module fortcwt_sinc
