!> What every call of the API does with its arguments: checks them, and hands the core contiguous arrays of its own types.
!>
!> A call begins, requires, takes its inputs, opens its outputs, runs the core if it is still going, and finishes.
!> The first failure becomes its status, and every later step then does nothing.
module fortcwt_api_calls
  use fortcwt_kinds, only: ik
  use fortcwt_api_plans, only: cwt_plan, plan_contents
  use fortcwt_arrays, only: array_view, as_contiguous, complex_double, components_of, copy_array, flat_array, is_given, not_given, &
                            one_byte, point_at, real_double, view_at
  use fortcwt_batches, only: signal_batch
  use fortcwt_choices, only: is_set
  use fortcwt_filling, only: fill_batch
  use fortcwt_gaps, only: bridged
  use fortcwt_memory, only: allocate_in, pool, release
  use fortcwt_plans, only: plan_data
  use fortcwt_status, only: cwt_not_created, cwt_ok, cwt_out_of_memory, cwt_wrong_shape
  implicit none
  private
  public :: begin_call, finish_call, is_going
  public :: require, require_shape, require_signals
  public :: take, take_copy, take_mask, take_signals, batch_of, open_output, flatten

  !> No routine of the API has more.
  integer, parameter :: most_outputs = 9

  type, public :: call_output
    !> The array that the core fills, and the caller's. They are the same if the core can write to the caller's.
    type(array_view) :: filled, callers
  end type call_output

  type, public :: api_call
    integer :: status = cwt_ok
    type(plan_data), pointer :: plan => null()
    !> The way in which take_signals fills gaps, which is that of any plan; unless the caller has filled them already.
    integer :: gaps = bridged
    logical :: is_filled = .false.
    !> The caller's monitor, or one that nobody watches.
    integer(ik), pointer :: monitor(:) => null()
    !> Holds the call's copies and workspaces until it finishes. If it fails, so does the call.
    type(pool) :: memory
    type(call_output) :: outputs(most_outputs)
    integer :: output_count = 0
  end type api_call

contains

  !> A plan must have its tables too, unless only_rows is set.
  subroutine begin_call(job, plan, monitor, only_rows)
    type(api_call), intent(out) :: job
    type(cwt_plan), intent(in), optional :: plan
    type(array_view), intent(in), optional :: monitor
    logical, intent(in), optional :: only_rows

    if (present(plan)) call take_plan(job, plan, is_set(only_rows))
    if (present(monitor)) call take_monitor(job, monitor)
  end subroutine begin_call

  subroutine take_plan(job, plan, only_rows)
    type(api_call), intent(inout) :: job
    type(cwt_plan), intent(in) :: plan
    logical, intent(in) :: only_rows

    job%plan => plan_contents(plan)
    call require(job, associated(job%plan), cwt_not_created)
    if (.not. is_going(job)) return
    call require(job, job%plan%is_prepared .or. only_rows, cwt_not_created)
    job%gaps = job%plan%spec%gaps
  end subroutine take_plan

  !> A monitor is never copied, since another thread reads and writes it during the call.
  subroutine take_monitor(job, monitor)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: monitor
    type(flat_array) :: counters

    if (is_given(monitor)) then
      call point_at(monitor, counters)
      job%monitor => counters%longs
    else
      call allocate_in(job%memory, job%monitor, 1_ik, 2_ik)
      if (is_going(job)) job%monitor = 0
    end if
  end subroutine take_monitor

  !> Stores the outputs if nothing failed, and frees all that the call holds.
  subroutine finish_call(job, status)
    type(api_call), intent(inout) :: job
    integer, intent(out) :: status
    integer :: i

    if (job%status == cwt_ok .and. job%memory%failed) job%status = cwt_out_of_memory
    status = job%status
    if (status == cwt_ok) then
      do i = 1, job%output_count
        call copy_array(job%outputs(i)%filled, job%outputs(i)%callers)
      end do
    end if
    call release(job%memory)
  end subroutine finish_call

  !> Whether nothing has failed so far.
  pure logical function is_going(job)
    type(api_call), intent(in) :: job

    is_going = job%status == cwt_ok .and. .not. job%memory%failed
  end function is_going

  !> Fails the call with a status, unless the condition holds.
  pure subroutine require(job, condition, otherwise)
    type(api_call), intent(inout) :: job
    logical, intent(in) :: condition
    integer, intent(in) :: otherwise

    if (job%status == cwt_ok .and. .not. condition) job%status = otherwise
  end subroutine require

  !> The array must be given, with these extents and no further dimensions.
  pure subroutine require_shape(job, array, extents)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: array
    integer(ik), intent(in) :: extents(:)
    logical :: has_extents, has_no_others

    has_extents = all(array%extents(:size(extents)) == extents .and. extents >= 0)
    has_no_others = all(array%extents(size(extents) + 1:) == 1)
    call require(job, is_given(array) .and. has_extents .and. has_no_others, cwt_wrong_shape)
  end subroutine require_shape

  !> The array must be so many signals of the plan's length.
  pure subroutine require_signals(job, signals, count)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: signals
    integer(ik), intent(in) :: count

    if (is_going(job)) call require_shape(job, signals, (/job%plan%spec%n, count/))
  end subroutine require_signals

  !> An input as a contiguous array of a type, by default double precision. It is copied only if it must be.
  !> One that is not given is empty.
  subroutine take(job, array, flat, element)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: array
    type(flat_array), intent(out) :: flat
    integer, intent(in), optional :: element

    call flatten(job, array, flat, element)
    if (is_going(job) .and. is_given(array)) call copy_array(array, flat%view)
  end subroutine take

  !> The mask of some signals, as flags of 0 and 1. It is (samples) for all of them, or (samples, signals), or not given.
  subroutine take_mask(job, signals, missing, flags)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: signals, missing
    type(flat_array), intent(out) :: flags
    integer(ik) :: masks

    if (is_given(missing)) then
      masks = merge(signals%extents(2), 1_ik, missing%extents(2) > 1)
      call require_shape(job, missing, (/signals%extents(1), masks/))
    end if
    call take(job, missing, flags, one_byte)
  end subroutine take_mask

  !> Signals and their mask. If that is given, the signals are a copy with their gaps filled.
  subroutine take_signals(job, signals, missing, flat, flags)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: signals, missing
    type(flat_array), intent(out) :: flat, flags

    call take_mask(job, signals, missing, flags)
    if (job%is_filled .or. .not. is_given(missing)) then
      call take(job, signals, flat)
      return
    end if
    call take_copy(job, signals, flat)
    if (.not. associated(job%monitor)) call take_monitor(job, not_given)
    if (is_going(job)) call fill_batch(batch_of(flat, flags), job%gaps, job%monitor, job%status)
  end subroutine take_signals

  !> As take, but always a copy, which the call may change.
  subroutine take_copy(job, array, flat)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: array
    type(flat_array), intent(out) :: flat
    type(array_view) :: new_array

    new_array = array
    new_array%address = 0
    call flatten(job, new_array, flat)
    if (is_going(job)) call copy_array(array, flat%view)
  end subroutine take_copy

  !> Signals and a mask that have been taken, as the core's record.
  type(signal_batch) function batch_of(flat, flags) result(batch)
    type(flat_array), intent(in) :: flat, flags

    batch%samples = flat%view%extents(1)
    batch%count = flat%view%extents(2)
    batch%components = components_of(flat%view)
    batch%values => flat%doubles
    batch%missing => flags%bytes
  end function batch_of

  !> As take, for an output. If it is a copy, it is stored when the call succeeds.
  subroutine open_output(job, array, flat, element)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: array
    type(flat_array), intent(out) :: flat
    integer, intent(in), optional :: element

    call flatten(job, array, flat, element)
    if (.not. is_given(array)) return
    job%output_count = job%output_count + 1
    job%outputs(job%output_count)%filled = flat%view
    job%outputs(job%output_count)%callers = array
  end subroutine open_output

  !> As take, without the values. A view at address 0 gives a new array to work in.
  subroutine flatten(job, array, flat, element)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: array
    type(flat_array), intent(out) :: flat
    integer, intent(in), optional :: element
    type(array_view) :: packed
    integer :: wanted

    if (.not. is_going(job)) return
    if (present(element)) then
      wanted = element
    else
      wanted = merge(real_double, complex_double, components_of(array) == 1)
    end if
    if (is_given(array)) then
      call as_contiguous(array, wanted, job%memory, packed)
    else
      call as_contiguous(view_at(0_ik, wanted, (/0_ik/)), wanted, job%memory, packed)
    end if
    if (is_going(job)) call point_at(packed, flat)
  end subroutine flatten

end module fortcwt_api_calls
