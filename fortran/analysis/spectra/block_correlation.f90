!> The sums of u(i) conjg(v(i + lag)) over a range of lags, by FFTs of overlapping blocks.
!>
!> Each block of u is padded with zeros, and meets the block of v that holds all its partners. The products of their modes
!> are summed over all blocks, so one inverse FFT gives every lag.
module fortcwt_block_correlation
  use fortcwt_kinds, only: dp, ik
  use fortcwt_fftw, only: backward, fft, fft_store, forward, plan_fft, run_fft
  use fortcwt_kernels, only: add_conjugate_products
  use fortcwt_memory, only: allocate_in, buffer, pool
  use fortcwt_numbers, only: ceiling_ratio
  use fortcwt_partial_dft, only: fft_cost
  use fortcwt_tuning, only: product_cost
  use fortcwt_vectors, only: clear
  implicit none
  private
  public :: plan_blocks, allocate_blocks, add_by_blocks

  !> Blocks are powers of two, from the shortest that is worth an FFT up to the longest record.
  integer, parameter :: least_log2_length = 6, most_log2_length = 40

  type, public :: block_plan
    integer :: variant = 0
    integer(ik) :: longest = 0
    !> By the base-2 logarithm of their length.
    type(fft) :: to_modes(least_log2_length:most_log2_length), from_modes(least_log2_length:most_log2_length)
  end type block_plan

  !> One thread's arrays.
  type, public :: block_workspace
    type(buffer) :: values, u_modes, v_modes, products
  end type block_workspace

contains

  !> Plans the FFTs for up to count values, at up to so many lags.
  subroutine plan_blocks(self, variant, count, lags, ffts)
    type(block_plan), intent(out) :: self
    integer, intent(in) :: variant
    integer(ik), intent(in) :: count, lags
    type(fft_store), intent(inout) :: ffts
    integer :: j

    self%variant = variant
    self%longest = cheapest_length(count, lags)
    do j = least_log2_length, log2_of(self%longest)
      call plan_fft(ffts, 2_ik**j, forward, self%to_modes(j))
      call plan_fft(ffts, 2_ik**j, backward, self%from_modes(j))
    end do
  end subroutine plan_blocks

  subroutine allocate_blocks(self, memory, workspace)
    type(block_plan), intent(in) :: self
    type(pool), intent(inout) :: memory
    type(block_workspace), intent(out) :: workspace

    call allocate_in(memory, workspace%values, self%longest)
    call allocate_in(memory, workspace%u_modes, self%longest)
    call allocate_in(memory, workspace%v_modes, self%longest)
    call allocate_in(memory, workspace%products, self%longest)
  end subroutine allocate_blocks

  pure integer function log2_of(length)
    integer(ik), intent(in) :: length

    log2_of = exponent(real(length, dp)) - 1
  end function log2_of

  !> The length of block that correlates count values at so many lags most cheaply.
  pure integer(ik) function cheapest_length(count, lags) result(best)
    integer(ik), intent(in) :: count, lags
    integer(ik) :: length

    best = 2**least_log2_length
    do while (best <= lags)
      best = 2*best
    end do
    length = best
    do while (length < count + lags)
      length = 2*length
      if (cost_in_blocks(count, lags, length) < cost_in_blocks(count, lags, best)) best = length
    end do
  end function cheapest_length

  !> Each block takes two FFTs, and the result one more.
  pure real(dp) function cost_in_blocks(count, lags, length) result(cost)
    integer(ik), intent(in) :: count, lags, length
    integer(ik) :: blocks

    blocks = ceiling_ratio(count, length - lags + 1)
    cost = (2*blocks + 1)*(fft_cost(length, 2_ik) + product_cost*length)
  end function cost_in_blocks

  !> Adds to sums the correlation of two stretches, over the pairs that exist. u begins at position 0, and v at v_first.
  subroutine add_by_blocks(self, workspace, u_count, u, v_first, v_count, v, reach, sums)
    type(block_plan), intent(in) :: self
    type(block_workspace), intent(in) :: workspace
    integer(ik), intent(in) :: u_count, v_first, v_count, reach
    complex(dp), intent(in) :: u(0:u_count - 1), v(v_first:v_first + v_count - 1)
    complex(dp), intent(inout) :: sums(-reach:reach)
    integer(ik) :: v_last, lowest_lag, highest_lag, first, last, length, advance, start, lag
    integer :: j

    ! Only some lags have a pair, and only the values of u from first to last have a partner.
    v_last = v_first + v_count - 1
    lowest_lag = max(-reach, v_first - (u_count - 1))
    highest_lag = min(reach, v_last)
    first = max(0_ik, v_first - highest_lag)
    last = min(u_count - 1, v_last - lowest_lag)
    if (highest_lag < lowest_lag .or. last < first) return

    length = min(self%longest, cheapest_length(last - first + 1, highest_lag - lowest_lag + 1))
    advance = length - (highest_lag - lowest_lag)
    j = log2_of(length)
    call clear(2*length, workspace%products%r)
    do start = first, last, advance
      call fill_block(u, 0_ik, min(last, start + advance - 1), start, length, workspace%values%z)
      call run_fft(self%to_modes(j), workspace%values%z, workspace%u_modes%z)
      call fill_block(v, v_first, v_last, start + lowest_lag, length, workspace%values%z)
      call run_fft(self%to_modes(j), workspace%values%z, workspace%v_modes%z)
      call add_conjugate_products(self%variant, length, workspace%v_modes%z, workspace%u_modes%z, workspace%products%z)
    end do
    call run_fft(self%from_modes(j), workspace%products%z, workspace%values%z)
    do lag = lowest_lag, highest_lag
      sums(lag) = sums(lag) + conjg(workspace%values%z(lag - lowest_lag))*(1.0_dp/length)
    end do
  end subroutine add_by_blocks

  !> The block that begins at start, of a sequence that is 0 outside first to last.
  pure subroutine fill_block(values, first, last, start, length, filled)
    integer(ik), intent(in) :: first, last, start, length
    complex(dp), intent(in) :: values(first:*)
    complex(dp), intent(out) :: filled(start:start + length - 1)
    integer(ik) :: low, high

    low = min(max(first, start), start + length)
    high = max(min(last, start + length - 1), low - 1)
    filled(:low - 1) = 0
    filled(low:high) = values(low:high)
    filled(high + 1:) = 0
  end subroutine fill_block

end module fortcwt_block_correlation
