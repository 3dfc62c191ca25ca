!> The rows of one signal's transform, on demand, whatever the method.
!>
!> The methods know only real signals. A complex one is two of those, joined here.
module fortcwt_rows
  use fortcwt_kinds, only: dp, ik
  use fortcwt_boundaries, only: zero
  use fortcwt_dispatch, only: analyse_signal, close_method, make_whole_rows, makes_whole_rows, method_state, open_method, &
                              read_method_row
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_plans, only: plan_data, signal_weight
  use fortcwt_platform, only: has_memory, usable_threads
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_out_of_memory
  use fortcwt_tuning, only: least_work
  use fortcwt_vectors, only: safe_unit, take_less_mean
  implicit none
  private
  public :: threads_for, open_reader, close_reader, load_signal, read_row, write_rows, coefficient_components, spare_chunk, &
            read_complex

  !> Each thread has four chunks of complex numbers: two for the reader's callers, who read coefficients into one and
  !> form their powers or products in the other, and two for a complex signal's parts.
  integer, parameter, public :: coefficient_slot = 1, product_slot = 2
  integer, parameter :: real_part_slot = 3, imaginary_part_slot = 4, slots = 4
  !> A signal is brought within safe_octaves of 1. The squares of its coefficients are then in range if dx, whose root
  !> they carry, is within tame_octaves of 1.
  integer, parameter :: safe_octaves = 200, tame_octaves = 400
  !> More threads than any machine has. It keeps the count within a default integer.
  integer(ik), parameter :: most_threads = 2**16
  !> A thread's stack may have to grow by so much for each sample, up to a limit.
  real(dp), parameter :: stack_bytes_per_sample = 16, most_stack_bytes = 1.0e6_dp

  !> The working memory of one call.
  type, public :: row_reader
    type(plan_data), pointer :: plan => null()
    integer :: threads = 1, signal_components = 1
    !> A power of two by which a signal near the ends of the range was divided, and its rows are multiplied.
    real(dp) :: unit = 1
    !> Whether the squares of its coefficients are far from the ends of the range.
    logical :: has_tame_squares = .true.
    !> For each component of the signal.
    type(method_state) :: states(2)
    !> See spare_chunk.
    real(dp), pointer :: chunks(:) => null()
    type(pool) :: memory
  end type row_reader

contains

  !> The threads to start for so many rows. Small jobs are over before a team could wake.
  integer function threads_for(plan, rows)
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: rows
    real(dp) :: worth_waking

    worth_waking = min(real(min(rows, most_threads), dp), rows/least_work*plan%spec%n)
    threads_for = usable_threads(plan%options%threads, int(worth_waking))
  end function threads_for

  !> The reals in one coefficient.
  pure integer(ik) function coefficient_components(plan, signal_components)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: signal_components
    coefficient_components = max(plan%spec%components, int(signal_components, ik))
  end function coefficient_components

  !> Allocates all that the rows first_row to last_row need. Close it whatever the status.
  subroutine open_reader(self, plan, signal_components, first_row, last_row, threads, status)
    type(row_reader), intent(out) :: self
    type(plan_data), pointer :: plan
    integer, intent(in) :: signal_components, first_row, last_row, threads
    integer, intent(out) :: status
    real(dp) :: stack_bytes
    integer :: component

    self%plan => plan
    self%threads = threads
    self%signal_components = signal_components
    do component = 1, signal_components
      call open_method(plan%method, plan%spec, first_row, last_row, threads, self%memory, self%states(component))
    end do
    call allocate_in(self%memory, self%chunks, 0_ik, slots*2*min(chunk, plan%spec%positions)*threads - 1)
    status = pool_status(self%memory)
    stack_bytes = min(most_stack_bytes, stack_bytes_per_sample*plan%spec%n)
    if (.not. has_memory(threads*(plan%ffts%running_bytes + stack_bytes))) status = cwt_out_of_memory
  end subroutine open_reader

  subroutine close_reader(self)
    type(row_reader), intent(inout) :: self

    call release(self%memory)
    call close_method(self%states(1))
    call close_method(self%states(2))
  end subroutine close_reader

  !> Does the work that all rows of a signal share. Read no row once the call is cancelled.
  subroutine load_signal(self, signal, monitor)
    type(row_reader), intent(inout) :: self
    real(dp), intent(in) :: signal(self%signal_components, *)
    integer(ik), intent(in) :: monitor(2)
    type(plan_data), pointer :: plan
    integer :: component

    plan => self%plan
    self%unit = safe_unit(self%signal_components*plan%spec%n, signal, 1.0_dp, safe_octaves)
    self%has_tame_squares = abs(exponent(plan%options%dx)) < tame_octaves .and. .not. is_rescaled(self)
    do component = 1, self%signal_components
      if (is_cancelled(monitor)) return
      call take_component(self%states(component)%samples)
      call analyse_signal(plan%method, plan%spec, monitor, self%states(component))
    end do

  contains

    !> No wavelet sees the mean of a periodic extension, and an offset would only cost digits.
    subroutine take_component(samples)
      real(dp), intent(out) :: samples(plan%spec%n)
      real(dp) :: factor

      factor = signal_weight(plan, self%signal_components)/self%unit
      if (plan%spec%boundary == zero) then
        samples = signal(component, :plan%spec%n)*factor
      else
        call take_less_mean(signal(component, :plan%spec%n), factor, samples)
      end if
    end subroutine take_component
  end subroutine load_signal

  pure logical function is_rescaled(self)
    type(row_reader), intent(in) :: self
    is_rescaled = abs(self%unit - 1) > 0
  end function is_rescaled

  !> A chunk of complex numbers that is a thread's own.
  function spare_chunk(self, thread, slot) result(values)
    type(row_reader), intent(in) :: self
    integer, intent(in) :: thread, slot
    real(dp), pointer :: values(:)
    integer(ik) :: length, start

    length = 2*min(chunk, self%plan%spec%positions)
    start = length*(slots*thread - slot)
    values => self%chunks(start:start + length - 1)
  end function spare_chunk

  !> count coefficients of a row, from a kept position that is a multiple of chunk.
  !> It is cheapest to read a row from left to right, and rows from fine to coarse.
  subroutine read_row(self, thread, row, first, count, values)
    type(row_reader), intent(in) :: self
    integer, intent(in) :: thread, row
    integer(ik), intent(in) :: first, count
    real(dp), intent(out) :: values(0:*)
    real(dp), pointer :: of_real(:), of_imaginary(:)
    integer(ik) :: done, run, reals

    if (self%signal_components == 1) then
      call read_method_row(self%plan%method, self%plan%spec, self%states(1), thread, row, first, count, values)
    else
      of_real => spare_chunk(self, thread, real_part_slot)
      of_imaginary => spare_chunk(self, thread, imaginary_part_slot)
      do done = 0, count - 1, chunk
        run = min(chunk, count - done)
        call read_method_row(self%plan%method, self%plan%spec, self%states(1), thread, row, first + done, run, of_real)
        call read_method_row(self%plan%method, self%plan%spec, self%states(2), thread, row, first + done, run, of_imaginary)
        call join_components(self%plan%spec%components, run, of_real, of_imaginary, values(2*done))
      end do
    end if
    reals = coefficient_components(self%plan, self%signal_components)*count
    if (is_rescaled(self)) values(:reals - 1) = self%unit*values(:reals - 1)
  end subroutine read_row

  !> A complex signal's coefficients, from those of its real and imaginary parts.
  pure subroutine join_components(components, count, of_real, of_imaginary, values)
    integer(ik), intent(in) :: components, count
    real(dp), intent(in) :: of_real(components*count), of_imaginary(components*count)
    real(dp), intent(out) :: values(2*count)

    if (components == 1) then
      values(1::2) = of_real
      values(2::2) = of_imaginary
    else
      values(1::2) = of_real(1::2) - of_imaginary(2::2)
      values(2::2) = of_real(2::2) + of_imaginary(1::2)
    end if
  end subroutine join_components

  !> Whole rows that can share their work, straight into columns of the result.
  subroutine write_rows(self, thread, rows, columns, result)
    type(row_reader), intent(in) :: self
    integer, intent(in) :: thread, rows(:), columns(:)
    real(dp), intent(inout) :: result(coefficient_components(self%plan, self%signal_components)*self%plan%spec%positions, *)
    logical :: needs_no_change
    integer :: j

    needs_no_change = self%signal_components == 1 .and. self%plan%spec%hop == 1 .and. .not. is_rescaled(self)
    if (makes_whole_rows(self%plan%method) .and. needs_no_change) then
      call make_whole_rows(self%plan%method, self%plan%spec, self%states(1), thread, rows, columns, result)
    else
      do j = 1, size(rows)
        call read_row(self, thread, rows(j), 0_ik, self%plan%spec%positions, result(1, columns(j)))
      end do
    end if
  end subroutine write_rows

  !> As read_row, with an imaginary part even if the coefficients are real.
  subroutine read_complex(self, thread, row, first, count, values)
    type(row_reader), intent(in) :: self
    integer, intent(in) :: thread, row
    integer(ik), intent(in) :: first, count
    real(dp), intent(out) :: values(2*count)
    integer(ik) :: i

    call read_row(self, thread, row, first, count, values)
    if (coefficient_components(self%plan, self%signal_components) == 2) return
    ! From the end, so that no value is overwritten before it has moved.
    do i = count, 1, -1
      values(2*i - 1:2*i) = (/values(i), 0.0_dp/)
    end do
  end subroutine read_complex

end module fortcwt_rows
