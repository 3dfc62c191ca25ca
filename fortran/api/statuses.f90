!> Every status and its text, for adapters to pass on whole.
module fortcwt_api_statuses
  ! allow(C121)
  use fortcwt_status  ! all of it is public
  implicit none
  public
end module fortcwt_api_statuses
