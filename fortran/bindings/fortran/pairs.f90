!> The public routines that compare two real signals over the plane. docs/fortran.md describes them.
module fortcwt_pairs
  use fortcwt_api_pairs, only: cross_products
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_types, only: dp, view
  use fortcwt_masks, only: mask_view
  use fortcwt_monitors, only: cwt_monitor, monitor_view
  implicit none
  private
  public :: cwt_cross_transform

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

end module fortcwt_pairs
