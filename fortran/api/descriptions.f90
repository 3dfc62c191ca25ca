!> The plans of lines and of fields, in one form: each is described from views, and tells its facts and its labels.
!>
!> A view that is not given takes the default, or is not filled. Describing builds no tables, and preparing does.
module fortcwt_api_descriptions
  use fortcwt_kinds, only: dp, ik, two_pi
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, take
  use fortcwt_api_field_plans, only: cwt_destroy_field_plan, cwt_field_clear_cells, cwt_field_plan, field_plan_contents, &
                                     outline_field_plan, prepare_field_plan
  use fortcwt_api_plans, only: cwt_clear_positions, cwt_destroy_plan, cwt_plan, outline_line_plan, plan_contents, prepare_line_plan
  use fortcwt_api_wavelets, only: cwt_wavelet
  use fortcwt_arrays, only: array_view, element_count, flat_array, is_given, long_integer, real_double
  use fortcwt_dispatch, only: method_reach
  use fortcwt_field_options, only: cwt_field_options
  use fortcwt_field_plans, only: corner_wavenumber, field_data, field_frequencies, field_gains, field_warning, plane_request
  use fortcwt_field_reader, only: reader_bytes
  use fortcwt_field_tables, only: field_tables
  use fortcwt_options, only: cwt_options
  use fortcwt_plans, only: line_warning, plan_data, row_frequencies, row_gains, working_bytes
  use fortcwt_scales, only: row_request
  use fortcwt_status, only: cwt_bad_angles, cwt_not_created, cwt_ok, cwt_wrong_shape
  implicit none
  private
  public :: describe_line_plan, prepare_line_plan, get_line_facts, get_line_labels
  public :: describe_field_plan, prepare_field_plan, get_field_facts, get_field_labels

  !> All are 0 for a plan that was never described.
  type, public :: plan_facts
    !> A plane is one row at one angle.
    integer :: rows = 0, planes = 0
    !> cwt_beyond_nyquist if any row lies above the highest frequency.
    integer :: warning = cwt_ok
    !> For a line, how many samples away the signal still matters to the widest row.
    real(dp) :: reach = 0
    !> Nyquist's, or that of the corner of a field's grid of modes.
    real(dp) :: highest_frequency = 0
    !> About the memory that a call needs beside its result. A field's plan knows it once it is prepared.
    real(dp) :: working_bytes = 0
  end type plan_facts

  !> Where to put the labels of each row.
  type, public :: plan_labels
    type(array_view) :: scales, frequencies
    !> What the norm multiplies the row's response by, and the largest gain that it then has.
    type(array_view) :: factors, gains
    !> (2, axes, rows): the first and last kept positions, from 1, outside the cone of influence.
    type(array_view) :: clear
  end type plan_labels

contains

  !> cells holds the number of samples. A line has no angles.
  subroutine describe_line_plan(plan, wavelet, options, cells, scales, frequencies, angles, status)
    type(cwt_plan), intent(inout) :: plan
    type(cwt_wavelet), intent(in) :: wavelet
    type(cwt_options), intent(in) :: options
    type(array_view), intent(in) :: cells, scales, frequencies, angles
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: lengths
    type(row_request) :: request
    logical :: has_no_angles

    has_no_angles = .not. is_given(angles)
    call cwt_destroy_plan(plan)
    call begin_call(job)
    call require(job, is_given(cells) .and. element_count(cells) == 1, cwt_wrong_shape)
    call require(job, has_no_angles, cwt_bad_angles)
    call take(job, cells, lengths, long_integer)
    call take_list(job, scales, request%scales)
    call take_list(job, frequencies, request%frequencies)
    if (is_going(job)) call outline_line_plan(plan, lengths%longs(1), wavelet, options, request, job%status)
    call finish_call(job, status)
  end subroutine describe_line_plan

  !> cells holds the length of each axis, fastest first.
  subroutine describe_field_plan(plan, wavelet, options, cells, scales, frequencies, angles, status)
    type(cwt_field_plan), intent(inout) :: plan
    type(cwt_wavelet), intent(in) :: wavelet
    type(cwt_field_options), intent(in) :: options
    type(array_view), intent(in) :: cells, scales, frequencies, angles
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: lengths
    type(plane_request) :: request

    call cwt_destroy_field_plan(plan)
    call begin_call(job)
    call take(job, cells, lengths, long_integer)
    call take_list(job, scales, request%rows%scales)
    call take_list(job, frequencies, request%rows%frequencies)
    call take_list(job, angles, request%angles)
    if (is_going(job)) call outline_field_plan(plan, lengths%longs, wavelet, options, request, job%status)
    call finish_call(job, status)
  end subroutine describe_field_plan

  subroutine get_line_facts(plan, facts)
    type(cwt_plan), intent(in) :: plan
    type(plan_facts), intent(out) :: facts
    type(plan_data), pointer :: self

    self => plan_contents(plan)
    if (.not. associated(self)) return
    facts%rows = self%spec%rows
    facts%planes = self%spec%rows
    facts%warning = line_warning(self)
    if (facts%rows > 0) facts%reach = method_reach(self%method, self%spec)
    facts%highest_frequency = 0.5_dp/self%options%dx
    facts%working_bytes = working_bytes(self)
  end subroutine get_line_facts

  subroutine get_field_facts(plan, facts)
    type(cwt_field_plan), intent(in) :: plan
    type(plan_facts), intent(out) :: facts
    type(field_data), pointer :: self
    type(field_tables), pointer :: tables

    call field_plan_contents(plan, self, tables)
    if (.not. associated(self)) return
    facts%rows = self%spec%rows
    facts%planes = self%planes
    facts%warning = field_warning(self)
    facts%highest_frequency = corner_wavenumber(self)/two_pi
    if (associated(tables)) facts%working_bytes = reader_bytes(self, tables)
  end subroutine get_field_facts

  subroutine get_line_labels(plan, labels, status)
    type(cwt_plan), intent(in) :: plan
    type(plan_labels), intent(in) :: labels
    integer, intent(out) :: status
    type(api_call) :: job
    type(plan_data), pointer :: self

    self => plan_contents(plan)
    call begin_call(job)
    call require(job, associated(self), cwt_not_created)
    if (is_going(job)) then
      call give_list(job, labels%scales, self%scales)
      call give_list(job, labels%frequencies, row_frequencies(self))
      call give_list(job, labels%factors, self%spec%factors)
      call give_list(job, labels%gains, row_gains(self))
      call give_ranges(job, labels%clear, 1, 1, self%spec%rows, cwt_clear_positions(plan))
    end if
    call finish_call(job, status)
  end subroutine get_line_labels

  subroutine get_field_labels(plan, labels, status)
    type(cwt_field_plan), intent(in) :: plan
    type(plan_labels), intent(in) :: labels
    integer, intent(out) :: status
    type(api_call) :: job
    type(field_data), pointer :: self
    type(field_tables), pointer :: tables

    call field_plan_contents(plan, self, tables)
    call begin_call(job)
    call require(job, associated(self), cwt_not_created)
    if (is_going(job)) then
      call give_list(job, labels%scales, self%spec%scales)
      call give_list(job, labels%frequencies, field_frequencies(self))
      call give_list(job, labels%factors, self%spec%factors)
      call give_list(job, labels%gains, field_gains(self))
      call give_ranges(job, labels%clear, self%rank, 3, self%spec%rows, cwt_field_clear_cells(plan))
    end if
    call finish_call(job, status)
  end subroutine get_field_labels

  !> An input of reals, which is null if it is not given.
  subroutine take_list(job, array, values)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: array
    real(dp), pointer :: values(:)
    type(flat_array) :: flat

    if (is_given(array)) call take(job, array, flat, real_double)
    values => flat%doubles
  end subroutine take_list

  !> Fills an output, if it is given.
  subroutine give_list(job, array, values)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: array
    real(dp), intent(in) :: values(:)
    type(flat_array) :: flat

    if (.not. is_given(array)) return
    call require(job, element_count(array) == size(values), cwt_wrong_shape)
    call open_output(job, array, flat, real_double)
    if (is_going(job)) flat%doubles = values
  end subroutine give_list

  !> The same for the ranges of the first few axes of those that are held.
  subroutine give_ranges(job, array, axes, held_axes, rows, ranges)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: array
    integer, intent(in) :: axes, held_axes, rows
    integer(ik), intent(in) :: ranges(2, held_axes, rows)
    type(flat_array) :: flat

    if (.not. is_given(array)) return
    call require(job, element_count(array) == 2*axes*rows, cwt_wrong_shape)
    call open_output(job, array, flat, long_integer)
    if (is_going(job)) flat%longs = reshape(ranges(:, :axes, :), (/2*axes*rows/))
  end subroutine give_ranges
end module fortcwt_api_descriptions
