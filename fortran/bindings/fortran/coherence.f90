!> The public routines that compare two real signals over position and scale. docs/fortran.md describes them.
module fortcwt_fortran_coherence
  ! The public routine has an argument named coherence.
  use fortcwt_api_coherence, only: api_coherence => coherence, coherence_options, coherence_results, coherence_thresholds, &
                                   threshold_results
  use fortcwt_api_cross_transform, only: cross_transform
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_signals, only: pair_of
  use fortcwt_api_types, only: dp, view
  use fortcwt_fortran_monitors, only: cwt_monitor, monitor_view
  use fortcwt_fortran_optionals, only: mask_view, matrix_view
  implicit none
  private
  public :: cwt_cross_transform, cwt_coherence, cwt_coherence_thresholds

contains

  !> cross(positions, scales) is W_a conjg(W_b).
  subroutine cwt_cross_transform(plan, a, b, cross, status, monitor, missing)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in), target :: a(:), b(:)
    complex(dp), intent(inout), target :: cross(:, :)
    integer, intent(out) :: status
    type(cwt_monitor), intent(inout), optional, target :: monitor
    logical, intent(in), optional, target :: missing(:)

    call cross_transform(plan, pair_of(view(a), view(b), mask_view(missing)), view(cross), monitor_view(monitor), status)
  end subroutine cwt_cross_transform

  !> coherence and phase are (positions, scales), at every hop-th sample of a plan whose own hop is 1.
  subroutine cwt_coherence(plan, a, b, coherence, status, phase, smoothing, hop, monitor, missing)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in), target :: a(:), b(:)
    real(dp), intent(inout), target :: coherence(:, :)
    integer, intent(out) :: status
    real(dp), intent(inout), optional, target :: phase(:, :)
    real(dp), intent(in), optional :: smoothing(2)
    integer, intent(in), optional :: hop
    type(cwt_monitor), intent(inout), optional, target :: monitor
    logical, intent(in), optional, target :: missing(:)
    type(coherence_results) :: results

    results%coherence = view(coherence)
    results%phase = matrix_view(phase)
    call api_coherence(plan, pair_of(view(a), view(b), mask_view(missing)), options_from(smoothing, hop), results, &
                       monitor_view(monitor), status)
  end subroutine cwt_coherence

  !> Each row's threshold, from pairs of noise a(samples, trials) and b(samples, trials) that the caller has drawn.
  subroutine cwt_coherence_thresholds(plan, a, b, level, thresholds, status, smoothing, monitor)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in), target :: a(:, :), b(:, :)
    real(dp), intent(in) :: level
    real(dp), intent(inout), target :: thresholds(:)
    integer, intent(out) :: status
    real(dp), intent(in), optional :: smoothing(2)
    type(cwt_monitor), intent(inout), optional, target :: monitor
    type(threshold_results) :: results

    results%thresholds = view(thresholds)
    call coherence_thresholds(plan, pair_of(view(a), view(b)), options_from(smoothing), level, results, &
                              monitor_view(monitor), status)
  end subroutine cwt_coherence_thresholds

  !> smoothing holds the multiples of the usual widths, in position and in scale.
  pure function options_from(smoothing, hop) result(options)
    real(dp), intent(in), optional :: smoothing(2)
    integer, intent(in), optional :: hop
    type(coherence_options) :: options

    if (present(hop)) options%hop = hop
    if (present(smoothing)) then
      options%position_smoothing = smoothing(1)
      options%scale_smoothing = smoothing(2)
    end if
  end function options_from
end module fortcwt_fortran_coherence
