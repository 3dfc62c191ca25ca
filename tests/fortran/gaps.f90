!> Inpainted gaps, bands and smooth noise, against closed forms. Whatever is missing holds a number that would overflow.
program gaps
  ! allow(C121)
  use fortcwt  ! it tests much of it
  implicit none

  integer, parameter :: dp = cwt_real, n = 1000
  real(dp), parameter :: pi = 3.14159265358979323846_dp, unread = huge(1.0_dp)
  real(dp) :: t(n), tone(n), broken(n)
  logical :: missing(n)
  type(cwt_plan) :: plan
  type(cwt_field_plan) :: box
  integer :: status, i, j

  t = [(i, i=0, n - 1)]
  tone = 3*cos(2*pi*t/20)
  missing = t >= 500 .and. t < 510 .or. mod(t, 97.0_dp) > 95.5_dp
  broken = merge(unread, tone, missing)
  call test_a_line()
  call test_plain_records()
  call test_a_blank_signal()
  call test_a_map()
  call test_bands()
  call test_smooth_noise()
  call cwt_destroy_plan(plan)
  call cwt_destroy_field_plan(box)

contains

  include "expect.inc"

  subroutine test_a_line()
    type(cwt_options) :: options
    type(cwt_monitor) :: cancelled
    real(dp) :: filled(n), modulus(n, 1)
    complex(dp) :: turning(n)
    logical :: is_inside(n, 1)

    filled = broken
    call cwt_fill_gaps(filled, missing, status, gaps="spline")
    call expect(status == cwt_unknown_gaps .and. filled(505) >= unread, "an unknown way changes nothing")
    call cwt_cancel(cancelled)
    call cwt_fill_gaps(filled, missing, status, gaps="inpaint", monitor=cancelled)
    call expect(status == cwt_cancelled .and. filled(505) >= unread, "nor does a cancelled call")
    call cwt_fill_gaps(filled, missing, status, gaps="inpaint")
    call expect(status == cwt_ok .and. all(abs(filled - tone) < 0.03_dp), "a tone is carried across half a cycle")
    turning = merge(cmplx(unread, unread, dp), exp(cmplx(0, 2*pi*t/20, dp)), missing)
    call cwt_fill_gaps(turning, missing, status, gaps="inpaint")
    call expect(status == cwt_ok .and. all(abs(3*real(turning, dp) - filled) < 0.003_dp), "and so is each part of a complex one")

    options%gaps = "inpaint"
    options%norm = "amplitude"
    call cwt_create_plan(plan, n, "morlet", status, options, frequencies=[0.05_dp])
    call cwt_execute(plan, broken, modulus, status, quantity="modulus", missing=missing)
    call expect(status == cwt_ok .and. abs(modulus(505, 1) - 3) < 0.03_dp, "a plan inpaints if its options say so")
    call cwt_cone(plan, is_inside, status, missing)
    call expect(status == cwt_ok .and. is_inside(505, 1) .and. .not. is_inside(291, 1), "the cone leaves out lone gaps")
    options%gaps = "spline"
    call cwt_create_plan(plan, n, "morlet", status, options)
    call expect(status == cwt_unknown_gaps, "a plan with an unknown way")
  end subroutine test_a_line

  subroutine test_plain_records()
    real(dp) :: filled(n)

    do i = 0, 1
      filled = merge(unread, 7.0_dp*i, missing)
      call cwt_fill_gaps(filled, missing, status, gaps="inpaint")
      call expect(status == cwt_ok .and. all(abs(filled - 7*i) < 1.0e-12_dp), "a constant stays so")
    end do
    filled = merge(unread, t, missing)
    call cwt_fill_gaps(filled, missing, status, gaps="inpaint")
    call expect(status == cwt_ok .and. all(abs(filled - t) < 0.01_dp), "a ramp stays straight")
  end subroutine test_plain_records

  subroutine test_a_blank_signal()
    use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
    real(dp) :: power(1)

    call cwt_create_plan(plan, n, "morlet", status, frequencies=[0.05_dp])
    call cwt_power_spectrum(plan, broken, power, status, missing=t >= 0)
    call expect(status == cwt_ok .and. ieee_is_nan(power(1)), "a signal without samples has no power, not even 0")
  end subroutine test_a_blank_signal

  subroutine test_a_map()
    type(cwt_field_options) :: options
    real(dp) :: wave(48, 36), map(48, 36), planes(48, 36, 1), means(0:0, 1, 1)
    logical :: is_dead(48, 36), is_inside(48, 36, 1)
    integer(cwt_int) :: counts(0:0, 1)

    ! A wave with 1/8 and 1/6 of a cycle in a cell has the frequency 5/24.
    wave = reshape([((2*cos(2*pi*(i/8.0_dp + j/6.0_dp)), i=1, 48), j=1, 36)], shape(wave))
    is_dead = .false.
    is_dead(10:14, 20:24) = .true.
    map = merge(unread, wave, is_dead)
    options%boundary = "periodic"
    options%norm = "amplitude"
    call cwt_create_field_plan(box, shape(map), "mexican_hat", status, options, frequencies=[5/24.0_dp])
    call cwt_field_cone(box, is_inside, status, is_dead)
    call expect(status == cwt_ok .and. is_inside(12, 22, 1) .and. .not. is_inside(22, 12, 1), "the cone lies round a hole")
    call cwt_execute_field(box, map, planes, status, missing=is_dead)
    call expect(status == cwt_ok .and. all(abs(planes(:, :, 1) - wave) < 0.1_dp .or. is_inside(:, :, 1)), "a wave outside it")
    call cwt_field_spectra(box, map, means, counts, status, exclude_coi=.true., missing=is_dead)
    call expect(status == cwt_ok .and. abs(means(0, 1, 1) - 2) < 0.1_dp, "its power")
    call expect(counts(0, 1) == count(.not. is_inside), "its count")
    call cwt_inpaint_field(map, is_dead(:9, :), status)
    call expect(status == cwt_wrong_shape, "a mask of another shape")
    call cwt_inpaint_field(map, is_dead, status)
    call expect(status == cwt_ok .and. all(abs(map - wave) < 0.2_dp), "the wave is carried into the hole")
  end subroutine test_a_map

  subroutine test_bands()
    complex(dp), allocatable :: rows(:, :)
    real(dp) :: whole(n), lower(n), upper(n)

    call cwt_create_plan(plan, n, "morlet", status)
    allocate (rows(n, cwt_rows(plan)))
    call cwt_execute(plan, tone, rows, status)
    call cwt_scale_average(plan, rows, [0.02_dp, 0.1_dp], whole, status)
    call expect(status == cwt_ok .and. abs(whole(500) - 4.5_dp) < 0.05_dp, "a tone's variance")
    call cwt_scale_average(plan, rows, [0.02_dp, 0.051_dp], lower, status)
    call cwt_scale_average(plan, rows, [0.051_dp, 0.1_dp], upper, status)
    call expect(status == cwt_ok .and. all(abs(lower + upper - whole) < 1.0e-9_dp), "adjacent bands add up")
    call cwt_execute(plan, exp(cmplx(0, 2*pi*t/20, dp)), rows, status)
    call cwt_scale_average(plan, rows, [0.02_dp, 0.1_dp], whole, status, complex_signal=.true.)
    call expect(status == cwt_ok .and. abs(whole(500) - 1) < 0.01_dp, "a complex tone's variance")
    deallocate (rows)
  end subroutine test_bands

  !> A cubic phase, taken modulo a prime, is white noise. A cosine of it has variance 1/2, and so a density of 1.
  subroutine test_smooth_noise()
    real(dp) :: white(n), densities(3)

    white = [(cos(2*pi*mod(7919*mod(i**3, 1009), 1009)/1009), i=1, n)]
    call cwt_fit_smooth(merge(unread, white + tone, missing), [0.05_dp, 0.15_dp, 0.4_dp], densities, status, missing)
    call expect(status == cwt_ok .and. all(densities > 0.5_dp .and. densities < 2), "the noise under a tone")
  end subroutine test_smooth_noise

end program gaps
