!> The weighted wavelet Z-transform of a record at uneven times, and its significance. Its planes are (positions, rows).
!>
!> Times and positions come in any order. A sample whose time, value or error is not finite is left out.
module fortcwt_api_wwz
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, flatten, is_going, open_output, require, require_shape, take
  use fortcwt_api_significance, only: require_level
  use fortcwt_arrays, only: array_view, complex_double, components_of, copy_array, element_count, flat_array, is_given, &
                            long_integer, one_byte, real_double, view_at
  use fortcwt_cell_moments, only: compute_cell_moments
  use fortcwt_families, only: define_formula, formula
  use fortcwt_memory, only: allocate_in
  use fortcwt_memory_fit, only: is_valid_red_noise, red_noise, red_noise_of
  use fortcwt_numbers, only: all_finite, is_finite, is_positive
  use fortcwt_plans, only: most_rows
  use fortcwt_samples, only: take_samples, uneven_record
  use fortcwt_status, only: cwt_bad_noise, cwt_bad_scales, cwt_bad_threads, cwt_bad_times, cwt_bad_voices, cwt_not_finite, &
                            cwt_scale_out_of_range, cwt_too_many_rows, cwt_wrong_type
  use fortcwt_wwz, only: compute_wwz, fitted_planes
  use fortcwt_wwz_grids, only: cell_grid, default_grid, list_frequencies, place_on_fine_grid, sort_cells, suited_grid, &
                               surrogate_grid
  use fortcwt_wwz_significance, only: add_surrogate, fit_record_noise, red_noise_thresholds, surrogate_thresholds
  use fortcwt_wwz_spectrum, only: compute_wwz_spectrum
  implicit none
  private
  public :: default_grid, red_noise, surrogate_grid
  public :: wwz, wwz_grid, wwz_frequencies, wwz_spectrum, wwz_fit_noise, wwz_red_noise, wwz_noise_moments, wwz_significance, &
            wwz_surrogate_grid, wwz_add_surrogate, wwz_surrogate_significance

  !> Errors need not be given.
  type, public :: uneven_samples
    type(array_view) :: times, values, errors
  end type uneven_samples

  !> Where to fit, and with which Morlet wavelet. A negative sense conjugates it.
  type, public :: wwz_cells
    type(array_view) :: frequencies, positions
    real(dp) :: omega0 = 6
    integer :: sense = 1, threads = 0
  end type wwz_cells

  !> Undefined cells are NaN, and lie in the cone of influence.
  type, public :: wwz_planes
    type(array_view) :: coefficients, z, n_eff, coi
  end type wwz_planes

  !> The means over surrogates of each cell's abs(coefficient)**2 and coefficient**2.
  type, public :: surrogate_sums
    type(array_view) :: power, squares
  end type surrogate_sums

contains

  !> Of the planes, only the coefficients must be given.
  subroutine wwz(samples, cells, planes, monitor, status)
    type(uneven_samples), intent(in) :: samples
    type(wwz_cells), intent(in) :: cells
    type(wwz_planes), intent(in) :: planes
    type(array_view), intent(in) :: monitor
    integer, intent(out) :: status
    type(api_call) :: job
    type(uneven_record) :: record
    type(cell_grid) :: grid
    type(fitted_planes) :: fitted

    call begin_call(job, monitor=monitor)
    call take_record(job, samples, record)
    call take_cells(job, cells, record, grid)
    call require_shape(job, planes%coefficients, plane_extents(cells))
    call open_planes(job, cells, planes, fitted)
    if (is_going(job)) call compute_wwz(record, grid, job%monitor, fitted, job%status)
    call finish_call(job, status)
  end subroutine wwz

  !> The rows, so many to an octave, and the number of even positions that suit the sampling.
  subroutine wwz_grid(samples, voices, grid, status)
    type(uneven_samples), intent(in) :: samples
    integer, intent(in) :: voices
    type(default_grid), intent(out) :: grid
    integer, intent(out) :: status
    type(api_call) :: job
    type(uneven_record) :: record

    call begin_call(job)
    call require(job, voices >= 1, cwt_bad_voices)
    call take_record(job, samples, record)
    if (is_going(job)) call suited_grid(record, voices, grid, job%memory)
    call finish_call(job, status)
  end subroutine wwz_grid

  !> Fills an array with rising frequencies, so many to an octave, up to the highest.
  subroutine wwz_frequencies(highest, voices, frequencies, status)
    real(dp), intent(in) :: highest
    integer, intent(in) :: voices
    type(array_view), intent(in) :: frequencies
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: rows

    call begin_call(job)
    call require(job, is_positive(highest), cwt_bad_scales)
    call require(job, voices >= 1, cwt_bad_voices)
    call require_shape(job, frequencies, frequencies%extents(:1))
    call open_output(job, frequencies, rows, real_double)
    if (is_going(job)) call list_frequencies(highest, voices, rows%doubles)
    call finish_call(job, status)
  end subroutine wwz_frequencies

  !> The mean power of each row's trusted cells; and whether the strongest row lies wholly in the cone, although some other
  !> does not. It does not read n_eff.
  subroutine wwz_spectrum(samples, cells, planes, spectrum, is_strongest_in_cone, status)
    type(uneven_samples), intent(in) :: samples
    type(wwz_cells), intent(in) :: cells
    type(wwz_planes), intent(in) :: planes
    type(array_view), intent(in) :: spectrum
    logical, intent(out) :: is_strongest_in_cone
    integer, intent(out) :: status
    type(api_call) :: job
    type(uneven_record) :: record
    type(cell_grid) :: grid
    type(flat_array) :: coefficients, z, coi, means
    type(fitted_planes) :: fitted
    integer(i1), pointer :: states(:)

    is_strongest_in_cone = .false.
    call begin_call(job)
    call take_record(job, samples, record)
    call take_cells(job, cells, record, grid)
    call require_shape(job, planes%coefficients, plane_extents(cells))
    call require_shape(job, planes%z, plane_extents(cells))
    call require_shape(job, planes%coi, plane_extents(cells))
    call require_shape(job, spectrum, cells%frequencies%extents)
    call take(job, planes%coefficients, coefficients, complex_double)
    call take(job, planes%z, z, real_double)
    call take(job, planes%coi, coi, one_byte)
    call open_output(job, spectrum, means, real_double)
    call allocate_in(job%memory, states, 1_ik, element_count(cells%positions))
    fitted%coefficients => coefficients%complexes
    fitted%z => z%doubles
    fitted%coi => coi%bytes
    if (is_going(job)) call compute_wwz_spectrum(record, grid, fitted, states, means%doubles, is_strongest_in_cone)
    call finish_call(job, status)
  end subroutine wwz_spectrum

  !> The likeliest red noise. Its white part is that of the sample with the least error.
  subroutine wwz_fit_noise(samples, noise, status)
    type(uneven_samples), intent(in) :: samples
    type(red_noise), intent(inout) :: noise
    integer, intent(out) :: status
    type(api_call) :: job
    type(uneven_record) :: record

    call begin_call(job)
    call take_record(job, samples, record)
    if (is_going(job)) call fit_record_noise(record, noise, job%status)
    call finish_call(job, status)
  end subroutine wwz_fit_noise

  !> The red noise whose correlation across the mean step of some times is lag1, which cannot be negative.
  subroutine wwz_red_noise(times, variance, lag1, noise, status)
    type(array_view), intent(in) :: times
    real(dp), intent(in) :: variance, lag1
    type(red_noise), intent(out) :: noise
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: t

    call begin_call(job)
    call take_times(job, times, t)
    call require(job, is_positive(variance) .and. is_finite(lag1), cwt_bad_noise)
    if (is_going(job)) call require(job, lag1 >= 0 .and. lag1 < 1, cwt_bad_noise)
    if (is_going(job)) noise = red_noise_of(variance, lag1, t%doubles)
    call finish_call(job, status)
  end subroutine wwz_red_noise

  !> The mean of abs(coefficient)**2 under a noise, and its degrees of freedom as a chi-squared variable. A cell whose
  !> mean is not finite on entry is skipped.
  subroutine wwz_noise_moments(samples, cells, noise, mean, freedom, monitor, status)
    type(uneven_samples), intent(in) :: samples
    type(wwz_cells), intent(in) :: cells
    type(red_noise), intent(in) :: noise
    type(array_view), intent(in) :: mean, freedom, monitor
    integer, intent(out) :: status
    type(api_call) :: job
    type(uneven_record) :: record
    type(cell_grid) :: grid
    type(flat_array) :: means, freedoms

    call begin_call(job, monitor=monitor)
    call take_record(job, samples, record)
    call take_cells(job, cells, record, grid)
    call require(job, is_valid_red_noise(noise), cwt_bad_noise)
    call open_from(job, cells, mean, mean, real_double, means)
    call open_from(job, cells, freedom, freedom, real_double, freedoms)
    if (is_going(job)) call compute_cell_moments(record, grid, noise, job%monitor, means%doubles, freedoms%doubles, job%status)
    call finish_call(job, status)
  end subroutine wwz_noise_moments

  !> The power that red noise stays below with probability level, in each cell where the transform's z is not NaN.
  subroutine wwz_significance(samples, cells, noise, level, z, thresholds, monitor, status)
    type(uneven_samples), intent(in) :: samples
    type(wwz_cells), intent(in) :: cells
    type(red_noise), intent(in) :: noise
    real(dp), intent(in) :: level
    type(array_view), intent(in) :: z, thresholds, monitor
    integer, intent(out) :: status
    type(api_call) :: job
    type(uneven_record) :: record
    type(cell_grid) :: grid
    type(flat_array) :: found

    call begin_call(job, monitor=monitor)
    call take_record(job, samples, record)
    call take_cells(job, cells, record, grid)
    call require(job, is_valid_red_noise(noise), cwt_bad_noise)
    call require_level(job, level)
    call open_from(job, cells, z, thresholds, real_double, found)
    if (is_going(job)) call red_noise_thresholds(record, grid, noise, level, job%monitor, found%doubles, job%status)
    call finish_call(job, status)
  end subroutine wwz_significance

  !> The even grid on which to draw a surrogate, and the place on it, from 0, of each time. If the noise was fitted to an
  !> even series, own_nyquist is the Nyquist frequency of that, and otherwise 0.
  subroutine wwz_surrogate_grid(samples, own_nyquist, grid, places, status)
    type(uneven_samples), intent(in) :: samples
    real(dp), intent(in) :: own_nyquist
    type(array_view), intent(in) :: places
    type(surrogate_grid), intent(out) :: grid
    integer, intent(out) :: status
    type(api_call) :: job
    type(default_grid) :: suited
    type(flat_array) :: t, picked

    call begin_call(job)
    call wwz_grid(samples, 1, suited, job%status)
    call require(job, is_finite(own_nyquist), cwt_bad_noise)
    call take_times(job, samples%times, t)
    call require_shape(job, places, samples%times%extents)
    call open_output(job, places, picked, long_integer)
    if (is_going(job)) call place_on_fine_grid(t%doubles, suited, own_nyquist, grid, picked%longs)
    call finish_call(job, status)
  end subroutine wwz_surrogate_grid

  !> Transforms one of so many surrogates, and adds its share to sums that began at 0.
  subroutine wwz_add_surrogate(samples, cells, trials, sums, monitor, status)
    type(uneven_samples), intent(in) :: samples
    type(wwz_cells), intent(in) :: cells
    integer, intent(in) :: trials
    type(surrogate_sums), intent(in) :: sums
    type(array_view), intent(in) :: monitor
    integer, intent(out) :: status
    type(api_call) :: job
    type(uneven_record) :: record
    type(cell_grid) :: grid
    type(wwz_planes) :: none_given
    type(fitted_planes) :: fitted
    type(flat_array) :: power, squares

    call begin_call(job, monitor=monitor)
    call take_record(job, samples, record)
    call take_cells(job, cells, record, grid)
    call require(job, trials >= 1, cwt_bad_noise)
    call open_from(job, cells, sums%power, sums%power, real_double, power)
    call open_from(job, cells, sums%squares, sums%squares, complex_double, squares)
    call open_planes(job, cells, none_given, fitted)
    if (is_going(job)) call compute_wwz(record, grid, job%monitor, fitted, job%status)
    if (is_going(job)) call add_surrogate(element_count(sums%power), fitted%coefficients, trials, power%doubles, squares%complexes)
    call finish_call(job, status)
  end subroutine wwz_add_surrogate

  !> The power that the surrogates' noise stays below with probability level.
  subroutine wwz_surrogate_significance(sums, level, thresholds, status)
    type(surrogate_sums), intent(in) :: sums
    real(dp), intent(in) :: level
    type(array_view), intent(in) :: thresholds
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: power, squares, found

    call begin_call(job)
    call require_level(job, level)
    call require_shape(job, sums%power, thresholds%extents)
    call require_shape(job, sums%squares, thresholds%extents)
    call require_shape(job, thresholds, thresholds%extents(:2))
    call take(job, sums%power, power, real_double)
    call take(job, sums%squares, squares, complex_double)
    call open_output(job, thresholds, found, real_double)
    if (is_going(job)) call surrogate_thresholds(element_count(thresholds), power%doubles, squares%complexes, level, found%doubles)
    call finish_call(job, status)
  end subroutine wwz_surrogate_significance

  subroutine take_record(job, samples, record)
    type(api_call), intent(inout) :: job
    type(uneven_samples), intent(in) :: samples
    type(uneven_record), intent(out) :: record
    type(flat_array) :: times, values, errors
    integer :: components

    call require_shape(job, samples%times, samples%times%extents(:1))
    call require_shape(job, samples%values, samples%times%extents)
    if (is_given(samples%errors)) call require_shape(job, samples%errors, samples%times%extents)
    components = max(components_of(samples%times), components_of(samples%values), components_of(samples%errors))
    call require(job, components == 1, cwt_wrong_type)
    call take(job, samples%times, times)
    call take(job, samples%values, values)
    call take(job, samples%errors, errors)
    if (is_going(job)) call take_samples(record, times%doubles, values%doubles, errors%doubles, job%memory, job%status)
  end subroutine take_record

  !> Times that are all finite, and not all equal.
  subroutine take_times(job, times, flat)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: times
    type(flat_array), intent(out) :: flat

    call require_shape(job, times, times%extents(:1))
    call take(job, times, flat, real_double)
    if (is_going(job)) call require(job, all_finite(element_count(times), flat%doubles), cwt_not_finite)
    if (is_going(job)) call require(job, maxval(flat%doubles) > minval(flat%doubles), cwt_bad_times)
  end subroutine take_times

  subroutine take_cells(job, cells, record, grid)
    type(api_call), intent(inout) :: job
    type(wwz_cells), intent(in) :: cells
    type(uneven_record), intent(in) :: record
    type(cell_grid), intent(out) :: grid
    type(formula) :: morlet
    type(flat_array) :: rows, positions

    if (.not. is_going(job)) return
    call define_formula(morlet, "morlet", job%status, (/cells%omega0/))
    call require(job, cells%threads >= 0, cwt_bad_threads)
    call require_shape(job, cells%positions, cells%positions%extents(:1))
    call take_frequencies(job, cells%frequencies, record%times(record%n) - record%times(1), rows)
    call take(job, cells%positions, positions, real_double)
    if (is_going(job)) call require(job, all_finite(element_count(cells%positions), positions%doubles), cwt_not_finite)
    if (.not. is_going(job)) return
    grid%omega0 = cells%omega0
    grid%sense = sign(1, cells%sense)
    grid%threads = cells%threads
    grid%frequencies => rows%doubles
    call sort_cells(grid, positions%doubles, job%memory)
  end subroutine take_cells

  !> The rows for a record of this span.
  subroutine take_frequencies(job, frequencies, span, rows)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: frequencies
    real(dp), intent(in) :: span
    type(flat_array), intent(out) :: rows
    !> The cycles in the record may lie so many powers of ten from 1. Beyond that, phases have no digits left.
    real(dp), parameter :: most_decades = 15

    call require_shape(job, frequencies, frequencies%extents(:1))
    call require(job, element_count(frequencies) <= most_rows, cwt_too_many_rows)
    call take(job, frequencies, rows, real_double)
    if (is_going(job)) call require(job, size(rows%doubles) > 0 .and. all(is_positive(rows%doubles)), cwt_bad_scales)
    if (is_going(job)) call require(job, all(abs(log10(rows%doubles) + log10(span)) < most_decades), cwt_scale_out_of_range)
  end subroutine take_frequencies

  pure function plane_extents(cells) result(extents)
    type(wwz_cells), intent(in) :: cells
    integer(ik) :: extents(2)

    extents = (/element_count(cells%positions), element_count(cells%frequencies)/)
  end function plane_extents

  subroutine open_planes(job, cells, planes, fitted)
    type(api_call), intent(inout) :: job
    type(wwz_cells), intent(in) :: cells
    type(wwz_planes), intent(in) :: planes
    type(fitted_planes), intent(out) :: fitted
    type(flat_array) :: coefficients, z, n_eff, coi

    call open_plane(job, cells, planes%coefficients, complex_double, coefficients)
    call open_plane(job, cells, planes%z, real_double, z)
    call open_plane(job, cells, planes%n_eff, real_double, n_eff)
    call open_plane(job, cells, planes%coi, one_byte, coi)
    fitted%coefficients => coefficients%complexes
    fitted%z => z%doubles
    fitted%n_eff => n_eff%doubles
    fitted%coi => coi%bytes
  end subroutine open_planes

  !> One that is not given is only worked in.
  subroutine open_plane(job, cells, array, element, flat)
    type(api_call), intent(inout) :: job
    type(wwz_cells), intent(in) :: cells
    type(array_view), intent(in) :: array
    integer, intent(in) :: element
    type(flat_array), intent(out) :: flat

    if (is_given(array)) then
      call require_shape(job, array, plane_extents(cells))
      call open_output(job, array, flat, element)
    else
      call flatten(job, view_at(0_ik, element, plane_extents(cells)), flat, element)
    end if
  end subroutine open_plane

  !> An output plane that begins with the values of another, or with its own.
  subroutine open_from(job, cells, start, array, element, flat)
    type(api_call), intent(inout) :: job
    type(wwz_cells), intent(in) :: cells
    type(array_view), intent(in) :: start, array
    integer, intent(in) :: element
    type(flat_array), intent(out) :: flat

    call require_shape(job, start, plane_extents(cells))
    call require_shape(job, array, plane_extents(cells))
    call open_output(job, array, flat, element)
    if (is_going(job)) call copy_array(start, flat%view)
  end subroutine open_from

end module fortcwt_api_wwz
