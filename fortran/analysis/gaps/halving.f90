!> Halves one axis of a periodic array by a binomial filter, and the transpose of that.
module fortcwt_halving
  use fortcwt_kinds, only: dp, ik
  implicit none
  private
  public :: halve, add_doubled, square_gains

  !> The coarse array is (faster, nodes, slower), and the fine one has twice the nodes.
  type, public :: halving
    integer(ik) :: faster = 1, nodes = 1, slower = 1
    !> Whether a coarse node lies between two fine ones, or else on one.
    logical :: is_staggered = .false.
  end type halving

  !> coarse(j) is the sum over t of taps(t) fine(2 j + t).
  real(dp), parameter :: centred_taps(-3:2) = (/0, 1, 4, 6, 4, 1/)/16.0_dp, staggered_taps(-3:2) = (/1, 5, 10, 10, 5, 1/)/32.0_dp

contains

  pure subroutine halve(self, fine, coarse)
    type(halving), intent(in) :: self
    real(dp), intent(in) :: fine(self%faster, 0:2*self%nodes - 1, self%slower)
    real(dp), intent(out) :: coarse(self%faster, 0:self%nodes - 1, self%slower)
    real(dp) :: w(-3:2)
    integer(ik) :: at(-3:2), node, edge, k

    w = merge(staggered_taps, centred_taps, self%is_staggered)
    do k = 1, self%slower
      if (has_interior(self)) call halve_interior(self%nodes, w, fine(1, 0, k), coarse(1, 0, k))
      do edge = 1, edge_count(self)
        node = edge_node(self, edge)
        at = modulo(2*node + (/-3, -2, -1, 0, 1, 2/), 2*self%nodes)
        coarse(:, node, k) = w(-3)*fine(:, at(-3), k) + w(-2)*fine(:, at(-2), k) + w(-1)*fine(:, at(-1), k) &
                             + w(0)*fine(:, at(0), k) + w(1)*fine(:, at(1), k) + w(2)*fine(:, at(2), k)
      end do
    end do
  end subroutine halve

  !> Adds the transpose of halve to the fine array.
  pure subroutine add_doubled(self, coarse, fine)
    type(halving), intent(in) :: self
    real(dp), intent(in) :: coarse(self%faster, 0:self%nodes - 1, self%slower)
    real(dp), intent(inout) :: fine(self%faster, 0:2*self%nodes - 1, self%slower)
    real(dp) :: w(-3:2)
    integer(ik) :: at(-1:2), node, edge, k

    w = merge(staggered_taps, centred_taps, self%is_staggered)
    do k = 1, self%slower
      if (has_interior(self)) call double_interior(self%nodes, w, coarse(1, 0, k), fine(1, 0, k))
      do edge = 1, edge_count(self)
        node = edge_node(self, edge)
        at = modulo(node + (/-1, 0, 1, 2/), self%nodes)
        fine(:, 2*node, k) = fine(:, 2*node, k) + w(2)*coarse(:, at(-1), k) + w(0)*coarse(:, at(0), k) + w(-2)*coarse(:, at(1), k)
        fine(:, 2*node + 1, k) = fine(:, 2*node + 1, k) &
                                 + w(1)*coarse(:, at(0), k) + w(-1)*coarse(:, at(1), k) + w(-3)*coarse(:, at(2), k)
      end do
    end do
  end subroutine add_doubled

  !> Turns cos(k / 2) into the filter's squared gain at k.
  pure subroutine square_gains(self, count, cosines)
    type(halving), intent(in) :: self
    integer(ik), intent(in) :: count
    real(dp), intent(inout) :: cosines(count)

    if (self%is_staggered) then
      cosines = cosines**10
    else
      cosines = cosines**8
    end if
  end subroutine square_gains

  !> Along the fastest axis, the nodes that need no wrapping get a loop of their own, which vectorises. The two at each end
  !> are its edges. Along any other axis, every node counts as an edge.
  pure logical function has_interior(self)
    type(halving), intent(in) :: self

    has_interior = self%faster == 1 .and. self%nodes > 4
  end function has_interior

  pure integer(ik) function edge_count(self)
    type(halving), intent(in) :: self

    edge_count = merge(4_ik, self%nodes, has_interior(self))
  end function edge_count

  !> The edges count from the last node but one, round the period.
  pure integer(ik) function edge_node(self, edge)
    type(halving), intent(in) :: self
    integer(ik), intent(in) :: edge

    edge_node = modulo(edge - 3, self%nodes)
  end function edge_node

  pure subroutine halve_interior(nodes, w, fine, coarse)
    integer(ik), intent(in) :: nodes
    real(dp), intent(in) :: w(-3:2), fine(0:2*nodes - 1)
    real(dp), intent(inout) :: coarse(0:nodes - 1)
    integer(ik) :: j

    do j = 2, nodes - 3
      coarse(j) = w(-3)*fine(2*j - 3) + w(-2)*fine(2*j - 2) + w(-1)*fine(2*j - 1) &
                  + w(0)*fine(2*j) + w(1)*fine(2*j + 1) + w(2)*fine(2*j + 2)
    end do
  end subroutine halve_interior

  pure subroutine double_interior(nodes, w, coarse, fine)
    integer(ik), intent(in) :: nodes
    real(dp), intent(in) :: w(-3:2), coarse(0:nodes - 1)
    real(dp), intent(inout) :: fine(0:2*nodes - 1)
    integer(ik) :: j

    do j = 2, nodes - 3
      fine(2*j) = fine(2*j) + w(2)*coarse(j - 1) + w(0)*coarse(j) + w(-2)*coarse(j + 1)
      fine(2*j + 1) = fine(2*j + 1) + w(1)*coarse(j) + w(-1)*coarse(j + 1) + w(-3)*coarse(j + 2)
    end do
  end subroutine double_interior

end module fortcwt_halving
