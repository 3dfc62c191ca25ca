!> Eight-point Gauss-Legendre quadrature on [0, 1].
module fortcwt_quadrature
  use fortcwt_kinds, only: dp
  implicit none
  private

  !> The positive roots of the eighth Legendre polynomial, and their weights on [-1, 1].
  real(dp), parameter :: roots(4) = (/0.183434642495649804939_dp, 0.525532409916328985818_dp, &
                                      0.796666477413626739592_dp, 0.960289856497536231684_dp/)
  real(dp), parameter :: masses(4) = (/0.362683783378361982965_dp, 0.313706645877887287338_dp, &
                                       0.222381034453374470544_dp, 0.101228536290376259153_dp/)

  real(dp), parameter, public :: gauss_nodes(8) = (/1 - roots, 1 + roots/)/2
  real(dp), parameter, public :: gauss_weights(8) = (/masses, masses/)/2
end module fortcwt_quadrature
