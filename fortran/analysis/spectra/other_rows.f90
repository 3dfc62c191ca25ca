!> A plan like another, for analyses that choose their own rows.
module fortcwt_other_rows
  use fortcwt_kinds, only: dp
  use fortcwt_options, only: cwt_options
  use fortcwt_plans, only: describe_plan, plan_data
  use fortcwt_scales, only: request_rows
  implicit none
  private
  public :: describe_other_rows

contains

  !> It has no tables yet. Destroy it whatever the status.
  subroutine describe_other_rows(plan, frequencies, other, status)
    type(plan_data), intent(in) :: plan
    real(dp), intent(in), target :: frequencies(:)
    type(plan_data), intent(out) :: other
    integer, intent(out) :: status
    type(cwt_options) :: options

    options = plan%options
    ! The plan's own wavelet is mirrored already.
    options%descending = .false.
    call describe_plan(other, plan%spec%n, plan%spec%wavelet, options, request_rows(frequencies=frequencies), status)
  end subroutine describe_other_rows

end module fortcwt_other_rows
