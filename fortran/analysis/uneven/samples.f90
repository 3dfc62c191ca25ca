!> A record at uneven times: its samples in order, and the rows and positions that suit them.
module fortcwt_samples
  use fortcwt_kinds, only: dp, ik
  use fortcwt_memory, only: allocate_in, pool, pool_status
  use fortcwt_numbers, only: is_finite, quantile, safe_unit, sort_order
  use fortcwt_status, only: cwt_bad_errors, cwt_bad_times, cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: take_samples, suited_grid

  type, public :: uneven_record
    integer(ik) :: n = 0
    !> Rising times, the values over unit, and weights of at most 1.
    real(dp), pointer :: times(:) => null(), values(:) => null(), weights(:) => null()
    real(dp) :: unit = 1
    !> The median step between distinct times, and the longest.
    real(dp) :: usual_step = 0, longest_step = 0
  end type uneven_record

contains

  !> Leaves out each sample whose time, value or error is not finite. Without errors, all weigh alike.
  subroutine take_samples(self, times, values, errors, memory, status)
    type(uneven_record), intent(out) :: self
    real(dp), intent(in) :: times(:), values(:), errors(:)
    type(pool), intent(inout) :: memory
    integer, intent(out) :: status
    integer(ik), pointer :: kept(:), order(:)
    real(dp), pointer :: steps(:)
    integer(ik) :: n, i

    status = cwt_out_of_memory
    call allocate_in(memory, kept, 1_ik, int(size(times), ik))
    if (memory%failed) return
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
    status = cwt_bad_times
    if (n < 4) return
    self%n = n
    call allocate_in(memory, order, 1_ik, n)
    call allocate_in(memory, steps, 1_ik, n)
    call allocate_in(memory, self%times, 1_ik, n)
    call allocate_in(memory, self%values, 1_ik, n)
    call allocate_in(memory, self%weights, 1_ik, n)
    status = pool_status(memory)
    if (memory%failed) return
    steps = times(kept(:n))
    call sort_order(steps, order)
    self%weights = 1
    do i = 1, n
      self%times(i) = steps(order(i))
      self%values(i) = values(kept(order(i)))
      if (size(errors) > 0) self%weights(i) = errors(kept(order(i)))
    end do
    self%weights = max(minval(self%weights)/self%weights, 1.0e-30_dp)**2
    self%unit = safe_unit(n, self%values, 1.0_dp, 0)
    self%values = self%values/self%unit
    steps(:n - 1) = self%times(2:) - self%times(:n - 1)
    if (self%times(n) <= self%times(1)) status = cwt_bad_times
    if (status == cwt_ok) self%usual_step = quantile(steps(:n - 1), 0.5_dp)
    self%longest_step = maxval(steps(:n - 1))
  end subroutine take_samples

  !> The lowest and highest frequencies that the sampling supports, and how many even positions follow the highest.
  !>
  !> A fit needs about eight times within its window. So the step that counts is the longest in a run of eight, in the
  !> densest tenth of the record's span. Evenly spaced samples get their own positions.
  subroutine suited_grid(self, frequencies, positions, memory)
    type(uneven_record), intent(in) :: self
    real(dp), intent(out) :: frequencies(2)
    integer(ik), intent(out) :: positions
    type(pool), intent(inout) :: memory
    real(dp), pointer :: runs(:), longest(:)
    real(dp) :: span, step
    integer(ik) :: distinct, length, i

    frequencies = 0
    positions = 0
    call allocate_in(memory, runs, 1_ik, self%n)
    call allocate_in(memory, longest, 1_ik, self%n)
    if (memory%failed) return
    distinct = 1
    runs(1) = self%times(1)
    do i = 2, self%n
      if (self%times(i) > runs(distinct)) distinct = distinct + 1
      runs(distinct) = self%times(i)
    end do
    length = min(7_ik, distinct - 1)
    do i = 1, distinct - length
      longest(i) = maxval(runs(i + 1:i + length) - runs(i:i + length - 1))
      runs(i) = runs(i + length) - runs(i)
    end do
    step = quantile(longest(:distinct - length), 0.1_dp, runs(:distinct - length))
    span = self%times(self%n) - self%times(1)
    frequencies = (/min(2/span, 0.45_dp/step), 0.45_dp/step/)
    positions = 1 + nint(min(max(span/step, distinct - 1.0_dp), real(max(2*self%n, 1000_ik), dp)), ik)
  end subroutine suited_grid

end module fortcwt_samples
