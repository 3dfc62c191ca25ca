!> The part of a wide Gaussian that is applied at a halved rate, where it is only a few points wide. See fortcwt_pyramid.
!>
!> Point j of level L lies at sample j 2**L. Each point holds the four products that coherence smooths.
module fortcwt_coarse_gaussian
  use fortcwt_kinds, only: dp, ik
  use fortcwt_boundaries, only: periodic
  use fortcwt_kernels, only: exponentiate, fir
  use fortcwt_specification, only: specification
  implicit none
  private
  public :: gaussian_of, last_point, apply_gaussian

  type, public :: gaussian
    !> Its standard deviation in samples, and how many of those it reaches.
    real(dp) :: width, reach
    !> The number of times that the rate is halved.
    integer :: level
  end type gaussian

  !> The reals at each point: both powers, and the two components of the cross product.
  integer(ik), parameter, public :: per_point = 4

  !> The Gaussian reaches so many widths, where it has fallen to 1e-14; or on noise, which has no spikes, to 4e-6.
  integer, parameter :: usual_reach = 8, reach_on_noise = 5
  !> At its level it is under 2**3 points wide. Noise has no steep slopes, and can do with half the points.
  integer, parameter :: usual_log2_width = 3, log2_width_on_noise = 2
  !> The most taps on each side of the centre.
  integer(ik), parameter :: longest_half = usual_reach*2**usual_log2_width + 2

  !> Halving spreads a record by up to so many points before its first, and after its last.
  integer(ik), parameter :: spread_before = 2, spread_after = 3
  !> A halved record has so many zeros at each end for the taps to run over, and a smoothed one so many points to spare.
  integer(ik), parameter, public :: padding = 2*longest_half + 4, overhang = 5

  !> What one halving and its doubling add to the variance and the fourth cumulant, in the finer level's points.
  !> Halving has variance 1 and cumulant -1/2, and doubling has 3/2 and -3/4.
  real(dp), parameter :: stage_variance = 2.5_dp, stage_cumulant = -1.25_dp

contains

  pure type(gaussian) function gaussian_of(width, is_noise) result(self)
    real(dp), intent(in) :: width
    logical, intent(in) :: is_noise

    self%width = width
    if (is_noise) then
      self%reach = reach_on_noise
      self%level = max(0, exponent(width) - log2_width_on_noise)
    else
      self%reach = usual_reach
      self%level = max(0, exponent(width) - usual_log2_width)
    end if
  end function gaussian_of

  !> The last point of the Gaussian's level that lies within n samples.
  pure integer(ik) function last_point(self, n)
    type(gaussian), intent(in) :: self
    integer(ik), intent(in) :: n

    last_point = ishft(n - 1, -self%level)
  end function last_point

  !> Applies what halving and doubling leave of the Gaussian, to the record and to each of its images within reach.
  !> The images are mirrored, or repeated if the boundary is periodic. reversed is a workspace.
  subroutine apply_gaussian(self, spec, last, halved, reversed, smoothed)
    type(gaussian), intent(in) :: self
    type(specification), intent(in) :: spec
    integer(ik), intent(in) :: last
    real(dp), intent(in) :: halved(per_point, -padding:last + padding)
    real(dp), intent(out) :: reversed(per_point, -last - padding:padding), smoothed(per_point, -overhang:last + overhang)
    real(dp) :: taps(-longest_half:longest_half), ratio, sigma, correction, total
    integer(ik) :: half, image

    ratio = 2.0_dp**self%level
    call find_remainder(self%width, ratio, sigma, correction)
    half = min(longest_half, ceiling(self%reach*sigma, ik))
    ! The record's own taps set the total, by which those of its images are divided too.
    call find_taps(0.0_dp)
    total = sum(taps(-half:half))
    taps(-half:half) = taps(-half:half)*(1/total)

    smoothed = 0
    call add_image(0_ik)
    do image = 1, ceiling((half + 2*overhang)*ratio/spec%n, ik)
      call add_image(image)
      call add_image(-image)
    end do

  contains

    !> The Gaussian at a fraction of a point from each tap, with Hermite's fourth polynomial to mend its fourth cumulant.
    subroutine find_taps(fraction)
      real(dp), intent(in) :: fraction
      real(dp) :: squares(-longest_half:longest_half)
      integer :: j

      do j = -int(half), int(half)
        squares(j) = ((j + fraction)/sigma)**2
      end do
      taps(-half:half) = -squares(-half:half)/2
      call exponentiate(spec%variant, 2*half + 1, taps(-half))
      do j = -int(half), int(half)
        taps(j) = taps(j)*(1 + correction*(3 + squares(j)*(squares(j) - 6)))
      end do
    end subroutine find_taps

    !> Adds the copy of the record that lies so many lengths along. Number 0 is the record itself.
    subroutine add_image(number)
      integer(ik), intent(in) :: number
      real(dp) :: offset
      integer(ik) :: shift, low, high, from, to
      logical :: is_mirrored

      ! The image of point j lies at offset + j, or if it is mirrored at offset - j.
      is_mirrored = btest(number, 0) .and. spec%boundary /= periodic
      if (is_mirrored) then
        offset = real((number + 1)*spec%n - 1, dp)/ratio
        shift = nint(offset, ik)
        low = shift - last - spread_after
        high = shift + spread_before
      else
        offset = real(number*spec%n, dp)/ratio
        shift = nint(offset, ik)
        low = shift - spread_before
        high = shift + last + spread_after
      end if
      ! From here on, low to high are the smoothed points that the image reaches.
      low = max(low - half, -overhang)
      high = min(high + half, last + overhang)
      if (high < low) return

      ! At the full rate every image lies on whole points, and the record's own taps serve.
      if (number /= 0 .and. self%level > 0) then
        call find_taps(offset - shift)
        taps(-half:half) = taps(-half:half)*(1/total)
      end if
      from = low - shift - half
      to = high - shift + half
      if (is_mirrored) then
        reversed(:, from:to) = halved(:, -from:-to:-1)
        call add_filtered(high - low + 1, reversed(1, from), smoothed(1, low))
      else
        call add_filtered(high - low + 1, halved(1, from), smoothed(1, low))
      end if
    end subroutine add_image

    subroutine add_filtered(points, values, sums)
      integer(ik), intent(in) :: points
      real(dp), intent(in) :: values(*)
      real(dp), intent(inout) :: sums(*)

      call fir(spec%variant, per_point*points, 2*half + 1, per_point, taps(-half), values, sums, .true.)
    end subroutine add_filtered
  end subroutine apply_gaussian

  !> What is left of a Gaussian when the rate has been lowered by a ratio and will be raised again: its width in coarse
  !> points, and the coefficient of the Gram-Charlier term that cancels the stages' fourth cumulant.
  pure subroutine find_remainder(width, ratio, sigma, correction)
    real(dp), intent(in) :: width, ratio
    real(dp), intent(out) :: sigma, correction
    real(dp) :: variance, cumulant

    ! Each stage's points are twice as far apart as the last's, so these are geometric sums.
    variance = stage_variance*(ratio**2 - 1)/3
    cumulant = stage_cumulant*(ratio**4 - 1)/15
    sigma = sqrt(width**2 - variance)/ratio
    correction = -cumulant/(sigma*ratio)**4/24
  end subroutine find_remainder

end module fortcwt_coarse_gaussian
