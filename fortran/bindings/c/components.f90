!> The functions of fortcwt.h for ridges, synchrosqueezing and peaks. Fortran 2003.
module fortcwt_c_components
  use, intrinsic :: iso_c_binding, only: c_associated, c_double, c_f_pointer, c_int, c_int64_t, c_ptr
  use fortcwt_api_ridges, only: peaks_of, ridges_of, squeezed_plane
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows, plan_length
  use fortcwt_api_statuses, only: cwt_lone_count, cwt_wrong_shape
  use fortcwt_api_types, only: complex_double, cwt_peak, dp, ik, not_given, real_double
  use fortcwt_c_arguments, only: array_at, is_zero, plan_at, samples_at
  implicit none
  private
  public :: c_ridges, c_synchrosqueeze, c_peaks

contains

  integer(c_int) function c_ridges(handle, signal, signal_type, count, frequency, amplitude, phase) result(status) &
      bind(c, name="cwt_ridges")
    type(c_ptr), intent(in), value :: handle, signal, frequency, amplitude, phase
    integer(c_int), intent(in), value :: signal_type, count
    type(cwt_plan) :: plan
    integer(ik) :: table(2)

    plan = plan_at(handle)
    table = [cwt_positions(plan), int(count, ik)]
    call ridges_of(plan, samples_at(signal, signal_type, [plan_length(plan)]), not_given, array_at(frequency, real_double, table), &
                   array_at(amplitude, real_double, table), array_at(phase, real_double, table), not_given, status)
  end function c_ridges

  integer(c_int) function c_synchrosqueeze(handle, signal, order, bin_count, bins, plane, mean) result(status) &
      bind(c, name="cwt_synchrosqueeze")
    type(c_ptr), intent(in), value :: handle, signal, bins, plane, mean
    integer(c_int), intent(in), value :: order, bin_count
    type(cwt_plan) :: plan
    integer(ik) :: count

    plan = plan_at(handle)
    count = merge(bin_count, cwt_rows(plan), c_associated(bins))
    status = cwt_lone_count
    if (bin_count /= count .and. bin_count /= 0 .and. c_associated(handle)) return
    call squeezed_plane(plan, array_at(signal, real_double, [plan_length(plan)]), not_given, merge(2, order, order == 0), &
                        array_at(bins, real_double, &
                        [count]), array_at(plane, complex_double, [cwt_positions(plan), count]), array_at(mean, real_double, &
                        [1_ik]), not_given, status)
  end function c_synchrosqueeze

  integer(c_int) function c_peaks(n, signal, dx, snr, dips, room, peaks, found) result(status) bind(c, name="cwt_peaks")
    integer(c_int64_t), intent(in), value :: n, room
    type(c_ptr), intent(in), value :: signal, peaks, found
    real(c_double), intent(in), value :: dx, snr
    integer(c_int), intent(in), value :: dips
    type(cwt_peak), pointer :: list(:)
    real(c_double), pointer :: table(:, :)
    integer(c_int64_t), pointer :: count
    real(dp) :: noise
    integer(ik) :: j

    noise = 0
    status = cwt_wrong_shape
    if (.not. c_associated(found) .or. room < 0 .or. (room > 0 .and. .not. c_associated(peaks))) return
    call peaks_of(array_at(signal, real_double, [n]), not_given, merge(1.0_dp, dx, is_zero(dx)), merge(5.0_dp, snr, is_zero(snr)), &
                  [0.0_dp, 0.0_dp], dips /= 0, noise, list, not_given, &
                  status)
    if (.not. associated(list)) return
    call c_f_pointer(found, count)
    call c_f_pointer(peaks, table, [5_ik, room])
    count = size(list)
    do j = 1, min(room, count)
      table(:, j) = [list(j)%x, list(j)%width, list(j)%height, list(j)%snr, list(j)%baseline]
    end do
    deallocate (list)
  end function c_peaks

end module fortcwt_c_components
