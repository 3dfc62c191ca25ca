!> A caller's array, of any type and layout, as the API takes it from every language.
!> Fortran 2003, because it works with addresses.
module fortcwt_arrays
  use, intrinsic :: iso_c_binding, only: c_f_pointer, c_intptr_t, c_null_ptr, c_ptr
  use fortcwt_kinds, only: dp, i1, ik, sp
  use fortcwt_memory, only: has_allocated, pool
  use fortcwt_numbers, only: copy
  implicit none
  private
  public :: view_at, is_given, components_of, is_single, element_count, as_contiguous, copy_array, read_line, point_at

  !> The types of element. fortcwt.h and the Python facade use the same numbers.
  integer, parameter, public :: real_double = 1, complex_double = 2, real_single = 3, complex_single = 4, short_integer = 5, &
      long_integer = 6, one_byte = 7
  integer, parameter :: element_bytes(7) = [8, 16, 4, 8, 4, 8, 1]
  integer, parameter, public :: most_rank = 4

  !> It owns nothing. One that was never set stands for an argument that is not given.
  type, public :: array_view
    integer(c_intptr_t) :: address = 0
    integer :: element = 0
    !> Fastest first, with 1 beyond the array's rank. Strides are in bytes.
    integer(ik) :: extents(most_rank) = 1, strides(most_rank) = 0
  end type array_view

  type(array_view), parameter, public :: not_given = array_view()

  !> A contiguous array, counted from 1. Only the pointers of its own type are set; reals may be complex numbers' components.
  type, public :: flat_array
    type(array_view) :: view
    real(dp), pointer :: doubles(:) => null()
    complex(dp), pointer :: complexes(:) => null()
    real(sp), pointer :: singles(:) => null()
    integer, pointer :: shorts(:) => null()
    integer(ik), pointer :: longs(:) => null()
    integer(i1), pointer :: bytes(:) => null()
  end type flat_array

contains

  !> A contiguous array. An unknown type of element gives one that is not given.
  pure type(array_view) function view_at(address, element, extents) result(seen)
    integer(ik), intent(in) :: address, extents(:)
    integer, intent(in) :: element
    integer :: d

    seen = not_given
    if (element < 1 .or. element > size(element_bytes)) return
    seen%address = address
    seen%element = element
    seen%extents(:size(extents)) = extents
    do d = 1, most_rank
      seen%strides(d) = element_bytes(element)*product(seen%extents(:d - 1))
    end do
  end function view_at

  pure logical function is_given(self)
    type(array_view), intent(in) :: self
    is_given = self%element /= 0
  end function is_given

  !> The reals in one element.
  pure integer function components_of(self)
    type(array_view), intent(in) :: self
    components_of = merge(2, 1, any(self%element == [complex_double, complex_single]))
  end function components_of

  pure logical function is_single(self)
    type(array_view), intent(in) :: self
    is_single = any(self%element == [real_single, complex_single])
  end function is_single

  pure integer(ik) function element_count(self)
    type(array_view), intent(in) :: self
    element_count = product(self%extents)
  end function element_count

  pure logical function is_same_array(a, b)
    type(array_view), intent(in) :: a, b
    is_same_array = a%address == b%address
  end function is_same_array

  !> The array itself if it is contiguous and of this type, and otherwise one of its shape from the pool, not yet filled.
  subroutine as_contiguous(self, element, memory, packed)
    type(array_view), intent(in) :: self
    integer, intent(in) :: element
    type(pool), intent(inout) :: memory
    type(array_view), intent(out) :: packed
    type(c_ptr) :: address

    packed = view_at(self%address, element, self%extents)
    if (self%element == element .and. self%address /= 0 .and. all(packed%strides == self%strides .or. self%extents <= 1)) return
    packed%address = 0
    if (has_allocated(memory, element_count(self), element_bytes(element), address)) packed%address = transfer(address, &
        packed%address)
  end subroutine as_contiguous

  !> Copies between arrays of one shape, converting the type. A real one has no imaginary part.
  subroutine copy_array(from, to)
    type(array_view), intent(in) :: from, to
    integer(ik), parameter :: run = 1024
    real(dp) :: values(run)
    integer(ik) :: line, first, count
    integer :: component

    if (is_same_array(from, to)) return
    do line = 0, product(from%extents(2:)) - 1
      do first = 0, from%extents(1) - 1, run
        count = min(run, from%extents(1) - first)
        do component = 1, components_of(to)
          call read_line(from, line, component, first, values(:count))
          call move_line(to, line, component, first, values(:count), is_reading=.false.)
        end do
      end do
    end do
  end subroutine copy_array

  !> One component of some elements along the first dimension. Lines, and the first element, count from 0.
  subroutine read_line(self, line, component, first, values)
    type(array_view), intent(in) :: self
    integer(ik), intent(in) :: line, first
    integer, intent(in) :: component
    real(dp), intent(out) :: values(:)

    if (component > components_of(self)) then
      values = 0
    else
      call move_line(self, line, component, first, values, is_reading=.true.)
    end if
  end subroutine read_line

  subroutine move_line(self, line, component, first, values, is_reading)
    type(array_view), intent(in) :: self
    integer(ik), intent(in) :: line, first
    integer, intent(in) :: component
    real(dp), intent(inout) :: values(:)
    logical, intent(in) :: is_reading
    real(dp), pointer :: doubles(:)
    real(sp), pointer :: singles(:)
    integer, pointer :: shorts(:)
    integer(ik), pointer :: longs(:)
    integer(i1), pointer :: bytes(:)
    type(c_ptr) :: lowest
    integer(ik) :: width, start, step, span, rest
    integer :: d

    width = element_bytes(self%element)/components_of(self)
    start = self%address + first*self%strides(1) + (component - 1)*width
    rest = line
    do d = 2, most_rank
      start = start + mod(rest, self%extents(d))*self%strides(d)
      rest = rest/self%extents(d)
    end do
    step = merge(self%strides(1)/width, 1_ik, size(values) > 1)
    span = abs(step)*(size(values) - 1) + 1
    lowest = pointer_to(start - merge(0_ik, width*(span - 1), step > 0))
    associate (a => merge(1_ik, span, step > 0), b => merge(span, 1_ik, step > 0))
      select case (self%element)
      case (real_double, complex_double)
        call c_f_pointer(lowest, doubles, [span])
        if (is_reading .and. step == 1) call copy(span, doubles, values)
        if (is_reading .and. step /= 1) values = doubles(a:b:step)
        if (.not. is_reading) doubles(a:b:step) = values
      case (real_single, complex_single)
        call c_f_pointer(lowest, singles, [span])
        if (is_reading .and. step == 1) call widen(span, singles, values)
        if (is_reading .and. step /= 1) values = singles(a:b:step)
        if (.not. is_reading) singles(a:b:step) = real(values, sp)
      case (short_integer)
        call c_f_pointer(lowest, shorts, [span])
        if (is_reading) values = shorts(a:b:step)
        if (.not. is_reading) shorts(a:b:step) = int(values)
      case (long_integer)
        call c_f_pointer(lowest, longs, [span])
        if (is_reading) values = real(longs(a:b:step), dp)
        if (.not. is_reading) longs(a:b:step) = int(values, ik)
      case (one_byte)
        call c_f_pointer(lowest, bytes, [span])
        if (is_reading) values = bytes(a:b:step)
        if (.not. is_reading) bytes(a:b:step) = int(merge(1, 0, abs(values) > 0), i1)
      case default
        ! It is not given.
      end select
    end associate
  end subroutine move_line

  pure subroutine widen(count, singles, doubles)
    integer(ik), intent(in) :: count
    real(sp), intent(in) :: singles(count)
    real(dp), intent(out) :: doubles(count)

    doubles = singles
  end subroutine widen

  pure type(c_ptr) function pointer_to(address)
    integer(c_intptr_t), intent(in) :: address
    pointer_to = transfer(address, c_null_ptr)
  end function pointer_to

  !> Points at a contiguous view.
  subroutine point_at(seen, self)
    type(array_view), intent(in) :: seen
    type(flat_array), intent(out) :: self
    type(c_ptr) :: address
    integer(ik) :: count

    self%view = seen
    address = pointer_to(seen%address)
    count = element_count(seen)
    if (seen%element <= complex_double) call c_f_pointer(address, self%doubles, [components_of(seen)*count])
    if (seen%element == complex_double) call c_f_pointer(address, self%complexes, [count])
    if (is_single(seen)) call c_f_pointer(address, self%singles, [components_of(seen)*count])
    if (seen%element == short_integer) call c_f_pointer(address, self%shorts, [count])
    if (seen%element == long_integer) call c_f_pointer(address, self%longs, [count])
    if (seen%element == one_byte) call c_f_pointer(address, self%bytes, [count])
  end subroutine point_at
end module fortcwt_arrays
