!> Sends each tuned loop to the chosen variant. The .inc files describe them.
module fortcwt_kernels
  use fortcwt_kinds, only: dp, ik
  use fortcwt_kernels_baseline, only: fir_baseline => fir, sparse_fir_baseline => sparse_fir, upsample_baseline => upsample, &
                                      dot_baseline => dot, multiply_baseline => multiply, recur_baseline => recur, &
                                      exponentiate_baseline => exponentiate, square_sines_baseline => square_sines, &
                                      add_gaussians_baseline => add_gaussians, rotations_baseline => rotations
  use fortcwt_kernels_avx2, only: fir_avx2 => fir, sparse_fir_avx2 => sparse_fir, upsample_avx2 => upsample, dot_avx2 => dot, &
                                  multiply_avx2 => multiply, recur_avx2 => recur, exponentiate_avx2 => exponentiate, &
                                  square_sines_avx2 => square_sines, add_gaussians_avx2 => add_gaussians, &
                                  rotations_avx2 => rotations
  use fortcwt_kernels_avx512, only: fir_avx512 => fir, sparse_fir_avx512 => sparse_fir, upsample_avx512 => upsample, &
                                    dot_avx512 => dot, multiply_avx512 => multiply, recur_avx512 => recur, &
                                    exponentiate_avx512 => exponentiate, square_sines_avx512 => square_sines, &
                                    add_gaussians_avx512 => add_gaussians, rotations_avx512 => rotations
  implicit none
  private
  public :: fir, sparse_fir, upsample, dot, multiply, recur, exponentiate, square_sines, add_gaussians, rotations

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
end module fortcwt_kernels
