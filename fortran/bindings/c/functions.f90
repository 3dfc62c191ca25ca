!> The functions of fortcwt.h, which describes them. Fortran 2003.
module fortcwt_c_functions
  use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_double, c_f_pointer, c_int, c_int64_t, c_loc, c_null_char, c_ptr
  use fortcwt_api_pairs, only: coherence_of
  use fortcwt_api_plans, only: create_plan, cwt_clear_positions, cwt_destroy_plan, cwt_frequencies, cwt_plan, cwt_positions, &
                               cwt_rows, cwt_scales, cwt_warning, plan_length
  use fortcwt_api_spectra, only: mean_power
  use fortcwt_api_statuses, only: cwt_message, cwt_not_created, cwt_ok, cwt_out_of_memory, cwt_wrong_shape
  use fortcwt_api_transforms, only: inverse, transform
  use fortcwt_api_types, only: array_view, complex_double, cwt_options, dp, ik, long_integer, not_given, real_double, short_integer
  use fortcwt_api_uneven, only: wwz
  use fortcwt_api_wavelets, only: cwt_destroy_wavelet, cwt_wavelet
  use fortcwt_c_arguments, only: array_at, c_options, handle_at, plan_at, read_options, read_wavelet, samples_at, store_at, text_at
  implicit none
  private
  public :: c_create_plan, c_destroy_plan, c_rows, c_positions, c_warning, c_labels, c_execute, c_inverse, c_power_spectrum, &
            c_env_power_spectrum, c_message, c_wwz, c_coherence

contains

  integer(c_int) function c_create_plan(address, n, name, choices) result(status) bind(c, name="cwt_create_plan")
    type(c_ptr), intent(in), value :: address
    integer(c_int64_t), intent(in), value :: n
    type(c_ptr), intent(in), value :: name, choices
    type(cwt_plan), pointer :: plan
    type(c_ptr), pointer :: handle
    type(cwt_wavelet) :: wavelet
    type(c_options) :: given
    type(cwt_options) :: options
    real(dp), pointer :: rows(:)

    handle => handle_at(address)
    status = cwt_wrong_shape
    if (.not. associated(handle)) return
    allocate (plan, stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    if (status /= cwt_ok) return
    call read_options(choices, given, options)
    call read_wavelet(name, given, wavelet, status)
    if (status /= cwt_ok) then
      continue
    else if (c_associated(given%scales)) then
      call c_f_pointer(given%scales, rows, [max(given%rows, 0)])
      call create_plan(plan, n, wavelet, status, options, scales=rows)
    else if (c_associated(given%frequencies)) then
      call c_f_pointer(given%frequencies, rows, [max(given%rows, 0)])
      call create_plan(plan, n, wavelet, status, options, frequencies=rows)
    else
      call create_plan(plan, n, wavelet, status, options)
    end if
    call cwt_destroy_wavelet(wavelet)
    if (status == cwt_ok) handle = c_loc(plan)
    if (status /= cwt_ok) deallocate (plan)
  end function c_create_plan

  subroutine c_destroy_plan(handle) bind(c, name="cwt_destroy_plan")
    type(c_ptr), intent(in), value :: handle
    type(cwt_plan), pointer :: plan

    if (.not. c_associated(handle)) return
    call c_f_pointer(handle, plan)
    call cwt_destroy_plan(plan)
    deallocate (plan)
  end subroutine c_destroy_plan

  integer(c_int) function c_rows(handle) bind(c, name="cwt_rows")
    type(c_ptr), intent(in), value :: handle
    c_rows = cwt_rows(plan_at(handle))
  end function c_rows

  integer(c_int64_t) function c_positions(handle) bind(c, name="cwt_positions")
    type(c_ptr), intent(in), value :: handle
    c_positions = cwt_positions(plan_at(handle))
  end function c_positions

  integer(c_int) function c_warning(handle) bind(c, name="cwt_warning")
    type(c_ptr), intent(in), value :: handle
    c_warning = cwt_warning(plan_at(handle))
  end function c_warning

  integer(c_int) function c_labels(handle, scales, frequencies, valid) result(status) bind(c, name="cwt_labels")
    type(c_ptr), intent(in), value :: handle, scales, frequencies, valid
    type(cwt_plan) :: plan
    integer(ik), pointer :: ranges(:, :)

    plan = plan_at(handle)
    status = merge(cwt_ok, cwt_not_created, c_associated(handle))
    call store_at(scales, cwt_scales(plan))
    call store_at(frequencies, cwt_frequencies(plan))
    if (c_associated(valid)) then
      call c_f_pointer(valid, ranges, [2, cwt_rows(plan)])
      ranges = cwt_clear_positions(plan)
      ranges(1, :) = ranges(1, :) - 1
      ranges(2, :) = max(ranges(1, :), ranges(2, :))
    end if
  end function c_labels

  integer(c_int) function c_execute(handle, count, signals, signal_type, results, result_type, quantity) result(status) bind(c, &
      name="cwt_execute")
    type(c_ptr), intent(in), value :: handle, signals, results, quantity
    integer(c_int64_t), intent(in), value :: count
    integer(c_int), intent(in), value :: signal_type, result_type
    type(cwt_plan) :: plan

    plan = plan_at(handle)
    call transform(plan, signals_at(plan, signals, signal_type, count), not_given, &
                   coefficients_at(plan, results, result_type, count), not_given, status, &
                   quantity=text_at(quantity, "coefficients"))
  end function c_execute

  integer(c_int) function c_inverse(handle, count, coefficients, coefficient_type, means, signals, signal_type) &
      result(status) bind(c, name="cwt_inverse")
    type(c_ptr), intent(in), value :: handle, coefficients, means, signals
    integer(c_int64_t), intent(in), value :: count
    integer(c_int), intent(in), value :: coefficient_type, signal_type
    type(cwt_plan) :: plan

    plan = plan_at(handle)
    call inverse(plan, coefficients_at(plan, coefficients, coefficient_type, count), samples_at(means, signal_type, [count]), &
                 signals_at(plan, signals, signal_type, count), not_given, status)
  end function c_inverse

  integer(c_int) function c_power_spectrum(handle, count, signals, signal_type, exclude_coi, power) result(status) bind(c, &
      name="cwt_power_spectrum")
    type(c_ptr), intent(in), value :: handle, signals, power
    integer(c_int64_t), intent(in), value :: count
    integer(c_int), intent(in), value :: signal_type, exclude_coi
    type(cwt_plan) :: plan

    plan = plan_at(handle)
    call mean_power(plan, signals_at(plan, signals, signal_type, count), not_given, not_given, array_at(power, real_double, &
        [int(cwt_rows(plan), ik), count]), not_given, not_given, not_given, status, exclude_coi /= 0)
  end function c_power_spectrum

  integer(c_int) function c_env_power_spectrum(handle, signal, signal_type, bins, bin_count, exclude_coi, power, env_power, &
                                               counts) result(status) bind(c, name="cwt_env_power_spectrum")
    type(c_ptr), intent(in), value :: handle, signal, bins, power, env_power, counts
    integer(c_int), intent(in), value :: signal_type, bin_count, exclude_coi
    type(cwt_plan) :: plan
    integer(ik) :: table(2)

    plan = plan_at(handle)
    table = [bin_count, cwt_rows(plan)]
    status = cwt_wrong_shape
    if (c_associated(counts)) call mean_power(plan, signals_at(plan, signal, signal_type, 1_ik), not_given, &
                                              array_at(bins, short_integer, [cwt_positions(plan)]), &
                                              array_at(power, real_double, table(2:)), array_at(env_power, real_double, table), &
                                              array_at(counts, long_integer, table), not_given, status, exclude_coi /= 0)
  end function c_env_power_spectrum

  type(c_ptr) function c_message(status, text) bind(c, name="cwt_message")
    integer(c_int), intent(in), value :: status
    type(c_ptr), intent(in), value :: text
    character(len=255) :: message
    character(kind=c_char), pointer :: letters(:)

    c_message = text
    if (.not. c_associated(text)) return
    message = cwt_message(status)
    ! C passes no shapes, so there this status has other causes.
    if (status == cwt_wrong_shape) message = "a pointer that is needed is NULL, a count is negative, or a type is no cwt_type"
    call c_f_pointer(text, letters, [len_trim(message) + 1])
    letters = transfer(trim(message)//c_null_char, letters)
  end function c_message

  type(array_view) function signals_at(plan, address, element, count)
    type(cwt_plan), intent(in) :: plan
    type(c_ptr), intent(in) :: address
    integer, intent(in) :: element
    integer(ik), intent(in) :: count
    signals_at = samples_at(address, element, [plan_length(plan), count])
  end function signals_at

  type(array_view) function coefficients_at(plan, address, element, count)
    type(cwt_plan), intent(in) :: plan
    type(c_ptr), intent(in) :: address
    integer, intent(in) :: element
    integer(ik), intent(in) :: count
    coefficients_at = samples_at(address, element, [cwt_positions(plan), int(cwt_rows(plan), ik), count])
  end function coefficients_at

  integer(c_int) function c_wwz(n, times, values, errors, omega0, rows, frequencies, count, at, coefficients, z, n_eff) &
      result(status) bind(c, name="cwt_wwz")
    integer(c_int64_t), intent(in), value :: n, count
    type(c_ptr), intent(in), value :: times, values, errors, frequencies, at, coefficients, z, n_eff
    real(c_double), intent(in), value :: omega0
    integer(c_int), intent(in), value :: rows
    integer(ik) :: plane(2)

    plane = [count, int(rows, ik)]
    call wwz(array_at(times, real_double, [n]), array_at(values, real_double, [n]), array_at(errors, real_double, [n]), omega0, &
             array_at(frequencies, real_double, plane(2:)), array_at(at, real_double, [count]), 0, array_at(coefficients, &
          complex_double, plane), array_at(z, real_double, plane), array_at(n_eff, real_double, plane), not_given, not_given, &
             status)
  end function c_wwz

  integer(c_int) function c_coherence(handle, count, a, b, signal_type, smoothing, coherence, phase) result(status) &
      bind(c, name="cwt_coherence")
    type(c_ptr), intent(in), value :: handle, a, b, smoothing, coherence, phase
    integer(c_int64_t), intent(in), value :: count
    integer(c_int), intent(in), value :: signal_type
    type(cwt_plan) :: plan
    real(dp), target :: usual(2)
    real(dp), pointer :: multiples(:)

    plan = plan_at(handle)
    usual = 1
    multiples => usual
    if (c_associated(smoothing)) call c_f_pointer(smoothing, multiples, [2])
    call coherence_of(plan, signals_at(plan, a, signal_type, count), signals_at(plan, b, signal_type, count), not_given, 1_ik, &
                      multiples, coefficients_at(plan, coherence, real_double, count), coefficients_at(plan, phase, real_double, &
          count), not_given, status)
  end function c_coherence

end module fortcwt_c_functions
