!> The one routine behind all twelve of FortranCWT's. Fortran 2003, because its arguments are allocatable.
module fortcwt_allocating
  use, intrinsic :: iso_fortran_env, only: error_unit
  use fortcwt_api_paper, only: paper_scales, short_name
  use fortcwt_api_plans, only: cwt_destroy_plan, cwt_plan
  use fortcwt_api_statuses, only: cwt_message, cwt_ok, cwt_out_of_memory, cwt_unknown_legacy_wavelet
  use fortcwt_api_types, only: cwt_options, dp, ik
  use fortcwt_api_wavelets, only: cwt_destroy_wavelet, cwt_named_wavelet, cwt_wavelet
  use fortcwt_planning, only: cwt_create_plan
  use fortcwt_transforms, only: cwt_execute
  implicit none
  private
  public :: legacy_transform

contains

  !> Without a status to set, a failure stops the program, as these routines' callers expect.
  subroutine legacy_transform(method, boundary, signal, n, length, voices, name, scales, count, real_part, imaginary_part, status)
    character(len=*), intent(in) :: method, boundary, name
    integer, intent(in) :: n, voices
    real(dp), intent(in) :: signal(n), length
    real(dp), allocatable, intent(out) :: scales(:), real_part(:, :)
    integer, intent(out) :: count
    real(dp), allocatable, intent(out), optional :: imaginary_part(:, :)
    integer, intent(out), optional :: status
    type(cwt_wavelet) :: wavelet
    type(cwt_plan) :: plan
    real(dp) :: lowest
    integer :: outcome, i

    count = 0
    call cwt_named_wavelet(wavelet, short_name(name), outcome)
    if (short_name(name) == "" .or. (short_name(name) == "mw" .neqv. present(imaginary_part))) outcome = cwt_unknown_legacy_wavelet
    if (outcome == cwt_ok) call paper_scales(method, wavelet, int(n, ik), length, voices, lowest, count, outcome)
    if (outcome == cwt_ok) then
      allocate (scales(0:count - 1), real_part(0:count - 1, 0:n - 1), stat=outcome)
      if (outcome == 0 .and. present(imaginary_part)) allocate (imaginary_part(0:count - 1, 0:n - 1), stat=outcome)
      outcome = merge(cwt_ok, cwt_out_of_memory, outcome == 0)
    end if
    if (outcome == cwt_ok .and. count > 0) then
      scales(:) = [(lowest*2**(real(i, dp)/voices), i=0, count - 1)]
      call cwt_create_plan(plan, n, wavelet, outcome, cwt_options(dx=length/n, method=method, boundary=boundary), scales)
      ! An absent allocatable may not be passed on to an argument that is not allocatable.
      if (outcome == cwt_ok .and. present(imaginary_part)) call fill(plan, signal, real_part, outcome, imaginary_part)
      if (outcome == cwt_ok .and. .not. present(imaginary_part)) call fill(plan, signal, real_part, outcome)
    end if
    call cwt_destroy_plan(plan)
    call cwt_destroy_wavelet(wavelet)

    count = merge(count, 0, outcome == cwt_ok)
    if (present(status)) status = outcome
    if (outcome == cwt_ok) return
    if (allocated(scales)) deallocate (scales)
    if (allocated(real_part)) deallocate (real_part)
    if (present(imaginary_part)) then
      if (allocated(imaginary_part)) deallocate (imaginary_part)
    end if
    if (present(status)) return
    write (error_unit, "(5a)") "fortcwt: ", trim(cwt_message(outcome)), " (in a call for the wavelet '", trim(name), "')"
    stop 1
  end subroutine legacy_transform

  !> These results have the scale first, so rows are made a block at a time and turned.
  subroutine fill(plan, signal, real_part, status, imaginary_part)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in) :: signal(:)
    real(dp), intent(out) :: real_part(:, :)
    real(dp), intent(out), optional :: imaginary_part(:, :)
    integer, intent(out) :: status
    integer, parameter :: block_rows = 16
    real(dp), allocatable :: reals(:, :)
    complex(dp), allocatable :: complexes(:, :)
    integer :: first, rows, i, failure

    rows = merge(block_rows, 0, present(imaginary_part))
    allocate (complexes(size(signal), rows), reals(size(signal), block_rows - rows), stat=failure)
    status = cwt_out_of_memory
    if (failure /= 0) return
    do first = 1, size(real_part, 1), block_rows
      rows = min(block_rows, size(real_part, 1) - first + 1)
      if (present(imaginary_part)) then
        call cwt_execute(plan, signal, complexes(:, :rows), status, first)
        do i = 1, size(signal)
          real_part(first:first + rows - 1, i) = real(complexes(i, :rows), dp)
          imaginary_part(first:first + rows - 1, i) = aimag(complexes(i, :rows))
        end do
      else
        call cwt_execute(plan, signal, reals(:, :rows), status, first)
        do i = 1, size(signal)
          real_part(first:first + rows - 1, i) = reals(i, :rows)
        end do
      end if
      if (status /= cwt_ok) return
    end do
  end subroutine fill
end module fortcwt_allocating
