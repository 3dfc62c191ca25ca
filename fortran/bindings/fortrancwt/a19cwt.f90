!> FortranCWT's A19CWT module, over fortcwt. docs/migrating.md describes it.
module a19cwt
  use fortcwt_allocating, only: legacy_transform
  use fortcwt_api_types, only: dp
  implicit none
  private
  public :: ra19cwt_periodbc, ca19cwt_periodbc, ra19cwt_zerobc, ca19cwt_zerobc

contains

  subroutine ra19cwt_periodbc(signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, cwt, status)
    include "legacy_arguments.inc"
    real(dp), allocatable, intent(out) :: cwt(:, :)
    call legacy_transform("a19", "periodic", signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, cwt, status=status)
  end subroutine ra19cwt_periodbc

  subroutine ca19cwt_periodbc(signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, realcwt, imagcwt, status)
    include "legacy_arguments.inc"
    real(dp), allocatable, intent(out) :: realcwt(:, :), imagcwt(:, :)
    call legacy_transform("a19", "periodic", signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, realcwt, imagcwt, status)
  end subroutine ca19cwt_periodbc

  subroutine ra19cwt_zerobc(signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, cwt, status)
    include "legacy_arguments.inc"
    real(dp), allocatable, intent(out) :: cwt(:, :)
    call legacy_transform("a19", "zero", signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, cwt, status=status)
  end subroutine ra19cwt_zerobc

  subroutine ca19cwt_zerobc(signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, realcwt, imagcwt, status)
    include "legacy_arguments.inc"
    real(dp), allocatable, intent(out) :: realcwt(:, :), imagcwt(:, :)
    call legacy_transform("a19", "zero", signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, realcwt, imagcwt, status)
  end subroutine ca19cwt_zerobc
end module a19cwt
