!> The sums of u(i) conjg(v(i + lag)) over the pairs that exist, for every lag up to a reach.
!>
!> A few lags are summed directly, and more by FFTs of blocks. Narrow-band rows take a shorter way:
!>
!>   1. A smooth step splits each row into its two ends and its middle. The ends are short, and are correlated in full: add_ends.
!>   2. The middles are still narrow-band, so every few of their samples give every few of their lags: add_middles.
!>   3. The lags between those are interpolated: add_interpolated.
module fortcwt_lags
  use fortcwt_kinds, only: dp, ik, pi
  use fortcwt_block_correlation, only: add_by_blocks, allocate_blocks, block_plan, block_workspace, plan_blocks
  use fortcwt_fftw, only: destroy_ffts, fft_store
  use fortcwt_gains, only: falling_step, step_reach
  use fortcwt_kernels, only: conjugate_dot, fir
  use fortcwt_memory, only: allocate_in, buffer, pool, release
  use fortcwt_numbers, only: ceiling_ratio
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  use fortcwt_tuning, only: most_direct_lags
  implicit none
  private
  public :: create_correlator, destroy_correlator, correlate_rows

  !> The middles are thinned by a stride, which is a power of two up to this.
  integer(ik), parameter :: widest_stride = 16
  !> In radians per thinned sample, a row may reach this far, and the step may widen it by as much again. Together they
  !> fill the band that the interpolating filter passes.
  real(dp), parameter :: widest_band = pi/4
  !> The step and the filter leave out exp(-sharpness**2), and the filter reaches so many thinned lags each way.
  real(dp), parameter :: sharpness = 5.5_dp
  integer(ik), parameter :: filter_reach = 40
  !> Thinning pays only in a row that is longer than so many steps, and so many reaches besides.
  integer(ik), parameter :: fewest_steps = 8, fewest_reaches = 4

  !> One thread's arrays.
  type, public :: lag_workspace
    type(block_workspace) :: blocks
    !> The thinned middles, and their sums. Before and after those, the first serves as a scratch array.
    type(buffer) :: thinned_u, thinned_v, thinned_sums
  end type lag_workspace

  type, public :: correlator
    integer :: variant = 0
    integer(ik) :: reach = 0
    type(block_plan) :: blocks
    type(lag_workspace), pointer :: workspaces(:) => null()
    !> The step and the interpolating filter for the widest stride. A narrower one takes every few of their values.
    real(dp), pointer :: step(:) => null(), filter(:) => null()
    type(pool) :: memory
    type(fft_store) :: ffts
  end type correlator

contains

  !> For rows of up to count values. Destroy it whatever the status.
  subroutine create_correlator(self, variant, count, reach, threads, status)
    type(correlator), intent(out) :: self
    integer, intent(in) :: variant, threads
    integer(ik), intent(in) :: count, reach
    integer, intent(out) :: status
    integer(ik) :: longest
    integer :: thread, failure

    self%variant = variant
    self%reach = reach
    status = cwt_ok
    if (reach <= most_direct_lags) return

    status = cwt_out_of_memory
    call plan_blocks(self%blocks, variant, count, 2*(reach + filter_reach) + 1, self%ffts)
    allocate (self%workspaces(threads), stat=failure)
    if (failure /= 0) return
    longest = count + 2*(filter_reach + 2)
    do thread = 1, threads
      call allocate_blocks(self%blocks, self%memory, self%workspaces(thread)%blocks)
      call allocate_in(self%memory, self%workspaces(thread)%thinned_u, longest)
      call allocate_in(self%memory, self%workspaces(thread)%thinned_v, longest)
      call allocate_in(self%memory, self%workspaces(thread)%thinned_sums, longest)
    end do
    call allocate_in(self%memory, self%step, 0_ik, step_length(widest_stride))
    call allocate_in(self%memory, self%filter, -widest_stride*filter_reach, widest_stride*filter_reach)
    if (self%memory%failed .or. self%ffts%failed) return
    call tabulate_step(step_length(widest_stride), self%step)
    call tabulate_filter(self%filter)
    status = cwt_ok
  end subroutine create_correlator

  subroutine destroy_correlator(self)
    type(correlator), intent(inout) :: self

    if (associated(self%workspaces)) deallocate (self%workspaces)
    call destroy_ffts(self%ffts)
    call release(self%memory)
  end subroutine destroy_correlator

  !> The step at each end is so long that its spectrum stays within widest_band.
  pure integer(ik) function step_length(stride)
    integer(ik), intent(in) :: stride

    step_length = stride*ceiling(step_reach(widest_band, sharpness), ik)
  end function step_length

  subroutine tabulate_step(length, step)
    integer(ik), intent(in) :: length
    real(dp), intent(out) :: step(0:length)
    integer(ik) :: i

    do i = 0, length
      step(i) = falling_step(real(i, dp)/length, sharpness)
    end do
  end subroutine tabulate_step

  !> A sinc under a Gaussian, which passes a quarter of the thinned rate and stops from three quarters.
  pure subroutine tabulate_filter(filter)
    real(dp), intent(out) :: filter(-widest_stride*filter_reach:widest_stride*filter_reach)
    real(dp) :: x
    integer(ik) :: i

    filter(0) = 1
    do i = 1, widest_stride*filter_reach
      x = pi*i/widest_stride
      filter(i) = sin(x)/x*exp(-(x/(4*sharpness))**2)
      filter(-i) = filter(i)
    end do
  end subroutine tabulate_filter

  !> The sums for two rows that hold nothing beyond highest radians per position. It may overwrite the rows.
  subroutine correlate_rows(self, thread, count, highest, u, v, sums)
    type(correlator), intent(in) :: self
    integer, intent(in) :: thread
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: highest
    complex(dp), intent(inout) :: u(0:count - 1), v(0:count - 1)
    complex(dp), intent(out) :: sums(-self%reach:self%reach)
    integer(ik) :: stride

    if (self%reach <= most_direct_lags) then
      call sum_directly(self, count, u, v, sums)
      return
    end if
    sums = 0
    stride = choose_stride(self, count, highest)
    if (stride == 1) then
      call add_by_blocks(self%blocks, self%workspaces(thread)%blocks, count, u, 0_ik, count, v, self%reach, sums)
    else
      call add_ends(self, self%workspaces(thread), stride, count, u, v, sums)
      call add_middles(self, self%workspaces(thread), stride, count, u, v, sums)
    end if
  end subroutine correlate_rows

  subroutine sum_directly(self, count, u, v, sums)
    type(correlator), intent(in) :: self
    integer(ik), intent(in) :: count
    complex(dp), intent(in) :: u(0:count - 1), v(0:count - 1)
    complex(dp), intent(out) :: sums(-self%reach:self%reach)
    real(dp) :: total(2)
    integer(ik) :: lag, pairs

    do lag = -self%reach, self%reach
      pairs = max(count - abs(lag), 0_ik)
      call conjugate_dot(self%variant, pairs, u(max(-lag, 0_ik):), v(max(lag, 0_ik):), total)
      sums(lag) = cmplx(total(1), total(2), dp)
    end do
  end subroutine sum_directly

  !> The widest stride that the rows' band allows and their length repays.
  pure integer(ik) function choose_stride(self, count, highest) result(stride)
    type(correlator), intent(in) :: self
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: highest
    logical :: is_narrow, is_long

    stride = widest_stride
    do while (stride > 1)
      is_narrow = stride*highest <= widest_band
      is_long = count >= fewest_steps*step_length(stride) + fewest_reaches*self%reach
      if (is_narrow .and. is_long) exit
      stride = stride/2
    end do
  end function choose_stride

  !> Adds the ends of u with all of v, and then the middle of u with the ends of v. It leaves only the middles in the rows.
  subroutine add_ends(self, workspace, stride, count, u, v, sums)
    type(correlator), intent(in) :: self
    type(lag_workspace), intent(in) :: workspace
    integer(ik), intent(in) :: stride, count
    complex(dp), intent(inout) :: u(0:count - 1), v(0:count - 1), sums(-self%reach:self%reach)
    complex(dp), pointer :: piece(:)
    real(dp), pointer :: falling(:), rising(:)
    integer(ik) :: length, last_start

    length = step_length(stride)
    last_start = count - length
    piece => workspace%thinned_u%z
    falling => self%step(::widest_stride/stride)
    rising => falling(length:1:-1)

    call take_end(length, falling, u, piece)
    call add_by_blocks(self%blocks, workspace%blocks, length, piece, 0_ik, count, v, self%reach, sums)
    call take_end(length, rising, u(last_start:), piece)
    call add_by_blocks(self%blocks, workspace%blocks, length, piece, -last_start, count, v, self%reach, sums)

    call take_end(length, falling, v, piece)
    call add_by_blocks(self%blocks, workspace%blocks, count, u, 0_ik, length, piece, self%reach, sums)
    call take_end(length, rising, v(last_start:), piece)
    call add_by_blocks(self%blocks, workspace%blocks, count, u, last_start, length, piece, self%reach, sums)
  end subroutine add_ends

  !> Moves a share of each value out of a row, into piece.
  pure subroutine take_end(length, shares, row, piece)
    integer(ik), intent(in) :: length
    real(dp), intent(in) :: shares(:)
    complex(dp), intent(inout) :: row(length)
    complex(dp), intent(out) :: piece(length)

    piece = row*shares(:length)
    row = row - piece
  end subroutine take_end

  subroutine add_middles(self, workspace, stride, count, u, v, sums)
    type(correlator), intent(in) :: self
    type(lag_workspace), intent(in) :: workspace
    integer(ik), intent(in) :: stride, count
    complex(dp), intent(in) :: u(count), v(count)
    complex(dp), intent(inout) :: sums(-self%reach:self%reach)
    integer(ik) :: points, thinned_reach

    points = ceiling_ratio(count, stride)
    thinned_reach = self%reach/stride + filter_reach + 1
    ! Each thinned product stands for stride of the full ones.
    workspace%thinned_u%z(:points - 1) = stride*u(::stride)
    workspace%thinned_v%z(:points - 1) = v(::stride)
    workspace%thinned_sums%z(:2*thinned_reach) = 0
    call add_by_blocks(self%blocks, workspace%blocks, points, workspace%thinned_u%z, 0_ik, points, workspace%thinned_v%z, &
                       thinned_reach, workspace%thinned_sums%z)
    call add_interpolated(self, stride, thinned_reach, workspace%thinned_sums%r, workspace%thinned_u, sums)
  end subroutine add_middles

  !> Adds the sums at every lag, from those at every stride-th. Lags of one phase between the thinned ones share their taps.
  subroutine add_interpolated(self, stride, thinned_reach, thinned, scratch, sums)
    type(correlator), intent(in) :: self
    integer(ik), intent(in) :: stride, thinned_reach
    real(dp), intent(in) :: thinned(2, -thinned_reach:thinned_reach)
    type(buffer), intent(in) :: scratch
    complex(dp), intent(inout) :: sums(-self%reach:self%reach)
    real(dp) :: taps(1 - filter_reach:filter_reach)
    integer(ik) :: phase, tap, first, first_lag, count

    do phase = 0, stride - 1
      do tap = 1 - filter_reach, filter_reach
        taps(tap) = self%filter((tap*stride - phase)*(widest_stride/stride))
      end do
      first = -((self%reach + phase)/stride)
      first_lag = first*stride + phase
      count = (self%reach - first_lag)/stride + 1
      call fir(self%variant, 2*count, 2*filter_reach, 2_ik, taps, thinned(1, first + 1 - filter_reach), scratch%r, .false.)
      sums(first_lag::stride) = sums(first_lag::stride) + scratch%z(:count - 1)
    end do
  end subroutine add_interpolated

end module fortcwt_lags
