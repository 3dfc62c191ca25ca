! Loops over a row of coefficients, or towards one.

!> Filters real samples by complex taps that are Hermitian about their centre, for one or two interleaved phases:
!> filtered(i) = sum over t and p of taps(t, p) source(i - t - p, p) + conjg(taps(t, p)) source(i + t, p).
!> Taps come in groups of 2 lanes, which let each load serve two of them. It reads up to 6 lanes too far.
pure subroutine hermitian_fir(count, half, phases, taps, stride, origin, source, filtered)
  integer(ik), intent(in) :: count, half, phases, stride, origin
  real(dp), intent(in) :: taps(2, 0:half + tap_padding - 1, 0:phases - 1), source(0:*)
  real(dp), intent(out) :: filtered(2, 0:count - 1)
  integer(ik), parameter :: vectors = 4 + 2*max(0, lanes - 7)
  real(dp) :: sums(0:lanes - 1, 0:vectors - 1, 2), pairs(2, 0:vectors*lanes - 1), before, after
  integer(ik) :: i, p, group, t, v, l, q, at

  do i = 0, count - 1, vectors*lanes
    sums = 0
    do p = 0, phases - 1
      at = origin + p*stride + i
      do group = 0, half - 1, 2*lanes
        do t = group, min(group + lanes, half) - 1
          !GCC$ unroll 6
          do v = 0, vectors - 1
            do q = 0, lanes, lanes
              !$omp simd private(before, after)
              do l = 0, lanes - 1
                before = source(at - p - t + (v*lanes - q + l))
                after = source(at + t + (v*lanes + q + l))
                sums(l, v, 1) = sums(l, v, 1) + taps(1, t + q, p)*(before + after)
                sums(l, v, 2) = sums(l, v, 2) + taps(2, t + q, p)*(before - after)
              end do
            end do
          end do
        end do
      end do
    end do
    if (i + vectors*lanes <= count) then
      !GCC$ unroll 6
      do v = 0, vectors - 1
        !$omp simd
        do l = 0, lanes - 1
          filtered(1, i + v*lanes + l) = sums(l, v, 1)
          filtered(2, i + v*lanes + l) = sums(l, v, 2)
        end do
      end do
    else
      !GCC$ unroll 6
      do v = 0, vectors - 1
        !$omp simd
        do l = 0, lanes - 1
          pairs(1, v*lanes + l) = sums(l, v, 1)
          pairs(2, v*lanes + l) = sums(l, v, 2)
        end do
      end do
      filtered(:, i:) = pairs(:, :count - i - 1)
    end if
  end do
end subroutine hermitian_fir

!> The squared modulus of complex values, or with is_rooted the modulus itself.
pure subroutine square_pairs(count, values, is_rooted, squares)
  integer(ik), intent(in) :: count
  real(dp), intent(in) :: values(2, count)
  logical, intent(in) :: is_rooted
  real(dp), intent(out) :: squares(count)
  integer(ik) :: i

  if (is_rooted) then
    !$omp simd
    do i = 1, count
      squares(i) = sqrt(values(1, i)**2 + values(2, i)**2)
    end do
  else
    !$omp simd
    do i = 1, count
      squares(i) = values(1, i)**2 + values(2, i)**2
    end do
  end if
end subroutine square_pairs

!> The sum of u conjg(v), as its two components.
pure subroutine conjugate_dot(count, u, v, total)
  integer(ik), intent(in) :: count
  complex(dp), intent(in) :: u(count), v(count)
  real(dp), intent(out) :: total(2)
  real(dp) :: re, im
  integer(ik) :: i

  re = 0
  im = 0
  !$omp simd reduction(+:re, im)
  do i = 1, count
    re = re + (real(u(i), dp)*real(v(i), dp) + aimag(u(i))*aimag(v(i)))
    im = im + (aimag(u(i))*real(v(i), dp) - real(u(i), dp)*aimag(v(i)))
  end do
  total = (/re, im/)
end subroutine conjugate_dot

!> Adds u conjg(v) to sums.
pure subroutine add_conjugate_products(count, u, v, sums)
  integer(ik), intent(in) :: count
  complex(dp), intent(in) :: u(count), v(count)
  complex(dp), intent(inout) :: sums(count)

  sums = sums + u*conjg(v)
end subroutine add_conjugate_products

!> Adds to totals the sums of u v conjg(w), in two components, of abs(u v)**2 and of abs(w)**2.
pure subroutine add_triple_products(count, u, v, w, totals)
  integer(ik), intent(in) :: count
  real(dp), intent(in) :: u(2, count), v(2, count), w(2, count)
  real(dp), intent(inout) :: totals(4)
  real(dp) :: re, im, pair_power, third_power, p1, p2
  integer(ik) :: i

  re = 0
  im = 0
  pair_power = 0
  third_power = 0
  !$omp simd reduction(+:re, im, pair_power, third_power) private(p1, p2)
  do i = 1, count
    p1 = u(1, i)*v(1, i) - u(2, i)*v(2, i)
    p2 = u(1, i)*v(2, i) + u(2, i)*v(1, i)
    re = re + (p1*w(1, i) + p2*w(2, i))
    im = im + (p2*w(1, i) - p1*w(2, i))
    pair_power = pair_power + (p1**2 + p2**2)
    third_power = third_power + (w(1, i)**2 + w(2, i)**2)
  end do
  totals = totals + (/re, im, pair_power, third_power/)
end subroutine add_triple_products

!> Interleaves count complex values with the conjugates of as many others, which are read backwards.
pure subroutine interleave_mirrored(count, early, late, pairs)
  integer(ik), intent(in) :: count
  real(dp), intent(in) :: early(2, count), late(2, count)
  real(dp), intent(out) :: pairs(2, 2, count)
  real(dp), parameter :: conjugate(2) = (/1, -1/)
  integer(ik) :: i

  !GCC$ unroll 4
  do i = 1, count
    pairs(:, 1, i) = early(:, i)
    pairs(:, 2, i) = late(:, count + 1 - i)*conjugate
  end do
end subroutine interleave_mirrored

!> The transpose of upsample for complex values: count points, a multiple of 4, each the weighted sum of length reals
!> that begin span after the last point's. Each weight is given twice, and length is a multiple of 8.
pure subroutine downsample(count, span, length, weights, fine, coarse)
  integer(ik), intent(in) :: count, span, length
  real(dp), intent(in) :: weights(0:length - 1), fine(0:*)
  real(dp), intent(out) :: coarse(2, 0:count - 1)
  real(dp) :: sums(0:7, 0:3)
  integer(ik) :: j, i, v, l

  do j = 0, count - 1, 4
    sums = 0
    do i = 0, length - 1, 8
      do v = 0, 3
        !$omp simd
        do l = 0, 7
          sums(l, v) = sums(l, v) + weights(i + l)*fine((j + v)*span + i + l)
        end do
      end do
    end do
    do v = 0, 3
      coarse(:, j + v) = (sums(0:1, v) + sums(2:3, v)) + (sums(4:5, v) + sums(6:7, v))
    end do
  end do
end subroutine downsample

!> Whether no value is NaN or infinite. Adding 1 to an exponent of all ones carries out of it.
pure subroutine check_finite(count, values, are_finite)
  integer(ik), intent(in) :: count
  real(dp), intent(in) :: values(count)
  logical, intent(out) :: are_finite
  integer(ik) :: i, carries

  carries = 0
  !$omp simd reduction(ior:carries)
  do i = 1, count
    carries = ior(carries, ibits(transfer(values(i), 0_ik), 52, 11) + 1)
  end do
  are_finite = .not. btest(carries, 11)
end subroutine check_finite

!> Turns lines of complex values: to(j, i) = from(i, j).
pure subroutine turn_lines(count, lines, from_stride, from, to_stride, to)
  integer(ik), intent(in) :: count, lines, from_stride, to_stride
  complex(dp), intent(in) :: from(from_stride, *)
  complex(dp), intent(inout) :: to(to_stride, *)
  integer(ik) :: i, j

  if (lines == 8) then
    do i = 1, count
      to(1:8, i) = from(i, 1:8)
    end do
  else
    do j = 1, lines
      to(j, :count) = from(:count, j)
    end do
  end if
end subroutine turn_lines

!> products = a factor times real gains times modes, which are real if they have one part.
pure subroutine weigh_modes(count, parts, factor, gains, modes, products)
  integer(ik), intent(in) :: count
  integer, intent(in) :: parts
  complex(dp), intent(in) :: factor
  real(dp), intent(in) :: gains(count), modes(parts*count)
  complex(dp), intent(out) :: products(count)

  if (parts == 1) products = cmplx(real(factor, dp)*(gains*modes), aimag(factor)*(gains*modes), dp)
  if (parts == 2) products = factor*cmplx(gains*modes(1::2), gains*modes(2::2), dp)
end subroutine weigh_modes

!> For each value, how many of some rising edges it has reached; or 0 if it lies beyond the last, or is NaN.
pure subroutine count_edges(count, values, last, edges, reached)
  integer(ik), intent(in) :: count, last
  real(dp), intent(in) :: values(count), edges(0:last)
  integer, intent(out) :: reached(count)
  real(dp) :: sums(4*lanes), part(4*lanes)
  integer(ik) :: i, edge, n

  part = 0
  do i = 0, count - 1, 4*lanes
    n = min(4_ik*lanes, count - i)
    if (n == 4*lanes) part = values(i + 1:i + 4*lanes)
    if (n < 4*lanes) part(:n) = values(i + 1:count)
    sums = 0
    do edge = 0, last - 1
      sums = sums + merge(1.0_dp, 0.0_dp, part >= edges(edge))
    end do
    sums = merge(sums, 0.0_dp, part <= edges(last))
    reached(i + 1:i + n) = int(sums(:n))
  end do
end subroutine count_edges

!> The modes of a + i b from -last to last, for two real series that are each twice the real part of a one-sided one.
pure subroutine pair_modes(last, factor, a, b, modes)
  integer(ik), intent(in) :: last
  real(dp), intent(in) :: factor
  complex(dp), intent(in) :: a(0:last), b(0:last)
  complex(dp), intent(out) :: modes(-last:last)

  modes(0:) = cmplx(factor*(real(a, dp) - aimag(b)), factor*(aimag(a) + real(b, dp)), dp)
  modes(0:-last:-1) = cmplx(factor*(real(a, dp) + aimag(b)), factor*(real(b, dp) - aimag(a)), dp)
  modes(0) = cmplx(2*factor*real(a(0), dp), 2*factor*real(b(0), dp), dp)
end subroutine pair_modes

!> Each coefficient's instantaneous wavenumber, as fortcwt_companions defines it, from so many transforms: 2, 3 or 5.
pure subroutine estimate_wavenumbers(count, transforms, centre, a, b, c, d, e, u)
  integer(ik), intent(in) :: count
  integer, intent(in) :: transforms
  real(dp), intent(in) :: centre
  complex(dp), intent(in) :: a(count), b(count), c(count), d(count), e(count)
  real(dp), intent(out) :: u(count)
  !> Beyond a chirp rate of 1000, a cell holds an impulse, and the first order is all that it has.
  real(dp), parameter :: least = 1.0e-6_dp
  complex(dp) :: over_a, rate, bend, delay, below
  real(dp) :: size
  integer(ik) :: i

  if (transforms == 2) then
    u = real(b*conjg(a), dp)/(real(a, dp)**2 + aimag(a)**2 + 1.0e-70_dp)
    return
  end if
  !$omp simd private(over_a, rate, bend, delay, below, size)
  do i = 1, merge(count, 0_ik, transforms == 3)
    size = 1/(real(a(i), dp)**2 + aimag(a(i))**2 + 1.0e-70_dp)
    over_a = cmplx(size*real(a(i), dp), -size*aimag(a(i)), dp)
    rate = b(i)*over_a
    bend = rate*rate - c(i)*over_a
    delay = cmplx(centre - real(rate, dp), -aimag(rate), dp)
    below = cmplx(1 + real(bend, dp), aimag(bend), dp)
    size = real(below, dp)**2 + aimag(below)**2
    u(i) = real(rate, dp) + real(bend*delay*conjg(below), dp)*(size/(size**2 + least**2))
  end do
  do i = 1, merge(count, 0_ik, transforms == 5)
    size = 1/(real(a(i), dp)**2 + aimag(a(i))**2 + 1.0e-70_dp)
    over_a = cmplx(size*real(a(i), dp), -size*aimag(a(i)), dp)
    rate = b(i)*over_a
    bend = rate*rate - c(i)*over_a
    delay = d(i)*over_a
    below = 1 + e(i)*over_a - delay*rate
    size = real(below, dp)**2 + aimag(below)**2
    u(i) = real(rate, dp) + real(bend*delay*conjg(below), dp)*(size/(size**2 + least**2))
  end do
end subroutine estimate_wavenumbers
