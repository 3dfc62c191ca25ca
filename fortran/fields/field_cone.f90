!> The cone of influence of a map or a cube: the cells that an edge, or an inpainted gap, disturbs.
!>
!> A gap loses the power that its cells would have added. So a cell is disturbed where too much of its wavelet's energy
!> lies on missing cells. That share is the mask, blurred by a Gaussian that falls as the energy does. It is found at
!> nodes that are just close enough to follow it, one axis at a time, and joined by straight lines.
module fortcwt_field_cone
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_boundaries, only: image_within, zero
  use fortcwt_field_plans, only: e_folding_cells, field_data, valid_cells
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_status, only: cwt_ok
  implicit none
  private
  public :: mark_field_row

  !> White noise loses as much of its power as is missing of the energy, and power is promised to 5 per cent.
  real(dp), parameter :: most_missing_share = 0.05_dp
  !> In standard deviations of the Gaussian: how far it reaches, and how far apart the nodes may be.
  real(dp), parameter :: reach = 3.5_dp, node_step = 0.5_dp
  !> In cells. A narrower Gaussian reaches no neighbour anyway.
  real(dp), parameter :: narrowest = 0.1_dp

  !> Each output along one axis is a weighted sum of some inputs. Both tables are (taps, outputs), and inputs count from 0.
  type :: axis_map
    integer(ik) :: taps = 0, outputs = 0
    integer(ik), pointer :: inputs(:) => null()
    real(dp), pointer :: weights(:) => null()
  end type axis_map

  !> An array of changing extents, and another to write its next form into.
  type :: workspace
    integer(ik) :: extents(3) = 1
    real(dp), pointer :: values(:) => null(), spare(:) => null()
    type(pool) :: memory
  end type workspace

contains

  !> Sets is_inside to 1 at the kept cells of a row that lie in the cone, and to 0 elsewhere. The mask may be empty.
  subroutine mark_field_row(plan, missing, row, is_inside, status)
    type(field_data), intent(in) :: plan
    integer(i1), intent(in) :: missing(:)
    integer, intent(in) :: row
    integer(i1), intent(out) :: is_inside(0:plan%positions(1) - 1, 0:plan%positions(2) - 1, 0:plan%positions(3) - 1)
    integer, intent(out) :: status
    type(workspace) :: shares
    integer(ik) :: valid(2, 3)

    status = cwt_ok
    valid = valid_cells(plan, row)
    is_inside = 1
    if (any(valid(2, :) < valid(1, :))) return
    is_inside(valid(1, 1):valid(2, 1), valid(1, 2):valid(2, 2), valid(1, 3):valid(2, 3)) = 0
    if (all(missing == 0)) return

    call find_missing_shares(plan, missing, row, shares)
    status = pool_status(shares%memory)
    if (status == cwt_ok) call mark_excess(product(plan%positions), shares%values, is_inside)
    call release(shares%memory)
  end subroutine mark_field_row

  pure subroutine mark_excess(cells, shares, is_inside)
    integer(ik), intent(in) :: cells
    real(dp), intent(in) :: shares(cells)
    integer(i1), intent(inout) :: is_inside(cells)

    is_inside = merge(1_i1, is_inside, shares > most_missing_share)
  end subroutine mark_excess

  !> At the kept cells. The fastest axis is the dearest, so it is taken while the array is smallest.
  subroutine find_missing_shares(plan, missing, row, shares)
    type(field_data), intent(in) :: plan
    integer(i1), intent(in) :: missing(product(plan%n))
    integer, intent(in) :: row
    type(workspace), intent(inout) :: shares
    real(dp) :: deviations(3)
    integer :: axis

    call allocate_in(shares%memory, shares%values, 1_ik, product(plan%n))
    call allocate_in(shares%memory, shares%spare, 1_ik, product(plan%n))
    if (shares%memory%failed) return
    shares%extents = plan%n
    shares%values = merge(1, 0, missing /= 0)
    ! The energy falls by e**2 in an e-folding distance. A Gaussian as wide as the field sees all of it alike.
    deviations = max(narrowest, min(e_folding_cells(plan, row)/2, real(plan%n, dp)))
    do axis = 3, 1, -1
      if (plan%n(axis) > 1) call apply(shares, axis, blur(plan%n(axis), plan%boundary(axis), deviations(axis), shares%memory))
    end do
    do axis = 1, 3
      if (plan%n(axis) > 1) call apply(shares, axis, joining(plan, axis, shares%extents(axis), shares%memory))
    end do
  end subroutine find_missing_shares

  !> From n cells to a Gaussian's mean at even nodes, which run from the first cell to the last.
  type(axis_map) function blur(n, boundary, deviation, memory) result(map)
    integer(ik), intent(in) :: n
    integer, intent(in) :: boundary
    real(dp), intent(in) :: deviation
    type(pool), intent(inout) :: memory
    real(dp) :: centre, distance
    integer(ik) :: half, node, cell, first, tap

    half = ceiling(reach*deviation, ik)
    map = new_map(2*half + 2, min(n, 1 + ceiling((n - 1)/(node_step*deviation), ik)), memory)
    if (memory%failed) return
    do node = 0, map%outputs - 1
      centre = node*real(n - 1, dp)/(map%outputs - 1)
      first = node*map%taps + 1
      do tap = first, first + map%taps - 1
        cell = int(centre, ik) - half + (tap - first)
        distance = abs(cell - centre)/deviation
        map%inputs(tap) = cell
        ! Lowered to end at 0, so that the taps are alike on both sides however the centre is rounded.
        map%weights(tap) = exp(-min(distance, reach)**2/2) - exp(-reach**2/2)
      end do
      map%weights(first:tap - 1) = map%weights(first:tap - 1)/sum(map%weights(first:tap - 1))
    end do
    if (boundary == zero) where (map%inputs < 0 .or. map%inputs >= n) map%weights = 0
    map%inputs = image_within(map%inputs, n, boundary)
  end function blur

  !> From so many such nodes to the kept cells of an axis.
  type(axis_map) function joining(plan, axis, nodes, memory) result(map)
    type(field_data), intent(in) :: plan
    integer, intent(in) :: axis
    integer(ik), intent(in) :: nodes
    type(pool), intent(inout) :: memory
    real(dp) :: place
    integer(ik) :: kept, below

    map = new_map(2_ik, plan%positions(axis), memory)
    if (memory%failed) return
    do kept = 0, map%outputs - 1
      place = kept*plan%hop(axis)*real(nodes - 1, dp)/(plan%n(axis) - 1)
      below = min(int(place, ik), nodes - 2)
      map%inputs(2*kept + 1:2*kept + 2) = (/below, below + 1/)
      map%weights(2*kept + 1:2*kept + 2) = (/below + 1 - place, place - below/)
    end do
  end function joining

  type(axis_map) function new_map(taps, outputs, memory) result(map)
    integer(ik), intent(in) :: taps, outputs
    type(pool), intent(inout) :: memory

    map%taps = taps
    map%outputs = outputs
    call allocate_in(memory, map%inputs, 1_ik, taps*outputs)
    call allocate_in(memory, map%weights, 1_ik, taps*outputs)
  end function new_map

  !> Maps one axis of the array, unless its pool has failed.
  subroutine apply(self, axis, map)
    type(workspace), intent(inout) :: self
    integer, intent(in) :: axis
    type(axis_map), intent(in) :: map
    real(dp), pointer :: mapped(:)

    if (self%memory%failed) return
    mapped => self%spare
    call add_taps(product(self%extents(:axis - 1)), product(self%extents(axis + 1:)), map%inputs, map%weights, self%values, mapped)
    self%spare => self%values
    self%values => mapped
    self%extents(axis) = map%outputs

  contains

    pure subroutine add_taps(faster, slower, inputs, weights, from, to)
      integer(ik), intent(in) :: faster, slower, inputs(map%taps, map%outputs)
      real(dp), intent(in) :: weights(map%taps, map%outputs), from(faster, 0:self%extents(axis) - 1, slower)
      real(dp), intent(out) :: to(faster, map%outputs, slower)
      integer(ik) :: k, output, tap

      do k = 1, slower
        do output = 1, map%outputs
          if (faster == 1) then
            to(1, output, k) = sum(weights(:, output)*from(1, inputs(:, output), k))
            cycle
          end if
          to(:, output, k) = 0
          do tap = 1, map%taps
            to(:, output, k) = to(:, output, k) + weights(tap, output)*from(:, inputs(tap, output), k)
          end do
        end do
      end do
    end subroutine add_taps
  end subroutine apply

end module fortcwt_field_cone
