!> The functions of fortcwt.h for maps and cubes. C counts axes slowest first, and the API fastest first. Fortran 2003.
module fortcwt_c_fields
  use, intrinsic :: iso_c_binding, only: c_associated, c_double, c_f_pointer, c_int, c_int64_t, c_loc, c_null_ptr, c_ptr
  use fortcwt_api_fields, only: create_field_plan, cwt_destroy_field_plan, cwt_field_frequencies, cwt_field_plan, &
                                cwt_field_positions, cwt_field_rows, cwt_field_scales, cwt_field_warning, field_spectra, &
                                inverse_field, transform_field
  use fortcwt_api_statuses, only: cwt_bad_angles, cwt_bad_field, cwt_lone_count, cwt_not_created, cwt_ok, cwt_out_of_memory, &
                                  cwt_wrong_shape
  use fortcwt_api_types, only: cwt_field_options, cwt_options, dp, ik, long_integer, not_given, real_double, short_integer
  use fortcwt_api_wavelets, only: cwt_destroy_wavelet, cwt_wavelet
  use fortcwt_c_arguments, only: array_at, c_options, handle_at, is_zero, read_options, read_wavelet, samples_at, store_at, text_at
  implicit none
  private
  public :: c_create_field_plan, c_destroy_field_plan, c_field_rows, c_field_warning, c_field_labels, c_execute_field, &
            c_inverse_field, &
            c_field_spectra

  !> cwt_field_options of fortcwt.h.
  type, bind(c) :: c_axes
    real(c_double) :: dx(3) = 0
    type(c_ptr) :: boundary(3) = c_null_ptr
    integer(c_int64_t) :: hop(3) = 0
    type(c_ptr) :: angles = c_null_ptr
    integer(c_int) :: angle_count = 0
    real(c_double) :: aspect = 0
  end type c_axes

  !> What a handle points at.
  type :: held_plan
    type(cwt_field_plan) :: plan
    integer :: rank = 2
    integer(ik) :: cells(3) = 1, kept(3) = 1, angles = 1
  end type held_plan

contains

  integer(c_int) function c_create_field_plan(address, rank, cells, name, choices, by_axis) result(status) &
      bind(c, name="cwt_create_field_plan")
    type(c_ptr), intent(in), value :: address
    integer(c_int), intent(in), value :: rank
    type(c_ptr), intent(in), value :: cells, name, choices, by_axis
    type(held_plan), pointer :: held
    type(c_ptr), pointer :: handle
    type(cwt_wavelet) :: wavelet
    type(c_options) :: given
    type(c_axes) :: axes
    type(cwt_field_options) :: options
    integer(ik), pointer :: counts(:)
    real(dp), pointer :: angles(:), rows(:)
    integer :: j

    handle => handle_at(address)
    status = cwt_wrong_shape
    if (.not. associated(handle)) return
    status = cwt_bad_field
    if (rank < 2 .or. rank > 3 .or. .not. c_associated(cells)) return
    allocate (held, stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    if (status /= cwt_ok) return
    call c_f_pointer(cells, counts, [rank])
    held%rank = rank
    held%cells(:rank) = counts(rank:1:-1)
    call read_axes(choices, by_axis, rank, given, axes, options)
    call read_wavelet(name, given, wavelet, status)
    if (c_associated(axes%angles)) then
      call c_f_pointer(axes%angles, angles, [max(axes%angle_count, 0)])
      held%angles = size(angles)
      if (size(angles) == 0) status = cwt_lone_count
      if (size(angles) > 2**16) status = cwt_bad_angles
      if (status == cwt_ok) call create(acos(0.0_dp) - angles)
    else if (axes%angle_count /= 0) then
      held%angles = axes%angle_count
      if (held%angles < 0 .or. held%angles > 2**16) status = cwt_bad_angles
      if (status == cwt_ok) call create(acos(0.0_dp)*(1 - 2*[(j, j=0, axes%angle_count - 1)]/real(held%angles, dp)))
    else if (status == cwt_ok) then
      call create()
    end if
    call cwt_destroy_wavelet(wavelet)
    held%kept = cwt_field_positions(held%plan)
    if (status == cwt_ok) handle = c_loc(held)
    if (status /= cwt_ok) deallocate (held)
  contains
    subroutine create(turned)
      real(dp), intent(in), optional :: turned(:)

      if (c_associated(given%scales)) then
        call c_f_pointer(given%scales, rows, [max(given%rows, 0)])
        call create_field_plan(held%plan, held%cells(:rank), wavelet, options, .false., status, scales=rows, angles=turned)
      else if (c_associated(given%frequencies)) then
        call c_f_pointer(given%frequencies, rows, [max(given%rows, 0)])
        call create_field_plan(held%plan, held%cells(:rank), wavelet, options, .false., status, frequencies=rows, angles=turned)
      else
        call create_field_plan(held%plan, held%cells(:rank), wavelet, options, .false., status, angles=turned)
      end if
    end subroutine create
  end function c_create_field_plan

  subroutine read_axes(choices, by_axis, rank, given, axes, options)
    type(c_ptr), intent(in) :: choices, by_axis
    integer, intent(in) :: rank
    type(c_options), intent(out) :: given
    type(c_axes), intent(out) :: axes
    type(cwt_field_options), intent(out) :: options
    type(c_axes), pointer :: theirs
    type(cwt_options) :: common
    integer :: d

    call read_options(choices, given, common)
    if (c_associated(by_axis)) then
      call c_f_pointer(by_axis, theirs)
      axes = theirs
    end if
    options = cwt_field_options(voices=common%voices, threads=common%threads, method=common%method, norm=common%norm, &
              tol=common%tol)
    if (.not. is_zero(axes%aspect)) options%aspect = axes%aspect
    do d = 1, rank
      options%dx(rank + 1 - d) = merge(common%dx, axes%dx(d), is_zero(axes%dx(d)))
      options%hop(rank + 1 - d) = merge(common%hop, axes%hop(d), axes%hop(d) == 0)
      options%boundary(rank + 1 - d) = text_at(axes%boundary(d), common%boundary)
    end do
  end subroutine read_axes

  !> NULL is a plan that was never created.
  type(held_plan) function held_at(address) result(copy)
    type(c_ptr), intent(in) :: address
    type(held_plan), pointer :: held
    type(held_plan) :: none

    copy = none
    if (.not. c_associated(address)) return
    call c_f_pointer(address, held)
    copy = held
  end function held_at

  subroutine c_destroy_field_plan(handle) bind(c, name="cwt_destroy_field_plan")
    type(c_ptr), intent(in), value :: handle
    type(held_plan), pointer :: held

    if (.not. c_associated(handle)) return
    call c_f_pointer(handle, held)
    call cwt_destroy_field_plan(held%plan)
    deallocate (held)
  end subroutine c_destroy_field_plan

  integer(c_int) function c_field_rows(handle) bind(c, name="cwt_field_rows")
    type(c_ptr), intent(in), value :: handle
    type(held_plan) :: held

    held = held_at(handle)
    c_field_rows = cwt_field_rows(held%plan)
  end function c_field_rows

  integer(c_int) function c_field_warning(handle) bind(c, name="cwt_field_warning")
    type(c_ptr), intent(in), value :: handle
    type(held_plan) :: held

    held = held_at(handle)
    c_field_warning = cwt_field_warning(held%plan)
  end function c_field_warning

  integer(c_int) function c_field_labels(handle, scales, frequencies, kept) result(status) bind(c, name="cwt_field_labels")
    type(c_ptr), intent(in), value :: handle, scales, frequencies, kept
    type(held_plan) :: held
    integer(ik), pointer :: counts(:)

    held = held_at(handle)
    status = merge(cwt_ok, cwt_not_created, c_associated(handle))
    call store_at(scales, cwt_field_scales(held%plan))
    call store_at(frequencies, cwt_field_frequencies(held%plan))
    if (status /= cwt_ok .or. .not. c_associated(kept)) return
    call c_f_pointer(kept, counts, [held%rank])
    counts = held%kept(held%rank:1:-1)
  end function c_field_labels

  integer(c_int) function c_execute_field(handle, field, field_type, first_row, rows, results, result_type, quantity) &
      result(status) bind(c, name="cwt_execute_field")
    type(c_ptr), intent(in), value :: handle, field, results, quantity
    integer(c_int), intent(in), value :: field_type, first_row, rows, result_type
    type(held_plan) :: held

    held = held_at(handle)
    call transform_field(held%plan, samples_at(field, field_type, held%cells), samples_at(results, result_type, [held%kept, &
                         rows*held%angles]), min(first_row, huge(0) - 1) + 1, text_at(quantity, "coefficients"), not_given, status)
  end function c_execute_field

  integer(c_int) function c_inverse_field(handle, coefficients, coefficient_type, mean, field) result(status) &
      bind(c, name="cwt_inverse_field")
    type(c_ptr), intent(in), value :: handle, coefficients, field
    integer(c_int), intent(in), value :: coefficient_type
    real(c_double), intent(in), value :: mean
    type(held_plan) :: held

    held = held_at(handle)
    call inverse_field(held%plan, samples_at(coefficients, coefficient_type, [held%kept, cwt_field_rows(held%plan)*held%angles]), &
                       mean, array_at(field, real_double, held%cells), not_given, status)
  end function c_inverse_field

  integer(c_int) function c_field_spectra(handle, field, other, field_type, bins, bin_count, exclude_coi, means, counts) &
      result(status) bind(c, name="cwt_field_spectra")
    type(c_ptr), intent(in), value :: handle, field, other, bins, means, counts
    integer(c_int), intent(in), value :: field_type, bin_count, exclude_coi
    type(held_plan) :: held
    integer(ik) :: table(3)

    held = held_at(handle)
    table = [1_ik + bin_count, merge(4_ik, 1_ik, c_associated(other)), cwt_field_rows(held%plan)*held%angles]
    call field_spectra(held%plan, samples_at(field, field_type, held%cells), samples_at(other, field_type, held%cells), &
                       array_at(bins, short_integer, held%kept), exclude_coi /= 0, array_at(means, real_double, table), &
                       array_at(counts, long_integer, table(::2)), not_given, status)
  end function c_field_spectra

end module fortcwt_c_fields
