!> The sums of u(i) conjg(v(i + lag)) over the pairs that exist, for every lag up to a reach.
!>
!> A few lags are summed directly, and more by FFTs of blocks. A narrow-band row is first split by a smooth step into its
!> two ends and its middle. The middle is still narrow-band, so every few of its samples give every few of its lags, and
!> the rest are interpolated.
module fortcwt_lags
  use fortcwt_kinds, only: dp, ik, pi
  use fortcwt_fftw, only: backward, fft, fft_store, forward, plan_fft, run_fft
  use fortcwt_gains, only: falling_step, step_reach
  use fortcwt_kernels, only: add_conjugate_products, conjugate_dot, fir
  use fortcwt_memory, only: allocate_in, buffer, pool
  use fortcwt_numbers, only: ceiling_ratio, clear
  use fortcwt_partial_dft, only: fft_cost
  use fortcwt_tuning, only: most_direct_lags, product_cost
  implicit none
  private
  public :: create_correlator, correlate_rows

  integer, parameter :: most_blocks = 40, most_log2_stride = 4
  !> The steps leave out exp(-sharpness**2), and the interpolating filter reaches so many coarse lags.
  real(dp), parameter :: sharpness = 5.5_dp
  integer(ik), parameter :: filter_reach = 40

  type, public :: correlator
    integer :: variant = 0
    integer(ik) :: reach = 0, longest = 0
    !> FFTs of each power of two that may be used.
    type(fft) :: there(most_blocks), back(most_blocks)
    !> For each thread: three blocks, both rows thinned or their ends, and the coarse lags.
    type(buffer), pointer :: work(:, :) => null()
    real(dp), pointer :: step(:) => null(), filter(:) => null()
  end type correlator

contains

  !> Deallocate self%work afterwards.
  subroutine create_correlator(self, variant, count, reach, threads, memory, ffts)
    type(correlator), intent(out) :: self
    integer, intent(in) :: variant, threads
    integer(ik), intent(in) :: count, reach
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    integer(ik) :: i, finest
    integer :: j, k

    self%variant = variant
    self%reach = reach
    if (reach <= most_direct_lags) return
    self%longest = block_length(count, 2*reach + 2*filter_reach + 1)
    do j = 6, exponent(real(self%longest, dp)) - 1
      call plan_fft(ffts, 2_ik**j, forward, self%there(j))
      call plan_fft(ffts, 2_ik**j, backward, self%back(j))
    end do
    allocate (self%work(6, threads), stat=j)
    if (j /= 0) memory%failed = .true.
    do j = 1, merge(0, threads, memory%failed)
      do k = 1, 6
        call allocate_in(memory, self%work(k, j), merge(2*self%longest, count + 2*filter_reach + 4, k <= 3))
      end do
    end do
    finest = 2**most_log2_stride
    call allocate_in(memory, self%step, 0_ik, step_length(finest))
    call allocate_in(memory, self%filter, -finest*filter_reach, finest*filter_reach)
    if (memory%failed) return
    do i = 0, step_length(finest)
      self%step(i) = falling_step(real(i, dp)/step_length(finest), sharpness)
    end do
    ! A sinc under a Gaussian, which passes a quarter of the coarse rate and stops from three quarters.
    self%filter(0) = 1
    do i = 1, finest*filter_reach
      self%filter((/-i, i/)) = sin(pi*i/finest)/(pi*i/finest)*exp(-(pi*i/(4*sharpness*finest))**2)
    end do
  end subroutine create_correlator

  !> The step at each end is so long that its spectrum reaches an eighth of the coarse rate.
  pure integer(ik) function step_length(stride)
    integer(ik), intent(in) :: stride

    step_length = stride*ceiling(step_reach(pi/4, sharpness), ik)
  end function step_length

  !> The power of two that correlates count values at so many lags most cheaply.
  pure integer(ik) function block_length(count, lags) result(best)
    integer(ik), intent(in) :: count, lags
    integer(ik) :: length

    best = 64
    do while (best <= lags)
      best = 2*best
    end do
    length = best
    do while (length < count + lags)
      length = 2*length
      if (cost(length) < cost(best)) best = length
    end do
  contains
    pure real(dp) function cost(size)
      integer(ik), intent(in) :: size

      cost = (2*ceiling_ratio(count, size - lags + 1) + 1)*(fft_cost(size, 2_ik) + product_cost*size)
    end function cost
  end function block_length

  !> sums(-reach:reach) for two rows with nothing beyond highest radians per position. It overwrites the rows.
  subroutine correlate_rows(self, thread, count, highest, u, v, sums)
    type(correlator), intent(in) :: self
    integer, intent(in) :: thread
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: highest
    complex(dp), intent(inout) :: u(0:count - 1), v(0:count - 1)
    complex(dp), intent(out) :: sums(-self%reach:self%reach)
    real(dp) :: total(2)
    integer(ik) :: lag, stride, ends, coarse_reach, points, side, i

    if (self%reach <= most_direct_lags) then
      do lag = -self%reach, self%reach
        call pair_sum(count - abs(lag), u(max(-lag, 0_ik):), v(max(lag, 0_ik):), sums(lag))
      end do
      return
    end if
    sums = 0
    stride = 2**most_log2_stride
    do while (stride > 1 .and. (stride*highest > pi/4 .or. 8*step_length(stride) + 4*self%reach > count))
      stride = stride/2
    end do
    if (stride == 1) then
      call add_blocks(self, thread, 0_ik, count, u, 0_ik, count, v, self%reach, sums)
      return
    end if
    ! With u and v split into ends and middles, this adds ends(u) with v, middle(u) with ends(v), and the middles.
    ends = step_length(stride)
    do side = 0, count - ends, count - ends
      call take_end(u, self%work(4, thread)%z)
      call add_blocks(self, thread, side, ends, self%work(4, thread)%z, 0_ik, count, v, self%reach, sums)
    end do
    do side = 0, count - ends, count - ends
      call take_end(v, self%work(4, thread)%z)
      call add_blocks(self, thread, 0_ik, count, u, side, ends, self%work(4, thread)%z, self%reach, sums)
    end do
    points = ceiling_ratio(count, stride)
    coarse_reach = self%reach/stride + filter_reach + 1
    self%work(4, thread)%z(:points - 1) = stride*u(::stride)
    self%work(5, thread)%z(:points - 1) = v(::stride)
    self%work(6, thread)%z(:2*coarse_reach) = 0
    call add_blocks(self, thread, 0_ik, points, self%work(4, thread)%z, 0_ik, points, self%work(5, thread)%z, coarse_reach, &
                    self%work(6, thread)%z)
    call interpolate_lags(self%work(6, thread)%r, self%work(4, thread)%r, self%work(4, thread)%z)
  contains
    subroutine pair_sum(length, a, b, found)
      integer(ik), intent(in) :: length
      complex(dp), intent(in) :: a(*), b(*)
      complex(dp), intent(out) :: found

      call conjugate_dot(self%variant, max(length, 0_ik), a, b, total)
      found = cmplx(total(1), total(2), dp)
    end subroutine pair_sum

    !> Moves one end of a row out of it.
    subroutine take_end(row, piece)
      complex(dp), intent(inout) :: row(0:count - 1)
      complex(dp), intent(out) :: piece(0:ends - 1)

      do i = 0, ends - 1
        piece(i) = row(side + i)*self%step(merge(i, ends - 1 - i, side == 0)*(2**most_log2_stride/stride))
        row(side + i) = row(side + i) - piece(i)
      end do
    end subroutine take_end

    subroutine interpolate_lags(coarse, reals, filtered)
      real(dp), intent(in) :: coarse(2, -coarse_reach:*)
      real(dp), pointer :: reals(:)
      complex(dp), pointer :: filtered(:)
      real(dp) :: taps(1 - filter_reach:filter_reach)
      integer(ik) :: phase, first, last

      do phase = 0, stride - 1
        taps = self%filter(((/(i, i=1 - filter_reach, filter_reach)/)*stride - phase)*(2**most_log2_stride/stride))
        first = -((self%reach + phase)/stride)
        last = (self%reach - phase + stride)/stride - 1
        call fir(self%variant, 2*(last - first + 1), 2*filter_reach, 2_ik, taps, coarse(1, first + 1 - filter_reach), reals, &
                 .false.)
        sums(first*stride + phase::stride) = sums(first*stride + phase::stride) + filtered(:last - first)
      end do
    end subroutine interpolate_lags
  end subroutine correlate_rows

  !> Adds the correlation of two stretches, which begin at u_first and v_first, by overlapping blocks.
  subroutine add_blocks(self, thread, u_first, u_count, u, v_first, v_count, v, reach, sums)
    type(correlator), intent(in) :: self
    integer, intent(in) :: thread
    integer(ik), intent(in) :: u_first, u_count, v_first, v_count, reach
    complex(dp), intent(in) :: u(u_first:*), v(v_first:*)
    complex(dp), intent(inout) :: sums(-reach:reach)
    complex(dp), pointer :: block(:), u_modes(:), v_modes(:), products(:)
    integer(ik) :: low, high, first, last, length, start, lag
    integer :: size

    low = max(-reach, v_first - (u_first + u_count - 1))
    high = min(reach, v_first + v_count - 1 - u_first)
    first = max(u_first, v_first - high)
    last = min(u_first + u_count - 1, v_first + v_count - 1 - low)
    if (high < low .or. last < first) return
    length = min(self%longest, block_length(last - first + 1, high - low + 1))
    size = exponent(real(length, dp)) - 1
    block => self%work(1, thread)%z(:length - 1)
    u_modes => self%work(2, thread)%z(:length - 1)
    v_modes => self%work(2, thread)%z(self%longest:self%longest + length - 1)
    products => self%work(3, thread)%z(:length - 1)
    call clear(2*length, self%work(3, thread)%r)
    do start = first, last, length - (high - low)
      call fill(u, u_first, min(last, start + length - (high - low) - 1), start, block)
      call run_fft(self%there(size), block, u_modes)
      call fill(v, v_first, v_first + v_count - 1, start + low, block)
      call run_fft(self%there(size), block, v_modes)
      call add_conjugate_products(self%variant, length, v_modes, u_modes, products)
    end do
    call run_fft(self%back(size), products, block)
    do lag = low, high
      sums(lag) = sums(lag) + conjg(block(lag - low + 1))*(1.0_dp/length)
    end do
  contains
    !> A block from a start, with zeros outside the values from one place to another.
    pure subroutine fill(values, from, to, at, filled)
      integer(ik), intent(in) :: from, to, at
      complex(dp), intent(in) :: values(from:*)
      complex(dp), intent(out) :: filled(at:at + length - 1)
      integer(ik) :: a, b

      a = min(max(from, at), at + length)
      b = max(min(to, at + length - 1), a - 1)
      filled(:a - 1) = 0
      filled(a:b) = values(a:b)
      filled(b + 1:) = 0
    end subroutine fill
  end subroutine add_blocks

end module fortcwt_lags
