! The body of cwt_transform, whatever the types of its signal and coefficients.
character(len=*), intent(in) :: wavelet
real(dp), pointer :: scales(:)
integer, intent(out) :: status
type(cwt_options), intent(in), optional :: options
type(cwt_plan) :: plan

nullify (coefficients, scales)
call cwt_create_plan(plan, size(signal), wavelet, status, options)
if (status /= cwt_ok) return
allocate (coefficients(cwt_positions(plan), cwt_rows(plan)), scales(cwt_rows(plan)), stat=status)
status = merge(cwt_ok, cwt_out_of_memory, status == 0)
if (status == cwt_ok) then
  scales = cwt_scales(plan)
  call cwt_execute(plan, signal, coefficients, status)
end if
call cwt_destroy_plan(plan)
if (status == cwt_ok) return
if (associated(coefficients)) deallocate (coefficients)
if (associated(scales)) deallocate (scales)
