!> The tuned loops, compiled for any processor.
module fortcwt_kernels_baseline
  use fortcwt_kinds, only: dp, ik, ln2, pi
  use fortcwt_kernel_constants, only: box_nodes, box_terms, fit_parts, group_span, held_positions, held_samples, &
                                      inverse_factorials, &
                                      most_taps, rounder, tap_padding, window_sums
  implicit none
  private
  public :: fir, sparse_fir, upsample, dot, multiply, recur, exponentiate, square_sines, add_gaussians, rotations, window_terms, &
            sum_directly, spread_box, gather_box, fit_waves, hermitian_fir, square_pairs, conjugate_dot, add_conjugate_products, &
            add_triple_products, multiply_in_place, interleave_mirrored, pair_fields, halve_fields, double_fields, &
            field_coherence, field_phase, downsample, check_finite, turn_lines, weigh_modes, count_edges, pair_modes, &
                estimate_wavenumbers

  integer, parameter :: lanes = 2

contains

  include "loops.inc"
  include "functions.inc"
  include "smoothing.inc"
  include "rows.inc"
  include "windows.inc"

end module fortcwt_kernels_baseline
