!> A caller's optional arguments, as the API takes them: an absent array is not_given, and an absent scalar is its default.
module fortcwt_fortran_optionals
  use fortcwt_api_types, only: array_view, dp, not_given, view
  implicit none
  private
  public :: vector_view, matrix_view, mask_view, matrix_mask_view, given_or

  !> given_or(given, default) is the first if it is present, and otherwise the second.
  interface given_or
    module procedure real_or, integer_or, flag_or, name_or
  end interface given_or

contains

  type(array_view) function vector_view(array)
    real(dp), intent(in), optional, target :: array(:)

    vector_view = not_given
    if (present(array)) vector_view = view(array)
  end function vector_view

  type(array_view) function matrix_view(array)
    real(dp), intent(in), optional, target :: array(:, :)

    matrix_view = not_given
    if (present(array)) matrix_view = view(array)
  end function matrix_view

  type(array_view) function mask_view(mask)
    logical, intent(in), optional, target :: mask(:)

    mask_view = not_given
    if (present(mask)) mask_view = view(mask)
  end function mask_view

  type(array_view) function matrix_mask_view(mask)
    logical, intent(in), optional, target :: mask(:, :)

    matrix_mask_view = not_given
    if (present(mask)) matrix_mask_view = view(mask)
  end function matrix_mask_view

  pure real(dp) function real_or(given, default)
    real(dp), intent(in), optional :: given
    real(dp), intent(in) :: default

    real_or = default
    if (present(given)) real_or = given
  end function real_or

  pure integer function integer_or(given, default)
    integer, intent(in), optional :: given
    integer, intent(in) :: default

    integer_or = default
    if (present(given)) integer_or = given
  end function integer_or

  pure logical function flag_or(given, default)
    logical, intent(in), optional :: given
    logical, intent(in) :: default

    flag_or = default
    if (present(given)) flag_or = given
  end function flag_or

  pure character(len=32) function name_or(given, default)
    character(len=*), intent(in), optional :: given
    character(len=*), intent(in) :: default

    name_or = default
    if (present(given)) name_or = given
  end function name_or
end module fortcwt_fortran_optionals
