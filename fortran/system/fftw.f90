!> Access to FFTW. Fortran 2003, because it calls C.
!>
!> Plans are made with FFTW_ESTIMATE, which is quick and gives the same numbers on every run.
!> They run on arrays from fortcwt_memory, whose alignment is the planned one.
module fortcwt_fftw
  ! allow(C121)
  use, intrinsic :: iso_c_binding  ! fftw3.f03 needs most of it
  use fortcwt_kinds, only: dp, ik
  use fortcwt_memory, only: allocate_in, buffer, pool, release
  use fortcwt_platform, only: has_memory
  use fortcwt_tuning, only: longest_complex_out_of_place, longest_real_out_of_place
  use fortcwt_vectors, only: copy
  implicit none
  private
  public :: plan_fft, plan_real_box, destroy_ffts, run_fft, run_real_fft, is_smooth, smooth_size

  include "fftw3.f03"

  !> Forward transforms carry exp(-i k x); none is normalised.
  integer, parameter, public :: forward = 1, backward = 2, real_forward = 3, real_backward = 4

  type, public :: fft
    type(c_ptr) :: handle = c_null_ptr
    !> Its points in all; and for a real box, those on each axis but the fastest.
    integer(ik) :: length = 0, slower(2) = 1
    integer :: direction = 0
    !> Long transforms are faster in place. They save a copy if given the same array twice.
    logical :: in_place = .false.
    type(fft), pointer :: next => null()
  end type fft

  !> Owns FFTW plans, one for each length and direction.
  type, public :: fft_store
    type(fft), pointer :: newest => null()
    logical :: failed = .false.
    !> The most that FFTW itself may allocate while one of these plans runs.
    real(dp) :: running_bytes = 0
  end type fft_store

  interface
    subroutine lock_planner() bind(c, name="fortcwt_lock_planner")
      implicit none
    end subroutine lock_planner

    subroutine unlock_planner() bind(c, name="fortcwt_unlock_planner")
      implicit none
    end subroutine unlock_planner
  end interface

contains

  !> Whether FFTW is quick at this length: no prime factor above 7, nor very many odd ones.
  pure logical function is_smooth(length)
    integer(ik), intent(in) :: length
    integer(ik), parameter :: most_odd_factors = 3_ik**14*5_ik**9*7_ik**6
    integer(ik) :: power_of_two

    power_of_two = iand(length, -length)
    is_smooth = mod(most_odd_factors, length/power_of_two) == 0
  end function is_smooth

  !> A quick even length, no less than least and under a third more. Factors of 3 are left out:
  !> estimated plans for them take up to twice as long.
  pure integer(ik) function smooth_size(least)
    integer(ik), intent(in) :: least
    integer(ik), parameter :: odd_parts(3) = [1, 5, 25]
    integer(ik) :: candidate
    integer :: i

    smooth_size = huge(least)
    do i = 1, size(odd_parts)
      candidate = 2*odd_parts(i)
      do while (candidate < least)
        candidate = 2*candidate
      end do
      smooth_size = min(smooth_size, candidate)
    end do
  end function smooth_size

  !> Finds or makes a plan. Failure marks the store.
  subroutine plan_fft(store, length, direction, plan)
    type(fft_store), intent(inout) :: store
    integer(ik), intent(in) :: length
    integer, intent(in) :: direction
    type(fft), intent(out) :: plan
    type(fft), pointer :: known

    known => store%newest
    do while (associated(known))
      if (known%length == length .and. known%direction == direction .and. all(known%slower == 1)) then
        plan = known
        return
      end if
      known => known%next
    end do

    if (.not. store%failed) call add_plan(store, [length, 1_ik, 1_ik], direction)
    if (.not. store%failed) plan = store%newest
  end subroutine plan_fft

  !> Makes a real plan over three axes, fastest first. Its modes lack the negative half of the first. Failure marks the store.
  subroutine plan_real_box(store, lengths, direction, plan)
    type(fft_store), intent(inout) :: store
    integer(ik), intent(in) :: lengths(3)
    integer, intent(in) :: direction
    type(fft), intent(out) :: plan

    if (.not. store%failed) call add_plan(store, lengths, direction)
    if (.not. store%failed) plan = store%newest
  end subroutine plan_real_box

  !> Makes a plan, as the store's newest.
  subroutine add_plan(store, lengths, direction)
    type(fft_store), intent(inout) :: store
    integer(ik), intent(in) :: lengths(3)
    integer, intent(in) :: direction
    !> What FFTW may allocate: for the planner itself; and for each point, its twiddle factors, or with a large prime factor
    !> the tables of Bluestein's or Rader's algorithm too.
    real(dp), parameter :: planner_bytes = 1.0e6_dp, smooth_point_bytes = 24, rough_point_bytes = 200
    type(fft), pointer :: added
    real(dp) :: bytes
    integer :: failure

    bytes = merge(smooth_point_bytes, rough_point_bytes, is_smooth(lengths(1)))*real(sum(lengths), dp)
    store%failed = .not. has_memory(bytes + planner_bytes)
    if (store%failed) return
    allocate (added, stat=failure)
    store%failed = failure /= 0
    if (store%failed) return

    added = fft(length=product(lengths), slower=lengths(2:), direction=direction, next=store%newest)
    added%in_place = all(added%slower == 1) .and. is_faster_in_place(added%length, direction)
    store%newest => added
    store%running_bytes = max(store%running_bytes, bytes/2)
    call make_handle(added)
    store%failed = .not. c_associated(added%handle)
  end subroutine add_plan

  pure logical function is_faster_in_place(length, direction)
    integer(ik), intent(in) :: length
    integer, intent(in) :: direction

    if (direction == forward .or. direction == backward) then
      is_faster_in_place = length > longest_complex_out_of_place
    else
      is_faster_in_place = length > longest_real_out_of_place
    end if
  end function is_faster_in_place

  !> Asks FFTW for the plan, under the lock.
  subroutine make_handle(plan)
    type(fft), intent(inout) :: plan
    integer(c_int), parameter :: flags = ior(FFTW_ESTIMATE, FFTW_DESTROY_INPUT)
    type(fftw_iodim64) :: dimensions(3)
    integer(c_int) :: rank
    type(pool) :: memory
    type(buffer) :: from, to

    ! Estimating reads only the arrays' addresses, so short stand-ins will do.
    call allocate_in(memory, from, 4_ik)
    call allocate_in(memory, to, 4_ik)
    if (.not. memory%failed) then
      if (plan%in_place) to = from
      call list_dimensions(plan, dimensions, rank)
      call lock_planner()
      select case (plan%direction)
      case (real_forward)
        plan%handle = fftw_plan_guru64_dft_r2c(rank, dimensions, 0, dimensions, from%r, to%z, flags)
      case (real_backward)
        plan%handle = fftw_plan_guru64_dft_c2r(rank, dimensions, 0, dimensions, from%z, to%r, flags)
      case (forward, backward)
        plan%handle = fftw_plan_guru64_dft(rank, dimensions, 0, dimensions, from%z, to%z, &
                                           merge(FFTW_FORWARD, FFTW_BACKWARD, plan%direction == forward), flags)
      case default
        ! The handle stays null, which the caller takes for failure.
      end select
      call unlock_planner()
    end if
    call release(memory)
  end subroutine make_handle

  !> FFTW takes the axes slowest first, each with its length and its strides in the input and the output.
  pure subroutine list_dimensions(plan, dimensions, rank)
    type(fft), intent(in) :: plan
    type(fftw_iodim64), intent(out) :: dimensions(3)
    integer(c_int), intent(out) :: rank
    integer(ik) :: fastest, strides(2)
    integer :: axis

    fastest = plan%length/product(plan%slower)
    strides = [fastest, fastest/2 + 1]
    if (plan%direction == real_backward) strides = strides(2:1:-1)
    rank = 0
    do axis = 2, 1, -1
      if (plan%slower(axis) == 1) cycle
      rank = rank + 1
      dimensions(rank) = fftw_iodim64(plan%slower(axis), strides(1)*product(plan%slower(:axis - 1)), &
                                      strides(2)*product(plan%slower(:axis - 1)))
    end do
    rank = rank + 1
    dimensions(rank) = fftw_iodim64(fastest, 1, 1)
  end subroutine list_dimensions

  !> Frees every plan of the store, which can then be used again.
  subroutine destroy_ffts(store)
    type(fft_store), intent(inout) :: store
    type(fft), pointer :: gone

    do while (associated(store%newest))
      gone => store%newest
      store%newest => gone%next
      call lock_planner()
      if (c_associated(gone%handle)) call fftw_destroy_plan(gone%handle)
      call unlock_planner()
      deallocate (gone)
    end do
    store = fft_store()
  end subroutine destroy_ffts

  !> Runs a complex plan from one array into another, destroying the first.
  subroutine run_fft(plan, from, to)
    type(fft), intent(in) :: plan
    complex(dp), intent(inout), target :: from(*), to(*)

    if (plan%in_place) then
      call move(2*plan%length, c_loc(from), c_loc(to))
      call fftw_execute_dft(plan%handle, to, to)
    else
      call fftw_execute_dft(plan%handle, from, to)
    end if
  end subroutine run_fft

  !> Runs a real plan in its own direction, destroying its input.
  subroutine run_real_fft(plan, samples, modes)
    type(fft), intent(in) :: plan
    real(dp), intent(inout), target :: samples(*)
    complex(dp), intent(inout), target :: modes(*)
    real(dp), pointer :: reals(:)

    ! The reals that FFTW sees. In place, they lie in the array of the modes.
    call c_f_pointer(merge(c_loc(modes), c_loc(samples), plan%in_place), reals, [plan%length])
    if (plan%direction == real_forward) then
      call move(plan%length, c_loc(samples), c_loc(reals(1)))
      call fftw_execute_dft_r2c(plan%handle, reals, modes)
    else
      call fftw_execute_dft_c2r(plan%handle, modes, reals)
      call move(plan%length, c_loc(reals(1)), c_loc(samples))
    end if
  end subroutine run_real_fft

  !> Copies count reals, unless they are in place already.
  subroutine move(count, from, to)
    integer(ik), intent(in) :: count
    type(c_ptr), intent(in) :: from, to
    real(dp), pointer :: original(:), duplicate(:)

    if (c_associated(from, to)) return
    call c_f_pointer(from, original, [count])
    call c_f_pointer(to, duplicate, [count])
    call copy(count, original, duplicate)
  end subroutine move
end module fortcwt_fftw
