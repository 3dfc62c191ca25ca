type(cwt_field_plan), intent(in) :: plan
integer(ik), intent(inout), target :: counts(:, :)
integer, intent(out) :: status
logical, intent(in), optional :: exclude_coi
type(cwt_monitor), intent(inout), optional, target :: monitor
type(array_view) :: second, numbers

second = not_given
numbers = not_given
if (present(other)) second = view(other)
if (present(bins)) numbers = view(bins)
call field_spectra(plan, view(field), second, numbers, flag_or(exclude_coi, .false.), view(means), view(counts), &
                   monitor_view(monitor), status)
