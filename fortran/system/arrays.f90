!> A caller's array, of any type and layout, as the API takes it from every language.
!> Fortran 2003, because it works with addresses.
module fortcwt_arrays
  use, intrinsic :: iso_c_binding, only: c_f_pointer, c_intptr_t, c_null_ptr, c_ptr
  use fortcwt_kinds, only: dp, i1, ik, sp
  use fortcwt_memory, only: has_allocated, pool
  use fortcwt_vectors, only: copy
  implicit none
  private
  public :: view_at, is_given, components_of, is_single, element_count, as_contiguous, copy_array, read_run, point_at

  !> The types of element. fortcwt.h and the Python facade use the same numbers.
  integer, parameter, public :: real_double = 1, complex_double = 2, real_single = 3, complex_single = 4
  integer, parameter, public :: short_integer = 5, long_integer = 6, one_byte = 7
  integer, parameter :: no_element = 0
  integer, parameter :: element_bytes(7) = [8, 16, 4, 8, 4, 8, 1]
  integer, parameter :: most_rank = 4

  !> It owns nothing. One that was never set stands for an argument that is not given.
  type, public :: array_view
    integer(c_intptr_t) :: address = 0
    integer :: element = no_element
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

  !> Where some evenly spaced numbers lie. In an array of span numbers at the address lowest, they are (first:last:step).
  type :: run_layout
    type(c_ptr) :: lowest
    integer(ik) :: span, first, last, step
  end type run_layout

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

    is_given = self%element /= no_element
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

  !> The array itself if it is contiguous and of this type, and otherwise one of its shape from the pool, not yet filled.
  subroutine as_contiguous(self, element, memory, packed)
    type(array_view), intent(in) :: self
    integer, intent(in) :: element
    type(pool), intent(inout) :: memory
    type(array_view), intent(out) :: packed
    type(c_ptr) :: address
    logical :: is_contiguous

    packed = view_at(self%address, element, self%extents)
    is_contiguous = all(packed%strides == self%strides .or. self%extents <= 1)
    if (is_contiguous .and. self%element == element .and. self%address /= 0) return

    packed%address = 0
    if (has_allocated(memory, element_count(self), element_bytes(element), address)) then
      packed%address = transfer(address, packed%address)
    end if
  end subroutine as_contiguous

  !> Copies between arrays of one shape, converting the type. It does nothing if they are the same array.
  subroutine copy_array(from, to)
    type(array_view), intent(in) :: from, to
    !> The values pass through a buffer that stays in the first cache.
    integer(ik), parameter :: run = 1024
    real(dp) :: values(run)
    integer(ik) :: column, first, count
    integer :: component

    if (from%address == to%address) return
    do column = 0, product(from%extents(2:)) - 1
      do first = 0, from%extents(1) - 1, run
        count = min(run, from%extents(1) - first)
        do component = 1, components_of(to)
          call read_run(from, column, component, first, values(:count))
          call write_run(to, column, component, first, values(:count))
        end do
      end do
    end do
  end subroutine copy_array

  !> Reads one component of a run of elements along the first dimension. The column counts through the other dimensions,
  !> and both it and the first element count from 0. The imaginary part of a real array is 0.
  subroutine read_run(self, column, component, first, values)
    type(array_view), intent(in) :: self
    integer(ik), intent(in) :: column, first
    integer, intent(in) :: component
    real(dp), intent(out) :: values(:)
    real(dp), pointer :: doubles(:)
    real(sp), pointer :: singles(:)
    integer, pointer :: shorts(:)
    integer(ik), pointer :: longs(:)
    integer(i1), pointer :: bytes(:)
    type(run_layout) :: run

    if (component > components_of(self)) then
      values = 0
      return
    end if
    run = layout_of(self, column, component, first, size(values, kind=ik))
    select case (self%element)
    case (real_double, complex_double)
      call c_f_pointer(run%lowest, doubles, [run%span])
      if (run%step == 1) then
        call copy(run%span, doubles, values)
      else
        values = doubles(run%first:run%last:run%step)
      end if
    case (real_single, complex_single)
      call c_f_pointer(run%lowest, singles, [run%span])
      if (run%step == 1) then
        call widen(run%span, singles, values)
      else
        values = singles(run%first:run%last:run%step)
      end if
    case (short_integer)
      call c_f_pointer(run%lowest, shorts, [run%span])
      values = shorts(run%first:run%last:run%step)
    case (long_integer)
      call c_f_pointer(run%lowest, longs, [run%span])
      values = real(longs(run%first:run%last:run%step), dp)
    case (one_byte)
      call c_f_pointer(run%lowest, bytes, [run%span])
      values = bytes(run%first:run%last:run%step)
    case default
      ! It is not given.
    end select
  end subroutine read_run

  !> The reverse of read_run. Bytes are flags, and become 0 or 1.
  subroutine write_run(self, column, component, first, values)
    type(array_view), intent(in) :: self
    integer(ik), intent(in) :: column, first
    integer, intent(in) :: component
    real(dp), intent(in) :: values(:)
    real(dp), pointer :: doubles(:)
    real(sp), pointer :: singles(:)
    integer, pointer :: shorts(:)
    integer(ik), pointer :: longs(:)
    integer(i1), pointer :: bytes(:)
    type(run_layout) :: run

    run = layout_of(self, column, component, first, size(values, kind=ik))
    select case (self%element)
    case (real_double, complex_double)
      call c_f_pointer(run%lowest, doubles, [run%span])
      doubles(run%first:run%last:run%step) = values
    case (real_single, complex_single)
      call c_f_pointer(run%lowest, singles, [run%span])
      singles(run%first:run%last:run%step) = real(values, sp)
    case (short_integer)
      call c_f_pointer(run%lowest, shorts, [run%span])
      shorts(run%first:run%last:run%step) = int(values)
    case (long_integer)
      call c_f_pointer(run%lowest, longs, [run%span])
      longs(run%first:run%last:run%step) = int(values, ik)
    case (one_byte)
      call c_f_pointer(run%lowest, bytes, [run%span])
      bytes(run%first:run%last:run%step) = int(merge(1, 0, abs(values) > 0), i1)
    case default
      ! It is not given.
    end select
  end subroutine write_run

  !> Finds one component of count elements of a column. Strides may be negative, and then the last lies lowest.
  pure type(run_layout) function layout_of(self, column, component, first, count) result(run)
    type(array_view), intent(in) :: self
    integer(ik), intent(in) :: column, first, count
    integer, intent(in) :: component
    integer(ik) :: width, start, rest
    integer :: d

    width = element_bytes(self%element)/components_of(self)
    start = self%address + first*self%strides(1) + (component - 1)*width
    rest = column
    do d = 2, most_rank
      start = start + mod(rest, self%extents(d))*self%strides(d)
      rest = rest/self%extents(d)
    end do

    run%step = merge(self%strides(1)/width, 1_ik, count > 1)
    run%span = abs(run%step)*(count - 1) + 1
    if (run%step > 0) then
      run%lowest = pointer_to(start)
      run%first = 1
      run%last = run%span
    else
      run%lowest = pointer_to(start - width*(run%span - 1))
      run%first = run%span
      run%last = 1
    end if
  end function layout_of

  !> Converts between arrays that the compiler knows to be contiguous, so that the loop vectorises.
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
    select case (seen%element)
    case (no_element, real_double)
      call c_f_pointer(address, self%doubles, [count])
    case (complex_double)
      call c_f_pointer(address, self%doubles, [2*count])
      call c_f_pointer(address, self%complexes, [count])
    case (real_single, complex_single)
      call c_f_pointer(address, self%singles, [components_of(seen)*count])
    case (short_integer)
      call c_f_pointer(address, self%shorts, [count])
    case (long_integer)
      call c_f_pointer(address, self%longs, [count])
    case (one_byte)
      call c_f_pointer(address, self%bytes, [count])
    case default
      ! There is no other type.
    end select
  end subroutine point_at
end module fortcwt_arrays
