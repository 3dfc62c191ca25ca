! The body of cwt_power_spectrum, whatever the type of its signal.
type(cwt_plan), intent(in) :: plan
integer, intent(out) :: status
real(dp), intent(inout), target :: power(:)
logical, intent(in), optional :: exclude_coi
type(cwt_monitor), intent(inout), optional, target :: monitor
logical, intent(in), optional, target :: missing(:)

call mean_power(plan, view(signal), mask_view(missing), not_given, view(power), not_given, not_given, monitor_view(monitor), &
                status, exclude_coi)
