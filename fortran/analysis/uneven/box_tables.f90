!> The weight with which a sample in a box reaches each node, as a polynomial in its place across the box.
!> fortcwt_window_sums explains boxes and nodes.
module fortcwt_box_tables
  use fortcwt_kinds, only: dp, ik, pi
  use fortcwt_kernel_constants, only: box_nodes, box_terms
  use fortcwt_memory, only: allocate_in, pool
  implicit none
  private
  public :: tabulate_boxes

  !> A box's length, in widths of the window.
  real(dp), parameter, public :: box = 0.8_dp
  !> Nodes to a box, for the window and for its square. A sum over nodes h widths apart errs by 2 exp(-(pi / h)**2 / 2):
  !> 8e-14 for the window, and less for its square.
  integer, parameter, public :: window_nodes = 2, square_nodes = 3

  !> The same numbers in two orders: (nodes, terms), and (even terms and then odd ones, nodes). Each has the window's,
  !> and then its square's. Only the nodes before the middle are kept, since the rest mirror them.
  type, public :: box_tables
    real(dp), pointer :: by_node(:) => null(), by_power(:) => null()
  end type box_tables

  integer(ik), parameter :: kept_nodes = box_nodes/2

contains

  subroutine tabulate_boxes(self, memory)
    type(box_tables), intent(out) :: self
    type(pool), intent(inout) :: memory

    call allocate_in(memory, self%by_node, 1_ik, 2*kept_nodes*box_terms)
    call allocate_in(memory, self%by_power, 1_ik, 2*kept_nodes*box_terms)
    if (.not. memory%failed) call fill_tables(self%by_node, self%by_power)
  end subroutine tabulate_boxes

  !> Interpolates each weight at Chebyshev's points.
  pure subroutine fill_tables(by_node, by_power)
    real(dp), intent(out) :: by_node(kept_nodes, box_terms, 2), by_power(box_terms, kept_nodes, 2)
    real(dp), dimension(box_terms, box_terms) :: to_chebyshev, to_monomials
    real(dp), dimension(box_terms) :: angles, places, weights, terms
    real(dp) :: spacing, node_place
    integer :: power, node, p

    angles = pi*((/(p, p=1, box_terms)/) - 0.5_dp)/box_terms
    places = box/2*cos(angles)
    do p = 1, box_terms
      to_chebyshev(p, :) = cos((p - 1)*angles)*merge(1, 2, p == 1)/box_terms
    end do
    to_monomials = chebyshev_polynomials()
    ! The window's first power, and its second.
    do power = 1, 2
      spacing = box/merge(window_nodes, square_nodes, power == 1)
      do node = 1, kept_nodes
        node_place = (node - (box_nodes + 1)/2.0_dp)*spacing
        weights = exp(-power*(node_place - places)**2)*sqrt(spacing*sqrt(2*power/pi))
        terms = matmul(to_monomials, matmul(to_chebyshev, weights))
        by_node(node, :, power) = terms
        by_power(:, node, power) = (/terms(1::2), terms(2::2)/)
      end do
    end do
  end subroutine fill_tables

  !> Each column has one polynomial's coefficients, by the recurrence T(n + 1) = 2 x T(n) - T(n - 1).
  pure function chebyshev_polynomials() result(columns)
    real(dp) :: columns(box_terms, box_terms)
    integer :: p

    columns = 0
    columns(1, 1) = 1
    columns(2, 2) = 1
    do p = 3, box_terms
      columns(:, p) = 2*eoshift(columns(:, p - 1), -1) - columns(:, p - 2)
    end do
  end function chebyshev_polynomials

end module fortcwt_box_tables
