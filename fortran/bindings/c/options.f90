!> Reads the options and the wavelet of a plan, as C gives them.
module fortcwt_c_options
  use, intrinsic :: iso_c_binding, only: c_associated, c_double, c_f_pointer, c_int, c_int64_t, c_null_ptr, c_ptr
  use fortcwt_api_statuses, only: cwt_lone_count, cwt_ok, cwt_scales_and_frequencies
  use fortcwt_api_types, only: array_view, cwt_options, ik
  use fortcwt_api_wavelets, only: cwt_conjugate, cwt_wavelet, wavelet_from_formula
  use fortcwt_c_arguments, only: doubles_at, is_zero, text_at
  implicit none
  private
  public :: scale_list, frequency_list, options_at, plan_options, read_wavelet, check_row_list

  !> cwt_options of fortcwt.h.
  type, bind(c), public :: c_options
    real(c_double) :: dx = 0
    type(c_ptr) :: scales = c_null_ptr, frequencies = c_null_ptr
    integer(c_int) :: rows = 0, voices = 0
    type(c_ptr) :: method = c_null_ptr, boundary = c_null_ptr, norm = c_null_ptr
    integer(c_int64_t) :: hop = 0
    real(c_double) :: tol = 0
    integer(c_int) :: threads = 0
    real(c_double) :: parameters(2) = 0
    integer(c_int) :: conjugate = 0
  end type c_options

  real(c_double), parameter :: usual_morse_gamma = 3

contains

  !> NULL is options that are all left at zero.
  type(c_options) function options_at(address) result(given)
    type(c_ptr), intent(in) :: address
    type(c_options), pointer :: theirs

    given = c_options()
    if (.not. c_associated(address)) return
    call c_f_pointer(address, theirs)
    given = theirs
  end function options_at

  !> The options as the API takes them, with the default for each that was left at zero.
  type(cwt_options) function plan_options(given) result(options)
    type(c_options), intent(in) :: given

    options = cwt_options()
    if (.not. is_zero(given%dx)) options%dx = given%dx
    if (.not. is_zero(given%tol)) options%tol = given%tol
    if (given%voices /= 0) options%voices = given%voices
    if (given%hop /= 0) options%hop = given%hop
    options%threads = given%threads
    options%method = text_at(given%method, options%method)
    options%boundary = text_at(given%boundary, options%boundary)
    options%norm = text_at(given%norm, options%norm)
  end function plan_options

  subroutine read_wavelet(name, given, wavelet, status)
    type(c_ptr), intent(in) :: name
    type(c_options), intent(in) :: given
    type(cwt_wavelet), intent(inout) :: wavelet
    integer, intent(out) :: status
    real(c_double) :: parameters(2)
    integer :: count

    parameters = given%parameters
    if (.not. is_zero(parameters(2))) then
      ! Only Morse's wavelet has two.
      count = 2
      if (is_zero(parameters(1))) parameters(1) = usual_morse_gamma
    else if (.not. is_zero(parameters(1))) then
      count = 1
    else
      count = 0
    end if
    call wavelet_from_formula(wavelet, text_at(name, "?"), status, parameters(:count))
    if (status == cwt_ok .and. given%conjugate /= 0) call cwt_conjugate(wavelet, status)
  end subroutine read_wavelet

  !> The rows come as one list with its length, or as neither. It leaves the status alone if they do.
  subroutine check_row_list(given, status)
    type(c_options), intent(in) :: given
    integer, intent(inout) :: status
    logical :: has_list

    has_list = c_associated(given%scales) .or. c_associated(given%frequencies)
    if (has_list .neqv. given%rows > 0) then
      status = cwt_lone_count
    else if (c_associated(given%scales) .and. c_associated(given%frequencies)) then
      status = cwt_scales_and_frequencies
    end if
  end subroutine check_row_list

  type(array_view) function scale_list(given)
    type(c_options), intent(in) :: given

    scale_list = doubles_at(given%scales, [int(given%rows, ik)])
  end function scale_list

  type(array_view) function frequency_list(given)
    type(c_options), intent(in) :: given

    frequency_list = doubles_at(given%frequencies, [int(given%rows, ik)])
  end function frequency_list
end module fortcwt_c_options
