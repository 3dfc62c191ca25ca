!> The functions of fortcwt.h that create a plan and tell what it holds.
module fortcwt_c_plans
  use, intrinsic :: iso_c_binding, only: c_associated, c_f_pointer, c_int, c_int64_t, c_loc, c_ptr
  use fortcwt_api_descriptions, only: describe_line_plan, prepare_line_plan
  use fortcwt_api_plans, only: cwt_clear_positions, cwt_destroy_plan, cwt_frequencies, cwt_plan, cwt_positions, cwt_rows, &
                               cwt_scales, cwt_warning
  use fortcwt_api_statuses, only: cwt_not_created, cwt_ok, cwt_out_of_memory, cwt_wrong_shape
  use fortcwt_api_types, only: ik, not_given, view
  use fortcwt_api_wavelets, only: cwt_destroy_wavelet, cwt_wavelet
  use fortcwt_c_arguments, only: handle_at, plan_at, store_at
  use fortcwt_c_options, only: c_options, check_row_list, frequency_list, options_at, plan_options, read_wavelet, scale_list
  implicit none
  private
  public :: c_create_plan, c_destroy_plan, c_rows, c_positions, c_warning, c_labels

contains

  integer(c_int) function c_create_plan(address, n, name, options) result(status) bind(c, name="cwt_create_plan")
    type(c_ptr), intent(in), value :: address, name, options
    integer(c_int64_t), intent(in), value :: n
    type(cwt_plan), pointer :: plan
    type(c_ptr), pointer :: handle
    type(cwt_wavelet) :: wavelet
    type(c_options) :: given
    integer :: failure

    handle => handle_at(address)
    status = cwt_wrong_shape
    if (.not. associated(handle)) return
    allocate (plan, stat=failure)
    status = cwt_out_of_memory
    if (failure /= 0) return

    given = options_at(options)
    call read_wavelet(name, given, wavelet, status)
    call check_row_list(given, status)
    if (status == cwt_ok) call create(plan, n, wavelet, given, status)
    call cwt_destroy_wavelet(wavelet)

    if (status == cwt_ok) then
      handle = c_loc(plan)
    else
      deallocate (plan)
    end if
  end function c_create_plan

  !> If it fails, the plan is empty.
  subroutine create(plan, n, wavelet, given, status)
    type(cwt_plan), intent(inout) :: plan
    integer(ik), intent(in) :: n
    type(cwt_wavelet), intent(in) :: wavelet
    type(c_options), intent(in) :: given
    integer, intent(out) :: status
    integer(ik), target :: cells(1)

    cells = n
    call describe_line_plan(plan, wavelet, plan_options(given), view(cells), scale_list(given), frequency_list(given), &
                            not_given, status)
    if (status == cwt_ok) call prepare_line_plan(plan, status)
    if (status /= cwt_ok) call cwt_destroy_plan(plan)
  end subroutine create

  subroutine c_destroy_plan(handle) bind(c, name="cwt_destroy_plan")
    type(c_ptr), intent(in), value :: handle
    type(cwt_plan), pointer :: plan

    if (.not. c_associated(handle)) return
    call c_f_pointer(handle, plan)
    call cwt_destroy_plan(plan)
    deallocate (plan)
  end subroutine c_destroy_plan

  integer(c_int) function c_rows(handle) bind(c, name="cwt_rows")
    type(c_ptr), intent(in), value :: handle

    c_rows = cwt_rows(plan_at(handle))
  end function c_rows

  integer(c_int64_t) function c_positions(handle) bind(c, name="cwt_positions")
    type(c_ptr), intent(in), value :: handle

    c_positions = cwt_positions(plan_at(handle))
  end function c_positions

  integer(c_int) function c_warning(handle) bind(c, name="cwt_warning")
    type(c_ptr), intent(in), value :: handle

    c_warning = cwt_warning(plan_at(handle))
  end function c_warning

  integer(c_int) function c_labels(handle, scales, frequencies, valid) result(status) bind(c, name="cwt_labels")
    type(c_ptr), intent(in), value :: handle, scales, frequencies, valid
    type(cwt_plan) :: plan
    integer(ik), pointer :: ranges(:, :)

    plan = plan_at(handle)
    status = merge(cwt_ok, cwt_not_created, c_associated(handle))
    call store_at(scales, cwt_scales(plan))
    call store_at(frequencies, cwt_frequencies(plan))
    if (c_associated(valid)) then
      call c_f_pointer(valid, ranges, [2, cwt_rows(plan)])
      ranges = cwt_clear_positions(plan)
      ! C's ranges count from 0 and end one past their last, so an empty one ends where it starts.
      ranges(1, :) = ranges(1, :) - 1
      ranges(2, :) = max(ranges(1, :), ranges(2, :))
    end if
  end function c_labels
end module fortcwt_c_plans
