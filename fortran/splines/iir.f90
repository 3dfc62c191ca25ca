!> The recursive filters that undo a convolution with a sampled B-spline (the paper's Appendix C).
module fortcwt_iir
  use fortcwt_kinds, only: dp, ik
  use fortcwt_kernels, only: fir, recur
  implicit none
  private
  public :: deconvolve, deconvolution_gain, deconvolve_short

  !> The roots, inside the unit circle, of z**2 + 4 z + 1 and of z**4 + 76 z**3 + 230 z**2 + 76 z + 1.
  real(dp), parameter, public :: cubic_poles(1) = (/-0.267949192431122706472553658494127633_dp/)
  real(dp), parameter, public :: quartic_poles(2) = (/-0.361341225900220177092212841325675255_dp, &
                                                      -0.013725429297339121360331226939128204_dp/)
  !> Samples after which the response of either filter is below rounding.
  integer, parameter, public :: iir_tail = 36

contains

  !> The factor that deconvolve leaves to its caller: with it, a constant comes through unchanged.
  pure real(dp) function deconvolution_gain(poles)
    real(dp), intent(in) :: poles(:)
    deconvolution_gain = product((1 - poles)**2)
  end function deconvolution_gain

  !> Filters one period in place, with taps stride samples apart, up to deconvolution_gain.
  !> Each pole makes a causal pass and an anticausal one, equations C9 and C10.
  subroutine deconvolve(variant, poles, stride, period, values, scratch)
    integer, intent(in) :: variant
    real(dp), intent(in) :: poles(:)
    integer(ik), intent(in) :: stride, period
    real(dp), intent(inout) :: values(0:period - 1)
    !> A workspace for min(stride, period) values.
    real(dp), intent(out) :: scratch(0:*)
    integer(ik) :: lag
    integer :: j

    lag = modulo(stride - 1, period) + 1
    do j = 1, size(poles)
      call start_recursion(0_ik, -lag, poles(j))
      call recur(variant, period, lag, poles(j), values)
      call start_recursion(period - lag, lag, poles(j))
      call recur(variant, period, -lag, poles(j), values)
    end do

  contains

    !> The starting values are geometric sums over the periodic past, which wraps as often as it must
    !> (equations C11 and C12).
    subroutine start_recursion(first, step, pole)
      integer(ik), intent(in) :: first, step
      real(dp), intent(in) :: pole
      integer(ik) :: at, run
      real(dp) :: weight(1)

      scratch(:lag - 1) = values(first:first + lag - 1)
      at = first
      weight = pole
      do while (abs(weight(1)) > epsilon(pole)/2)
        at = modulo(at + step, period)
        run = min(lag, period - at)
        call fir(variant, run, 1_ik, 1_ik, weight, values(at), scratch, .true.)
        if (run < lag) call fir(variant, lag - run, 1_ik, 1_ik, weight, values, scratch(run), .true.)
        weight = weight*pole
      end do
      values(first:first + lag - 1) = scratch(:lag - 1)
    end subroutine start_recursion
  end subroutine deconvolve

  !> The whole filter, gain included, for a short complex sequence that is zero beyond its ends.
  pure subroutine deconvolve_short(poles, values)
    real(dp), intent(in) :: poles(:)
    complex(dp), intent(inout) :: values(:)
    complex(dp) :: padded(1 - iir_tail:size(values) + iir_tail)
    integer :: j, n

    padded = 0
    padded(1:size(values)) = values
    do j = 1, size(poles)
      do n = lbound(padded, 1) + 1, ubound(padded, 1)
        padded(n) = padded(n) + poles(j)*padded(n - 1)
      end do
      do n = ubound(padded, 1) - 1, lbound(padded, 1), -1
        padded(n) = padded(n) + poles(j)*padded(n + 1)
      end do
    end do
    values = deconvolution_gain(poles)*padded(1:size(values))
  end subroutine deconvolve_short
end module fortcwt_iir
