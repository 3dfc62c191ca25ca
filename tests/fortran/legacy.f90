!> FortranCWT's twelve routines, against the Fourier integral of a tone under a Gaussian.
!> Given an argument, it makes a bad call without a status, which must stop it.
program legacy
  ! allow(C121)
  use FFTCWT  ! as these modules' callers do
  ! allow(C121)
  use V97CWT
  ! allow(C121)
  use M02CWT
  ! allow(C121)
  use A19CWT
  implicit none

  integer, parameter :: dp = kind(1.0d0), n = 256
  real(dp), parameter :: pi = 3.14159265358979323846_dp, length = 2*pi, k = 12, sigma = 0.4_dp
  real(dp), allocatable :: scales(:), cwt(:, :), re(:, :), im(:, :)
  real(dp) :: signal(0:n - 1)
  integer :: count, status, i

  signal = [(cos(k*(i - n/2)*length/n)*exp(-((i - n/2)*length/n/sigma)**2/2), i=0, n - 1)]
  if (command_argument_count() > 0) call rFFTCWT_periodbc(signal, n, length, 2, "haar", scales, count, cwt)

  call rFFTCWT_periodbc(signal, n, length, 2, "GDW", scales, count, cwt)
  call check_real(1.0e-10_dp, 16)
  call rV97CWT_periodbc(signal, n, length, 2, "Gaussian-derived wavelet", scales, count, cwt)
  call check_real(1.0e-2_dp, 14)
  call rM02CWT_periodbc(signal, n, length, 2, "gdw", scales, count, cwt)
  call check_real(1.0e-2_dp, 16)
  call rM02CWT_zerobc(signal=signal, Nmesh=n, Lbox=length, Nsubs=2, wavelet_name="gdw", scales=scales, Nscales=count, CWT=cwt)
  call check_real(1.0e-2_dp, 16)
  call rA19CWT_periodbc(signal, n, length, 2, "gdw", scales, count, cwt)
  call check_real(0.1_dp, 16)
  call rA19CWT_zerobc(signal, n, length, 2, "gdw", scales, count, cwt, status)
  call check_real(0.1_dp, 16)
  call expect(status == 0, "status")

  call cFFTCWT_periodbc(signal, n, length, 3, "MW", scales, count, re, im)
  call check_complex(1.0e-6_dp)
  call cV97CWT_periodbc(signal, n, length, 3, "MorletW", scales, count, re, im)
  call check_complex(1.0e-2_dp)
  call cM02CWT_periodbc(signal, n, length, 3, "Morlet wavelet", scales, count, re, im)
  call check_complex(1.0e-2_dp)
  call cM02CWT_zerobc(signal, n, length, 3, "mw", scales, count, realCWT=re, imagCWT=im)
  call check_complex(1.0e-2_dp)
  call cA19CWT_periodbc(signal, n, length, 3, "mw", scales, count, re, im)
  call check_complex(0.1_dp)
  call cA19CWT_zerobc(signal, n, length, 3, "mw", scales, count, re, im)
  call check_complex(0.1_dp)

  call cFFTCWT_periodbc(signal, n, length, 2, "gdw", scales, count, re, im, status)
  call expect(status /= 0 .and. count == 0 .and. .not. (allocated(scales) .or. allocated(re)), "a real wavelet in a c routine")
  deallocate (cwt)

contains

  include "expect.inc"

  !> The row nearest the tone, and the signal's spectrum at wavenumbers q, times dq / (2 pi sqrt(w)).
  subroutine spectrum(c_w, row, q, weights)
    real(dp), intent(in) :: c_w
    integer, intent(out) :: row
    real(dp), intent(out) :: q(-400:400), weights(-400:400)

    row = minloc(abs(scales - c_w*k), 1) - 1
    q = [(i/10.0_dp, i=-400, 400)]
    weights = sigma*(exp(-(sigma*(q - k))**2/2) + exp(-(sigma*(q + k))**2/2))/(20*sqrt(2*pi*scales(row)))
  end subroutine spectrum

  subroutine check_real(limit, rows)
    real(dp), intent(in) :: limit
    integer, intent(in) :: rows
    real(dp) :: q(801), weights(801), expected
    integer :: row

    call expect(count == rows .and. all([lbound(scales), lbound(cwt)] == 0) .and. all(ubound(cwt) == [rows, n] - 1), "bounds")
    call spectrum(2/sqrt(5.0_dp), row, q, weights)
    expected = sum(weights*8*sqrt(pi)*(18*pi)**(-0.25_dp)*(q/scales(row))**2*exp(-(q/scales(row))**2))
    call expect(abs(cwt(row, n/2)/expected - 1) < limit, "a real wavelet")
  end subroutine check_real

  subroutine check_complex(limit)
    real(dp), intent(in) :: limit
    real(dp) :: q(801), weights(801)
    complex(dp) :: expected
    integer :: row

    call expect(all([lbound(re), lbound(im)] == 0) .and. all(ubound(im) == [count, n] - 1), "bounds")
    call spectrum(0.24264_dp, row, q, weights)
    weights = weights*sqrt(2*sqrt(pi)/(1 - 2*exp(-12.0_dp) + exp(-16.0_dp)))
    expected = sum(weights*(exp(-(q/scales(row) - 4)**2/2) - exp(-8 - (q/scales(row))**2/2))*exp(cmplx(0, -5*q*length/n, dp)))
    call expect(abs(cmplx(re(row, n/2 + 5), im(row, n/2 + 5), dp)/expected - 1) < limit, "the complex wavelet")
  end subroutine check_complex
end program legacy
