! Sums of ten series under a moving Gaussian window, for fortcwt_window_sums, which explains them. The last series
! takes the window's square.

!> The ten terms of each sample: v exp(-i m z) for m = 0, 1, 2, then v y exp(-i m z) for m = 0, 1, v y**2 and v**2.
pure subroutine window_terms(count, waves, y, v, mean, terms)
  integer(ik), intent(in) :: count
  real(dp), intent(in) :: waves(2, count), y(count), v(count), mean
  real(dp), intent(out) :: terms(held_samples, window_sums)
  integer(ik) :: i

  !$omp simd
  do i = 1, count
    terms(i, 1) = v(i)
    terms(i, 2) = v(i)*waves(1, i)
    terms(i, 3) = v(i)*waves(2, i)
    terms(i, 4) = v(i)*(waves(1, i)**2 - waves(2, i)**2)
    terms(i, 5) = 2*v(i)*waves(1, i)*waves(2, i)
    terms(i, 6) = v(i)*(y(i) - mean)
    terms(i, 7) = v(i)*waves(1, i)*(y(i) - mean)
    terms(i, 8) = v(i)*waves(2, i)*(y(i) - mean)
    terms(i, 9) = v(i)*(y(i) - mean)**2
    terms(i, 10) = v(i)**2
  end do
end subroutine window_terms

!> The sums at eight positions over count samples, term by term. Times are in widths of the window.
pure subroutine sum_directly(count, times, terms, positions, found)
  integer(ik), intent(in) :: count
  real(dp), intent(in) :: times(count), terms(held_samples, *), positions(8)
  real(dp), intent(inout) :: found(held_positions, *)
  integer(ik), parameter :: batch = 64
  real(dp) :: weights(8, batch), sums(8, window_sums)
  integer(ik) :: first, n, i, q, l

  sums = 0
  do first = 0, count - 1, batch
    n = min(batch, count - first)
    do i = 1, n
      !$omp simd
      do l = 1, 8
        weights(l, i) = -0.5_dp*min((times(first + i) - positions(l))**2, 400.0_dp)
      end do
    end do
    call exponentiate(8*n, weights)
    do i = 1, n
      do q = 1, window_sums - 1
        !$omp simd
        do l = 1, 8
          sums(l, q) = sums(l, q) + weights(l, i)*terms(first + i, q)
        end do
      end do
      !$omp simd
      do l = 1, 8
        sums(l, window_sums) = sums(l, window_sums) + weights(l, i)**2*terms(first + i, window_sums)
      end do
    end do
  end do
  do q = 1, window_sums
    found(:8, q) = sums(:, q)
  end do
end subroutine sum_directly

!> Spreads count samples of one box on its nodes. Their times are 2 (places - centre), from -1 to 1 across the box.
!> tables(node, power, :) holds the polynomials of the window and of its square, for the nodes before the middle. Those
!> after it mirror them, so even and odd powers are summed apart. The window needs only the middle 32 nodes.
pure subroutine spread_box(count, places, centre, terms, tables, stride, nodes, square_nodes)
  integer(ik), intent(in) :: count, stride
  real(dp), intent(in) :: places(count), centre, terms(held_samples, *), tables(8, 3, box_terms, 2)
  real(dp), intent(inout) :: nodes(stride, *), square_nodes(box_nodes)
  real(dp), parameter :: bit_0(8) = (/0, 1, 0, 1, 0, 1, 0, 1/), bit_1(8) = (/0, 0, 1, 1, 0, 0, 1, 1/), bit_2(8) = (/0, 0, 0, 0, 1, &
        1, 1, 1/)
  real(dp) :: sums(8, 2, window_sums), moments(box_terms, window_sums), powers(8, 2), halves(24, 2), x
  integer(ik) :: i, q, l, half

  sums = 0
  do i = 1, count
    x = 2*(places(i) - centre)
    !$omp simd
    do l = 1, 8
      powers(l, 1) = ((1 - bit_0(l)) + bit_0(l)*x)*((1 - bit_1(l)) + bit_1(l)*x**2)*((1 - bit_2(l)) + bit_2(l)*(x**2)**2)
      powers(l, 2) = powers(l, 1)*((x**2)**2)**2
    end do
    !GCC$ unroll 10
    do q = 1, window_sums
      do half = 1, 2
        !$omp simd
        do l = 1, 8
          sums(l, half, q) = sums(l, half, q) + powers(l, half)*terms(i, q)
        end do
      end do
    end do
  end do
  !GCC$ unroll 10
  do q = 1, window_sums
    do half = 1, 2
      moments(8*half - 7:8*half, q) = sums(:, half, q)
    end do
  end do
  do q = 1, window_sums - 1, 3
    call spread_three(moments(1, q), tables, stride, nodes(9, q))
  end do
  halves = 0
  do i = 0, box_terms - 2, 2
    do half = 1, 2
      do q = 1, 3
        !$omp simd
        do l = 1, 8
          halves(8*q - 8 + l, half) = halves(8*q - 8 + l, half) + tables(l, q, i + half, 2)*moments(i + half, window_sums)
        end do
      end do
    end do
  end do
  square_nodes(:24) = square_nodes(:24) + (halves(:, 1) + halves(:, 2))
  square_nodes(25:) = square_nodes(25:) + (halves(24:1:-1, 1) - halves(24:1:-1, 2))
end subroutine spread_box

pure subroutine spread_three(moments, table, stride, nodes)
  integer(ik), intent(in) :: stride
  real(dp), intent(in) :: moments(2, box_terms/2, 3), table(8, 3, 2, box_terms/2)
  real(dp), intent(inout) :: nodes(stride, *)
  real(dp) :: sums(8, 2, 2, 3)
  integer(ik) :: p, q, v, l, half

  sums = 0
  do p = 1, box_terms/2
    do q = 1, 3
      do half = 1, 2
        do v = 1, 2
          !$omp simd
          do l = 1, 8
            sums(l, v, half, q) = sums(l, v, half, q) + table(l, v + 1, half, p)*moments(half, p, q)
          end do
        end do
      end do
    end do
  end do
  do q = 1, 3
    do v = 1, 2
      !$omp simd
      do l = 1, 8
        nodes(8*v - 8 + l, q) = nodes(8*v - 8 + l, q) + (sums(l, v, 1, q) + sums(l, v, 2, q))
      end do
      !$omp simd
      do l = 1, 8
        nodes(32 - 8*v + l, q) = nodes(32 - 8*v + l, q) + (sums(9 - l, v, 1, q) - sums(9 - l, v, 2, q))
      end do
    end do
  end do
end subroutine spread_three

!> The reverse of spread_box: the sums at count positions of one box. It reads and writes up to 7 beyond them.
!> tables(:, :, node, :) holds the even powers and then the odd ones.
pure subroutine gather_box(count, places, centre, tables, stride, nodes, square_nodes, found)
  integer(ik), intent(in) :: count, stride
  real(dp), intent(in) :: places(*), centre, tables(8, 2, 24, 2), nodes(stride, *), square_nodes(box_nodes)
  real(dp), intent(inout) :: found(held_positions, *)
  real(dp) :: folded(24, 2, window_sums), polynomials(8, 2, window_sums), values(8, window_sums), x(8)
  integer(ik) :: q, l, half, first, p

  do q = 1, window_sums - 1
    !$omp simd
    do l = 9, 24
      folded(l, 1, q) = nodes(l, q) + nodes(49 - l, q)
      folded(l, 2, q) = nodes(l, q) - nodes(49 - l, q)
    end do
  end do
  folded(:, 1, window_sums) = square_nodes(:24) + square_nodes(48:25:-1)
  folded(:, 2, window_sums) = square_nodes(:24) - square_nodes(48:25:-1)
  call gather_polynomials(tables, folded, polynomials)
  do first = 0, count - 1, 8
    x = min(2*(places(first + 1:first + 8) - centre), 1.0_dp)
    values = 0
    do p = 8, 1, -1
      do half = 2, 1, -1
        do q = 1, window_sums
          !$omp simd
          do l = 1, 8
            values(l, q) = values(l, q)*x(l) + polynomials(p, half, q)
          end do
        end do
      end do
    end do
    do q = 1, window_sums
      found(first + 1:first + 8, q) = values(:, q)
    end do
  end do
end subroutine gather_box

pure subroutine gather_polynomials(tables, folded, polynomials)
  real(dp), intent(in) :: tables(8, 2, 24, 2), folded(24, 2, window_sums)
  real(dp), intent(out) :: polynomials(8, 2, window_sums)
  real(dp) :: sums(8, 2, window_sums)
  integer(ik) :: t, q, l, half

  sums = 0
  do t = 1, 8
    do half = 1, 2
      !$omp simd
      do l = 1, 8
        sums(l, half, window_sums) = sums(l, half, window_sums) + tables(l, half, t, 2)*folded(t, half, window_sums)
      end do
    end do
  end do
  do t = 9, 24
    do half = 1, 2
      !GCC$ unroll 10
      do q = 1, window_sums
        !$omp simd
        do l = 1, 8
          sums(l, half, q) = sums(l, half, q) + tables(l, half, t, merge(2, 1, q == window_sums))*folded(t, half, q)
        end do
      end do
    end do
  end do
  !GCC$ unroll 10
  do q = 1, window_sums
    do half = 1, 2
      !$omp simd
      do l = 1, 8
        polynomials(l, half, q) = sums(l, half, q)
      end do
    end do
  end do
end subroutine gather_polynomials

!> The fit of a mean and a wave, from the sums. For each position it gives the wave's coefficient, turned by its
!> phase; Foster's Z; N_eff; the conditioning, from 0 to 1; the variance over the mean square; and the variance itself.
pure subroutine fit_waves(count, sums, phases, fits)
  integer(ik), intent(in) :: count
  real(dp), intent(in) :: sums(held_positions, window_sums), phases(2, count)
  real(dp), intent(out) :: fits(held_positions, fit_parts)
  real(dp), parameter :: least = 1.0e-140_dp
  real(dp) :: share, p1, p2, e1, e2, r1, r2, c1, c2, d, mean, square, variance, explained, scaling
  integer(ik) :: i

  !$omp simd private(share, p1, p2, e1, e2, r1, r2, c1, c2, d, mean, square, variance, explained, scaling)
  do i = 1, count
    share = 1/max(sums(i, 1), least)
    p1 = sums(i, 2)*share
    p2 = sums(i, 3)*share
    d = 1 - (p1**2 + p2**2)
    e1 = sums(i, 4)*share - (p1**2 - p2**2)
    e2 = sums(i, 5)*share - 2*p1*p2
    mean = sums(i, 6)*share
    r1 = sums(i, 7)*share - p1*mean
    r2 = sums(i, 8)*share - p2*mean
    scaling = 2/max(d**2 - (e1**2 + e2**2), 1.0e-9_dp)
    c1 = scaling*(d*r1 - (e1*r1 + e2*r2))
    c2 = scaling*(d*r2 - (e2*r1 - e1*r2))
    explained = max(c1*r1 + c2*r2, 0.0_dp)
    square = max(sums(i, 9)*share, least)
    variance = square - mean**2
    fits(i, 1) = c1*phases(1, i) - c2*phases(2, i)
    fits(i, 2) = c1*phases(2, i) + c2*phases(1, i)
    fits(i, 4) = sums(i, 1)**2/max(sums(i, 10), least**2)
    fits(i, 3) = (fits(i, 4) - 3)*explained/(2*max(variance - explained, 1.0e-15_dp*square))
    fits(i, 5) = d - sqrt(e1**2 + e2**2)
    fits(i, 6) = variance/square
    fits(i, 7) = variance
  end do
end subroutine fit_waves
