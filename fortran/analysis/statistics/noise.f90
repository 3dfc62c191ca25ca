!> The Gaussian noise that significance is judged against.
module fortcwt_noise
  use fortcwt_kinds, only: dp
  use fortcwt_numbers, only: is_finite, is_positive
  implicit none
  private
  public :: is_valid_noise, noise_spectrum, fit_red_noise

  !> Each sample is lag1 times the last, plus something new. Set components by name: more may follow.
  type, public :: cwt_noise
    real(dp) :: variance = 1, lag1 = 0
  end type cwt_noise

contains

  pure logical function is_valid_noise(noise) result(is_valid)
    type(cwt_noise), intent(in) :: noise

    is_valid = is_positive(noise%variance) .and. is_finite(noise%lag1)
    if (is_valid) is_valid = abs(noise%lag1) < 1
  end function is_valid_noise

  !> At k radians per sample. Its mean from 0 to pi is the variance.
  elemental real(dp) function noise_spectrum(noise, k)
    type(cwt_noise), intent(in) :: noise
    real(dp), intent(in) :: k
    noise_spectrum = noise%variance*(1 - noise%lag1**2)/((1 - noise%lag1)**2 + 4*noise%lag1*sin(k/2)**2)
  end function noise_spectrum

  !> The noise with a series' variance and lag-1 correlation. A constant series has variance 0.
  pure type(cwt_noise) function fit_red_noise(series) result(noise)
    real(dp), intent(in) :: series(:)
    real(dp) :: mean, squares

    mean = series(1) + sum(series - series(1))/size(series)
    squares = sum((series - mean)**2)
    noise%variance = squares/size(series)
    noise%lag1 = 0
    if (squares > 0) noise%lag1 = sum((series(2:) - mean)*(series(:size(series) - 1) - mean))/squares
  end function fit_red_noise
end module fortcwt_noise
