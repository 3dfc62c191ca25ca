!> The functions of fortcwt.h for power spectra.
module fortcwt_c_spectra
  use, intrinsic :: iso_c_binding, only: c_associated, c_int, c_int64_t, c_ptr
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows
  use fortcwt_api_spectra, only: mean_power
  use fortcwt_api_statuses, only: cwt_wrong_shape
  use fortcwt_api_types, only: ik, long_integer, not_given, short_integer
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
    integer(ik) :: rows

    plan = plan_at(handle)
    rows = cwt_rows(plan)
    call mean_power(plan, signals_at(plan, signals, signal_type, count), not_given, not_given, doubles_at(power, [rows, count]), &
                    not_given, not_given, not_given, status, exclude_coi /= 0)
  end function c_power_spectrum

  integer(c_int) function c_env_power_spectrum(handle, signal, signal_type, bins, bin_count, exclude_coi, power, env_power, &
                                               counts) result(status) bind(c, name="cwt_env_power_spectrum")
    type(c_ptr), intent(in), value :: handle, signal, bins, power, env_power, counts
    integer(c_int), intent(in), value :: signal_type, bin_count, exclude_coi
    type(cwt_plan) :: plan
    integer(ik) :: rows, by_bin(2)

    status = cwt_wrong_shape
    if (.not. c_associated(counts)) return
    plan = plan_at(handle)
    rows = cwt_rows(plan)
    by_bin = [int(bin_count, ik), rows]
    call mean_power(plan, signals_at(plan, signal, signal_type, 1_ik), not_given, &
                    array_at(bins, short_integer, [cwt_positions(plan)]), doubles_at(power, [rows]), &
                    doubles_at(env_power, by_bin), array_at(counts, long_integer, by_bin), not_given, status, exclude_coi /= 0)
  end function c_env_power_spectrum
end module fortcwt_c_spectra
