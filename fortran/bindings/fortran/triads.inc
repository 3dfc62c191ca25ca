! The body of cwt_bicoherence, whatever the type of its signal.
type(cwt_plan), intent(in) :: plan
integer, intent(out) :: status
integer, intent(in), target :: triads(:, :)
complex(dp), intent(inout), target :: means(:)
real(dp), intent(inout), target :: bicoherence(:)
logical, intent(in), optional :: exclude_coi
type(cwt_monitor), intent(inout), optional, target :: monitor
logical, intent(in), optional, target :: missing(:)

call mean_triple_products(plan, view(signal), mask_view(missing), view(triads), view(means), view(bicoherence), &
                          monitor_view(monitor), status, exclude_coi)
