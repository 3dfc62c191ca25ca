!> Sums of a smooth function times arbitrary values, over a panel of consecutive modes, from the function at a few nodes.
!>
!> The nodes are Chebyshev's points. The polynomial through them stands in for the function, so the panel's values
!> reduce to one weight for each node, whatever the function.
module fortcwt_panels
  use fortcwt_kinds, only: dp, ik, pi
  use fortcwt_kernels, only: dot
  implicit none
  private
  public :: tabulate_panel, weigh_panel, is_smooth_panel

  !> The modes and the nodes in a panel.
  integer(ik), parameter, public :: panel = 256, nodes = 16

  type, public :: panel_rule
    !> Where the nodes lie, in modes from the panel's first.
    real(dp) :: places(nodes)
    !> to_coefficients(node, degree) turns values at the nodes into Chebyshev coefficients.
    real(dp) :: to_coefficients(nodes, 0:nodes - 1)
    !> to_modes(mode, node) interpolates them.
    real(dp) :: to_modes(panel, nodes)
  end type panel_rule

  !> The polynomial serves if its last two coefficients are under this share of the function's least value in the panel.
  real(dp), parameter :: allowed_error = 1.0e-12_dp
  !> It also serves if they are under this share of the function's peak, where a squared gain is only rounding.
  real(dp), parameter :: faintest = 1.0e-27_dp

contains

  pure subroutine tabulate_panel(self)
    type(panel_rule), intent(out) :: self
    real(dp) :: halves(nodes), x(panel), lower(panel), polynomial(panel), higher(panel)
    integer :: j, degree

    halves = (/(j - 0.5_dp, j=1, nodes)/)
    self%places = (panel - 1)*(1 + cos(pi*halves/nodes))/2
    self%to_coefficients(:, 0) = 1.0_dp/nodes
    do degree = 1, nodes - 1
      self%to_coefficients(:, degree) = cos(degree*pi*halves/nodes)*2/nodes
    end do

    ! The modes span x from -1 to 1. There T(d + 1) = 2 x T(d) - T(d - 1), from T(0) = 1 and T(-1) = x.
    x = (/(2*j - (panel - 1.0_dp), j=0, panel - 1)/)/(panel - 1)
    lower = x
    polynomial = 1
    self%to_modes = 0
    do degree = 0, nodes - 1
      do j = 1, nodes
        self%to_modes(:, j) = self%to_modes(:, j) + self%to_coefficients(j, degree)*polynomial
      end do
      higher = 2*x*polynomial - lower
      lower = polynomial
      polynomial = higher
    end do
  end subroutine tabulate_panel

  !> The weights whose dot product with a smooth function at the nodes is that of the values with it at the modes.
  subroutine weigh_panel(self, variant, values, weights)
    type(panel_rule), intent(in) :: self
    integer, intent(in) :: variant
    real(dp), intent(in) :: values(panel)
    real(dp), intent(out) :: weights(nodes)
    integer :: node

    do node = 1, nodes
      call dot(variant, panel, values, self%to_modes(:, node), weights(node))
    end do
  end subroutine weigh_panel

  !> Whether the polynomial through a positive function's values at the nodes can stand in for it.
  pure logical function is_smooth_panel(self, values, peak)
    type(panel_rule), intent(in) :: self
    real(dp), intent(in) :: values(nodes), peak
    real(dp) :: last, last_but_one

    last = dot_product(values, self%to_coefficients(:, nodes - 1))
    last_but_one = dot_product(values, self%to_coefficients(:, nodes - 2))
    is_smooth_panel = abs(last) + abs(last_but_one) <= allowed_error*minval(values) + faintest*peak
  end function is_smooth_panel

end module fortcwt_panels
