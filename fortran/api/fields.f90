!> The transform of a map or a cube, its inverse and its spectra. A field's axes come fastest first, and its coefficients are
!> (kept cells of each axis, angles, rows), without the angles if it is isotropic.
module fortcwt_api_fields
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, finish_call, is_going, open_output, require
  use fortcwt_api_field_calls, only: begin_field_call, require_cells, take_bins, take_field_mask, take_inpainted
  use fortcwt_api_field_plans, only: cwt_field_plan
  use fortcwt_arrays, only: array_view, components_of, element_count, flat_array, is_given, is_single, long_integer, real_double
  use fortcwt_choices, only: index_of
  use fortcwt_execution, only: quantity_names
  use fortcwt_field_execution, only: cell_components, execute_field, field_request
  use fortcwt_field_inverse, only: compute_field_inverse
  use fortcwt_field_plans, only: field_data
  use fortcwt_field_spectra, only: compute_field_spectra
  use fortcwt_field_tables, only: field_tables
  use fortcwt_field_tallies, only: tally_request
  use fortcwt_numbers, only: is_finite
  use fortcwt_status, only: cwt_bad_index, cwt_not_finite, cwt_unknown_quantity, cwt_wrong_shape, cwt_wrong_type
  implicit none
  private
  public :: transform_field, field_spectra, inverse_field

contains

  !> The coefficients may hold fewer rows than the plan, from first_row on. Cells that are missing are inpainted.
  subroutine transform_field(plan, field, missing, coefficients, first_row, quantity, monitor, status)
    type(cwt_field_plan), intent(in) :: plan
    type(array_view), intent(in) :: field, missing, coefficients, monitor
    integer, intent(in) :: first_row
    character(len=*), intent(in) :: quantity
    integer, intent(out) :: status
    type(api_call) :: job
    type(field_data), pointer :: self
    type(field_tables), pointer :: tables
    type(field_request) :: wanted
    type(flat_array) :: flags, results
    type(array_view) :: filled
    integer(ik) :: rows

    call begin_field_call(job, plan, monitor, .true., self, tables)
    if (is_going(job)) then
      wanted%quantity = index_of(quantity, quantity_names)
      rows = product(coefficients%extents(self%rank + 1:))/size(self%angles)
      call require_cells(job, self, field, self%n, 1_ik)
      call require_cells(job, self, coefficients, self%positions, rows*size(self%angles))
      call require(job, first_row >= 1 .and. first_row <= self%spec%rows - rows + 1, cwt_bad_index)
      call require(job, wanted%quantity > 0, cwt_unknown_quantity)
      call require(job, components_of(field) == 1, cwt_wrong_type)
      call require(job, components_of(coefficients) == cell_components(self, wanted%quantity), cwt_wrong_type)
      call take_field_mask(job, self, missing, flags)
      call take_inpainted(job, field, flags, self%n, self%dx, filled)
      call open_output(job, coefficients, results, coefficients%element)
    end if
    if (is_going(job)) then
      wanted%first_plane = (first_row - 1)*size(self%angles) + 1
      wanted%last_plane = (first_row - 1 + int(rows))*size(self%angles)
      if (is_single(coefficients)) then
        call execute_field(self, tables, filled, wanted, job%monitor, job%status, single=results%singles)
      else
        call execute_field(self, tables, filled, wanted, job%monitor, job%status, double=results%doubles)
      end if
    end if
    call finish_call(job, status)
  end subroutine transform_field

  !> means(1 + bins, products, planes) and counts(1 + bins, planes), as fortcwt_field_spectra defines them.
  !> b, bins and the mask of the cells that both fields lack need not be given.
  subroutine field_spectra(plan, a, b, missing, bins, exclude_coi, means, counts, monitor, status)
    type(cwt_field_plan), intent(in) :: plan
    type(array_view), intent(in) :: a, b, missing, bins, means, counts, monitor
    logical, intent(in) :: exclude_coi
    integer, intent(out) :: status
    type(api_call) :: job
    type(field_data), pointer :: self
    type(field_tables), pointer :: tables
    type(tally_request) :: wanted
    type(flat_array) :: flags, found, counted
    type(array_view) :: pair(2)
    integer(ik) :: regions
    integer :: fields

    fields = merge(2, 1, is_given(b))
    wanted%exclude_coi = exclude_coi
    call begin_field_call(job, plan, monitor, .true., self, tables)
    if (is_going(job)) then
      call require_cells(job, self, a, self%n, 1_ik)
      if (is_given(b)) call require_cells(job, self, b, self%n, 1_ik)
      call require(job, components_of(a) == 1 .and. components_of(b) == 1, cwt_wrong_type)
      if (is_given(bins)) call require_cells(job, self, bins, self%positions, 1_ik)
      call take_bins(job, bins, counts%extents(1) - 1, wanted%bins)
      regions = 1 + wanted%bins%count
      call require(job, is_given(means) .and. means%extents(1) == regions, cwt_wrong_shape)
      call require(job, element_count(means) == regions*fields**2*self%planes, cwt_wrong_shape)
      call require(job, is_given(counts) .and. element_count(counts) == regions*self%planes, cwt_wrong_shape)
      call take_field_mask(job, self, missing, flags)
      call take_inpainted(job, a, flags, self%n, self%dx, pair(1))
      call take_inpainted(job, b, flags, self%n, self%dx, pair(2))
      wanted%missing => flags%bytes
      call open_output(job, means, found, real_double)
      call open_output(job, counts, counted, long_integer)
    end if
    if (is_going(job)) then
      call compute_field_spectra(self, tables, pair(:fields), wanted, job%monitor, found%doubles, counted%longs, job%status)
    end if
    call finish_call(job, status)
  end subroutine field_spectra

  !> The field of this mean whose transform is nearest to the coefficients. The plan need not be prepared.
  subroutine inverse_field(plan, coefficients, mean, field, monitor, status)
    type(cwt_field_plan), intent(in) :: plan
    type(array_view), intent(in) :: coefficients, field, monitor
    real(dp), intent(in) :: mean
    integer, intent(out) :: status
    type(api_call) :: job
    type(field_data), pointer :: self
    type(field_tables), pointer :: tables
    type(flat_array) :: results

    call begin_field_call(job, plan, monitor, .false., self, tables)
    if (is_going(job)) then
      call require_cells(job, self, field, self%n, 1_ik)
      call require_cells(job, self, coefficients, self%positions, int(self%planes, ik))
      call require(job, components_of(field) == 1 .and. components_of(coefficients) == self%spec%components, cwt_wrong_type)
      call require(job, is_finite(mean), cwt_not_finite)
      call open_output(job, field, results)
    end if
    if (is_going(job)) call compute_field_inverse(self, coefficients, mean, job%monitor, results%doubles, job%status)
    call finish_call(job, status)
  end subroutine inverse_field
end module fortcwt_api_fields
