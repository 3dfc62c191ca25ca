!> Red noise at any times: its correlation is exp(-lag / memory), and white noise may be added to it.
!>
!> It is fitted by restricted maximum likelihood (Patterson & Thompson 1971), which allows for the unknown mean, and so
!> has little bias even in a record only a few memories long. A Kalman filter gives that likelihood in one pass.
module fortcwt_memory_fit
  use fortcwt_kinds, only: dp
  use fortcwt_search, only: is_searching, search, start_search, tell
  implicit none
  private
  public :: fit_memory

  type, public :: red_noise
    !> The variance of the red part, and of the white part at a sample of weight 1.
    real(dp) :: variance = 1, memory = 0, white = 0
  end type red_noise

contains

  !> For rising times, and values that are not all equal. Given weights, a white part goes as their inverse.
  type(red_noise) function fit_memory(times, values, weights) result(noise)
    real(dp), intent(in) :: times(:), values(:)
    real(dp), intent(in), optional :: weights(:)
    !> A white part must improve twice the log likelihood by this much, which chance does once in 20 records.
    real(dp), parameter :: worthwhile = 2.7_dp, no_white = -25
    type(search) :: whites
    real(dp) :: unit, span, all_red, least

    unit = maxval(values) - minval(values)
    span = times(size(times)) - times(1)
    all_red = best_cost(no_white)
    if (.not. present(weights)) return
    whites = start_search(-8.0_dp, 6.0_dp, 5, 7)
    do while (is_searching(whites))
      call tell(whites, best_cost(whites%x))
    end do
    least = best_cost(merge(whites%x, no_white, whites%least < all_red - worthwhile))
  contains
    !> The cost at the best memory, for a log of the white variance over the red. It sets the result.
    real(dp) function best_cost(log_white)
      real(dp), intent(in) :: log_white
      type(search) :: memories

      memories = start_search(log(span/size(times)) - 7, log(span), 9, 12)
      do while (is_searching(memories))
        call tell(memories, cost(exp(memories%x), exp(log_white)))
      end do
      best_cost = cost(exp(memories%x), exp(log_white))
    end function best_cost

    !> Minus twice the log likelihood, at the best mean and variance. The filter runs on the values and on ones.
    real(dp) function cost(memory, white)
      real(dp), intent(in) :: memory, white
      real(dp) :: states(2), errors(2), sums(3), spread, kept, total, added, logs
      integer :: i

      states = 0
      sums = 0
      spread = 1
      logs = 1
      cost = 0
      do i = 1, size(times)
        kept = exp(-min((times(i) - times(max(i - 1, 1)))/memory, 40.0_dp))
        states = kept*states
        spread = kept**2*spread + (1 - kept**2)
        added = white
        if (present(weights)) added = white/weights(i)
        total = spread + added
        errors = (/(values(i) - values(1))/unit, 1.0_dp/) - states
        sums = sums + (/errors(1)**2, errors(1)*errors(2), errors(2)**2/)/total
        states = states + spread/total*errors
        spread = spread*added/total
        logs = logs*total
        if (logs > 1.0e-100_dp .and. logs < 1.0e100_dp) cycle
        cost = cost + log(logs)
        logs = 1
      end do
      total = max(sums(1) - sums(2)**2/sums(3), tiny(total))/(size(times) - 1)
      cost = cost + log(logs) + log(sums(3)) + (size(times) - 1)*log(total)
      noise = red_noise(total*unit*unit, memory, white*total*unit*unit)
    end function cost
  end function fit_memory

end module fortcwt_memory_fit
