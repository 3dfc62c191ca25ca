!> Ridges: the frequency, amplitude and phase of each component of a signal. docs/ridges.md defines them.
module fortcwt_api_ridges
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, batch_of, begin_call, finish_call, is_going, open_output, require, require_shape, &
                               require_signals, take, take_signals
  use fortcwt_api_noise, only: noise_model, take_noise
  use fortcwt_api_plans, only: cwt_plan, cwt_positions
  use fortcwt_arrays, only: array_view, components_of, element_count, flat_array, is_given, one_byte, real_double
  use fortcwt_choices, only: is_set
  use fortcwt_companions, only: check_companion_plan
  use fortcwt_numbers, only: all_finite
  use fortcwt_ridge_cone, only: mark_ridge_cones
  use fortcwt_ridges, only: find_batch_ridges, most_ridges, ridge_request, ridge_search_bytes
  use fortcwt_status, only: cwt_bad_line_request, cwt_not_finite
  implicit none
  private
  public :: ridges, ridges_bytes, ridges_cone, take_measured_signals

contains

  !> Each result is (positions, ridges, signals), and NaN where a ridge is absent. The plan's rows bound the search.
  subroutine ridges(plan, signals, missing, frequency, amplitude, phase, monitor, status, is_filled, noise, has_noise)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: signals, missing, frequency, amplitude, phase, monitor
    integer, intent(out) :: status
    !> Whether the caller has filled the gaps already.
    logical, intent(in), optional :: is_filled
    !> With has_noise, ridges must stand above this noise, and not above that which the signal shows.
    type(noise_model), intent(in), optional :: noise
    logical, intent(in), optional :: has_noise
    type(api_call) :: job
    type(ridge_request) :: request
    type(flat_array) :: samples, flags, frequencies, amplitudes, phases
    integer(ik) :: count

    count = frequency%extents(2)
    call begin_call(job, plan, monitor, only_rows=.true.)
    job%is_filled = is_set(is_filled)
    call take_measured_signals(job, signals, missing, signals%extents(2), samples, flags)
    call require(job, count >= 1 .and. count <= most_ridges, cwt_bad_line_request)
    request%has_noise = present(noise) .and. is_set(has_noise)
    if (request%has_noise) call take_noise(job, noise, request%noise)
    call open_curves(frequency, frequencies)
    call open_curves(amplitude, amplitudes)
    call open_curves(phase, phases)
    if (is_going(job)) then
      request%count = int(count)
      call find_batch_ridges(job%plan, batch_of(samples, flags), request, job%monitor, &
                             frequencies%doubles, amplitudes%doubles, phases%doubles, job%status)
    end if
    call finish_call(job, status)
  contains
    subroutine open_curves(array, flat)
      type(array_view), intent(in) :: array
      type(flat_array), intent(out) :: flat

      call require_shape(job, array, (/cwt_positions(plan), count, signals%extents(2)/))
      call open_output(job, array, flat, real_double)
    end subroutine open_curves
  end subroutine ridges

  !> Roughly the memory that so many ridges need beside their results.
  subroutine ridges_bytes(plan, count, bytes, status)
    type(cwt_plan), intent(in) :: plan
    integer, intent(in) :: count
    real(dp), intent(out) :: bytes
    integer, intent(out) :: status
    type(api_call) :: job

    bytes = 0
    call begin_call(job, plan, only_rows=.true.)
    if (is_going(job)) bytes = ridge_search_bytes(job%plan, count)
    call finish_call(job, status)
  end subroutine ridges_bytes

  !> is_inside(positions, ridges, signals): where an end, or a gap, disturbs a ridge. Any mask is (samples, signals).
  subroutine ridges_cone(plan, missing, frequency, is_inside, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: missing, frequency, is_inside
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: flags, frequencies, cells
    integer(ik) :: count, signals

    count = frequency%extents(2)
    signals = frequency%extents(3)
    call begin_call(job, plan, only_rows=.true.)
    if (is_given(missing)) call require_signals(job, missing, signals)
    call require_shape(job, frequency, (/cwt_positions(plan), count, signals/))
    call require_shape(job, is_inside, frequency%extents)
    call take(job, missing, flags, one_byte)
    call take(job, frequency, frequencies, real_double)
    call open_output(job, is_inside, cells, one_byte)
    if (is_going(job)) call mark_ridge_cones(job%plan, flags%bytes, count, signals, frequencies%doubles, cells%bytes, job%status)
    call finish_call(job, status)
  end subroutine ridges_cone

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
