!> Transforms in two and three dimensions. A field's axes come fastest first, and its coefficients are
!> (kept cells of each axis, angles, rows), without the angles if it is isotropic.
module fortcwt_api_fields
  use fortcwt_kinds, only: dp, i1, ik, seal, two_pi
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, take
  use fortcwt_api_wavelets, only: cwt_wavelet, wavelet_contents
  use fortcwt_arrays, only: array_view, components_of, element_count, flat_array, is_given, is_single, long_integer, one_byte, &
                            real_double, short_integer
  use fortcwt_boundaries, only: symmetric
  use fortcwt_execution, only: quantity_names
  use fortcwt_field_execution, only: execute_field
  use fortcwt_field_inverse, only: invert_field
  use fortcwt_field_plans, only: corner_wavenumber, cwt_field_options, describe_field, destroy_field, field_axes, field_data, &
                                 valid_cells
  use fortcwt_field_spectra, only: field_bins, field_sums
  use fortcwt_field_sums, only: mode_box, source_box
  use fortcwt_field_tables, only: create_field_tables, destroy_field_tables, field_tables, most_sources
  use fortcwt_numbers, only: index_of, is_finite
  use fortcwt_shapes, only: wavelet_data
  use fortcwt_status, only: cwt_bad_index, cwt_beyond_nyquist, cwt_not_created, cwt_not_finite, cwt_ok, cwt_out_of_memory, &
                            cwt_unknown_quantity, cwt_wrong_shape, cwt_wrong_type
  implicit none
  private
  public :: create_field_plan, cwt_field_warning, finish_field_plan, cwt_destroy_field_plan, cwt_field_scales, &
            cwt_field_frequencies, cwt_field_rows, &
            cwt_field_positions, cwt_field_clear_cells, field_facts, transform_field, field_spectra, inverse_field, &
            begin_field_call, require_cells, take_bins

  type, public :: cwt_field_plan
    private
    type(field_data), pointer :: contents => null()
    type(field_tables), pointer :: tables => null()
    integer(ik) :: mark = 0
  end type cwt_field_plan

contains

  !> It first frees whatever the plan held. With only_describe, it does not transform until it is finished.
  subroutine create_field_plan(plan, cells, wavelet, options, only_describe, status, scales, frequencies, angles)
    type(cwt_field_plan), intent(inout) :: plan
    integer(ik), intent(in) :: cells(:)
    type(cwt_wavelet), intent(in) :: wavelet
    type(cwt_field_options), intent(in) :: options
    logical, intent(in) :: only_describe
    integer, intent(out) :: status
    real(dp), intent(in), optional :: scales(:), frequencies(:), angles(:)
    type(wavelet_data), pointer :: shape

    call cwt_destroy_field_plan(plan)
    shape => wavelet_contents(wavelet)
    status = cwt_not_created
    if (.not. associated(shape)) return
    allocate (plan%contents, plan%tables, stat=status)
    plan%mark = seal
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    if (status == cwt_ok) call describe_field(plan%contents, cells, shape, options, status, scales, frequencies, angles)
    if (status == cwt_ok .and. .not. only_describe) call finish_field_plan(plan, status)
    if (status /= cwt_ok) call cwt_destroy_field_plan(plan)
  end subroutine create_field_plan

  subroutine finish_field_plan(plan, status)
    type(cwt_field_plan), intent(in) :: plan
    integer, intent(out) :: status
    type(field_tables), pointer :: tables

    status = merge(cwt_ok, cwt_not_created, associated(plan%contents))
    if (status /= cwt_ok) return
    tables => plan%tables
    if (associated(tables%planes)) return
    call create_field_tables(tables, plan%contents, .false.)
    if (tables%memory%failed .or. tables%ffts%failed) status = cwt_out_of_memory
    if (status /= cwt_ok) call destroy_field_tables(tables)
  end subroutine finish_field_plan

  subroutine cwt_destroy_field_plan(plan)
    type(cwt_field_plan), intent(inout) :: plan

    if (plan%mark /= seal) nullify (plan%contents, plan%tables)
    plan%mark = 0
    if (associated(plan%tables)) call destroy_field_tables(plan%tables)
    if (associated(plan%tables)) deallocate (plan%tables)
    if (associated(plan%contents)) call destroy_field(plan%contents)
    if (associated(plan%contents)) deallocate (plan%contents)
  end subroutine cwt_destroy_field_plan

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

    if (associated(plan%contents)) frequencies = plan%contents%spec%scales/(two_pi &
          *plan%contents%shape%scale_per_wavenumber(plan%contents%norm))
  end function cwt_field_frequencies

  !> cwt_beyond_nyquist if a row lies beyond the corner of the grid of modes, and otherwise cwt_ok.
  pure integer function cwt_field_warning(plan) result(warning)
    type(cwt_field_plan), intent(in) :: plan

    warning = cwt_ok
    if (.not. associated(plan%contents)) return
    if (two_pi*maxval(cwt_field_frequencies(plan)) > corner_wavenumber(plan%contents)*(1 + 1.0e-9_dp)) warning = cwt_beyond_nyquist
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
    integer(ik) :: valid(2, 3, cwt_field_rows(plan)), own(2, 3)
    integer :: row

    valid = 1
    do row = 1, cwt_field_rows(plan)
      own = 1 + valid_cells(plan%contents, row)
      valid(:, :plan%contents%rank, row) = own(:, field_axes(plan%contents%rank))
    end do
  end function cwt_field_clear_cells

  !> The cells of each axis and then the angles, which are 0 if it is isotropic; the corner's frequency; what a row's
  !> peak gain is; and about the bytes that one field needs to work in, once the plan is finished.
  subroutine field_facts(plan, counts, corner, gains, bytes)
    type(cwt_field_plan), intent(in) :: plan
    integer(ik), intent(out) :: counts(4)
    real(dp), intent(out) :: corner, gains(:), bytes
    type(field_data), pointer :: self
    type(mode_box) :: box
    integer :: source

    counts = (/1, 1, 1, 0/)
    corner = 0
    bytes = 0
    self => plan%contents
    if (.not. associated(self)) return
    counts(:self%rank) = self%n(field_axes(self%rank))
    if (self%shape%is_directional) counts(4) = size(self%angles)
    corner = corner_wavenumber(self)/two_pi
    if (size(gains) == self%spec%rows) gains = self%spec%factors*self%shape%peak_gain/self%shape%normalisation
    do source = 1, merge(most_sources, 0, associated(plan%tables%planes))
      if (any(plan%tables%sources(source)%highest < 0)) cycle
      box = source_box(self, plan%tables%sources(source))
      bytes = max(bytes, 8.0_dp*box%lines*(merge(1, 2, all(self%boundary == symmetric))*box%counts(3) + 2*self%n(3)))
    end do
  end subroutine field_facts

  !> Begins a call, and gives what the core reads.
  subroutine begin_field_call(job, plan, monitor, needs_tables, self, tables)
    type(api_call), intent(out) :: job
    type(cwt_field_plan), intent(in) :: plan
    type(array_view), intent(in) :: monitor
    logical, intent(in) :: needs_tables
    type(field_data), pointer :: self
    type(field_tables), pointer :: tables

    call begin_call(job, monitor=monitor)
    self => plan%contents
    tables => plan%tables
    call require(job, associated(self), cwt_not_created)
    if (is_going(job) .and. needs_tables) call require(job, associated(tables%planes), cwt_not_created)
  end subroutine begin_field_call

  !> An array must have these cells on the field's axes, and then so many planes over any further ones.
  subroutine require_cells(job, self, array, cells, planes)
    type(api_call), intent(inout) :: job
    type(field_data), intent(in) :: self
    type(array_view), intent(in) :: array
    integer(ik), intent(in) :: cells(3), planes

    call require(job, is_given(array) .and. all(array%extents(:self%rank) == cells(field_axes(self%rank))) &
                 .and. product(array%extents(self%rank + 1:)) == planes .and. all(array%extents >= 0), cwt_wrong_shape)
  end subroutine require_cells

  !> The coefficients may hold fewer rows than the plan, from first_row on.
  subroutine transform_field(plan, field, coefficients, first_row, quantity, monitor, status)
    type(cwt_field_plan), intent(in) :: plan
    type(array_view), intent(in) :: field, coefficients, monitor
    integer, intent(in) :: first_row
    character(len=*), intent(in) :: quantity
    integer, intent(out) :: status
    type(api_call) :: job
    type(field_data), pointer :: self
    type(field_tables), pointer :: tables
    type(flat_array) :: results
    integer(ik) :: rows
    integer :: wanted, first, last

    call begin_field_call(job, plan, monitor, .true., self, tables)
    if (is_going(job)) then
      wanted = index_of(quantity, quantity_names)
      rows = product(coefficients%extents(self%rank + 1:))/size(self%angles)
      call require_cells(job, self, field, self%n, 1_ik)
      call require_cells(job, self, coefficients, self%positions, rows*size(self%angles))
      call require(job, first_row >= 1 .and. first_row <= self%spec%rows - rows + 1, cwt_bad_index)
      call require(job, wanted > 0, cwt_unknown_quantity)
      call require(job, components_of(field) == 1 .and. components_of(coefficients) == merge(self%spec%components, 1_ik, &
            wanted == 1), cwt_wrong_type)
      call open_output(job, coefficients, results, coefficients%element)
      first = (first_row - 1)*size(self%angles) + 1
      last = first + int(rows)*size(self%angles) - 1
      if (is_going(job) .and. is_single(coefficients)) then
        call execute_field(self, tables, field, first, last, wanted, job%monitor, job%status, single=results%singles)
      else if (is_going(job)) then
        call execute_field(self, tables, field, first, last, wanted, job%monitor, job%status, double=results%doubles)
      end if
    end if
    call finish_call(job, status)
  end subroutine transform_field

  !> Bins are bytes or whole numbers, from 0 to count.
  subroutine take_bins(job, array, count, bins)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: array
    integer(ik), intent(in) :: count
    type(field_bins), intent(out) :: bins
    type(flat_array) :: flat

    call require(job, count >= 0 .and. count <= 2**24, cwt_bad_index)
    if (.not. (is_going(job) .and. is_given(array))) return
    bins%count = int(count)
    call take(job, array, flat, merge(one_byte, short_integer, array%element == one_byte))
    if (.not. is_going(job)) return
    bins%bytes => flat%bytes
    bins%shorts => flat%shorts
    if (associated(bins%bytes)) call require(job, are_bins(element_count(array), bins%bytes, int(min(count, 127_ik), i1)), &
                                             cwt_bad_index)
    if (associated(bins%shorts)) call require(job, minval(bins%shorts) >= 0 .and. maxval(bins%shorts) <= count, cwt_bad_index)
  end subroutine take_bins

  pure logical function are_bins(count, bytes, most)
    integer(ik), intent(in) :: count
    integer(i1), intent(in) :: bytes(count), most
    integer(i1) :: signs
    integer(ik) :: i

    signs = 0
    do i = 1, count
      signs = ior(signs, ior(bytes(i), most - iand(bytes(i), huge(most))))
    end do
    are_bins = signs >= 0
  end function are_bins

  !> means(1 + bins, products, planes) and counts(1 + bins, planes), as fortcwt_field_spectra defines them.
  !> b and bins need not be given.
  subroutine field_spectra(plan, a, b, bins, exclude_coi, means, counts, monitor, status)
    type(cwt_field_plan), intent(in) :: plan
    type(array_view), intent(in) :: a, b, bins, means, counts, monitor
    logical, intent(in) :: exclude_coi
    integer, intent(out) :: status
    type(api_call) :: job
    type(field_data), pointer :: self
    type(field_tables), pointer :: tables
    type(field_bins) :: numbers
    type(flat_array) :: found, tallies
    type(array_view) :: fields(2)
    integer :: count

    call begin_field_call(job, plan, monitor, .true., self, tables)
    if (is_going(job)) then
      fields = (/a, b/)
      count = merge(2, 1, is_given(b))
      call require_cells(job, self, a, self%n, 1_ik)
      call require_cells(job, self, fields(count), self%n, 1_ik)
      call require(job, components_of(a) == 1 .and. components_of(b) == 1, cwt_wrong_type)
      if (is_given(bins)) call require_cells(job, self, bins, self%positions, 1_ik)
      call take_bins(job, bins, counts%extents(1) - 1, numbers)
      call require(job, is_given(means) .and. means%extents(1) == numbers%count + 1 .and. element_count(means) == (numbers%count &
            + 1_ik)*count**2*self%planes, cwt_wrong_shape)
      call require(job, is_given(counts) .and. element_count(counts) == (numbers%count + 1_ik)*self%planes, cwt_wrong_shape)
      call open_output(job, means, found, real_double)
      call open_output(job, counts, tallies, long_integer)
      if (is_going(job)) call field_sums(self, tables, fields(:count), numbers, exclude_coi, job%monitor, found%doubles, &
                                         tallies%longs, job%status)
    end if
    call finish_call(job, status)
  end subroutine field_spectra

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
      if (is_going(job)) call invert_field(self, coefficients, mean, job%monitor, results%doubles, job%status)
    end if
    call finish_call(job, status)
  end subroutine inverse_field

end module fortcwt_api_fields
