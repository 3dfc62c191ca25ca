!> Smooths the four fields of coherence along a row by a Gaussian, at a cost that does not grow with its width.
!>
!> The rate is halved until the Gaussian is 4 to 8 points wide. The rest of it is applied there, and doubling the rate
!> again completes it. Every weight is positive and every filter is short, so a huge spike spoils nothing beyond the
!> Gaussian's own reach. Point j of level L lies at sample j 2**L.
module fortcwt_pyramid
  use fortcwt_kinds, only: dp, ik
  use fortcwt_boundaries, only: periodic
  use fortcwt_kernels, only: double_fields, exponentiate, fir, halve_fields, pair_fields
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_numbers, only: clear
  use fortcwt_rows, only: read_complex, row_reader, spare_chunk
  use fortcwt_specification, only: chunk
  implicit none
  private
  public :: level_for, level_points, allocate_pyramid, smooth_row, sum_rows

  !> Positions are handled so many at a time, and a level has so many points to spare at each end.
  integer(ik), parameter, public :: piece = 256, overhang = 5
  !> The Gaussian reaches so many widths, where it has fallen to 1e-14; or on noise, which has no spikes, to 4e-6.
  real(dp), parameter :: reach = 8, reach_on_noise = 5
  integer(ik), parameter :: most_half = 8*8 + 2, padding = 2*most_half + 4

  !> One thread's arrays.
  type, public :: pyramid
    real(dp), pointer :: halved(:) => null(), reversed(:) => null(), pieces(:) => null()
  end type pyramid

contains

  !> For a Gaussian of this width, in samples. Noise has no steep slopes, so it can do with half the points.
  pure integer function level_for(width, is_noise)
    real(dp), intent(in) :: width
    logical, intent(in) :: is_noise

    level_for = max(0, exponent(width) - merge(2, 3, is_noise))
  end function level_for

  !> The last point of a level that lies within n samples.
  pure integer(ik) function level_points(n, level)
    integer(ik), intent(in) :: n
    integer, intent(in) :: level

    level_points = ishft(n - 1, -level)
  end function level_points

  subroutine allocate_pyramid(self, n, memory)
    type(pyramid), intent(out) :: self
    integer(ik), intent(in) :: n
    type(pool), intent(inout) :: memory

    call allocate_in(memory, self%halved, 0_ik, 4*(n + 2*padding) - 1)
    call allocate_in(memory, self%reversed, 0_ik, 4*(n + 2*padding) - 1)
    call allocate_in(memory, self%pieces, 0_ik, 8*(piece + 6*overhang) - 1)
  end subroutine allocate_pyramid

  !> The fields of a row, at every sample of the readers' plan, smoothed as far as their level goes. Beyond the record
  !> they are mirrored, or repeated if its boundary is periodic. peaks are the largest of both powers.
  subroutine smooth_row(self, readers, thread, row, factors, width, is_noise, smoothed, peaks)
    type(pyramid), intent(in) :: self
    type(row_reader), intent(in) :: readers(2)
    integer, intent(in) :: thread, row
    real(dp), intent(in) :: factors(2), width
    logical, intent(in) :: is_noise
    real(dp), intent(out) :: smoothed(4, -overhang:*), peaks(2)
    real(dp), pointer :: u(:), v(:)
    integer(ik) :: n, last, first, count, done
    integer :: level, variant

    n = readers(1)%plan%spec%n
    variant = readers(1)%plan%spec%variant
    level = level_for(width, is_noise)
    last = level_points(n, level)
    call clear(4*(last + 1 + 2*padding), self%halved)
    u => spare_chunk(readers(1), thread, 1)
    v => spare_chunk(readers(2), thread, 1)
    do first = 0, n - 1, chunk
      count = min(chunk, n - first)
      call read_complex(readers(1), thread, row, first, count, u)
      call read_complex(readers(2), thread, row, first, count, v)
      do done = 0, count - 1, piece
        call add_piece(first + done, min(piece, count - done), u(2*done + 1:), v(2*done + 1:), self%pieces, self%halved)
      end do
    end do
    call convolve(variant, n, readers(1)%plan%spec%boundary == periodic, width, merge(reach_on_noise, reach, is_noise), level, &
                  last, self%halved, self%reversed, smoothed)
    peaks = 0
    do done = 0, last, 4
      peaks = max(peaks, smoothed(:2, done))
    end do
  contains
    !> Halves the rate of one piece, as if it stood alone, and adds it to the others.
    subroutine add_piece(start, length, a, b, stages, halved)
      integer(ik), intent(in) :: start, length
      real(dp), intent(in) :: a(*), b(*)
      real(dp), intent(out) :: stages(4, -overhang:piece + 5*overhang - 1, 0:1)
      real(dp), intent(inout) :: halved(4, -padding:*)
      integer(ik) :: low, high, next
      integer :: stage

      if (level == 0) then
        call pair_fields(variant, length, a, b, factors, halved(1, start))
        return
      end if
      call pair_fields(variant, length, a, b, factors, stages(1, 0, 0))
      low = start
      high = start + length - 1
      do stage = 0, level - 1
        stages(:, -4:-1, mod(stage, 2)) = 0
        stages(:, high - low + 1:high - low + 4, mod(stage, 2)) = 0
        next = floor_half(low - 1)
        high = floor_half(high + 2)
        call halve_fields(variant, high - next + 1, stages(1, 2*next - 2 - low, mod(stage, 2)), stages(1, 0, 1 - mod(stage, 2)))
        low = next
      end do
      halved(:, low:high) = halved(:, low:high) + stages(:, 0:high - low, mod(level, 2))
    end subroutine add_piece
  end subroutine smooth_row

  pure integer(ik) function floor_half(i)
    integer(ik), intent(in) :: i

    floor_half = (i - modulo(i, 2_ik))/2
  end function floor_half

  !> Applies what halving and doubling leave of the Gaussian, to the record and to each of its images within reach.
  subroutine convolve(variant, n, is_periodic, width, widths, level, last, halved, reversed, smoothed)
    integer, intent(in) :: variant, level
    integer(ik), intent(in) :: n, last
    logical, intent(in) :: is_periodic
    real(dp), intent(in) :: width, widths, halved(4, -padding:last + padding)
    real(dp), intent(out) :: reversed(4, -last - padding:padding), smoothed(4, -overhang:last + overhang)
    real(dp) :: taps(-most_half:most_half), x(-most_half:most_half), ratio, sigma, kurtosis, total, offset
    integer(ik) :: half, image, images, shift, low, high, ends(2), t
    logical :: is_turned

    ! Halving has variance 1 and fourth cumulant -1/2 at each stage, in that stage's points; doubling has 3/2 and -3/4.
    ratio = 2.0_dp**level
    sigma = sqrt(width**2 - 2.5_dp*(ratio**2 - 1)/3)/ratio
    kurtosis = 1.25_dp*(ratio**4 - 1)/15/(sigma*ratio)**4/24
    half = min(most_half, ceiling(widths*sigma, ik))
    images = ceiling((half + 2*overhang)*ratio/n, ik)
    smoothed = 0
    do t = 0, 2*images
      image = merge(-t/2, (t + 1)/2, mod(t, 2_ik) == 0)
      is_turned = btest(image, 0) .and. .not. is_periodic
      ! The image of point j lies at offset + j, or if it is turned at offset - j.
      offset = real(merge((image + 1)*n - 1, image*n, is_turned), dp)/ratio
      shift = nint(offset, ik)
      ends = merge((/-last - 3, 2_ik/), (/-2_ik, last + 3/), is_turned)
      low = max(-overhang, shift + ends(1) - half)
      high = min(last + overhang, shift + ends(2) + half)
      if (high < low) cycle
      if (image == 0 .or. level > 0) call find_taps(offset - shift)
      if (is_turned) then
        ends = (/low - shift - half, high - shift + half/)
        reversed(:, ends(1):ends(2)) = halved(:, -ends(1):-ends(2):-1)
        call fir(variant, 4*(high - low + 1), 2*half + 1, 4_ik, taps(-half), reversed(1, ends(1)), smoothed(1, low), .true.)
      else
        call fir(variant, 4*(high - low + 1), 2*half + 1, 4_ik, taps(-half), halved(1, low - shift - half), smoothed(1, low), &
                 .true.)
      end if
    end do
  contains
    !> The record itself comes first, and its taps set the total.
    subroutine find_taps(fraction)
      real(dp), intent(in) :: fraction
      integer :: j

      do j = -int(half), int(half)
        x(j) = ((j + fraction)/sigma)**2
      end do
      taps(-half:half) = -x(-half:half)/2
      call exponentiate(variant, 2*half + 1, taps(-half))
      taps(-half:half) = taps(-half:half)*(1 + kurtosis*(3 + x(-half:half)*(x(-half:half) - 6)))
      if (image == 0) total = sum(taps(-half:half))
      taps(-half:half) = taps(-half:half)*(1/total)
    end subroutine find_taps
  end subroutine convolve

  !> A weighted sum of smoothed rows, from fine to coarse, on count points of a level that is no coarser than theirs.
  !> Row j begins at rows(starts(j)). The result is complete as it stands at those points' samples.
  subroutine sum_rows(self, variant, rows, starts, levels, weights, level, first, count, fields)
    type(pyramid), intent(in) :: self
    integer, intent(in) :: variant, levels(:), level
    real(dp), intent(in) :: rows(0:*), weights(:)
    integer(ik), intent(in) :: starts(:), first, count
    real(dp), pointer :: fields(:)
    integer(ik) :: at

    call descend(self%pieces)
    fields => self%pieces(at:at + 4*count - 1)
  contains
    subroutine descend(stages)
      real(dp), intent(out) :: stages(4, 0:piece + 6*overhang - 1, 0:1)
      real(dp) :: taps(-7:7)
      integer(ik) :: lows(level:levels(size(levels))), highs(level:levels(size(levels))), skipped
      integer :: here, side, j

      lows(level) = first - merge(2, 0, level > 0)
      highs(level) = first + count - 1 + merge(2, 0, level > 0)
      do here = level + 1, levels(size(levels))
        lows(here) = floor_half(lows(here - 1)) - 1
        highs(here) = floor_half(highs(here - 1)) + 2
      end do
      j = size(levels)
      side = 0
      skipped = 0
      do here = levels(size(levels)), level, -1
        if (j < size(levels)) then
          call double_fields(variant, highs(here + 1) - lows(here + 1) - 2, stages(1, skipped, side), stages(1, 0, 1 - side))
          side = 1 - side
          skipped = modulo(lows(here), 2_ik)
        end if
        do j = j, 1, -1
          if (levels(j) < here) exit
          call fir(variant, 4*(highs(here) - lows(here) + 1), 1_ik, 1_ik, weights(j:j), rows(starts(j) &
                + 4*(overhang + lows(here))), stages(1, skipped, side), j < size(levels))
        end do
      end do
      if (level > 0) then
        ! What the remaining doublings would give at every 2**level-th sample.
        taps = 0
        taps(0) = 1
        do here = 1, level
          taps(-2:2) = (/(sum(taps(2*j - 3:2*j + 3)*(/1, 6, 15, 20, 15, 6, 1/))/32, j=-2, 2)/)
        end do
        call fir(variant, 4*count, 5_ik, 4_ik, taps(-2), stages(1, skipped, side), stages(1, 0, 1 - side), .false.)
        side = 1 - side
        skipped = 0
      end if
      at = 4*(skipped + side*(piece + 6*overhang))
    end subroutine descend
  end subroutine sum_rows

end module fortcwt_pyramid
