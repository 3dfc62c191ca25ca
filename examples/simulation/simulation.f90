!> A field drifts and diffuses round a ring, and one plan transforms it at every step.
!>
!> The field is two tones, so the wavelet must see each one's amplitude fall by a known factor at
!> each step. The program prints both, and fails if they differ.
program simulation
  use fortcwt, only: cwt_create_plan, cwt_destroy_plan, cwt_execute, cwt_message, cwt_ok, cwt_options, cwt_plan, &
                     dp => cwt_real
  implicit none

  integer, parameter :: n = 8192, steps = 200
  real(dp), parameter :: pi = 3.14159265358979323846_dp
  real(dp), parameter :: courant = 0.2_dp, diffusion = 0.25_dp
  real(dp), parameter :: cycles(2) = (/8, 128/), amplitudes(2) = (/1.0_dp, 0.5_dp/)
  type(cwt_options) :: options
  type(cwt_plan) :: plan
  real(dp) :: field(n), seen(2), expected(2), k(2)
  complex(dp), allocatable :: coefficients(:, :)
  integer :: step, status, i

  k = 2*pi*cycles/n
  field = (/(sum(amplitudes*cos(k*i)), i=0, n - 1)/)

  options%dx = 1.0_dp/n
  options%boundary = "periodic"
  options%norm = "amplitude"
  call cwt_create_plan(plan, n, "morlet", status, options, frequencies=cycles)
  call check(status)
  allocate (coefficients(n, size(cycles)))

  print "(a)", " step   amplitudes seen        expected"
  do step = 1, steps
    field = field - courant*(cshift(field, 1) - cshift(field, -1))/2 &
            + diffusion*(cshift(field, 1) - 2*field + cshift(field, -1))
    call cwt_execute(plan, field, coefficients, status)
    call check(status)

    seen = sum(abs(coefficients), 1)/n
    expected = amplitudes*abs(cmplx(1 - 2*diffusion*(1 - cos(k)), courant*sin(k), dp))**step
    if (mod(step, 50) == 0) print "(i5, 2f11.7, 1x, 2f11.7)", step, seen, expected
    if (any(abs(seen - expected) > 1.0e-7_dp)) stop 2
  end do

  deallocate (coefficients)
  call cwt_destroy_plan(plan)

contains

  subroutine check(outcome)
    integer, intent(in) :: outcome

    if (outcome == cwt_ok) return
    print "(a)", trim(cwt_message(outcome))
    stop 1
  end subroutine check
end program simulation
