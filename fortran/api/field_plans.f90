!> The public plan of a map or a cube: its life, and what it tells. A field's axes come fastest first.
module fortcwt_api_field_plans
  use fortcwt_kinds, only: dp, ik, seal
  use fortcwt_api_wavelets, only: cwt_wavelet, wavelet_contents
  use fortcwt_field_options, only: cwt_field_options
  use fortcwt_field_plans, only: describe_field, destroy_field, field_axes, field_data, field_frequencies, field_warning, &
                                 plane_request, valid_cells
  use fortcwt_field_tables, only: create_field_tables, destroy_field_tables, field_tables, has_tables
  use fortcwt_scales, only: request_rows
  use fortcwt_shapes, only: wavelet_data
  use fortcwt_status, only: cwt_not_created, cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: create_field_plan, outline_field_plan, prepare_field_plan, cwt_destroy_field_plan, field_plan_contents, &
            cwt_field_rows, cwt_field_scales, cwt_field_frequencies, cwt_field_warning, cwt_field_positions, cwt_field_clear_cells

  type, public :: cwt_field_plan
    private
    type(field_data), pointer :: contents => null()
    type(field_tables), pointer :: tables => null()
    integer(ik) :: mark = 0
  end type cwt_field_plan

contains

  !> Outlines and prepares a plan in one call. If that fails, the plan is empty.
  subroutine create_field_plan(plan, cells, wavelet, status, options, scales, frequencies, angles)
    type(cwt_field_plan), intent(inout) :: plan
    integer(ik), intent(in) :: cells(:)
    type(cwt_wavelet), intent(in) :: wavelet
    integer, intent(out) :: status
    type(cwt_field_options), intent(in), optional :: options
    real(dp), intent(in), optional, target :: scales(:), frequencies(:), angles(:)
    type(cwt_field_options) :: chosen
    type(plane_request) :: request

    if (present(options)) chosen = options
    request%rows = request_rows(scales, frequencies)
    if (present(angles)) request%angles => angles
    call outline_field_plan(plan, cells, wavelet, chosen, request, status)
    if (status == cwt_ok) call prepare_field_plan(plan, status)
    if (status /= cwt_ok) call cwt_destroy_field_plan(plan)
  end subroutine create_field_plan

  !> Frees whatever the plan held, and settles its planes. It then tells those and inverts, but does not yet transform.
  subroutine outline_field_plan(plan, cells, wavelet, options, request, status)
    type(cwt_field_plan), intent(inout) :: plan
    integer(ik), intent(in) :: cells(:)
    type(cwt_wavelet), intent(in) :: wavelet
    type(cwt_field_options), intent(in) :: options
    type(plane_request), intent(in) :: request
    integer, intent(out) :: status
    type(wavelet_data), pointer :: shape
    integer :: failure

    call cwt_destroy_field_plan(plan)
    shape => wavelet_contents(wavelet)
    status = cwt_not_created
    if (.not. associated(shape)) return
    allocate (plan%contents, plan%tables, stat=failure)
    plan%mark = seal
    status = cwt_out_of_memory
    if (failure == 0) call describe_field(plan%contents, cells, shape, options, request, status)
    if (status /= cwt_ok) call cwt_destroy_field_plan(plan)
  end subroutine outline_field_plan

  !> Builds the tables, unless it has them. If that fails, the plan is as it was.
  subroutine prepare_field_plan(plan, status)
    type(cwt_field_plan), intent(inout) :: plan
    integer, intent(out) :: status

    status = merge(cwt_ok, cwt_not_created, associated(plan%contents))
    if (status /= cwt_ok) return
    if (.not. has_tables(plan%tables)) call create_field_tables(plan%tables, plan%contents, .false., status)
  end subroutine prepare_field_plan

  !> Frees a plan, which may then be created again. It does nothing to one that was never created.
  subroutine cwt_destroy_field_plan(plan)
    type(cwt_field_plan), intent(inout) :: plan

    if (plan%mark /= seal) nullify (plan%contents, plan%tables)
    plan%mark = 0
    if (associated(plan%tables)) then
      call destroy_field_tables(plan%tables)
      deallocate (plan%tables)
    end if
    if (associated(plan%contents)) then
      call destroy_field(plan%contents)
      deallocate (plan%contents)
    end if
  end subroutine cwt_destroy_field_plan

  !> What the core reads. Both are null if the plan was never created, and the tables until it is prepared.
  subroutine field_plan_contents(plan, contents, tables)
    type(cwt_field_plan), intent(in) :: plan
    type(field_data), pointer :: contents
    type(field_tables), pointer :: tables

    contents => plan%contents
    nullify (tables)
    if (.not. associated(contents)) return
    if (has_tables(plan%tables)) tables => plan%tables
  end subroutine field_plan_contents

  !> The number of scales, or 0 for a plan that was never created.
  pure integer function cwt_field_rows(plan)
    type(cwt_field_plan), intent(in) :: plan

    cwt_field_rows = 0
    if (associated(plan%contents)) cwt_field_rows = plan%contents%spec%rows
  end function cwt_field_rows

  pure function cwt_field_scales(plan) result(scales)
    type(cwt_field_plan), intent(in) :: plan
    real(dp) :: scales(cwt_field_rows(plan))

    if (associated(plan%contents)) scales = plan%contents%spec%scales
  end function cwt_field_scales

  pure function cwt_field_frequencies(plan) result(frequencies)
    type(cwt_field_plan), intent(in) :: plan
    real(dp) :: frequencies(cwt_field_rows(plan))

    if (associated(plan%contents)) frequencies = field_frequencies(plan%contents)
  end function cwt_field_frequencies

  !> cwt_beyond_nyquist if a row lies beyond the corner of the grid of modes, and otherwise cwt_ok.
  pure integer function cwt_field_warning(plan) result(warning)
    type(cwt_field_plan), intent(in) :: plan

    warning = cwt_ok
    if (associated(plan%contents)) warning = field_warning(plan%contents)
  end function cwt_field_warning

  !> The kept cells of each axis; a map has 1 as its third.
  pure function cwt_field_positions(plan) result(positions)
    type(cwt_field_plan), intent(in) :: plan
    integer(ik) :: positions(3)

    positions = 1
    if (associated(plan%contents)) positions(:plan%contents%rank) = plan%contents%positions(field_axes(plan%contents%rank))
  end function cwt_field_positions

  !> For each axis and row, the first and last kept cells, from 1, outside the cone of influence.
  pure function cwt_field_clear_cells(plan) result(valid)
    type(cwt_field_plan), intent(in) :: plan
    integer(ik) :: valid(2, 3, cwt_field_rows(plan))
    integer(ik) :: on_three_axes(2, 3)
    integer :: row

    valid = 1
    do row = 1, cwt_field_rows(plan)
      on_three_axes = 1 + valid_cells(plan%contents, row)
      valid(:, :plan%contents%rank, row) = on_three_axes(:, field_axes(plan%contents%rank))
    end do
  end function cwt_field_clear_cells
end module fortcwt_api_field_plans
