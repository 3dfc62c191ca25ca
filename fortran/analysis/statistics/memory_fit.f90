!> Red noise at any times: its correlation is exp(-lag / memory), and white noise may be added to it.
!>
!> It is fitted by restricted maximum likelihood (Patterson & Thompson 1971), which allows for the unknown mean, and so
!> has little bias even in a record only a few memories long. A Kalman filter gives that likelihood in one pass.
module fortcwt_memory_fit
  use fortcwt_kinds, only: dp
  use fortcwt_numbers, only: is_finite
  use fortcwt_search, only: is_searching, search, start_search, tell
  implicit none
  private
  public :: fit_memory, is_valid_red_noise, red_noise_of

  type, public :: red_noise
    !> The variance of the red part, and of the white part at a sample of weight 1.
    real(dp) :: variance = 1, memory = 0, white = 0
  end type red_noise

  !> After so many memories, the correlation is below rounding. Going no further avoids underflow.
  real(dp), parameter, public :: forgotten = 40

  !> A noise, and minus twice its log likelihood.
  type :: candidate
    type(red_noise) :: noise
    real(dp) :: cost
  end type candidate

contains

  pure logical function is_valid_red_noise(noise) result(is_valid)
    type(red_noise), intent(in) :: noise

    is_valid = .false.
    if (.not. all(is_finite((/noise%variance, noise%memory, noise%white/)))) return
    is_valid = min(noise%variance, noise%memory, noise%white) >= 0 .and. max(noise%variance, noise%white) > 0
  end function is_valid_red_noise

  !> The noise whose correlation across the mean step of some times is lag1, from 0 to under 1.
  pure type(red_noise) function red_noise_of(variance, lag1, times) result(noise)
    real(dp), intent(in) :: variance, lag1, times(:)
    real(dp) :: mean_step

    mean_step = (maxval(times) - minval(times))/(size(times) - 1)
    noise = red_noise(variance, 0, 0)
    if (lag1 > 0) noise%memory = -mean_step/log(lag1)
  end function red_noise_of

  !> For rising times, and values that are not all equal. Given weights, a white part goes as their inverse.
  type(red_noise) function fit_memory(times, values, weights) result(noise)
    real(dp), intent(in) :: times(:), values(:)
    real(dp), intent(in), optional :: weights(:)
    !> A white part must improve twice the log likelihood by this much, which chance does once in 20 records.
    real(dp), parameter :: worthwhile = 2.7_dp
    !> Logs of the white variance over the red: the range that is searched, and one that stands for none.
    real(dp), parameter :: least_white = -8, most_white = 6, no_white = -25
    type(search) :: whites
    type(candidate) :: all_red, mixed

    all_red = best_memory(times, values, exp(no_white), weights)
    noise = all_red%noise
    if (.not. present(weights)) return
    whites = start_search(least_white, most_white, scanned=5, rounds=7)
    do while (is_searching(whites))
      mixed = best_memory(times, values, exp(whites%x), weights)
      if (mixed%cost < min(whites%least, all_red%cost - worthwhile)) noise = mixed%noise
      call tell(whites, mixed%cost)
    end do
  end function fit_memory

  !> The likeliest noise with this ratio of white variance to red.
  type(candidate) function best_memory(times, values, white, weights) result(best)
    real(dp), intent(in) :: times(:), values(:), white
    real(dp), intent(in), optional :: weights(:)
    !> The search runs from the record's span down to a thousandth of its mean step, which is as good as white.
    real(dp), parameter :: log_below_step = 7
    type(search) :: memories
    real(dp) :: span, unit

    span = times(size(times)) - times(1)
    unit = maxval(values) - minval(values)
    memories = start_search(log(span/size(times)) - log_below_step, log(span), scanned=9, rounds=12)
    do
      best = kalman_fit(times, values, unit, exp(memories%x), white, weights)
      if (.not. is_searching(memories)) exit
      call tell(memories, best%cost)
    end do
  end function best_memory

  !> The likeliest noise with this memory and ratio. The filter counts in the red variance. It runs on the values, over
  !> their unit, and on a series of ones, whose innovations give the best mean.
  pure type(candidate) function kalman_fit(times, values, unit, memory, white, weights) result(fit)
    real(dp), intent(in) :: times(:), values(:), unit, memory, white
    real(dp), intent(in), optional :: weights(:)
    !> Variances are multiplied until their product leaves this range, which saves a logarithm for each.
    real(dp), parameter :: least_product = 1.0e-100_dp, greatest_product = 1.0e100_dp
    real(dp) :: value_state, ones_state, state_variance, kept, white_variance, innovation_variance, gain
    real(dp) :: value_innovation, ones_innovation, value_squares, cross_products, ones_squares
    real(dp) :: determinant, log_determinant, variance
    integer :: n, i

    n = size(times)
    value_state = 0
    ones_state = 0
    state_variance = 1
    value_squares = 0
    cross_products = 0
    ones_squares = 0
    determinant = 1
    log_determinant = 0
    do i = 1, n
      ! Predict the sample from those before it.
      kept = exp(-min((times(i) - times(max(i - 1, 1)))/memory, forgotten))
      value_state = kept*value_state
      ones_state = kept*ones_state
      state_variance = kept**2*state_variance + (1 - kept**2)
      white_variance = white
      if (present(weights)) white_variance = white/weights(i)
      innovation_variance = state_variance + white_variance

      ! Score what the prediction missed.
      value_innovation = (values(i) - values(1))/unit - value_state
      ones_innovation = 1 - ones_state
      value_squares = value_squares + value_innovation**2/innovation_variance
      cross_products = cross_products + value_innovation*ones_innovation/innovation_variance
      ones_squares = ones_squares + ones_innovation**2/innovation_variance
      determinant = determinant*innovation_variance
      if (determinant <= least_product .or. determinant >= greatest_product) then
        log_determinant = log_determinant + log(determinant)
        determinant = 1
      end if

      ! Learn from it.
      gain = state_variance/innovation_variance
      value_state = value_state + gain*value_innovation
      ones_state = ones_state + gain*ones_innovation
      state_variance = state_variance*white_variance/innovation_variance
    end do
    variance = max(value_squares - cross_products**2/ones_squares, tiny(variance))/(n - 1)
    fit%cost = log_determinant + log(determinant) + log(ones_squares) + (n - 1)*log(variance)
    fit%noise = red_noise(variance*unit*unit, memory, white*variance*unit*unit)
  end function kalman_fit

end module fortcwt_memory_fit
