!> The public routines that create a plan, and the parameter table. docs/fortran.md describes them.
module fortcwt_planning
  use fortcwt_kinds, only: dp, ik
  use fortcwt_approximation, only: support
  use fortcwt_options, only: cwt_options
  use fortcwt_parameters, only: default_n_chi, default_n_d, default_w_max, filter_half_length
  use fortcwt_plans, only: cwt_destroy_plan, cwt_plan, describe_plan, prepare_plan
  use fortcwt_shapes, only: wavelet_data
  use fortcwt_status, only: cwt_ok
  use fortcwt_wavelets, only: cwt_destroy_wavelet, cwt_named_wavelet, cwt_wavelet, wavelet_contents
  implicit none
  private
  public :: cwt_create_plan, cwt_default_parameters

  !> A column of the paper's parameter table. Zeros mean that the method cannot serve the wavelet.
  type, public :: cwt_parameters
    real(dp) :: w_max = 0, h = 0
    integer :: n_q = 0, n_d = 0, n_chi = 0
  end type cwt_parameters

  !> (plan, n, wavelet, status [, options, scales, frequencies]), for n of the default kind or of
  !> 64 bits, and a wavelet or its name. It first frees whatever the plan held.
  interface cwt_create_plan
    module procedure create_long, create_long_named, create_short, create_short_named
  end interface cwt_create_plan

contains

  subroutine create_long(plan, n, wavelet, status, options, scales, frequencies)
    integer(ik), intent(in) :: n
    type(cwt_wavelet), intent(in) :: wavelet
    include "plan_arguments.inc"
    type(cwt_options) :: chosen

    if (present(options)) chosen = options
    call describe_plan(plan, n, wavelet, chosen, status, scales, frequencies)
    if (status == cwt_ok) call prepare_plan(plan, .true., status)
  end subroutine create_long

  subroutine create_long_named(plan, n, wavelet, status, options, scales, frequencies)
    integer(ik), intent(in) :: n
    character(len=*), intent(in) :: wavelet
    include "plan_arguments.inc"
    type(cwt_wavelet) :: named

    call cwt_destroy_plan(plan)
    call cwt_named_wavelet(named, wavelet, status)
    if (status == cwt_ok) call create_long(plan, n, named, status, options, scales, frequencies)
    call cwt_destroy_wavelet(named)
  end subroutine create_long_named

  subroutine create_short(plan, n, wavelet, status, options, scales, frequencies)
    integer, intent(in) :: n
    type(cwt_wavelet), intent(in) :: wavelet
    include "plan_arguments.inc"
    call create_long(plan, int(n, ik), wavelet, status, options, scales, frequencies)
  end subroutine create_short

  subroutine create_short_named(plan, n, wavelet, status, options, scales, frequencies)
    integer, intent(in) :: n
    character(len=*), intent(in) :: wavelet
    include "plan_arguments.inc"
    call create_long_named(plan, int(n, ik), wavelet, status, options, scales, frequencies)
  end subroutine create_short_named

  function cwt_default_parameters(wavelet) result(defaults)
    type(cwt_wavelet), intent(in) :: wavelet
    type(cwt_parameters) :: defaults
    type(wavelet_data), pointer :: shape

    shape => wavelet_contents(wavelet)
    if (.not. associated(shape)) return
    defaults%w_max = default_w_max(shape)
    defaults%n_d = default_n_d(shape)
    defaults%n_chi = default_n_chi(shape)
    if (defaults%w_max > 0) defaults%n_q = filter_half_length(shape, defaults%w_max)
    if (defaults%n_d > 0) defaults%h = support(shape)/(defaults%n_d + 2)
  end function cwt_default_parameters
end module fortcwt_planning
