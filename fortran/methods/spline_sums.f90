!> The steps that M02 and A19 share, in fortcwt_m02 and fortcwt_a19: from the signal's spline to a row
!> (the paper's equations 22 to 25, 34 and 35, with the boundaries of section 3.5).
!>
!> g grows as the fourth power of the distance summed, and the sparse filter must cancel all of that.
!> So g is summed afresh on segments about as long as the wavelet, which keeps the digits lost
!> the same at every scale and length.
module fortcwt_spline_sums
  use fortcwt_kinds, only: dp, ik
  use fortcwt_approximation, only: support
  use fortcwt_boundaries, only: extend, natural_period, periodic, zero
  use fortcwt_dilated_fir, only: store_component
  use fortcwt_iir, only: cubic_poles, deconvolution_gain, deconvolve, iir_tail
  use fortcwt_kernel_constants, only: group_span
  use fortcwt_kernels, only: sparse_fir
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_numbers, only: ceiling_ratio
  use fortcwt_sparse_filters, only: design_sparse_filter, group_taps, remove_moments
  use fortcwt_specification, only: specification
  implicit none
  private
  public :: create_spline_sums, allocate_sums_worker, spline_length, spline_coefficients, spline_sums_row

  type, public :: spline_sums
    integer(ik) :: knots = 0
    !> For each row, how many tap groups it uses, and space for one at each knot: their starts, and each part's weights.
    integer(ik), pointer :: groups(:) => null(), starts(:) => null()
    real(dp), pointer :: weights(:) => null()
    !> False sums the whole signal at once, to show what the segments are for.
    logical :: is_segmented = .true.
  end type spline_sums

  type, public :: sums_worker
    !> g, followed by a workspace of one span for each tap group.
    real(dp), pointer :: sums(:) => null()
    integer(ik), pointer :: starts(:) => null()
    !> Whether g is that of the whole signal, and the four running sums at its end.
    logical :: is_whole = .false.
    real(dp) :: running(4) = 0
  end type sums_worker

  !> Outputs of one call of sparse_fir, and of the shortest segment.
  integer(ik), parameter :: run = group_span - (group_taps - 1), shortest_segment = 41
  !> sparse_fir may read so many values of g beyond a segment.
  integer(ik), parameter :: overrun = 24
  !> Runs are taken a knot apart only if the knots lie so many runs apart. Nearer ones share the cache anyway.
  integer(ik), parameter :: far_apart = 4

contains

  !> Designs each row's sparse filter from the jumps of the wavelet's third derivative.
  subroutine create_spline_sums(self, spec, spikes, is_segmented, memory)
    type(spline_sums), intent(out) :: self
    type(specification), intent(in) :: spec
    complex(dp), intent(in) :: spikes(:)
    logical, intent(in) :: is_segmented
    type(pool), intent(inout) :: memory
    complex(dp) :: jumps(size(spikes))
    real(dp) :: scale, spacing
    integer :: row

    self%knots = size(spikes)
    self%is_segmented = is_segmented
    call allocate_in(memory, self%groups, 1_ik, int(spec%rows, ik))
    call allocate_in(memory, self%starts, 0_ik, self%knots*spec%rows - 1)
    call allocate_in(memory, self%weights, 0_ik, group_taps*self%knots*spec%components*spec%rows - 1)
    if (memory%failed) return
    jumps = spikes*deconvolution_gain(cubic_poles)
    call remove_moments(jumps)
    do row = 1, spec%rows
      scale = spec%scales(row)
      spacing = support(spec%wavelet)/(self%knots/2*scale)
      call design_sparse_filter(jumps*(spec%factors(row)*scale**4), spacing, spec%components, self%groups(row), &
                                self%starts(self%knots*(row - 1):), self%weights(weights_start(self, spec, row, 1_ik):))
    end do
  end subroutine create_spline_sums

  !> Where the weights of one part of a row begin.
  pure integer(ik) function weights_start(self, spec, row, component)
    type(spline_sums), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    integer(ik), intent(in) :: component
    weights_start = group_taps*self%knots*(spec%components*(row - 1) + component - 1)
  end function weights_start

  !> The boundary by which the spline coefficients continue. They hold any mirror image already.
  pure integer function spline_boundary(spec)
    type(specification), intent(in) :: spec
    spline_boundary = merge(zero, periodic, spec%boundary == zero)
  end function spline_boundary

  !> How many spline coefficients a signal has. With a zero boundary they ring on past both ends.
  pure integer(ik) function spline_length(spec)
    type(specification), intent(in) :: spec
    spline_length = natural_period(spec%n, spec%boundary)
    if (spec%boundary == zero) spline_length = spec%n + 2*iir_tail
  end function spline_length

  !> Where position 0 lies among the spline coefficients.
  pure integer(ik) function spline_origin(spec)
    type(specification), intent(in) :: spec
    spline_origin = merge(iir_tail, 0, spec%boundary == zero)
  end function spline_origin

  !> The most values of g that a segment, or the whole signal, needs.
  pure integer(ik) function longest_sum(self, spec)
    type(spline_sums), intent(in) :: self
    type(specification), intent(in) :: spec
    longest_sum = spline_length(spec) + group_taps*self%knots + 2*group_span
  end function longest_sum

  subroutine allocate_sums_worker(self, spec, memory, worker)
    type(spline_sums), intent(in) :: self
    type(specification), intent(in) :: spec
    type(pool), intent(inout) :: memory
    type(sums_worker), intent(out) :: worker

    call allocate_in(memory, worker%sums, 0_ik, longest_sum(self, spec) + self%knots*group_span)
    call allocate_in(memory, worker%starts, 1_ik, self%knots)
  end subroutine allocate_sums_worker

  !> c = f * (beta_3)**(-1) of equation 23, up to a constant that the sparse filters carry.
  subroutine spline_coefficients(spec, signal, coefficients)
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(*)
    real(dp), intent(out) :: coefficients(*)
    real(dp) :: scratch(1)

    call extend(signal, spec%n, spec%boundary, -spline_origin(spec), spline_length(spec), coefficients)
    call deconvolve(spec%variant, cubic_poles, 1_ik, spline_length(spec), coefficients, scratch)
  end subroutine spline_coefficients

  !> One row at every sample, by equation 24 or 35.
  subroutine spline_sums_row(self, spec, coefficients, worker, row, result)
    type(spline_sums), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: coefficients(*)
    type(sums_worker), intent(inout) :: worker
    integer, intent(in) :: row
    real(dp), intent(out) :: result(spec%components, 0:spec%n - 1)
    integer(ik), pointer :: starts(:)
    integer(ik) :: groups, extent, length, first, count

    groups = self%groups(row)
    starts => self%starts(self%knots*(row - 1):self%knots*(row - 1) + groups - 1)
    extent = starts(groups) - starts(1)
    if (self%is_segmented .and. 2*extent <= spline_length(spec) + group_taps*self%knots) then
      length = max(shortest_segment, extent)
      worker%is_whole = .false.
      do first = 0, spec%n - 1, length
        count = min(length, spec%n - first)
        call sum_segment(spec, coefficients, first + starts(1), count + extent + group_taps - 1, worker%sums)
        call filter_segment(first, count)
      end do
    else
      if (.not. worker%is_whole) call sum_whole(spec, coefficients, worker)
      call filter_segment(0_ik, spec%n)
    end if

  contains

    !> Runs that lie a knot apart read almost the same samples, so they are taken one after another.
    subroutine filter_segment(start, outputs)
      integer(ik), intent(in) :: start, outputs
      real(dp) :: values(run)
      integer(ik) :: pitch, step, column, at, here, component, c

      pitch = outputs
      if (extent > far_apart*run*groups) pitch = min(outputs, extent/(groups - 1))
      step = run
      if (pitch < outputs) step = ceiling_ratio(pitch, ceiling_ratio(pitch, run))
      do column = 0, pitch - 1, step
        do at = column, outputs - 1, pitch
          here = min(step, pitch - column, outputs - at)
          do c = 1, groups
            worker%starts(c) = at + starts(c) - starts(1)
            if (worker%is_whole) worker%starts(c) = place_group(self, spec, worker, c, at + starts(c))
          end do
          do component = 1, spec%components
            call sparse_fir(spec%variant, here, groups, worker%starts, self%weights(weights_start(self, spec, row, component):), &
                            worker%sums, values)
            call store_component(here, spec%components, component, values, result(1, start + at))
          end do
        end do
      end do
    end subroutine filter_segment
  end subroutine spline_sums_row

  !> g of equation 25, on count samples from position first. The sparse filter cannot see the segment's mean, so removing
  !> it changes nothing but the digits kept.
  subroutine sum_segment(spec, coefficients, first, count, sums)
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: coefficients(*)
    integer(ik), intent(in) :: first, count
    real(dp), intent(out) :: sums(count + overrun)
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
      call extend(coefficients, spline_length(spec), spline_boundary(spec), first + spline_origin(spec) + at, &
                  min(in_cache, count - at), piece)
    end subroutine take
  end subroutine sum_segment

  !> g on the whole signal, for wavelets about as long as it. With a period, removing the mean
  !> before and after every sum keeps g periodic.
  subroutine sum_whole(spec, coefficients, worker)
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: coefficients(*)
    type(sums_worker), intent(inout) :: worker
    integer(ik) :: count

    count = spline_length(spec)
    call extend(coefficients, count, periodic, 0_ik, count, worker%sums)
    if (spec%boundary == zero) then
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

  !> The sum, by a loop that vectorises.
  pure real(dp) function total(count, values)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: values(count)
    integer(ik), parameter :: lanes = 8
    real(dp) :: totals(lanes)
    integer(ik) :: l

    totals = 0
    do l = 1, count - lanes + 1, lanes
      totals = totals + values(l:l + lanes - 1)
    end do
    total = sum(totals) + sum(values(count - mod(count, lanes) + 1:))
  end function total

  !> Equation B10 four times over, in place, carrying on from the running sums.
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
  !> that leaves the stored part is built in the tap group's own workspace: it wraps, or with a zero boundary
  !> is zero to the left and the paper's cubic to the right.
  integer(ik) function place_group(self, spec, worker, group, position) result(at)
    type(spline_sums), intent(in) :: self
    type(specification), intent(in) :: spec
    type(sums_worker), intent(inout) :: worker
    integer(ik), intent(in) :: group, position
    integer(ik) :: count, first

    count = spline_length(spec)
    first = position + spline_origin(spec)
    if (spec%boundary /= zero) first = modulo(first, count)
    at = first
    if (first >= 0 .and. first + group_span <= count) return
    at = longest_sum(self, spec) + (group - 1)*group_span
    call extend(worker%sums(:count - 1), count, spline_boundary(spec), first, group_span, worker%sums(at:))
    if (spec%boundary == zero) call continue_cubic(worker%running, first - count + 1, worker%sums(at:))
  end function place_group

  !> g where the signal has ended. The first value lies `past` samples after the last one summed.
  pure subroutine continue_cubic(running, past, values)
    real(dp), intent(in) :: running(4)
    integer(ik), intent(in) :: past
    real(dp), intent(inout) :: values(0:group_span - 1)
    real(dp) :: l
    integer :: i

    do i = int(max(0_ik, min(1 - past, group_span))), int(group_span) - 1
      l = real(past, dp) + i
      values(i) = running(4) + l*(running(3) + (l + 1)*(running(2)/2 + (l + 2)*(running(1)/6)))
    end do
  end subroutine continue_cubic
end module fortcwt_spline_sums
