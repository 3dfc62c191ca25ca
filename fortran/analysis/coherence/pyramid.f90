!> Smooths the products of two rows along position by a Gaussian, at a cost that does not grow with its width.
!>
!>   1. The rate is halved until the Gaussian is 4 to 8 points wide: add_halved.
!>   2. The rest of the Gaussian is applied at that level: apply_gaussian.
!>   3. Doubling the rate again completes it. Rows are summed across scales on the way, so they share the doublings: sum_rows.
!>
!> Every weight is positive and every filter is short, so a huge spike spoils nothing beyond the Gaussian's own reach.
module fortcwt_pyramid
  use fortcwt_kinds, only: dp, ik
  use fortcwt_coarse_gaussian, only: apply_gaussian, gaussian, last_point, overhang, padding, per_point
  use fortcwt_kernels, only: double_products, fir, form_products, halve_products
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_reducing, only: pair_reader
  use fortcwt_rows, only: coefficient_slot, read_complex, spare_chunk
  use fortcwt_specification, only: chunk
  use fortcwt_vectors, only: clear
  implicit none
  private
  public :: allocate_pyramid, smooth_row, sum_rows

  !> Positions are handled so many at a time, which keeps every stage in the first cache.
  integer(ik), parameter, public :: piece = 256
  !> The points in a stage: a piece, and what the filters need beyond its ends.
  integer(ik), parameter :: stage_length = piece + 6*overhang
  !> The filters that halve the rate, and that finish a row, reach so many points each way.
  integer(ik), parameter :: halving_reach = 2, finishing_reach = 2
  !> Smoothed powers vary slowly, so a look at every few points finds their peaks.
  integer(ik), parameter :: peak_stride = 4

  !> One thread's arrays.
  type, public :: pyramid
    !> A row's products at its level, and a mirror image of them.
    real(dp), pointer :: halved(:) => null(), reversed(:) => null()
    !> Two stages, which take turns to hold a piece as it goes from level to level.
    real(dp), pointer :: stages(:) => null()
  end type pyramid

  !> A smoothed row's part in a sum across scales.
  type, public :: weighted_row
    !> Where it begins among the smoothed rows.
    integer(ik) :: start
    integer :: level
    real(dp) :: weight
  end type weighted_row

contains

  subroutine allocate_pyramid(self, n, memory)
    type(pyramid), intent(out) :: self
    integer(ik), intent(in) :: n
    type(pool), intent(inout) :: memory

    call allocate_in(memory, self%halved, 0_ik, per_point*(n + 2*padding) - 1)
    call allocate_in(memory, self%reversed, 0_ik, per_point*(n + 2*padding) - 1)
    call allocate_in(memory, self%stages, 0_ik, 2*per_point*stage_length - 1)
  end subroutine allocate_pyramid

  !> Steps 1 and 2 for one row of both signals, each first multiplied by its factor. peaks are the largest of both powers.
  subroutine smooth_row(self, readers, thread, row, factors, bell, smoothed, peaks)
    type(pyramid), intent(in) :: self
    type(pair_reader), intent(in) :: readers
    integer, intent(in) :: thread, row
    real(dp), intent(in) :: factors(2)
    type(gaussian), intent(in) :: bell
    real(dp), intent(out) :: smoothed(per_point, -overhang:*), peaks(2)
    real(dp), pointer :: u(:), v(:)
    integer(ik) :: n, last, first, count, point
    integer :: variant

    n = readers%a%plan%spec%n
    variant = readers%a%plan%spec%variant
    last = last_point(bell, n)
    call clear(per_point*(last + 1 + 2*padding), self%halved)
    u => spare_chunk(readers%a, thread, coefficient_slot)
    v => spare_chunk(readers%b, thread, coefficient_slot)
    do first = 0, n - 1, chunk
      count = min(chunk, n - first)
      call read_complex(readers%a, thread, row, first, count, u)
      call read_complex(readers%b, thread, row, first, count, v)
      call add_chunk(u, v, self%stages, self%halved)
    end do
    call apply_gaussian(bell, readers%a%plan%spec, last, self%halved, self%reversed, smoothed)
    peaks = 0
    do point = 0, last, peak_stride
      peaks = max(peaks, smoothed(:2, point))
    end do

  contains

    subroutine add_chunk(a, b, stages, halved)
      real(dp), intent(in) :: a(2, first:*), b(2, first:*)
      real(dp), intent(out) :: stages(per_point, -overhang:*)
      real(dp), intent(inout) :: halved(per_point, -padding:*)
      integer(ik) :: start, length

      do start = first, first + count - 1, piece
        length = min(piece, first + count - start)
        if (bell%level == 0) then
          call form_products(variant, length, a(1, start), b(1, start), factors, halved(1, start))
        else
          call form_products(variant, length, a(1, start), b(1, start), factors, stages(1, 0))
          call add_halved(variant, bell%level, start, length, stages, halved)
        end if
      end do
    end subroutine add_chunk
  end subroutine smooth_row

  !> Takes the piece in stage 0, which begins at sample start, down to a level as if it stood alone, and adds it to the others.
  subroutine add_halved(variant, level, start, length, stages, halved)
    integer, intent(in) :: variant, level
    integer(ik), intent(in) :: start, length
    real(dp), intent(inout) :: stages(per_point, -overhang:stage_length - overhang - 1, 0:1), halved(per_point, -padding:*)
    integer(ik) :: low, high, coarse_low, coarse_high, first_read
    integer :: halving, stage

    ! The stage in use holds the points from low to high, at its places from 0.
    stage = 0
    low = start
    high = start + length - 1
    do halving = 1, level
      stages(:, -2*halving_reach:-1, stage) = 0
      stages(:, high - low + 1:high - low + 2*halving_reach, stage) = 0
      coarse_low = floor_half(low - halving_reach + 1)
      coarse_high = floor_half(high + halving_reach)
      first_read = 2*coarse_low - halving_reach - low
      call halve_products(variant, coarse_high - coarse_low + 1, stages(1, first_read, stage), stages(1, 0, 1 - stage))
      stage = 1 - stage
      low = coarse_low
      high = coarse_high
    end do
    halved(:, low:high) = halved(:, low:high) + stages(:, 0:high - low, stage)
  end subroutine add_halved

  pure integer(ik) function floor_half(i)
    integer(ik), intent(in) :: i

    floor_half = (i - modulo(i, 2_ik))/2
  end function floor_half

  !> Step 3: a weighted sum of smoothed rows, on count points from first of a level that is no coarser than theirs.
  !> The terms go from fine to coarse. The sums are fully smoothed, and last until the pyramid is used again.
  subroutine sum_rows(self, variant, rows, terms, level, first, count, sums)
    type(pyramid), intent(in) :: self
    integer, intent(in) :: variant, level
    real(dp), intent(in) :: rows(0:*)
    type(weighted_row), intent(in) :: terms(:)
    integer(ik), intent(in) :: first, count
    real(dp), pointer :: sums(:)
    ! The points that are needed of each level.
    integer(ik) :: lows(level:terms(size(terms))%level), highs(level:terms(size(terms))%level)
    ! The stage that holds the sum so far, and the place in it of the first point that is needed.
    integer(ik) :: stage, place
    integer(ik) :: start
    integer :: coarsest

    coarsest = terms(size(terms))%level
    call find_needed_points()
    call descend(self%stages)
    if (level > 0) call finish_smoothing(self%stages)
    start = per_point*(stage*stage_length + place)
    sums => self%stages(start:start + per_point*count - 1)

  contains

    subroutine find_needed_points()
      integer(ik) :: margin
      integer :: here

      margin = merge(finishing_reach, 0_ik, level > 0)
      lows(level) = first - margin
      highs(level) = first + count - 1 + margin
      ! Doubling makes the fine points 2 j and 2 j + 1 from the coarse points j - 1 to j + 2.
      do here = level + 1, coarsest
        lows(here) = floor_half(lows(here - 1)) - 1
        highs(here) = floor_half(highs(here - 1)) + 2
      end do
    end subroutine find_needed_points

    !> From the coarsest level down, doubles the rate of the sum so far and adds the rows of each level.
    subroutine descend(stages)
      real(dp), intent(out) :: stages(per_point, 0:stage_length - 1, 0:1)
      integer(ik) :: pairs, reals, from
      integer :: here, term
      logical :: has_sum

      stage = 0
      place = 0
      term = size(terms)
      has_sum = .false.
      do here = coarsest, level, -1
        if (has_sum) then
          pairs = highs(here + 1) - lows(here + 1) - 2
          call double_products(variant, pairs, stages(1, place, stage), stages(1, 0, 1 - stage))
          stage = 1 - stage
          place = modulo(lows(here), 2_ik)
        end if
        reals = per_point*(highs(here) - lows(here) + 1)
        do while (term >= 1)
          if (terms(term)%level < here) exit
          from = terms(term)%start + per_point*(overhang + lows(here))
          call fir(variant, reals, 1_ik, 1_ik, (/terms(term)%weight/), rows(from), stages(1, place, stage), has_sum)
          has_sum = .true.
          term = term - 1
        end do
      end do
    end subroutine descend

    subroutine finish_smoothing(stages)
      real(dp), intent(inout) :: stages(per_point, 0:stage_length - 1, 0:1)
      real(dp) :: taps(2*finishing_reach + 1)

      taps = skipped_doublings(level)
      call fir(variant, per_point*count, 2*finishing_reach + 1, per_point, taps, stages(1, place, stage), stages(1, 0, 1 - stage), &
               .false.)
      stage = 1 - stage
      place = 0
    end subroutine finish_smoothing
  end subroutine sum_rows

  !> The filter that gives, at a level's own points, what doubling from there to the full rate would.
  pure function skipped_doublings(level) result(taps)
    integer, intent(in) :: level
    real(dp) :: taps(-finishing_reach:finishing_reach)
    real(dp), parameter :: doubling(-3:3) = (/1, 6, 15, 20, 15, 6, 1/)/32.0_dp
    real(dp) :: padded(-2*finishing_reach - 3:2*finishing_reach + 3)
    integer(ik) :: j
    integer :: doublings

    taps = 0
    taps(0) = 1
    padded = 0
    do doublings = 1, level
      padded(-finishing_reach:finishing_reach) = taps
      do j = -finishing_reach, finishing_reach
        taps(j) = sum(padded(2*j - 3:2*j + 3)*doubling)
      end do
    end do
  end function skipped_doublings

end module fortcwt_pyramid
