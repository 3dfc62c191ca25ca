!> Python holds a plan, a wavelet or a list of maxima as the bits of its pointer.
module fortcwt_handles
  use fortcwt_kinds, only: ik
  use fortcwt_maxima, only: cwt_maximum
  use fortcwt_plans, only: cwt_plan, plan_contents, plan_data
  use fortcwt_wavelets, only: cwt_wavelet
  implicit none
  private
  public :: plan_of, contents_of, wavelet_of

  !> Room for an array pointer's descriptor. _core.pyf has the same number.
  integer, parameter, public :: handle_size = 16

  type, public :: maxima_list
    type(cwt_maximum), pointer :: found(:) => null()
  end type maxima_list

contains

  type(cwt_plan) function plan_of(handle)
    integer(ik), intent(in) :: handle(handle_size)
    plan_of = transfer(handle, plan_of)
  end function plan_of

  function contents_of(handle) result(contents)
    integer(ik), intent(in) :: handle(handle_size)
    type(plan_data), pointer :: contents
    contents => plan_contents(plan_of(handle))
  end function contents_of

  type(cwt_wavelet) function wavelet_of(handle)
    integer(ik), intent(in) :: handle(handle_size)
    wavelet_of = transfer(handle, wavelet_of)
  end function wavelet_of
end module fortcwt_handles
