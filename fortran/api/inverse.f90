!> The inverse. Coefficients are (positions, rows, signals), and signals (samples, signals).
module fortcwt_api_inverse
  use fortcwt_kinds, only: ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, require_shape, require_signals, &
                               take
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows, has_complex_wavelet
  use fortcwt_arrays, only: array_view, components_of, flat_array
  use fortcwt_choices, only: index_of
  use fortcwt_inverse, only: compute_inverse, formula_names, inverse_request
  use fortcwt_solvers, only: destroy_solver, is_worth_keeping, solver
  use fortcwt_status, only: cwt_out_of_memory, cwt_wrong_type
  implicit none
  private
  public :: inverse, free_inverse_tables

  !> The inverse's set-up, which a caller may keep for the next call with the same plan. It starts empty.
  type, public :: inverse_tables
    private
    type(solver), pointer :: solver => null()
  end type inverse_tables

contains

  !> The signals with these means whose transform is nearest to the coefficients; or with formula "single", the paper's.
  !> Only one call may use the tables at a time, and the caller frees them.
  subroutine inverse(plan, coefficients, means, signals, monitor, status, formula, tables)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: coefficients, means, signals, monitor
    integer, intent(out) :: status
    character(len=*), intent(in), optional :: formula
    type(inverse_tables), intent(inout), optional :: tables
    type(api_call) :: job
    type(inverse_request) :: wanted
    type(inverse_tables) :: used
    type(flat_array) :: given, offsets, results
    logical :: are_complex

    wanted%signals = signals%extents(2)
    wanted%signal_components = components_of(signals)
    if (present(formula)) wanted%formula = index_of(formula, formula_names)
    are_complex = has_complex_wavelet(plan) .or. wanted%signal_components == 2

    call begin_call(job, plan, monitor, only_rows=.true.)
    call require_signals(job, signals, wanted%signals)
    call require_shape(job, coefficients, (/cwt_positions(plan), int(cwt_rows(plan), ik), wanted%signals/))
    call require_shape(job, means, (/wanted%signals/))
    call require(job, components_of(means) == wanted%signal_components, cwt_wrong_type)
    call require(job, components_of(coefficients) == merge(2, 1, are_complex), cwt_wrong_type)
    call take(job, coefficients, given)
    call take(job, means, offsets)
    call open_output(job, signals, results)
    call open_tables(job, used, tables)
    if (is_going(job)) then
      call compute_inverse(job%plan, used%solver, wanted, given%doubles, offsets%doubles, job%monitor, results%doubles, job%status)
    end if
    call close_tables(job, used, tables)
    call finish_call(job, status)
  end subroutine inverse

  !> The tables that the caller has kept, or else new and empty ones.
  subroutine open_tables(job, used, kept)
    type(api_call), intent(inout) :: job
    type(inverse_tables), intent(out) :: used
    type(inverse_tables), intent(in), optional :: kept
    integer :: failure

    if (present(kept)) used = kept
    if (associated(used%solver)) return
    allocate (used%solver, stat=failure)
    call require(job, failure == 0, cwt_out_of_memory)
  end subroutine open_tables

  !> Gives the tables back to a caller that keeps them, if the call succeeded and they are worth it. Otherwise it frees them.
  subroutine close_tables(job, used, kept)
    type(api_call), intent(in) :: job
    type(inverse_tables), intent(inout) :: used
    type(inverse_tables), intent(inout), optional :: kept
    logical :: is_kept

    is_kept = .false.
    if (present(kept) .and. is_going(job)) is_kept = is_worth_keeping(used%solver)
    if (.not. is_kept) call free_inverse_tables(used)
    if (present(kept)) kept = used
  end subroutine close_tables

  !> Leaves them empty.
  subroutine free_inverse_tables(tables)
    type(inverse_tables), intent(inout) :: tables

    if (.not. associated(tables%solver)) return
    call destroy_solver(tables%solver)
    deallocate (tables%solver)
  end subroutine free_inverse_tables

end module fortcwt_api_inverse
