!> FortranCWT's M02CWT module, over fortcwt. docs/migrating.md describes it.
module m02cwt
  use fortcwt_allocating, only: legacy_transform
  use fortcwt_api_types, only: dp
  implicit none
  private
  public :: rm02cwt_periodbc, cm02cwt_periodbc, rm02cwt_zerobc, cm02cwt_zerobc

contains

  subroutine rm02cwt_periodbc(signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, cwt, status)
    include "legacy_arguments.inc"
    real(dp), allocatable, intent(out) :: cwt(:, :)
    call legacy_transform("m02", "periodic", signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, cwt, status=status)
  end subroutine rm02cwt_periodbc

  subroutine cm02cwt_periodbc(signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, realcwt, imagcwt, status)
    include "legacy_arguments.inc"
    real(dp), allocatable, intent(out) :: realcwt(:, :), imagcwt(:, :)
    call legacy_transform("m02", "periodic", signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, realcwt, imagcwt, status)
  end subroutine cm02cwt_periodbc

  subroutine rm02cwt_zerobc(signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, cwt, status)
    include "legacy_arguments.inc"
    real(dp), allocatable, intent(out) :: cwt(:, :)
    call legacy_transform("m02", "zero", signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, cwt, status=status)
  end subroutine rm02cwt_zerobc

  subroutine cm02cwt_zerobc(signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, realcwt, imagcwt, status)
    include "legacy_arguments.inc"
    real(dp), allocatable, intent(out) :: realcwt(:, :), imagcwt(:, :)
    call legacy_transform("m02", "zero", signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, realcwt, imagcwt, status)
  end subroutine cm02cwt_zerobc
end module m02cwt
