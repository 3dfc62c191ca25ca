!> The functions of fortcwt.h for missing samples.
module fortcwt_c_gaps
  use, intrinsic :: iso_c_binding, only: c_associated, c_f_pointer, c_int, c_int64_t, c_ptr
  use fortcwt_api_gaps, only: fill_gaps, inpaint_field, mark_cone, mark_field_cone
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows, plan_length
  use fortcwt_api_statuses, only: cwt_bad_field
  use fortcwt_api_types, only: array_view, dp, ik, not_given, one_byte, view
  use fortcwt_c_arguments, only: array_at, plan_at, samples_at, text_at
  use fortcwt_c_field_plans, only: held_at, held_plan, row_from_one
  implicit none
  private
  public :: c_fill_gaps, c_cone, c_inpaint_field, c_field_cone

contains

  integer(c_int) function c_fill_gaps(count, samples, signals, signal_type, missing, gaps) &
    result(status) bind(c, name="cwt_fill_gaps")
    integer(c_int64_t), intent(in), value :: count, samples
    type(c_ptr), intent(in), value :: signals, missing, gaps
    integer(c_int), intent(in), value :: signal_type

    call fill_gaps(samples_at(signals, signal_type, [samples, count]), array_at(missing, one_byte, [samples, count]), &
                   text_at(gaps, "inpaint"), not_given, status)
  end function c_fill_gaps

  integer(c_int) function c_cone(handle, missing, gaps, is_inside) result(status) bind(c, name="cwt_cone")
    type(c_ptr), intent(in), value :: handle, missing, gaps, is_inside
    type(cwt_plan) :: plan

    plan = plan_at(handle)
    call mark_cone(plan, array_at(missing, one_byte, [plan_length(plan)]), &
                   array_at(is_inside, one_byte, [cwt_positions(plan), int(cwt_rows(plan), ik)]), status, text_at(gaps, "inpaint"))
  end function c_cone

  integer(c_int) function c_inpaint_field(rank, cells, dx, field, field_type, missing) &
    result(status) bind(c, name="cwt_inpaint_field")
    integer(c_int), intent(in), value :: rank, field_type
    type(c_ptr), intent(in), value :: cells, dx, field, missing
    integer(ik), pointer :: counts(:)
    real(dp), pointer :: steps(:)
    type(array_view) :: fastest_first

    status = cwt_bad_field
    if (rank < 2 .or. rank > 3 .or. .not. c_associated(cells)) return
    call c_f_pointer(cells, counts, [rank])
    if (any(counts < 2)) return
    fastest_first = not_given
    if (c_associated(dx)) then
      call c_f_pointer(dx, steps, [rank])
      fastest_first = view(steps(rank:1:-1))
    end if
    call inpaint_field(samples_at(field, field_type, counts(rank:1:-1)), array_at(missing, one_byte, counts(rank:1:-1)), &
                       fastest_first, not_given, status)
  end function c_inpaint_field

  integer(c_int) function c_field_cone(handle, missing, first_row, rows, is_inside) result(status) bind(c, name="cwt_field_cone")
    type(c_ptr), intent(in), value :: handle, missing, is_inside
    integer(c_int), intent(in), value :: first_row, rows
    type(held_plan) :: held

    held = held_at(handle)
    call mark_field_cone(held%plan, array_at(missing, one_byte, held%cells), row_from_one(first_row), &
                         array_at(is_inside, one_byte, [held%kept, int(rows, ik)]), not_given, status)
  end function c_field_cone
end module fortcwt_c_gaps
