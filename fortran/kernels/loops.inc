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

!> A sparse filter of tap groups with eight taps each:
!> filtered(i) = sum over c and t of weights(t, c) source(starts(c) + i + t).
!>
!> Summing over the tap groups first lets one unaligned load feed eight multiply-adds. It reads
!> group_span samples of each tap group at most, and rounds count + 7 up to a multiple of 24.
pure subroutine sparse_fir(count, groups, starts, weights, source, filtered)
  integer(ik), intent(in) :: count, groups, starts(groups)
  real(dp), intent(in) :: weights(0:7, groups), source(0:*)
  real(dp), intent(out) :: filtered(0:count - 1)
  integer(ik), parameter :: wide = 3*lanes, together = max(4, lanes)
  real(dp) :: sums(0:wide - 1, 0:together - 1), partial(0:group_span - 1, 0:7)
  integer(ik) :: i, first, c, t, l, at

  do i = 0, count + 6, wide
    do first = 0, 7, together
      do t = 0, together - 1
        !$omp simd
        do l = 0, wide - 1
          sums(l, t) = weights(first + t, 1)*source(starts(1) + i + l)
        end do
      end do
      do c = 2, groups
        at = starts(c) + i
        do t = 0, together - 1
          !$omp simd
          do l = 0, wide - 1
            sums(l, t) = sums(l, t) + weights(first + t, c)*source(at + l)
          end do
        end do
      end do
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
end subroutine sparse_fir

!> Polyphase interpolation of points grid values, each of `components` reals, to ratio values apiece.
!>
!> ratio is a power of two. A pattern is the outputs of one point, or of as many as fill 8 reals;
!> weights(:, t) gives its share of the t-th point from its first. Each grid value is first spread
!> over a vector, so real and complex data share one loop, with no shuffles or unaligned loads.
!> Unless a point gives 64 reals or more, points must make a multiple of eight patterns.
pure subroutine upsample(points, components, ratio, taps, weights, grid, fine)
  integer(ik), intent(in) :: points, components, ratio, taps
  real(dp), intent(in) :: weights(*), grid(0:*)
  real(dp), intent(out) :: fine(0:points*components*ratio - 1)
  integer(ik), parameter :: batch = 128
  real(dp) :: spread(0:lanes - 1, 0:batch + most_taps - 1)
  integer(ik) :: span, first, count, j, l, at

  span = components*ratio
  do first = 0, points - 1, batch
    count = min(batch, points - first)
    do j = 0, count + taps - 2
      at = components*(first + j)
      !$omp simd
      do l = 0, lanes/2 - 1
        spread(2*l, j) = grid(at)
        spread(2*l + 1, j) = grid(at + components - 1)
      end do
    end do
    if (span >= 8*lanes) then
      call weigh_phases(count, span, taps, weights, spread, fine(first*span))
    else if (span >= 8) then
      ! The constant lets the compiler make a copy whose addresses need no registers.
      call weigh_points(count, span, 1_ik, taps, weights, spread, fine(first*span))
    else
      call weigh_points(count, 8_ik, 8/span, taps, weights, spread, fine(first*span))
    end if
  end do
end subroutine upsample

!> For large ratios, eight vectors of one grid point's phases at a time.
pure subroutine weigh_phases(points, span, taps, weights, spread, fine)
  integer(ik), intent(in) :: points, span, taps
  real(dp), intent(in) :: weights(0:span - 1, 0:taps - 1), spread(0:lanes - 1, 0:*)
  real(dp), intent(out) :: fine(0:span - 1, 0:points - 1)
  real(dp) :: sums(0:lanes - 1, 0:7)
  integer(ik) :: j, p, t, v, l

  do j = 0, points - 1
    do p = 0, span - 1, 8*lanes
      do v = 0, 7
        !$omp simd
        do l = 0, lanes - 1
          sums(l, v) = weights(p + v*lanes + l, 0)*spread(l, j)
        end do
      end do
      do t = 1, taps - 1
        do v = 0, 7
          !$omp simd
          do l = 0, lanes - 1
            sums(l, v) = sums(l, v) + weights(p + v*lanes + l, t)*spread(l, j + t)
          end do
        end do
      end do
      do v = 0, 7
        !$omp simd
        do l = 0, lanes - 1
          fine(p + v*lanes + l, j) = sums(l, v)
        end do
      end do
    end do
  end do
end subroutine weigh_phases

!> For small ratios, one vector from each of eight patterns at a time. A pattern serves group points.
pure subroutine weigh_points(points, pattern, group, taps, weights, spread, fine)
  integer(ik), intent(in) :: points, pattern, group, taps
  real(dp), intent(in) :: weights(0:pattern - 1, 0:taps + group - 2), spread(0:lanes - 1, 0:*)
  real(dp), intent(out) :: fine(0:pattern - 1, 0:*)
  real(dp) :: sums(0:lanes - 1, 0:7)
  integer(ik) :: j, p, t, v, l

  do j = 0, points/group - 1, 8
    do p = 0, pattern - 1, lanes
      do v = 0, 7
        !$omp simd
        do l = 0, lanes - 1
          sums(l, v) = weights(p + l, 0)*spread(l, (j + v)*group)
        end do
      end do
      do t = 1, taps + group - 2
        do v = 0, 7
          !$omp simd
          do l = 0, lanes - 1
            sums(l, v) = sums(l, v) + weights(p + l, t)*spread(l, (j + v)*group + t)
          end do
        end do
      end do
      do v = 0, 7
        !$omp simd
        do l = 0, lanes - 1
          fine(p + l, j + v) = sums(l, v)
        end do
      end do
    end do
  end do
end subroutine weigh_points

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

!> modes = gains times spectrum, added to modes if accumulate. If mirrored, the spectrum is read
!> backwards and conjugated, which is how a real signal's negative wavenumbers are stored.
pure subroutine multiply(count, gains, spectrum, mirrored, modes, accumulate)
  integer(ik), intent(in) :: count
  complex(dp), intent(in) :: gains(count), spectrum(count)
  logical, intent(in) :: mirrored, accumulate
  complex(dp), intent(inout) :: modes(count)

  if (mirrored .and. accumulate) then
    modes = modes + gains*conjg(spectrum(count:1:-1))
  else if (mirrored) then
    modes = gains*conjg(spectrum(count:1:-1))
  else if (accumulate) then
    modes = modes + gains*spectrum
  else
    modes = gains*spectrum
  end if
end subroutine multiply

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

!> Multiplies values by gains.
pure subroutine multiply_in_place(count, gains, values)
  integer(ik), intent(in) :: count
  complex(dp), intent(in) :: gains(count)
  complex(dp), intent(inout) :: values(count)

  values = gains*values
end subroutine multiply_in_place
