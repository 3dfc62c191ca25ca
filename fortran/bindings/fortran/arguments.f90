!> What the public routines do alike with their arguments.
module fortcwt_arguments
  use fortcwt_kinds, only: dp, ik
  use fortcwt_memory, only: as_reals
  use fortcwt_plans, only: cwt_plan, plan_contents, plan_data
  use fortcwt_status, only: cwt_not_created, cwt_ok, cwt_wrong_shape
  implicit none
  private
  public :: check_signal, reals_of, is_set

contains

  !> Whether a plan exists, and is for signals of this length.
  integer function check_signal(plan, length) result(status)
    type(cwt_plan), intent(in) :: plan
    integer, intent(in) :: length
    type(plan_data), pointer :: self

    self => plan_contents(plan)
    status = cwt_not_created
    if (associated(self)) status = merge(cwt_ok, cwt_wrong_shape, length == self%spec%n)
  end function check_signal

  !> The reals of whichever array is present, in place. The caller holds it as a contiguous target.
  function reals_of(extents, reals, complexes) result(components)
    integer, intent(in) :: extents(:)
    ! allow(missing-intent)
    real(dp), optional, target :: reals(*)  ! it only lends its address
    ! allow(missing-intent)
    complex(dp), optional, target :: complexes(*)
    real(dp), pointer :: components(:)

    if (present(reals)) then
      components => reals(1:product(int(extents, ik)))
    else
      components => as_reals(complexes, product(int(extents, ik)))
    end if
  end function reals_of

  pure logical function is_set(flag)
    logical, intent(in), optional :: flag
    is_set = .false.
    if (present(flag)) is_set = flag
  end function is_set
end module fortcwt_arguments
