!> The rows of one signal's transform, on demand, whatever the method.
!>
!> The methods know only real signals. A complex one is two of those, joined here.
module fortcwt_rows
  use fortcwt_kinds, only: dp, ik
  use fortcwt_boundaries, only: zero
  use fortcwt_dispatch, only: analyse_signal, close_method, make_whole_rows, makes_whole_rows, method_state, open_method, &
                              read_method_row
  use fortcwt_memory, only: pool, pool_status, release
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_plans, only: plan_data, signal_weight
  use fortcwt_platform, only: has_memory, usable_threads
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_out_of_memory
  use fortcwt_tuning, only: least_work
  implicit none
  private
  public :: threads_for, open_reader, close_reader, load_signal, read_row, write_rows, coefficient_components

  !> The working memory of one call.
  type, public :: row_reader
    type(plan_data), pointer :: plan => null()
    integer :: threads = 1, signal_components = 1
    !> For each component of the signal.
    type(method_state) :: states(2)
    type(pool) :: memory
  end type row_reader

contains

  !> The threads to start for so many rows. Small jobs are over before a team could wake.
  integer function threads_for(plan, rows)
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: rows

    threads_for = usable_threads(plan%options%threads, int(min(real(min(rows, 65536_ik), dp), rows/least_work*plan%spec%n)))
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
    integer :: component

    self%plan => plan
    self%threads = threads
    self%signal_components = signal_components
    do component = 1, signal_components
      call open_method(plan%method, plan%spec, first_row, last_row, threads, self%memory, self%states(component))
    end do
    status = pool_status(self%memory)
    ! The stack, too, may have to grow.
    if (.not. has_memory(threads*(plan%ffts%running_bytes + 1.0e6_dp))) status = cwt_out_of_memory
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
    do component = 1, self%signal_components
      if (is_cancelled(monitor)) return
      call take_component(self%states(component)%samples)
      call analyse_signal(plan%method, plan%spec, monitor, self%states(component))
    end do

  contains

    !> No wavelet sees the mean of a periodic extension, and an offset would only cost digits.
    subroutine take_component(samples)
      real(dp), intent(out) :: samples(plan%spec%n)
      real(dp) :: mean
      integer(ik) :: i

      mean = 0
      if (plan%spec%boundary /= zero) then
        ! Counting from the first sample makes a constant signal exactly zero.
        !$omp simd reduction(+:mean)
        do i = 1, plan%spec%n
          mean = mean + (signal(component, i) - signal(component, 1))
        end do
        mean = signal(component, 1) + mean/plan%spec%n
      end if
      samples = (signal(component, :plan%spec%n) - mean)*signal_weight(plan, self%signal_components)
    end subroutine take_component
  end subroutine load_signal

  !> count coefficients of a row, from a kept position that is a multiple of chunk.
  !> It is cheapest to read a row from left to right, and rows from fine to coarse.
  subroutine read_row(self, thread, row, first, count, values)
    type(row_reader), intent(in) :: self
    integer, intent(in) :: thread, row
    integer(ik), intent(in) :: first, count
    real(dp), intent(out) :: values(0:*)
    real(dp) :: of_real(0:2*chunk - 1), of_imaginary(0:2*chunk - 1)
    integer(ik) :: done, run, at, i

    if (self%signal_components == 1) then
      call read_method_row(self%plan%method, self%plan%spec, self%states(1), thread, row, first, count, values)
      return
    end if
    do done = 0, count - 1, chunk
      run = min(chunk, count - done)
      call read_method_row(self%plan%method, self%plan%spec, self%states(1), thread, row, first + done, run, of_real)
      call read_method_row(self%plan%method, self%plan%spec, self%states(2), thread, row, first + done, run, of_imaginary)
      do i = 0, run - 1
        at = 2*(done + i)
        if (self%plan%spec%components == 1) then
          values(at) = of_real(i)
          values(at + 1) = of_imaginary(i)
        else
          values(at) = of_real(2*i) - of_imaginary(2*i + 1)
          values(at + 1) = of_real(2*i + 1) + of_imaginary(2*i)
        end if
      end do
    end do
  end subroutine read_row

  !> Whole rows that can share their work, straight into columns of the result.
  subroutine write_rows(self, thread, rows, columns, result)
    type(row_reader), intent(in) :: self
    integer, intent(in) :: thread, rows(:), columns(:)
    real(dp), intent(inout) :: result(coefficient_components(self%plan, self%signal_components)*self%plan%spec%positions, *)
    integer :: j

    if (.not. makes_whole_rows(self%plan%method) .or. self%signal_components == 2 .or. self%plan%spec%hop > 1) then
      do j = 1, size(rows)
        call read_row(self, thread, rows(j), 0_ik, self%plan%spec%positions, result(1, columns(j)))
      end do
    else
      call make_whole_rows(self%plan%method, self%plan%spec, self%states(1), thread, rows, columns, result)
    end if
  end subroutine write_rows
end module fortcwt_rows
