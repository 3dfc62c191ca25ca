!> The options of a line's plan: their defaults, their names and their checks.
!> A new option needs a component, a case in the setter of its type, and a check.
module fortcwt_options
  use fortcwt_kinds, only: dp, ik
  use fortcwt_approximation, only: most_pieces
  use fortcwt_boundaries, only: boundary_names
  use fortcwt_choices, only: index_of
  use fortcwt_dispatch, only: has_own_parameters, method_names
  use fortcwt_gaps, only: gap_names
  use fortcwt_numbers, only: is_finite, is_positive
  use fortcwt_shapes, only: amplitude, l2
  use fortcwt_status, only: cwt_bad_hop, cwt_bad_parameter, cwt_bad_spacing, cwt_bad_threads, cwt_bad_tolerance, cwt_bad_voices, &
                            cwt_misplaced_parameter, cwt_ok, cwt_unknown_boundary, cwt_unknown_gaps, cwt_unknown_method, &
                            cwt_unknown_norm
  implicit none
  private
  public :: set_option, check_options, narrowed, l2, amplitude

  !> For lines and fields alike.
  real(dp), parameter, public :: default_tol = 1.0e-12_dp

  !> Set components by name: more may follow. docs/transform.md describes them.
  type, public :: cwt_options
    real(dp) :: dx = 1
    integer :: voices = 8
    character(len=32) :: method = "auto", boundary = "symmetric", norm = "l2"
    integer(ik) :: hop = 1
    real(dp) :: tol = default_tol
    !> 0 leaves the number to OpenMP, at each call.
    integer :: threads = 0
    !> The parameters of V97, M02 and A19; 0 takes the default.
    real(dp) :: w_max = 0
    integer :: n_d = 0, n_chi = 0
    !> Whether the positions fall along the array. The result is then that of the reversed record, reversed.
    logical :: descending = .false.
    !> What becomes of the samples that a call marks as missing.
    character(len=32) :: gaps = "fill"
  end type cwt_options

  character(len=9), parameter, public :: norm_names(2) = (/"l2       ", "amplitude"/)

  !> The limits that the texts of cwt_bad_voices and cwt_bad_parameter give.
  integer, parameter, public :: most_voices = 1000000
  real(dp), parameter :: least_w_max = 1.0e-3_dp, most_w_max = 100
  integer, parameter :: least_n_chi = 3

  !> set_option(options, name, value, status), for a number, a whole number or a text. check_options judges the value.
  !> A name that is no option of that type gives cwt_misplaced_parameter.
  interface set_option
    module procedure set_number, set_whole, set_text
  end interface set_option

contains

  pure subroutine set_number(options, name, value, status)
    type(cwt_options), intent(inout) :: options
    character(len=*), intent(in) :: name
    real(dp), intent(in) :: value
    integer, intent(out) :: status

    status = cwt_ok
    select case (name)
    case ("dx")
      options%dx = value
    case ("tol")
      options%tol = value
    case ("w_max")
      options%w_max = value
    case default
      status = cwt_misplaced_parameter
    end select
  end subroutine set_number

  !> A whole number also serves as a flag, and as any other number.
  pure subroutine set_whole(options, name, value, status)
    type(cwt_options), intent(inout) :: options
    character(len=*), intent(in) :: name
    integer(ik), intent(in) :: value
    integer, intent(out) :: status

    status = cwt_ok
    select case (name)
    case ("voices")
      options%voices = narrowed(value)
    case ("hop")
      options%hop = value
    case ("threads")
      options%threads = narrowed(value)
    case ("n_d")
      options%n_d = narrowed(value)
    case ("n_chi")
      options%n_chi = narrowed(value)
    case ("descending")
      options%descending = value /= 0
    case default
      status = cwt_misplaced_parameter
    end select
    if (status /= cwt_ok) call set_number(options, name, real(value, dp), status)
  end subroutine set_whole

  pure subroutine set_text(options, name, value, status)
    type(cwt_options), intent(inout) :: options
    character(len=*), intent(in) :: name, value
    integer, intent(out) :: status

    status = cwt_ok
    select case (name)
    case ("method")
      options%method = value
    case ("boundary")
      options%boundary = value
    case ("norm")
      options%norm = value
    case ("gaps")
      options%gaps = value
    case default
      status = cwt_misplaced_parameter
    end select
  end subroutine set_text

  !> The nearest default integer, so that a huge value fails its check instead of wrapping round.
  pure integer function narrowed(value)
    integer(ik), intent(in) :: value
    integer(ik), parameter :: most = huge(0)

    narrowed = int(max(-most, min(most, value)))
  end function narrowed

  !> The status of the first option that is wrong.
  pure integer function check_options(options) result(status)
    type(cwt_options), intent(in) :: options
    integer :: method

    method = index_of(options%method, method_names)
    ! NaN is ruled out first, since comparing one would stop a host that traps floating-point errors.
    if (.not. is_finite(options%tol)) then
      status = cwt_bad_tolerance
    else if (.not. is_finite(options%w_max)) then
      status = cwt_bad_parameter
    else if (.not. is_positive(options%dx)) then
      status = cwt_bad_spacing
    else if (options%voices < 1 .or. options%voices > most_voices) then
      status = cwt_bad_voices
    else if (method == 0) then
      status = cwt_unknown_method
    else if (index_of(options%boundary, boundary_names) == 0) then
      status = cwt_unknown_boundary
    else if (index_of(options%norm, norm_names) == 0) then
      status = cwt_unknown_norm
    else if (index_of(options%gaps, gap_names) == 0) then
      status = cwt_unknown_gaps
    else if (options%hop < 1) then
      status = cwt_bad_hop
    else if (options%tol <= 0 .or. options%tol >= 1) then
      status = cwt_bad_tolerance
    else if (options%threads < 0) then
      status = cwt_bad_threads
    else if (.not. has_own_parameters(method, options%w_max, options%n_d, options%n_chi)) then
      status = cwt_misplaced_parameter
    else if (.not. has_good_parameters(options)) then
      status = cwt_bad_parameter
    else
      status = cwt_ok
    end if
  end function check_options

  !> Whether each of the methods' parameters is 0, or within its range.
  pure logical function has_good_parameters(options)
    type(cwt_options), intent(in) :: options
    logical :: is_good_w_max, is_good_n_d, is_good_n_chi

    is_good_w_max = abs(options%w_max) <= 0 .or. (options%w_max >= least_w_max .and. options%w_max <= most_w_max)
    is_good_n_d = options%n_d >= 0 .and. options%n_d <= most_pieces
    is_good_n_chi = options%n_chi == 0 .or. (options%n_chi >= least_n_chi .and. options%n_chi <= most_pieces)
    has_good_parameters = is_good_w_max .and. is_good_n_d .and. is_good_n_chi
  end function has_good_parameters
end module fortcwt_options
