!> The mean and the degrees of freedom of the power that red noise gives a cell of the Z-transform.
!>
!> A cell's coefficient is a weighted sum of the samples, so its covariance follows from the noise's. With an exponential
!> memory that double sum is one pass. It varies slowly along a row, so where positions are dense it is interpolated.
module fortcwt_cell_moments
  use fortcwt_kinds, only: dp, ik, two_pi
  use fortcwt_kernels, only: exponentiate, rotations
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_memory_fit, only: red_noise
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: count_below, is_finite, squared
  use fortcwt_platform, only: kernel_variant, this_thread
  use fortcwt_samples, only: uneven_record
  implicit none
  private
  public :: wwz_moments

  !> Positions between two cells are interpolated if those are within so many widths, and their means within this ratio.
  real(dp), parameter :: near_widths = 0.7_dp, near_ratio = 1.1_dp
  !> Samples so many widths further than the nearest weigh under 1e-5 as much.
  real(dp), parameter :: counted_widths = 4.8_dp

contains

  !> Results are (positions, rows), in the columns that order names. Cells whose mean is not finite on entry are left so.
  subroutine wwz_moments(record, noise, omega0, frequencies, positions, order, threads, monitor, mean, freedom, memory)
    type(uneven_record), intent(in) :: record
    type(red_noise), intent(in) :: noise
    real(dp), intent(in) :: omega0, frequencies(:), positions(:)
    integer(ik), intent(in) :: order(size(positions))
    integer, intent(in) :: threads
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: mean(size(positions), *), freedom(size(positions), *)
    type(pool), intent(inout) :: memory
    real(dp), pointer :: kept(:), weights(:)
    complex(dp), pointer :: waves(:)
    integer :: row, variant

    variant = kernel_variant()
    call allocate_in(memory, kept, 1_ik, record%n)
    call allocate_in(memory, weights, 0_ik, threads*record%n - 1)
    call allocate_in(memory, waves, 0_ik, threads*record%n - 1)
    if (memory%failed) return
    kept = 0
    if (noise%memory > 0) kept(2:) = exp(-min((record%times(2:) - record%times(:record%n - 1))/noise%memory, 40.0_dp))
    !$omp parallel do num_threads(threads) if (threads > 1) schedule(dynamic)
    do row = 1, size(frequencies)
      if (is_cancelled(monitor)) cycle
      call judge_row(row, weights((this_thread() - 1)*record%n:), waves((this_thread() - 1)*record%n:))
      call count_rows(monitor, 1)
    end do
    !$omp end parallel do
  contains
    subroutine judge_row(row, scratch, turns)
      integer, intent(in) :: row
      real(dp), intent(out) :: scratch(record%n)
      complex(dp), intent(out) :: turns(record%n)
      real(dp) :: width, ends(2, 2), share
      integer(ik) :: low, high, j

      width = omega0/(two_pi*frequencies(row))
      scratch = (record%times(1) - record%times)*frequencies(row)
      call rotations(variant, record%n, scratch, turns)
      ends = 0
      low = 0
      do while (low < size(positions))
        if (is_cancelled(monitor)) return
        high = low + 1
        if (low > 0) then
          if (is_finite(mean(order(low), row))) high = max(high, count_below(positions, positions(low) + near_widths*width))
        end if
        do
          do j = low + 1, high - 1
            if (.not. is_finite(mean(order(j + 1), row))) exit
          end do
          high = merge(j, low + 1, is_finite(mean(order(low + 1), row)))
          if (.not. is_finite(mean(order(high), row))) exit
          ends(:, 2) = cell_moments(record, noise, kept, turns, positions(high), width, variant, scratch)
          if (high == low + 1) exit
          if (maxval(ends(1, :)) <= near_ratio*minval(ends(1, :))) exit
          high = (low + high + 1)/2
        end do
        if (is_finite(mean(order(high), row))) then
          do j = low + 1, high - 1
            share = (positions(high) - positions(j))/max(positions(high) - positions(low), tiny(share))
            mean(order(j), row) = ends(1, 2) + share*(ends(1, 1) - ends(1, 2))
            freedom(order(j), row) = ends(2, 2) + share*(ends(2, 1) - ends(2, 2))
          end do
          mean(order(high), row) = ends(1, 2)
          freedom(order(high), row) = ends(2, 2)
          ends(:, 1) = ends(:, 2)
        end if
        low = high
      end do
    end subroutine judge_row
  end subroutine wwz_moments

  !> The two moments at one position. kept is each sample's correlation with the last, and turns its exp(-i omega t).
  function cell_moments(record, noise, kept, turns, position, width, variant, weights) result(moments)
    type(uneven_record), intent(in) :: record
    type(red_noise), intent(in) :: noise
    real(dp), intent(in) :: kept(record%n), position, width
    complex(dp), intent(in) :: turns(record%n)
    integer, intent(in) :: variant
    real(dp), intent(out) :: weights(record%n)
    real(dp) :: moments(2), radius, d, variance, own
    complex(dp) :: p, e, share, earlier, pseudo_variance
    integer(ik) :: low, high, i

    low = count_below(record%times, position)
    radius = minval(abs(record%times(max(low, 1_ik):min(low + 1, record%n)) - position)) + counted_widths*width
    low = count_below(record%times, position - radius) + 1
    high = count_below(record%times, position + radius)
    weights(low:high) = -((record%times(low:high) - position)/width)**2/2
    call exponentiate(variant, high - low + 1, weights(low))
    weights(low:high) = weights(low:high)*record%weights(low:high)
    weights(low:high) = weights(low:high)*(1/sum(weights(low:high)))
    p = sum(weights(low:high)*turns(low:high))
    e = sum(weights(low:high)*turns(low:high)**2) - p**2
    d = 1 - squared(p)
    earlier = 0
    variance = 0
    pseudo_variance = 0
    do i = low, high
      share = weights(i)*(d*(turns(i) - p) - e*conjg(turns(i) - p))
      earlier = kept(i)*earlier
      own = noise%variance + noise%white/record%weights(i)
      variance = variance + real(conjg(share)*(own*share + 2*noise%variance*earlier), dp)
      pseudo_variance = pseudo_variance + share*(own*share + 2*noise%variance*earlier)
      earlier = earlier + share
    end do
    variance = max(variance, tiny(variance))
    moments = (/variance*(2/max(d**2 - squared(e), 1.0e-9_dp))**2, 2/(1 + min(squared(pseudo_variance/variance), 1.0_dp))/)
  end function cell_moments

end module fortcwt_cell_moments
