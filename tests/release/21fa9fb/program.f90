!> A wavelet for the program below.
module released_wavelet
  use fortcwt, only: cwt_real
  implicit none
  private
  public :: edge

contains

  subroutine edge(count, x, values)
    integer, intent(in) :: count
    real(cwt_real), intent(in) :: x(count)
    complex(cwt_real), intent(out) :: values(count)
    values = x*exp(-min(x**2/2, 600.0_cwt_real))
  end subroutine edge
end module released_wavelet

!> Uses all of the Fortran interface of commit 21fa9fb, with every argument's name, and prints a
!> line of numbers for each call. It must never be edited to suit later code.
program released
  ! allow(C121)
  use fortcwt  ! as its callers do
  use a19cwt, only: ca19cwt_periodbc, ca19cwt_zerobc, ra19cwt_periodbc, ra19cwt_zerobc
  use fftcwt, only: cfftcwt_periodbc, rfftcwt_periodbc
  use m02cwt, only: cm02cwt_periodbc, cm02cwt_zerobc, rm02cwt_periodbc, rm02cwt_zerobc
  use released_wavelet, only: edge
  use v97cwt, only: cv97cwt_periodbc, rv97cwt_periodbc
  implicit none

  integer, parameter :: dp = cwt_real, n = 96
  real(dp) :: a(n, 2)
  complex(dp) :: z(n, 2)
  type(cwt_plan) :: plan
  integer :: status, i

  a = reshape([(sin(mod(0.37_dp*i**2, 7.0_dp)) + cos(i/3.0_dp), i=1, 2*n)], [n, 2])
  z = cmplx(a, a(:, 2:1:-1), dp)
  status = cwt_ok
  call statuses()
  call wavelets()
  call transforms()
  call inverses()
  call reductions()
  call legacy()
  call cwt_destroy_plan(plan=plan)

contains

  subroutine show(name, values)
    character(len=*), intent(in) :: name
    real(dp), intent(in) :: values(:)
    print "(a, 1x, i0, *(1x, es24.16e3))", name, status, values
  end subroutine show

  subroutine statuses()
    call show("statuses", real([cwt_ok, cwt_out_of_memory, cwt_cancelled, cwt_not_created, cwt_bad_length, cwt_bad_spacing, &
                                cwt_bad_scales, cwt_scales_and_frequencies, cwt_scale_out_of_range, cwt_bad_voices, &
                                cwt_bad_hop, cwt_bad_tolerance, cwt_bad_threads, cwt_bad_parameter, &
                                cwt_misplaced_parameter, cwt_bad_threshold, cwt_unknown_wavelet, cwt_unknown_method, &
                                cwt_unknown_boundary, cwt_unknown_norm, cwt_unknown_quantity, cwt_unknown_formula, &
                                cwt_unknown_legacy_wavelet, cwt_not_finite, cwt_wrong_shape, cwt_wrong_type, &
                                cwt_bad_index, cwt_needs_complex_wavelet, cwt_bad_wavelet_parameter, &
                                cwt_wavelet_not_finite, cwt_wavelet_vanishes, cwt_wavelet_has_mean, &
                                cwt_wavelet_does_not_decay, cwt_above_w_max, cwt_no_second_derivative, &
                                cwt_cannot_approximate, cwt_hop_too_coarse, cwt_no_single_integral, cwt_not_converged, &
                                cwt_scales_too_sparse, len(cwt_message(status=cwt_ok))], dp))
  end subroutine statuses

  subroutine wavelets()
    type(cwt_wavelet) :: w
    type(cwt_constants) :: c
    type(cwt_parameters) :: p
    complex(dp) :: samples(81), values(2)

    call edge(81, [(i/4.0_dp, i=-40, 40)], samples)
    do i = 1, 8
      if (i == 1) call cwt_named_wavelet(wavelet=w, name="cwgdw", status=status)
      if (i == 2) call cwt_morlet(wavelet=w, omega0=5.0_dp, status=status)
      if (i == 2) call cwt_conjugate(wavelet=w, status=status)
      if (i == 3) call cwt_paul(wavelet=w, m=5, status=status)
      if (i == 4) call cwt_dog(wavelet=w, m=3, status=status)
      if (i == 5) call cwt_morse(wavelet=w, gamma=2.0_dp, beta=9.0_dp, status=status)
      if (i == 6) call cwt_wavelet_from_function(wavelet=w, shape=edge, status=status)
      if (i == 7) call cwt_wavelet_from_spectrum(wavelet=w, shape=edge, status=status)
      if (i == 8) call cwt_wavelet_from_samples(wavelet=w, samples=samples, first=-10.0_dp, spacing=0.25_dp, status=status)
      c = cwt_wavelet_constants(wavelet=w)
      p = cwt_default_parameters(wavelet=w)
      values = [cwt_psi(wavelet=w, x=0.7_dp), cwt_psi_hat(wavelet=w, k=-2.0_dp)]
      call show("wavelet", [c%c_n, c%chi, c%c_w, c%c_w_amplitude, c%e_folding, abs(c%k_psi), real(values), aimag(values), &
                            p%w_max, p%h, real([merge(1, 0, c%is_complex), c%sense, p%n_q, p%n_d, p%n_chi], dp)])
    end do
    call cwt_create_plan(plan=plan, n=n, wavelet=w, status=status, scales=[0.1_dp, 50.0_dp])
    call show("beyond_nyquist", cwt_frequencies(plan=plan))
    call cwt_create_plan(plan=plan, n=int(n, cwt_int), wavelet=w, status=status, frequencies=[0.1_dp, 0.2_dp])
    call show("labels", [cwt_scales(plan=plan), real([cwt_clear_positions(plan=plan), cwt_positions(plan=plan)], dp)])
    call cwt_destroy_wavelet(wavelet=w)
  end subroutine wavelets

  subroutine transforms()
    character(len=4), parameter :: methods(5) = ["auto", "fft ", "v97 ", "m02 ", "a19 "]
    type(cwt_options) :: options
    real(dp) :: r(n/2, 2, 2)
    complex(dp) :: c(n/2, 2, 2)
    real(dp), pointer :: scales(:), reals(:, :)
    complex(dp), pointer :: complexes(:, :)

    options = cwt_options(0.5_dp, 2, "auto", "zero", "amplitude", 2_cwt_int, 1.0e-12_dp, 1, 0.0_dp, 0, 0)
    do i = 1, 5
      options%method = methods(i)
      options%w_max = merge(1, 0, i == 3)
      options%n_d = merge(30, 0, i == 4)
      options%n_chi = merge(30, 0, i == 5)
      call cwt_create_plan(plan=plan, n=n, wavelet="gdw", status=status, options=options, scales=[0.2_dp, 0.9_dp])
      call cwt_execute(plan=plan, signal=a(:, 1), coefficients=r(:, :, 1), status=status)
      call show(trim(methods(i)), [r(::9, :, 1)])
    end do
    options = cwt_options(dx=2.0_dp, voices=1, method="auto", boundary="periodic", norm="l2", hop=2, tol=1.0e-12_dp, threads=2)
    call cwt_create_plan(plan, int(n, cwt_int), "morlet", status, options)
    call cwt_execute(plan, a(:, 1), c(:, :, 1), status, first_row=4)
    call cwt_execute(plan, z(:, 1), c(:, :, 2), status, 5)
    call show("single", real([c(::9, :, :)]))
    call cwt_execute(plan, a, c, status, 4)
    call show("batch", aimag([c(::9, :, :)]))
    call cwt_execute(plan, z, c, status, 4)
    call show("complex_batch", aimag([c(::9, :, :)]))
    call cwt_execute(plan, a, r, status, 4, "power")
    call show("power", [r(::9, :, :)])
    call cwt_execute(plan, z, r, status, first_row=4, quantity="modulus")
    call cwt_execute(plan, z(:, 2), r(:, :, 1), status, 6, "power")
    call show("modulus", [r(::9, :, :)])

    call cwt_transform(signal=a(:, 1), wavelet="gdw", coefficients=reals, scales=scales, status=status, options=options)
    call show("one_call", [scales, reals(7, :)])
    deallocate (reals, scales)
    call cwt_transform(a(:, 1), "paul", complexes, scales, status)
    call show("one_call", abs(complexes(7, ::8)))
    deallocate (complexes, scales)
    call cwt_transform(z(:, 1), "cbsw", complexes, scales, status)
    call show("one_call", abs(complexes(7, ::8)))
    deallocate (complexes, scales)
  end subroutine transforms

  subroutine inverses()
    real(dp) :: r(n, 53), back(n)
    complex(dp) :: c(n, 53), complex_back(n)

    call cwt_create_plan(plan, n, "gdw", status)
    call cwt_execute(plan, a(:, 1), r, status)
    call cwt_inverse(plan=plan, coefficients=r, mean=1.0_dp, signal=back, status=status, formula="single")
    call show("inverse", back(::9))
    call cwt_create_plan(plan, n, "morlet", status)
    call cwt_execute(plan, a(:, 1), c, status)
    call cwt_inverse(plan, c, 0.0_dp, back, status)
    call show("inverse", back(::9))
    call cwt_execute(plan, z(:, 1), c, status)
    call cwt_inverse(plan, c, (1.0_dp, 2.0_dp), complex_back, status, "exact")
    call show("inverse", abs(complex_back(::9)))
  end subroutine inverses

  subroutine reductions()
    real(dp) :: power(3), env_power(2, 3), powers(3, 2), bicoherence(1)
    complex(dp) :: cross(2, 3), means(1)
    integer(cwt_int) :: counts(2, 3)
    type(cwt_maximum), pointer :: maxima(:)

    call cwt_create_plan(plan, n, "morlet", status, frequencies=[0.1_dp, 0.2_dp, 0.3_dp])
    call cwt_power_spectrum(plan=plan, signal=a(:, 1), power=power, status=status, exclude_coi=.true.)
    call show("power", power)
    call cwt_env_power_spectrum(plan=plan, signal=a(:, 1), bins=[(mod(i, 3), i=1, n)], power=power, env_power=env_power, &
                                counts=counts, status=status, exclude_coi=.false.)
    call show("env_power", [power, env_power, real(counts, dp)])
    call cwt_cross_spectrum(plan=plan, a=a(:, 1), b=a(:, 2), lags=[-3, 0], cross=cross, powers=powers, status=status, &
                            exclude_coi=.true.)
    call show("cross", [real(cross), aimag(cross), powers])
    call cwt_bicoherence(plan=plan, signal=a(:, 1), triads=reshape([1, 2, 3], [3, 1]), means=means, bicoherence=bicoherence, &
                         status=status, exclude_coi=.true.)
    call show("bicoherence", [real(means), aimag(means), bicoherence])
    call cwt_modulus_maxima(plan=plan, signal=a(:, 1), threshold=0.5_dp, maxima=maxima, status=status)
    call show("maxima", [real(maxima%row, dp), real(maxima%position, dp), maxima%modulus])
    deallocate (maxima)
  end subroutine reductions

  subroutine legacy()
    real(dp), allocatable :: scales(:), re(:, :), im(:, :)
    integer :: count

    do i = 1, 6
      if (i == 1) call rfftcwt_periodbc(signal=a(:, 1), nmesh=n, lbox=2.0_dp, nsubs=1, wavelet_name="gdw", scales=scales, &
                                        nscales=count, cwt=re, status=status)
      if (i == 2) call rv97cwt_periodbc(a(:, 1), n, 2.0_dp, 1, "gdw", scales, count, re)
      if (i == 3) call rm02cwt_periodbc(a(:, 1), n, 2.0_dp, 1, "gdw", scales, count, re)
      if (i == 4) call rm02cwt_zerobc(a(:, 1), n, 2.0_dp, 1, "gdw", scales, count, re)
      if (i == 5) call ra19cwt_periodbc(a(:, 1), n, 2.0_dp, 1, "gdw", scales, count, re)
      if (i == 6) call ra19cwt_zerobc(a(:, 1), n, 2.0_dp, 1, "gdw", scales, count, re)
      call show("legacy", [real(count, dp), scales(0), re(:, 7)])
      if (i == 1) call cfftcwt_periodbc(signal=a(:, 1), nmesh=n, lbox=2.0_dp, nsubs=1, wavelet_name="mw", scales=scales, &
                                        nscales=count, realcwt=re, imagcwt=im, status=status)
      if (i == 2) call cv97cwt_periodbc(a(:, 1), n, 2.0_dp, 1, "mw", scales, count, re, im)
      if (i == 3) call cm02cwt_periodbc(a(:, 1), n, 2.0_dp, 1, "mw", scales, count, re, im)
      if (i == 4) call cm02cwt_zerobc(a(:, 1), n, 2.0_dp, 1, "mw", scales, count, re, im)
      if (i == 5) call ca19cwt_periodbc(a(:, 1), n, 2.0_dp, 1, "mw", scales, count, re, im)
      if (i == 6) call ca19cwt_zerobc(a(:, 1), n, 2.0_dp, 1, "mw", scales, count, re, im)
      call show("legacy", [re(:, 7), im(:, 7)])
    end do
  end subroutine legacy
end program released
