type(cwt_field_plan), intent(in) :: plan
real(dp), intent(in) :: mean
integer, intent(out) :: status
type(cwt_monitor), intent(inout), optional, target :: monitor

call inverse_field(plan, view(coefficients), mean, view(field), monitor_view(monitor), status)
