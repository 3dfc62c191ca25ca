!> Reads a caller's choices: a name from a list, or an optional flag.
module fortcwt_choices
  implicit none
  private
  public :: index_of, is_set

contains

  !> The place of a name in a list, or 0.
  pure integer function index_of(name, names)
    character(len=*), intent(in) :: name, names(:)

    do index_of = size(names), 1, -1
      if (name == names(index_of)) exit
    end do
  end function index_of

  !> Whether an optional flag is present and true.
  pure logical function is_set(flag)
    logical, intent(in), optional :: flag

    is_set = .false.
    if (present(flag)) is_set = flag
  end function is_set
end module fortcwt_choices
