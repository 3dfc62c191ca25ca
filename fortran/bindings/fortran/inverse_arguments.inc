! The arguments that every form of cwt_inverse shares.
type(cwt_plan), intent(in) :: plan
integer, intent(out) :: status
character(len=*), intent(in), optional :: formula
