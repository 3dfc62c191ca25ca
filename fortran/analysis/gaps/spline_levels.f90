!> The preconditioner of inpainting: cubic B-splines of every width, added up (Bramble, Pasciak & Xu 1990, Math. Comp. 55, 1).
!>
!> Under a red spectrum, plain conjugate gradients reach one cell further into a gap in each round. Here each spline is
!> weighted by the inverse of what it costs: its own energy under the filter, and that of cutting out the known cells
!> beneath it. So a wide gap is filled by wide splines at once, and the rounds do not grow with its size.
!>
!> Each level halves one axis of the level before. Level 0 is the grid itself.
module fortcwt_spline_levels
  use fortcwt_kinds, only: dp, ik, pi
  use fortcwt_embedding, only: embedding
  use fortcwt_halving, only: add_doubled, halve, halving, square_gains
  use fortcwt_memory, only: allocate_in, pool
  implicit none
  private
  public :: create_levels, find_known_shares, weigh_levels, spread_by_splines

  !> No grid that fits in memory can be halved more often.
  integer, parameter :: most_levels = 48
  !> An axis is halved while it has at least so many cells.
  integer(ik), parameter :: fewest_halved = 4
  !> Steps within this factor count as alike.
  real(dp), parameter :: alike = 1.5_dp
  !> The sum of a cubic B-spline's squares, on one axis, over the square of its sum and in units of its step.
  real(dp), parameter :: spline_squares = 151/315.0_dp

  type, public :: spline_level
    type(halving) :: step
    integer :: axis = 1
    integer(ik) :: nodes = 1
    !> How many of the grid's cells lay between the nodes that were merged.
    integer(ik) :: stride = 1
    !> Whether its splines count. Those of a level do not, if the next one halves another axis of a like step.
    logical :: is_used = .false.
    !> At each node: the values in transit; and if it is used, the share of its spline that is known, and its weight.
    real(dp), pointer :: values(:) => null(), known_shares(:) => null(), weights(:) => null()
  end type spline_level

  type, public :: spline_levels
    integer :: count = 0
    type(spline_level) :: level(0:most_levels)
    !> The energy of a single cell under the filter.
    real(dp) :: cell_energy = 1
    !> cos(k / 2) at each mode of each axis, and a workspace for one axis.
    real(dp), pointer :: cosines(:) => null(), response(:) => null()
  end type spline_levels

contains

  !> Failure marks the pool.
  subroutine create_levels(self, space, memory)
    type(spline_levels), intent(out) :: self
    type(embedding), intent(in) :: space
    type(pool), intent(inout) :: memory
    integer(ik) :: nodes, mode
    integer :: j, axis

    call choose_levels(self, space)
    self%level(0)%values => space%grid
    do j = 1, self%count
      nodes = self%level(j)%nodes
      call allocate_in(memory, self%level(j)%values, 1_ik, nodes)
      if (self%level(j)%is_used) call allocate_in(memory, self%level(j)%known_shares, 1_ik, nodes)
      if (self%level(j)%is_used) call allocate_in(memory, self%level(j)%weights, 1_ik, nodes)
    end do
    call allocate_in(memory, self%cosines, 0_ik, sum(space%lengths) - 1)
    call allocate_in(memory, self%response, 0_ik, maxval(space%mode_counts) - 1)
    if (memory%failed) return
    do axis = 1, 3
      do mode = 0, space%lengths(axis) - 1
        self%cosines(sum(space%lengths(:axis - 1)) + mode) = abs(cos(pi*mode/space%lengths(axis)))
      end do
    end do
  end subroutine create_levels

  !> Each level halves the axis with the finest step, so the splines stay about as wide as they are long.
  pure subroutine choose_levels(self, space)
    type(spline_levels), intent(inout) :: self
    type(embedding), intent(in) :: space
    integer(ik) :: lengths(3), strides(3)
    real(dp) :: finest
    integer :: axis
    logical :: is_staggered

    lengths = space%lengths
    strides = 1
    self%level(0)%nodes = product(lengths)
    do while (any(can_be_halved(lengths)) .and. self%count < most_levels)
      axis = minloc(strides*space%steps, 1, can_be_halved(lengths))
      finest = strides(axis)*space%steps(axis)
      self%count = self%count + 1
      ! An even number of cells has its middle between two. Nodes that are staggered lie symmetrically about it, so a
      ! reversed record gets the same values.
      is_staggered = strides(axis) == 1 .and. mod(space%cells(axis), 2_ik) == 0
      lengths(axis) = lengths(axis)/2
      self%level(self%count)%step = halving(product(lengths(:axis - 1)), lengths(axis), product(lengths(axis + 1:)), is_staggered)
      self%level(self%count)%axis = axis
      self%level(self%count)%nodes = product(lengths)
      self%level(self%count)%stride = strides(axis)
      strides(axis) = 2*strides(axis)
      self%level(self%count)%is_used = .not. any(can_be_halved(lengths) .and. strides*space%steps < alike*finest)
    end do
  end subroutine choose_levels

  elemental logical function can_be_halved(length)
    integer(ik), intent(in) :: length

    can_be_halved = length >= fewest_halved .and. mod(length, 2_ik) == 0
  end function can_be_halved

  !> The grid must be 1 at the known cells, and 0 elsewhere.
  subroutine find_known_shares(self)
    type(spline_levels), intent(in) :: self
    integer :: j

    do j = 1, self%count
      call halve(self%level(j)%step, self%level(j - 1)%values, self%level(j)%values)
      if (self%level(j)%is_used) self%level(j)%known_shares = self%level(j)%values
    end do
  end subroutine find_known_shares

  !> For the embedding's present gains. It destroys the modes.
  subroutine weigh_levels(self, space)
    type(spline_levels), intent(inout) :: self
    type(embedding), intent(in) :: space
    !> Each mode's part in the energy of this level's spline.
    real(dp), pointer :: energies(:)
    real(dp) :: energy, squares
    integer :: j

    energies => space%modes%r(:product(space%mode_counts) - 1)
    call multiply(product(space%mode_counts), space%shares, space%gains, energies)
    self%cell_energy = sum(energies)
    squares = spline_squares**count(space%cells > 1)
    do j = 1, self%count
      call tabulate_response(self, space, self%level(j))
      call weigh_along(space%mode_counts, self%level(j)%axis, self%response, energies, energy)
      squares = squares/2
      if (self%level(j)%is_used) self%level(j)%weights = 1/(energy + self%cell_energy*squares*self%level(j)%known_shares)
    end do
  end subroutine weigh_levels

  pure subroutine multiply(count, a, b, products)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: a(count), b(count)
    real(dp), intent(out) :: products(count)

    products = a*b
  end subroutine multiply

  !> The squared gain of a level's filter, at each mode of its axis.
  subroutine tabulate_response(self, space, level)
    type(spline_levels), intent(in) :: self
    type(embedding), intent(in) :: space
    type(spline_level), intent(in) :: level
    integer(ik) :: first, mode, at

    first = sum(space%lengths(:level%axis - 1))
    at = 0
    do mode = 0, space%mode_counts(level%axis) - 1
      self%response(mode) = self%cosines(first + at)
      at = at + level%stride
      if (at >= space%lengths(level%axis)) at = at - space%lengths(level%axis)
    end do
    call square_gains(level%step, space%mode_counts(level%axis), self%response)
  end subroutine tabulate_response

  !> Multiplies values by a factor for each cell of one axis, and adds them up.
  pure subroutine weigh_along(counts, axis, factors, values, total)
    integer(ik), intent(in) :: counts(3)
    integer, intent(in) :: axis
    real(dp), intent(in) :: factors(counts(axis))
    real(dp), intent(inout) :: values(counts(1), counts(2), counts(3))
    real(dp), intent(out) :: total
    integer(ik) :: y, z

    do z = 1, counts(3)
      do y = 1, counts(2)
        if (axis == 1) then
          values(:, y, z) = values(:, y, z)*factors
        else
          values(:, y, z) = values(:, y, z)*factors(merge(y, z, axis == 2))
        end if
      end do
    end do
    total = sum(values)
  end subroutine weigh_along

  !> Replaces the grid by the sum of all splines, each times its weight and its overlap with the grid.
  subroutine spread_by_splines(self)
    type(spline_levels), intent(in) :: self
    integer :: j

    do j = 1, self%count
      call halve(self%level(j)%step, self%level(j - 1)%values, self%level(j)%values)
    end do
    do j = self%count, 1, -1
      call apply_weights(self%level(j), self%level(j)%values)
      if (j < self%count) call add_doubled(self%level(j + 1)%step, self%level(j + 1)%values, self%level(j)%values)
    end do
    call divide(self%level(0)%nodes, self%cell_energy, self%level(0)%values)
    if (self%count > 0) call add_doubled(self%level(1)%step, self%level(1)%values, self%level(0)%values)
  end subroutine spread_by_splines

  pure subroutine apply_weights(level, values)
    type(spline_level), intent(in) :: level
    real(dp), intent(inout) :: values(level%nodes)

    if (level%is_used) then
      values = values*level%weights
    else
      values = 0
    end if
  end subroutine apply_weights

  pure subroutine divide(count, divisor, values)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: divisor
    real(dp), intent(inout) :: values(count)

    values = values*(1/divisor)
  end subroutine divide

end module fortcwt_spline_levels
