!> The transform. Signals are (samples, signals), and coefficients (positions, rows, signals).
module fortcwt_api_transform
  use fortcwt_kinds, only: ik
  use fortcwt_api_calls, only: api_call, batch_of, begin_call, finish_call, is_going, open_output, require, require_shape, &
                               require_signals, take_signals
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_api_signals, only: blank_results
  use fortcwt_arrays, only: array_view, components_of, flat_array, is_single
  use fortcwt_choices, only: index_of
  use fortcwt_execution, only: execute, quantity_names, request, stored_components
  use fortcwt_status, only: cwt_bad_index, cwt_unknown_quantity, cwt_wrong_type
  implicit none
  private
  public :: transform

contains

  !> With first_row, the coefficients may hold fewer rows than the plan. The mask need not be given.
  !> A signal of which no two samples are present gives NaN.
  subroutine transform(plan, signals, missing, coefficients, monitor, status, first_row, quantity)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: signals, missing, coefficients, monitor
    integer, intent(out) :: status
    integer, intent(in), optional :: first_row
    character(len=*), intent(in), optional :: quantity
    type(api_call) :: job
    type(request) :: wanted
    type(flat_array) :: samples, flags, results
    integer(ik) :: rows

    wanted%signals = signals%extents(2)
    wanted%signal_components = components_of(signals)
    if (present(quantity)) wanted%quantity = index_of(quantity, quantity_names)
    if (present(first_row)) then
      wanted%first_row = first_row
      rows = coefficients%extents(2)
    else
      rows = cwt_rows(plan)
    end if

    call begin_call(job, plan, monitor)
    call require_signals(job, signals, wanted%signals)
    call require_shape(job, coefficients, (/cwt_positions(plan), rows, wanted%signals/))
    call require(job, wanted%first_row >= 1 .and. wanted%first_row + rows - 1 <= cwt_rows(plan), cwt_bad_index)
    call require(job, wanted%quantity > 0, cwt_unknown_quantity)
    if (is_going(job)) call require(job, stored_components(job%plan, wanted) == components_of(coefficients), cwt_wrong_type)
    call take_signals(job, signals, missing, samples, flags)
    call open_output(job, coefficients, results, coefficients%element)
    if (is_going(job)) then
      wanted%last_row = wanted%first_row + int(rows) - 1
      if (is_single(coefficients)) then
        call execute(job%plan, wanted, samples%doubles, job%monitor, job%status, single=results%singles)
      else
        call execute(job%plan, wanted, samples%doubles, job%monitor, job%status, double=results%doubles)
      end if
    end if
    call blank_results(job, batch_of(samples, flags), results)
    call finish_call(job, status)
  end subroutine transform

end module fortcwt_api_transform
