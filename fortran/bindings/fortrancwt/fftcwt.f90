!> FortranCWT's FFTCWT module, over fortcwt. docs/migrating.md describes it.
module fftcwt
  use fortcwt_allocating, only: legacy_transform
  use fortcwt_api_types, only: dp
  implicit none
  private
  public :: rfftcwt_periodbc, cfftcwt_periodbc

contains

  subroutine rfftcwt_periodbc(signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, cwt, status)
    include "legacy_arguments.inc"
    real(dp), allocatable, intent(out) :: cwt(:, :)
    call legacy_transform("fft", "periodic", signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, cwt, status=status)
  end subroutine rfftcwt_periodbc

  subroutine cfftcwt_periodbc(signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, realcwt, imagcwt, status)
    include "legacy_arguments.inc"
    real(dp), allocatable, intent(out) :: realcwt(:, :), imagcwt(:, :)
    call legacy_transform("fft", "periodic", signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, realcwt, imagcwt, status)
  end subroutine cfftcwt_periodbc
end module fftcwt
