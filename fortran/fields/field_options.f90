!> The options of a field's plan: their defaults, their names and their checks.
!> A new option needs a component, a case in the setter of its type, and a check.
module fortcwt_field_options
  use fortcwt_kinds, only: dp, ik
  use fortcwt_dispatch, only: is_exact_method
  use fortcwt_numbers, only: is_positive
  use fortcwt_options, only: check_options, cwt_options, default_tol, narrowed
  use fortcwt_status, only: cwt_bad_field, cwt_method_is_1d, cwt_misplaced_parameter, cwt_ok
  implicit none
  private
  public :: set_option, check_field_options, is_good_aspect

  !> dx, boundary and hop have one value for each axis of the field, in its order. Set components by name: more may follow.
  type, public :: cwt_field_options
    real(dp) :: dx(3) = 1
    character(len=32) :: boundary(3) = "symmetric"
    integer(ik) :: hop(3) = 1
    integer :: voices = 8, threads = 0
    character(len=32) :: method = "auto", norm = "l2"
    real(dp) :: tol = default_tol, aspect = 1
  end type cwt_field_options

  !> The limits that the text of cwt_bad_angles gives.
  real(dp), parameter :: least_aspect = 0.01_dp, most_aspect = 100

  !> set_option(options, name, value, status [, axis]), as for a line. With no axis, or axis 0, it sets all axes.
  interface set_option
    module procedure set_field_number, set_field_whole, set_field_text
  end interface set_option

contains

  pure subroutine set_field_number(options, name, value, status, axis)
    type(cwt_field_options), intent(inout) :: options
    character(len=*), intent(in) :: name
    real(dp), intent(in) :: value
    integer, intent(out) :: status
    integer, intent(in), optional :: axis
    logical :: is_chosen(3)

    call choose_axes(is_chosen, status, axis)
    if (status /= cwt_ok) return
    select case (name)
    case ("dx")
      where (is_chosen) options%dx = value
    case ("tol")
      options%tol = value
    case ("aspect")
      options%aspect = value
    case default
      status = cwt_misplaced_parameter
    end select
  end subroutine set_field_number

  !> A whole number also serves as any other number.
  pure subroutine set_field_whole(options, name, value, status, axis)
    type(cwt_field_options), intent(inout) :: options
    character(len=*), intent(in) :: name
    integer(ik), intent(in) :: value
    integer, intent(out) :: status
    integer, intent(in), optional :: axis
    logical :: is_chosen(3)

    call choose_axes(is_chosen, status, axis)
    if (status /= cwt_ok) return
    select case (name)
    case ("hop")
      where (is_chosen) options%hop = value
    case ("voices")
      options%voices = narrowed(value)
    case ("threads")
      options%threads = narrowed(value)
    case default
      status = cwt_misplaced_parameter
    end select
    if (status /= cwt_ok) call set_field_number(options, name, real(value, dp), status, axis)
  end subroutine set_field_whole

  pure subroutine set_field_text(options, name, value, status, axis)
    type(cwt_field_options), intent(inout) :: options
    character(len=*), intent(in) :: name, value
    integer, intent(out) :: status
    integer, intent(in), optional :: axis
    logical :: is_chosen(3)

    call choose_axes(is_chosen, status, axis)
    if (status /= cwt_ok) return
    select case (name)
    case ("boundary")
      where (is_chosen) options%boundary = value
    case ("method")
      options%method = value
    case ("norm")
      options%norm = value
    case default
      status = cwt_misplaced_parameter
    end select
  end subroutine set_field_text

  pure subroutine choose_axes(is_chosen, status, axis)
    logical, intent(out) :: is_chosen(3)
    integer, intent(out) :: status
    integer, intent(in), optional :: axis

    is_chosen = .true.
    if (present(axis)) is_chosen = axis == 0 .or. axis == (/1, 2, 3/)
    status = merge(cwt_ok, cwt_bad_field, any(is_chosen))
  end subroutine choose_axes

  !> Each axis must pass as a line would, and the method must be an exact one.
  pure integer function check_field_options(options, rank) result(status)
    type(cwt_field_options), intent(in) :: options
    integer, intent(in) :: rank
    type(cwt_options) :: line
    integer :: axis

    line%voices = options%voices
    line%threads = options%threads
    line%method = options%method
    line%norm = options%norm
    line%tol = options%tol
    do axis = 1, rank
      line%dx = options%dx(axis)
      line%boundary = options%boundary(axis)
      line%hop = options%hop(axis)
      status = check_options(line)
      if (status /= cwt_ok) return
    end do
    status = merge(cwt_ok, cwt_method_is_1d, is_exact_method(options%method))
  end function check_field_options

  !> Only a directional wavelet can be stretched.
  pure logical function is_good_aspect(aspect, is_directional)
    real(dp), intent(in) :: aspect
    logical, intent(in) :: is_directional

    if (.not. is_positive(aspect)) then
      is_good_aspect = .false.
    else if (is_directional) then
      is_good_aspect = aspect >= least_aspect .and. aspect <= most_aspect
    else
      is_good_aspect = abs(aspect - 1) <= 0
    end if
  end function is_good_aspect
end module fortcwt_field_options
