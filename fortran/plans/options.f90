!> The options of a plan, and their checks.
module fortcwt_options
  use fortcwt_kinds, only: dp, ik
  use fortcwt_approximation, only: most_pieces
  use fortcwt_boundaries, only: boundary_names
  use fortcwt_dispatch, only: has_own_parameters, method_names
  use fortcwt_numbers, only: index_of, is_finite, is_positive
  use fortcwt_status, only: cwt_bad_hop, cwt_bad_parameter, cwt_bad_spacing, cwt_bad_threads, cwt_bad_tolerance, cwt_bad_voices, &
                            cwt_misplaced_parameter, cwt_ok, cwt_unknown_boundary, cwt_unknown_method, cwt_unknown_norm
  implicit none
  private
  public :: check_options

  !> Set components by name: more may follow. docs/transform.md describes them.
  type, public :: cwt_options
    real(dp) :: dx = 1
    integer :: voices = 8
    character(len=32) :: method = "auto", boundary = "symmetric", norm = "l2"
    integer(ik) :: hop = 1
    real(dp) :: tol = 1.0e-12_dp
    !> 0 leaves the number to OpenMP, at each call.
    integer :: threads = 0
    !> The parameters of V97, M02 and A19; 0 takes the default.
    real(dp) :: w_max = 0
    integer :: n_d = 0, n_chi = 0
    !> Whether the positions fall along the array. The result is then that of the reversed record, reversed.
    logical :: descending = .false.
  end type cwt_options

  integer, parameter, public :: l2 = 1, amplitude = 2
  character(len=9), parameter, public :: norm_names(2) = (/"l2       ", "amplitude"/)

contains

  pure integer function check_options(options) result(status)
    type(cwt_options), intent(in) :: options
    integer :: method
    logical :: has_w_max

    method = index_of(options%method, method_names)
    if (.not. (is_finite(options%tol) .and. is_finite(options%w_max))) then
      status = merge(cwt_bad_parameter, cwt_bad_tolerance, is_finite(options%tol))
      return
    end if
    has_w_max = abs(options%w_max) > 0
    if (.not. is_positive(options%dx)) then
      status = cwt_bad_spacing
    else if (options%voices < 1 .or. options%voices > 1000000) then
      status = cwt_bad_voices
    else if (method == 0) then
      status = cwt_unknown_method
    else if (index_of(options%boundary, boundary_names) == 0) then
      status = cwt_unknown_boundary
    else if (index_of(options%norm, norm_names) == 0) then
      status = cwt_unknown_norm
    else if (options%hop < 1) then
      status = cwt_bad_hop
    else if (.not. (options%tol > 0 .and. options%tol < 1)) then
      status = cwt_bad_tolerance
    else if (options%threads < 0) then
      status = cwt_bad_threads
    else if (.not. has_own_parameters(method, options%w_max, options%n_d, options%n_chi)) then
      status = cwt_misplaced_parameter
    else if ((has_w_max .and. .not. (options%w_max >= 1.0e-3_dp .and. options%w_max <= 100)) &
             .or. options%n_d < 0 .or. (options%n_chi < 3 .and. options%n_chi /= 0) &
             .or. max(options%n_d, options%n_chi) > most_pieces) then
      status = cwt_bad_parameter
    else
      status = cwt_ok
    end if
  end function check_options
end module fortcwt_options
