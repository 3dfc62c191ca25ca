! The body of cwt_fit_noise, whatever the precision of its series.
type(cwt_noise), intent(inout) :: noise
integer, intent(out) :: status
logical, intent(in), optional, target :: missing(:)
logical, intent(in), optional :: corrected

call fit_noise(view(series), mask_view(missing), noise, status, corrected)
