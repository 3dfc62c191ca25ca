!> The tuned loops, compiled for AVX2 with FMA.
module fortcwt_kernels_avx2
  use fortcwt_kinds, only: dp, ik, ln2, pi
  use fortcwt_kernel_constants, only: group_span, inverse_factorials, most_taps, rounder
  implicit none
  private
  public :: fir, sparse_fir, upsample, dot, multiply, recur, exponentiate, square_sines, add_gaussians, rotations

  integer, parameter :: lanes = 4

contains

  include "loops.inc"
  include "functions.inc"
end module fortcwt_kernels_avx2
