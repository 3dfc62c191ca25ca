!> The functions of fortcwt.h for power spectra.
module fortcwt_c_spectra
  use, intrinsic :: iso_c_binding, only: c_associated, c_int, c_int64_t, c_ptr
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_api_power_spectrum, only: power_results, power_spectrum
  use fortcwt_api_statuses, only: cwt_wrong_shape
  use fortcwt_api_types, only: array_view, ik, long_integer, not_given, short_integer
  use fortcwt_c_arguments, only: array_at, doubles_at, plan_at, signals_at
  implicit none
  private
  public :: c_power_spectrum, c_env_power_spectrum

contains

  integer(c_int) function c_power_spectrum(handle, count, signals, signal_type, exclude_coi, power) &
    result(status) bind(c, name="cwt_power_spectrum")
    type(c_ptr), intent(in), value :: handle, signals, power
    integer(c_int64_t), intent(in), value :: count
    integer(c_int), intent(in), value :: signal_type, exclude_coi
    type(cwt_plan) :: plan
    type(power_results) :: results
    integer(ik) :: rows

    plan = plan_at(handle)
    rows = cwt_rows(plan)
    results%power = doubles_at(power, [rows, count])
    call power_spectrum(plan, signals_at(plan, signals, signal_type, count), missing=not_given, bins=not_given, &
                        exclude_coi=exclude_coi /= 0, results=results, monitor=not_given, status=status)
  end function c_power_spectrum

  integer(c_int) function c_env_power_spectrum(handle, signal, signal_type, bins, bin_count, exclude_coi, power, env_power, &
                                               counts) result(status) bind(c, name="cwt_env_power_spectrum")
    type(c_ptr), intent(in), value :: handle, signal, bins, power, env_power, counts
    integer(c_int), intent(in), value :: signal_type, bin_count, exclude_coi
    type(cwt_plan) :: plan
    type(power_results) :: results
    type(array_view) :: numbers
    integer(ik) :: rows, by_bin(2)

    status = cwt_wrong_shape
    if (.not. c_associated(counts)) return
    plan = plan_at(handle)
    rows = cwt_rows(plan)
    by_bin = [int(bin_count, ik), rows]
    numbers = array_at(bins, short_integer, [cwt_positions(plan)])
    results%power = doubles_at(power, [rows])
    results%env_power = doubles_at(env_power, by_bin)
    results%counts = array_at(counts, long_integer, by_bin)
    call power_spectrum(plan, signals_at(plan, signal, signal_type, 1_ik), missing=not_given, bins=numbers, &
                        exclude_coi=exclude_coi /= 0, results=results, monitor=not_given, status=status)
  end function c_env_power_spectrum
end module fortcwt_c_spectra
