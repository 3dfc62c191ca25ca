!> Aligned arrays, owned by a pool that frees them together. Fortran 2003, because it calls C.
!>
!> Fortran 95 has no allocatable components, so objects hold pointers into a pool. A failed claim
!> marks the pool, and its owner checks that mark once, before using what it claimed.
module fortcwt_memory
  use, intrinsic :: iso_c_binding, only: c_associated, c_f_pointer, c_loc, c_null_ptr, c_ptr, c_size_t
  use fortcwt_kinds, only: dp, ik
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: claim, release, pool_status, as_reals

  type :: allocation
    type(c_ptr) :: address
    type(allocation), pointer :: next
  end type allocation

  type, public :: pool
    type(allocation), pointer :: newest => null()
    logical :: failed = .false.
  end type pool

  !> One array seen both as complex numbers z(0:) and as their parts r(0:).
  type, public :: buffer
    real(dp), pointer :: r(:) => null()
    complex(dp), pointer :: z(:) => null()
  end type buffer

  !> claim(memory, array, first, last), or claim(memory, buffer, complex_count).
  interface claim
    module procedure claim_reals, claim_complexes, claim_integers, claim_buffer
  end interface claim

  interface
    type(c_ptr) function c_allocate(bytes) bind(c, name="fortcwt_allocate")
      import :: c_ptr, c_size_t
      implicit none
      integer(c_size_t), intent(in), value :: bytes
    end function c_allocate

    subroutine c_free(address) bind(c, name="free")
      import :: c_ptr
      implicit none
      type(c_ptr), intent(in), value :: address
    end subroutine c_free
  end interface

contains

  logical function claimed(memory, count, element_bytes, address)
    type(pool), intent(inout) :: memory
    integer(ik), intent(in) :: count
    integer, intent(in) :: element_bytes
    type(c_ptr), intent(out) :: address
    type(allocation), pointer :: added
    integer :: problem

    address = c_null_ptr
    if (.not. memory%failed .and. count < 2_ik**56) then
      allocate (added, stat=problem)
      if (problem == 0) then
        address = c_allocate(int(max(count, 0_ik)*element_bytes, c_size_t))
        added%address = address
        added%next => memory%newest
        memory%newest => added
      end if
    end if
    claimed = c_associated(address)
    memory%failed = .not. claimed
  end function claimed

  subroutine claim_reals(memory, array, first, last)
    type(pool), intent(inout) :: memory
    real(dp), pointer, intent(out) :: array(:)
    integer(ik), intent(in) :: first, last
    type(c_ptr) :: address

    nullify (array)
    if (.not. claimed(memory, last - first + 1, 8, address)) return
    call c_f_pointer(address, array, [last - first + 1])
    array(first:) => array
  end subroutine claim_reals

  subroutine claim_complexes(memory, array, first, last)
    type(pool), intent(inout) :: memory
    complex(dp), pointer, intent(out) :: array(:)
    integer(ik), intent(in) :: first, last
    type(buffer) :: both

    nullify (array)
    call claim_buffer(memory, both, last - first + 1)
    if (.not. memory%failed) array(first:) => both%z
  end subroutine claim_complexes

  subroutine claim_integers(memory, array, first, last)
    type(pool), intent(inout) :: memory
    integer(ik), pointer, intent(out) :: array(:)
    integer(ik), intent(in) :: first, last
    type(c_ptr) :: address

    nullify (array)
    if (.not. claimed(memory, last - first + 1, 8, address)) return
    call c_f_pointer(address, array, [last - first + 1])
    array(first:) => array
  end subroutine claim_integers

  subroutine claim_buffer(memory, both, count)
    type(pool), intent(inout) :: memory
    type(buffer), intent(out) :: both
    integer(ik), intent(in) :: count
    type(c_ptr) :: address

    if (.not. claimed(memory, count, 16, address)) return
    call c_f_pointer(address, both%z, [count])
    call c_f_pointer(address, both%r, [2*count])
    both%z(0:) => both%z
    both%r(0:) => both%r
  end subroutine claim_buffer

  !> Frees every array of the pool, which can then be used again.
  subroutine release(memory)
    type(pool), intent(inout) :: memory
    type(allocation), pointer :: gone

    do while (associated(memory%newest))
      gone => memory%newest
      memory%newest => gone%next
      call c_free(gone%address)
      deallocate (gone)
    end do
    memory%failed = .false.
  end subroutine release

  pure integer function pool_status(memory)
    type(pool), intent(in) :: memory
    pool_status = merge(cwt_out_of_memory, cwt_ok, memory%failed)
  end function pool_status

  !> The parts of count complex numbers, in place. The caller's array must be a target.
  function as_reals(values, count) result(parts)
    integer(ik), intent(in) :: count
    ! allow(missing-intent)
    complex(dp), target :: values(count)  ! it only lends its address
    real(dp), pointer :: parts(:)
    call c_f_pointer(c_loc(values), parts, [2*count])
  end function as_reals
end module fortcwt_memory
