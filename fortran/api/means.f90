!> A whole power spectrum or cross spectrum in one call, alike for lines and fields. A mean over nothing is NaN.
module fortcwt_api_means
  use fortcwt_kinds, only: ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, flatten, is_going, open_output, require, require_shape, &
                               require_signals, take
  use fortcwt_api_field_calls, only: begin_field_call, require_cells, take_field_bins => take_bins, take_field_mask
  use fortcwt_api_field_plans, only: cwt_field_plan
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_api_signals, only: require_pair, signal_pair, take_bins, take_pair
  use fortcwt_arrays, only: array_view, complex_double, components_of, copy_array, element_count, flat_array, is_given, &
                            long_integer, real_double, view_at
  use fortcwt_field_means, only: compute_field_means
  use fortcwt_field_plans, only: field_data
  use fortcwt_field_tables, only: field_tables
  use fortcwt_field_tallies, only: tally_request
  use fortcwt_line_means, only: compute_line_means, line_request
  use fortcwt_means, only: mean_arrays, product_means, store_tallies
  use fortcwt_status, only: cwt_bad_index, cwt_wrong_shape, cwt_wrong_type
  implicit none
  private
  public :: line_means, field_means, tallied_means

  type, public :: means_request
    !> A batch of lines or one field; or with b, a lone pair of either. Any gaps are filled already.
    type(array_view) :: a, b, missing
    !> Each kept position's bin, from 1 to bin_count or 0 for none. Lines may share one such line.
    type(array_view) :: bins
    integer(ik) :: bin_count = 0
    logical :: exclude_coi = .false.
    !> For a pair of lines, in kept positions.
    integer(ik) :: max_lag = 0
  end type means_request

  !> The arrays of fortcwt_means, of any rank. Those that the request has no means for need not be given.
  type, public :: means_results
    type(array_view) :: power, env_power
    type(array_view) :: power_a, power_b, cross, env_power_a, env_power_b, env_cross, lagged_correlation
    type(array_view) :: counts, row_counts
  end type means_results

  type :: means_shape
    logical :: is_pair = .false.
    integer(ik) :: planes = 0, bins = 0, signals = 1, lags = 1
  end type means_shape

contains

  subroutine line_means(plan, request, results, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(means_request), intent(in) :: request
    type(means_results), intent(in) :: results
    type(array_view), intent(in) :: monitor
    integer, intent(out) :: status
    type(api_call) :: job
    type(line_request) :: wanted
    type(means_shape) :: sizes
    type(mean_arrays) :: means

    call begin_call(job, plan, monitor)
    call take_lines(job, plan, request, wanted)
    sizes%is_pair = wanted%is_pair
    sizes%planes = cwt_rows(plan)
    sizes%bins = request%bin_count
    sizes%signals = request%a%extents(2)
    sizes%lags = 2*request%max_lag + 1
    call open_means(job, results, sizes, means)
    if (is_going(job)) call compute_line_means(job%plan, wanted, job%monitor, means, job%status)
    call finish_call(job, status)
  end subroutine line_means

  subroutine field_means(plan, request, results, monitor, status)
    type(cwt_field_plan), intent(in) :: plan
    type(means_request), intent(in) :: request
    type(means_results), intent(in) :: results
    type(array_view), intent(in) :: monitor
    integer, intent(out) :: status
    type(api_call) :: job
    type(field_data), pointer :: self
    type(field_tables), pointer :: tables
    type(tally_request) :: wanted
    type(means_shape) :: sizes
    type(mean_arrays) :: means
    type(flat_array) :: flags
    type(array_view) :: pair(2)
    integer :: fields

    pair = (/request%a, request%b/)
    sizes%is_pair = is_given(request%b)
    fields = merge(2, 1, sizes%is_pair)
    wanted%exclude_coi = request%exclude_coi
    call begin_field_call(job, plan, monitor, .true., self, tables)
    if (is_going(job)) then
      call require_cells(job, self, request%a, self%n, 1_ik)
      if (sizes%is_pair) call require_cells(job, self, request%b, self%n, 1_ik)
      call require(job, components_of(request%a) == 1 .and. components_of(request%b) == 1, cwt_wrong_type)
      if (is_given(request%bins)) call require_cells(job, self, request%bins, self%positions, 1_ik)
      call take_field_bins(job, request%bins, request%bin_count, wanted%bins)
      call take_field_mask(job, self, request%missing, flags)
      wanted%missing => flags%bytes
      sizes%planes = self%planes
      sizes%bins = wanted%bins%count
      call open_means(job, results, sizes, means)
    end if
    if (is_going(job)) call compute_field_means(self, tables, pair(:fields), wanted, job%monitor, means, job%status)
    call finish_call(job, status)
  end subroutine field_means

  !> The means of a field in slabs, from the totals of tally_pencils: sums(1 + bins, products, planes) and
  !> counts(1 + bins, planes). It leaves the results' counts as they are.
  subroutine tallied_means(sums, counts, results, status)
    type(array_view), intent(in) :: sums, counts
    type(means_results), intent(in) :: results
    integer, intent(out) :: status
    type(api_call) :: job
    type(means_shape) :: sizes
    type(mean_arrays) :: means
    type(flat_array) :: own_sums, cells
    integer(ik) :: products

    sizes%is_pair = is_given(results%cross)
    sizes%bins = counts%extents(1) - 1
    sizes%planes = counts%extents(2)
    products = merge(4, 1, sizes%is_pair)
    call begin_call(job)
    call require(job, sizes%bins >= 0, cwt_wrong_shape)
    call require_shape(job, counts, (/1 + sizes%bins, sizes%planes/))
    call require_shape(job, sums, (/1 + sizes%bins, products, sizes%planes/))
    call take(job, counts, cells, long_integer)
    call flatten(job, view_at(0_ik, real_double, sums%extents), own_sums)
    call open_means(job, results, sizes, means)
    if (is_going(job)) then
      call copy_array(sums, own_sums%view)
      call store_tallies(int(sizes%bins), int(products), int(sizes%planes), own_sums%doubles, cells%longs, means)
    end if
    call finish_call(job, status)
  end subroutine tallied_means

  subroutine take_lines(job, plan, request, wanted)
    type(api_call), intent(inout) :: job
    type(cwt_plan), intent(in) :: plan
    type(means_request), intent(in) :: request
    type(line_request), intent(out) :: wanted
    type(signal_pair) :: pair
    integer(ik) :: signals, environments

    pair%a = request%a
    pair%b = request%b
    pair%missing_a = request%missing
    pair%is_filled = .true.
    wanted%is_pair = is_given(request%b)
    wanted%exclude_coi = request%exclude_coi
    wanted%max_lag = request%max_lag
    signals = request%a%extents(2)
    environments = merge(signals, 1_ik, request%bins%extents(2) > 1)
    call require_signals(job, request%a, signals)
    if (wanted%is_pair) call require_pair(job, pair, 1_ik)
    if (request%bin_count > 0) call require_shape(job, request%bins, (/cwt_positions(plan), environments/))
    call require(job, request%bin_count >= 0, cwt_bad_index)
    call require(job, request%max_lag >= 0 .and. request%max_lag < cwt_positions(plan), cwt_bad_index)
    call take_pair(job, pair, wanted%a, wanted%b)
    call take_bins(job, request%bins, request%bin_count, wanted%bins)
  end subroutine take_lines

  subroutine open_means(job, results, sizes, means)
    type(api_call), intent(inout) :: job
    type(means_results), intent(in) :: results
    type(means_shape), intent(in) :: sizes
    type(mean_arrays), intent(out) :: means
    type(flat_array) :: flat
    integer(ik) :: global, binned

    global = sizes%planes*sizes%signals
    binned = global*sizes%bins
    if (sizes%is_pair) then
      call open_pair(results%power_a, results%power_b, results%cross, global, means%global)
      call open_pair(results%env_power_a, results%env_power_b, results%env_cross, binned, means%binned)
      call open_array(results%lagged_correlation, sizes%lags*global, real_double)
      means%correlation => flat%doubles
    else
      call open_array(results%power, global, real_double)
      means%global%power_a => flat%doubles
      call open_array(results%env_power, binned, real_double)
      means%binned%power_a => flat%doubles
    end if
    call open_array(results%counts, sizes%bins*sizes%signals, long_integer)
    means%counts => flat%longs
    call open_array(results%row_counts, binned, long_integer)
    means%row_counts => flat%longs

  contains

    subroutine open_pair(power_a, power_b, cross, count, products)
      type(array_view), intent(in) :: power_a, power_b, cross
      integer(ik), intent(in) :: count
      type(product_means), intent(out) :: products

      call open_array(power_a, count, real_double)
      products%power_a => flat%doubles
      call open_array(power_b, count, real_double)
      products%power_b => flat%doubles
      call open_array(cross, count, complex_double)
      products%cross => flat%complexes
    end subroutine open_pair

    !> Into flat.
    subroutine open_array(array, count, element)
      type(array_view), intent(in) :: array
      integer(ik), intent(in) :: count
      integer, intent(in) :: element

      call require(job, merge(element_count(array), 0_ik, is_given(array)) == count, cwt_wrong_shape)
      call open_output(job, array, flat, element)
    end subroutine open_array
  end subroutine open_means

end module fortcwt_api_means
