! The body of cwt_cross_spectrum, whatever the type of its signal.
type(cwt_plan), intent(in) :: plan
integer, intent(out) :: status
integer, intent(in), target :: lags(:)
complex(dp), intent(inout), target :: cross(:, :)
real(dp), intent(inout), target :: powers(:, :)
logical, intent(in), optional :: exclude_coi
type(cwt_monitor), intent(inout), optional, target :: monitor
logical, intent(in), optional, target :: missing(:)

call mean_cross_products(plan, view(a), view(b), mask_view(missing), mask_view(missing), view(lags), view(cross), view(powers), &
                         not_given, monitor_view(monitor), status, exclude_coi)
