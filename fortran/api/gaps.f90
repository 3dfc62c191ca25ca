!> Gaps, and the cone of influence round them. A mask is true where a sample is missing.
module fortcwt_api_gaps
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, require_shape, require_signals, &
                               take, take_signals
  use fortcwt_api_field_calls, only: begin_field_call, require_cells, take_field_mask, take_inpainted
  use fortcwt_api_field_plans, only: cwt_field_plan
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_arrays, only: array_view, components_of, copy_array, element_count, flat_array, is_given, long_integer, one_byte, &
                            real_double
  use fortcwt_choices, only: index_of
  use fortcwt_cone_cells, only: mark_whole_cone, mark_whole_field_cone
  use fortcwt_field_plans, only: field_data
  use fortcwt_field_tables, only: field_tables
  use fortcwt_gaps, only: gap_names
  use fortcwt_inpainting, only: inpainting_bytes
  use fortcwt_numbers, only: all_finite, is_positive
  use fortcwt_plans, only: plan_data
  use fortcwt_status, only: cwt_bad_field, cwt_bad_index, cwt_bad_length, cwt_bad_spacing, cwt_not_finite, cwt_unknown_gaps, &
                            cwt_wrong_shape, cwt_wrong_type
  implicit none
  private
  public :: fill_gaps, inpaint_field, inpaint_bytes, mark_cone, mark_field_cone

contains

  !> Fills the gaps of signals(samples, signals) in place, by "fill" or "inpaint". If it fails, it changes nothing.
  subroutine fill_gaps(signals, missing, gaps, monitor, status)
    type(array_view), intent(in) :: signals, missing, monitor
    character(len=*), intent(in) :: gaps
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: filled, flags
    integer(ik) :: reals

    reals = components_of(signals)*element_count(signals)
    call begin_call(job, monitor=monitor)
    job%gaps = index_of(gaps, gap_names)
    call require(job, job%gaps > 0, cwt_unknown_gaps)
    call require_shape(job, signals, signals%extents(:2))
    call require(job, is_given(missing), cwt_wrong_shape)
    call take_signals(job, signals, missing, filled, flags)
    if (is_going(job)) call require(job, all_finite(reals, filled%doubles), cwt_not_finite)
    if (is_going(job)) call copy_array(filled%view, signals)
    call finish_call(job, status)
  end subroutine fill_gaps

  !> The same for one real map or cube, which can only be inpainted. dx has a step for each axis, or is not given.
  subroutine inpaint_field(field, missing, dx, monitor, status)
    type(array_view), intent(in) :: field, missing, dx, monitor
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: given_steps, flags
    type(array_view) :: filled
    real(dp) :: steps(3)

    steps = 1
    call begin_call(job, monitor=monitor)
    call require_shape(job, field, field%extents(:3))
    call require_shape(job, missing, field%extents(:3))
    call require(job, all(field%extents(:2) >= 2) .and. field%extents(3) >= 1, cwt_bad_field)
    call require(job, components_of(field) == 1, cwt_wrong_type)
    if (is_given(dx)) call require_shape(job, dx, (/int(count(field%extents > 1), ik)/))
    call take(job, dx, given_steps, real_double)
    if (is_going(job)) steps(:size(given_steps%doubles)) = given_steps%doubles
    call require(job, all(is_positive(steps)), cwt_bad_spacing)
    call take(job, missing, flags, one_byte)
    call take_inpainted(job, field, flags, field%extents(:3), steps, filled)
    if (is_going(job)) call copy_array(filled, field)
    call finish_call(job, status)
  end subroutine inpaint_field

  !> Roughly the memory that inpainting one record needs. It has these cells on 1 to 3 axes, and lacks so many.
  subroutine inpaint_bytes(cells, missing_cells, bytes, status)
    type(array_view), intent(in) :: cells
    integer(ik), intent(in) :: missing_cells
    real(dp), intent(out) :: bytes
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: given
    integer(ik) :: on_three_axes(3)

    bytes = 0
    on_three_axes = 1
    call begin_call(job)
    call require(job, element_count(cells) <= size(on_three_axes), cwt_bad_field)
    call take(job, cells, given, long_integer)
    if (is_going(job)) on_three_axes(:size(given%longs)) = given%longs
    call require(job, all(on_three_axes >= 1), cwt_bad_length)
    if (is_going(job)) bytes = inpainting_bytes(on_three_axes, missing_cells)
    call finish_call(job, status)
  end subroutine inpaint_bytes

  !> is_inside(positions, rows): the cells that an end, or a gap of one signal, disturbs. The mask need not be given.
  !> The gaps count as filled in the plan's way, unless another is named.
  subroutine mark_cone(plan, missing, is_inside, status, gaps)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: missing, is_inside
    integer, intent(out) :: status
    character(len=*), intent(in), optional :: gaps
    type(api_call) :: job
    type(flat_array) :: flags, cells
    type(plan_data) :: as_filled

    call begin_call(job, plan, only_rows=.true.)
    if (present(gaps)) job%gaps = index_of(gaps, gap_names)
    call require(job, job%gaps > 0, cwt_unknown_gaps)
    if (is_given(missing)) call require_signals(job, missing, 1_ik)
    call take(job, missing, flags, one_byte)
    call require_shape(job, is_inside, (/cwt_positions(plan), int(cwt_rows(plan), ik)/))
    call open_output(job, is_inside, cells, one_byte)
    if (is_going(job)) then
      as_filled = job%plan
      as_filled%spec%gaps = job%gaps
      call mark_whole_cone(as_filled, flags%bytes, cells%bytes, job%memory)
    end if
    call finish_call(job, status)
  end subroutine mark_cone

  !> The same for a field, as is_inside(kept cells of each axis, rows), from first_row on. All angles share it.
  subroutine mark_field_cone(plan, missing, first_row, is_inside, monitor, status)
    type(cwt_field_plan), intent(in) :: plan
    type(array_view), intent(in) :: missing, is_inside, monitor
    integer, intent(in) :: first_row
    integer, intent(out) :: status
    type(api_call) :: job
    type(field_data), pointer :: self
    type(field_tables), pointer :: tables
    type(flat_array) :: flags, cells
    integer(ik) :: rows

    call begin_field_call(job, plan, monitor, .false., self, tables)
    if (is_going(job)) then
      rows = product(is_inside%extents(self%rank + 1:))
      call require_cells(job, self, is_inside, self%positions, rows)
      call require(job, first_row >= 1 .and. first_row <= self%spec%rows - rows + 1, cwt_bad_index)
      call take_field_mask(job, self, missing, flags)
      call open_output(job, is_inside, cells, one_byte)
    end if
    if (is_going(job)) call mark_whole_field_cone(self, flags%bytes, first_row, int(rows), job%monitor, cells%bytes, job%status)
    call finish_call(job, status)
  end subroutine mark_field_cone

end module fortcwt_api_gaps
