!> What every call of the API does with its arguments: checks them, and hands the core contiguous arrays of its own types.
!>
!> The first failure becomes the call's status, and every later step then does nothing.
module fortcwt_api_calls
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_api_plans, only: cwt_plan, plan_contents
  use fortcwt_arrays, only: array_view, as_contiguous, complex_double, components_of, copy_array, flat_array, is_given, one_byte, &
                            point_at, real_double, view_at
  use fortcwt_gaps, only: bridge_gaps
  use fortcwt_memory, only: allocate_in, pool, release
  use fortcwt_numbers, only: all_finite, is_set, line_of, safe_unit
  use fortcwt_plans, only: plan_data
  use fortcwt_status, only: cwt_not_created, cwt_not_finite, cwt_ok, cwt_out_of_memory, cwt_wrong_shape
  implicit none
  private
  public :: begin_call, finish_call, require, require_shape, require_signals, take, take_signals, join_flags, open_output, &
            is_going, normalise, flatten

  type, public :: api_call
    type(plan_data), pointer :: plan => null()
    integer :: status = cwt_ok
    !> The caller's monitor, or one that nobody watches.
    integer(ik), pointer :: monitor(:) => null()
    type(pool) :: memory
    !> Each output as the core fills it, and as the caller holds it.
    type(array_view) :: outputs(2, 6)
    integer :: output_count = 0
  end type api_call

contains

  !> A call with a plan needs its tables too, unless only_rows is set.
  subroutine begin_call(job, plan, monitor, only_rows)
    type(api_call), intent(out) :: job
    type(cwt_plan), intent(in), optional :: plan
    type(array_view), intent(in), optional :: monitor
    logical, intent(in), optional :: only_rows
    type(flat_array) :: counters

    if (present(plan)) then
      job%plan => plan_contents(plan)
      call require(job, associated(job%plan), cwt_not_created)
      if (is_going(job)) call require(job, job%plan%is_prepared .or. is_set(only_rows), cwt_not_created)
    end if
    if (.not. present(monitor)) return
    if (is_given(monitor)) then
      call point_at(monitor, counters)
      job%monitor => counters%longs
    else
      call allocate_in(job%memory, job%monitor, 1_ik, 2_ik)
      if (is_going(job)) job%monitor = 0
    end if
  end subroutine begin_call

  subroutine finish_call(job, status)
    type(api_call), intent(inout) :: job
    integer, intent(out) :: status
    integer :: i

    call require(job, .not. job%memory%failed, cwt_out_of_memory)
    do i = 1, job%output_count
      if (is_going(job)) call copy_array(job%outputs(1, i), job%outputs(2, i))
    end do
    status = job%status
    call release(job%memory)
  end subroutine finish_call

  !> Whether nothing has failed so far.
  pure logical function is_going(job)
    type(api_call), intent(in) :: job
    is_going = job%status == cwt_ok .and. .not. job%memory%failed
  end function is_going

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

    call require(job, is_given(array) .and. all(array%extents(:size(extents)) == extents) .and. all(extents >= 0) &
                 .and. all(array%extents(size(extents) + 1:) == 1), cwt_wrong_shape)
  end subroutine require_shape

  !> So many signals of the plan's length.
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

  !> Signals, with their gaps bridged in a copy. The mask is (samples) for all of them, or (samples, signals).
  !> It comes back as flags of 0 and 1, which are empty if it is not given.
  subroutine take_signals(job, signals, missing, flat, flags)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: signals, missing
    type(flat_array), intent(out) :: flat, flags
    type(array_view) :: copied
    integer(ik) :: i, m(2), length, lines

    lines = merge(signals%extents(2), 1_ik, missing%extents(2) > 1)
    if (is_given(missing)) call require_shape(job, missing, (/signals%extents(1), lines/))
    call take(job, missing, flags, one_byte)
    if (.not. is_given(missing)) then
      call take(job, signals, flat)
      return
    end if
    copied = signals
    copied%address = 0
    call flatten(job, copied, flat)
    if (.not. is_going(job)) return
    call copy_array(signals, flat%view)
    length = components_of(signals)*signals%extents(1)
    do i = 1, signals%extents(2)
      m = line_of(i, signals%extents(1), int(size(flags%bytes), ik))
      call bridge_gaps(components_of(signals), flags%bytes(m(1):m(2)), flat%doubles((i - 1)*length + 1:i*length))
    end do
  end subroutine take_signals

  !> Makes flags mark what either of two masks of one signal does.
  subroutine join_flags(job, flags, more)
    type(api_call), intent(inout) :: job
    type(flat_array), intent(inout) :: flags
    type(flat_array), intent(in) :: more
    integer(i1), pointer :: both(:)

    if (.not. is_going(job)) return
    if (size(more%bytes) == 0) return
    call allocate_in(job%memory, both, 1_ik, int(size(more%bytes), ik))
    if (.not. is_going(job)) return
    both = more%bytes
    if (size(flags%bytes) > 0) both = ior(both, flags%bytes)
    flags%bytes => both
  end subroutine join_flags

  !> As take, for an output. If it is a copy, it is stored when the call succeeds.
  subroutine open_output(job, array, flat, element)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: array
    type(flat_array), intent(out) :: flat
    integer, intent(in), optional :: element

    call flatten(job, array, flat, element)
    if (.not. is_given(array)) return
    job%output_count = job%output_count + 1
    job%outputs(:, job%output_count) = (/flat%view, array/)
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
    wanted = merge(real_double, complex_double, components_of(array) == 1)
    if (present(element)) wanted = element
    if (is_given(array)) call as_contiguous(array, wanted, job%memory, packed)
    if (.not. is_given(array)) call as_contiguous(view_at(0_ik, wanted, (/0_ik/)), wanted, job%memory, packed)
    if (is_going(job)) call point_at(packed, flat)
  end subroutine flatten

  !> Divides each signal by a power of two, in a copy, if products of its coefficients would leave the range. The caller
  !> multiplies its results by those units.
  subroutine normalise(job, flat, units)
    type(api_call), intent(inout) :: job
    type(flat_array), intent(inout) :: flat
    real(dp), pointer :: units(:)
    real(dp), pointer :: scaled(:)
    real(dp) :: gain
    integer(ik) :: length, i

    call allocate_in(job%memory, units, 1_ik, flat%view%extents(2))
    if (.not. is_going(job)) return
    units = 1
    length = components_of(flat%view)*flat%view%extents(1)
    call require(job, all_finite(length*size(units), flat%doubles), cwt_not_finite)
    if (.not. is_going(job) .or. job%plan%spec%rows == 0) return
    gain = sqrt(job%plan%spec%factors(job%plan%order(1)))*sqrt(job%plan%spec%factors(job%plan%order(job%plan%spec%rows)))
    do i = 1, size(units)
      units(i) = safe_unit(length, flat%doubles((i - 1)*length + 1:), gain, 80)
    end do
    if (all(abs(units - 1) <= 0)) return
    call allocate_in(job%memory, scaled, 1_ik, length*size(units))
    if (.not. is_going(job)) return
    do i = 1, size(units)
      scaled((i - 1)*length + 1:i*length) = flat%doubles((i - 1)*length + 1:i*length)/units(i)
    end do
    flat%doubles => scaled
  end subroutine normalise

end module fortcwt_api_calls
