!> FFTCWT (the paper's section 3.1): one forward transform, then a product and an inverse per scale.
module fortcwt_fft
  use fortcwt_kinds, only: dp, ik
  use fortcwt_boundaries, only: extend
  use fortcwt_circulant, only: circulant, circulant_gains, circulant_modes, create_circulant
  use fortcwt_fftw, only: fft, fft_store, plan_fft, real_forward, run_real_fft
  use fortcwt_memory, only: claim, pool, release
  use fortcwt_partial_dft, only: claim_room, create_partial_dft, dft_room, make_room, partial_dft, series, sum_modes
  use fortcwt_problem, only: problem
  implicit none
  private
  public :: create_fft_method, fft_analyse, fft_open_row, fft_read_row

  type, public :: fft_method
    type(circulant) :: rows
    type(fft) :: to_spectrum
    type(partial_dft) :: to_row
    !> Short signals keep their gains: row j's start at gains(starts(j)).
    complex(dp), pointer :: gains(:) => null()
    integer(ik), pointer :: starts(:) => null()
  end type fft_method

  integer(ik), parameter :: most_kept_gains = 2**18

contains

  !> Prepares the rows for which wanted is true, and adds what they need to the room.
  subroutine create_fft_method(self, task, wanted, room, memory, ffts)
    type(fft_method), intent(out) :: self
    type(problem), intent(in) :: task
    logical, intent(in) :: wanted(:)
    type(dft_room), intent(inout) :: room
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts

    call create_circulant(self%rows, task, wanted, room, memory, ffts)
    call plan_fft(ffts, self%rows%period, real_forward, self%to_spectrum)
    call create_partial_dft(self%to_row, task%variant, series(self%rows%period, 1, 0, 0, 0, task%n, task%parts), .true., &
                            memory, ffts)
    call make_room(self%to_row, room)
    if (.not. (memory%failed .or. ffts%failed)) call keep_gains(self, task, wanted, room, memory)
  end subroutine create_fft_method

  subroutine keep_gains(self, task, wanted, wishes, memory)
    type(fft_method), intent(inout) :: self
    type(problem), intent(in) :: task
    logical, intent(in) :: wanted(:)
    type(dft_room), intent(in) :: wishes
    type(pool), intent(inout) :: memory
    type(pool) :: scratch
    type(dft_room) :: room
    integer(ik) :: first, last, total
    integer :: row

    call claim(memory, self%starts, 1_ik, int(task%rows, ik))
    if (memory%failed) return
    total = 0
    do row = 1, task%rows
      if (.not. wanted(row)) cycle
      call circulant_modes(self%rows, task, row, first, last)
      self%starts(row) = total
      total = total + last - first + 1
    end do
    if (total > most_kept_gains) return

    call claim(memory, self%gains, 0_ik, total - 1)
    call claim_room(wishes, scratch, room)
    if (scratch%failed) memory%failed = .true.
    do row = 1, task%rows
      if (memory%failed .or. .not. wanted(row)) cycle
      call circulant_modes(self%rows, task, row, first, last)
      call circulant_gains(self%rows, task, row, first, last, room, self%gains(self%starts(row):))
    end do
    call release(scratch)
  end subroutine keep_gains

  !> The modes 0 to period / 2 of the extended signal.
  subroutine fft_analyse(self, task, signal, room, spectrum)
    type(fft_method), intent(in) :: self
    type(problem), intent(in) :: task
    real(dp), intent(in) :: signal(*)
    type(dft_room), intent(in) :: room
    complex(dp), intent(out) :: spectrum(*)

    call extend(signal, task%n, task%boundary, 0_ik, self%rows%period, room%grid%r)
    call run_real_fft(self%to_spectrum, room%grid%r, spectrum)
  end subroutine fft_analyse

  !> Computes a row into the room.
  subroutine fft_open_row(self, task, row, spectrum, room)
    type(fft_method), intent(in) :: self
    type(problem), intent(in) :: task
    integer, intent(in) :: row
    complex(dp), intent(in) :: spectrum(*)
    type(dft_room), intent(in) :: room
    complex(dp), pointer :: gains(:)
    integer(ik) :: first, last

    call circulant_modes(self%rows, task, row, first, last)
    if (associated(self%gains)) then
      gains => self%gains(self%starts(row):)
    else
      gains => room%gains%z
      call circulant_gains(self%rows, task, row, first, last, room, gains)
    end if
    call sum_modes(self%to_row, task%variant, first, last, gains, room, 0_ik, spectrum)
  end subroutine fft_open_row

  !> The open row at every sample.
  function fft_read_row(self, room) result(row)
    type(fft_method), intent(in) :: self
    type(dft_room), intent(in) :: room
    real(dp), pointer :: row(:)
    row => room%grid%r(self%to_row%start:)
  end function fft_read_row
end module fortcwt_fft
