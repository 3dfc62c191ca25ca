! Elementary functions of whole arrays. The compiler vectorises the intrinsic ones only under
! -ffast-math, which would change the floating-point mode of the host.

!> Replaces each x by exp(x), to an ulp or two. Below -690 it gives 0, never a subnormal number.
pure subroutine exponentiate(count, x)
  integer(ik), intent(in) :: count
  real(dp), intent(inout) :: x(count)
  real(dp), parameter :: ln2_high = 0.693147180369123816490_dp, ln2_low = 1.90821492927058770002e-10_dp
  real(dp) :: y, shifted, whole, odd, series
  integer(ik) :: i
  integer :: k

  !$omp simd private(y, shifted, whole, odd, series)
  do i = 1, count
    y = max(x(i), -700.0_dp)
    shifted = y*(1/ln2) + rounder
    whole = shifted - rounder
    y = (y - whole*ln2_high) - whole*ln2_low
    ! Odd and even terms apart make two short chains of one long one.
    odd = inverse_factorials(13)
    series = inverse_factorials(12)
    !GCC$ unroll 5
    do k = 10, 2, -2
      odd = odd*y**2 + inverse_factorials(k + 1)
      series = series*y**2 + inverse_factorials(k)
    end do
    series = 1 + (y + y**2*(series + y*odd))
    ! The low bits of shifted hold the power of two.
    series = series*transfer(ishft(transfer(shifted, 0_ik) + 1023, 52), 0.0_dp)
    x(i) = series*(0.5_dp + sign(0.5_dp, x(i) + 690))
  end do
end subroutine exponentiate

!> Replaces each x by sin(pi x)**2.
pure subroutine square_sines(count, x)
  integer(ik), intent(in) :: count
  real(dp), intent(inout) :: x(count)
  real(dp) :: y, series
  integer(ik) :: i
  integer :: k

  !$omp simd private(y, series)
  do i = 1, count
    y = (pi*(x(i) - ((x(i) + rounder) - rounder)))**2
    series = inverse_factorials(21)
    !GCC$ unroll 10
    do k = 19, 1, -2
      series = inverse_factorials(k) - series*y
    end do
    x(i) = y*series**2
  end do
end subroutine square_sines

!> values = (line(1) + line(2) x) exp(-rate (x - centre)**2), summed over the columns of gaussians,
!> each of which holds line, rate and centre.
pure subroutine add_gaussians(count, x, gaussian_count, gaussians, values)
  integer(ik), intent(in) :: count, gaussian_count
  real(dp), intent(in) :: x(count), gaussians(4, gaussian_count)
  real(dp), intent(out) :: values(count)
  integer(ik), parameter :: batch = 256
  real(dp) :: powers(batch)
  integer(ik) :: first, last, j

  do first = 1, count, batch
    last = min(first + batch - 1, count)
    values(first:last) = 0
    do j = 1, gaussian_count
      powers(:last - first + 1) = -gaussians(3, j)*(x(first:last) - gaussians(4, j))**2
      call exponentiate(last - first + 1, powers)
      values(first:last) = values(first:last) + (gaussians(1, j) + gaussians(2, j)*x(first:last))*powers(:last - first + 1)
    end do
  end do
end subroutine add_gaussians

!> values = exp(2 pi i x), from the series of the half angle.
pure subroutine rotations(count, x, values)
  integer(ik), intent(in) :: count
  real(dp), intent(in) :: x(count)
  complex(dp), intent(out) :: values(count)
  real(dp) :: half, sine, cosine
  integer(ik) :: i
  integer :: k

  !$omp simd private(half, sine, cosine)
  do i = 1, count
    half = pi*(x(i) - ((x(i) + rounder) - rounder))
    sine = inverse_factorials(21)
    cosine = inverse_factorials(20)
    !GCC$ unroll 10
    do k = 18, 0, -2
      sine = inverse_factorials(k + 1) - sine*half**2
      cosine = inverse_factorials(k) - cosine*half**2
    end do
    sine = sine*half
    values(i) = cmplx((cosine - sine)*(cosine + sine), 2*sine*cosine, dp)
  end do
end subroutine rotations
