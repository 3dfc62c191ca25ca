!> Limits and constants that all kernel variants share.
module fortcwt_kernel_constants
  use fortcwt_kinds, only: dp, ik
  implicit none
  private

  !> The most samples of a tap group that one call of sparse_fir reads: 7 more than its outputs.
  integer(ik), parameter, public :: group_span = 264
  !> The most taps that upsample takes.
  integer(ik), parameter, public :: most_taps = 16
  !> Sums under a Gaussian window: the series that are summed, the terms of a box's polynomial, the nodes that a box
  !> touches, and the samples and positions that are held at once.
  integer(ik), parameter, public :: window_sums = 10, box_terms = 16, box_nodes = 48, held_samples = 2056, held_positions = 264
  !> The numbers that fit_waves gives for each position.
  integer(ik), parameter, public :: fit_parts = 7
  !> The zeros that must follow the taps of hermitian_fir, and how far beyond its taps and outputs it may read.
  integer(ik), parameter, public :: tap_padding = 8, fir_overrun = 64
  !> Adding this and taking it away again rounds to a whole number.
  real(dp), parameter, public :: rounder = 1.5_dp*2.0_dp**52
  real(dp), parameter, public :: inverse_factorials(0:21) = 1/(/ &
    1.0_dp, 1.0_dp, 2.0_dp, 6.0_dp, 24.0_dp, 120.0_dp, 720.0_dp, 5040.0_dp, 40320.0_dp, 362880.0_dp, &
    3628800.0_dp, 39916800.0_dp, 479001600.0_dp, 6227020800.0_dp, 87178291200.0_dp, 1307674368000.0_dp, &
    20922789888000.0_dp, 355687428096000.0_dp, 6402373705728000.0_dp, 121645100408832000.0_dp, &
    2432902008176640000.0_dp, 51090942171709440000.0_dp/)
end module fortcwt_kernel_constants
