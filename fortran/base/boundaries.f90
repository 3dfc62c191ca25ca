!> How a record continues beyond its ends. Every method extends through this module.
module fortcwt_boundaries
  use fortcwt_kinds, only: dp, ik
  implicit none
  private
  public :: extend, image_within, natural_period

  integer, parameter, public :: symmetric = 1, periodic = 2, zero = 3
  character(len=9), parameter, public :: boundary_names(3) = (/"symmetric", "periodic ", "zero     "/)

contains

  !> The period of n samples under a periodic or symmetric boundary.
  pure integer(ik) function natural_period(n, boundary)
    integer(ik), intent(in) :: n
    integer, intent(in) :: boundary

    natural_period = merge(n, 2*n, boundary == periodic)
  end function natural_period

  !> The sample of a periodic or symmetric record, from 0, that any position repeats.
  elemental integer(ik) function image_within(position, n, boundary) result(image)
    integer(ik), intent(in) :: position, n
    integer, intent(in) :: boundary

    image = modulo(position, natural_period(n, boundary))
    image = min(image, 2*n - 1 - image)
  end function image_within

  !> Copies count samples of the extended record, from position first, which may lie anywhere.
  pure subroutine extend(record, n, boundary, first, count, piece)
    integer(ik), intent(in) :: n, first, count
    real(dp), intent(in) :: record(0:n - 1)
    integer, intent(in) :: boundary
    real(dp), intent(out) :: piece(0:count - 1)
    integer(ik) :: done, at, run

    ! Each turn copies one run: of the record, of its mirror image, or of zeros.
    done = 0
    do while (done < count)
      at = first + done
      if (boundary /= zero) at = modulo(at, natural_period(n, boundary))
      run = count - done
      if (at >= 0 .and. at < n) then
        run = min(run, n - at)
        piece(done:done + run - 1) = record(at:at + run - 1)
      else if (boundary == symmetric) then
        at = 2*n - 1 - at
        run = min(run, at + 1)
        piece(done:done + run - 1) = record(at:at - run + 1:-1)
      else
        if (at < 0) run = min(run, -at)
        piece(done:done + run - 1) = 0
      end if
      done = done + run
    end do
  end subroutine extend
end module fortcwt_boundaries
