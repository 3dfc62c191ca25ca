!> The public routines for missing samples. docs/fortran.md describes them.
module fortcwt_masks
  use fortcwt_api_gaps, only: fill_gaps, mark_cone
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_types, only: array_view, dp, not_given, sp, view
  implicit none
  private
  public :: cwt_fill_gaps, cwt_cone, mask_view, masks_view

  !> Bridges the samples that are missing by straight lines, in place.
  interface cwt_fill_gaps
    module procedure fill_r, fill_z, fill_s, fill_c
  end interface cwt_fill_gaps

contains

  !> is_inside(positions, scales): the cone of influence of the ends, and of any gaps.
  subroutine cwt_cone(plan, is_inside, status, missing)
    type(cwt_plan), intent(in) :: plan
    logical, intent(inout), target :: is_inside(:, :)
    integer, intent(out) :: status
    logical, intent(in), optional, target :: missing(:)
    call mark_cone(plan, mask_view(missing), view(is_inside), status)
  end subroutine cwt_cone

  subroutine fill_r(signal, missing, status)
    real(dp), intent(inout), target :: signal(:)
    logical, intent(in), target :: missing(:)
    integer, intent(out) :: status
    call fill_gaps(view(signal), view(missing), status)
  end subroutine fill_r

  subroutine fill_z(signal, missing, status)
    complex(dp), intent(inout), target :: signal(:)
    logical, intent(in), target :: missing(:)
    integer, intent(out) :: status
    call fill_gaps(view(signal), view(missing), status)
  end subroutine fill_z

  subroutine fill_s(signal, missing, status)
    real(sp), intent(inout), target :: signal(:)
    logical, intent(in), target :: missing(:)
    integer, intent(out) :: status
    call fill_gaps(view(signal), view(missing), status)
  end subroutine fill_s

  subroutine fill_c(signal, missing, status)
    complex(sp), intent(inout), target :: signal(:)
    logical, intent(in), target :: missing(:)
    integer, intent(out) :: status
    call fill_gaps(view(signal), view(missing), status)
  end subroutine fill_c

  type(array_view) function mask_view(missing)
    logical, intent(in), optional, target :: missing(:)
    mask_view = not_given
    if (present(missing)) mask_view = view(missing)
  end function mask_view

  type(array_view) function masks_view(missing)
    logical, intent(in), optional, target :: missing(:, :)
    masks_view = not_given
    if (present(missing)) masks_view = view(missing)
  end function masks_view
end module fortcwt_masks
