!> A record at uneven times: its samples, in order.
module fortcwt_samples
  use fortcwt_kinds, only: dp, ik
  use fortcwt_memory, only: allocate_in, pool, pool_status
  use fortcwt_numbers, only: is_finite
  use fortcwt_sorting, only: quantile, sort_order
  use fortcwt_status, only: cwt_bad_errors, cwt_bad_times, cwt_ok
  use fortcwt_vectors, only: safe_unit
  implicit none
  private
  public :: take_samples

  type, public :: uneven_record
    integer(ik) :: n = 0
    !> Rising times, the values over unit, and weights of at most 1.
    real(dp), pointer :: times(:) => null(), values(:) => null(), weights(:) => null()
    real(dp) :: unit = 1
    !> The median step between distinct times, and the longest.
    real(dp) :: usual_step = 0, longest_step = 0
  end type uneven_record

  !> A mean and a wave are three numbers, and one more sample is needed to judge them.
  integer(ik), parameter :: fewest_samples = 4
  !> An error counts as at most this many times the least, so that squares of weights do not underflow.
  real(dp), parameter :: widest_errors = 1.0e30_dp

contains

  !> Leaves out each sample whose time, value or error is not finite. Without errors, all weigh alike.
  subroutine take_samples(self, times, values, errors, memory, status)
    type(uneven_record), intent(out) :: self
    real(dp), intent(in) :: times(:), values(:), errors(:)
    type(pool), intent(inout) :: memory
    integer, intent(out) :: status
    integer(ik), pointer :: kept(:), order(:)
    real(dp), pointer :: workspace(:)

    call allocate_in(memory, kept, 1_ik, int(size(times), ik))
    status = pool_status(memory)
    if (status == cwt_ok) call list_finite(times, values, errors, kept, self%n, status)
    if (status /= cwt_ok) return
    call allocate_in(memory, order, 1_ik, self%n)
    call allocate_in(memory, workspace, 1_ik, self%n)
    call allocate_in(memory, self%times, 1_ik, self%n)
    call allocate_in(memory, self%values, 1_ik, self%n)
    call allocate_in(memory, self%weights, 1_ik, self%n)
    status = pool_status(memory)
    if (status /= cwt_ok) return

    call pick(times, kept(:self%n), workspace)
    call sort_order(workspace, order)
    call put_in_order(kept, order)
    call pick(times, order, self%times)
    call pick(values, order, self%values)
    self%unit = safe_unit(self%n, self%values, 1.0_dp, 0)
    self%values = self%values/self%unit
    self%weights = 1
    if (size(errors) > 0) then
      call pick(errors, order, self%weights)
      self%weights = max(minval(self%weights)/self%weights, 1/widest_errors)**2
    end if
    call measure_steps(self, workspace(:self%n - 1), status)
  end subroutine take_samples

  !> The indices of the samples that count, and how many they are.
  pure subroutine list_finite(times, values, errors, kept, n, status)
    real(dp), intent(in) :: times(:), values(:), errors(:)
    integer(ik), intent(out) :: kept(:), n
    integer, intent(out) :: status
    integer(ik) :: i

    n = 0
    status = cwt_bad_errors
    do i = 1, size(times)
      if (.not. (is_finite(times(i)) .and. is_finite(values(i)))) cycle
      if (size(errors) > 0) then
        if (.not. is_finite(errors(i))) cycle
        if (errors(i) <= 0) return
      end if
      n = n + 1
      kept(n) = i
    end do
    status = merge(cwt_ok, cwt_bad_times, n >= fewest_samples)
  end subroutine list_finite

  pure subroutine pick(values, indices, picked)
    real(dp), intent(in) :: values(:)
    integer(ik), intent(in) :: indices(:)
    real(dp), intent(out) :: picked(:)

    picked = values(indices)
  end subroutine pick

  !> Turns an order of the kept samples into their indices among all.
  pure subroutine put_in_order(kept, order)
    integer(ik), intent(in) :: kept(:)
    integer(ik), intent(inout) :: order(:)
    integer :: i

    do i = 1, size(order)
      order(i) = kept(order(i))
    end do
  end subroutine put_in_order

  pure subroutine measure_steps(self, steps, status)
    type(uneven_record), intent(inout) :: self
    real(dp), intent(out) :: steps(:)
    integer, intent(out) :: status

    steps = self%times(2:) - self%times(:self%n - 1)
    self%longest_step = maxval(steps)
    status = merge(cwt_ok, cwt_bad_times, self%longest_step > 0)
    if (status == cwt_ok) self%usual_step = quantile(steps, 0.5_dp)
  end subroutine measure_steps

end module fortcwt_samples
