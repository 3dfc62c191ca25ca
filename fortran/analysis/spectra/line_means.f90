!> All the means of a power spectrum or a cross spectrum of lines, in the arrays of fortcwt_means.
module fortcwt_line_means
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_batches, only: mask_of, signal_batch
  use fortcwt_bins, only: add_to_counts, environment_bins
  use fortcwt_cone, only: cone, create_cone, find_runs, run_total
  use fortcwt_cross_spectrum, only: compute_cross_spectrum, cross_means
  use fortcwt_env_cross_spectrum, only: compute_env_cross_spectrum, means_per_bin
  use fortcwt_means, only: mean_arrays, store_bin_means
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_numbers, only: not_a_number
  use fortcwt_plans, only: plan_data
  use fortcwt_power_spectrum, only: compute_power_spectrum
  use fortcwt_status, only: cwt_ok
  use fortcwt_vectors, only: signal_part
  implicit none
  private
  public :: compute_line_means

  type, public :: line_request
    !> A batch for its power; or with is_pair, two lone signals whose gaps are all in the mask of a.
    type(signal_batch) :: a, b
    logical :: is_pair = .false.
    type(environment_bins) :: bins
    logical :: exclude_coi = .false.
    !> A pair is correlated at lags of up to so many kept positions each way.
    integer(ik) :: max_lag = 0
  end type line_request

contains

  subroutine compute_line_means(plan, wanted, monitor, means, status)
    type(plan_data), pointer :: plan
    type(line_request), intent(in) :: wanted
    integer(ik), intent(inout) :: monitor(2)
    type(mean_arrays), intent(in) :: means
    integer, intent(out) :: status
    type(pool) :: memory
    real(dp), pointer :: products(:)
    integer(ik), pointer :: counts(:)
    integer(ik) :: kinds, binned_means, signal

    kinds = merge(means_per_bin, 1_ik, wanted%is_pair)
    binned_means = wanted%a%count*wanted%bins%count*plan%spec%rows
    call allocate_in(memory, products, 1_ik, kinds*binned_means)
    call allocate_in(memory, counts, 1_ik, binned_means)
    status = pool_status(memory)
    if (status == cwt_ok) call average(products, counts)
    call release(memory)
    if (wanted%bins%count > 0) call count_in_each_bin(plan, wanted, means%counts)
    if (.not. wanted%exclude_coi) return
    do signal = 1, wanted%a%count
      if (status == cwt_ok) call blank_empty_rows(plan, wanted, signal, means, status)
    end do

  contains

    subroutine average(bin_means, bin_counts)
      real(dp), intent(inout) :: bin_means(wanted%bins%count, kinds, plan%spec%rows, wanted%a%count)
      integer(ik), intent(inout) :: bin_counts(wanted%bins%count, plan%spec%rows, wanted%a%count)
      integer(ik) :: one

      if (wanted%is_pair) then
        call average_pair(plan, wanted, monitor, means, status)
        if (status /= cwt_ok .or. wanted%bins%count == 0) return
        call compute_env_cross_spectrum(plan, wanted%a, wanted%b, wanted%bins, wanted%exclude_coi, monitor, &
                                        bin_means, bin_counts, status)
      else
        call compute_power_spectrum(plan, wanted%a, wanted%bins, wanted%exclude_coi, monitor, &
                                    means%global%power_a, bin_means, bin_counts, status)
      end if
      if (status /= cwt_ok) return
      do one = 1, wanted%a%count
        call store_bin_means(bin_means(:, :, :, one), bin_counts(:, :, one), one, means)
      end do
    end subroutine average
  end subroutine compute_line_means

  !> The means over all positions. The lags rise with position, whichever way that runs along the array.
  subroutine average_pair(plan, wanted, monitor, means, status)
    type(plan_data), pointer :: plan
    type(line_request), intent(in) :: wanted
    integer(ik), intent(inout) :: monitor(2)
    type(mean_arrays), intent(in) :: means
    integer, intent(out) :: status
    type(cross_means) :: lagged
    type(pool) :: memory
    integer(ik), pointer :: lags(:)
    integer(ik) :: lag_count, lag

    lagged%power_a => means%global%power_a
    lagged%power_b => means%global%power_b
    lagged%correlation => means%correlation
    lag_count = 2*wanted%max_lag + 1
    call allocate_in(memory, lags, -wanted%max_lag, wanted%max_lag)
    call allocate_in(memory, lagged%cross, 1_ik, lag_count*plan%spec%rows)
    status = pool_status(memory)
    if (status == cwt_ok) then
      do lag = -wanted%max_lag, wanted%max_lag
        lags(lag) = merge(-lag, lag, plan%options%descending)
      end do
      call compute_cross_spectrum(plan, wanted%a, wanted%b, lags, wanted%exclude_coi, monitor, lagged, status)
    end if
    if (status == cwt_ok) means%global%cross = lagged%cross(wanted%max_lag + 1::lag_count)
    call release(memory)
  end subroutine average_pair

  subroutine count_in_each_bin(plan, wanted, counts)
    type(plan_data), intent(in) :: plan
    type(line_request), intent(in) :: wanted
    integer(ik), intent(out) :: counts(wanted%bins%count, wanted%a%count)
    integer(ik) :: signal, ends(2)

    counts = 0
    do signal = 1, wanted%a%count
      ends = signal_part(signal, plan%spec%positions, int(size(wanted%bins%numbers), ik))
      call add_to_counts(wanted%bins%numbers(ends(1):ends(2)), counts(:, signal))
    end do
  end subroutine count_in_each_bin

  !> Those of one signal that lie wholly in the cone. Finding it takes a pass over a row, but only one without power can.
  subroutine blank_empty_rows(plan, wanted, signal, means, status)
    type(plan_data), intent(in) :: plan
    type(line_request), intent(in) :: wanted
    integer(ik), intent(in) :: signal
    type(mean_arrays), intent(in) :: means
    integer, intent(out) :: status
    type(cone) :: disturbed
    type(pool) :: memory
    integer(i1), pointer :: missing(:)
    integer(ik), pointer :: runs(:)
    integer(ik) :: lag_count, at
    integer :: row

    lag_count = 2*wanted%max_lag + 1
    missing => mask_of(wanted%a, signal)
    call create_cone(disturbed, plan%spec, missing, 1, memory)
    status = pool_status(memory)
    do row = 1, plan%spec%rows
      if (status /= cwt_ok) exit
      at = (signal - 1)*plan%spec%rows + row
      if (means%global%power_a(at) > 0) cycle
      call find_runs(disturbed, plan, row, 1, runs)
      if (run_total(runs) > 0) cycle
      means%global%power_a(at) = not_a_number()
      if (wanted%is_pair) then
        means%global%power_b(at) = not_a_number()
        means%global%cross(at) = not_a_number()
        means%correlation((at - 1)*lag_count + 1:at*lag_count) = not_a_number()
      end if
    end do
    call release(memory)
  end subroutine blank_empty_rows

end module fortcwt_line_means
