!> The transform that a plan stands for, in units of samples, as every method sees it.
module fortcwt_specification
  use fortcwt_kinds, only: dp, ik
  use fortcwt_shapes, only: wavelet_data
  use fortcwt_vectors, only: copy
  implicit none
  private
  public :: keep_every_hop

  !> Rows are read in pieces of this many positions, or a multiple, that start at a multiple.
  integer(ik), parameter, public :: chunk = 2048

  type, public :: specification
    type(wavelet_data) :: wavelet
    !> Samples, the step between kept positions, and how many are kept.
    integer(ik) :: n = 0, hop = 1, positions = 0
    !> Reals in a coefficient of a real signal: 2 for a complex wavelet.
    integer(ik) :: components = 1
    integer :: rows = 0, boundary = 0, variant = 0
    !> The way in which any gaps are filled, which shapes their cone of influence.
    integer :: gaps = 0
    real(dp) :: tol = 0
    !> The dimensionless scale of each row, w dx.
    real(dp), pointer :: scales(:) => null()
    !> A row's gain on the tone exp(i k n) is its factor times response(k / scale).
    real(dp), pointer :: factors(:) => null()
  end type specification

contains

  !> count kept positions of a row that is known at every sample.
  pure subroutine keep_every_hop(spec, whole, first, count, values)
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: whole(spec%components, 0:*)
    integer(ik), intent(in) :: first, count
    real(dp), intent(out) :: values(spec%components, count)

    if (spec%hop == 1) then
      call copy(spec%components*count, whole(1, first), values)
    else
      values = whole(:, first*spec%hop:(first + count - 1)*spec%hop:spec%hop)
    end if
  end subroutine keep_every_hop

end module fortcwt_specification
