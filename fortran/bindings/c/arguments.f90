!> Turns what C passes into what the API takes. Fortran 2003.
module fortcwt_c_arguments
  use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_double, c_f_pointer, c_int, c_int64_t, c_null_char, c_null_ptr, &
      c_ptr
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_statuses, only: cwt_lone_count, cwt_ok, cwt_scales_and_frequencies
  use fortcwt_api_types, only: array_view, cwt_options, ik, short_integer, view_at
  use fortcwt_api_wavelets, only: cwt_conjugate, cwt_wavelet, wavelet_from_formula
  implicit none
  private
  public :: plan_at, array_at, samples_at, text_at, read_options, read_wavelet, store_at, is_zero, handle_at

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
    array_at = view_at(transfer(address, 0_ik), merge(element, 0, c_associated(address)), extents)
  end function array_at

  !> The same for a cwt_type, which only the floating-point types are.
  type(array_view) function samples_at(address, element, extents)
    type(c_ptr), intent(in) :: address
    integer, intent(in) :: element
    integer(ik), intent(in) :: extents(:)
    samples_at = array_at(address, merge(element, 0, element < short_integer), extents)
  end function samples_at

  !> A C string, or for NULL the default. One too long for any name comes back as none.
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

  !> The options as C gave them, and as the API takes them.
  subroutine read_options(address, given, options)
    type(c_ptr), intent(in) :: address
    type(c_options), intent(out) :: given
    type(cwt_options), intent(out) :: options
    type(c_options), pointer :: held

    if (.not. c_associated(address)) return
    call c_f_pointer(address, held)
    given = held
    if (.not. is_zero(given%dx)) options%dx = given%dx
    if (.not. is_zero(given%tol)) options%tol = given%tol
    if (given%voices /= 0) options%voices = given%voices
    if (given%hop /= 0) options%hop = given%hop
    options%threads = given%threads
    options%method = text_at(given%method, options%method)
    options%boundary = text_at(given%boundary, options%boundary)
    options%norm = text_at(given%norm, options%norm)
  end subroutine read_options

  !> It also checks how the rows are given.
  subroutine read_wavelet(name, given, wavelet, status)
    type(c_ptr), intent(in) :: name
    type(c_options), intent(in) :: given
    type(cwt_wavelet), intent(inout) :: wavelet
    integer, intent(out) :: status
    real(c_double) :: parameters(2)
    integer :: used

    ! Only Morse has two, and its gamma may be left at 0 for the default.
    parameters = given%parameters
    used = merge(2, merge(0, 1, is_zero(parameters(1))), .not. is_zero(parameters(2)))
    if (used == 2 .and. is_zero(parameters(1))) parameters(1) = 3
    call wavelet_from_formula(wavelet, text_at(name, "?"), status, parameters(:used))
    if (status == cwt_ok .and. given%conjugate /= 0) call cwt_conjugate(wavelet, status)
    if (c_associated(given%scales) .and. c_associated(given%frequencies)) status = cwt_scales_and_frequencies
    if (given%rows > 0 .neqv. (c_associated(given%scales) .or. c_associated(given%frequencies))) status = cwt_lone_count
  end subroutine read_wavelet

  !> By the bits, so that NaN is passed on to be refused.
  elemental logical function is_zero(x)
    real(c_double), intent(in) :: x
    is_zero = transfer(x, 0_ik) == 0
  end function is_zero

  !> Copies values to an address, unless that is NULL.
  subroutine store_at(address, values)
    type(c_ptr), intent(in) :: address
    real(c_double), intent(in) :: values(:)
    real(c_double), pointer :: theirs(:)

    if (.not. c_associated(address)) return
    call c_f_pointer(address, theirs, [size(values)])
    theirs = values
  end subroutine store_at

  !> Where a new plan's address is to be stored, which is set to NULL. It is null if the address is.
  function handle_at(address) result(handle)
    type(c_ptr), intent(in) :: address
    type(c_ptr), pointer :: handle

    nullify (handle)
    if (c_associated(address)) call c_f_pointer(address, handle)
    if (associated(handle)) handle = c_null_ptr
  end function handle_at

end module fortcwt_c_arguments
