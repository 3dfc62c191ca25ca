!> A host that makes and runs plans inside its own OpenMP region, beside FFTW plans of its own.
program threaded_host
  ! allow(C121)
  use, intrinsic :: iso_c_binding  ! fftw3.f03 needs most of it
  use fortcwt, only: cwt_create_plan, cwt_destroy_plan, cwt_execute, cwt_ok, cwt_options, cwt_plan, dp => cwt_real
  implicit none
  include "fftw3.f03"

  integer, parameter :: n = 4000
  real(dp), parameter :: pi = 3.14159265358979323846_dp
  type(cwt_options) :: options
  type(cwt_plan) :: shared
  integer :: task, status, failures

  options%boundary = "periodic"
  options%norm = "amplitude"
  call cwt_create_plan(shared, n, "morlet", status, options, frequencies=[(10.0_dp/n, task=1, 16)])
  failures = 0
  !$omp parallel do num_threads(4) schedule(dynamic) reduction(+:failures)
  do task = 1, 120
    if (.not. (own_fft_works(500 + task) .and. own_plan_works(n + task) .and. sees_tone(shared, n))) failures = failures + 1
  end do
  !$omp end parallel do
  ! gfortran does not initialise private copies.
  !$omp parallel do num_threads(4) private(shared, status) reduction(+:failures)
  do task = 1, 8
    call cwt_create_plan(shared, n, "gdw", status)
    if (status /= cwt_ok) failures = failures + 1
    call cwt_destroy_plan(shared)
  end do
  !$omp end parallel do
  call cwt_destroy_plan(shared)
  call expect(failures == 0 .and. own_fft_works(64), "every task")

contains

  include "expect.inc"

  pure function tone(length)
    integer, intent(in) :: length
    real(dp) :: tone(length)
    integer :: i
    tone = [(cos(2*pi*10*i/length), i=1, length)]
  end function tone

  logical function own_fft_works(length)
    integer, intent(in) :: length
    complex(dp), allocatable :: samples(:), modes(:)
    type(c_ptr) :: plan

    allocate (samples(length), modes(length))
    plan = fftw_plan_dft_1d(length, samples, modes, FFTW_FORWARD, FFTW_ESTIMATE)
    samples(:) = tone(length)
    call fftw_execute_dft(plan, samples, modes)
    call fftw_destroy_plan(plan)
    own_fft_works = abs(abs(modes(11)) - length/2.0_dp) < 1.0e-9_dp
  end function own_fft_works

  logical function own_plan_works(length)
    integer, intent(in) :: length
    type(cwt_plan) :: plan
    integer :: outcome, row

    call cwt_create_plan(plan, length, "morlet", outcome, options, frequencies=[(10.0_dp/length, row=1, 16)])
    own_plan_works = sees_tone(plan, length)
    call cwt_destroy_plan(plan)
  end function own_plan_works

  logical function sees_tone(plan, length)
    type(cwt_plan), intent(in) :: plan
    integer, intent(in) :: length
    real(dp), allocatable :: modulus(:, :)
    integer :: outcome

    allocate (modulus(length, 16))
    call cwt_execute(plan, tone(length), modulus, outcome, quantity="modulus")
    sees_tone = outcome == cwt_ok .and. all(abs(modulus - 1) < 1.0e-11_dp)
  end function sees_tone
end program threaded_host
