!> FortranCWT's V97CWT module, over fortcwt. docs/migrating.md describes it.
module v97cwt
  use fortcwt_allocating, only: legacy_transform
  use fortcwt_api_types, only: dp
  implicit none
  private
  public :: rv97cwt_periodbc, cv97cwt_periodbc

contains

  subroutine rv97cwt_periodbc(signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, cwt, status)
    include "legacy_arguments.inc"
    real(dp), allocatable, intent(out) :: cwt(:, :)
    call legacy_transform("v97", "periodic", signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, cwt, status=status)
  end subroutine rv97cwt_periodbc

  subroutine cv97cwt_periodbc(signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, realcwt, imagcwt, status)
    include "legacy_arguments.inc"
    real(dp), allocatable, intent(out) :: realcwt(:, :), imagcwt(:, :)
    call legacy_transform("v97", "periodic", signal, nmesh, lbox, nsubs, wavelet_name, scales, nscales, realcwt, imagcwt, status)
  end subroutine cv97cwt_periodbc
end module v97cwt
