! The body of cwt_scale_average, whatever the type of its coefficients.
type(cwt_plan), intent(in) :: plan
integer, intent(out) :: status
real(dp), intent(in) :: band(2)
real(dp), intent(inout) :: variance(:)

call scale_average(plan, view(coefficients), band, variance, status)
