! The body of cwt_execute, whatever the types of its signal and coefficients.
type(cwt_plan), intent(in) :: plan
integer, intent(out) :: status
integer, intent(in), optional :: first_row
character(len=*), intent(in), optional :: quantity
type(cwt_monitor), intent(inout), optional, target :: monitor

call transform(plan, view(signal), view(coefficients), monitor_view(monitor), status, first_row, quantity)
