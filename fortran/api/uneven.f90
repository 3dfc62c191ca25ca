!> The weighted wavelet Z-transform of a record at uneven times. Its planes are (positions, rows).
!>
!> Times and positions come in any order. A sample whose time, value or error is not finite is left out.
module fortcwt_api_uneven
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, flatten, is_going, open_output, require, require_shape, take
  use fortcwt_arrays, only: array_view, complex_double, components_of, copy_array, element_count, flat_array, is_given, not_given, &
                            one_byte, real_double, view_at
  use fortcwt_cell_moments, only: wwz_moments
  use fortcwt_families, only: define_formula, formula
  use fortcwt_memory, only: allocate_in
  use fortcwt_memory_fit, only: fit_memory, red_noise
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_numbers, only: is_finite, is_positive, sort_order
  use fortcwt_plans, only: most_rows
  use fortcwt_platform, only: usable_threads
  use fortcwt_samples, only: suited_grid, take_samples, uneven_record
  use fortcwt_status, only: cwt_bad_noise, cwt_bad_scales, cwt_bad_threads, cwt_cancelled, cwt_not_finite, cwt_scale_out_of_range, &
                            cwt_too_many_rows, cwt_wrong_type
  use fortcwt_tuning, only: least_work
  use fortcwt_wwz, only: wwz_rows
  implicit none
  private
  public :: wwz, wwz_grid, wwz_fit_noise, wwz_noise_moments

contains

  !> Undefined cells are NaN, and lie in the cone. Only the coefficients must be given.
  subroutine wwz(times, values, errors, omega0, frequencies, positions, threads, coefficients, z, n_eff, cone, monitor, status)
    type(array_view), intent(in) :: times, values, errors, frequencies, positions, coefficients, z, n_eff, cone, monitor
    real(dp), intent(in) :: omega0
    integer, intent(in) :: threads
    integer, intent(out) :: status
    type(api_call) :: job
    type(uneven_record) :: record
    type(flat_array) :: rows, waves, statistics, counts, flags
    real(dp), pointer :: rising(:)
    integer(ik), pointer :: order(:)

    call open_record(job, times, values, errors, monitor, record)
    call open_cells(job, record, omega0, frequencies, positions, threads, rows, rising, order)
    call require_shape(job, coefficients, (/element_count(positions), element_count(frequencies)/))
    call open_plane(coefficients, waves, complex_double)
    call open_plane(z, statistics, real_double)
    call open_plane(n_eff, counts, real_double)
    call open_plane(cone, flags, one_byte)
    if (is_going(job)) call wwz_rows(record, omega0, rows%doubles, rising, order, team(record, frequencies, positions, threads), &
                                     job%monitor, waves%doubles, statistics%doubles, counts%doubles, flags%bytes, job%memory)
    if (is_going(job)) call require(job, .not. is_cancelled(job%monitor), cwt_cancelled)
    call finish_call(job, status)
  contains
    !> One that is not given is only worked in.
    subroutine open_plane(array, flat, element)
      type(array_view), intent(in) :: array
      type(flat_array), intent(out) :: flat
      integer, intent(in) :: element

      if (is_given(array)) call require_shape(job, array, coefficients%extents)
      if (is_given(array)) call open_output(job, array, flat, element)
      if (.not. is_given(array)) call flatten(job, view_at(0_ik, element, coefficients%extents), flat, element)
    end subroutine open_plane
  end subroutine wwz

  !> The lowest and highest frequencies that suit the sampling, and the number of even positions that does.
  subroutine wwz_grid(times, values, errors, frequencies, positions, status)
    type(array_view), intent(in) :: times, values, errors
    real(dp), intent(inout) :: frequencies(2)
    integer(ik), intent(inout) :: positions
    integer, intent(out) :: status
    type(api_call) :: job
    type(uneven_record) :: record

    call open_record(job, times, values, errors, not_given, record)
    if (is_going(job)) call suited_grid(record, frequencies, positions, job%memory)
    call finish_call(job, status)
  end subroutine wwz_grid

  !> The likeliest red noise. Its white part is that of the sample with the least error.
  subroutine wwz_fit_noise(times, values, errors, noise, status)
    type(array_view), intent(in) :: times, values, errors
    type(red_noise), intent(inout) :: noise
    integer, intent(out) :: status
    type(api_call) :: job
    type(uneven_record) :: record

    call open_record(job, times, values, errors, not_given, record)
    if (is_going(job)) call require(job, maxval(record%values) > minval(record%values), cwt_bad_noise)
    if (is_going(job)) then
      noise = fit_memory(record%times, record%values, record%weights)
      noise%variance = noise%variance*record%unit*record%unit
      noise%white = noise%white*record%unit*record%unit
    end if
    call finish_call(job, status)
  end subroutine wwz_fit_noise

  !> The mean of abs(coefficient)**2 under a noise, and its degrees of freedom as a chi-squared variable. A cell whose
  !> mean is NaN on entry is skipped.
  subroutine wwz_noise_moments(times, values, errors, noise, omega0, frequencies, positions, threads, mean, freedom, monitor, &
                               status)
    type(array_view), intent(in) :: times, values, errors, frequencies, positions, mean, freedom, monitor
    type(red_noise), intent(in) :: noise
    real(dp), intent(in) :: omega0
    integer, intent(in) :: threads
    integer, intent(out) :: status
    type(api_call) :: job
    type(uneven_record) :: record
    type(flat_array) :: rows, means, freedoms
    real(dp), pointer :: rising(:)
    integer(ik), pointer :: order(:)

    call open_record(job, times, values, errors, monitor, record)
    call open_cells(job, record, omega0, frequencies, positions, threads, rows, rising, order)
    call require(job, all(is_finite((/noise%variance, noise%memory, noise%white/))), cwt_bad_noise)
    if (is_going(job)) call require(job, min(noise%variance, noise%memory, noise%white) >= 0 .and. max(noise%variance, &
          noise%white) > 0, cwt_bad_noise)
    call require_shape(job, mean, (/element_count(positions), element_count(frequencies)/))
    call require_shape(job, freedom, mean%extents)
    call open_output(job, mean, means)
    call open_output(job, freedom, freedoms)
    if (is_going(job)) call copy_array(mean, means%view)
    if (is_going(job)) call copy_array(freedom, freedoms%view)
    if (is_going(job)) call wwz_moments(record, noise, omega0, rows%doubles, rising, order, team(record, frequencies, positions, &
          threads), job%monitor, means%doubles, freedoms%doubles, job%memory)
    if (is_going(job)) call require(job, .not. is_cancelled(job%monitor), cwt_cancelled)
    call finish_call(job, status)
  end subroutine wwz_noise_moments

  subroutine open_record(job, times, values, errors, monitor, record)
    type(api_call), intent(out) :: job
    type(array_view), intent(in) :: times, values, errors, monitor
    type(uneven_record), intent(out) :: record
    type(flat_array) :: t, y, sigma

    call begin_call(job, monitor=monitor)
    call require_shape(job, times, times%extents(:1))
    call require_shape(job, values, times%extents)
    if (is_given(errors)) call require_shape(job, errors, times%extents)
    call require(job, max(components_of(times), components_of(values), components_of(errors)) == 1, cwt_wrong_type)
    call take(job, times, t)
    call take(job, values, y)
    call take(job, errors, sigma)
    if (is_going(job)) call take_samples(record, t%doubles, y%doubles, sigma%doubles, job%memory, job%status)
  end subroutine open_record

  !> Checks the rows, and sorts the positions.
  subroutine open_cells(job, record, omega0, frequencies, positions, threads, rows, rising, order)
    type(api_call), intent(inout) :: job
    type(uneven_record), intent(in) :: record
    real(dp), intent(in) :: omega0
    type(array_view), intent(in) :: frequencies, positions
    integer, intent(in) :: threads
    type(flat_array), intent(out) :: rows
    real(dp), pointer :: rising(:)
    integer(ik), pointer :: order(:)
    type(flat_array) :: given
    type(formula) :: morlet_wavelet
    real(dp) :: span

    if (is_going(job)) call define_formula(morlet_wavelet, "morlet", job%status, (/omega0/))
    call require(job, threads >= 0, cwt_bad_threads)
    call require_shape(job, frequencies, frequencies%extents(:1))
    call require_shape(job, positions, positions%extents(:1))
    call require(job, element_count(frequencies) <= most_rows, cwt_too_many_rows)
    call take(job, frequencies, rows, real_double)
    call take(job, positions, given, real_double)
    call allocate_in(job%memory, rising, 1_ik, element_count(positions))
    call allocate_in(job%memory, order, 1_ik, element_count(positions))
    if (.not. is_going(job)) return
    call require(job, size(rows%doubles) > 0 .and. all(is_positive(rows%doubles)), cwt_bad_scales)
    call require(job, all(is_finite(given%doubles)), cwt_not_finite)
    if (.not. is_going(job)) return
    span = record%times(record%n) - record%times(1)
    call require(job, all(abs(log10(rows%doubles) + log10(span)) < 15), cwt_scale_out_of_range)
    call sort_order(given%doubles, order)
    rising = given%doubles(order)
  end subroutine open_cells

  integer function team(record, frequencies, positions, threads)
    type(uneven_record), intent(in) :: record
    type(array_view), intent(in) :: frequencies, positions
    integer, intent(in) :: threads

    team = usable_threads(threads, int(element_count(frequencies)*min(1.0_dp, 4*(record%n + element_count(positions))/least_work)))
  end function team

end module fortcwt_api_uneven
