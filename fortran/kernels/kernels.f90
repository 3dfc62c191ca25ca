!> Sends each tuned loop to the chosen variant. The .inc files describe them.
module fortcwt_kernels
  use fortcwt_kinds, only: dp, ik
  use fortcwt_kernels_avx2, only: add_conjugate_products_avx2 => add_conjugate_products, add_gaussians_avx2 => add_gaussians, &
                                  add_triple_products_avx2 => add_triple_products, check_finite_avx2 => check_finite, &
                                  conjugate_dot_avx2 => conjugate_dot, dot_avx2 => dot, double_fields_avx2 => double_fields, &
                                  downsample_avx2 => downsample, exponentiate_avx2 => exponentiate, &
                                  field_coherence_avx2 => field_coherence, field_phase_avx2 => field_phase, fir_avx2 => fir, &
                                  fit_waves_avx2 => fit_waves, gather_box_avx2 => gather_box, halve_fields_avx2 => halve_fields, &
                                  hermitian_fir_avx2 => hermitian_fir, interleave_mirrored_avx2 => interleave_mirrored, &
                                  multiply_avx2 => multiply, multiply_in_place_avx2 => multiply_in_place, &
                                  pair_fields_avx2 => pair_fields, recur_avx2 => recur, rotations_avx2 => rotations, &
                                  sparse_fir_avx2 => sparse_fir, spread_box_avx2 => spread_box, square_pairs_avx2 => square_pairs, &
                                  square_sines_avx2 => square_sines, sum_directly_avx2 => sum_directly, &
                                  turn_lines_avx2 => turn_lines, upsample_avx2 => upsample, weigh_modes_avx2 => weigh_modes, &
                                  window_terms_avx2 => window_terms, count_edges_avx2 => count_edges, &
                                      pair_modes_avx2 => pair_modes, estimate_wavenumbers_avx2 => estimate_wavenumbers
  use fortcwt_kernels_avx512, only: add_conjugate_products_avx512 => add_conjugate_products, &
                                    add_gaussians_avx512 => add_gaussians, add_triple_products_avx512 => add_triple_products, &
                                    check_finite_avx512 => check_finite, conjugate_dot_avx512 => conjugate_dot, dot_avx512 => dot, &
                                    double_fields_avx512 => double_fields, downsample_avx512 => downsample, &
                                    exponentiate_avx512 => exponentiate, field_coherence_avx512 => field_coherence, &
                                    field_phase_avx512 => field_phase, fir_avx512 => fir, fit_waves_avx512 => fit_waves, &
                                    gather_box_avx512 => gather_box, halve_fields_avx512 => halve_fields, &
                                    hermitian_fir_avx512 => hermitian_fir, interleave_mirrored_avx512 => interleave_mirrored, &
                                    multiply_avx512 => multiply, multiply_in_place_avx512 => multiply_in_place, &
                                    pair_fields_avx512 => pair_fields, recur_avx512 => recur, rotations_avx512 => rotations, &
                                    sparse_fir_avx512 => sparse_fir, spread_box_avx512 => spread_box, &
                                    square_pairs_avx512 => square_pairs, square_sines_avx512 => square_sines, &
                                    sum_directly_avx512 => sum_directly, turn_lines_avx512 => turn_lines, &
                                    upsample_avx512 => upsample, weigh_modes_avx512 => weigh_modes, &
                                    window_terms_avx512 => window_terms, count_edges_avx512 => count_edges, &
                                        pair_modes_avx512 => pair_modes, estimate_wavenumbers_avx512 => estimate_wavenumbers
  use fortcwt_kernels_baseline, only: add_conjugate_products_baseline => add_conjugate_products, &
                                      add_gaussians_baseline => add_gaussians, &
                                      add_triple_products_baseline => add_triple_products, check_finite_baseline => check_finite, &
                                      conjugate_dot_baseline => conjugate_dot, dot_baseline => dot, &
                                      double_fields_baseline => double_fields, downsample_baseline => downsample, &
                                      exponentiate_baseline => exponentiate, field_coherence_baseline => field_coherence, &
                                      field_phase_baseline => field_phase, fir_baseline => fir, fit_waves_baseline => fit_waves, &
                                      gather_box_baseline => gather_box, halve_fields_baseline => halve_fields, &
                                      hermitian_fir_baseline => hermitian_fir, &
                                      interleave_mirrored_baseline => interleave_mirrored, multiply_baseline => multiply, &
                                      multiply_in_place_baseline => multiply_in_place, pair_fields_baseline => pair_fields, &
                                      recur_baseline => recur, rotations_baseline => rotations, sparse_fir_baseline => sparse_fir, &
                                      spread_box_baseline => spread_box, square_pairs_baseline => square_pairs, &
                                      square_sines_baseline => square_sines, sum_directly_baseline => sum_directly, &
                                      turn_lines_baseline => turn_lines, upsample_baseline => upsample, &
                                      weigh_modes_baseline => weigh_modes, window_terms_baseline => window_terms, &
                                          count_edges_baseline => count_edges, pair_modes_baseline => pair_modes, &
                                              estimate_wavenumbers_baseline => estimate_wavenumbers
  implicit none
  private
  public :: fir, sparse_fir, upsample, dot, multiply, recur, exponentiate, square_sines, add_gaussians, rotations, window_terms, &
            sum_directly, spread_box, gather_box, fit_waves, hermitian_fir, square_pairs, conjugate_dot, add_conjugate_products, &
            add_triple_products, multiply_in_place, interleave_mirrored, pair_fields, halve_fields, double_fields, &
            field_coherence, field_phase, downsample, check_finite, turn_lines, weigh_modes, count_edges, pair_modes, &
                estimate_wavenumbers

  !> As platform.c numbers them; 0 is the baseline.
  integer, parameter :: avx2 = 1, avx512 = 2

contains

  pure subroutine fir(variant, count, taps, stride, weights, source, filtered, accumulate)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count, taps, stride
    real(dp), intent(in) :: weights(*), source(*)
    real(dp), intent(inout) :: filtered(*)
    logical, intent(in) :: accumulate

    if (variant == avx512) then
      call fir_avx512(count, taps, stride, weights, source, filtered, accumulate)
    else if (variant == avx2) then
      call fir_avx2(count, taps, stride, weights, source, filtered, accumulate)
    else
      call fir_baseline(count, taps, stride, weights, source, filtered, accumulate)
    end if
  end subroutine fir

  pure subroutine sparse_fir(variant, count, groups, starts, weights, source, filtered)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count, groups, starts(*)
    real(dp), intent(in) :: weights(*), source(*)
    real(dp), intent(out) :: filtered(*)

    if (variant == avx512) then
      call sparse_fir_avx512(count, groups, starts, weights, source, filtered)
    else if (variant == avx2) then
      call sparse_fir_avx2(count, groups, starts, weights, source, filtered)
    else
      call sparse_fir_baseline(count, groups, starts, weights, source, filtered)
    end if
  end subroutine sparse_fir

  pure subroutine upsample(variant, points, components, ratio, taps, weights, grid, fine)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: points, components, ratio, taps
    real(dp), intent(in) :: weights(*), grid(*)
    real(dp), intent(out) :: fine(*)

    if (variant == avx512) then
      call upsample_avx512(points, components, ratio, taps, weights, grid, fine)
    else if (variant == avx2) then
      call upsample_avx2(points, components, ratio, taps, weights, grid, fine)
    else
      call upsample_baseline(points, components, ratio, taps, weights, grid, fine)
    end if
  end subroutine upsample

  pure subroutine dot(variant, count, a, b, total)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: a(*), b(*)
    real(dp), intent(out) :: total

    if (variant == avx512) then
      call dot_avx512(count, a, b, total)
    else if (variant == avx2) then
      call dot_avx2(count, a, b, total)
    else
      call dot_baseline(count, a, b, total)
    end if
  end subroutine dot

  pure subroutine multiply(variant, count, gains, spectrum, mirrored, modes, accumulate)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    complex(dp), intent(in) :: gains(*), spectrum(*)
    logical, intent(in) :: mirrored, accumulate
    complex(dp), intent(inout) :: modes(*)

    if (variant == avx512) then
      call multiply_avx512(count, gains, spectrum, mirrored, modes, accumulate)
    else if (variant == avx2) then
      call multiply_avx2(count, gains, spectrum, mirrored, modes, accumulate)
    else
      call multiply_baseline(count, gains, spectrum, mirrored, modes, accumulate)
    end if
  end subroutine multiply

  pure subroutine recur(variant, count, lag, pole, y)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count, lag
    real(dp), intent(in) :: pole
    real(dp), intent(inout) :: y(*)

    if (variant == avx512) then
      call recur_avx512(count, lag, pole, y)
    else if (variant == avx2) then
      call recur_avx2(count, lag, pole, y)
    else
      call recur_baseline(count, lag, pole, y)
    end if
  end subroutine recur

  pure subroutine exponentiate(variant, count, x)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(inout) :: x(*)

    if (variant == avx512) then
      call exponentiate_avx512(count, x)
    else if (variant == avx2) then
      call exponentiate_avx2(count, x)
    else
      call exponentiate_baseline(count, x)
    end if
  end subroutine exponentiate

  pure subroutine square_sines(variant, count, x)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(inout) :: x(*)

    if (variant == avx512) then
      call square_sines_avx512(count, x)
    else if (variant == avx2) then
      call square_sines_avx2(count, x)
    else
      call square_sines_baseline(count, x)
    end if
  end subroutine square_sines

  pure subroutine add_gaussians(variant, count, x, gaussian_count, gaussians, values)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count, gaussian_count
    real(dp), intent(in) :: x(*), gaussians(*)
    real(dp), intent(out) :: values(*)

    if (variant == avx512) then
      call add_gaussians_avx512(count, x, gaussian_count, gaussians, values)
    else if (variant == avx2) then
      call add_gaussians_avx2(count, x, gaussian_count, gaussians, values)
    else
      call add_gaussians_baseline(count, x, gaussian_count, gaussians, values)
    end if
  end subroutine add_gaussians

  pure subroutine rotations(variant, count, x, values)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: x(*)
    complex(dp), intent(out) :: values(*)

    if (variant == avx512) then
      call rotations_avx512(count, x, values)
    else if (variant == avx2) then
      call rotations_avx2(count, x, values)
    else
      call rotations_baseline(count, x, values)
    end if
  end subroutine rotations

  pure subroutine window_terms(variant, count, waves, y, v, mean, terms)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: waves(*), y(*), v(*), mean
    real(dp), intent(out) :: terms(*)

    if (variant == avx512) then
      call window_terms_avx512(count, waves, y, v, mean, terms)
    else if (variant == avx2) then
      call window_terms_avx2(count, waves, y, v, mean, terms)
    else
      call window_terms_baseline(count, waves, y, v, mean, terms)
    end if
  end subroutine window_terms

  pure subroutine sum_directly(variant, count, times, terms, positions, found)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: times(*), terms(*), positions(*)
    real(dp), intent(inout) :: found(*)

    if (variant == avx512) then
      call sum_directly_avx512(count, times, terms, positions, found)
    else if (variant == avx2) then
      call sum_directly_avx2(count, times, terms, positions, found)
    else
      call sum_directly_baseline(count, times, terms, positions, found)
    end if
  end subroutine sum_directly

  pure subroutine spread_box(variant, count, places, centre, terms, tables, stride, nodes, square_nodes)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count, stride
    real(dp), intent(in) :: places(*), centre, terms(*), tables(*)
    real(dp), intent(inout) :: nodes(*), square_nodes(*)

    if (variant == avx512) then
      call spread_box_avx512(count, places, centre, terms, tables, stride, nodes, square_nodes)
    else if (variant == avx2) then
      call spread_box_avx2(count, places, centre, terms, tables, stride, nodes, square_nodes)
    else
      call spread_box_baseline(count, places, centre, terms, tables, stride, nodes, square_nodes)
    end if
  end subroutine spread_box

  pure subroutine gather_box(variant, count, places, centre, tables, stride, nodes, square_nodes, found)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count, stride
    real(dp), intent(in) :: places(*), centre, tables(*), nodes(*), square_nodes(*)
    real(dp), intent(inout) :: found(*)

    if (variant == avx512) then
      call gather_box_avx512(count, places, centre, tables, stride, nodes, square_nodes, found)
    else if (variant == avx2) then
      call gather_box_avx2(count, places, centre, tables, stride, nodes, square_nodes, found)
    else
      call gather_box_baseline(count, places, centre, tables, stride, nodes, square_nodes, found)
    end if
  end subroutine gather_box

  pure subroutine fit_waves(variant, count, sums, phases, fits)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: sums(*), phases(*)
    real(dp), intent(out) :: fits(*)

    if (variant == avx512) then
      call fit_waves_avx512(count, sums, phases, fits)
    else if (variant == avx2) then
      call fit_waves_avx2(count, sums, phases, fits)
    else
      call fit_waves_baseline(count, sums, phases, fits)
    end if
  end subroutine fit_waves

  pure subroutine hermitian_fir(variant, count, half, phases, taps, stride, origin, source, filtered)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count, half, phases, stride, origin
    real(dp), intent(in) :: taps(*), source(*)
    real(dp), intent(out) :: filtered(*)

    if (variant == avx512) then
      call hermitian_fir_avx512(count, half, phases, taps, stride, origin, source, filtered)
    else if (variant == avx2) then
      call hermitian_fir_avx2(count, half, phases, taps, stride, origin, source, filtered)
    else
      call hermitian_fir_baseline(count, half, phases, taps, stride, origin, source, filtered)
    end if
  end subroutine hermitian_fir

  pure subroutine square_pairs(variant, count, values, is_rooted, squares)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: values(*)
    logical, intent(in) :: is_rooted
    real(dp), intent(out) :: squares(*)

    if (variant == avx512) then
      call square_pairs_avx512(count, values, is_rooted, squares)
    else if (variant == avx2) then
      call square_pairs_avx2(count, values, is_rooted, squares)
    else
      call square_pairs_baseline(count, values, is_rooted, squares)
    end if
  end subroutine square_pairs

  pure subroutine conjugate_dot(variant, count, u, v, total)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    complex(dp), intent(in) :: u(*), v(*)
    real(dp), intent(out) :: total(*)

    if (variant == avx512) then
      call conjugate_dot_avx512(count, u, v, total)
    else if (variant == avx2) then
      call conjugate_dot_avx2(count, u, v, total)
    else
      call conjugate_dot_baseline(count, u, v, total)
    end if
  end subroutine conjugate_dot

  pure subroutine add_conjugate_products(variant, count, u, v, sums)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    complex(dp), intent(in) :: u(*), v(*)
    complex(dp), intent(inout) :: sums(*)

    if (variant == avx512) then
      call add_conjugate_products_avx512(count, u, v, sums)
    else if (variant == avx2) then
      call add_conjugate_products_avx2(count, u, v, sums)
    else
      call add_conjugate_products_baseline(count, u, v, sums)
    end if
  end subroutine add_conjugate_products

  pure subroutine add_triple_products(variant, count, u, v, w, totals)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: u(*), v(*), w(*)
    real(dp), intent(inout) :: totals(*)

    if (variant == avx512) then
      call add_triple_products_avx512(count, u, v, w, totals)
    else if (variant == avx2) then
      call add_triple_products_avx2(count, u, v, w, totals)
    else
      call add_triple_products_baseline(count, u, v, w, totals)
    end if
  end subroutine add_triple_products

  pure subroutine multiply_in_place(variant, count, gains, values)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    complex(dp), intent(in) :: gains(*)
    complex(dp), intent(inout) :: values(*)

    if (variant == avx512) then
      call multiply_in_place_avx512(count, gains, values)
    else if (variant == avx2) then
      call multiply_in_place_avx2(count, gains, values)
    else
      call multiply_in_place_baseline(count, gains, values)
    end if
  end subroutine multiply_in_place

  pure subroutine interleave_mirrored(variant, count, early, late, pairs)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: early(*), late(*)
    real(dp), intent(out) :: pairs(*)

    if (variant == avx512) then
      call interleave_mirrored_avx512(count, early, late, pairs)
    else if (variant == avx2) then
      call interleave_mirrored_avx2(count, early, late, pairs)
    else
      call interleave_mirrored_baseline(count, early, late, pairs)
    end if
  end subroutine interleave_mirrored

  pure subroutine pair_fields(variant, count, u, v, factors, fields)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: u(*), v(*), factors(*)
    real(dp), intent(out) :: fields(*)

    if (variant == avx512) then
      call pair_fields_avx512(count, u, v, factors, fields)
    else if (variant == avx2) then
      call pair_fields_avx2(count, u, v, factors, fields)
    else
      call pair_fields_baseline(count, u, v, factors, fields)
    end if
  end subroutine pair_fields

  pure subroutine halve_fields(variant, count, fine, coarse)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: fine(*)
    real(dp), intent(out) :: coarse(*)

    if (variant == avx512) then
      call halve_fields_avx512(count, fine, coarse)
    else if (variant == avx2) then
      call halve_fields_avx2(count, fine, coarse)
    else
      call halve_fields_baseline(count, fine, coarse)
    end if
  end subroutine halve_fields

  pure subroutine double_fields(variant, count, coarse, fine)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: coarse(*)
    real(dp), intent(out) :: fine(*)

    if (variant == avx512) then
      call double_fields_avx512(count, coarse, fine)
    else if (variant == avx2) then
      call double_fields_avx2(count, coarse, fine)
    else
      call double_fields_baseline(count, coarse, fine)
    end if
  end subroutine double_fields

  pure subroutine field_coherence(variant, count, fields, floors, coherence)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: fields(*), floors(*)
    real(dp), intent(out) :: coherence(*)

    if (variant == avx512) then
      call field_coherence_avx512(count, fields, floors, coherence)
    else if (variant == avx2) then
      call field_coherence_avx2(count, fields, floors, coherence)
    else
      call field_coherence_baseline(count, fields, floors, coherence)
    end if
  end subroutine field_coherence

  pure subroutine field_phase(variant, count, fields, coherence, phase)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: fields(*), coherence(*)
    real(dp), intent(out) :: phase(*)

    if (variant == avx512) then
      call field_phase_avx512(count, fields, coherence, phase)
    else if (variant == avx2) then
      call field_phase_avx2(count, fields, coherence, phase)
    else
      call field_phase_baseline(count, fields, coherence, phase)
    end if
  end subroutine field_phase

  pure subroutine downsample(variant, count, span, length, weights, fine, coarse)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count, span, length
    real(dp), intent(in) :: weights(*), fine(*)
    real(dp), intent(out) :: coarse(*)

    if (variant == avx512) then
      call downsample_avx512(count, span, length, weights, fine, coarse)
    else if (variant == avx2) then
      call downsample_avx2(count, span, length, weights, fine, coarse)
    else
      call downsample_baseline(count, span, length, weights, fine, coarse)
    end if
  end subroutine downsample

  pure subroutine check_finite(variant, count, values, are_finite)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: values(*)
    logical, intent(out) :: are_finite

    if (variant == avx512) then
      call check_finite_avx512(count, values, are_finite)
    else if (variant == avx2) then
      call check_finite_avx2(count, values, are_finite)
    else
      call check_finite_baseline(count, values, are_finite)
    end if
  end subroutine check_finite

  pure subroutine turn_lines(variant, count, lines, from_stride, from, to_stride, to)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count, lines, from_stride, to_stride
    complex(dp), intent(in) :: from(*)
    complex(dp), intent(inout) :: to(*)

    if (variant == avx512) then
      call turn_lines_avx512(count, lines, from_stride, from, to_stride, to)
    else if (variant == avx2) then
      call turn_lines_avx2(count, lines, from_stride, from, to_stride, to)
    else
      call turn_lines_baseline(count, lines, from_stride, from, to_stride, to)
    end if
  end subroutine turn_lines

  pure subroutine weigh_modes(variant, count, parts, factor, gains, modes, products)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    integer, intent(in) :: parts
    complex(dp), intent(in) :: factor
    real(dp), intent(in) :: gains(*), modes(*)
    complex(dp), intent(out) :: products(*)

    if (variant == avx512) then
      call weigh_modes_avx512(count, parts, factor, gains, modes, products)
    else if (variant == avx2) then
      call weigh_modes_avx2(count, parts, factor, gains, modes, products)
    else
      call weigh_modes_baseline(count, parts, factor, gains, modes, products)
    end if
  end subroutine weigh_modes

  pure subroutine count_edges(variant, count, values, last, edges, reached)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count, last
    real(dp), intent(in) :: values(*), edges(*)
    integer, intent(out) :: reached(*)

    if (variant == avx512) then
      call count_edges_avx512(count, values, last, edges, reached)
    else if (variant == avx2) then
      call count_edges_avx2(count, values, last, edges, reached)
    else
      call count_edges_baseline(count, values, last, edges, reached)
    end if
  end subroutine count_edges

  pure subroutine pair_modes(variant, last, factor, a, b, modes)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: last
    real(dp), intent(in) :: factor
    complex(dp), intent(in) :: a(*), b(*)
    complex(dp), intent(out) :: modes(*)

    if (variant == avx512) then
      call pair_modes_avx512(last, factor, a, b, modes)
    else if (variant == avx2) then
      call pair_modes_avx2(last, factor, a, b, modes)
    else
      call pair_modes_baseline(last, factor, a, b, modes)
    end if
  end subroutine pair_modes

  pure subroutine estimate_wavenumbers(variant, count, transforms, centre, a, b, c, d, e, u)
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count
    integer, intent(in) :: transforms
    real(dp), intent(in) :: centre
    complex(dp), intent(in) :: a(*), b(*), c(*), d(*), e(*)
    real(dp), intent(out) :: u(*)

    if (variant == avx512) then
      call estimate_wavenumbers_avx512(count, transforms, centre, a, b, c, d, e, u)
    else if (variant == avx2) then
      call estimate_wavenumbers_avx2(count, transforms, centre, a, b, c, d, e, u)
    else
      call estimate_wavenumbers_baseline(count, transforms, centre, a, b, c, d, e, u)
    end if
  end subroutine estimate_wavenumbers

end module fortcwt_kernels
