!> Fields, pairs, uneven times and components, against closed forms.
program analysis
  ! allow(C121)
  use fortcwt  ! it tests much of it
  implicit none

  integer, parameter :: dp = cwt_real, n = 1000
  real(dp), parameter :: pi = 3.14159265358979323846_dp
  real(dp) :: t(n), tone(n)
  type(cwt_plan) :: plan
  type(cwt_field_plan) :: box
  integer :: status, i, j, k

  t = [(i, i=0, n - 1)]
  tone = 3*cos(2*pi*t/20)
  call test_a_cube()
  call test_a_directional_map()
  call test_pairs()
  call test_uneven_times()
  call test_components()
  call cwt_destroy_plan(plan)
  call cwt_destroy_field_plan(box)

contains

  include "expect.inc"

  subroutine test_a_cube()
    type(cwt_field_options) :: options
    real(dp) :: cube(16, 12, 10), planes(16, 12, 10, 1), means(0:2, 4, 1)
    integer(cwt_int) :: counts(0:2, 1)

    ! A wave with 1/8 and 1/6 of a cycle in a cell has the frequency 5/24.
    cube = reshape([(((2*cos(2*pi*(i/8.0_dp + j/6.0_dp)), i=1, 16), j=1, 12), k=1, 10)], shape(cube))
    options%boundary = "periodic"
    options%norm = "amplitude"
    call cwt_create_field_plan(box, shape(cube), "cwgdw", status, options, frequencies=[5/24.0_dp])
    call cwt_execute_field(box, cube, planes, status)
    call expect(status == cwt_ok .and. all(abs(planes(:, :, :, 1) - cube) < 1.0e-9_dp), "a wave is its own plane")
    call cwt_field_spectra(box, real(cube), means(:, :1, :), counts, status, bins=merge(1, 2, abs(cube) > 1.9_dp))
    call expect(status == cwt_ok .and. abs(means(0, 1, 1) - 2) < 1.0e-6_dp .and. means(1, 1, 1) > 3.6_dp, "the env-WPS")
    call expect(counts(1, 1) == count(abs(cube) > 1.9_dp), "its counts")
    call cwt_field_spectra(box, cube, means(:0, :, :), counts(:0, :), status, other=-cube)
    call expect(status == cwt_ok .and. all(abs(means(0, :, 1) - [2, 2, -2, 0]) < 1.0e-9_dp), "the cross spectrum")
    call cwt_execute_field(box, cube(:8, :, :), planes, status)
    call expect(status == cwt_wrong_shape, "a field of another shape")
  end subroutine test_a_cube

  subroutine test_a_directional_map()
    real(dp) :: map(14, 9), back(14, 9)
    complex(dp), allocatable :: planes(:, :, :, :)

    map = reshape([(sin(mod(0.37_dp*i**2, 7.0_dp)), i=1, size(map))], shape(map))
    call cwt_create_field_plan(box, shape(map), "morlet", status, angles=[(pi*i/8, i=0, 7)])
    allocate (planes(14, 9, 8, cwt_field_rows(box)))
    call cwt_execute_field(box, map, planes, status)
    call cwt_inverse_field(box, planes, sum(map)/size(map), back, status)
    call expect(status == cwt_ok .and. all(abs(back - map) < 1.0e-9_dp), "a map comes back")
    deallocate (planes)
  end subroutine test_a_directional_map

  subroutine test_pairs()
    type(cwt_options) :: ring
    complex(dp) :: cross(n, 1)
    real(dp) :: coherence(n, 1), phase(n, 1), means(1, 4, 1)
    integer(cwt_int) :: counts(1, 1)

    ring%boundary = "periodic"
    ring%norm = "amplitude"
    call cwt_create_plan(plan, n, "morlet", status, ring, frequencies=[0.05_dp])
    call cwt_cross_transform(plan, tone, cshift(tone, -5), cross, status)
    call expect(status == cwt_ok .and. all(abs(cross - (0, 9)) < 1.0e-9_dp), "a leads by a quarter turn")
    call cwt_coherence(plan, tone, cshift(tone, -5), coherence, status, phase)
    call expect(status == cwt_ok .and. all(abs(coherence - 1) < 1.0e-4_dp .and. abs(phase - pi/2) < 1.0e-4_dp), "coherence")
    call cwt_env_cross_spectrum(plan, tone, cshift(tone, -5), merge(1, 0, t < 100), means, counts, status)
    call expect(status == cwt_ok .and. all(abs(means(1, :, 1) - [9, 9, 0, 9]) < 1.0e-9_dp) .and. counts(1, 1) == 100, "by bin")
  end subroutine test_pairs

  subroutine test_uneven_times()
    real(dp) :: times(n)
    complex(dp) :: fits(1, 1)

    times = mod(0.37_dp*t**2, 500.0_dp)
    call cwt_wwz(times, 1 + 3*cos(2*pi*times/20), [0.05_dp], [240.0_dp], fits, status)
    call expect(status == cwt_ok .and. abs(fits(1, 1) - 3) < 1.0e-8_dp, "a wave at uneven times")
  end subroutine test_uneven_times

  subroutine test_components()
    real(dp), dimension(n, 2) :: frequency, amplitude, phase
    complex(dp), allocatable :: plane(:, :)
    type(cwt_peak), pointer :: peaks(:)
    type(cwt_noise) :: loud
    real(dp) :: mean

    call cwt_create_plan(plan, n, "morlet", status)
    call cwt_ridges(plan, tone, frequency, amplitude, phase, status)
    call expect(status == cwt_ok .and. abs(frequency(500, 1) - 0.05_dp) + abs(amplitude(500, 1) - 3) < 1.0e-9_dp, "a ridge")
    call expect(is_absent(amplitude(:, 2:)), "and NaN for a second one")
    loud%variance = 1.0e4_dp
    call cwt_ridges(plan, tone, frequency, amplitude, phase, status, noise=loud)
    call expect(status == cwt_ok .and. is_absent(amplitude), "no ridge stands above a loud noise")
    call cwt_ridges(plan, 0*tone, frequency, amplitude, phase, status)
    call expect(status == cwt_ok .and. is_absent(amplitude), "zeros have none")
    allocate (plane(n, cwt_rows(plan)))
    mean = 0
    call cwt_synchrosqueeze(plan, tone + t/n, plane, mean, status)
    call expect(status == cwt_ok .and. all(abs(real(sum(plane, 2)) + mean - tone - t/n) < 1.0e-9_dp), "the bins sum to it")
    deallocate (plane)
    call cwt_peaks(t/n - 2*0.5_dp**(((t - 400)/15)**2), peaks, status, dx=0.5_dp, dips=.true.)
    call expect(status == cwt_ok .and. size(peaks) == 1, "one dip")
    call expect(all(abs([peaks(1)%x, peaks(1)%width, peaks(1)%height] - [200, 15, 2]) < 1.0e-5_dp), "its place and size")
    deallocate (peaks)
  end subroutine test_components

  !> Whether all are NaN, by their bits, since comparing those would trap.
  logical function is_absent(values)
    real(dp), intent(in) :: values(:, :)

    is_absent = all(transfer(values, [0_cwt_int]) > transfer(huge(1.0_dp), 0_cwt_int))
  end function is_absent
end program analysis
