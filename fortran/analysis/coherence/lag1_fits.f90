!> The red noise against which coherence is tested by default. Coherence does not depend on its variance.
module fortcwt_lag1_fits
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_batches, only: mask_of, signal_batch, signal_of
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_noise, only: cwt_noise
  use fortcwt_red_fits, only: fit_plain
  use fortcwt_status, only: cwt_ok
  implicit none
  private
  public :: fit_each_lag1

contains

  !> Each real signal's lag-1 correlation, or 0 if it has none, as when it is constant.
  subroutine fit_each_lag1(batch, lag1, memory)
    type(signal_batch), intent(in) :: batch
    real(dp), intent(inout) :: lag1(batch%count)
    type(pool), intent(inout) :: memory
    type(cwt_noise) :: noise
    real(dp), pointer :: values(:), scaled(:)
    integer(i1), pointer :: missing(:), none_missing(:)
    real(dp) :: half_range
    integer(ik) :: signal
    integer :: status

    call allocate_in(memory, scaled, 1_ik, batch%samples)
    call allocate_in(memory, none_missing, 1_ik, batch%samples)
    if (memory%failed) return
    none_missing = 0
    lag1 = 0
    do signal = 1, batch%count
      values => signal_of(batch, signal)
      missing => mask_of(batch, signal)
      if (size(missing) == 0) missing => none_missing
      half_range = maxval(values)/2 - minval(values)/2
      if (half_range <= 0) cycle
      ! Their squares then stay within range.
      call divide(batch%samples, values, half_range, scaled)
      call fit_plain(scaled, missing, noise, status)
      if (status == cwt_ok) lag1(signal) = noise%lag1
    end do
  end subroutine fit_each_lag1

  pure subroutine divide(count, values, divisor, quotients)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: values(count), divisor
    real(dp), intent(out) :: quotients(count)

    quotients = values/divisor
  end subroutine divide

end module fortcwt_lag1_fits
