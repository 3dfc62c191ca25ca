!> Gaps, and the cone of influence round them. A mask is true where a sample is missing.
module fortcwt_api_gaps
  use fortcwt_kinds, only: ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, require_shape, require_signals, &
                               take, take_signals
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_arrays, only: array_view, components_of, copy_array, element_count, flat_array, is_given, one_byte
  use fortcwt_cone_cells, only: mark_whole_cone
  use fortcwt_numbers, only: all_finite
  use fortcwt_status, only: cwt_not_finite
  implicit none
  private
  public :: fill_gaps, mark_cone

contains

  !> Bridges the gaps of signals(samples, signals) in place. If a sample that is present is not finite, it changes nothing.
  subroutine fill_gaps(signals, missing, status)
    type(array_view), intent(in) :: signals, missing
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: bridged, flags
    integer(ik) :: reals

    reals = components_of(signals)*element_count(signals)
    call begin_call(job)
    call take_signals(job, signals, missing, bridged, flags)
    if (is_going(job)) call require(job, all_finite(reals, bridged%doubles), cwt_not_finite)
    if (is_going(job)) call copy_array(bridged%view, signals)
    call finish_call(job, status)
  end subroutine fill_gaps

  !> is_inside(positions, rows): the cells that an end, or a gap of one signal, disturbs. The mask need not be given.
  subroutine mark_cone(plan, missing, is_inside, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: missing, is_inside
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: flags, cells

    call begin_call(job, plan, only_rows=.true.)
    call take_lone_mask(job, missing, flags)
    call require_shape(job, is_inside, (/cwt_positions(plan), int(cwt_rows(plan), ik)/))
    call open_output(job, is_inside, cells, one_byte)
    if (is_going(job)) call mark_whole_cone(job%plan, flags%bytes, cells%bytes, job%memory)
    call finish_call(job, status)
  end subroutine mark_cone

  !> The mask of one signal of the plan's length.
  subroutine take_lone_mask(job, missing, flags)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: missing
    type(flat_array), intent(out) :: flags

    if (is_given(missing)) call require_signals(job, missing, 1_ik)
    call take(job, missing, flags, one_byte)
  end subroutine take_lone_mask

end module fortcwt_api_gaps
