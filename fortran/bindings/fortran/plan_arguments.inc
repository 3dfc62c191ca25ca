! The arguments that every form of cwt_create_plan shares.
type(cwt_plan), intent(inout) :: plan
integer, intent(out) :: status
type(cwt_options), intent(in), optional :: options
real(dp), intent(in), optional :: scales(:), frequencies(:)
