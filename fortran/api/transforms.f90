!> The transform and its inverse. Signals are (samples, signals), and coefficients (positions, rows, signals).
module fortcwt_api_transforms
  use fortcwt_kinds, only: ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, require_shape, require_signals, &
                               take, take_signals
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows, has_complex_wavelet
  use fortcwt_arrays, only: array_view, components_of, flat_array, is_single
  use fortcwt_execution, only: execute, quantity_names, request, stored_components
  use fortcwt_inverse, only: invert
  use fortcwt_least_squares, only: destroy_solver, solver
  use fortcwt_numbers, only: index_of
  use fortcwt_status, only: cwt_bad_index, cwt_out_of_memory, cwt_unknown_quantity, cwt_wrong_type
  implicit none
  private
  public :: transform, inverse, free_inverse_tables

  type, public :: inverse_tables
    private
    type(solver), pointer :: solver => null()
  end type inverse_tables

contains

  !> With first_row, the coefficients may hold fewer rows than the plan.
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
    rows = cwt_rows(plan)
    if (present(first_row)) wanted%first_row = first_row
    if (present(first_row)) rows = coefficients%extents(2)
    if (present(quantity)) wanted%quantity = index_of(quantity, quantity_names)

    call begin_call(job, plan, monitor)
    call require_signals(job, signals, wanted%signals)
    call require_shape(job, coefficients, (/cwt_positions(plan), rows, wanted%signals/))
    call require(job, wanted%first_row >= 1 .and. wanted%first_row <= cwt_rows(plan) - rows + 1, cwt_bad_index)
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
    call finish_call(job, status)
  end subroutine transform

  !> The signals with these means whose transform is nearest to the coefficients; or with formula "single", the paper's.
  !> Given tables, it keeps its set-up there for the next call with this plan. Only one call may use them at a time.
  subroutine inverse(plan, coefficients, means, signals, monitor, status, formula, tables)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: coefficients, means, signals, monitor
    integer, intent(out) :: status
    character(len=*), intent(in), optional :: formula
    type(inverse_tables), intent(inout), optional :: tables
    type(api_call) :: job
    type(flat_array) :: given, offsets, results
    type(inverse_tables) :: used
    integer :: failure
    character(len=32) :: chosen
    integer(ik) :: count

    count = signals%extents(2)
    chosen = "exact"
    if (present(formula)) chosen = formula
    call begin_call(job, plan, monitor, only_rows=.true.)
    call require_signals(job, signals, count)
    call require_shape(job, coefficients, (/cwt_positions(plan), int(cwt_rows(plan), ik), count/))
    call require_shape(job, means, (/count/))
    call require(job, components_of(means) == components_of(signals) &
                 .and. (components_of(coefficients) == 2 .eqv. (has_complex_wavelet(plan) .or. components_of(signals) == 2)), &
                 cwt_wrong_type)
    call take(job, coefficients, given)
    call take(job, means, offsets)
    call open_output(job, signals, results)
    if (present(tables)) used = tables
    failure = 0
    if (.not. associated(used%solver)) allocate (used%solver, stat=failure)
    call require(job, failure == 0, cwt_out_of_memory)
    if (is_going(job)) call invert(job%plan, used%solver, chosen, components_of(signals), count, given%doubles, offsets%doubles, &
                                   job%monitor, results%doubles, job%status)
    if (is_going(job)) failure = merge(0, 1, used%solver%is_diagonal)
    if (.not. (present(tables) .and. is_going(job)) .or. failure /= 0) call free_inverse_tables(used)
    if (present(tables)) tables = used
    call finish_call(job, status)
  end subroutine inverse

  subroutine free_inverse_tables(tables)
    type(inverse_tables), intent(inout) :: tables

    if (.not. associated(tables%solver)) return
    call destroy_solver(tables%solver)
    deallocate (tables%solver)
  end subroutine free_inverse_tables

end module fortcwt_api_transforms
