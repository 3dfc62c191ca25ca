!> Wavelets for the program below: Fortran 95 cannot pass internal procedures.
module own_wavelets
  use fortcwt, only: dp => cwt_real
  implicit none
  private
  public :: hat, hat_spectrum

contains

  subroutine hat(count, x, values)
    integer, intent(in) :: count
    real(dp), intent(in) :: x(count)
    complex(dp), intent(out) :: values(count)
    values = (1 - x**2)*exp(-min(x**2/2, 600.0_dp))
  end subroutine hat

  subroutine hat_spectrum(count, k, values)
    integer, intent(in) :: count
    real(dp), intent(in) :: k(count)
    complex(dp), intent(out) :: values(count)
    values = k**2*exp(-min(k**2/2, 600.0_dp))
  end subroutine hat_spectrum
end module own_wavelets

!> The public module, against the closed-form transform of a tone.
program native
  ! allow(C121)
  use fortcwt  ! it tests all of it
  use own_wavelets, only: hat, hat_spectrum
  implicit none

  integer, parameter :: dp = cwt_real, n = 6400
  real(dp), parameter :: pi = 3.14159265358979323846_dp, k = 2*pi*40/n
  real(dp) :: tone(n), phase(n)
  type(cwt_options) :: periodic
  type(cwt_plan) :: plan
  integer :: status, i

  phase = k*(/(i, i=0, n - 1)/)
  tone = cos(phase)
  periodic%boundary = "periodic"
  call test_methods()
  call test_forms()
  call test_wavelets()
  call test_inverse()
  call test_reductions()
  call test_errors()
  call cwt_destroy_plan(plan)

contains

  include "expect.inc"

  !> The Mexican hat's gain on the tone.
  elemental real(dp) function hat_gain(scale)
    real(dp), intent(in) :: scale
    hat_gain = sqrt(8/3.0_dp)*pi**0.25_dp*(k/scale)**2*exp(-(k/scale)**2/2)/sqrt(scale)
  end function hat_gain

  subroutine expect_tone(limit, what)
    real(dp), intent(in) :: limit
    character(len=*), intent(in) :: what
    real(dp) :: rows(n, 2), gains(2)

    call expect(status == cwt_ok, what//": "//cwt_message(status))
    call cwt_execute(plan, tone, rows, status)
    gains = hat_gain(cwt_scales(plan))
    call expect(status == cwt_ok .and. all(abs(rows/spread(gains, 1, n) - spread(tone, 2, 2)) < limit), what)
  end subroutine expect_tone

  subroutine test_methods()
    character(len=4), parameter :: methods(5) = (/"auto", "fft ", "v97 ", "m02 ", "a19 "/)
    real(dp), parameter :: limits(5) = (/1.0e-12_dp, 1.0e-12_dp, 5.0e-3_dp, 5.0e-3_dp, 0.1_dp/)
    type(cwt_options) :: options

    options = periodic
    do i = 1, size(methods)
      options%method = methods(i)
      call cwt_create_plan(plan, int(n, cwt_int), "mexican_hat", status, options, scales=(/k, k/2/))
      call expect_tone(limits(i), methods(i))
    end do
  end subroutine test_methods

  subroutine test_forms()
    complex(dp), allocatable :: batch(:, :, :)
    complex(dp), pointer :: whole(:, :)
    real(dp), pointer :: scales(:)
    real(dp) :: power(n, 1)
    type(cwt_options) :: options

    options = periodic
    options%norm = "amplitude"
    call cwt_create_plan(plan, n, "paul", status, options, frequencies=(/0.3_dp, k/(2*pi)/))
    call expect(abs(maxval(cwt_frequencies(plan)) - 0.3_dp) < 1.0e-15_dp .and. cwt_positions(plan) == n, "labels")
    call expect(all(cwt_clear_positions(plan) == spread((/1, n/), 2, 2)), "no cone on a ring")
    allocate (batch(2*n, 2, 2))
    batch = 7
    call cwt_execute(plan, reshape((/tone, 2*tone/), (/n, 2/)), batch(::2, :, :), status)
    call expect(status == cwt_ok .and. all(abs(batch(::2, 2, 2) - 2*exp(cmplx(0, phase, dp))) < 1.0e-11_dp), "a strided batch")
    call expect(all(abs(batch(2::2, :, :) - 7) <= 0), "gaps untouched")
    call cwt_execute(plan, 3*exp(cmplx(0, phase, dp)), power, status, first_row=2, quantity="power")
    call expect(status == cwt_ok .and. all(abs(power - 9) < 1.0e-10_dp), "one row's power, of a complex signal")

    call cwt_transform(cmplx(0, tone, dp), "mexican_hat", whole, scales, status, periodic)
    call expect(status == cwt_ok .and. size(scales) == 102, "the one-call form")
    call expect(all(abs(whole(1, :) - cmplx(0, hat_gain(scales), dp)) < 1.0e-11_dp), "its numbers")
    deallocate (whole, scales, batch)
  end subroutine test_forms

  subroutine test_wavelets()
    type(cwt_wavelet) :: wavelet
    type(cwt_constants) :: constants
    type(cwt_parameters) :: table
    complex(dp) :: samples(201)

    call hat(201, (/(i, i=-100, 100)/)/10.0_dp, samples)
    do i = 1, 4
      if (i == 1) call cwt_dog(wavelet, 2, status)
      if (i == 2) call cwt_wavelet_from_function(wavelet, hat, status)
      if (i == 3) call cwt_wavelet_from_spectrum(wavelet, hat_spectrum, status)
      if (i == 4) call cwt_wavelet_from_samples(wavelet, samples, -10.0_dp, 0.1_dp, status)
      constants = cwt_wavelet_constants(wavelet)
      call expect(abs(constants%c_w - sqrt(0.4_dp)) + abs(cwt_psi(wavelet, 1.0_dp)) < 1.0e-11_dp, "constants of the hat")
      call cwt_create_plan(plan, n, wavelet, status, periodic, scales=(/k, k/2/))
      call cwt_destroy_wavelet(wavelet)
      call expect_tone(1.0e-12_dp, "a plan outlives its wavelet")
    end do
    call cwt_morse(wavelet, 2.0_dp, 8.0_dp, status)
    call cwt_conjugate(wavelet, status)
    constants = cwt_wavelet_constants(wavelet)
    call expect(abs(constants%c_w_amplitude - 0.5_dp) < 1.0e-11_dp .and. constants%sense == -1, "Morse")
    call expect(abs(cwt_psi_hat(wavelet, 2.0_dp)) > 1 .and. abs(cwt_psi_hat(wavelet, -2.0_dp)) <= 0, "its side")
    call cwt_named_wavelet(wavelet, "cwgdw", status)
    table = cwt_default_parameters(wavelet)
    call expect(all((/table%n_q, table%n_d, table%n_chi/) == (/27, 27, 28/)), "the paper's table")
    call cwt_destroy_wavelet(wavelet)
  end subroutine test_wavelets

  subroutine test_inverse()
    real(dp) :: signal(90), back(90)
    complex(dp) :: rows(90, 52)
    type(cwt_options) :: options

    signal = (/(sin(0.03_dp*i**2) + 1, i=1, 90)/)
    options%boundary = "zero"
    call cwt_create_plan(plan, 90, "morlet", status, options)
    call cwt_execute(plan, signal, rows, status)
    call cwt_inverse(plan, rows, sum(signal)/90, back, status)
    call expect(status == cwt_ok .and. all(abs(back - signal) < 1.0e-9_dp), "the exact inverse")
    signal = (/(cos(2*pi*i/30), i=1, 90)/)
    call cwt_create_plan(plan, 90, "morlet", status, periodic)
    call cwt_execute(plan, signal, rows, status)
    call cwt_inverse(plan, rows, 0.0_dp, back, status, "single")
    call expect(status == cwt_ok .and. all(abs(back - signal) < 1.0e-6_dp), "the single integral")
  end subroutine test_inverse

  subroutine test_reductions()
    real(dp) :: power(2), env_power(2, 2), powers(2, 2), bicoherence(1)
    complex(dp) :: cross(1, 2), means(1)
    integer(cwt_int) :: counts(2, 2)
    type(cwt_maximum), pointer :: maxima(:)

    call cwt_create_plan(plan, n, "mexican_hat", status, periodic, scales=(/k, k/2/))
    call cwt_power_spectrum(plan, tone, power, status)
    call expect(all(abs(power/hat_gain(cwt_scales(plan))**2 - 0.5_dp) < 1.0e-12_dp), "power")
    call cwt_env_power_spectrum(plan, tone, merge(2, 0, abs(tone) > 1 - 1.0e-9_dp), power, env_power, counts, status)
    call expect(all(counts(:, 1) == (/0, 80/)) .and. all(abs(env_power(2, :)/power - 2) < 1.0e-11_dp), "power at the crests")
    call cwt_cross_spectrum(plan, tone, sin(phase), (/40/), cross, powers, status)
    call expect(all(abs(cross(1, :)/powers(:, 1) - 1) < 1.0e-11_dp), "a sine is a cosine a quarter period later")
    call cwt_modulus_maxima(plan, tone, 0.1_dp, maxima, status)
    call expect(size(maxima) == 160 .and. all(mod(maxima%position, 80_cwt_int) == 1), "maxima at crests and troughs")
    deallocate (maxima)
    call cwt_create_plan(plan, n, "morlet", status, periodic, frequencies=(/1, 2/)*k/(2*pi))
    call cwt_bicoherence(plan, tone + cos(2*phase), reshape((/1, 1, 2/), (/3, 1/)), means, bicoherence, status)
    call expect(status == cwt_ok .and. bicoherence(1) > 0.999_dp, "a harmonic is coupled")
  end subroutine test_reductions

  subroutine test_errors()
    real(dp) :: rows(n, 2), bad(n)
    type(cwt_options) :: options

    rows = 7
    call cwt_execute(plan, tone, rows, status)
    call expect(status == cwt_wrong_type, "real rows of a complex wavelet")
    call cwt_execute(plan, tone(2:), rows, status, quantity="power")
    call expect(status == cwt_wrong_shape, "a short signal")
    call cwt_execute(plan, tone, rows, status, 2, "power")
    call expect(status == cwt_bad_index, "rows past the last")
    call cwt_execute(plan, tone, rows, status, huge(1), "power")
    call expect(status == cwt_bad_index, "rows far past the last")
    bad = tone
    bad(9) = transfer(-1_cwt_int, 1.0_dp)
    call cwt_execute(plan, bad, rows, status, quantity="power")
    call expect(status == cwt_not_finite .and. all(abs(rows - 7) <= 0), "NaN, with nothing written")
    call cwt_create_plan(plan, n, "typo", status)
    call expect(status == cwt_unknown_wavelet .and. cwt_rows(plan) == 0, "the old plan is gone")
    options%dx = bad(9)
    call cwt_create_plan(plan, n, "gdw", status, options)
    call expect(status == cwt_bad_spacing .and. index(cwt_message(status), "spacing") > 0, "no spacing")
    call cwt_execute(plan, tone, rows, status)
    call expect(status == cwt_not_created .and. cwt_rows(plan) == 0, "a failed plan")
  end subroutine test_errors
end program native
