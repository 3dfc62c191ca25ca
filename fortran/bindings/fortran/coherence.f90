!> The public routines that compare two real signals over position and scale. docs/fortran.md describes them.
module fortcwt_fortran_coherence
  use fortcwt_api_pairs, only: coherence_levels, coherence_of, cross_products
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_types, only: dp, ik, not_given, view
  use fortcwt_fortran_monitors, only: cwt_monitor, monitor_view
  use fortcwt_fortran_optionals, only: given_or, mask_view, matrix_view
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

    call cross_products(plan, view(a), view(b), mask_view(missing), view(cross), monitor_view(monitor), status)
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

    call coherence_of(plan, view(a), view(b), mask_view(missing), int(given_or(hop, 1), ik), smoothing_or_usual(smoothing), &
                      view(coherence), matrix_view(phase), monitor_view(monitor), status)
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

    call coherence_levels(plan, view(a), view(b), 1_ik, smoothing_or_usual(smoothing), level, not_given, view(thresholds), &
                          monitor_view(monitor), status)
  end subroutine cwt_coherence_thresholds

  !> The multiples of the usual widths of the smoothing, in position and in scale.
  pure function smoothing_or_usual(smoothing)
    real(dp), intent(in), optional :: smoothing(2)
    real(dp) :: smoothing_or_usual(2)

    smoothing_or_usual = 1
    if (present(smoothing)) smoothing_or_usual = smoothing
  end function smoothing_or_usual
end module fortcwt_fortran_coherence
