!> Gaps, and the cone of influence round them. A mask is true where a sample is missing.
module fortcwt_api_gaps
  use fortcwt_kinds, only: ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, require_shape, require_signals, &
                               take, take_signals
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_arrays, only: array_view, components_of, copy_array, element_count, flat_array, is_given, long_integer, one_byte
  use fortcwt_cone, only: cone, create_cone, find_runs, mark_row, run_total
  use fortcwt_numbers, only: all_finite
  use fortcwt_status, only: cwt_not_finite
  implicit none
  private
  public :: fill_gaps, mark_cone, count_outside_cone

contains

  !> Bridges the gaps of signals(samples, signals) in place.
  subroutine fill_gaps(signals, missing, status)
    type(array_view), intent(in) :: signals, missing
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: samples, flags

    call begin_call(job)
    call take_signals(job, signals, missing, samples, flags)
    if (is_going(job)) call require(job, all_finite(components_of(signals)*element_count(signals), samples%doubles), cwt_not_finite)
    if (is_going(job)) call copy_array(samples%view, signals)
    call finish_call(job, status)
  end subroutine fill_gaps

  !> is_inside(positions, rows): the cells that an end, or a gap of one signal, disturbs.
  subroutine mark_cone(plan, missing, is_inside, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: missing, is_inside
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: cells
    type(cone) :: disturbed
    integer :: row

    call open_cone(job, plan, missing, disturbed)
    call require_shape(job, is_inside, (/cwt_positions(plan), int(cwt_rows(plan), ik)/))
    call open_output(job, is_inside, cells, one_byte)
    do row = 1, merge(cwt_rows(plan), 0, is_going(job))
      call mark_row(disturbed, job%plan, row, 1, cells%bytes((row - 1)*cwt_positions(plan) + 1:))
    end do
    call finish_call(job, status)
  end subroutine mark_cone

  !> The kept positions of each row that lie outside the cone.
  subroutine count_outside_cone(plan, missing, counts, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: missing, counts
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: found
    type(cone) :: disturbed
    integer(ik), pointer :: runs(:)
    integer :: row

    call open_cone(job, plan, missing, disturbed)
    call require_shape(job, counts, (/int(cwt_rows(plan), ik)/))
    call open_output(job, counts, found, long_integer)
    do row = 1, merge(cwt_rows(plan), 0, is_going(job))
      call find_runs(disturbed, job%plan, row, 1, runs)
      found%longs(row) = run_total(runs)
    end do
    call finish_call(job, status)
  end subroutine count_outside_cone

  subroutine open_cone(job, plan, missing, disturbed)
    type(api_call), intent(out) :: job
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: missing
    type(cone), intent(out) :: disturbed
    type(flat_array) :: flags

    call begin_call(job, plan, only_rows=.true.)
    if (is_given(missing)) call require_signals(job, missing, 1_ik)
    call take(job, missing, flags, one_byte)
    if (is_going(job)) call create_cone(disturbed, job%plan%spec, flags%bytes, 1, job%memory)
  end subroutine open_cone
end module fortcwt_api_gaps
