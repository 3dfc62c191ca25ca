!> The Gaussian noise that significance is judged against.
module fortcwt_noise
  use fortcwt_kinds, only: dp, i1, ik, pi, two_pi
  use fortcwt_numbers, only: is_finite, is_positive
  implicit none
  private
  public :: wrap_excess, is_valid_noise, noise_spectrum, fit_red_noise

  !> Each sample is lag1 times the last, plus something new. Set components by name: more may follow.
  type, public :: cwt_noise
    real(dp) :: variance = 1, lag1 = 0
    !> Or else any noise, by its one-sided density at rising frequencies. Those are joined by straight lines, and the
    !> first and last are held. The arrays stay the caller's.
    real(dp), pointer :: frequencies(:) => null(), densities(:) => null()
  end type cwt_noise

contains

  pure logical function is_valid_noise(noise) result(is_valid)
    type(cwt_noise), intent(in) :: noise

    is_valid = is_positive(noise%variance) .and. is_finite(noise%lag1)
    if (is_valid) is_valid = abs(noise%lag1) < 1
    if (.not. (is_valid .and. (associated(noise%frequencies) .or. associated(noise%densities)))) return
    is_valid = associated(noise%frequencies) .and. associated(noise%densities)
    if (is_valid) is_valid = size(noise%frequencies) == size(noise%densities) .and. all(is_finite(noise%frequencies)) &
        .and. all(is_finite(noise%densities))
    if (is_valid) is_valid = all(noise%densities >= 0) .and. any(noise%densities > 0) &
        .and. all(noise%frequencies(2:) > noise%frequencies(:size(noise%frequencies) - 1))
  end function is_valid_noise

  !> At k radians per sample, for samples dx apart. Its mean from 0 to pi is the variance.
  elemental real(dp) function noise_spectrum(noise, k, dx) result(spectrum)
    type(cwt_noise), intent(in) :: noise
    real(dp), intent(in) :: k, dx
    real(dp) :: frequency, share
    integer :: below, above, middle

    if (.not. associated(noise%densities)) then
      spectrum = noise%variance*(1 - noise%lag1**2)/((1 - noise%lag1)**2 + 4*noise%lag1*sin(k/2)**2)
      return
    end if
    frequency = k/(two_pi*dx)
    below = 1
    above = size(noise%frequencies)
    do while (above - below > 1)
      middle = (below + above)/2
      if (noise%frequencies(middle) <= frequency) then
        below = middle
      else
        above = middle
      end if
    end do
    share = 0
    if (above > below) share = (frequency - noise%frequencies(below))/(noise%frequencies(above) - noise%frequencies(below))
    share = max(0.0_dp, min(1.0_dp, share))
    spectrum = ((1 - share)*noise%densities(below) + share*noise%densities(above))/(2*dx)
  end function noise_spectrum

  !> A periodic boundary joins the ends of n samples by a step. This is how far that step raises the mean power of a
  !> fine row, in standard deviations of that mean.
  pure real(dp) function wrap_excess(noise, n, dx)
    type(cwt_noise), intent(in) :: noise
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: dx
    integer, parameter :: points = 512
    real(dp) :: k(points), step, jump
    integer :: j

    ! The step's variance, less that of any other step, is twice the covariance of neighbours less that of the ends.
    step = log(real(n, dp))/points
    k = pi*exp(-step*(/(j - 0.5_dp, j=1, points)/))
    jump = 2/pi*step*sum(noise_spectrum(noise, k, dx)/max(noise_spectrum(noise, pi/2, dx), tiny(step))*cos(k)*k)
    ! At k = pi / 2 it adds jump / (2 n) to the spectrum, and a row there has about n / 4 degrees of freedom.
    wrap_excess = abs(jump)/(2*n)*sqrt(n/8.0_dp)
  end function wrap_excess

  !> The noise with the variance and lag-1 correlation of the samples that are present. It has variance 0 if they are
  !> constant, or if no two are neighbours.
  !>
  !> The correlation is found from the steps between neighbours. For a whole series that is the usual estimate, and
  !> with gaps it stays accurate when it is near 1.
  type(cwt_noise) function fit_red_noise(series, missing) result(noise)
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
