! The body of cwt_modulus_maxima, whatever the type of its signal.
type(cwt_plan), intent(in) :: plan
integer, intent(out) :: status
real(dp), intent(in) :: threshold
type(cwt_maximum), pointer :: maxima(:)
type(cwt_monitor), intent(inout), optional, target :: monitor

call modulus_maxima(plan, view(signal), threshold, maxima, monitor_view(monitor), status)
