!> The functions of fortcwt.h that create the plan of a map or a cube, and tell what it holds.
!> C counts axes slowest first, and the API fastest first.
module fortcwt_c_field_plans
  use, intrinsic :: iso_c_binding, only: c_associated, c_double, c_f_pointer, c_int, c_int64_t, c_loc, c_null_ptr, c_ptr
  use fortcwt_api_descriptions, only: describe_field_plan, prepare_field_plan
  use fortcwt_api_field_plans, only: cwt_destroy_field_plan, cwt_field_frequencies, cwt_field_plan, cwt_field_positions, &
                                     cwt_field_rows, cwt_field_scales, cwt_field_warning
  use fortcwt_api_statuses, only: cwt_bad_angles, cwt_bad_field, cwt_lone_count, cwt_not_created, cwt_ok, cwt_out_of_memory, &
                                  cwt_wrong_shape
  use fortcwt_api_types, only: array_view, cwt_field_options, cwt_options, dp, ik, not_given, view
  use fortcwt_api_wavelets, only: cwt_destroy_wavelet, cwt_wavelet
  use fortcwt_c_arguments, only: handle_at, is_zero, store_at, text_at
  use fortcwt_c_options, only: c_options, check_row_list, frequency_list, options_at, plan_options, read_wavelet, scale_list
  implicit none
  private
  public :: held_at, row_from_one, c_create_field_plan, c_destroy_field_plan, c_field_rows, c_field_warning, c_field_labels

  !> cwt_field_options of fortcwt.h.
  type, bind(c) :: c_field_options
    real(c_double) :: dx(3) = 0
    type(c_ptr) :: boundary(3) = c_null_ptr
    integer(c_int64_t) :: hop(3) = 0
    type(c_ptr) :: angles = c_null_ptr
    integer(c_int) :: angle_count = 0
    real(c_double) :: aspect = 0
  end type c_field_options

  !> What a handle points at: a plan, and the shapes of its arrays, which C does not pass.
  type, public :: held_plan
    type(cwt_field_plan) :: plan
    integer :: rank = 2
    !> For each axis, fastest first, the field's cells and those that the hop keeps.
    integer(ik) :: cells(3) = 1, kept(3) = 1
    !> The planes of one row: 1 for an isotropic wavelet.
    integer(ik) :: angles = 1
  end type held_plan

  !> The angles are copied before the API sees them, so a wild count is refused here.
  integer, parameter :: most_angles = 2**16

contains

  integer(c_int) function c_create_field_plan(address, rank, cells, name, options, field_options) &
    result(status) bind(c, name="cwt_create_field_plan")
    type(c_ptr), intent(in), value :: address, cells, name, options, field_options
    integer(c_int), intent(in), value :: rank
    type(held_plan), pointer :: held
    type(c_ptr), pointer :: handle
    integer(ik), pointer :: counts(:)
    integer :: failure

    handle => handle_at(address)
    status = cwt_wrong_shape
    if (.not. associated(handle)) return
    status = cwt_bad_field
    if (rank < 2 .or. rank > 3 .or. .not. c_associated(cells)) return
    allocate (held, stat=failure)
    status = cwt_out_of_memory
    if (failure /= 0) return

    call c_f_pointer(cells, counts, [rank])
    held%rank = rank
    held%cells(:rank) = counts(rank:1:-1)
    call create_held(held, name, options_at(options), field_options_at(field_options), status)
    if (status == cwt_ok) then
      handle = c_loc(held)
    else
      deallocate (held)
    end if
  end function c_create_field_plan

  !> Creates the plan for the cells that are held, and notes its shapes.
  subroutine create_held(held, name, given, by_axis, status)
    type(held_plan), intent(inout) :: held
    type(c_ptr), intent(in) :: name
    type(c_options), intent(in) :: given
    type(c_field_options), intent(in) :: by_axis
    integer, intent(out) :: status
    type(cwt_wavelet) :: wavelet
    type(cwt_field_options) :: options

    call read_wavelet(name, given, wavelet, status)
    call check_row_list(given, status)
    call check_angle_count(by_axis, status)
    if (status == cwt_ok) then
      options = field_plan_options(plan_options(given), by_axis, held%rank)
      if (by_axis%angle_count > 0) then
        held%angles = by_axis%angle_count
        call create(held, wavelet, options, given, status, reversed_angles(by_axis))
      else
        call create(held, wavelet, options, given, status)
      end if
      held%kept = cwt_field_positions(held%plan)
    end if
    call cwt_destroy_wavelet(wavelet)
  end subroutine create_held

  !> If it fails, the plan is empty.
  subroutine create(held, wavelet, options, given, status, angles)
    type(held_plan), intent(inout), target :: held
    type(cwt_wavelet), intent(in) :: wavelet
    type(cwt_field_options), intent(in) :: options
    type(c_options), intent(in) :: given
    integer, intent(out) :: status
    real(dp), intent(in), optional, target :: angles(:)
    type(array_view) :: angle_list

    angle_list = not_given
    if (present(angles)) angle_list = view(angles)
    call describe_field_plan(held%plan, wavelet, options, view(held%cells(:held%rank)), scale_list(given), &
                             frequency_list(given), angle_list, status)
    if (status == cwt_ok) call prepare_field_plan(held%plan, status)
    if (status /= cwt_ok) call cwt_destroy_field_plan(held%plan)
  end subroutine create

  !> NULL is options that are all left at zero.
  type(c_field_options) function field_options_at(address) result(by_axis)
    type(c_ptr), intent(in) :: address
    type(c_field_options), pointer :: theirs

    by_axis = c_field_options()
    if (.not. c_associated(address)) return
    call c_f_pointer(address, theirs)
    by_axis = theirs
  end function field_options_at

  !> The options as the API takes them. What an axis leaves at zero is taken from the common options.
  type(cwt_field_options) function field_plan_options(common, by_axis, rank) result(options)
    type(cwt_options), intent(in) :: common
    type(c_field_options), intent(in) :: by_axis
    integer, intent(in) :: rank
    integer :: c_axis, axis

    options = cwt_field_options(voices=common%voices, threads=common%threads, method=common%method, norm=common%norm, &
                                tol=common%tol)
    if (.not. is_zero(by_axis%aspect)) options%aspect = by_axis%aspect
    do c_axis = 1, rank
      axis = rank + 1 - c_axis
      options%dx(axis) = merge(common%dx, by_axis%dx(c_axis), is_zero(by_axis%dx(c_axis)))
      options%hop(axis) = merge(common%hop, by_axis%hop(c_axis), by_axis%hop(c_axis) == 0)
      options%boundary(axis) = text_at(by_axis%boundary(c_axis), common%boundary)
    end do
  end function field_plan_options

  !> It leaves the status alone if the count will do.
  subroutine check_angle_count(by_axis, status)
    type(c_field_options), intent(in) :: by_axis
    integer, intent(inout) :: status

    if (c_associated(by_axis%angles) .and. by_axis%angle_count <= 0) then
      status = cwt_lone_count
    else if (by_axis%angle_count < 0 .or. by_axis%angle_count > most_angles) then
      status = cwt_bad_angles
    end if
  end subroutine check_angle_count

  !> The angles that were listed, or so many spread over half a turn. With the axes reversed, each is measured back from
  !> a right angle.
  function reversed_angles(by_axis) result(angles)
    type(c_field_options), intent(in) :: by_axis
    real(dp) :: angles(by_axis%angle_count)
    real(dp), parameter :: right_angle = acos(0.0_dp)
    real(dp), pointer :: theirs(:)
    integer :: j

    if (c_associated(by_axis%angles)) then
      call c_f_pointer(by_axis%angles, theirs, shape(angles))
      angles = right_angle - theirs
    else
      angles = [(right_angle*(1 - 2*j/real(size(angles), dp)), j=0, size(angles) - 1)]
    end if
  end function reversed_angles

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

  !> The API counts rows from 1, and the largest integer must not overflow on its way to be refused.
  pure integer function row_from_one(row)
    integer(c_int), intent(in) :: row

    row_from_one = min(row, huge(row) - 1) + 1
  end function row_from_one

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
end module fortcwt_c_field_plans
