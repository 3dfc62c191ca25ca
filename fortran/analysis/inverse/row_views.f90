!> The inverse works on one real signal at a time. This module takes that signal's rows from the stored coefficients.
module fortcwt_row_views
  use fortcwt_kinds, only: dp, ik
  use fortcwt_specification, only: specification
  implicit none
  private
  public :: plain_view, take_row

  !> Each row is the factor times a stored one, or for a real wavelet the real part of that.
  type, public :: row_view
    !> The reals in a stored coefficient.
    integer(ik) :: stored_components = 1
    complex(dp) :: factor = 1
  end type row_view

contains

  !> The view of a real signal's own transform.
  pure type(row_view) function plain_view(spec)
    type(specification), intent(in) :: spec

    plain_view%stored_components = spec%components
    plain_view%factor = 1
  end function plain_view

  !> One row at the full rate: it has hop - 1 zeros after each value, and more up to length.
  pure subroutine take_row(spec, view, stored, length, row)
    type(specification), intent(in) :: spec
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: stored(view%stored_components, spec%positions)
    integer(ik), intent(in) :: length
    real(dp), intent(out) :: row(spec%components*length)
    real(dp) :: re, im
    integer(ik) :: last, step

    re = real(view%factor, dp)
    im = aimag(view%factor)
    step = spec%components*spec%hop
    last = step*(spec%positions - 1) + spec%components
    if (spec%hop == 1) then
      row(last + 1:) = 0
    else
      row = 0
    end if
    if (view%stored_components == 1) then
      row(:last:step) = re*stored(1, :)
    else
      row(:last:step) = re*stored(1, :) - im*stored(2, :)
      if (spec%components == 2) row(2:last:step) = re*stored(2, :) + im*stored(1, :)
    end if
  end subroutine take_row

end module fortcwt_row_views
