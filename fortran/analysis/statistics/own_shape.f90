!> A noise with the shape of a measured global spectrum, for judging that spectrum's own scatter.
module fortcwt_own_shape
  use fortcwt_kinds, only: dp, ik
  use fortcwt_memory, only: allocate_in, pool, pool_status
  use fortcwt_moments, only: local_moments, power_moments
  use fortcwt_noise, only: allocate_density, cwt_noise, interpolate
  use fortcwt_numbers, only: is_positive
  use fortcwt_plans, only: plan_data, row_frequencies
  use fortcwt_status, only: cwt_ok
  implicit none
  private
  public :: shape_noise

contains

  !> Its density at each row is the signals' summed power over white noise's, with power laws between the rows.
  !> It is white if fewer than two rows have any power. Its arrays come from the pool.
  subroutine shape_noise(plan, signals, power, noise, memory, status)
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: signals
    real(dp), intent(in) :: power(plan%spec%rows, signals)
    type(cwt_noise), intent(out) :: noise
    type(pool), intent(inout) :: memory
    integer, intent(out) :: status
    real(dp), pointer :: frequencies(:), log_frequencies(:), log_densities(:)
    type(power_moments) :: white
    real(dp) :: unit, total
    integer :: j, row, used

    call allocate_in(memory, frequencies, 1_ik, int(plan%spec%rows, ik))
    call allocate_in(memory, log_frequencies, 1_ik, int(plan%spec%rows, ik))
    call allocate_in(memory, log_densities, 1_ik, int(plan%spec%rows, ik))
    status = pool_status(memory)
    if (status /= cwt_ok) return
    frequencies = row_frequencies(plan)
    unit = maxval(power, is_positive(power))
    used = 0
    do j = plan%spec%rows, 1, -1
      row = int(plan%order(j))
      total = sum(power(row, :)/unit, is_positive(power(row, :)))
      call local_moments(plan, noise, (/row/), (/1.0_dp/), .false., white, status)
      if (status /= cwt_ok) return
      if (.not. (is_positive(total) .and. is_positive(white%mean))) cycle
      used = used + 1
      log_frequencies(used) = log(frequencies(row))
      log_densities(used) = log(total) - log(white%mean)
    end do
    if (used < 2) return
    ! Only the shape matters, so its peak is brought to 1.
    log_densities(:used) = log_densities(:used) - maxval(log_densities(:used))
    call tabulate_shape(plan, log_frequencies(:used), log_densities(:used), noise, memory)
    status = pool_status(memory)
  end subroutine shape_noise

  subroutine tabulate_shape(plan, log_frequencies, log_densities, noise, memory)
    type(plan_data), intent(in) :: plan
    real(dp), intent(in) :: log_frequencies(:), log_densities(:)
    type(cwt_noise), intent(inout) :: noise
    type(pool), intent(inout) :: memory
    integer :: j

    call allocate_density(noise, plan%spec%n, plan%options%dx, memory)
    if (memory%failed) return
    do j = 1, size(noise%frequencies)
      noise%densities(j) = exp(interpolate(log_frequencies, log_densities, log(noise%frequencies(j))))
    end do
  end subroutine tabulate_shape

end module fortcwt_own_shape
