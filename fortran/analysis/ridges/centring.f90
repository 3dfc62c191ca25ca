!> Brings a signal to a mean of 0 and a size near 1, so that products of its coefficients keep their digits and range.
module fortcwt_centring
  use fortcwt_kinds, only: dp, ik
  use fortcwt_vectors, only: safe_unit, take_less_mean
  implicit none
  private
  public :: centre_signal

contains

  !> The signal is mean + unit*centred, where the unit is a power of two.
  pure subroutine centre_signal(components, n, signal, centred, mean, unit)
    integer, intent(in) :: components
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: signal(components, n)
    real(dp), intent(out) :: centred(components, n), mean(components), unit
    real(dp) :: signal_unit, remainder_unit
    integer :: c

    ! It is scaled once so that its sum cannot overflow, and again since little may remain beside a large mean.
    signal_unit = safe_unit(components*n, signal, 1.0_dp, 0)
    do c = 1, components
      call take_less_mean(signal(c, :), 1/signal_unit, centred(c, :))
      mean(c) = (signal(c, 1)/signal_unit - centred(c, 1))*signal_unit
    end do
    remainder_unit = safe_unit(components*n, centred, 1.0_dp, 0)
    centred = centred/remainder_unit
    unit = signal_unit*remainder_unit
  end subroutine centre_signal

end module fortcwt_centring
