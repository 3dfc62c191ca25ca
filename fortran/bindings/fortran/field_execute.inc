type(cwt_field_plan), intent(in) :: plan
integer, intent(out) :: status
integer, intent(in), optional :: first_row
character(len=*), intent(in), optional :: quantity
type(cwt_monitor), intent(inout), optional, target :: monitor

call transform_field(plan, view(field), view(coefficients), integer_or(first_row, 1), name_or(quantity, "coefficients"), &
                     monitor_view(monitor), status)
