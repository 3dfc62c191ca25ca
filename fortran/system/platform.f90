!> What the core asks of the system: its processor, its memory, its threads and erfc. Fortran 2003, because it calls C.
module fortcwt_platform
  use, intrinsic :: iso_c_binding, only: c_double, c_int, c_size_t
  use fortcwt_kinds, only: dp
!$ use omp_lib, only: omp_get_max_threads, omp_get_num_procs, omp_get_thread_num, omp_set_num_threads
  implicit none
  private
  public :: kernel_variant, has_memory, default_threads, set_default_threads, usable_threads, this_thread, c_erfc

  interface
    !> The variant of the kernels to run on this processor.
    integer(c_int) function kernel_variant() bind(c, name="fortcwt_kernel_variant")
      import :: c_int
      implicit none
    end function kernel_variant

    integer(c_int) function c_has_memory(bytes) bind(c, name="fortcwt_has_memory")
      import :: c_int, c_size_t
      implicit none
      integer(c_size_t), intent(in), value :: bytes
    end function c_has_memory

    integer(c_int) function startable_threads(wanted) bind(c, name="fortcwt_startable_threads")
      import :: c_int
      implicit none
      integer(c_int), intent(in), value :: wanted
    end function startable_threads

    integer(c_int) function is_forked() bind(c, name="fortcwt_is_forked")
      import :: c_int
      implicit none
    end function is_forked

    !> Fortran 95 has no erfc of its own.
    pure real(c_double) function c_erfc(x) bind(c, name="erfc")
      import :: c_double
      implicit none
      real(c_double), intent(in), value :: x
    end function c_erfc
  end interface

contains

  !> Whether so many more bytes could be had now. FFTW and OpenMP end the process when their own
  !> allocations fail, so we ask on their behalf before calling them.
  logical function has_memory(bytes)
    real(dp), intent(in) :: bytes
    !> No machine holds so many, and below it they fit in an integer.
    real(dp), parameter :: too_many = 1.0e18_dp

    has_memory = bytes < too_many
    if (has_memory) has_memory = c_has_memory(int(bytes, c_size_t) + 1) /= 0
  end function has_memory

  !> The team that OpenMP would give the calling thread.
  integer function default_threads()
    default_threads = 1
!$  default_threads = omp_get_max_threads()
  end function default_threads

  subroutine set_default_threads(threads)
    integer, intent(in) :: threads

!$  call omp_set_num_threads(threads)
  end subroutine set_default_threads

  !> How many threads to start for so many tasks; 0 wanted means OpenMP's default.
  integer function usable_threads(wanted, tasks) result(threads)
    integer, intent(in) :: wanted, tasks
    !> The address space that a new thread takes: by default 8 MB of stack, and 64 MB for glibc's arena.
    real(dp), parameter :: stack_and_heap = 80.0e6_dp

    threads = default_threads()
!$  if (wanted > 0) threads = min(wanted, max(threads, omp_get_num_procs()))
    threads = max(1, min(threads, tasks))
    ! A forked child inherits OpenMP's pool without its threads, and would wait for them forever.
    if (is_forked() /= 0) threads = 1
    do while (threads > 1)
      if (has_memory(threads*stack_and_heap)) exit
      threads = threads/2
    end do
    if (threads > 1) threads = startable_threads(threads)
  end function usable_threads

  !> This thread's number in the innermost team, from 1.
  integer function this_thread()
    this_thread = 1
!$  this_thread = omp_get_thread_num() + 1
  end function this_thread
end module fortcwt_platform
