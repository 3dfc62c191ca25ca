!> The weighted wavelet Z-transform (Foster 1996, AJ 112, 1709). docs/uneven.md defines it.
module fortcwt_wwz
  use fortcwt_kinds, only: dp, i1, ik, two_pi
  use fortcwt_kernel_constants, only: fit_parts, held_positions
  use fortcwt_kernels, only: fit_waves, rotations
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: count_below, not_a_number
  use fortcwt_platform, only: this_thread
  use fortcwt_samples, only: uneven_record
  use fortcwt_window_sums, only: allocate_sweep, box_tables, lone_reach, longest_stretch, measure, open_stretch, reach, &
                                 sum_windows, sweep, tabulate_boxes
  implicit none
  private
  public :: wwz_rows

  !> A cell is defined if a sample lies within so many widths, and N_eff and the conditioning are above these.
  real(dp), parameter :: farthest_sample = 4, least_n_eff = 3, least_conditioning = 0.01_dp
  !> Below this the samples crowd at two phases of the wave, noise gains over three times its power, and the cell is in the cone.
  real(dp), parameter :: trusted_conditioning = 0.2_dp
  !> A gap has a cone if it is longer than so many widths, and than so many usual steps, which random times pass
  !> once in 4000.
  real(dp), parameter :: gap_widths = 2, gap_steps = 12
  !> Where the values near a cell vary by less than this share of their distance from the stretch's mean, too many
  !> digits cancel. The cell is then summed again about its own mean.
  real(dp), parameter :: least_variation = 1.0e-5_dp
  !> The same goes for a cell whose variance is under this share of a nearby outlier's square. The boxes give each
  !> weight only to 1e-18 or so, which such an outlier would magnify.
  real(dp), parameter :: least_beside_outlier = 1.0e-9_dp
  integer(i1), parameter :: outside = 0, in_cone = 1, unsupported = 2

contains

  !> Each result is (positions, rows). The rising positions go to the columns that order names.
  subroutine wwz_rows(record, omega0, frequencies, positions, order, threads, monitor, coefficients, z, n_eff, cone, memory)
    type(uneven_record), intent(in) :: record
    real(dp), intent(in) :: omega0, frequencies(:), positions(:)
    integer(ik), intent(in) :: order(size(positions))
    integer, intent(in) :: threads
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: coefficients(2, size(positions), *), z(size(positions), *), n_eff(size(positions), *)
    integer(i1), intent(inout) :: cone(size(positions), *)
    type(pool), intent(inout) :: memory
    type(box_tables) :: tables
    type(sweep) :: sweeps(2, threads)
    integer(i1), pointer :: marks(:)
    real(dp) :: extent
    integer :: row

    extent = maxval(record%values) - minval(record%values)
    call tabulate_boxes(tables, memory)
    do row = 1, threads
      call allocate_sweep(sweeps(1, row), memory)
      call allocate_sweep(sweeps(2, row), memory)
    end do
    call allocate_in(memory, marks, 0_ik, threads*int(size(positions), ik) - 1)
    if (memory%failed) return
    !$omp parallel do num_threads(threads) if (threads > 1) schedule(dynamic)
    do row = 1, size(frequencies)
      if (is_cancelled(monitor)) cycle
      call sweep_row(row, sweeps(1, this_thread()), sweeps(2, this_thread()), marks((this_thread() - 1)*int(size(positions), ik):))
      call count_rows(monitor, 1)
    end do
    !$omp end parallel do
  contains
    subroutine sweep_row(row, along, alone, states)
      integer, intent(in) :: row
      type(sweep), intent(inout) :: along, alone
      integer(i1), intent(out) :: states(size(positions))
      integer(ik), parameter :: run = held_positions - 8
      real(dp) :: fits(held_positions, fit_parts), least, served_to, searched_to, beside_outlier
      integer(ik) :: first, last, low, high, j

      along%frequency = frequencies(row)
      along%width = omega0/(two_pi*frequencies(row))
      alone%frequency = along%frequency
      alone%width = along%width
      fits = 0
      served_to = -huge(served_to)
      searched_to = served_to
      beside_outlier = 0
      call mark_gaps(record, along%width, positions, states)
      first = 1
      do while (first <= size(positions))
        if (states(first) == unsupported) then
          call store(1_ik, order(first), states(first), fits, 1.0_dp, coefficients(1, 1, row), z(1, row), n_eff(1, row), &
                     cone(1, row))
          first = first + 1
          cycle
        end if
        if (is_cancelled(monitor)) return
        last = first + count_below(positions(first + 1:), positions(first) + longest_stretch*along%width)
        call open_stretch(along, record, tables, positions(first:last))
        do low = first, last, run
          high = min(low + run - 1, last)
          call fit_cells(along, positions(low:high), fits)
          ! Most records have no outlier at all. In the others, one search serves two more widths of positions.
          least = 0
          if (minval(fits(:high - low + 1, 7)) < least_beside_outlier*extent**2) then
            if (positions(high) > searched_to) then
              searched_to = positions(high) + 2*along%width
              beside_outlier = least_variance(record, along%width, positions(low), searched_to)
            end if
            least = beside_outlier
          end if
          do j = 1, high - low + 1
            if (fits(j, 6) >= least_variation .and. fits(j, 7) >= least) cycle
            if (states(low + j - 1) == unsupported) cycle
            call fit_alone(alone, positions(low + j - 1:), fits(j, 7) < least, served_to, fits(j, :))
          end do
          call store(high - low + 1, order(low), states(low), fits, record%unit, coefficients(1, 1, row), z(1, row), &
                     n_eff(1, row), cone(1, row))
        end do
        first = last + 1
      end do
    end subroutine sweep_row

    subroutine fit_cells(self, at, fits)
      type(sweep), intent(in) :: self
      real(dp), intent(in) :: at(:)
      real(dp), intent(inout) :: fits(held_positions, fit_parts)

      call sum_windows(self, tables, int(size(at), ik), at)
      call measure(int(size(at), ik), at, self%origin, self%frequency, fits)
      call rotations(self%variant, int(size(at), ik), fits, self%waves%z)
      call fit_waves(self%variant, int(size(at), ik), self%sums, self%waves%r, fits)
    end subroutine fit_cells

    !> Fits a cell again about its own mean, with sums that serve the next width of positions too. Beside an outlier
    !> they reach further.
    subroutine fit_alone(self, at, has_outlier, served_to, fit)
      type(sweep), intent(inout) :: self
      real(dp), intent(in) :: at(1)
      logical, intent(in) :: has_outlier
      real(dp), intent(inout) :: served_to, fit(:)
      real(dp) :: fits(held_positions, fit_parts)

      if (.not. is_defined(fit)) return
      if (at(1) > served_to) then
        served_to = at(1) + self%width
        ! The first pass only finds a mean to count from, for which the usual reach is enough.
        self%reach = reach
        call open_stretch(self, record, tables, (/at(1), served_to/))
        call sum_windows(self, tables, 1_ik, at)
        if (has_outlier) self%reach = lone_reach
        call open_stretch(self, record, tables, (/at(1), served_to/), self%mean + self%sums(5*held_positions + 1)/self%sums(1))
      end if
      call fit_cells(self, at, fits)
      fit = fits(1, :)
    end subroutine fit_alone

  end subroutine wwz_rows

  !> Below this variance, a cell between two positions must be summed alone.
  real(dp) function least_variance(record, width, from, to) result(least)
    type(uneven_record), intent(in) :: record
    real(dp), intent(in) :: width, from, to
    integer(ik) :: low, high

    low = count_below(record%times, from - lone_reach*width) + 1
    high = count_below(record%times, to + lone_reach*width)
    least = 0
    if (high > low) least = least_beside_outlier*(maxval(record%values(low:high)) - minval(record%values(low:high)))**2
  end function least_variance

  !> Puts count cells in their columns of a row.
  pure subroutine store(count, columns, states, fits, unit, coefficients, z, n_eff, cone)
    integer(ik), intent(in) :: count, columns(count)
    integer(i1), intent(in) :: states(count)
    real(dp), intent(in) :: fits(held_positions, fit_parts), unit
    real(dp), intent(inout) :: coefficients(2, *), z(*), n_eff(*)
    integer(i1), intent(inout) :: cone(*)
    integer(ik) :: i, at

    do i = 1, count
      at = columns(i)
      if (states(i) /= unsupported .and. fits(i, 4) > least_n_eff .and. fits(i, 5) > least_conditioning) then
        coefficients(1, at) = fits(i, 1)*unit
        coefficients(2, at) = fits(i, 2)*unit
        z(at) = fits(i, 3)
        n_eff(at) = fits(i, 4)
        cone(at) = merge(in_cone, states(i), fits(i, 5) < trusted_conditioning)
      else
        coefficients(:, at) = not_a_number()
        z(at) = not_a_number()
        n_eff(at) = not_a_number()
        cone(at) = in_cone
      end if
    end do
  end subroutine store

  pure logical function is_defined(fit)
    real(dp), intent(in) :: fit(:)

    is_defined = fit(4) > least_n_eff .and. fit(5) > least_conditioning
  end function is_defined

  !> Marks the positions within an e-folding distance of an end or a gap, and those too far from any sample.
  pure subroutine mark_gaps(record, width, positions, states)
    type(uneven_record), intent(in) :: record
    real(dp), intent(in) :: width, positions(:)
    integer(i1), intent(out) :: states(:)
    real(dp) :: step, e_folding, far
    integer(ik) :: i, low, high

    e_folding = sqrt(2.0_dp)*width
    far = farthest_sample*width
    states = outside
    states(:count_below(positions, record%times(1) + e_folding)) = in_cone
    states(count_below(positions, nearest(record%times(record%n) - e_folding, 1.0_dp)) + 1:) = in_cone
    do i = 1, merge(record%n - 1, 0_ik, record%longest_step > min(2*far, gap_widths*width))
      step = record%times(i + 1) - record%times(i)
      if (step <= min(2*far, max(gap_widths*width, gap_steps*record%usual_step))) cycle
      low = count_below(positions, record%times(i) - e_folding) + 1
      high = count_below(positions, record%times(i + 1) + e_folding)
      states(low:high) = max(states(low:high), in_cone)
      states(count_below(positions, record%times(i) + far) + 1:count_below(positions, record%times(i + 1) - far)) = unsupported
    end do
    states(:count_below(positions, record%times(1) - far)) = unsupported
    states(count_below(positions, record%times(record%n) + far) + 1:) = unsupported
  end subroutine mark_gaps

end module fortcwt_wwz
