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
module fortcwt_window_sums
  use fortcwt_kinds, only: dp, ik, pi
  use fortcwt_kernel_constants, only: box_nodes, box_terms, held_positions, held_samples, window_sums
  use fortcwt_kernels, only: gather_box, rotations, spread_box, sum_directly, window_terms
  use fortcwt_memory, only: allocate_in, buffer, pool
  use fortcwt_numbers, only: ceiling_ratio, clear, count_below
  use fortcwt_platform, only: kernel_variant
  use fortcwt_samples, only: uneven_record
  use fortcwt_tuning, only: box_cost, box_sample_cost, direct_pair_cost
  implicit none
  private
  public :: tabulate_boxes, allocate_sweep, open_stretch, sum_windows, measure

  !> In widths of the window: a box, how far a sample counts, and the longest stretch of positions.
  real(dp), parameter, public :: box = 0.8_dp, reach = 9, longest_stretch = 256*box
  !> How far a sample counts at a position that is summed alone. Its weight there is 5e-32, so that a neighbour of 1e12
  !> times the local scatter is the first to be missed.
  real(dp), parameter, public :: lone_reach = 12
  !> Nodes to a box, for the window and for its square. A sum over nodes h widths apart errs by 2 exp(-(pi / h)**2 / 2):
  !> 8e-14 for the window, and less for its square.
  integer, parameter :: nodes_per_box(2) = (/2, 3/)
  integer(ik), parameter :: margin_boxes = 12, node_stride = 3*(256 + 2*margin_boxes + 2) + box_nodes + 2
  !> Across one width, the weight of a sample 12 widths away goes as exp(6 x) for x from -1 to 1. Interpolation at so many
  !> of Chebyshev's points errs by 4 I_32(6) = 4e-20 of its middle value.
  integer(ik), parameter :: knots = 32
  integer, parameter :: by_boxes = 1, directly = 2, by_knots = 3

  !> Each node's weight as a polynomial across a box, by node and by power first.
  type, public :: box_tables
    real(dp), pointer :: by_node(:) => null(), by_power(:) => null()
  end type box_tables

  !> One thread's way along a row, a stretch at a time.
  type, public :: sweep
    integer :: variant = 0
    !> A sweep that reaches further than the boxes do spans one width at most.
    real(dp) :: frequency = 0, width = 0, reach = reach
    !> The stretch's first position, from which its phases count; the mean of its values; and its samples.
    real(dp) :: origin = 0, mean = 0
    integer(ik) :: first = 1, last = 0
    integer :: route = by_boxes
    real(dp) :: knot_places(knots) = 0, knot_weights(knots) = 0
    real(dp), pointer :: terms(:) => null(), times(:) => null(), nodes(:) => null(), sums(:) => null()
    type(buffer) :: waves
  end type sweep

contains

  !> Interpolates each weight at Chebyshev's points.
  subroutine tabulate_boxes(self, memory)
    type(box_tables), intent(out) :: self
    type(pool), intent(inout) :: memory
    real(dp) :: angles(box_terms), basis(box_terms, box_terms), cosines(box_terms, box_terms), weights(box_terms), spacing
    integer(ik) :: at
    integer :: kind, node, p

    call allocate_in(memory, self%by_node, 0_ik, box_terms*box_nodes - 1)
    call allocate_in(memory, self%by_power, 0_ik, box_terms*box_nodes - 1)
    if (memory%failed) return
    angles = pi*((/(p, p=1, box_terms)/) - 0.5_dp)/box_terms
    basis = 0
    basis(1, 1) = 1
    basis(2, 2) = 1
    do p = 1, box_terms
      if (p > 2) basis(:, p) = 2*eoshift(basis(:, max(p - 1, 1)), -1) - basis(:, max(p - 2, 1))
      cosines(p, :) = cos((p - 1)*angles)*min(p, 2)/box_terms
    end do
    do kind = 1, 2
      spacing = box/nodes_per_box(kind)
      at = (kind - 1)*box_terms*box_nodes/2
      do node = 0, box_nodes/2 - 1
        weights = exp(-kind*((node - (box_nodes - 1)/2.0_dp)*spacing - box/2*cos(angles))**2)*sqrt(spacing*sqrt(2*kind/pi))
        weights = matmul(basis, matmul(cosines, weights))
        self%by_node(at + node:at + box_terms*box_nodes/2 - 1:box_nodes/2) = weights
        self%by_power(at + node*box_terms:at + (node + 1)*box_terms - 1) = (/weights(1::2), weights(2::2)/)
      end do
    end do
  end subroutine tabulate_boxes

  subroutine allocate_sweep(self, memory)
    type(sweep), intent(out) :: self
    type(pool), intent(inout) :: memory
    integer(ik) :: k

    self%variant = kernel_variant()
    do k = 1, knots
      self%knot_places(k) = (1 - cos(pi*(k - 0.5_dp)/knots))/2
      self%knot_weights(k) = (-1)**k*sin(pi*(k - 0.5_dp)/knots)
    end do
    call allocate_in(memory, self%terms, 1_ik, held_samples*window_sums)
    call allocate_in(memory, self%times, 1_ik, held_samples)
    call allocate_in(memory, self%nodes, 0_ik, node_stride*window_sums - 1)
    call allocate_in(memory, self%sums, 1_ik, held_positions*window_sums)
    call allocate_in(memory, self%waves, held_samples)
  end subroutine allocate_sweep

  !> Takes in the samples near some rising positions, which span no more than the longest stretch.
  !> Values count from a mean, by default a rough one of theirs.
  subroutine open_stretch(self, record, tables, positions, mean)
    type(sweep), intent(inout) :: self
    type(uneven_record), intent(in) :: record
    type(box_tables), intent(in) :: tables
    real(dp), intent(in) :: positions(:)
    real(dp), intent(in), optional :: mean
    integer(ik), parameter :: run = 256
    real(dp) :: widths, boxes, pairs
    integer(ik) :: count, first, low, high, at

    self%origin = positions(1)
    self%first = count_below(record%times, positions(1) - self%reach*self%width) + 1
    self%last = count_below(record%times, nearest(positions(size(positions)) + self%reach*self%width, 1.0_dp))
    count = self%last - self%first + 1
    ! Counting from one of the values gives a constant stretch its exact mean.
    self%mean = record%values(min(self%first, record%n))
    self%mean = self%mean + sum(record%values(self%first:self%last:1 + count/64) - self%mean) &
                /max(1_ik, ceiling_ratio(count, 1 + count/64))
    if (present(mean)) self%mean = mean
    widths = (positions(size(positions)) - positions(1))/self%width
    boxes = min(real(count, dp), (widths + 2*reach)/box) + min(real(size(positions), dp), widths/box + 1)
    pairs = count*(1 + size(positions)/8*2*reach/(widths + 2*reach))
    self%route = merge(by_knots, by_boxes, self%reach > reach)
    if (count <= held_samples) then
      if (self%reach > reach .or. direct_pair_cost*pairs < box_cost*boxes + box_sample_cost*(count + size(positions))) then
        self%route = directly
        call take_terms(self%first, count)
        call measure(count, record%times(self%first:), self%origin, 1/self%width, self%times)
        return
      end if
    end if
    at = 3*(int(widths/box, ik) + 2*margin_boxes + 1) + box_nodes
    do low = 0, window_sums - 1
      call clear(min(at, node_stride), self%nodes(low*node_stride:))
    end do
    do first = self%first, self%last, run
      count = min(run, self%last - first + 1)
      call take_terms(first, count)
      if (self%route == by_knots) then
        call measure(count, record%times(first:), self%origin, 1/self%width, self%times)
        call add_to_knots(self%times, self%terms, self%sums, self%nodes)
      else
        call find_places(self, count, record%times(first:), self%times)
        call spread_run(self%times, self%terms, tables%by_node, self%nodes)
      end if
    end do
  contains
    subroutine add_to_knots(times, terms, sums, nodes)
      real(dp), intent(in) :: times(count), terms(*)
      real(dp), intent(inout) :: sums(held_positions, window_sums), nodes(node_stride, window_sums)

      do low = 1, knots, 8
        call sum_directly(self%variant, count, times, terms, self%knot_places(low), sums(low, 1))
      end do
      nodes(:knots, :) = nodes(:knots, :) + sums(:knots, :)
    end subroutine add_to_knots

    subroutine spread_run(places, terms, table, nodes)
      real(dp), intent(in) :: places(count), terms(*), table(*)
      real(dp), intent(inout) :: nodes(0:*)

      low = 1
      do while (low <= count)
        at = int(places(low), ik)
        high = end_of_box(count, places, low)
        call spread_box(self%variant, high - low + 1, places(low), at + 0.5_dp, terms(low), table, node_stride, nodes(2*at), &
                        nodes(9*node_stride + 3*at))
        low = high + 1
      end do
    end subroutine spread_run

    subroutine take_terms(from, length)
      integer(ik), intent(in) :: from, length

      call measure(length, record%times(from:), self%origin, -self%frequency, self%times)
      call rotations(self%variant, length, self%times, self%waves%z)
      call window_terms(self%variant, length, self%waves%r, record%values(from:), record%weights(from:), self%mean, self%terms)
    end subroutine take_terms
  end subroutine open_stretch

  !> The last place that lies in the same box as the first.
  pure integer(ik) function end_of_box(count, places, first) result(last)
    integer(ik), intent(in) :: count, first
    real(dp), intent(in) :: places(count)
    real(dp) :: edge

    edge = aint(places(first)) + 1
    do last = first, count - 8, 8
      if (places(last + 8) >= edge) exit
    end do
    do last = last, count - 1
      if (places(last + 1) >= edge) exit
    end do
  end function end_of_box

  !> Times in boxes, from the first box of the stretch.
  pure subroutine find_places(self, count, times, places)
    type(sweep), intent(in) :: self
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: times(count)
    real(dp), intent(out) :: places(count)

    places = max(0.0_dp, min((times - self%origin)*(1/(box*self%width)) + margin_boxes, 256.9_dp + 2*margin_boxes))
  end subroutine find_places

  !> Times from an origin, times a factor.
  pure subroutine measure(count, times, origin, factor, measured)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: times(count), origin, factor
    real(dp), intent(out) :: measured(count)

    measured = (times - origin)*factor
  end subroutine measure

  !> Leaves in self%sums the sums at count of the stretch's positions: at most 8 fewer than held_positions.
  subroutine sum_windows(self, tables, count, positions)
    type(sweep), intent(in) :: self
    type(box_tables), intent(in) :: tables
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: positions(count)
    real(dp) :: places(held_positions)

    if (self%route == by_boxes) then
      call find_places(self, count, positions, places)
    else
      call measure(count, positions, self%origin, 1/self%width, places)
    end if
    places(count + 1:count + 7) = places(count)
    if (self%route == by_boxes) call gather_all(tables%by_power, self%nodes, self%sums)
    if (self%route == directly) call sum_all_directly(self%last - self%first + 1, self%times, self%terms, self%sums)
    if (self%route == by_knots) call interpolate_all(self%nodes, self%sums)
  contains
    !> The barycentric formula. A position on a knot takes that knot's sums.
    subroutine interpolate_all(nodes, sums)
      real(dp), intent(in) :: nodes(node_stride, window_sums)
      real(dp), intent(inout) :: sums(held_positions, window_sums)
      real(dp) :: shares(knots)
      integer(ik) :: i

      do i = 1, count
        shares = places(i) - self%knot_places
        shares = self%knot_weights/sign(max(abs(shares), 1.0e-100_dp), shares)
        sums(i, :) = matmul(shares/sum(shares), nodes(:knots, :))
      end do
    end subroutine interpolate_all

    subroutine sum_all_directly(n, times, terms, sums)
      integer(ik), intent(in) :: n
      real(dp), intent(in) :: times(n), terms(*)
      real(dp), intent(inout) :: sums(*)
      integer(ik) :: low, from, to

      from = count_below(times, places(1) - self%reach) + 1
      to = from - 1
      do low = 1, count, 8
        do from = from, n
          if (times(from) >= places(low) - self%reach) exit
        end do
        do to = to, n - 1
          if (times(to + 1) > places(low + 7) + self%reach) exit
        end do
        call sum_directly(self%variant, to - from + 1, times(from:), terms(from), places(low), sums(low))
      end do
    end subroutine sum_all_directly

    subroutine gather_all(table, nodes, sums)
      real(dp), intent(in) :: table(*), nodes(0:*)
      real(dp), intent(inout) :: sums(*)
      integer(ik) :: low, high, at

      low = 1
      do while (low <= count)
        at = int(places(low), ik)
        high = end_of_box(count, places, low)
        call gather_box(self%variant, high - low + 1, places(low), at + 0.5_dp, table, node_stride, nodes(2*at), &
                        nodes(9*node_stride + 3*at), sums(low))
        low = high + 1
      end do
    end subroutine gather_all
  end subroutine sum_windows

end module fortcwt_window_sums
