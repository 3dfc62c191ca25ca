!> The mean and the degrees of freedom of the power that red noise gives a cell of the Z-transform.
!>
!> A cell's coefficient is a weighted sum of the samples, so its covariance follows from the noise's. With an exponential
!> memory that double sum is one pass. It varies slowly along a row, so where positions are dense it is interpolated.
module fortcwt_cell_moments
  use fortcwt_kinds, only: dp, ik
  use fortcwt_kernels, only: exponentiate, rotations
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_memory_fit, only: forgotten, red_noise
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: is_finite, squared
  use fortcwt_platform, only: kernel_variant, this_thread
  use fortcwt_samples, only: uneven_record
  use fortcwt_sorting, only: count_below
  use fortcwt_status, only: cwt_cancelled, cwt_ok
  use fortcwt_wwz_grids, only: cell_grid, threads_for_cells, window_width
  implicit none
  private
  public :: compute_cell_moments

  type :: moments
    real(dp) :: mean, freedom
  end type moments

  !> What one thread needs for the cells of a row.
  type :: row_workspace
    type(uneven_record) :: record
    type(red_noise) :: noise
    integer :: variant = 0
    real(dp) :: width = 0
    !> For each sample: the noise's correlation with the one before, its weight in a cell, and the row's exp(-i omega t).
    real(dp), pointer :: kept(:) => null(), weights(:) => null()
    complex(dp), pointer :: waves(:) => null()
  end type row_workspace

  !> Positions between two cells are interpolated if those are within so many widths, and their means within this ratio.
  real(dp), parameter :: near_widths = 0.7_dp, near_ratio = 1.1_dp
  !> Samples so many widths further than the nearest weigh under 1e-5 as much.
  real(dp), parameter :: counted_widths = 4.8_dp
  !> The fit's determinant counts as at least this, as it does in the transform itself.
  real(dp), parameter :: least_determinant = 1.0e-9_dp

contains

  !> Cells whose mean is not finite on entry are left so.
  subroutine compute_cell_moments(record, grid, noise, monitor, mean, freedom, status)
    type(uneven_record), intent(in) :: record
    type(cell_grid), intent(in) :: grid
    type(red_noise), intent(in) :: noise
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: mean(size(grid%positions), *), freedom(size(grid%positions), *)
    integer, intent(out) :: status
    type(pool) :: memory

    call judge_rows(threads_for_cells(grid, record))
    call release(memory)
    if (is_cancelled(monitor)) status = cwt_cancelled
  contains
    subroutine judge_rows(threads)
      integer, intent(in) :: threads
      type(row_workspace) :: workspaces(threads)
      integer :: row

      call allocate_workspaces(workspaces, record, noise, memory)
      status = pool_status(memory)
      if (status /= cwt_ok) return
      !$omp parallel do num_threads(threads) if (threads > 1) schedule(dynamic)
      do row = 1, size(grid%frequencies)
        if (is_cancelled(monitor)) cycle
        call begin_row(workspaces(this_thread()), grid, row)
        call judge_row(workspaces(this_thread()), grid%positions, grid%columns, monitor, mean(:, row), freedom(:, row))
        call count_rows(monitor, 1)
      end do
      !$omp end parallel do
    end subroutine judge_rows
  end subroutine compute_cell_moments

  subroutine allocate_workspaces(workspaces, record, noise, memory)
    type(row_workspace), intent(inout) :: workspaces(:)
    type(uneven_record), intent(in) :: record
    type(red_noise), intent(in) :: noise
    type(pool), intent(inout) :: memory
    real(dp), pointer :: kept(:)
    integer(ik) :: i
    integer :: thread

    call allocate_in(memory, kept, 1_ik, record%n)
    if (memory%failed) return
    kept = 0
    if (noise%memory > 0) then
      do i = 2, record%n
        kept(i) = exp(-min((record%times(i) - record%times(i - 1))/noise%memory, forgotten))
      end do
    end if
    do thread = 1, size(workspaces)
      workspaces(thread)%record = record
      workspaces(thread)%noise = noise
      workspaces(thread)%variant = kernel_variant()
      workspaces(thread)%kept => kept
      call allocate_in(memory, workspaces(thread)%weights, 1_ik, record%n)
      call allocate_in(memory, workspaces(thread)%waves, 1_ik, record%n)
    end do
  end subroutine allocate_workspaces

  subroutine begin_row(self, grid, row)
    type(row_workspace), intent(inout) :: self
    type(cell_grid), intent(in) :: grid
    integer, intent(in) :: row

    self%width = window_width(grid, row)
    call find_waves(self%record%times, self%weights)
  contains
    subroutine find_waves(times, cycles)
      real(dp), intent(in) :: times(self%record%n)
      real(dp), intent(out) :: cycles(self%record%n)

      cycles = (times(1) - times)*grid%frequencies(row)
      call rotations(self%variant, self%record%n, cycles, self%waves)
    end subroutine find_waves
  end subroutine begin_row

  !> Strides along the rising positions. Each stride is as long as it may be, and is halved until its ends agree.
  subroutine judge_row(self, positions, columns, monitor, mean, freedom)
    type(row_workspace), intent(in) :: self
    real(dp), intent(in) :: positions(:)
    integer(ik), intent(in) :: columns(size(positions)), monitor(2)
    real(dp), intent(inout) :: mean(size(positions)), freedom(size(positions))
    type(moments) :: at_low, at_high
    real(dp) :: share
    integer(ik) :: low, high, j

    at_high = moments(0, 0)
    high = 0
    do while (high < size(positions))
      if (is_cancelled(monitor)) return
      low = high
      high = low + 1
      if (.not. is_finite(mean(columns(high)))) cycle
      at_low = at_high
      high = longest_stride(positions, columns, mean, low, near_widths*self%width)
      do
        at_high = cell_moments(self, positions(high), self%kept, self%waves, self%weights)
        if (high == low + 1) exit
        if (max(at_low%mean, at_high%mean) <= near_ratio*min(at_low%mean, at_high%mean)) exit
        high = (low + high + 1)/2
      end do
      do j = low + 1, high - 1
        share = (positions(high) - positions(j))/max(positions(high) - positions(low), tiny(share))
        mean(columns(j)) = at_high%mean + share*(at_low%mean - at_high%mean)
        freedom(columns(j)) = at_high%freedom + share*(at_low%freedom - at_high%freedom)
      end do
      mean(columns(high)) = at_high%mean
      freedom(columns(high)) = at_high%freedom
    end do
  end subroutine judge_row

  !> The last position within a distance of the one at low, with no skipped cell from there on; or else the next.
  pure integer(ik) function longest_stride(positions, columns, mean, low, distance) result(high)
    real(dp), intent(in) :: positions(:), mean(size(positions)), distance
    integer(ik), intent(in) :: columns(size(positions)), low
    integer(ik) :: farthest

    high = low + 1
    if (low == 0) return
    if (.not. is_finite(mean(columns(low)))) return
    farthest = count_below(positions, positions(low) + distance)
    do while (high < farthest)
      if (.not. is_finite(mean(columns(high + 1)))) exit
      high = high + 1
    end do
  end function longest_stride

  !> The two moments at one position. The workspace's arrays come apart from it, so that they are known to be contiguous.
  !>
  !> Let w be a sample's wave less the waves' weighted mean. With d the mean of abs(w)**2 and e that of w**2, the
  !> sample's share of the coefficient is its weight times 2 (d w - e conjg(w)) / (d**2 - abs(e)**2).
  type(moments) function cell_moments(self, position, kept, waves, weights) result(cell)
    type(row_workspace), intent(in) :: self
    real(dp), intent(in) :: position, kept(self%record%n)
    complex(dp), intent(in) :: waves(self%record%n)
    real(dp), intent(out) :: weights(self%record%n)
    real(dp) :: d, twice_red, own_variance, variance
    complex(dp) :: mean_wave, e, w, share, earlier_shares, paired, pseudo_variance
    integer(ik) :: low, high, i

    call weigh_samples(self, position, weights, low, high)
    mean_wave = sum(weights(low:high)*waves(low:high))
    e = sum(weights(low:high)*waves(low:high)**2) - mean_wave**2
    d = 1 - squared(mean_wave)
    twice_red = 2*self%noise%variance
    earlier_shares = 0
    variance = 0
    pseudo_variance = 0
    do i = low, high
      w = waves(i) - mean_wave
      share = times_real(weights(i), times_real(d, w) - e*conjg(w))
      earlier_shares = times_real(kept(i), earlier_shares)
      own_variance = self%noise%variance + self%noise%white/self%record%weights(i)
      ! The sample pairs once with itself, and both ways with each earlier one.
      paired = times_real(own_variance, share) + times_real(twice_red, earlier_shares)
      variance = variance + real(conjg(share)*paired, dp)
      pseudo_variance = pseudo_variance + share*paired
      earlier_shares = earlier_shares + share
    end do
    variance = max(variance, tiny(variance))
    cell%mean = variance*(2/max(d**2 - squared(e), least_determinant))**2
    cell%freedom = 2/(1 + min(squared(pseudo_variance/variance), 1.0_dp))
  end function cell_moments

  !> Fortran's own product makes the real factor complex first, and so takes three times the arithmetic.
  pure complex(dp) function times_real(factor, z)
    real(dp), intent(in) :: factor
    complex(dp), intent(in) :: z

    times_real = cmplx(factor*real(z, dp), factor*aimag(z), dp)
  end function times_real

  !> The samples from low to high count at a position, and get weights that sum to 1.
  subroutine weigh_samples(self, position, weights, low, high)
    type(row_workspace), intent(in) :: self
    real(dp), intent(in) :: position
    real(dp), intent(out) :: weights(self%record%n)
    integer(ik), intent(out) :: low, high
    real(dp) :: nearest_sample, radius
    integer(ik) :: before

    before = count_below(self%record%times, position)
    nearest_sample = minval(abs(self%record%times(max(before, 1_ik):min(before + 1, self%record%n)) - position))
    radius = nearest_sample + counted_widths*self%width
    low = count_below(self%record%times, position - radius) + 1
    high = count_below(self%record%times, position + radius)
    weights(low:high) = -((self%record%times(low:high) - position)/self%width)**2/2
    call exponentiate(self%variant, high - low + 1, weights(low:high))
    weights(low:high) = weights(low:high)*self%record%weights(low:high)
    weights(low:high) = weights(low:high)*(1/sum(weights(low:high)))
  end subroutine weigh_samples

end module fortcwt_cell_moments
