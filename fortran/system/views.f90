!> Views of Fortran arrays, sections included. Fortran 2003, because it takes addresses.
module fortcwt_views
  use, intrinsic :: iso_c_binding, only: c_loc, c_ptr
  use fortcwt_kinds, only: dp, ik, sp
  use fortcwt_arrays, only: array_view, complex_double, complex_single, long_integer, real_double, real_single, short_integer, &
                            view_at
  implicit none
  private
  public :: view

  !> The array must be a target while its view is in use.
  interface view
    module procedure real_1, real_2, real_3, complex_1, complex_2, complex_3, single_1, single_2, single_3, single_complex_1, &
                     single_complex_2, single_complex_3, short_1, short_2, long_1, long_2, logical_1, logical_2, real_4, &
                     complex_4, short_3, long_3
  end interface view

contains

  !> Finds the strides from the addresses of the first element, and of the next along each dimension.
  subroutine locate(seen, first, neighbours)
    type(array_view), intent(inout) :: seen
    type(c_ptr), intent(in) :: first, neighbours(:)
    integer :: d

    seen%address = transfer(first, seen%address)
    do d = 1, size(neighbours)
      seen%strides(d) = transfer(neighbours(d), seen%address) - seen%address
    end do
  end subroutine locate

  function real_1(a) result(seen)
    real(dp), intent(in), target :: a(:)
    integer, parameter :: element = real_double
    include "view_1.inc"
  end function real_1

  function real_2(a) result(seen)
    real(dp), intent(in), target :: a(:, :)
    integer, parameter :: element = real_double
    include "view_2.inc"
  end function real_2

  function real_3(a) result(seen)
    real(dp), intent(in), target :: a(:, :, :)
    integer, parameter :: element = real_double
    include "view_3.inc"
  end function real_3

  function complex_1(a) result(seen)
    complex(dp), intent(in), target :: a(:)
    integer, parameter :: element = complex_double
    include "view_1.inc"
  end function complex_1

  function complex_2(a) result(seen)
    complex(dp), intent(in), target :: a(:, :)
    integer, parameter :: element = complex_double
    include "view_2.inc"
  end function complex_2

  function complex_3(a) result(seen)
    complex(dp), intent(in), target :: a(:, :, :)
    integer, parameter :: element = complex_double
    include "view_3.inc"
  end function complex_3

  function single_1(a) result(seen)
    real(sp), intent(in), target :: a(:)
    integer, parameter :: element = real_single
    include "view_1.inc"
  end function single_1

  function single_2(a) result(seen)
    real(sp), intent(in), target :: a(:, :)
    integer, parameter :: element = real_single
    include "view_2.inc"
  end function single_2

  function single_3(a) result(seen)
    real(sp), intent(in), target :: a(:, :, :)
    integer, parameter :: element = real_single
    include "view_3.inc"
  end function single_3

  function single_complex_1(a) result(seen)
    complex(sp), intent(in), target :: a(:)
    integer, parameter :: element = complex_single
    include "view_1.inc"
  end function single_complex_1

  function single_complex_2(a) result(seen)
    complex(sp), intent(in), target :: a(:, :)
    integer, parameter :: element = complex_single
    include "view_2.inc"
  end function single_complex_2

  function single_complex_3(a) result(seen)
    complex(sp), intent(in), target :: a(:, :, :)
    integer, parameter :: element = complex_single
    include "view_3.inc"
  end function single_complex_3

  function short_1(a) result(seen)
    integer, intent(in), target :: a(:)
    integer, parameter :: element = short_integer
    include "view_1.inc"
  end function short_1

  function short_2(a) result(seen)
    integer, intent(in), target :: a(:, :)
    integer, parameter :: element = short_integer
    include "view_2.inc"
  end function short_2

  function long_1(a) result(seen)
    integer(ik), intent(in), target :: a(:)
    integer, parameter :: element = long_integer
    include "view_1.inc"
  end function long_1

  function long_2(a) result(seen)
    integer(ik), intent(in), target :: a(:, :)
    integer, parameter :: element = long_integer
    include "view_2.inc"
  end function long_2

  function logical_1(a) result(seen)
    logical, intent(in), target :: a(:)
    integer, parameter :: element = short_integer
    include "view_1.inc"
  end function logical_1

  function logical_2(a) result(seen)
    logical, intent(in), target :: a(:, :)
    integer, parameter :: element = short_integer
    include "view_2.inc"
  end function logical_2

  function real_4(a) result(seen)
    real(dp), intent(in), target :: a(:, :, :, :)
    integer, parameter :: element = real_double
    include "view_4.inc"
  end function real_4

  function complex_4(a) result(seen)
    complex(dp), intent(in), target :: a(:, :, :, :)
    integer, parameter :: element = complex_double
    include "view_4.inc"
  end function complex_4

  function short_3(a) result(seen)
    integer, intent(in), target :: a(:, :, :)
    integer, parameter :: element = short_integer
    include "view_3.inc"
  end function short_3

  function long_3(a) result(seen)
    integer(ik), intent(in), target :: a(:, :, :)
    integer, parameter :: element = long_integer
    include "view_3.inc"
  end function long_3

end module fortcwt_views
