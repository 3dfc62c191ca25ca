!> The public routines that compare two real signals over the plane. docs/fortran.md describes them.
module fortcwt_pairs
  use fortcwt_api_pairs, only: coherence_levels, coherence_of, cross_products, env_cross_products
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_types, only: dp, ik, not_given, view
  use fortcwt_masks, only: mask_view
  use fortcwt_monitors, only: cwt_monitor, monitor_view
  use fortcwt_optionals, only: flag_or, integer_or, plane_view
  implicit none
  private
  public :: cwt_cross_transform, cwt_coherence, cwt_coherence_thresholds, cwt_env_cross_spectrum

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

    call coherence_of(plan, view(a), view(b), mask_view(missing), int(integer_or(hop, 1), ik), multiples(smoothing), &
                      view(coherence), plane_view(phase), monitor_view(monitor), status)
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

    call coherence_levels(plan, view(a), view(b), 1_ik, multiples(smoothing), level, not_given, view(thresholds), &
                          monitor_view(monitor), status)
  end subroutine cwt_coherence_thresholds

  pure function multiples(smoothing)
    real(dp), intent(in), optional :: smoothing(2)
    real(dp) :: multiples(2)

    multiples = 1
    if (present(smoothing)) multiples = smoothing
  end function multiples

  !> means(bins, 4, scales) holds both powers and the two parts of W_a conjg(W_b), by environment.
  subroutine cwt_env_cross_spectrum(plan, a, b, bins, means, counts, status, exclude_coi, monitor)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in), target :: a(:), b(:)
    integer, intent(in), target :: bins(:)
    real(dp), intent(inout), target :: means(:, :, :)
    integer(ik), intent(inout), target :: counts(:, :)
    integer, intent(out) :: status
    logical, intent(in), optional :: exclude_coi
    type(cwt_monitor), intent(inout), optional, target :: monitor

    call env_cross_products(plan, view(a), view(b), not_given, view(bins), flag_or(exclude_coi, .false.), view(means), &
                            view(counts), monitor_view(monitor), status)
  end subroutine cwt_env_cross_spectrum

end module fortcwt_pairs
