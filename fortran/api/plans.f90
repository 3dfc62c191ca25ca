!> The public plan: its creation, and what it tells.
module fortcwt_api_plans
  use fortcwt_kinds, only: dp, ik, seal
  use fortcwt_api_wavelets, only: cwt_wavelet, wavelet_contents
  use fortcwt_dispatch, only: method_reach
  use fortcwt_numbers, only: is_set
  use fortcwt_options, only: cwt_options
  use fortcwt_plans, only: describe_plan, destroy_plan, plan_data, prepare_plan, prepare_spectrum, row_frequencies, valid_range
  use fortcwt_shapes, only: wavelet_data
  use fortcwt_status, only: cwt_beyond_nyquist, cwt_not_created, cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: create_plan, finish_plan, cwt_destroy_plan, plan_contents, cwt_rows, cwt_positions, cwt_scales, cwt_frequencies, &
            cwt_clear_positions, cwt_warning, plan_length, plan_factors, plan_reach, has_complex_wavelet, keep_spectrum_tables

  type, public :: cwt_plan
    private
    type(plan_data), pointer :: contents => null()
    integer(ik) :: mark = 0
  end type cwt_plan

contains

  !> It first frees whatever the plan held. With only_describe, the plan tells its rows, inverts and gives
  !> statistics, but does not transform until finish_plan has built its tables.
  subroutine create_plan(plan, n, wavelet, status, options, scales, frequencies, only_describe)
    type(cwt_plan), intent(inout) :: plan
    integer(ik), intent(in) :: n
    type(cwt_wavelet), intent(in) :: wavelet
    integer, intent(out) :: status
    type(cwt_options), intent(in), optional :: options
    real(dp), intent(in), optional :: scales(:), frequencies(:)
    logical, intent(in), optional :: only_describe
    type(wavelet_data), pointer :: shape
    type(cwt_options) :: chosen

    call cwt_destroy_plan(plan)
    shape => wavelet_contents(wavelet)
    status = cwt_not_created
    if (.not. associated(shape)) return
    allocate (plan%contents, stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    if (status /= cwt_ok) return
    plan%mark = seal
    if (present(options)) chosen = options
    call describe_plan(plan%contents, n, shape, chosen, status, scales, frequencies)
    if (status == cwt_ok .and. .not. is_set(only_describe)) call finish_plan(plan, .true., status)
    if (status /= cwt_ok) call cwt_destroy_plan(plan)
  end subroutine create_plan

  !> Builds the method's tables. If that fails, the plan is as it was.
  subroutine finish_plan(plan, is_segmented, status)
    type(cwt_plan), intent(inout) :: plan
    logical, intent(in) :: is_segmented
    integer, intent(out) :: status

    status = merge(cwt_ok, cwt_not_created, associated(plan%contents))
    if (status /= cwt_ok) return
    if (.not. plan%contents%is_prepared) call prepare_plan(plan%contents, is_segmented, status)
  end subroutine finish_plan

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

  !> How many samples away the signal still matters to the widest row.
  pure real(dp) function plan_reach(plan)
    type(cwt_plan), intent(in) :: plan
    plan_reach = 0
    if (cwt_rows(plan) > 0) plan_reach = method_reach(plan%contents%method, plan%contents%spec)
  end function plan_reach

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

  !> What the norm multiplies each row's response by.
  pure function plan_factors(plan) result(factors)
    type(cwt_plan), intent(in) :: plan
    real(dp) :: factors(cwt_rows(plan))
    if (associated(plan%contents)) factors = plan%contents%spec%factors
  end function plan_factors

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
    if (cwt_rows(plan) == 0) return
    if (maxval(cwt_frequencies(plan))*plan%contents%options%dx > 0.5_dp*(1 + 1.0e-9_dp)) cwt_warning = cwt_beyond_nyquist
  end function cwt_warning

  !> Makes repeated power spectra quicker. No power spectrum may be using the plan meanwhile.
  subroutine keep_spectrum_tables(plan)
    type(cwt_plan), intent(in) :: plan
    type(plan_data), pointer :: self

    self => plan%contents
    if (associated(self)) call prepare_spectrum(self)
  end subroutine keep_spectrum_tables

end module fortcwt_api_plans
