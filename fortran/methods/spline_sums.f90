!> M02CWT and A19CWT (sections 3.3 to 3.5; Munoz, Ertle & Unser 2002; Arizumi & Aksenova 2019).
!> They differ only in their spikes, which fortcwt_approximation gives.
!>
!> g grows as the fourth power of the distance summed, and the comb must cancel all of that.
!> So g is summed afresh on segments about as long as the wavelet, which keeps the digits lost
!> the same at every scale and length.
module fortcwt_spline_sums
  use fortcwt_kinds, only: dp, ik
  use fortcwt_approximation, only: support
  use fortcwt_boundaries, only: extend, natural_period, periodic, zero
  use fortcwt_combs, only: design_comb, remove_moments
  use fortcwt_dilated_fir, only: store_part
  use fortcwt_iir, only: cubic_poles, deconvolution_gain, deconvolve, iir_tail
  use fortcwt_kernel_constants, only: comb_span
  use fortcwt_kernels, only: comb
  use fortcwt_memory, only: claim, pool
  use fortcwt_numbers, only: ceiling_ratio
  use fortcwt_problem, only: problem
  implicit none
  private
  public :: create_spline_sums, claim_sums_worker, spline_length, spline_coefficients, spline_sums_row

  type, public :: spline_sums
    integer(ik) :: knots = 0
    !> For each row, knots starts and 8 knots weights for each part, of which teeth are in use.
    integer(ik), pointer :: teeth(:) => null(), starts(:) => null()
    real(dp), pointer :: weights(:) => null()
    !> False sums the whole signal at once, to show what the segments are for.
    logical :: is_segmented = .true.
  end type spline_sums

  type, public :: sums_worker
    !> g, followed by room for one span of each tooth.
    real(dp), pointer :: sums(:) => null()
    integer(ik), pointer :: starts(:) => null()
    !> Whether g is that of the whole signal, and the four running sums at its end.
    logical :: is_whole = .false.
    real(dp) :: running(4) = 0
  end type sums_worker

  !> Outputs of one call of comb, and of the shortest segment.
  integer(ik), parameter :: run = comb_span - 7, shortest_segment = 41

contains

  subroutine create_spline_sums(self, task, spikes, is_segmented, memory)
    type(spline_sums), intent(out) :: self
    type(problem), intent(in) :: task
    complex(dp), intent(in) :: spikes(:)
    logical, intent(in) :: is_segmented
    type(pool), intent(inout) :: memory
    complex(dp) :: jumps(size(spikes))
    real(dp) :: scale
    integer :: row

    self%knots = size(spikes)
    self%is_segmented = is_segmented
    call claim(memory, self%teeth, 1_ik, int(task%rows, ik))
    call claim(memory, self%starts, 0_ik, self%knots*task%rows - 1)
    call claim(memory, self%weights, 0_ik, 8*self%knots*task%parts*task%rows - 1)
    if (memory%failed) return
    jumps = spikes*deconvolution_gain(cubic_poles)
    call remove_moments(jumps)
    do row = 1, task%rows
      scale = task%scales(row)
      call design_comb(jumps*(task%factors(row)*scale**4), support(task%wavelet)/(self%knots/2*scale), task%parts, &
                       self%teeth(row), self%starts(self%knots*(row - 1):), self%weights(8*self%knots*task%parts*(row - 1):))
    end do
  end subroutine create_spline_sums

  !> How many spline coefficients a signal has. With a zero boundary they ring on past both ends.
  pure integer(ik) function spline_length(task)
    type(problem), intent(in) :: task
    spline_length = natural_period(task%n, task%boundary)
    if (task%boundary == zero) spline_length = task%n + 2*iir_tail
  end function spline_length

  pure integer(ik) function spline_origin(task)
    type(problem), intent(in) :: task
    spline_origin = merge(iir_tail, 0, task%boundary == zero)
  end function spline_origin

  pure integer(ik) function longest_sum(self, task)
    type(spline_sums), intent(in) :: self
    type(problem), intent(in) :: task
    longest_sum = spline_length(task) + 8*self%knots + 2*comb_span
  end function longest_sum

  subroutine claim_sums_worker(self, task, memory, worker)
    type(spline_sums), intent(in) :: self
    type(problem), intent(in) :: task
    type(pool), intent(inout) :: memory
    type(sums_worker), intent(out) :: worker

    call claim(memory, worker%sums, 0_ik, longest_sum(self, task) + self%knots*comb_span)
    call claim(memory, worker%starts, 1_ik, self%knots)
  end subroutine claim_sums_worker

  !> c = f * (beta_3)**(-1), up to a constant that the combs carry.
  subroutine spline_coefficients(task, signal, coefficients)
    type(problem), intent(in) :: task
    real(dp), intent(in) :: signal(*)
    real(dp), intent(out) :: coefficients(*)
    real(dp) :: scratch(1)

    call extend(signal, task%n, task%boundary, -spline_origin(task), spline_length(task), coefficients)
    call deconvolve(task%variant, cubic_poles, 1_ik, spline_length(task), coefficients, scratch)
  end subroutine spline_coefficients

  !> One row, at every sample.
  subroutine spline_sums_row(self, task, coefficients, worker, row, result)
    type(spline_sums), intent(in) :: self
    type(problem), intent(in) :: task
    real(dp), intent(in) :: coefficients(*)
    type(sums_worker), intent(inout) :: worker
    integer, intent(in) :: row
    real(dp), intent(out) :: result(task%parts, 0:task%n - 1)
    integer(ik), pointer :: starts(:)
    integer(ik) :: teeth, extent, length, first, count

    teeth = self%teeth(row)
    starts => self%starts(self%knots*(row - 1):self%knots*(row - 1) + teeth - 1)
    extent = starts(teeth) - starts(1)
    if (self%is_segmented .and. 2*extent <= spline_length(task) + 8*self%knots) then
      length = max(shortest_segment, extent)
      worker%is_whole = .false.
      do first = 0, task%n - 1, length
        count = min(length, task%n - first)
        call sum_segment(task, coefficients, first + starts(1), count + extent + 7, worker%sums)
        call comb_segment(first, count)
      end do
    else
      if (.not. worker%is_whole) call sum_whole(task, coefficients, worker)
      call comb_segment(0_ik, task%n)
    end if

  contains

    !> Runs that lie a knot apart read almost the same samples, so they are taken one after another.
    subroutine comb_segment(start, outputs)
      integer(ik), intent(in) :: start, outputs
      real(dp) :: values(run)
      integer(ik) :: pitch, step, column, at, here, part, c

      pitch = outputs
      if (extent > 4*run*teeth) pitch = min(outputs, extent/(teeth - 1))
      step = run
      if (pitch < outputs) step = ceiling_ratio(pitch, ceiling_ratio(pitch, run))
      do column = 0, pitch - 1, step
        do at = column, outputs - 1, pitch
          here = min(step, pitch - column, outputs - at)
          do c = 1, teeth
            worker%starts(c) = at + starts(c) - starts(1)
            if (worker%is_whole) worker%starts(c) = place_tooth(self, task, worker, c, at + starts(c))
          end do
          do part = 1, task%parts
            call comb(task%variant, here, teeth, worker%starts, &
                      self%weights(8*self%knots*(task%parts*(row - 1) + part - 1):), worker%sums, values)
            call store_part(here, task%parts, part, values, result(1, start + at))
          end do
        end do
      end do
    end subroutine comb_segment
  end subroutine spline_sums_row

  !> g on count samples from position first. The comb cannot see the segment's mean, so removing
  !> it changes nothing but the digits kept.
  subroutine sum_segment(task, coefficients, first, count, sums)
    type(problem), intent(in) :: task
    real(dp), intent(in) :: coefficients(*)
    integer(ik), intent(in) :: first, count
    real(dp), intent(out) :: sums(count + 24)
    integer(ik), parameter :: in_cache = 2048
    real(dp) :: running(4), offset
    integer(ik) :: at

    ! A long segment is read twice, a piece at a time, so that it is written to memory only once.
    offset = 0
    do at = 0, count - 1, in_cache
      call take(sums)
      offset = offset + total(min(in_cache, count - at), sums)/count
    end do
    running = 0
    do at = 0, count - 1, in_cache
      if (count > in_cache) call take(sums(at + 1))
      call sum_four_times(min(in_cache, count - at), offset, sums(at + 1), running)
    end do
    sums(count + 1:) = 0

  contains

    subroutine take(piece)
      real(dp), intent(out) :: piece(*)
      call extend(coefficients, spline_length(task), merge(zero, periodic, task%boundary == zero), &
                  first + spline_origin(task) + at, min(in_cache, count - at), piece)
    end subroutine take
  end subroutine sum_segment

  !> g on the whole signal, for wavelets about as long as it. With a period, removing the mean
  !> before and after every sum keeps g periodic.
  subroutine sum_whole(task, coefficients, worker)
    type(problem), intent(in) :: task
    real(dp), intent(in) :: coefficients(*)
    type(sums_worker), intent(inout) :: worker
    integer(ik) :: count

    count = spline_length(task)
    call extend(coefficients, count, periodic, 0_ik, count, worker%sums)
    if (task%boundary == zero) then
      worker%running = 0
      call sum_four_times(count, 0.0_dp, worker%sums, worker%running)
    else
      call sum_periodically(worker%sums)
    end if
    worker%is_whole = .true.

  contains

    pure subroutine sum_periodically(sums)
      real(dp), intent(inout) :: sums(count)
      real(dp) :: offset, running
      integer(ik) :: l
      integer :: pass

      do pass = 1, 4
        offset = total(count, sums)/count
        running = 0
        do l = 1, count
          running = running + (sums(l) - offset)
          sums(l) = running
        end do
      end do
      sums = sums - total(count, sums)/count
    end subroutine sum_periodically
  end subroutine sum_whole

  pure real(dp) function total(count, values)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: values(count)
    real(dp) :: totals(8)
    integer(ik) :: l

    totals = 0
    do l = 1, count - 7, 8
      totals = totals + values(l:l + 7)
    end do
    total = sum(totals) + sum(values(count - mod(count, 8_ik) + 1:))
  end function total

  pure subroutine sum_four_times(count, offset, values, running)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: offset
    real(dp), intent(inout) :: values(count)
    real(dp), intent(inout) :: running(4)
    real(dp) :: first, second, third, fourth
    integer(ik) :: l

    first = running(1)
    second = running(2)
    third = running(3)
    fourth = running(4)
    do l = 1, count
      first = first + (values(l) - offset)
      second = second + first
      third = third + second
      fourth = fourth + third
      values(l) = fourth
    end do
    running = (/first, second, third, fourth/)
  end subroutine sum_four_times

  !> Where in worker%sums a span of the whole signal's g begins, from a position anywhere. A span
  !> that leaves the stored part is built in the tooth's own room: it wraps, or with a zero boundary
  !> is zero to the left and the paper's cubic to the right.
  integer(ik) function place_tooth(self, task, worker, tooth, position) result(at)
    type(spline_sums), intent(in) :: self
    type(problem), intent(in) :: task
    type(sums_worker), intent(inout) :: worker
    integer(ik), intent(in) :: tooth, position
    integer(ik) :: count, first

    count = spline_length(task)
    first = position + spline_origin(task)
    if (task%boundary /= zero) first = modulo(first, count)
    at = first
    if (first >= 0 .and. first + comb_span <= count) return
    at = longest_sum(self, task) + (tooth - 1)*comb_span
    call extend(worker%sums(:count - 1), count, merge(zero, periodic, task%boundary == zero), first, comb_span, &
                worker%sums(at:))
    if (task%boundary == zero) call continue_cubic(worker%running, first - count + 1, worker%sums(at:))
  end function place_tooth

  !> g where the signal has ended. The first value lies `past` samples after the last one summed.
  pure subroutine continue_cubic(running, past, values)
    real(dp), intent(in) :: running(4)
    integer(ik), intent(in) :: past
    real(dp), intent(inout) :: values(0:comb_span - 1)
    real(dp) :: l
    integer :: i

    do i = int(max(0_ik, min(1 - past, comb_span))), int(comb_span) - 1
      l = real(past, dp) + i
      values(i) = running(4) + l*(running(3) + (l + 1)*(running(2)/2 + (l + 2)*(running(1)/6)))
    end do
  end subroutine continue_cubic
end module fortcwt_spline_sums
