!> Precisions, batches, complex signals, cancelling, warnings and statistics, against closed forms.
program forms
  ! allow(C121)
  use fortcwt  ! it tests much of it
  implicit none

  integer, parameter :: dp = cwt_real, sp = kind(1.0), n = 240
  real(dp), parameter :: pi = 3.14159265358979323846_dp, f = 0.1_dp
  real(dp) :: a(n, 2)
  complex(dp) :: turning(n)
  type(cwt_options) :: ring
  type(cwt_plan) :: plan
  integer :: status, i

  a = reshape([(sin(mod(0.37_dp*i**2, 7.0_dp)) + 1, i=1, 2*n)], [n, 2])
  turning = exp(cmplx(0, 2*pi*f*[(i, i=0, n - 1)], dp))
  ring%boundary = "periodic"
  ring%norm = "amplitude"
  call test_precisions()
  call test_inverses()
  call test_an_inverse_that_cannot_converge()
  call test_complex_reductions()
  call test_cancelling_and_warnings()
  call test_statistics()
  call test_chains()
  call test_gaps()
  call cwt_destroy_plan(plan)

contains

  include "expect.inc"

  subroutine test_precisions()
    complex(sp) :: c(n, 1, 2)
    complex(dp) :: z(n, 1)
    real(sp) :: s(n, 1)

    call cwt_create_plan(plan, n, "morlet", status, ring, frequencies=[f])
    call cwt_execute(plan, real(turning, sp), c(:, :, 1), status)
    call expect(status == cwt_ok .and. all(abs(c(:, 1, 1) - turning) < 1.0e-6_dp), "single in and out")
    call cwt_execute(plan, cmplx(2*turning, kind=sp), z(n:1:-1, :), status)
    call expect(status == cwt_ok .and. all(abs(z(n:1:-1, 1) - 2*turning) < 1.0e-6_dp), "single in, to a reversed section")
    call cwt_execute(plan, 3*turning, s, status, quantity="modulus")
    call expect(status == cwt_ok .and. all(abs(s - 3) < 1.0e-6_dp), "single out")
    call cwt_execute(plan, spread(aimag(turning), 2, 2), c, status)
    call expect(status == cwt_ok .and. all(abs(c(:, 1, 2)*(0, 1) - turning) < 1.0e-6_dp), "a batch in single precision")
  end subroutine test_precisions

  !> Every pairing of types, for one signal and for a batch.
  subroutine test_inverses()
    real(dp), allocatable :: r(:, :, :)
    complex(dp), allocatable :: z(:, :, :)
    real(dp) :: back(n, 2), mean(2)
    real(sp) :: short(n, 2)
    complex(dp) :: both(n, 2), complex_back(n, 2), complex_mean(2)
    complex(sp) :: complex_short(n, 2)

    mean = sum(a, 1)/n
    both = cmplx(a, a(:, 2:1:-1), dp)
    complex_mean = sum(both, 1)/n
    call cwt_create_plan(plan, n, "gdw", status)
    allocate (r(n, cwt_rows(plan), 2), z(n, cwt_rows(plan), 2))
    call cwt_execute(plan, a, r, status)
    call cwt_inverse(plan, r, mean, back, status)
    call check(back - a, 1.0e-10_dp, "real from real")
    call cwt_inverse(plan, r(:, :, 2), mean(2), back(:, 1), status)
    call check(back - a(:, [2, 2]), 1.0e-10_dp, "one real from real")
    call cwt_inverse(plan, real(r, sp), mean, back, status)
    call cwt_inverse(plan, real(r(:, :, 2), sp), mean(2), back(:, 1), status)
    call check(back - a(:, [2, 2]), 1.0e-5_dp, "double from single")
    call cwt_inverse(plan, real(r, sp), real(mean, sp), short, status)
    call cwt_inverse(plan, real(r(:, :, 2), sp), real(mean(2), sp), short(:, 1), status)
    call check(short - a(:, [2, 2]), 1.0e-5_dp, "single from single")

    call cwt_execute(plan, both, z, status)
    call cwt_inverse(plan, z, complex_mean, complex_back, status)
    call cwt_inverse(plan, z(:, :, 2), complex_mean(2), complex_back(:, 1), status)
    call check(abs(complex_back - both(:, [2, 2])), 1.0e-10_dp, "complex from complex")
    call cwt_inverse(plan, cmplx(z, kind=sp), complex_mean, complex_back, status)
    call cwt_inverse(plan, cmplx(z(:, :, 2), kind=sp), complex_mean(2), complex_back(:, 1), status)
    call check(abs(complex_back - both(:, [2, 2])), 1.0e-5_dp, "complex double from single")
    call cwt_inverse(plan, cmplx(z, kind=sp), cmplx(complex_mean, kind=sp), complex_short, status)
    call cwt_inverse(plan, cmplx(z(:, :, 2), kind=sp), cmplx(complex_mean(2), kind=sp), complex_short(:, 1), status)
    call check(abs(complex_short - both(:, [2, 2])), 1.0e-5_dp, "complex single from single")
    call cwt_inverse(plan, z, mean, back, status)
    call expect(status == cwt_wrong_type, "a real wavelet's complex coefficients are a complex signal's")

    call cwt_create_plan(plan, n, "morlet", status)
    call cwt_execute(plan, a, z, status)
    call cwt_inverse(plan, z, mean, back, status)
    call cwt_inverse(plan, z(:, :, 2), mean(2), back(:, 1), status)
    call check(back - a(:, [2, 2]), 1.0e-10_dp, "real from complex")
    call cwt_inverse(plan, cmplx(z, kind=sp), mean, back, status)
    call cwt_inverse(plan, cmplx(z(:, :, 2), kind=sp), mean(2), back(:, 1), status)
    call check(back - a(:, [2, 2]), 1.0e-5_dp, "real double from complex single")
    call cwt_inverse(plan, cmplx(z, kind=sp), real(mean, sp), short, status)
    call cwt_inverse(plan, cmplx(z(:, :, 2), kind=sp), real(mean(2), sp), short(:, 1), status)
    call check(short - a(:, [2, 2]), 1.0e-5_dp, "real single from complex single")
    call cwt_inverse(plan, z, mean(:1), back, status)
    call expect(status == cwt_wrong_shape, "too few means")
  end subroutine test_inverses

  subroutine check(errors, limit, what)
    real(dp), intent(in) :: errors(:, :), limit
    character(len=*), intent(in) :: what
    call expect(status == cwt_ok .and. all(abs(errors) < limit), what)
  end subroutine check

  subroutine test_an_inverse_that_cannot_converge()
    type(cwt_options) :: options
    type(cwt_wavelet) :: narrow
    complex(dp), allocatable :: z(:, :)
    real(dp) :: back(n)

    ! Between rows this far apart the gain is barely above rounding, and the zero boundary needs iterations.
    options%boundary = "zero"
    options%voices = 4
    call cwt_morlet(narrow, 40.0_dp, status)
    call cwt_create_plan(plan, n, narrow, status, options)
    allocate (z(n, cwt_rows(plan)))
    call cwt_execute(plan, a(:, 1), z, status)
    back = 7
    call cwt_inverse(plan, z, 1.0_dp, back, status)
    call expect(status == cwt_not_converged .and. all(abs(back - 7) <= 0), "no convergence, and nothing written")
    call cwt_destroy_wavelet(narrow)
  end subroutine test_an_inverse_that_cannot_converge

  subroutine test_complex_reductions()
    real(dp) :: power(2), powers(2, 2), env_power(1, 2), bicoherence(1)
    complex(dp) :: cross(1, 2), means(1)
    integer(cwt_int) :: counts(1, 2)
    type(cwt_maximum), pointer :: maxima(:)

    call cwt_create_plan(plan, n, "morlet", status, ring, frequencies=[f, 2*f])
    call cwt_power_spectrum(plan, 3*turning, power, status)
    call expect(status == cwt_ok .and. abs(power(1) - 9) < 1.0e-10_dp, "power of a complex signal")
    call cwt_power_spectrum(plan, cmplx(conjg(turning), kind=sp), power, status)
    call expect(status == cwt_ok .and. all(power < 1.0e-12_dp), "the other sense has none")
    call cwt_env_power_spectrum(plan, 2*turning, [(mod(i, 2), i=1, n)], power, env_power, counts, status)
    call expect(status == cwt_ok .and. abs(env_power(1, 1) - 4) < 1.0e-10_dp .and. counts(1, 1) == n/2, "by environment")
    call cwt_cross_spectrum(plan, turning*(0, 1), turning, [0], cross, powers, status)
    call expect(status == cwt_ok .and. abs(cross(1, 1) - (0, 1)) < 1.0e-10_dp, "a quarter turn ahead")
    call cwt_bicoherence(plan, turning + turning**2, reshape([1, 1, 2], [3, 1]), means, bicoherence, status)
    call expect(status == cwt_ok .and. bicoherence(1) > 0.999_dp, "a complex harmonic is coupled")
    call cwt_modulus_maxima(plan, turning*(2 + cos(2*pi*[(i, i=0, n - 1)]/60)), 0.9_dp, maxima, status)
    call expect(status == cwt_ok .and. all(pack(maxima%position, maxima%row == 1) == [1, 61, 121, 181]), "crests of the envelope")
    deallocate (maxima)
  end subroutine test_complex_reductions

  subroutine test_cancelling_and_warnings()
    type(cwt_monitor) :: monitor
    real(dp) :: rows(n, 2), power(2)

    call cwt_create_plan(plan, n, "gdw", status, frequencies=[0.1_dp, 0.5_dp])
    call expect(cwt_warning(plan) == cwt_ok, "Nyquist itself is within reach")
    call cwt_execute(plan, a(:, 1), rows, status, monitor=monitor)
    call expect(cwt_progress(monitor) == 2, "both rows are counted")
    call cwt_cancel(monitor)
    call cwt_execute(plan, a(:, 1), rows, status, monitor=monitor)
    call expect(status == cwt_cancelled, "a cancelled transform")
    call cwt_power_spectrum(plan, a(:, 1), power, status, monitor=monitor)
    call expect(status == cwt_cancelled, "a cancelled spectrum")
    call cwt_create_plan(plan, n, "gdw", status, frequencies=[0.1_dp, 0.6_dp])
    call expect(status == cwt_ok .and. cwt_warning(plan) == cwt_beyond_nyquist, "a row beyond Nyquist")
  end subroutine test_cancelling_and_warnings

  subroutine test_statistics()
    type(cwt_options) :: options
    type(cwt_noise) :: noise
    real(dp) :: mean(1), freedom(1), variance(n)
    complex(dp), allocatable :: z(:, :)

    call cwt_fit_noise([1.0_dp, 2.0_dp, 3.0_dp, 4.0_dp], noise, status)
    call expect(abs(noise%variance - 1.25_dp) + abs(noise%lag1 - 0.25_dp) < 1.0e-14_dp, "the fit to a ramp")
    noise%lag1 = 0
    options%dx = 2
    call cwt_create_plan(plan, 100000, "morlet", status, options, frequencies=[0.01_dp])
    call cwt_noise_moments(plan, noise, "local", mean, freedom, status)
    call expect(abs(mean(1) - 2.5_dp) + abs(freedom(1) - 2) < 1.0e-5_dp, "white noise has power variance times dx")
    call cwt_noise_moments(plan, noise, "global", mean, freedom, status)
    ! The power's correlation is exp(-(w x)**2 / 2), so each sqrt(2 pi) / w of the record is independent.
    call expect(abs(freedom(1)/(2*200000*maxval(cwt_scales(plan))/sqrt(2*pi)) - 1) < 1.0e-4_dp, "the freedom of its mean")
    call cwt_noise_moments(plan, noise, "band", mean, freedom, status)
    call expect(status == cwt_bad_band, "one row is no band")

    call cwt_create_plan(plan, n, "morlet", status, ring)
    allocate (z(n, cwt_rows(plan)))
    call cwt_execute(plan, 3*real(turning, dp), z, status)
    call cwt_scale_average(plan, z, [0.04_dp, 0.3_dp], variance, status)
    call expect(status == cwt_ok .and. all(abs(variance - 4.5_dp) < 1.0e-3_dp), "a tone's variance is half its squared amplitude")
    call cwt_noise_moments(plan, noise, "band", mean, freedom, status, band=[0.05_dp, 0.2_dp])
    call expect(status == cwt_ok .and. abs(mean(1)/(1.25_dp*0.3_dp) - 1) < 0.1_dp, "white noise's variance in a band")
  end subroutine test_statistics

  subroutine test_chains()
    type(cwt_maximum), pointer :: maxima(:)
    integer(cwt_int), allocatable :: chains(:)
    real(dp), allocatable :: exponents(:)

    call cwt_create_plan(plan, 4001, "mexican_hat", status, scales=[(0.01_dp*1.2_dp**i, i=0, 7)])
    call cwt_modulus_maxima(plan, [(abs(i/2000.0_dp)**0.6_dp, i=-2000, 2000)], 0.9_dp, maxima, status)
    allocate (chains(size(maxima)), exponents(size(maxima)))
    call cwt_chain_maxima(plan, maxima, chains, status, exponents)
    call expect(status == cwt_ok .and. size(chains) == 8 .and. all(chains == 1), "one chain points at the cusp")
    call expect(all(abs(exponents - 0.6_dp) < 0.01_dp), "its exponent")
    call cwt_chain_maxima(plan, maxima(8:1:-1), chains, status)
    call expect(status == cwt_bad_index, "maxima out of order")
    deallocate (maxima)
  end subroutine test_chains

  subroutine test_gaps()
    real(dp) :: ramp(n), broken(n), rows(n, 1), expected(n, 1), power(1)
    logical :: missing(n), is_inside(n, 1)

    ramp = [(i, i=1, n)]
    missing = ramp > 100 .and. ramp < 120
    broken = merge(transfer(-1_cwt_int, 1.0_dp), ramp, missing)
    call cwt_create_plan(plan, n, "gdw", status, frequencies=[f])
    call cwt_execute(plan, ramp, expected, status)
    call cwt_execute(plan, broken, rows, status, missing=missing)
    call expect(status == cwt_ok .and. all(abs(rows - expected) < 1.0e-10_dp), "a ramp is its own bridge")
    call cwt_cone(plan, is_inside, status, missing)
    call expect(status == cwt_ok .and. all(is_inside(98:122, 1)) .and. .not. any(is_inside(20:80, 1)), "the cone round a gap")
    call cwt_execute(plan, a(:, 1), rows, status, quantity="power", missing=missing)
    call cwt_power_spectrum(plan, a(:, 1), power, status, exclude_coi=.true., missing=missing)
    call expect(abs(power(1) - sum(rows, mask=.not. is_inside)/count(.not. is_inside)) < 1.0e-12_dp, "the mean outside it")
    call cwt_fill_gaps(broken, missing, status)
    call expect(status == cwt_ok .and. all(abs(broken - ramp) < 1.0e-12_dp), "bridging in place")
    call cwt_fill_gaps(broken, missing(2:), status)
    call expect(status == cwt_wrong_shape, "a short mask")
  end subroutine test_gaps
end program forms
