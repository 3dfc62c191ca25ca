!> The rows of one signal's transform, on demand, whatever the method.
!>
!> The methods know only real signals. A complex one is two of those, joined here.
module fortcwt_rows
  use fortcwt_kinds, only: dp, ik
  use fortcwt_auto, only: allocate_auto_analysis, auto_analyse, auto_analysis, auto_open_row, auto_read_row, is_plain_row
  use fortcwt_boundaries, only: zero
  use fortcwt_fft, only: fft_read_row
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_numbers, only: copy
  use fortcwt_options, only: auto, fft, v97
  use fortcwt_partial_dft, only: allocate_workspace, dft_workspace
  use fortcwt_plans, only: plan_data, signal_weight
  use fortcwt_platform, only: has_memory, usable_threads
  use fortcwt_specification, only: chunk
  use fortcwt_spline_sums, only: allocate_sums_worker, spline_coefficients, spline_length, spline_sums_row, sums_worker
  use fortcwt_status, only: cwt_out_of_memory
  use fortcwt_strategies, only: in_band
  use fortcwt_v97, only: allocate_v97_worker, v97_rows, v97_worker
  implicit none
  private
  public :: threads_for, all_finite, open_reader, close_reader, load_signal, read_row, write_rows, coefficient_components

  type, public :: analysis
    real(dp), pointer :: samples(:) => null(), spline(:) => null()
    type(auto_analysis) :: spectral
  end type analysis

  type, public :: worker
    integer :: row = 0
    integer(ik) :: frame = -1
    !> The open row at every sample, for methods that make whole rows.
    real(dp), pointer :: whole(:) => null()
    type(v97_worker) :: pyramid
    type(sums_worker) :: sums
  end type worker

  !> The working memory of one call.
  type, public :: row_reader
    type(plan_data), pointer :: plan => null()
    integer :: threads = 1, signal_components = 1
    type(analysis) :: analyses(2)
    !> For each thread and each part of the signal.
    type(worker), pointer :: workers(:, :) => null()
    type(dft_workspace), pointer :: workspaces(:, :, :) => null()
    type(pool) :: memory
  end type row_reader

contains

  !> The threads to start for so many rows. Small jobs are over before a team could wake.
  integer function threads_for(plan, rows)
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: rows
    real(dp), parameter :: least_work = 16384

    threads_for = usable_threads(plan%options%threads, int(min(real(min(rows, 65536_ik), dp), rows/least_work*plan%spec%n)))
  end function threads_for

  pure logical function all_finite(count, values)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: values(count)
    integer(ik) :: i, carries

    ! Adding 1 to an exponent of all ones carries out of it. Working on the bits
    ! vectorises, and raises no floating-point exception in a host that traps them.
    carries = 0
    do i = 1, count
      carries = ior(carries, ibits(transfer(values(i), 0_ik), 52, 11) + 1)
    end do
    all_finite = .not. btest(carries, 11)
  end function all_finite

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
    integer :: component, thread

    self%plan => plan
    self%threads = threads
    self%signal_components = signal_components
    allocate (self%workers(threads, signal_components), self%workspaces(2, threads, signal_components), stat=status)
    self%memory%failed = status /= 0
    do component = 1, signal_components
      if (self%memory%failed) exit
      call allocate_in(self%memory, self%analyses(component)%samples, 0_ik, plan%spec%n - 1)
      if (any(plan%method == (/auto, fft/))) then
        call allocate_auto_analysis(plan%spectral, first_row, last_row, self%memory, self%analyses(component)%spectral)
      else if (plan%method /= v97) then
        call allocate_in(self%memory, self%analyses(component)%spline, 0_ik, spline_length(plan%spec) - 1)
      end if
      do thread = 1, threads
        call allocate_worker(plan, self%memory, self%workers(thread, component), self%workspaces(:, thread, component))
      end do
    end do
    status = pool_status(self%memory)
    if (plan%ffts%running_bytes <= 0) return
    if (.not. has_memory(threads*(plan%ffts%running_bytes + 1.0e6_dp))) status = cwt_out_of_memory
  end subroutine open_reader

  subroutine allocate_worker(plan, memory, self, workspaces)
    type(plan_data), intent(in) :: plan
    type(pool), intent(inout) :: memory
    type(worker), intent(inout) :: self
    type(dft_workspace), intent(out) :: workspaces(2)

    if (any(plan%method == (/auto, fft/))) then
      call allocate_workspace(plan%workspaces(1), memory, workspaces(1))
      call allocate_workspace(plan%workspaces(2), memory, workspaces(2))
      return
    end if
    call allocate_in(memory, self%whole, 0_ik, plan%spec%components*plan%spec%n - 1)
    if (plan%method == v97) then
      call allocate_v97_worker(plan%pyramid, plan%spec, memory, self%pyramid)
    else
      call allocate_sums_worker(plan%sums, plan%spec, memory, self%sums)
    end if
  end subroutine allocate_worker

  subroutine close_reader(self)
    type(row_reader), intent(inout) :: self

    call release(self%memory)
    if (associated(self%workers)) deallocate (self%workers)
    if (associated(self%workspaces)) deallocate (self%workspaces)
  end subroutine close_reader

  !> Does the work that all rows of a signal share. Read no row once the call is cancelled.
  subroutine load_signal(self, signal, monitor)
    type(row_reader), intent(inout) :: self
    real(dp), intent(in) :: signal(self%signal_components, *)
    integer(ik), intent(in) :: monitor(2)
    type(plan_data), pointer :: plan
    integer :: component

    plan => self%plan
    self%workers%row = 0
    self%workers%pyramid%level = -1
    self%workers%sums%is_whole = .false.
    do component = 1, self%signal_components
      if (is_cancelled(monitor)) return
      call take_component(self%analyses(component)%samples)
      if (any(plan%method == (/auto, fft/))) then
        call auto_analyse(plan%spectral, plan%spec, self%analyses(component)%samples, self%workspaces(:, :, component), monitor, &
                          self%analyses(component)%spectral)
      else if (plan%method /= v97) then
        call spline_coefficients(plan%spec, self%analyses(component)%samples, self%analyses(component)%spline)
      end if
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
      call read_component(self, thread, 1, row, first, count, values)
      return
    end if
    do done = 0, count - 1, chunk
      run = min(chunk, count - done)
      call read_component(self, thread, 1, row, first + done, run, of_real)
      call read_component(self, thread, 2, row, first + done, run, of_imaginary)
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

  subroutine read_component(self, thread, component, row, first, count, values)
    type(row_reader), intent(in) :: self
    integer, intent(in) :: thread, component, row
    integer(ik), intent(in) :: first, count
    real(dp), intent(out) :: values(self%plan%spec%components, count)
    type(plan_data), pointer :: plan
    type(worker), pointer :: state

    plan => self%plan
    state => self%workers(thread, component)
    if (.not. any(plan%method == (/auto, fft/))) then
      if (state%row /= row) call make_whole_rows(self, thread, component, (/row/), (/1/), state%whole)
      state%row = row
      call keep_every_hop(state%whole)
      return
    end if
    if (state%row /= row) then
      call auto_open_row(plan%spectral, plan%spec, self%analyses(component)%spectral, row, self%workspaces(in_band, thread, &
          component))
      state%row = row
      state%frame = -1
    end if
    if (is_plain_row(plan%spectral, row)) then
      state%whole => fft_read_row(plan%spectral%plain, self%workspaces(in_band, thread, component))
      call keep_every_hop(state%whole)
    else
      call auto_read_row(plan%spectral, plan%spec, self%analyses(component)%spectral, row, self%workspaces(:, thread, component), &
                         state%frame, first, count, values)
    end if

  contains

    subroutine keep_every_hop(whole)
      real(dp), intent(in) :: whole(plan%spec%components, 0:*)

      if (plan%spec%hop == 1) then
        call copy(plan%spec%components*count, whole(1, first), values)
      else
        values = whole(:, first*plan%spec%hop:(first + count - 1)*plan%spec%hop:plan%spec%hop)
      end if
    end subroutine keep_every_hop
  end subroutine read_component

  subroutine make_whole_rows(self, thread, component, rows, columns, result)
    type(row_reader), intent(in) :: self
    integer, intent(in) :: thread, component, rows(:), columns(:)
    real(dp), intent(inout) :: result(self%plan%spec%components*self%plan%spec%n, *)
    type(worker), pointer :: state

    state => self%workers(thread, component)
    if (self%plan%method == v97) then
      call v97_rows(self%plan%pyramid, self%plan%spec, self%analyses(component)%samples, state%pyramid, rows, columns, result)
    else
      call spline_sums_row(self%plan%sums, self%plan%spec, self%analyses(component)%spline, state%sums, rows(1), &
                           result(1, columns(1)))
    end if
  end subroutine make_whole_rows

  !> Whole rows, straight into columns of the result. Only V97 takes several, all of one level.
  subroutine write_rows(self, thread, rows, columns, result)
    type(row_reader), intent(in) :: self
    integer, intent(in) :: thread, rows(:), columns(:)
    real(dp), intent(inout) :: result(coefficient_components(self%plan, self%signal_components)*self%plan%spec%positions, *)
    integer :: j

    if (any(self%plan%method == (/auto, fft/)) .or. self%signal_components == 2 .or. self%plan%spec%hop > 1) then
      do j = 1, size(rows)
        call read_row(self, thread, rows(j), 0_ik, self%plan%spec%positions, result(1, columns(j)))
      end do
    else
      call make_whole_rows(self, thread, 1, rows, columns, result)
    end if
  end subroutine write_rows
end module fortcwt_rows
