!> Moves narrow-band sequences between a coarse grid and one a power of two finer.
!>
!> As in a non-uniform FFT, the window need not be flat: the caller divides the band by the window's
!> spectrum, so the only error is the window's aliasing. A Kaiser-Bessel window is best where the
!> band fills much of the coarse grid, and a B-spline is shorter where it fills little.
module fortcwt_resampling
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_bsplines, only: spline_weights
  use fortcwt_kernel_constants, only: most_taps
  use fortcwt_kernels, only: dot, exponentiate, square_sines, upsample
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_partial_dft, only: series
  use fortcwt_vectors, only: copy
  implicit none
  private
  public :: aliasing, divide_by_window, create_interpolator, create_decimator, interpolate, decimate, grid_points, &
            grid_series, create_pair_decimator

  integer, parameter, public :: most_log2_ratio = 8
  !> Coarse grids start this many points before position 0.
  integer(ik), parameter, public :: grid_lead = most_taps/2 - 1

  type, public :: window
    integer(ik) :: taps = 0
    !> The Kaiser-Bessel beta, or 0 for the B-spline.
    real(dp) :: beta = 0
  end type window

  type, public :: resampler
    type(window) :: shape
    integer(ik) :: ratio = 1, components = 1
    real(dp), pointer :: weights(:) => null()
  end type resampler

  !> Windows are divided out of so many gains at a time.
  integer(ik), parameter :: batch = 256
  !> upsample works in blocks of so many reals or more. Unless one coarse point gives that many, it takes whole vectors of points.
  integer(ik), parameter :: block_reals = 64, vector = 8
  !> So it may read this many points too many, at a ratio of 2.
  integer(ik), parameter :: largest_block = block_reals/2

contains

  !> The coarse points that interpolating count values reads, from point -grid_lead.
  pure integer(ik) function grid_points(count, ratio)
    integer(ik), intent(in) :: count, ratio

    grid_points = count
    if (ratio == 1) return
    grid_points = count/ratio + most_taps
    if (ratio < vector) then
      grid_points = grid_points + largest_block
    else if (ratio < block_reals) then
      grid_points = grid_points + vector
    end if
  end function grid_points

  !> The sum of the modes first to last of a period that gives the coarse grid for so many outputs, hop apart.
  pure type(series) function grid_series(period, hop, components, outputs, log2_ratio, first, last) result(of)
    integer(ik), intent(in) :: period, hop, components, outputs, first, last
    integer, intent(in) :: log2_ratio
    integer(ik) :: ratio

    ratio = 2_ik**log2_ratio
    of%period = period
    of%components = components
    of%first_mode = first
    of%last_mode = last
    of%points = grid_points(outputs, ratio)
    ! A single output has no step, and a whole period folds its modes most cheaply.
    of%stride = merge(hop*ratio, period, outputs > 1)
    if (ratio > 1) of%first_point = -grid_lead
  end function grid_series

  !> The relative error on a tone of theta radians per coarse point, up to pi: the window's spectrum at the
  !> tone's images, 2 pi j - theta, over its spectrum at theta.
  !>
  !> A Kaiser-Bessel window's spectrum is sinh(r) / r, with r**2 = beta**2 - (taps theta / 2)**2 (Kaiser & Schafer
  !> 1980). Beyond the main lobe r is imaginary, and that is under 1 / sqrt(1 + abs(r)**2). The nearest image is
  !> taken so. Image j has abs(r) of about pi j taps, so with 6 taps or more the rest add in quadrature to under 0.1,
  !> for which 0.2 is allowed.
  !>
  !> A B-spline's spectrum is sinc(theta / 2)**taps, so image j weighs (theta / (2 pi j - theta))**taps. With 4 taps or
  !> more, the sum over all j is at most 2 zeta(4) = 2.16 times the nearest, for which 2.5 is allowed.
  pure real(dp) function aliasing(shape, theta)
    type(window), intent(in) :: shape
    real(dp), intent(in) :: theta
    real(dp), parameter :: further_kaiser_images = 0.2_dp, all_spline_images = 2.5_dp
    real(dp) :: image_r_squared, image, r

    if (shape%beta > 0) then
      image_r_squared = shape%beta**2 - (shape%taps*(two_pi - theta)/2)**2
      if (image_r_squared > 0) then
        image = sinh(sqrt(image_r_squared))/sqrt(image_r_squared)
      else
        image = 1/sqrt(1 - image_r_squared)
      end if
      r = sqrt(max(shape%beta**2 - (shape%taps*theta/2)**2, 1.0_dp))
      aliasing = (image + further_kaiser_images)*r/sinh(r)
    else
      aliasing = all_spline_images*(theta/(two_pi - theta))**shape%taps
    end if
  end function aliasing

  !> Divides gains by the window's spectrum, at theta = (first + i) spacing for i from 0.
  pure subroutine divide_by_window(shape, variant, first, spacing, count, gains)
    type(window), intent(in) :: shape
    integer, intent(in) :: variant
    real(dp), intent(in) :: first, spacing
    integer(ik), intent(in) :: count
    complex(dp), intent(inout) :: gains(0:count - 1)
    real(dp) :: half(batch), factor(batch)
    integer(ik) :: at, n
    integer :: i

    do at = 0, count - 1, batch
      n = min(batch, count - at)
      do i = 1, int(n)
        half(i) = (first + real(at, dp) + (i - 1))*(spacing/2)
      end do
      if (shape%beta > 0) then
        call invert_kaiser(shape, variant, n, half, factor)
      else
        call invert_spline(shape, variant, n, half, factor)
      end if
      gains(at:at + n - 1) = cmplx(factor(:n)*real(gains(at:at + n - 1), dp), factor(:n)*aimag(gains(at:at + n - 1)), dp)
    end do
  end subroutine divide_by_window

  !> r / (taps sinh(r)), with r as in aliasing, at up to a batch of halved wavenumbers.
  pure subroutine invert_kaiser(shape, variant, n, half, inverse)
    type(window), intent(in) :: shape
    integer, intent(in) :: variant
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: half(n)
    real(dp), intent(out) :: inverse(n)
    real(dp) :: r(batch)

    r(:n) = sqrt(max(shape%beta**2 - (shape%taps*half)**2, 1.0_dp))
    inverse = r(:n)
    call exponentiate(variant, n, inverse)
    inverse = 2*r(:n)*inverse/(shape%taps*(inverse**2 - 1))
  end subroutine invert_kaiser

  !> (half / sin(half))**taps, likewise.
  pure subroutine invert_spline(shape, variant, n, half, inverse)
    type(window), intent(in) :: shape
    integer, intent(in) :: variant
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: half(n)
    real(dp), intent(out) :: inverse(n)
    !> It stands in for 0, where the ratio is 1 to rounding too.
    real(dp), parameter :: least_angle = 1.0e-30_dp
    real(dp) :: two_taps(batch)
    integer :: pair

    two_taps(:n) = max(abs(half), least_angle)*(1/pi)
    call square_sines(variant, n, two_taps)
    two_taps(:n) = max(abs(half), least_angle)**2/two_taps(:n)
    inverse = two_taps(:n)
    do pair = 2, int(shape%taps)/2
      inverse = inverse*two_taps(:n)
    end do
  end subroutine invert_spline

  !> The window's weights on its taps, for a position a fraction past the middle one.
  pure subroutine tap_weights(shape, fraction, weights)
    type(window), intent(in) :: shape
    real(dp), intent(in) :: fraction
    real(dp), intent(out) :: weights(0:shape%taps - 1)
    !> The terms of the series peak at beta / 2, and so many beyond beta they are below rounding.
    integer, parameter :: extra_terms = 20
    real(dp) :: quarter_square(0:most_taps - 1), bessel(0:most_taps - 1), distance
    integer :: t, k

    if (shape%beta <= 0) then
      call spline_weights(fraction, weights)
      return
    end if
    quarter_square = 0
    do t = 0, int(shape%taps) - 1
      distance = (fraction + (shape%taps/2 - 1 - t))/(shape%taps/2)
      quarter_square(t) = shape%beta**2*(1 - distance**2)/4
    end do
    ! The power series of the Bessel function I0.
    bessel = 1
    do k = int(shape%beta) + extra_terms, 1, -1
      bessel = 1 + bessel*quarter_square*(1.0_dp/k**2)
    end do
    weights = bessel(:shape%taps - 1)
  end subroutine tap_weights

  !> With alternating set, the band lies around the fine grid's Nyquist wavenumber, not around 0.
  subroutine create_interpolator(self, shape, ratio, components, alternating, memory)
    type(resampler), intent(out) :: self
    type(window), intent(in) :: shape
    integer(ik), intent(in) :: ratio, components
    logical, intent(in) :: alternating
    type(pool), intent(inout) :: memory
    real(dp) :: weights(0:shape%taps - 1)
    integer(ik) :: pattern, phase, point, component, at

    self%shape = shape
    self%ratio = ratio
    self%components = components
    if (ratio == 1) return
    pattern = max(vector, components*ratio)
    call allocate_in(memory, self%weights, 0_ik, pattern*(shape%taps + pattern/(components*ratio) - 1) - 1)
    if (memory%failed) return
    self%weights = 0
    do phase = 0, ratio - 1
      call tap_weights(shape, real(phase, dp)/ratio, weights)
      if (alternating .and. btest(phase, 0)) weights = -weights
      ! Each later point of a pattern takes the same weights one tap later.
      do point = 0, pattern/(components*ratio) - 1
        do component = 0, components - 1
          at = component + components*(phase + ratio*point) + pattern*point
          self%weights(at:at + pattern*(shape%taps - 1):pattern) = weights
        end do
      end do
    end do
  end subroutine create_interpolator

  !> count fine values from fine position first, which is a multiple of the ratio.
  subroutine interpolate(self, variant, grid, first, count, fine)
    type(resampler), intent(in) :: self
    integer, intent(in) :: variant
    !> From point -grid_lead, or from 0 if the ratio is 1.
    real(dp), intent(in) :: grid(self%components, 0:*)
    integer(ik), intent(in) :: first, count
    real(dp), intent(out) :: fine(self%components*count)
    real(dp) :: last_block(2*2**most_log2_ratio)
    integer(ik) :: span, block_points, points, at

    if (self%ratio == 1) then
      call copy(self%components*count, grid(1, first), fine)
      return
    end if
    span = self%components*self%ratio
    block_points = merge(1_ik, max(vector, block_reals/span), span >= block_reals)
    points = count/(self%ratio*block_points)*block_points
    at = first/self%ratio + grid_lead + 1 - self%shape%taps/2
    call upsample(variant, points, self%components, self%ratio, self%shape%taps, self%weights, grid(1, at), fine)
    if (points*self%ratio == count) return
    call upsample(variant, block_points, self%components, self%ratio, self%shape%taps, self%weights, grid(1, at + points), &
                  last_block)
    fine(points*span + 1:) = last_block(:self%components*count - points*span)
  end subroutine interpolate

  !> The transpose of an interpolator of real values.
  subroutine create_decimator(self, shape, ratio, alternating, memory)
    type(resampler), intent(out) :: self
    type(window), intent(in) :: shape
    integer(ik), intent(in) :: ratio
    logical, intent(in) :: alternating
    type(pool), intent(inout) :: memory
    real(dp) :: weights(0:shape%taps - 1)
    integer(ik) :: phase

    self%shape = shape
    self%ratio = ratio
    if (ratio == 1) return
    call allocate_in(memory, self%weights, 0_ik, ratio*shape%taps - 1)
    if (memory%failed) return
    do phase = 0, ratio - 1
      call tap_weights(shape, real(phase, dp)/ratio, weights)
      self%weights(phase::ratio) = merge(-1, 1, alternating .and. btest(phase, 0))*weights(shape%taps - 1:0:-1)
    end do
  end subroutine create_decimator

  !> Spreads n samples, zero beyond their ends, on the coarse points first to last.
  subroutine decimate(self, variant, n, signal, first, last, coarse)
    type(resampler), intent(in) :: self
    integer, intent(in) :: variant
    integer(ik), intent(in) :: n, first, last
    real(dp), intent(in) :: signal(0:n - 1)
    complex(dp), intent(out) :: coarse(first:last)

    if (self%ratio == 1) then
      coarse = signal(first:last)
    else
      call weigh(self%weights)
    end if

  contains

    subroutine weigh(weights)
      real(dp), intent(in) :: weights(0:*)
      integer(ik) :: j, start, low, high
      real(dp) :: total

      do j = first, last
        start = (j - self%shape%taps/2)*self%ratio
        low = max(start, 0_ik)
        high = min(start + self%shape%taps*self%ratio, n)
        call dot(variant, high - low, weights(low - start), signal(low), total)
        coarse(j) = total
      end do
    end subroutine weigh
  end subroutine decimate

  !> The transpose of an interpolator of complex values, for downsample.
  subroutine create_pair_decimator(self, shape, ratio, memory)
    type(resampler), intent(out) :: self
    type(window), intent(in) :: shape
    integer(ik), intent(in) :: ratio
    type(pool), intent(inout) :: memory
    type(resampler) :: single
    integer(ik) :: i

    call create_decimator(single, shape, ratio, .false., memory)
    self = resampler(shape, ratio, 2_ik, null())
    call allocate_in(memory, self%weights, 0_ik, 2*ratio*shape%taps - 1)
    if (memory%failed) return
    do i = 0, ratio*shape%taps - 1
      self%weights(2*i:2*i + 1) = single%weights(i)
    end do
  end subroutine create_pair_decimator

end module fortcwt_resampling
