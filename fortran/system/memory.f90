!> Aligned arrays, owned by a pool that frees them together. Fortran 2003, because it calls C.
!>
!> Fortran 95 has no allocatable components, so objects hold pointers into a pool. A failed allocation
!> marks the pool, and its owner checks that mark once, before using what it allocated.
module fortcwt_memory
  use, intrinsic :: iso_c_binding, only: c_associated, c_f_pointer, c_null_ptr, c_ptr, c_size_t
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: allocate_in, has_allocated, release, pool_status

  type :: allocation
    type(c_ptr) :: address
    type(allocation), pointer :: next
  end type allocation

  type, public :: pool
    type(allocation), pointer :: newest => null()
    logical :: failed = .false.
  end type pool

  !> One array seen both as complex numbers z(0:) and as their components r(0:).
  type, public :: buffer
    real(dp), pointer :: r(:) => null()
    complex(dp), pointer :: z(:) => null()
  end type buffer

  !> allocate_in(memory, array, first, last), or allocate_in(memory, buffer, complex_count).
  interface allocate_in
    module procedure allocate_reals, allocate_complexes, allocate_integers, allocate_flags, allocate_buffer
  end interface allocate_in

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

  !> Adds a block to the pool, or marks the pool as failed.
  logical function has_allocated(memory, count, element_bytes, address)
    type(pool), intent(inout) :: memory
    integer(ik), intent(in) :: count
    integer, intent(in) :: element_bytes
    type(c_ptr), intent(out) :: address
    type(allocation), pointer :: added
    integer :: failure

    address = c_null_ptr
    if (.not. memory%failed .and. count < 2_ik**56) then
      allocate (added, stat=failure)
      if (failure == 0) then
        address = c_allocate(int(max(count, 0_ik)*element_bytes, c_size_t))
        added%address = address
        added%next => memory%newest
        memory%newest => added
      end if
    end if
    has_allocated = c_associated(address)
    memory%failed = .not. has_allocated
  end function has_allocated

  subroutine allocate_reals(memory, array, first, last)
    type(pool), intent(inout) :: memory
    real(dp), pointer, intent(out) :: array(:)
    integer(ik), intent(in) :: first, last
    type(c_ptr) :: address

    nullify (array)
    if (.not. has_allocated(memory, last - first + 1, 8, address)) return
    call c_f_pointer(address, array, [last - first + 1])
    array(first:) => array
  end subroutine allocate_reals

  subroutine allocate_complexes(memory, array, first, last)
    type(pool), intent(inout) :: memory
    complex(dp), pointer, intent(out) :: array(:)
    integer(ik), intent(in) :: first, last
    type(buffer) :: both

    nullify (array)
    call allocate_buffer(memory, both, last - first + 1)
    if (.not. memory%failed) array(first:) => both%z
  end subroutine allocate_complexes

  subroutine allocate_integers(memory, array, first, last)
    type(pool), intent(inout) :: memory
    integer(ik), pointer, intent(out) :: array(:)
    integer(ik), intent(in) :: first, last
    type(c_ptr) :: address

    nullify (array)
    if (.not. has_allocated(memory, last - first + 1, 8, address)) return
    call c_f_pointer(address, array, [last - first + 1])
    array(first:) => array
  end subroutine allocate_integers

  subroutine allocate_flags(memory, array, first, last)
    type(pool), intent(inout) :: memory
    integer(i1), pointer, intent(out) :: array(:)
    integer(ik), intent(in) :: first, last
    type(c_ptr) :: address

    nullify (array)
    if (.not. has_allocated(memory, last - first + 1, 1, address)) return
    call c_f_pointer(address, array, [last - first + 1])
    array(first:) => array
  end subroutine allocate_flags

  subroutine allocate_buffer(memory, both, count)
    type(pool), intent(inout) :: memory
    type(buffer), intent(out) :: both
    integer(ik), intent(in) :: count
    type(c_ptr) :: address

    if (.not. has_allocated(memory, count, 16, address)) return
    call c_f_pointer(address, both%z, [count])
    call c_f_pointer(address, both%r, [2*count])
    both%z(0:) => both%z
    both%r(0:) => both%r
  end subroutine allocate_buffer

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
end module fortcwt_memory
