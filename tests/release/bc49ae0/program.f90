!> Uses all that commit bc49ae0 added to the Fortran interface, with every argument's name, and prints a
!> line of numbers for each call. It must never be edited to suit later code.
!> r and z are real and complex doubles, and s and c real and complex singles.
!> A line named true_* prints 1 for each result that is what mathematics says, as nearly as any sound method finds it.
program released
  ! allow(C121)
  use fortcwt  ! as its callers do
  implicit none

  integer, parameter :: dp = cwt_real, sp = kind(1.0), n = 96, long = 2000
  real(dp), parameter :: pi = 3.141592653589793_dp, few(3) = [0.1_dp, 0.2_dp, 0.3_dp]
  real(dp) :: steps(long), hiss(long), r(n, 2), wr(n, 2, 2)
  complex(dp) :: z(n, 2), wz(n, 2, 2)
  real(sp) :: s(n, 2), ws(n, 2, 2)
  complex(sp) :: c(n, 2), wc(n, 2, 2)
  logical :: gaps(n, 2), long_gaps(long)
  type(cwt_plan) :: plan
  type(cwt_monitor) :: monitor
  integer :: status, each(4), bins(n), i

  steps = [(i, i=0, long - 1)]
  hiss = [(sin(real(mod(37*i**2, 7919), dp)), i=0, long - 1)]
  ! Multiples of 1/1024 are the same in both precisions.
  r = reshape(anint(1024*(hiss(:2*n) + cos(steps(:2*n)/3)))/1024, [n, 2])
  z = cmplx(r, r(:, 2:1:-1), dp)
  s = real(r, sp)
  c = cmplx(z, kind=sp)
  gaps = .false.
  gaps(40:42, 1) = .true.
  gaps(70, 2) = .true.
  long_gaps = .false.
  long_gaps(300:301) = .true.
  bins = [(mod(i, 3), i=1, n)]
  status = cwt_ok
  call statuses()
  call transforms()
  call inverses()
  call reductions()
  call chains()
  call masks()
  call pairs()
  call noises()
  call thresholds()
  call bands()
  call uneven()
  call components()
  call maps()
  call cubes()
  call cancelling()
  call cwt_destroy_plan(plan)

contains

  subroutine show(name, values)
    character(len=*), intent(in) :: name
    real(dp), intent(in) :: values(:)
    print "(a, 1x, i0, *(1x, es24.16e3))", name, status, values
  end subroutine show

  subroutine show_flags(name, flags)
    character(len=*), intent(in) :: name
    logical, intent(in) :: flags(:)
    print "(a, *(1x, i0))", name, status, merge(1, 0, flags)
  end subroutine show_flags

  subroutine show_planes(name)
    character(len=*), intent(in) :: name
    status = maxval(each)
    call show("execute_"//name, [wr(41, :, :), parts([wz(41, :, :)])])
    call show("execute_"//name//"_single", [real(ws(41, :, :), dp), parts([cmplx(wc(41, :, :), kind=dp)])])
    call clear_planes()
  end subroutine show_planes

  subroutine clear_planes()
    wr = 0
    wz = 0
    ws = 0
    wc = 0
  end subroutine clear_planes

  function parts(values)
    complex(dp), intent(in) :: values(:)
    real(dp) :: parts(2*size(values))
    parts = [real(values), aimag(values)]
  end function parts

  subroutine statuses()
    call show("statuses", real([cwt_too_many_rows, cwt_bad_times, cwt_bad_errors, cwt_lone_count, cwt_wavelet_too_narrow, &
                                cwt_bad_noise, cwt_unknown_statistic, cwt_bad_band, cwt_bad_level, cwt_too_few_samples, &
                                cwt_bad_smoothing, cwt_bad_field, cwt_method_is_1d, cwt_no_isotropic_form, cwt_bad_angles, &
                                cwt_tail_too_long, cwt_field_not_invertible, cwt_not_one_sided, cwt_bad_line_request, &
                                cwt_bad_bins, cwt_bad_peak_request, cwt_beyond_nyquist], dp))
    call cwt_create_plan(plan, n, "morlet", status, frequencies=[0.7_dp])
    call show("warning", [real(cwt_warning(plan=plan), dp)])
  end subroutine statuses

  subroutine transforms()
    type(cwt_options) :: options

    options = cwt_options(1.0_dp, 8, "auto", "symmetric", "l2", 1_cwt_int, 1.0e-12_dp, 1, 0.0_dp, 0, 0, .true.)
    call cwt_create_plan(plan, n, "morlet", status, options, frequencies=few)
    call cwt_execute(plan, r(:, 1), wz(:, :, 1), status, 1)
    call show("descending", parts(wz(9, :, 1)))
    call cwt_create_plan(plan, n, "morlet", status, cwt_options(descending=.false.), frequencies=few)
    call clear_planes()
    call cwt_execute(plan=plan, signal=r(:, 1), coefficients=wr(:, :, 1), status=each(1), first_row=2, &
                     quantity="power", monitor=monitor, missing=gaps(:, 1))
    call cwt_execute(plan=plan, signal=r(:, 1), coefficients=wz(:, :, 1), status=each(2), first_row=2, &
                     quantity="coefficients", monitor=monitor, missing=gaps(:, 1))
    call cwt_execute(plan=plan, signal=r(:, 1), coefficients=ws(:, :, 1), status=each(3), first_row=2, &
                     quantity="power", monitor=monitor, missing=gaps(:, 1))
    call cwt_execute(plan=plan, signal=r(:, 1), coefficients=wc(:, :, 1), status=each(4), first_row=2, &
                     quantity="coefficients", monitor=monitor, missing=gaps(:, 1))
    call show_planes("one_r")
    call cwt_execute(plan, z(:, 1), wr(:, :, 1), each(1), 2, "power", monitor, gaps(:, 1))
    call cwt_execute(plan, z(:, 1), wz(:, :, 1), each(2), 2, "coefficients", monitor, gaps(:, 1))
    call cwt_execute(plan, z(:, 1), ws(:, :, 1), each(3), 2, "power", monitor, gaps(:, 1))
    call cwt_execute(plan, z(:, 1), wc(:, :, 1), each(4), 2, "coefficients", monitor, gaps(:, 1))
    call show_planes("one_z")
    call cwt_execute(plan, s(:, 1), wr(:, :, 1), each(1), 2, "power", monitor, gaps(:, 1))
    call cwt_execute(plan, s(:, 1), wz(:, :, 1), each(2), 2, "coefficients", monitor, gaps(:, 1))
    call cwt_execute(plan, s(:, 1), ws(:, :, 1), each(3), 2, "power", monitor, gaps(:, 1))
    call cwt_execute(plan, s(:, 1), wc(:, :, 1), each(4), 2, "coefficients", monitor, gaps(:, 1))
    call show_planes("one_s")
    call cwt_execute(plan, c(:, 1), wr(:, :, 1), each(1), 2, "power", monitor, gaps(:, 1))
    call cwt_execute(plan, c(:, 1), wz(:, :, 1), each(2), 2, "coefficients", monitor, gaps(:, 1))
    call cwt_execute(plan, c(:, 1), ws(:, :, 1), each(3), 2, "power", monitor, gaps(:, 1))
    call cwt_execute(plan, c(:, 1), wc(:, :, 1), each(4), 2, "coefficients", monitor, gaps(:, 1))
    call show_planes("one_c")
    call cwt_execute(plan=plan, signal=r, coefficients=wr, status=each(1), first_row=2, &
                     quantity="power", monitor=monitor, missing=gaps)
    call cwt_execute(plan=plan, signal=r, coefficients=wz, status=each(2), first_row=2, &
                     quantity="coefficients", monitor=monitor, missing=gaps)
    call cwt_execute(plan=plan, signal=r, coefficients=ws, status=each(3), first_row=2, &
                     quantity="power", monitor=monitor, missing=gaps)
    call cwt_execute(plan=plan, signal=r, coefficients=wc, status=each(4), first_row=2, &
                     quantity="coefficients", monitor=monitor, missing=gaps)
    call show_planes("batch_r")
    call cwt_execute(plan, z, wr, each(1), 2, "power", monitor, gaps)
    call cwt_execute(plan, z, wz, each(2), 2, "coefficients", monitor, gaps)
    call cwt_execute(plan, z, ws, each(3), 2, "power", monitor, gaps)
    call cwt_execute(plan, z, wc, each(4), 2, "coefficients", monitor, gaps)
    call show_planes("batch_z")
    call cwt_execute(plan, s, wr, each(1), 2, "power", monitor, gaps)
    call cwt_execute(plan, s, wz, each(2), 2, "coefficients", monitor, gaps)
    call cwt_execute(plan, s, ws, each(3), 2, "power", monitor, gaps)
    call cwt_execute(plan, s, wc, each(4), 2, "coefficients", monitor, gaps)
    call show_planes("batch_s")
    call cwt_execute(plan, c, wr, each(1), 2, "power", monitor, gaps)
    call cwt_execute(plan, c, wz, each(2), 2, "coefficients", monitor, gaps)
    call cwt_execute(plan, c, ws, each(3), 2, "power", monitor, gaps)
    call cwt_execute(plan, c, wc, each(4), 2, "coefficients", monitor, gaps)
    call show_planes("batch_c")
  end subroutine transforms

  subroutine inverses()
    real(dp) :: back_r(n, 2)
    complex(dp) :: back_z(n, 2)
    real(sp) :: back_s(n, 2)
    complex(sp) :: back_c(n, 2)

    call cwt_create_plan(plan, n, "gdw", status, frequencies=few(:2))
    call cwt_execute(plan, r, wr, status)
    call cwt_execute(plan, r, ws, status)
    call cwt_execute(plan, z, wz, status)
    call cwt_execute(plan, z, wc, status)
    call cwt_inverse(plan=plan, coefficients=wr(:, :, 1), mean=r(1, 1), signal=back_r(:, 1), status=status, &
                     formula="exact", monitor=monitor)
    call show("inverse_one_r_from_r", back_r(::23, 1))
    call cwt_inverse(plan=plan, coefficients=wr, mean=r(1, :), signal=back_r, status=status, &
                     formula="exact", monitor=monitor)
    call show("inverse_batch_r_from_r", back_r(::23, 2))
    call cwt_inverse(plan, wz(:, :, 1), z(1, 1), back_z(:, 1), status, "exact", monitor)
    call show("inverse_one_z_from_z", parts(back_z(::23, 1)))
    call cwt_inverse(plan, wz, z(1, :), back_z, status, "exact", monitor)
    call show("inverse_batch_z_from_z", parts(back_z(::23, 2)))
    call cwt_inverse(plan, ws(:, :, 1), s(1, 1), back_s(:, 1), status, "exact", monitor)
    call show("inverse_one_s_from_s_single", real(back_s(::23, 1), dp))
    call cwt_inverse(plan, ws, s(1, :), back_s, status, "exact", monitor)
    call show("inverse_batch_s_from_s_single", real(back_s(::23, 2), dp))
    call cwt_inverse(plan, wc(:, :, 1), c(1, 1), back_c(:, 1), status, "exact", monitor)
    call show("inverse_one_c_from_c_single", parts(cmplx(back_c(::23, 1), kind=dp)))
    call cwt_inverse(plan, wc, c(1, :), back_c, status, "exact", monitor)
    call show("inverse_batch_c_from_c_single", parts(cmplx(back_c(::23, 2), kind=dp)))
    call cwt_inverse(plan, ws(:, :, 1), r(1, 1), back_r(:, 1), status, "exact", monitor)
    call show("inverse_one_r_from_s_single", back_r(::23, 1))
    call cwt_inverse(plan, ws, r(1, :), back_r, status, "exact", monitor)
    call show("inverse_batch_r_from_s_single", back_r(::23, 2))
    call cwt_inverse(plan, wc(:, :, 1), z(1, 1), back_z(:, 1), status, "exact", monitor)
    call show("inverse_one_z_from_c_single", parts(back_z(::23, 1)))
    call cwt_inverse(plan, wc, z(1, :), back_z, status, "exact", monitor)
    call show("inverse_batch_z_from_c_single", parts(back_z(::23, 2)))

    call cwt_create_plan(plan, n, "morlet", status, frequencies=few(:2))
    call cwt_execute(plan, r, wz, status)
    call cwt_execute(plan, r, wc, status)
    call cwt_inverse(plan, wz(:, :, 1), r(1, 1), back_r(:, 1), status, "exact", monitor)
    call show("inverse_one_r_from_z", back_r(::23, 1))
    call cwt_inverse(plan, wz, r(1, :), back_r, status, "exact", monitor)
    call show("inverse_batch_r_from_z", back_r(::23, 2))
    call cwt_inverse(plan, wc(:, :, 1), s(1, 1), back_s(:, 1), status, "exact", monitor)
    call show("inverse_one_s_from_c_single", real(back_s(::23, 1), dp))
    call cwt_inverse(plan, wc, s(1, :), back_s, status, "exact", monitor)
    call show("inverse_batch_s_from_c_single", real(back_s(::23, 2), dp))
    call cwt_inverse(plan, wc(:, :, 1), r(1, 1), back_r(:, 1), status, "exact", monitor)
    call show("inverse_one_r_from_c_single", back_r(::23, 1))
    call cwt_inverse(plan, wc, r(1, :), back_r, status, "exact", monitor)
    call show("inverse_batch_r_from_c_single", back_r(::23, 2))
  end subroutine inverses

  subroutine reductions()
    integer, parameter :: triads(3, 1) = reshape([1, 2, 3], [3, 1])
    real(dp) :: power(3), env_power(2, 3), powers(3, 2), bicoherence(1)
    complex(dp) :: cross(2, 3), means(1)
    integer(cwt_int) :: counts(2, 3)
    type(cwt_maximum), pointer :: maxima(:)

    call cwt_create_plan(plan, n, "morlet", status, frequencies=few)
    call cwt_power_spectrum(plan, r(:, 1), power, status, exclude_coi=.true., monitor=monitor, missing=gaps(:, 1))
    call show("power_r", power)
    call cwt_env_power_spectrum(plan, r(:, 1), bins, power, env_power, counts, status, &
                                exclude_coi=.true., monitor=monitor, missing=gaps(:, 1))
    call show("env_power_r", [power, env_power, real(counts, dp)])
    call cwt_cross_spectrum(plan, r(:, 1), r(:, 2), [-3, 0], cross, powers, status, &
                            exclude_coi=.true., monitor=monitor, missing=gaps(:, 1))
    call show("cross_r", [parts([cross]), powers])
    call cwt_bicoherence(plan, r(:, 1), triads, means, bicoherence, status, exclude_coi=.true., monitor=monitor, missing=gaps(:, 1))
    call show("bicoherence_r", [parts(means), bicoherence])
    call cwt_modulus_maxima(plan, r(:, 1), 0.8_dp, maxima, status, monitor=monitor)
    call show("maxima_r", [real(maxima%position, dp), maxima%modulus])
    deallocate (maxima)
    call cwt_power_spectrum(plan, z(:, 1), power, status, .true., monitor, gaps(:, 1))
    call show("power_z", power)
    call cwt_env_power_spectrum(plan, z(:, 1), bins, power, env_power, counts, status, .true., monitor, gaps(:, 1))
    call show("env_power_z", [power, env_power, real(counts, dp)])
    call cwt_cross_spectrum(plan, z(:, 1), z(:, 2), [-3, 0], cross, powers, status, .true., monitor, gaps(:, 1))
    call show("cross_z", [parts([cross]), powers])
    call cwt_bicoherence(plan, z(:, 1), triads, means, bicoherence, status, .true., monitor, gaps(:, 1))
    call show("bicoherence_z", [parts(means), bicoherence])
    call cwt_modulus_maxima(plan, z(:, 1), 0.8_dp, maxima, status, monitor)
    call show("maxima_z", [real(maxima%position, dp), maxima%modulus])
    deallocate (maxima)
    call cwt_power_spectrum(plan, s(:, 1), power, status, .true., monitor, gaps(:, 1))
    call show("power_s", power)
    call cwt_env_power_spectrum(plan, s(:, 1), bins, power, env_power, counts, status, .true., monitor, gaps(:, 1))
    call show("env_power_s", [power, env_power, real(counts, dp)])
    call cwt_cross_spectrum(plan, s(:, 1), s(:, 2), [-3, 0], cross, powers, status, .true., monitor, gaps(:, 1))
    call show("cross_s", [parts([cross]), powers])
    call cwt_bicoherence(plan, s(:, 1), triads, means, bicoherence, status, .true., monitor, gaps(:, 1))
    call show("bicoherence_s", [parts(means), bicoherence])
    call cwt_modulus_maxima(plan, s(:, 1), 0.8_dp, maxima, status, monitor)
    call show("maxima_s", [real(maxima%position, dp), maxima%modulus])
    deallocate (maxima)
    call cwt_power_spectrum(plan, c(:, 1), power, status, .true., monitor, gaps(:, 1))
    call show("power_c", power)
    call cwt_env_power_spectrum(plan, c(:, 1), bins, power, env_power, counts, status, .true., monitor, gaps(:, 1))
    call show("env_power_c", [power, env_power, real(counts, dp)])
    call cwt_cross_spectrum(plan, c(:, 1), c(:, 2), [-3, 0], cross, powers, status, .true., monitor, gaps(:, 1))
    call show("cross_c", [parts([cross]), powers])
    call cwt_bicoherence(plan, c(:, 1), triads, means, bicoherence, status, .true., monitor, gaps(:, 1))
    call show("bicoherence_c", [parts(means), bicoherence])
    call cwt_modulus_maxima(plan, c(:, 1), 0.8_dp, maxima, status, monitor)
    call show("maxima_c", [real(maxima%position, dp), maxima%modulus])
    deallocate (maxima)
  end subroutine reductions

  subroutine chains()
    type(cwt_maximum), pointer :: maxima(:)
    integer(cwt_int), allocatable :: numbers(:)
    real(dp), allocatable :: exponents(:)

    call cwt_create_plan(plan, n, "mexican_hat", status, frequencies=[0.05_dp, 0.06_dp, 0.07_dp])
    call cwt_modulus_maxima(plan, r(:, 1), 0.6_dp, maxima, status)
    allocate (numbers(size(maxima)), exponents(size(maxima)))
    call cwt_chain_maxima(plan=plan, maxima=maxima, chains=numbers, status=status, exponents=exponents)
    call show("chains", [real(numbers, dp), exponents])
    deallocate (maxima)
  end subroutine chains

  subroutine masks()
    real(dp) :: own_r(n)
    complex(dp) :: own_z(n)
    real(sp) :: own_s(n)
    complex(sp) :: own_c(n)
    logical :: is_inside(n, 3)

    own_r = r(:, 1)
    own_z = z(:, 1)
    own_s = s(:, 1)
    own_c = c(:, 1)
    call cwt_fill_gaps(signal=own_r, missing=gaps(:, 1), status=each(1))
    call cwt_fill_gaps(own_z, gaps(:, 1), each(2))
    call cwt_fill_gaps(own_s, gaps(:, 1), each(3))
    call cwt_fill_gaps(own_c, gaps(:, 1), each(4))
    status = maxval(each)
    call show("fill", [own_r(39:41), parts(own_z(39:41)), real(own_s(39:41), dp), parts(cmplx(own_c(39:41), kind=dp))])
    call cwt_create_plan(plan, n, "morlet", status, frequencies=few)
    call cwt_cone(plan, is_inside, status)
    call show("cone", real(count(is_inside, 1), dp))
    call cwt_cone(plan=plan, is_inside=is_inside, status=status, missing=gaps(:, 1))
    call show("cone_of_gaps", real(count(is_inside, 1), dp))
  end subroutine masks

  subroutine pairs()
    real(dp) :: coherence(n, 3), thinned(n/2, 3), phase(n/2, 3), levels(3), means(2, 4, 3)
    complex(dp) :: cross(n, 3)
    integer(cwt_int) :: counts(2, 3)

    call cwt_create_plan(plan, n, "morlet", status, frequencies=few)
    call cwt_cross_transform(plan=plan, a=r(:, 1), b=r(:, 2), cross=cross, status=status, monitor=monitor, missing=gaps(:, 1))
    call show("cross_transform", parts(cross(41, :)))
    call cwt_coherence(plan, r(:, 1), r(:, 2), coherence, status)
    call show("coherence", coherence(41, :))
    call cwt_coherence(plan=plan, a=r(:, 1), b=r(:, 2), coherence=thinned, status=status, phase=phase, &
                       smoothing=[0.5_dp, 2.0_dp], hop=2, monitor=monitor, missing=gaps(:, 1))
    call show("coherence_with_options", [thinned(21, :), phase(21, :)])
    call cwt_coherence_thresholds(plan=plan, a=reshape(hiss(:5*n), [n, 5]), b=reshape(hiss(1001:1000 + 5*n), [n, 5]), &
                                  level=0.9_dp, thresholds=levels, status=status, smoothing=[1.0_dp, 2.0_dp], monitor=monitor)
    call show("coherence_thresholds", levels)
    call cwt_env_cross_spectrum(plan=plan, a=r(:, 1), b=r(:, 2), bins=bins, means=means, counts=counts, status=status, &
                                exclude_coi=.true., monitor=monitor)
    call show("env_cross", [means, real(counts, dp)])
  end subroutine pairs

  subroutine noises()
    type(cwt_noise) :: noise
    real(dp) :: red(long), slope, knee, floor, ratio, frequency

    red = hiss
    do i = 2, long
      red(i) = 0.7_dp*red(i - 1) + hiss(i)
    end do
    call cwt_fit_noise(series=red, noise=noise, status=status, missing=long_gaps, corrected=.true.)
    call show("red_noise", [noise%variance, noise%lag1])
    call cwt_fit_noise(real(red, sp), noise, status, long_gaps, .false.)
    call show("red_noise_single", [noise%variance, noise%lag1])
    call cwt_fit_background(series=red + 3*cos(steps), noise=noise, status=status, missing=long_gaps)
    call show("background_fit", [noise%variance, noise%lag1])
    call cwt_fit_power_law(series=red + 2*hiss(long:1:-1), slope=slope, knee=knee, floor=floor, status=status, &
                           missing=long_gaps)
    call show("power_law_fit", [slope, knee, floor])
    call cwt_noise_misfit(series=red, dx=0.5_dp, noise=cwt_noise(1.0_dp, 0.0_dp), ratio=ratio, frequency=frequency, &
                          status=status, missing=long_gaps)
    call show("mismatch", [ratio, frequency])
  end subroutine noises

  subroutine thresholds()
    real(dp), target :: frequencies(3), densities(3)
    type(cwt_noise) :: noise
    real(dp) :: mean(3), freedom(3), chance, tail_freedom
    integer(cwt_int), parameter :: counts(3) = [50, 60, 70]

    noise = cwt_noise(variance=2.0_dp, lag1=0.6_dp)
    call cwt_create_plan(plan, n, "morlet", status, frequencies=few)
    call cwt_noise_moments(plan=plan, noise=noise, statistic="global", mean=mean, freedom=freedom, status=status, &
                           exclude_coi=.true., counts=counts)
    call show("global", [mean, freedom])
    tail_freedom = 0
    call cwt_chance_anywhere(plan=plan, noise=noise, statistic="local", level=0.9_dp, chance=chance, status=status, &
                             counts=counts, tail_freedom=tail_freedom)
    call show("anywhere", [1/chance, tail_freedom])
    frequencies = [0.0_dp, 0.2_dp, 0.5_dp]
    densities = [5, 2, 1]
    noise%frequencies => frequencies
    noise%densities => densities
    call cwt_noise_moments(plan, noise, "local", mean, freedom, status)
    call show("local", [mean, freedom])
  end subroutine thresholds

  !> A tone of amplitude 2 has a variance of 2. White noise of variance 1 has twice the band's width.
  subroutine bands()
    real(dp), parameter :: band(2) = [0.01_dp, 0.09_dp]
    real(dp), allocatable :: reals(:, :)
    complex(dp), allocatable :: complexes(:, :)
    real(dp) :: variance(long, 4), mean(1), freedom(1)

    call cwt_create_plan(plan, long, "morlet", status)
    allocate (complexes(long, cwt_rows(plan)))
    call cwt_execute(plan, 2*cos(2*pi*0.03_dp*steps), complexes, status)
    call cwt_scale_average(plan=plan, coefficients=complexes, band=band, variance=variance(:, 1), status=each(1))
    call cwt_scale_average(plan, cmplx(complexes, kind=sp), band, variance(:, 2), each(2))
    call cwt_noise_moments(plan, cwt_noise(), "band", mean, freedom, status, band=band)
    call show_flags("true_band_of_noise", [abs(mean/0.16_dp - 1) < 0.15_dp, freedom > 2])
    call cwt_create_plan(plan, long, "cwgdw", status)
    allocate (reals(long, cwt_rows(plan)))
    call cwt_execute(plan, 2*cos(2*pi*0.03_dp*steps), reals, status)
    call cwt_scale_average(plan, reals, band, variance(:, 3), each(3))
    call cwt_scale_average(plan, real(reals, sp), band, variance(:, 4), each(4))
    status = maxval(each)
    call show_flags("true_band", abs(sum(variance(801:1200, :), 1)/400 - 2) < 0.1_dp)
  end subroutine bands

  subroutine uneven()
    real(dp), parameter :: at(2) = [0.0_dp, 50.0_dp]
    real(dp) :: times(n), errors(n), statistic(2, 3), n_eff(2, 3), ends(2), mean(2, 3), freedom(2, 3)
    complex(dp) :: fits(2, 3)
    logical :: is_inside(2, 3)
    integer(cwt_int) :: positions
    type(cwt_red_noise) :: noise

    times = steps(:n) + 0.9_dp*hiss(1001:1000 + n)
    errors = 1 + bins/2.0_dp
    call cwt_wwz(times, r(:, 1), few, at, fits, status)
    call show("wwz", parts([fits]))
    call cwt_wwz(times=times, values=r(:, 1), frequencies=few, positions=at, coefficients=fits, status=status, z=statistic, &
                 n_eff=n_eff, is_inside=is_inside, errors=errors, omega0=5.0_dp, threads=1, monitor=monitor)
    call show("wwz_with_options", [parts([fits]), statistic, n_eff])
    call show_flags("true_wwz_cone", [is_inside(1, 1), .not. is_inside(2, 1)])
    call cwt_wwz_grid(times=times, values=r(:, 1), frequencies=ends, positions=positions, status=status)
    call show("wwz_grid", [ends, real(positions, dp)])
    call cwt_wwz_fit_noise(times=times, values=r(:, 1), noise=noise, status=status, errors=errors)
    call show("wwz_fit", [noise%variance, noise%memory, noise%white])
    mean = 0  ! the release skips the cells that are not finite on entry
    call cwt_wwz_moments(times=times, values=r(:, 1), frequencies=few, positions=at, noise=cwt_red_noise(2.0_dp, 3.0_dp, 0.5_dp), &
                         mean=mean, freedom=freedom, status=status, errors=errors, omega0=5.0_dp, threads=1, monitor=monitor)
    call show("wwz_moments", [mean, freedom])
  end subroutine uneven

  subroutine components()
    real(dp), parameter :: tones(2) = [0.03_dp, 0.15_dp]
    real(dp) :: signal(long), frequency(long, 2), amplitude(long, 2), phase(long, 2), mean
    complex(dp), allocatable :: plane(:, :)
    type(cwt_peak), pointer :: peaks(:)

    signal = 2*cos(2*pi*tones(1)*steps) + cos(2*pi*tones(2)*steps) + 0.01_dp*hiss
    call cwt_create_plan(plan, long, "morlet", status)
    call cwt_ridges(plan=plan, signal=signal, frequency=frequency, amplitude=amplitude, phase=phase, status=status, &
                    monitor=monitor, missing=long_gaps)
    call show_flags("true_ridges", [abs(frequency(1004, :)/tones - 1) < 0.02_dp, abs(amplitude(1004, :)/[2, 1] - 1) < 0.05_dp, &
                                    cos(phase(1004, :) - 2*pi*tones*steps(1004)) > 0.99_dp])

    call cwt_create_plan(plan, n, "morlet", status)
    allocate (plane(n, cwt_rows(plan)))
    call cwt_synchrosqueeze(plan, r(:, 1), plane, mean, status)
    call show("squeezed", [mean, abs(plane(50, :))])
    call cwt_synchrosqueeze(plan=plan, signal=r(:, 1), plane=plane(:, :3), mean=mean, status=status, order=1, bins=few, &
                            monitor=monitor, missing=gaps(:, 1))
    call show("squeezed_bins", [mean, parts(plane(50, :3))])

    signal = 1 + 3*0.5_dp**min(((steps - 600)/10)**2, 99.0_dp) + 0.02_dp*hiss
    call cwt_peaks(signal, peaks, status, snr=20.0_dp)
    call show_peak(peaks, cwt_peak(600.0_dp, 20.0_dp, 3.0_dp, 20.0_dp, 1.0_dp))
    call cwt_peaks(signal=-signal, peaks=peaks, status=status, dx=0.5_dp, snr=20.0_dp, widths=[2.0_dp, 40.0_dp], dips=.true., &
                   noise=0.014_dp, monitor=monitor, missing=long_gaps)
    call show_peak(peaks, cwt_peak(x=300.0_dp, width=10.0_dp, height=3.0_dp, snr=20.0_dp, baseline=-1.0_dp))
  end subroutine components

  subroutine show_peak(peaks, truth)
    type(cwt_peak), pointer :: peaks(:)
    type(cwt_peak), intent(in) :: truth
    call show_flags("true_peak", [abs(peaks%x - truth%x) < 0.5_dp, abs(peaks%width/truth%width - 1) < 0.1_dp, &
                                  abs(peaks%height/truth%height - 1) < 0.1_dp, peaks%snr > truth%snr, &
                                  abs(peaks%baseline - truth%baseline) < 0.2_dp])
    deallocate (peaks)
  end subroutine show_peak

  subroutine maps()
    type(cwt_field_plan) :: map_plan
    type(cwt_field_options) :: options
    type(cwt_wavelet) :: wavelet
    real(dp) :: map(12, 8), other(12, 8), back(12, 8), planes(12, 8, 2), power(6, 8, 2, 1), means(0:2, 4, 2)
    complex(dp) :: directions(12, 8, 6, 2)
    integer(cwt_int) :: counts(0:2, 2)

    map = reshape(r(:, 1), shape(map))
    other = reshape(r(:, 2), shape(map))
    call cwt_create_field_plan(map_plan, shape(map), "cwgdw", status)
    call show("default_rows", [real([cwt_field_rows(plan=map_plan), cwt_field_warning(plan=map_plan)], dp)])
    call cwt_create_field_plan(plan=map_plan, cells=shape(map), wavelet="gdw", status=status, frequencies=few(2:))
    call show("map_labels", [cwt_field_scales(plan=map_plan), cwt_field_frequencies(plan=map_plan), &
                             real(cwt_field_positions(plan=map_plan), dp), real([cwt_field_clear_cells(plan=map_plan)], dp)])
    call cwt_execute_field(plan=map_plan, field=map, coefficients=planes, status=status, first_row=1, quantity="coefficients", &
                           monitor=monitor)
    call show("map", [planes(::5, 3, :)])
    call cwt_inverse_field(plan=map_plan, coefficients=planes, mean=1.0_dp, field=back, status=status, monitor=monitor)
    call show("map_inverse", back(::3, 3))
    call cwt_field_spectra(plan=map_plan, field=map, means=means, counts=counts, status=status, other=other, &
                           bins=reshape(bins, shape(map)), exclude_coi=.true., monitor=monitor)
    call show("map_spectra", [means, real(counts, dp)])
    call cwt_field_spectra(map_plan, real(map, sp), means, counts, status, real(other, sp), reshape(bins, shape(map)), .false., &
                           monitor)
    call show("map_spectra_s", [means, real(counts, dp)])

    call cwt_create_field_plan(map_plan, shape(map), "morlet", status, frequencies=few(2:), angles=[(pi*i/6, i=0, 5)])
    call cwt_execute_field(map_plan, map, directions, status, 1, "coefficients", monitor)
    call show("directions", parts([directions(5, 3, :, :)]))
    call cwt_inverse_field(map_plan, directions, 1.0_dp, back, status, monitor)
    call show("directions_inverse", back(::3, 3))

    options = cwt_field_options(dx=[1.0_dp, 0.5_dp, 1.0_dp], boundary=["zero     ", "periodic ", "symmetric"], hop=[2, 1, 1], &
                                voices=2, threads=1, method="fft", norm="amplitude", tol=1.0e-12_dp, aspect=1.5_dp)
    call cwt_morlet(wavelet, 5.0_dp, status)
    call cwt_create_field_plan(plan=map_plan, cells=shape(map), wavelet=wavelet, status=status, options=options, &
                               scales=[0.2_dp, 0.3_dp], angles=[0.3_dp, 2.0_dp])
    call cwt_destroy_wavelet(wavelet)
    call cwt_execute_field(map_plan, map, power, status, 2, "power", monitor)
    call show("directions_power", [power(::2, 3, :, :)])
    call cwt_destroy_field_plan(plan=map_plan)
  end subroutine maps

  subroutine cubes()
    type(cwt_field_plan) :: cube_plan
    type(cwt_field_options) :: options
    real(dp) :: cube(6, 4, 4), other(6, 4, 4), back(6, 4, 4), planes(6, 4, 4, 2), means(0:2, 4, 2), power(0:0, 1, 2)
    integer(cwt_int) :: counts(0:2, 2), cells(0:0, 2)

    cube = reshape(r(:, 1), shape(cube))
    other = reshape(r(:, 2), shape(cube))
    options = cwt_field_options(1.0_dp, "periodic", 1_cwt_int, 8, 0, "auto", "l2", 1.0e-12_dp, 1.0_dp)
    call cwt_create_field_plan(cube_plan, shape(cube), "cwgdw", status, options, frequencies=few(2:))
    call cwt_execute_field(cube_plan, cube, planes, status, 1, "coefficients", monitor)
    call show("cube", [planes(::2, 3, 2, :)])
    call cwt_inverse_field(cube_plan, planes, 1.0_dp, back, status, monitor)
    call show("cube_inverse", back(:, 3, 2))
    call cwt_field_spectra(cube_plan, cube, power, cells, status)
    call show("cube_power", [power, real(cells, dp)])
    call cwt_field_spectra(cube_plan, cube, means, counts, status, other, reshape(bins, shape(cube)), .false., monitor)
    call show("cube_spectra", [means, real(counts, dp)])
    call cwt_field_spectra(cube_plan, real(other, sp), means, counts, status, real(cube, sp), reshape(bins, shape(cube)), &
                           .false., monitor)
    call show("cube_spectra_s", [means, real(counts, dp)])
    call cwt_destroy_field_plan(cube_plan)
  end subroutine cubes

  subroutine cancelling()
    type(cwt_monitor) :: own

    call cwt_create_plan(plan, n, "morlet", status, frequencies=few(:2))
    call cwt_execute(plan, r, wz, status, monitor=own)
    call show("progress", [real(cwt_progress(monitor=own), dp)])
    call cwt_cancel(monitor=own)
    call cwt_execute(plan, r, wz, status, monitor=own)
    call show_flags("true_cancelled", [status == cwt_cancelled])
  end subroutine cancelling
end program released
