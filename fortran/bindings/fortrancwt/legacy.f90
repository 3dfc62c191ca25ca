!> The one routine behind all twelve of FortranCWT's. Fortran 2003, because its arguments are allocatable.
module fortcwt_legacy
  use, intrinsic :: iso_fortran_env, only: error_unit
  use fortcwt_api_paper, only: paper_scales, short_name
  use fortcwt_api_plans, only: cwt_destroy_plan, cwt_plan
  use fortcwt_api_statuses, only: cwt_message, cwt_ok, cwt_out_of_memory, cwt_unknown_legacy_wavelet
  use fortcwt_api_types, only: cwt_options, dp, ik
  use fortcwt_api_wavelets, only: cwt_destroy_wavelet, cwt_named_wavelet, cwt_wavelet
  use fortcwt_fortran_plans, only: cwt_create_plan
  use fortcwt_fortran_transforms, only: cwt_execute
  implicit none
  private
  public :: legacy_transform

  type, public :: legacy_request
    character(len=8) :: method, boundary
    !> The length that the whole signal spans, and the scales to an octave.
    real(dp) :: length
    integer :: voices
  end type legacy_request

  !> FortranCWT's results have the scale first, so rows are computed this many at a time and transposed.
  integer, parameter :: block_rows = 16

contains

  !> The results count from 0. Without a status to set, a failure stops the program, as these routines' callers expect.
  subroutine legacy_transform(request, wavelet_name, signal, scales, count, real_part, imaginary_part, status)
    type(legacy_request), intent(in) :: request
    character(len=*), intent(in) :: wavelet_name
    real(dp), intent(in) :: signal(:)
    real(dp), allocatable, intent(out) :: scales(:), real_part(:, :)
    integer, intent(out) :: count
    real(dp), allocatable, intent(out), optional :: imaginary_part(:, :)
    integer, intent(out), optional :: status
    type(cwt_wavelet) :: wavelet
    integer :: outcome

    call find_wavelet(wavelet_name, present(imaginary_part), wavelet, outcome)
    if (outcome == cwt_ok) call find_scales(request, wavelet, size(signal), scales, outcome)
    if (outcome == cwt_ok) call transform_at_scales(request, wavelet, signal, scales, real_part, imaginary_part, outcome)
    call cwt_destroy_wavelet(wavelet)

    if (present(status)) status = outcome
    if (outcome == cwt_ok) then
      count = size(scales)
    else if (present(status)) then
      count = 0
      if (allocated(scales)) deallocate (scales)
      if (allocated(real_part)) deallocate (real_part)
      if (present(imaginary_part)) then
        if (allocated(imaginary_part)) deallocate (imaginary_part)
      end if
    else
      write (error_unit, "(5a)") "fortcwt: ", trim(cwt_message(outcome)), " (in a call for the wavelet '", trim(wavelet_name), "')"
      stop 1
    end if
  end subroutine legacy_transform

  !> The complex routines take only the paper's Morlet wavelet, and the real ones only its other three.
  subroutine find_wavelet(name, is_complex, wavelet, status)
    character(len=*), intent(in) :: name
    logical, intent(in) :: is_complex
    type(cwt_wavelet), intent(inout) :: wavelet
    integer, intent(out) :: status
    logical :: is_morlet

    is_morlet = short_name(name) == "mw"
    if (short_name(name) == "" .or. (is_morlet .neqv. is_complex)) then
      status = cwt_unknown_legacy_wavelet
    else
      call cwt_named_wavelet(wavelet, short_name(name), status)
    end if
  end subroutine find_wavelet

  !> The paper's grid for the method. It may be empty.
  subroutine find_scales(request, wavelet, n, scales, status)
    type(legacy_request), intent(in) :: request
    type(cwt_wavelet), intent(in) :: wavelet
    integer, intent(in) :: n
    real(dp), allocatable, intent(out) :: scales(:)
    integer, intent(out) :: status
    real(dp) :: lowest
    integer :: count, failure, i

    call paper_scales(request%method, wavelet, int(n, ik), request%length, request%voices, lowest, count, status)
    if (status /= cwt_ok) return
    allocate (scales(0:count - 1), stat=failure)
    if (failure == 0) then
      scales(:) = [(lowest*2**(real(i, dp)/request%voices), i=0, count - 1)]
    else
      status = cwt_out_of_memory
    end if
  end subroutine find_scales

  !> Allocates the results, as (scales, positions), and fills them.
  subroutine transform_at_scales(request, wavelet, signal, scales, real_part, imaginary_part, status)
    type(legacy_request), intent(in) :: request
    type(cwt_wavelet), intent(in) :: wavelet
    real(dp), intent(in) :: signal(:), scales(:)
    real(dp), allocatable, intent(out) :: real_part(:, :)
    real(dp), allocatable, intent(out), optional :: imaginary_part(:, :)
    integer, intent(out) :: status
    type(cwt_options) :: options
    type(cwt_plan) :: plan
    integer :: n, failure

    n = size(signal)
    allocate (real_part(0:size(scales) - 1, 0:n - 1), stat=failure)
    if (failure == 0 .and. present(imaginary_part)) allocate (imaginary_part(0:size(scales) - 1, 0:n - 1), stat=failure)
    status = merge(cwt_ok, cwt_out_of_memory, failure == 0)
    if (status /= cwt_ok .or. size(scales) == 0) return

    options = cwt_options(dx=request%length/n, method=request%method, boundary=request%boundary)
    call cwt_create_plan(plan, n, wavelet, status, options, scales)
    if (status /= cwt_ok) return
    if (present(imaginary_part)) then
      call fill_complex(plan, signal, real_part, imaginary_part, status)
    else
      call fill_real(plan, signal, real_part, status)
    end if
    call cwt_destroy_plan(plan)
  end subroutine transform_at_scales

  subroutine fill_real(plan, signal, coefficients, status)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in) :: signal(:)
    real(dp), intent(out) :: coefficients(:, :)
    integer, intent(out) :: status
    real(dp), allocatable :: rows(:, :)
    integer :: first, last, i, failure

    allocate (rows(size(signal), block_rows), stat=failure)
    status = cwt_out_of_memory
    if (failure /= 0) return
    do first = 1, size(coefficients, 1), block_rows
      last = min(first + block_rows - 1, size(coefficients, 1))
      call cwt_execute(plan, signal, rows(:, :last - first + 1), status, first)
      if (status /= cwt_ok) return
      do i = 1, size(signal)
        coefficients(first:last, i) = rows(i, :last - first + 1)
      end do
    end do
  end subroutine fill_real

  subroutine fill_complex(plan, signal, real_part, imaginary_part, status)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in) :: signal(:)
    real(dp), intent(out) :: real_part(:, :), imaginary_part(:, :)
    integer, intent(out) :: status
    complex(dp), allocatable :: rows(:, :)
    integer :: first, last, i, failure

    allocate (rows(size(signal), block_rows), stat=failure)
    status = cwt_out_of_memory
    if (failure /= 0) return
    do first = 1, size(real_part, 1), block_rows
      last = min(first + block_rows - 1, size(real_part, 1))
      call cwt_execute(plan, signal, rows(:, :last - first + 1), status, first)
      if (status /= cwt_ok) return
      do i = 1, size(signal)
        real_part(first:last, i) = real(rows(i, :last - first + 1), dp)
        imaginary_part(first:last, i) = aimag(rows(i, :last - first + 1))
      end do
    end do
  end subroutine fill_complex
end module fortcwt_legacy
