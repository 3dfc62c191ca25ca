!> Turns the addresses that C passes into what the API takes. Fortran 2003, as is all of this folder.
module fortcwt_c_arguments
  use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_double, c_f_pointer, c_null_char, c_null_ptr, c_ptr
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows, plan_length
  use fortcwt_api_types, only: array_view, ik, not_given, real_double, short_integer, view_at
  implicit none
  private
  public :: plan_at, array_at, doubles_at, samples_at, signals_at, coefficients_at, text_at, store_at, handle_at, is_zero

contains

  !> NULL is a plan that was never created.
  type(cwt_plan) function plan_at(address) result(plan)
    type(c_ptr), intent(in) :: address
    type(cwt_plan), pointer :: held
    type(cwt_plan) :: none

    plan = none
    if (.not. c_associated(address)) return
    call c_f_pointer(address, held)
    plan = held
  end function plan_at

  !> NULL is an array that is not given.
  type(array_view) function array_at(address, element, extents)
    type(c_ptr), intent(in) :: address
    integer, intent(in) :: element
    integer(ik), intent(in) :: extents(:)

    array_at = not_given
    if (c_associated(address)) array_at = view_at(transfer(address, 0_ik), element, extents)
  end function array_at

  type(array_view) function doubles_at(address, extents)
    type(c_ptr), intent(in) :: address
    integer(ik), intent(in) :: extents(:)

    doubles_at = array_at(address, real_double, extents)
  end function doubles_at

  !> An array whose type the caller names. It is not given unless that is a cwt_type, which only the floating-point types are.
  type(array_view) function samples_at(address, element, extents)
    type(c_ptr), intent(in) :: address
    integer, intent(in) :: element
    integer(ik), intent(in) :: extents(:)

    samples_at = not_given
    if (element < short_integer) samples_at = array_at(address, element, extents)
  end function samples_at

  !> So many signals of the plan's length.
  type(array_view) function signals_at(plan, address, element, count)
    type(cwt_plan), intent(in) :: plan
    type(c_ptr), intent(in) :: address
    integer, intent(in) :: element
    integer(ik), intent(in) :: count

    signals_at = samples_at(address, element, [plan_length(plan), count])
  end function signals_at

  !> The coefficients of so many signals, or any other result of their shape.
  type(array_view) function coefficients_at(plan, address, element, count)
    type(cwt_plan), intent(in) :: plan
    type(c_ptr), intent(in) :: address
    integer, intent(in) :: element
    integer(ik), intent(in) :: count

    coefficients_at = samples_at(address, element, [cwt_positions(plan), int(cwt_rows(plan), ik), count])
  end function coefficients_at

  !> A C string, or for NULL the default. One too long to be any name comes back as "?", which names nothing.
  character(len=32) function text_at(address, default) result(text)
    type(c_ptr), intent(in) :: address
    character(len=*), intent(in) :: default
    character(kind=c_char), pointer :: letters(:)
    integer :: i

    text = default
    if (.not. c_associated(address)) return
    call c_f_pointer(address, letters, [len(text)])
    text = ""
    do i = 1, len(text)
      if (letters(i) == c_null_char) return
      text(i:i) = letters(i)
    end do
    text = "?"
  end function text_at

  !> Copies values to an address, unless that is NULL.
  subroutine store_at(address, values)
    type(c_ptr), intent(in) :: address
    real(c_double), intent(in) :: values(:)
    real(c_double), pointer :: theirs(:)

    if (.not. c_associated(address)) return
    call c_f_pointer(address, theirs, [size(values)])
    theirs = values
  end subroutine store_at

  !> The caller's pointer that is to hold a new plan, set to NULL for now. The result is null if the address is NULL.
  function handle_at(address) result(handle)
    type(c_ptr), intent(in) :: address
    type(c_ptr), pointer :: handle

    nullify (handle)
    if (.not. c_associated(address)) return
    call c_f_pointer(address, handle)
    handle = c_null_ptr
  end function handle_at

  !> Whether a real was left at zero, to take its default. It goes by the bits, so that NaN is passed on to be refused.
  elemental logical function is_zero(x)
    real(c_double), intent(in) :: x

    is_zero = transfer(x, 0_ik) == 0
  end function is_zero
end module fortcwt_c_arguments
