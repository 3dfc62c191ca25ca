!> Sums over uneven samples under a Gaussian window, at many positions, in time that grows only as their number.
!>
!> A Gaussian is the convolution of two narrower ones, and a sum over even nodes gives that convolution to rounding. So
!> the samples are spread on nodes by one, and the positions gather from the nodes by the other. Within a box of 0.8
!> widths, each node's weight is a polynomial, so a box needs only its moments, however many samples it holds.
!> Every weight is positive and every step is local. A sparse stretch therefore keeps its digits beside a dense one, and
!> empty time costs nothing. Where a window holds only a few samples, plain sums are quicker, and are used instead.
!>
!> The boxes give a weight to 1e-18 of the window's peak, which is too coarse for an outlier in its far tail. A sweep may
!> therefore reach further, with plain sums. Over many samples those are taken at a few knots, and interpolated.
!>
!> open_stretch takes in the samples by one of those three routes, and sum_windows then gives the sums at positions.
module fortcwt_window_sums
  use fortcwt_kinds, only: dp, ik, pi
  use fortcwt_box_tables, only: box, box_tables, square_nodes, window_nodes
  use fortcwt_kernel_constants, only: box_nodes, held_positions, held_samples, value_sum, weight_square_sum, weight_sum, window_sums
  use fortcwt_kernels, only: gather_box, rotations, spread_box, sum_directly, window_terms
  use fortcwt_memory, only: allocate_in, buffer, pool
  use fortcwt_numbers, only: ceiling_ratio
  use fortcwt_platform, only: kernel_variant
  use fortcwt_samples, only: uneven_record
  use fortcwt_sorting, only: count_below
  use fortcwt_tuning, only: box_cost, box_sample_cost, direct_pair_cost
  use fortcwt_vectors, only: clear
  implicit none
  private
  public :: allocate_sweep, open_stretch, sum_windows, first_window_mean, measure

  !> How far a sample counts, in widths of the window. Its weight there is 3e-18.
  real(dp), parameter, public :: usual_reach = 9
  !> The same at a position that is summed alone. Its weight there is 5e-32, so that a neighbour of 1e12 times the local
  !> scatter is the first to be missed.
  real(dp), parameter, public :: lone_reach = 12

  !> The most boxes that a stretch's positions span, and those on each side of them that the usual reach needs.
  integer(ik), parameter :: stretch_boxes = 256, margin_boxes = 12
  !> In widths of the window.
  real(dp), parameter, public :: longest_stretch = stretch_boxes*box
  !> The nodes of each series: those of all boxes, and those that the last one touches.
  integer(ik), parameter :: node_stride = square_nodes*(stretch_boxes + 2*margin_boxes + 2) + box_nodes + 2

  !> The kernels take so many positions at once, so they read and write a little beyond the last.
  integer(ik), parameter :: lanes = 8
  !> The most positions for one call of sum_windows.
  integer(ik), parameter, public :: most_summed = held_positions - lanes
  !> Samples are taken in so many at a time, whose terms stay in the first cache.
  integer(ik), parameter :: sample_run = 256

  !> Across one width, the weight of a sample 12 widths away goes as exp(6 x) for x from -1 to 1. Interpolation at so many
  !> of Chebyshev's points errs by 4 I_32(6) = 4e-20 of its middle value.
  integer(ik), parameter :: knots = 32

  integer, parameter :: by_boxes = 1, directly = 2, by_knots = 3

  !> One thread's way along a row, a stretch at a time.
  type, public :: sweep
    integer :: variant = 0
    type(box_tables) :: tables
    !> A sweep that reaches further than the boxes do spans one width at most.
    real(dp) :: frequency = 0, width = 0, reach = usual_reach
    !> The stretch's first position, from which its phases count; the mean of its values; and its samples.
    real(dp) :: origin = 0, mean = 0
    integer(ik) :: first = 1, last = 0
    integer :: route = by_boxes
    !> The knots, in widths from the origin, and their weights in the barycentric formula.
    real(dp) :: knot_places(knots) = 0, knot_weights(knots) = 0
    !> Of the samples at hand: their places, and terms(held_samples, window_sums).
    real(dp), pointer :: places(:) => null(), terms(:) => null()
    !> nodes(node_stride, window_sums), or the sums at the knots; and the result, sums(held_positions, window_sums).
    real(dp), pointer :: nodes(:) => null(), sums(:) => null()
    type(buffer) :: waves
  end type sweep

contains

  subroutine allocate_sweep(self, tables, memory)
    type(sweep), intent(out) :: self
    type(box_tables), intent(in) :: tables
    type(pool), intent(inout) :: memory
    real(dp) :: angle
    integer(ik) :: k

    self%variant = kernel_variant()
    self%tables = tables
    do k = 1, knots
      angle = pi*(k - 0.5_dp)/knots
      self%knot_places(k) = (1 - cos(angle))/2
      self%knot_weights(k) = (-1)**k*sin(angle)
    end do
    call allocate_in(memory, self%terms, 1_ik, held_samples*window_sums)
    call allocate_in(memory, self%places, 1_ik, held_samples)
    call allocate_in(memory, self%nodes, 1_ik, node_stride*window_sums)
    call allocate_in(memory, self%sums, 1_ik, held_positions*window_sums)
    call allocate_in(memory, self%waves, held_samples)
  end subroutine allocate_sweep

  !> Takes in the samples near some rising positions, which span no more than the longest stretch.
  !> Values count from a mean, by default a rough one of theirs.
  subroutine open_stretch(self, record, positions, mean)
    type(sweep), intent(inout) :: self
    type(uneven_record), intent(in) :: record
    real(dp), intent(in) :: positions(:)
    real(dp), intent(in), optional :: mean
    real(dp) :: last_position, widths
    integer(ik) :: first, count

    self%origin = positions(1)
    last_position = positions(size(positions))
    widths = (last_position - self%origin)/self%width
    self%first = count_below(record%times, self%origin - self%reach*self%width) + 1
    self%last = count_below(record%times, nearest(last_position + self%reach*self%width, 1.0_dp))
    if (present(mean)) then
      self%mean = mean
    else
      self%mean = rough_mean(record, self%first, self%last)
    end if
    self%route = best_route(self, size(positions), widths)

    if (self%route == directly) then
      call take_terms(self, record, self%first, self%last - self%first + 1)
      return
    end if
    call clear_nodes(widths, self%nodes)
    do first = self%first, self%last, sample_run
      count = min(sample_run, self%last - first + 1)
      call take_terms(self, record, first, count)
      if (self%route == by_knots) then
        call add_to_knots(self, count, self%places, self%terms, self%sums, self%nodes)
      else
        call spread_on_nodes(self%variant, count, self%places, self%terms, self%tables%by_node, self%nodes)
      end if
    end do
  end subroutine open_stretch

  !> Of a few of the values from first to last. Counting from one of them gives a constant stretch its exact mean.
  pure real(dp) function rough_mean(record, first, last) result(mean)
    type(uneven_record), intent(in) :: record
    integer(ik), intent(in) :: first, last
    integer(ik), parameter :: enough = 64
    integer(ik) :: step, used

    step = 1 + (last - first + 1)/enough
    used = max(1_ik, ceiling_ratio(last - first + 1, step))
    mean = record%values(min(first, record%n))
    mean = mean + sum(record%values(first:last:step) - mean)/used
  end function rough_mean

  !> The quickest that serves a stretch of so many positions, across so many widths.
  pure integer function best_route(self, positions, widths) result(route)
    type(sweep), intent(in) :: self
    integer, intent(in) :: positions
    real(dp), intent(in) :: widths
    real(dp) :: reached_widths, boxes, pairs
    integer(ik) :: samples

    samples = self%last - self%first + 1
    if (self%reach > usual_reach) then
      route = merge(directly, by_knots, samples <= held_samples)
      return
    end if
    route = by_boxes
    if (samples > held_samples) return
    reached_widths = widths + 2*usual_reach
    boxes = min(real(samples, dp), reached_widths/box) + min(real(positions, dp), widths/box + 1)
    pairs = samples*(1 + positions/lanes*2*usual_reach/reached_widths)
    if (direct_pair_cost*pairs < box_cost*boxes + box_sample_cost*(samples + positions)) route = directly
  end function best_route

  !> Fills in the terms and the places of count samples.
  subroutine take_terms(self, record, first, count)
    type(sweep), intent(in) :: self
    type(uneven_record), intent(in) :: record
    integer(ik), intent(in) :: first, count

    ! The places hold the samples' phases meanwhile.
    call measure(count, record%times(first:), self%origin, -self%frequency, self%places)
    call rotations(self%variant, count, self%places, self%waves%z)
    call window_terms(self%variant, count, self%waves%r, record%values(first:), record%weights(first:), self%mean, self%terms)
    call find_places(self, count, record%times(first:), self%places)
  end subroutine take_terms

  !> Times as the route counts them: in boxes from the first of the stretch, or else in widths from its origin.
  pure subroutine find_places(self, count, times, places)
    type(sweep), intent(in) :: self
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: times(count)
    real(dp), intent(out) :: places(count)
    !> Rounding must not carry a time beyond the last box.
    real(dp), parameter :: last_place = stretch_boxes + 2*margin_boxes + 0.9_dp

    if (self%route == by_boxes) then
      places = max(0.0_dp, min((times - self%origin)*(1/(box*self%width)) + margin_boxes, last_place))
    else
      call measure(count, times, self%origin, 1/self%width, places)
    end if
  end subroutine find_places

  !> Times from an origin, times a factor.
  pure subroutine measure(count, times, origin, factor, measured)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: times(count), origin, factor
    real(dp), intent(out) :: measured(count)

    measured = (times - origin)*factor
  end subroutine measure

  !> Only those that a stretch of so many widths touches.
  pure subroutine clear_nodes(widths, nodes)
    real(dp), intent(in) :: widths
    real(dp), intent(inout) :: nodes(node_stride, window_sums)
    integer(ik) :: boxes, series

    boxes = int(widths/box, ik) + 2*margin_boxes + 1
    do series = 1, window_sums
      call clear(min(square_nodes*boxes + box_nodes, node_stride), nodes(1, series))
    end do
  end subroutine clear_nodes

  subroutine spread_on_nodes(variant, count, places, terms, table, nodes)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: places(count), terms(*), table(*)
    real(dp), intent(inout) :: nodes(0:node_stride - 1, window_sums)
    integer(ik) :: low, high, at

    low = 1
    do while (low <= count)
      at = int(places(low), ik)
      high = end_of_box(count, places, low)
      call spread_box(variant, high - low + 1, places(low), at + 0.5_dp, terms(low), table, node_stride, &
                      nodes(window_nodes*at, 1), nodes(square_nodes*at, weight_square_sum))
      low = high + 1
    end do
  end subroutine spread_on_nodes

  !> The last place that lies in the same box as the first. It strides by whole lanes while it can.
  pure integer(ik) function end_of_box(count, places, first) result(last)
    integer(ik), intent(in) :: count, first
    real(dp), intent(in) :: places(count)
    real(dp) :: edge

    edge = aint(places(first)) + 1
    do last = first, count - lanes, lanes
      if (places(last + lanes) >= edge) exit
    end do
    do last = last, count - 1
      if (places(last + 1) >= edge) exit
    end do
  end function end_of_box

  subroutine add_to_knots(self, count, places, terms, sums, nodes)
    type(sweep), intent(in) :: self
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: places(count), terms(*)
    real(dp), intent(inout) :: sums(held_positions, window_sums), nodes(node_stride, window_sums)
    integer(ik) :: knot

    do knot = 1, knots, lanes
      call sum_directly(self%variant, count, places, terms, self%knot_places(knot), sums(knot, 1))
    end do
    nodes(:knots, :) = nodes(:knots, :) + sums(:knots, :)
  end subroutine add_to_knots

  !> Leaves in self%sums the sums at count of the stretch's positions, up to most_summed.
  subroutine sum_windows(self, count, positions)
    type(sweep), intent(in) :: self
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: positions(count)
    real(dp) :: places(held_positions)

    if (count < 1) return
    call find_places(self, count, positions, places)
    places(count + 1:count + lanes - 1) = places(count)
    if (self%route == by_boxes) then
      call gather_from_nodes(self%variant, count, places, self%tables%by_power, self%nodes, self%sums)
    else if (self%route == directly) then
      call sum_over_samples(self, count, places, self%places, self%terms, self%sums)
    else
      call interpolate_knots(self, count, places, self%nodes, self%sums)
    end if
  end subroutine sum_windows

  subroutine gather_from_nodes(variant, count, places, table, nodes, sums)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: places(held_positions), table(*), nodes(0:node_stride - 1, window_sums)
    real(dp), intent(inout) :: sums(*)
    integer(ik) :: low, high, at

    low = 1
    do while (low <= count)
      at = int(places(low), ik)
      high = end_of_box(count, places, low)
      call gather_box(variant, high - low + 1, places(low), at + 0.5_dp, table, node_stride, &
                      nodes(window_nodes*at, 1), nodes(square_nodes*at, weight_square_sum), sums(low))
      low = high + 1
    end do
  end subroutine gather_from_nodes

  !> Each group of positions takes the samples within reach of any of them.
  subroutine sum_over_samples(self, count, places, sample_places, terms, sums)
    type(sweep), intent(in) :: self
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: places(held_positions), sample_places(self%last - self%first + 1), terms(*)
    real(dp), intent(inout) :: sums(*)
    integer(ik) :: low, from, to

    from = count_below(sample_places, places(1) - self%reach) + 1
    to = from - 1
    do low = 1, count, lanes
      do from = from, size(sample_places)
        if (sample_places(from) >= places(low) - self%reach) exit
      end do
      do to = to, size(sample_places) - 1
        if (sample_places(to + 1) > places(low + lanes - 1) + self%reach) exit
      end do
      call sum_directly(self%variant, to - from + 1, sample_places(from:), terms(from), places(low), sums(low))
    end do
  end subroutine sum_over_samples

  !> The barycentric formula (Berrut & Trefethen 2004).
  subroutine interpolate_knots(self, count, places, nodes, sums)
    type(sweep), intent(in) :: self
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: places(count), nodes(node_stride, window_sums)
    real(dp), intent(inout) :: sums(held_positions, window_sums)
    !> A position on a knot counts as this far from it, and so takes that knot's sums.
    real(dp), parameter :: least_distance = 1.0e-100_dp
    real(dp) :: distances(knots), shares(knots)
    integer(ik) :: i

    do i = 1, count
      distances = places(i) - self%knot_places
      shares = self%knot_weights/sign(max(abs(distances), least_distance), distances)
      sums(i, :) = matmul(shares/sum(shares), nodes(:knots, :))
    end do
  end subroutine interpolate_knots

  !> The weighted mean of the values at the first position that was summed.
  pure real(dp) function first_window_mean(self) result(mean)
    type(sweep), intent(in) :: self

    mean = self%mean + self%sums((value_sum - 1)*held_positions + 1)/self%sums((weight_sum - 1)*held_positions + 1)
  end function first_window_mean

end module fortcwt_window_sums
