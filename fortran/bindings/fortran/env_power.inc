! The body of cwt_env_power_spectrum, whatever the type of its signal.
type(cwt_plan), intent(in) :: plan
integer, intent(out) :: status
integer, intent(in), target :: bins(:)
real(dp), intent(inout), target :: power(:), env_power(:, :)
integer(ik), intent(inout), target :: counts(:, :)
logical, intent(in), optional :: exclude_coi
type(cwt_monitor), intent(inout), optional, target :: monitor
logical, intent(in), optional, target :: missing(:)

call mean_power(plan, view(signal), mask_view(missing), view(bins), view(power), view(env_power), view(counts), &
                monitor_view(monitor), status, exclude_coi)
