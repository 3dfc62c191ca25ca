!> Ridges: the frequency, amplitude and phase of each component of a signal. docs/ridges.md defines them.
module fortcwt_api_ridges
  use fortcwt_kinds, only: ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, require_shape, require_signals, &
                               take_signals
  use fortcwt_api_plans, only: cwt_plan, cwt_positions
  use fortcwt_arrays, only: array_view, components_of, element_count, flat_array, real_double
  use fortcwt_companions, only: check_companion_plan
  use fortcwt_numbers, only: all_finite
  use fortcwt_ridges, only: find_ridges, most_ridges
  use fortcwt_status, only: cwt_bad_line_request, cwt_not_finite
  implicit none
  private
  public :: ridges, take_measured_signals

contains

  !> Each result is (positions, ridges), and NaN where a ridge is absent. The plan's rows bound the search.
  subroutine ridges(plan, signal, missing, frequency, amplitude, phase, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: signal, missing, frequency, amplitude, phase, monitor
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: samples, flags, frequencies, amplitudes, phases
    integer(ik) :: count

    count = frequency%extents(2)
    call begin_call(job, plan, monitor, only_rows=.true.)
    call take_measured_signals(job, signal, missing, 1_ik, samples, flags)
    call require(job, count >= 1 .and. count <= most_ridges, cwt_bad_line_request)
    call open_curves(frequency, frequencies)
    call open_curves(amplitude, amplitudes)
    call open_curves(phase, phases)
    if (is_going(job)) then
      call find_ridges(job%plan, components_of(signal), samples%doubles, flags%bytes, int(count), job%monitor, &
                       frequencies%doubles, amplitudes%doubles, phases%doubles, job%status)
    end if
    call finish_call(job, status)
  contains
    subroutine open_curves(array, flat)
      type(array_view), intent(in) :: array
      type(flat_array), intent(out) :: flat

      call require_shape(job, array, (/cwt_positions(plan), count/))
      call open_output(job, array, flat, real_double)
    end subroutine open_curves
  end subroutine ridges

  !> So many finite signals, for a plan that can measure their frequencies.
  subroutine take_measured_signals(job, signals, missing, count, samples, flags)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: signals, missing
    integer(ik), intent(in) :: count
    type(flat_array), intent(out) :: samples, flags

    if (.not. is_going(job)) return
    job%status = check_companion_plan(job%plan)
    call require_signals(job, signals, count)
    call take_signals(job, signals, missing, samples, flags)
    if (.not. is_going(job)) return
    call require(job, all_finite(components_of(signals)*element_count(signals), samples%doubles), cwt_not_finite)
  end subroutine take_measured_signals

end module fortcwt_api_ridges
