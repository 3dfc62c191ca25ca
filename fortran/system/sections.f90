!> Array sections with gaps. Fortran 2003, because it compares addresses.
!>
!> The compiler copies such a section on its way to the core, and ends the program if there is no
!> memory for that. So the public routines ask first.
module fortcwt_sections
  use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc, c_ptr
  use fortcwt_kinds, only: dp, ik
  use fortcwt_platform, only: has_memory
  implicit none
  private
  public :: can_pass

  !> Whether an array is contiguous, or there is room to copy it.
  interface can_pass
    module procedure real_matrix, complex_matrix, real_stack, complex_stack
  end interface can_pass

contains

  logical function fits(first, last, count, bytes)
    type(c_ptr), intent(in) :: first, last
    integer(ik), intent(in) :: count
    integer, intent(in) :: bytes

    fits = transfer(last, 0_c_intptr_t) - transfer(first, 0_c_intptr_t) == (count - 1)*bytes
    if (.not. fits) fits = has_memory(real(count, dp)*bytes)
  end function fits

  logical function real_matrix(a) result(can)
    real(dp), intent(in), target :: a(:, :)
    can = any(shape(a) == 0)
    if (.not. can) can = fits(c_loc(a(1, 1)), c_loc(a(size(a, 1), size(a, 2))), size(a, kind=ik), 8)
  end function real_matrix

  logical function complex_matrix(a) result(can)
    complex(dp), intent(in), target :: a(:, :)
    can = any(shape(a) == 0)
    if (.not. can) can = fits(c_loc(a(1, 1)), c_loc(a(size(a, 1), size(a, 2))), size(a, kind=ik), 16)
  end function complex_matrix

  logical function real_stack(a) result(can)
    real(dp), intent(in), target :: a(:, :, :)
    can = any(shape(a) == 0)
    if (.not. can) can = fits(c_loc(a(1, 1, 1)), c_loc(a(size(a, 1), size(a, 2), size(a, 3))), size(a, kind=ik), 8)
  end function real_stack

  logical function complex_stack(a) result(can)
    complex(dp), intent(in), target :: a(:, :, :)
    can = any(shape(a) == 0)
    if (.not. can) can = fits(c_loc(a(1, 1, 1)), c_loc(a(size(a, 1), size(a, 2), size(a, 3))), size(a, kind=ik), 16)
  end function complex_stack
end module fortcwt_sections
