!> Runs of unit complex numbers. Their phases are carried as whole numbers, so they stay exact
!> however many turns they have made.
module fortcwt_phases
  use fortcwt_kinds, only: dp, ik
  use fortcwt_kernels, only: rotations
  implicit none
  private
  public :: phase_run

contains

  !> exp(2 pi i (linear n + quadratic n**2) / whole), for count values of n from first.
  pure subroutine phase_run(variant, linear, quadratic, whole, first, count, values)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: linear, quadratic, whole, first, count
    complex(dp), intent(out) :: values(0:count - 1)
    integer(ik), parameter :: batch = 256
    real(dp) :: turns(0:batch - 1)
    integer(ik) :: phase, step, bend, at, i

    phase = times(modulo(linear + times(quadratic, first), whole), first)
    step = modulo(linear + times(quadratic, 2*first + 1), whole)
    bend = modulo(2*quadratic, whole)
    do at = 0, count - 1, batch
      do i = 0, min(batch, count - at) - 1
        turns(i) = real(phase, dp)/whole
        phase = phase + step - merge(whole, 0_ik, phase + step >= whole)
        step = step + bend - merge(whole, 0_ik, step + bend >= whole)
      end do
      call rotations(variant, min(batch, count - at), turns, values(at))
    end do

  contains

    !> modulo(a b, whole), by doubling and adding, which cannot overflow.
    pure integer(ik) function times(a, b) result(total)
      integer(ik), intent(in) :: a, b
      integer(ik) :: addend
      integer :: bit

      addend = modulo(sign(1_ik, b)*a, whole)
      total = 0
      do bit = exponent(real(b, dp)) - 1, 0, -1
        total = modulo(2*total + merge(addend, 0_ik, btest(abs(b), bit)), whole)
      end do
    end function times
  end subroutine phase_run
end module fortcwt_phases
