!> Optional arguments, as the API takes them.
module fortcwt_optionals
  use fortcwt_api_types, only: array_view, dp, not_given, view
  implicit none
  private
  public :: line_view, plane_view, real_or, integer_or, flag_or, name_or

contains

  type(array_view) function line_view(array)
    real(dp), intent(in), optional, target :: array(:)

    line_view = not_given
    if (present(array)) line_view = view(array)
  end function line_view

  type(array_view) function plane_view(array)
    real(dp), intent(in), optional, target :: array(:, :)

    plane_view = not_given
    if (present(array)) plane_view = view(array)
  end function plane_view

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

end module fortcwt_optionals
