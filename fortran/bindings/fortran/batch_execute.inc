! The body of cwt_execute for a batch, whatever the types.
type(cwt_plan), intent(in) :: plan
integer, intent(out) :: status
integer, intent(in), optional :: first_row
character(len=*), intent(in), optional :: quantity
type(cwt_monitor), intent(inout), optional, target :: monitor
logical, intent(in), optional, target :: missing(:, :)

call transform(plan, view(signal), masks_view(missing), view(coefficients), monitor_view(monitor), status, first_row, quantity)
