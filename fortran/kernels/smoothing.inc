! Loops over the four fields of coherence, which lie side by side at each position: both powers, and the cross product.

!> The fields of count pairs of complex coefficients, each first multiplied by its own factor.
pure subroutine pair_fields(count, u, v, factors, fields)
  integer(ik), intent(in) :: count
  real(dp), intent(in) :: u(2, count), v(2, count), factors(2)
  real(dp), intent(out) :: fields(4, count)
  real(dp) :: u1, u2, v1, v2
  integer(ik) :: i

  !$omp simd private(u1, u2, v1, v2)
  do i = 1, count
    u1 = factors(1)*u(1, i)
    u2 = factors(1)*u(2, i)
    v1 = factors(2)*v(1, i)
    v2 = factors(2)*v(2, i)
    fields(1, i) = u1**2 + u2**2
    fields(2, i) = v1**2 + v2**2
    fields(3, i) = u1*v1 + u2*v2
    fields(4, i) = u2*v1 - u1*v2
  end do
end subroutine pair_fields

!> count points at half the rate, by the weights 1 4 6 4 1. Point j is centred on fine point 2 j + 2, both from 0.
pure subroutine halve_fields(count, fine, coarse)
  integer(ik), intent(in) :: count
  real(dp), intent(in) :: fine(4, 0:*)
  real(dp), intent(out) :: coarse(4, 0:count - 1)
  integer(ik) :: j, l

  do j = 0, count - 1
    !$omp simd
    do l = 1, 4
      coarse(l, j) = 0.0625_dp*(fine(l, 2*j) + fine(l, 2*j + 4)) + 0.25_dp*(fine(l, 2*j + 1) + fine(l, 2*j + 3)) &
                     + 0.375_dp*fine(l, 2*j + 2)
    end do
  end do
end subroutine halve_fields

!> count pairs of points at twice the rate, by the weights 1 6 15 20 15 6 1. Fine point 2 j lies on coarse point j + 1.
pure subroutine double_fields(count, coarse, fine)
  integer(ik), intent(in) :: count
  real(dp), intent(in) :: coarse(4, 0:*)
  real(dp), intent(out) :: fine(4, 2, 0:count - 1)
  integer(ik) :: j, l

  do j = 0, count - 1
    !$omp simd
    do l = 1, 4
      fine(l, 1, j) = 0.1875_dp*(coarse(l, j) + coarse(l, j + 2)) + 0.625_dp*coarse(l, j + 1)
      fine(l, 2, j) = 0.03125_dp*(coarse(l, j) + coarse(l, j + 3)) + 0.46875_dp*(coarse(l, j + 1) + coarse(l, j + 2))
    end do
  end do
end subroutine double_fields

!> The squared coherence, or 0 where either power is at or below its floor.
pure subroutine field_coherence(count, fields, floors, coherence)
  integer(ik), intent(in) :: count
  real(dp), intent(in) :: fields(4, count), floors(2)
  real(dp), intent(out) :: coherence(count)
  integer(ik) :: i

  !$omp simd
  do i = 1, count
    coherence(i) = min(1.0_dp, (fields(3, i)**2 + fields(4, i)**2)/(max(fields(1, i), floors(1))*max(fields(2, i), floors(2)))) &
                   *(0.5_dp - sign(0.5_dp, max(floors(1) - fields(1, i), floors(2) - fields(2, i))))
  end do
end subroutine field_coherence

!> The angle of the cross product, or 0 where the coherence is.
pure subroutine field_phase(count, fields, coherence, phase)
  integer(ik), intent(in) :: count
  real(dp), intent(in) :: fields(4, count), coherence(count)
  real(dp), intent(out) :: phase(count)
  real(dp) :: x, y, is_high, t, series
  integer(ik) :: i
  integer :: k

  !$omp simd private(x, y, is_high, t, series)
  do i = 1, count
    ! Symmetry brings the angle within 45 degrees, and a turn by 45 within 22.5, where the arctangent's series serves.
    x = max(abs(fields(3, i)), abs(fields(4, i)), 1.0e-300_dp)
    y = min(abs(fields(3, i)), abs(fields(4, i)))
    is_high = 0.5_dp + sign(0.5_dp, y - 0.4142135623730950_dp*x)
    t = (y - is_high*x)/(x + is_high*y)
    series = 1/29.0_dp
    !GCC$ unroll 14
    do k = 27, 1, -2
      series = 1.0_dp/k - series*t**2
    end do
    t = is_high*(pi/4) + t*series
    is_high = 0.5_dp - sign(0.5_dp, abs(fields(3, i)) - abs(fields(4, i)))
    t = t + is_high*(pi/2 - 2*t)
    is_high = 0.5_dp - sign(0.5_dp, fields(3, i))
    phase(i) = sign(t + is_high*(pi - 2*t), fields(4, i))*(0.5_dp - sign(0.5_dp, 1.0e-300_dp - coherence(i)))
  end do
end subroutine field_phase
