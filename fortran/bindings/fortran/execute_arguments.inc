! The arguments that every form of cwt_execute shares.
type(cwt_plan), intent(in) :: plan
integer, intent(out) :: status
integer, intent(in), optional :: first_row
