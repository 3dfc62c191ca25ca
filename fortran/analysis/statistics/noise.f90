!> The Gaussian noise that significance is judged against.
module fortcwt_noise
  use fortcwt_kinds, only: dp, i1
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

  !> The noise with the variance and lag-1 correlation of the samples that are present. It has variance 0 if they are
  !> constant, or if no two are neighbours.
  !>
  !> The correlation is found from the steps between neighbours. For a whole series that is the usual estimate, and
  !> with gaps it stays accurate when it is near 1.
  pure type(cwt_noise) function fit_red_noise(series, missing) result(noise)
    real(dp), intent(in) :: series(:)
    integer(i1), intent(in) :: missing(size(series))
    real(dp) :: mean, squares, steps
    integer :: n, used, pairs, ends(2)

    n = size(series)
    used = count(missing == 0)
    pairs = count(missing(2:) == 0 .and. missing(:n - 1) == 0)
    noise%variance = 0
    if (pairs == 0) return
    ends = (/minloc(missing, 1), n + 1 - minloc(missing(n:1:-1), 1)/)
    mean = series(ends(1)) + sum(series - series(ends(1)), missing == 0)/used
    squares = sum((series - mean)**2, missing == 0)
    if (squares <= 0) return
    steps = sum((series(2:) - series(:n - 1))**2, missing(2:) == 0 .and. missing(:n - 1) == 0)*(used - 1)/pairs
    noise%variance = squares/used
    noise%lag1 = max(1 - (steps + sum((series(ends) - mean)**2))/(2*squares), 1.0_dp/used - 1)
  end function fit_red_noise
end module fortcwt_noise
