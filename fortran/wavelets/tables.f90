!> Complex functions tabulated on an even grid.
module fortcwt_tables
  use fortcwt_kinds, only: dp, ik
  use fortcwt_memory, only: allocate_in, pool
  implicit none
  private
  public :: create_table, copy_table, look_up, table_end

  !> Lagrange interpolation through 12 points is exact to rounding on well oversampled data.
  integer, parameter, public :: smooth_stencil = 12, linear_stencil = 2

  type, public :: table
    complex(dp), pointer :: values(:) => null()
    integer(ik) :: count = 0
    !> values(j) belongs to origin + (j - middle) step. Counting from the middle keeps positions near it exact.
    integer(ik) :: middle = 0
    real(dp) :: origin = 0, step = 1
    integer :: stencil = smooth_stencil
    !> A table that is not periodic is zero beyond its ends.
    logical :: is_periodic = .false.
  end type table

contains

  subroutine create_table(self, memory, count, origin, step)
    type(table), intent(out) :: self
    type(pool), intent(inout) :: memory
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: origin, step

    self%count = count
    self%origin = origin
    self%step = step
    call allocate_in(memory, self%values, 0_ik, count - 1)
  end subroutine create_table

  !> Gives a table that shares its values with another a copy of its own.
  subroutine copy_table(self, memory)
    type(table), intent(inout) :: self
    type(pool), intent(inout) :: memory
    complex(dp), pointer :: shared(:)
    integer(ik) :: j

    if (self%count == 0) return
    shared => self%values
    call allocate_in(memory, self%values, 0_ik, self%count - 1)
    if (memory%failed) return
    do j = 0, self%count - 1
      self%values(j) = shared(j)
    end do
  end subroutine copy_table

  !> Where the last value belongs.
  pure real(dp) function table_end(self)
    type(table), intent(in) :: self
    table_end = self%origin + (self%count - 1 - self%middle)*self%step
  end function table_end

  !> The value at x, interpolated through the stencil.
  pure complex(dp) function look_up(self, x) result(found)
    type(table), intent(in) :: self
    real(dp), intent(in) :: x
    ! 1 / (product over j /= i of (i - j)), for the points 0 to 11
    real(dp), parameter :: scales(0:11) = (/-1, 11, -55, 165, -330, 462, -462, 330, -165, 55, -11, 1/)/39916800.0_dp
    real(dp) :: at, weights(0:smooth_stencil - 1), running
    integer(ik) :: first, j
    integer :: i

    found = 0
    at = (x - self%origin)/self%step
    if (self%is_periodic) then
      if (abs(at) > self%count) at = mod(at, real(self%count, dp))
    else if (at <= -1 - self%middle .or. at >= self%count - self%middle) then
      return
    end if
    first = floor(at, ik) - (self%stencil/2 - 1)
    at = at - first
    if (self%stencil == linear_stencil) then
      weights(0:1) = (/1 - at, at/)
    else
      running = 1
      do i = 0, smooth_stencil - 1
        weights(i) = scales(i)*running
        running = running*(at - i)
      end do
      running = 1
      do i = smooth_stencil - 1, 0, -1
        weights(i) = weights(i)*running
        running = running*(at - i)
      end do
    end if
    do i = 0, self%stencil - 1
      j = self%middle + first + i
      if (j < 0 .or. j >= self%count) then
        if (.not. self%is_periodic) cycle
        j = modulo(j, self%count)
      end if
      found = found + weights(i)*self%values(j)
    end do
  end function look_up
end module fortcwt_tables
