!> The public routine that creates a plan. docs/fortran.md describes it.
module fortcwt_planning
  use fortcwt_api_plans, only: create_plan, cwt_destroy_plan, cwt_plan
  use fortcwt_api_statuses, only: cwt_ok
  use fortcwt_api_types, only: cwt_options, dp, ik
  use fortcwt_api_wavelets, only: cwt_destroy_wavelet, cwt_named_wavelet, cwt_wavelet
  implicit none
  private
  public :: cwt_create_plan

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
    call create_plan(plan, n, wavelet, status, options, scales, frequencies)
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
end module fortcwt_planning
