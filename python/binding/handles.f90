!> Python holds a plan, a wavelet or a list of maxima as its bits, and passes an array as its address, type and extents.
module fortcwt_handles
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_types, only: array_view, cwt_maximum, ik, most_rank, view_at
  use fortcwt_api_wavelets, only: cwt_wavelet
  implicit none
  private
  public :: plan_of, wavelet_of, array_of, keep

  !> Enough for any compiler's pointers. _core.pyf has the same numbers.
  integer, parameter, public :: handle_size = 16, view_size = 2 + most_rank

  type, public :: maxima_list
    type(cwt_maximum), pointer :: found(:) => null()
  end type maxima_list

contains

  !> Stores an object's bits in a handle.
  pure subroutine keep(bits, handle)
    integer(ik), intent(in) :: bits(:)
    integer(ik), intent(inout) :: handle(handle_size)
    handle(:size(bits)) = bits
  end subroutine keep

  type(cwt_plan) function plan_of(handle)
    integer(ik), intent(in) :: handle(handle_size)
    type(cwt_plan) :: none

    plan_of = none
    if (any(handle /= 0)) plan_of = transfer(handle, none)
  end function plan_of

  type(cwt_wavelet) function wavelet_of(handle)
    integer(ik), intent(in) :: handle(handle_size)
    type(cwt_wavelet) :: none

    wavelet_of = none
    if (any(handle /= 0)) wavelet_of = transfer(handle, none)
  end function wavelet_of

  pure type(array_view) function array_of(numbers)
    integer(ik), intent(in) :: numbers(view_size)
    array_of = view_at(numbers(1), int(numbers(2)), numbers(3:))
  end function array_of
end module fortcwt_handles
