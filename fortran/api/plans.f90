!> The public plan of a line: its life, and what it tells.
module fortcwt_api_plans
  use fortcwt_kinds, only: dp, ik, seal
  use fortcwt_api_wavelets, only: cwt_wavelet, wavelet_contents
  use fortcwt_options, only: cwt_options
  use fortcwt_plans, only: describe_plan, destroy_plan, line_warning, plan_data, prepare_plan, prepare_spectrum, row_frequencies, &
                           valid_range
  use fortcwt_scales, only: request_rows, row_request
  use fortcwt_shapes, only: wavelet_data
  use fortcwt_status, only: cwt_not_created, cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: create_plan, outline_line_plan, use_whole_sums, prepare_line_plan, keep_spectrum_tables, cwt_destroy_plan
  public :: plan_contents, cwt_rows, cwt_positions, plan_length, has_complex_wavelet, cwt_scales, cwt_frequencies, &
            cwt_clear_positions, cwt_warning

  type, public :: cwt_plan
    private
    type(plan_data), pointer :: contents => null()
    integer(ik) :: mark = 0
  end type cwt_plan

contains

  !> Outlines a plan and prepares it. If that fails, the plan is empty.
  subroutine create_plan(plan, n, wavelet, status, options, scales, frequencies)
    type(cwt_plan), intent(inout) :: plan
    integer(ik), intent(in) :: n
    type(cwt_wavelet), intent(in) :: wavelet
    integer, intent(out) :: status
    type(cwt_options), intent(in), optional :: options
    real(dp), intent(in), optional, target :: scales(:), frequencies(:)
    type(cwt_options) :: chosen

    if (present(options)) chosen = options
    call outline_line_plan(plan, n, wavelet, chosen, request_rows(scales, frequencies), status)
    if (status == cwt_ok) call prepare_line_plan(plan, status)
    if (status /= cwt_ok) call cwt_destroy_plan(plan)
  end subroutine create_plan

  !> Frees whatever the plan held, and settles its rows. It then tells those, inverts and gives statistics, but does not
  !> yet transform.
  subroutine outline_line_plan(plan, n, wavelet, options, request, status)
    type(cwt_plan), intent(inout) :: plan
    integer(ik), intent(in) :: n
    type(cwt_wavelet), intent(in) :: wavelet
    type(cwt_options), intent(in) :: options
    type(row_request), intent(in) :: request
    integer, intent(out) :: status
    type(wavelet_data), pointer :: shape
    integer :: failure

    call cwt_destroy_plan(plan)
    shape => wavelet_contents(wavelet)
    status = cwt_not_created
    if (.not. associated(shape)) return
    allocate (plan%contents, stat=failure)
    status = cwt_out_of_memory
    if (failure /= 0) return
    plan%mark = seal
    call describe_plan(plan%contents, n, shape, options, request, status)
    if (status /= cwt_ok) call cwt_destroy_plan(plan)
  end subroutine outline_line_plan

  !> Makes M02 and A19 sum the whole signal at once, as the paper does, and lose digits on long ones. Call it before preparing.
  subroutine use_whole_sums(plan)
    type(cwt_plan), intent(inout) :: plan
    if (associated(plan%contents)) plan%contents%is_segmented = .false.
  end subroutine use_whole_sums

  !> Builds the method's tables, unless it has them. If that fails, the plan is as it was.
  subroutine prepare_line_plan(plan, status)
    type(cwt_plan), intent(inout) :: plan
    integer, intent(out) :: status

    status = merge(cwt_ok, cwt_not_created, associated(plan%contents))
    if (status /= cwt_ok) return
    if (.not. plan%contents%is_prepared) call prepare_plan(plan%contents, status)
  end subroutine prepare_line_plan

  !> Frees a plan, which may then be created again. It does nothing to one that was never created.
  subroutine cwt_destroy_plan(plan)
    type(cwt_plan), intent(inout) :: plan

    if (plan%mark /= seal) nullify (plan%contents)
    plan%mark = 0
    if (.not. associated(plan%contents)) return
    call destroy_plan(plan%contents)
    deallocate (plan%contents)
  end subroutine cwt_destroy_plan

  !> What the core reads, or null.
  function plan_contents(plan) result(contents)
    type(cwt_plan), intent(in) :: plan
    type(plan_data), pointer :: contents
    contents => plan%contents
  end function plan_contents

  !> The number of scales. Like all that follow, it is 0 for a plan that was never created.
  pure integer function cwt_rows(plan)
    type(cwt_plan), intent(in) :: plan
    cwt_rows = 0
    if (associated(plan%contents)) cwt_rows = plan%contents%spec%rows
  end function cwt_rows

  !> The number of kept positions.
  pure integer(ik) function cwt_positions(plan)
    type(cwt_plan), intent(in) :: plan
    cwt_positions = 0
    if (associated(plan%contents)) cwt_positions = plan%contents%spec%positions
  end function cwt_positions

  !> The number of samples.
  pure integer(ik) function plan_length(plan)
    type(cwt_plan), intent(in) :: plan
    plan_length = 0
    if (associated(plan%contents)) plan_length = plan%contents%spec%n
  end function plan_length

  pure logical function has_complex_wavelet(plan)
    type(cwt_plan), intent(in) :: plan
    has_complex_wavelet = .false.
    if (associated(plan%contents)) has_complex_wavelet = plan%contents%spec%wavelet%is_complex
  end function has_complex_wavelet

  pure function cwt_scales(plan) result(scales)
    type(cwt_plan), intent(in) :: plan
    real(dp) :: scales(cwt_rows(plan))
    if (associated(plan%contents)) scales = plan%contents%scales
  end function cwt_scales

  pure function cwt_frequencies(plan) result(frequencies)
    type(cwt_plan), intent(in) :: plan
    real(dp) :: frequencies(cwt_rows(plan))
    if (associated(plan%contents)) frequencies = row_frequencies(plan%contents)
  end function cwt_frequencies

  !> For each row, the first and last kept positions, from 1, that the ends leave alone.
  pure function cwt_clear_positions(plan) result(valid)
    type(cwt_plan), intent(in) :: plan
    integer(ik) :: valid(2, cwt_rows(plan))
    integer :: row

    do row = 1, cwt_rows(plan)
      valid(:, row) = 1 + valid_range(plan%contents, row)
    end do
  end function cwt_clear_positions

  !> cwt_beyond_nyquist if any row lies there, and otherwise cwt_ok.
  pure integer function cwt_warning(plan)
    type(cwt_plan), intent(in) :: plan

    cwt_warning = cwt_ok
    if (associated(plan%contents)) cwt_warning = line_warning(plan%contents)
  end function cwt_warning

  !> Makes repeated power spectra quicker. No power spectrum may be using the plan meanwhile.
  subroutine keep_spectrum_tables(plan)
    type(cwt_plan), intent(in) :: plan
    type(plan_data), pointer :: self

    self => plan%contents
    if (associated(self)) call prepare_spectrum(self)
  end subroutine keep_spectrum_tables

end module fortcwt_api_plans
