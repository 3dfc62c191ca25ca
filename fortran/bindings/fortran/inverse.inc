! The body of cwt_inverse for one signal, whatever the types.
type(cwt_plan), intent(in) :: plan
integer, intent(out) :: status
character(len=*), intent(in), optional :: formula
type(cwt_monitor), intent(inout), optional, target :: monitor

means = mean
call inverse(plan, view(coefficients), view(means), view(signal), monitor_view(monitor), status, formula)
