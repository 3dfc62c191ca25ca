! The tuned loops. They know nothing of wavelets.
!
! Each variant's module includes this file, and defines `lanes`, the reals in one vector. The
! small fixed arrays named `sums` live in registers once their loops are unrolled: eight vectors
! are enough to hide the latency of two multiply-add units.

!> filtered(i) = sum over t of weights(t) source(i + t stride), added to filtered if accumulate.
pure subroutine fir(count, taps, stride, weights, source, filtered, accumulate)
  integer(ik), intent(in) :: count, taps, stride
  real(dp), intent(in) :: weights(0:taps - 1), source(0:*)
  real(dp), intent(inout) :: filtered(0:count - 1)
  logical, intent(in) :: accumulate
  integer(ik), parameter :: wide = 8*lanes
  real(dp) :: sums(0:wide - 1)
  integer(ik) :: i, t, l, rest

  rest = count - mod(count, wide)
  do i = 0, rest - 1, wide
    !$omp simd
    do l = 0, wide - 1
      sums(l) = weights(0)*source(i + l)
    end do
    do t = 1, taps - 1
      !$omp simd
      do l = 0, wide - 1
        sums(l) = sums(l) + weights(t)*source(i + t*stride + l)
      end do
    end do
    if (accumulate) then
      !$omp simd
      do l = 0, wide - 1
        sums(l) = sums(l) + filtered(i + l)
      end do
    end if
    !$omp simd
    do l = 0, wide - 1
      filtered(i + l) = sums(l)
    end do
  end do
  if (rest == count) return
  if (.not. accumulate) filtered(rest:) = 0
  do t = 0, taps - 1
    filtered(rest:) = filtered(rest:) + weights(t)*source(rest + t*stride:count - 1 + t*stride)
  end do
end subroutine fir

!> A sparse filter of teeth with eight taps each:
!> filtered(i) = sum over c and t of weights(t, c) source(starts(c) + i + t).
!>
!> Summing over the teeth first lets one unaligned load feed eight multiply-adds. It reads
!> comb_span samples of each tooth at most, and rounds count + 7 up to a multiple of 24.
pure subroutine comb(count, teeth, starts, weights, source, filtered)
  integer(ik), intent(in) :: count, teeth, starts(teeth)
  real(dp), intent(in) :: weights(0:7, teeth), source(0:*)
  real(dp), intent(out) :: filtered(0:count - 1)
  integer(ik), parameter :: wide = 3*lanes, together = max(4, lanes)
  real(dp) :: sums(0:wide - 1, 0:together - 1), partial(0:comb_span - 1, 0:7)
  integer(ik) :: i, first, c, t, l, at

  do i = 0, count + 6, wide
    do first = 0, 7, together
      !GCC$ unroll 8
      do t = 0, together - 1
        !$omp simd
        do l = 0, wide - 1
          sums(l, t) = weights(first + t, 1)*source(starts(1) + i + l)
        end do
      end do
      do c = 2, teeth
        at = starts(c) + i
        !GCC$ unroll 8
        do t = 0, together - 1
          !$omp simd
          do l = 0, wide - 1
            sums(l, t) = sums(l, t) + weights(first + t, c)*source(at + l)
          end do
        end do
      end do
      !GCC$ unroll 8
      do t = 0, together - 1
        !$omp simd
        do l = 0, wide - 1
          partial(i + l, first + t) = sums(l, t)
        end do
      end do
    end do
  end do
  !$omp simd
  do i = 0, count - 1
    filtered(i) = ((partial(i, 0) + partial(i + 1, 1)) + (partial(i + 2, 2) + partial(i + 3, 3))) &
                  + ((partial(i + 4, 4) + partial(i + 5, 5)) + (partial(i + 6, 6) + partial(i + 7, 7)))
  end do
end subroutine comb

!> Polyphase interpolation of points grid values, each of `parts` reals, to ratio values apiece:
!> fine(c, p, j) = sum over t of weights(c + parts p, t) grid(c, j + t).
!>
!> ratio is a power of two, and the weights of a tap repeat to fill 8 reals at least. Each grid
!> value is first spread over a vector, so real and complex data share one loop with no shuffles.
!> points must fill whole blocks: a multiple of max(8, 64 / (parts ratio)).
pure subroutine upsample(points, parts, ratio, taps, weights, grid, fine)
  integer(ik), intent(in) :: points, parts, ratio, taps
  real(dp), intent(in) :: weights(0:max(8_ik, parts*ratio) - 1, 0:taps - 1), grid(0:*)
  real(dp), intent(out) :: fine(0:points*parts*ratio - 1)
  integer(ik), parameter :: batch = 64
  real(dp) :: spread(0:lanes*(batch + most_taps) - 1), sums(0:lanes - 1, 0:7)
  integer(ik) :: span, step, pitch, first, last, j, p, t, v, l, at

  span = parts*ratio
  step = min(span, int(lanes, ik))
  pitch = max(span, int(lanes, ik))
  do first = 0, points - 1, batch
    last = min(batch, points - first) - 1
    do j = 0, last + taps - 1
      at = parts*(first + j)
      !$omp simd
      do l = 0, lanes/2 - 1
        spread(j*step + 2*l) = grid(at)
        spread(j*step + 2*l + 1) = grid(at + parts - 1)
      end do
    end do
    do j = 0, last, 8*lanes/step
      do p = 0, pitch - 1, lanes
        at = j*step
        !GCC$ unroll 8
        do v = 0, 7
          !$omp simd
          do l = 0, lanes - 1
            sums(l, v) = weights(p + l, 0)*spread(at + v*lanes + l)
          end do
        end do
        do t = 1, taps - 1
          at = at + step
          !GCC$ unroll 8
          do v = 0, 7
            !$omp simd
            do l = 0, lanes - 1
              sums(l, v) = sums(l, v) + weights(p + l, t)*spread(at + v*lanes + l)
            end do
          end do
        end do
        at = (first + j)*span + p
        !GCC$ unroll 8
        do v = 0, 7
          !$omp simd
          do l = 0, lanes - 1
            fine(at + v*pitch + l) = sums(l, v)
          end do
        end do
      end do
    end do
  end do
end subroutine upsample

!> The scalar product of a and b.
pure subroutine dot(count, a, b, total)
  integer(ik), intent(in) :: count
  real(dp), intent(in) :: a(0:count - 1), b(0:count - 1)
  real(dp), intent(out) :: total
  integer(ik), parameter :: wide = 4*lanes
  real(dp) :: sums(0:wide - 1)
  integer(ik) :: i, l, rest

  total = 0
  rest = count - mod(count, wide)
  if (rest > 0) then
    sums = a(:wide - 1)*b(:wide - 1)
    do i = wide, rest - 1, wide
      !$omp simd
      do l = 0, wide - 1
        sums(l) = sums(l) + a(i + l)*b(i + l)
      end do
    end do
    !$omp simd reduction(+:total)
    do l = 0, lanes - 1
      total = total + ((sums(l) + sums(l + lanes)) + (sums(l + 2*lanes) + sums(l + 3*lanes)))
    end do
  end if
  do i = rest, count - 1
    total = total + a(i)*b(i)
  end do
end subroutine dot

!> Adds gains times spectrum to modes. If mirrored, the spectrum is read backwards and conjugated,
!> which is how a real signal's negative wavenumbers are stored.
pure subroutine add_products(count, gains, spectrum, mirrored, modes)
  integer(ik), intent(in) :: count
  complex(dp), intent(in) :: gains(count), spectrum(count)
  logical, intent(in) :: mirrored
  complex(dp), intent(inout) :: modes(count)

  if (mirrored) then
    modes = modes + gains*conjg(spectrum(count:1:-1))
  else
    modes = modes + gains*spectrum
  end if
end subroutine add_products

!> The recursion y(i) = y(i) + pole y(i - lag), in place: upwards for a positive lag, downwards
!> for a negative one. The first abs(lag) values that it meets are its starting values.
pure subroutine recur(count, lag, pole, y)
  integer(ik), intent(in) :: count, lag
  real(dp), intent(in) :: pole
  real(dp), intent(inout) :: y(0:count - 1)
  integer(ik) :: run, first, i

  run = abs(lag)
  if (run < lanes) then
    do i = merge(run, count - 1 - run, lag > 0), merge(count - 1, 0_ik, lag > 0), sign(1_ik, lag)
      y(i) = y(i) + pole*y(i - lag)
    end do
  else
    do first = merge(run, count - 2*run, lag > 0), merge(count - 1, 1 - run, lag > 0), lag
      !$omp simd
      do i = max(first, 0_ik), min(first + run, count) - 1
        y(i) = y(i) + pole*y(i - lag)
      end do
    end do
  end if
end subroutine recur

!> Replaces each x by exp(x), to an ulp or two. Below -690 it gives 0, never a subnormal number.
pure subroutine exponentiate(count, x)
  integer(ik), intent(in) :: count
  real(dp), intent(inout) :: x(count)
  real(dp), parameter :: ln2_high = 0.693147180369123816490_dp, ln2_low = 1.90821492927058770002e-10_dp
  real(dp) :: y, shifted, whole, series
  integer(ik) :: i
  integer :: k

  !$omp simd private(y, shifted, whole, series)
  do i = 1, count
    y = max(x(i), -700.0_dp)
    shifted = y*(1/ln2) + rounder
    whole = shifted - rounder
    y = (y - whole*ln2_high) - whole*ln2_low
    series = inverse_factorials(13)
    !GCC$ unroll 13
    do k = 12, 0, -1
      series = series*y + inverse_factorials(k)
    end do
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
