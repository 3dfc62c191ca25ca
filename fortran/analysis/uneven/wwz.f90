!> The weighted wavelet Z-transform (Foster 1996, AJ 112, 1709). docs/uneven.md defines it. Each row takes these steps:
!>
!>   1. Its positions are marked as clear, in the cone, or too far from any sample: fortcwt_wwz_cone.
!>   2. A stretch of them at a time, the samples are summed under each one's window: fortcwt_window_sums.
!>   3. A mean and a wave are fitted to those sums: fit_cells.
!>   4. A cell whose sums have lost too many digits is summed and fitted again, alone: refit_doubtful.
!>   5. The cells go to their columns: store.
module fortcwt_wwz
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_box_tables, only: box_tables, tabulate_boxes
  use fortcwt_kernel_constants, only: fit_conditioning, fit_im, fit_n_eff, fit_parts, fit_re, fit_variance, fit_variation, fit_z, &
                                      held_positions
  use fortcwt_kernels, only: fit_waves, rotations
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: not_a_number
  use fortcwt_platform, only: this_thread
  use fortcwt_samples, only: uneven_record
  use fortcwt_sorting, only: count_below
  use fortcwt_status, only: cwt_cancelled, cwt_ok
  use fortcwt_window_sums, only: allocate_sweep, first_window_mean, lone_reach, longest_stretch, measure, most_summed, &
                                 open_stretch, sum_windows, sweep, usual_reach
  use fortcwt_wwz_cone, only: in_cone, mark_aliases, mark_positions, unsupported
  use fortcwt_wwz_grids, only: cell_grid, threads_for_cells, window_width
  implicit none
  private
  public :: compute_wwz, row_of

  !> Each is (positions, rows), laid flat.
  type, public :: fitted_planes
    complex(dp), pointer :: coefficients(:) => null()
    real(dp), pointer :: z(:) => null(), n_eff(:) => null()
    integer(i1), pointer :: coi(:) => null()
  end type fitted_planes

  !> One thread's progress along a row.
  type :: row_workspace
    integer(i1), pointer :: states(:) => null()
    !> The sums of a whole stretch, and those for cells that are fitted alone, which serve up to a position.
    type(sweep) :: along, alone
    real(dp) :: alone_serves_to = 0
    !> The range of the record's values; and up to a position, the variance below which a cell is beside an outlier.
    real(dp) :: extent = 0, searched_to = 0, outlier_variance = 0
  end type row_workspace

  !> A supported cell is defined if N_eff and the conditioning are above these.
  real(dp), parameter :: least_n_eff = 3, least_conditioning = 0.01_dp
  !> Below this the samples crowd at two phases of the wave, noise gains over three times its power, and the cell is in the cone.
  real(dp), parameter :: trusted_conditioning = 0.2_dp
  !> Where the values near a cell vary by less than this share of their distance from the stretch's mean, too many
  !> digits cancel. The cell is then summed again about its own mean.
  real(dp), parameter :: least_variation = 1.0e-5_dp
  !> The same goes for a cell whose variance is under this share of a nearby outlier's square. The boxes give each
  !> weight only to 1e-18 or so, which such an outlier would magnify.
  real(dp), parameter :: least_beside_outlier = 1.0e-9_dp
  !> One search for outliers serves so many more widths of positions.
  real(dp), parameter :: searched_widths = 2

contains

  subroutine compute_wwz(record, grid, monitor, planes, status)
    type(uneven_record), intent(in) :: record
    type(cell_grid), intent(in) :: grid
    integer(ik), intent(inout) :: monitor(2)
    type(fitted_planes), intent(in) :: planes
    integer, intent(out) :: status
    type(pool) :: memory

    call fit_rows(threads_for_cells(grid, record))
    call release(memory)
    if (is_cancelled(monitor)) status = cwt_cancelled
  contains
    subroutine fit_rows(threads)
      integer, intent(in) :: threads
      type(row_workspace) :: workspaces(threads)
      integer :: row

      call allocate_workspaces(workspaces, record, grid, memory)
      status = pool_status(memory)
      if (status /= cwt_ok) return
      !$omp parallel do num_threads(threads) if (threads > 1) schedule(dynamic)
      do row = 1, size(grid%frequencies)
        if (is_cancelled(monitor)) cycle
        call begin_row(workspaces(this_thread()), record, grid, row)
        call fit_row(workspaces(this_thread()), record, grid, monitor, row_of(planes, grid, row))
        call count_rows(monitor, 1)
      end do
      !$omp end parallel do
    end subroutine fit_rows
  end subroutine compute_wwz

  subroutine allocate_workspaces(workspaces, record, grid, memory)
    type(row_workspace), intent(inout) :: workspaces(:)
    type(uneven_record), intent(in) :: record
    type(cell_grid), intent(in) :: grid
    type(pool), intent(inout) :: memory
    type(box_tables) :: tables
    integer :: thread

    call tabulate_boxes(tables, memory)
    workspaces%extent = maxval(record%values) - minval(record%values)
    do thread = 1, size(workspaces)
      call allocate_sweep(workspaces(thread)%along, tables, memory)
      call allocate_sweep(workspaces(thread)%alone, tables, memory)
      call allocate_in(memory, workspaces(thread)%states, 1_ik, int(size(grid%positions), ik))
    end do
  end subroutine allocate_workspaces

  type(fitted_planes) function row_of(planes, grid, row) result(cells)
    type(fitted_planes), intent(in) :: planes
    type(cell_grid), intent(in) :: grid
    integer, intent(in) :: row
    integer(ik) :: first, last

    last = int(row, ik)*size(grid%positions)
    first = last - size(grid%positions) + 1
    cells%coefficients => planes%coefficients(first:last)
    cells%z => planes%z(first:last)
    if (associated(planes%n_eff)) cells%n_eff => planes%n_eff(first:last)
    cells%coi => planes%coi(first:last)
  end function row_of

  subroutine begin_row(self, record, grid, row)
    type(row_workspace), intent(inout) :: self
    type(uneven_record), intent(in) :: record
    type(cell_grid), intent(in) :: grid
    integer, intent(in) :: row

    self%along%frequency = grid%frequencies(row)
    self%along%width = window_width(grid, row)
    self%alone%frequency = self%along%frequency
    self%alone%width = self%along%width
    self%alone_serves_to = -huge(1.0_dp)
    self%searched_to = -huge(1.0_dp)
    self%outlier_variance = 0
    call mark_positions(record, self%along%width, grid%positions, self%states)
    call mark_aliases(record, self%along%frequency, self%along%width, grid%positions, self%states)
  end subroutine begin_row

  !> Each stretch begins at a supported position, so a long gap costs no sums.
  subroutine fit_row(self, record, grid, monitor, cells)
    type(row_workspace), intent(inout) :: self
    type(uneven_record), intent(in) :: record
    type(cell_grid), intent(in) :: grid
    integer(ik), intent(in) :: monitor(2)
    type(fitted_planes), intent(in) :: cells
    real(dp) :: fits(held_positions, fit_parts)
    integer(ik) :: first, last, low, high

    fits = 0
    last = 0
    do while (last < size(grid%positions))
      first = last + 1
      if (self%states(first) == unsupported) then
        last = end_of_unsupported(self%states, first, min(first + most_summed - 1, int(size(self%states), ik)))
        call store(last - first + 1, grid%columns(first:last), self%states(first:last), fits, record%unit, grid%sense, cells)
        cycle
      end if
      if (is_cancelled(monitor)) return
      last = first + count_below(grid%positions(first + 1:), grid%positions(first) + longest_stretch*self%along%width)
      call open_stretch(self%along, record, grid%positions(first:last))
      do low = first, last, most_summed
        high = min(low + most_summed - 1, last)
        call fit_cells(self%along, grid%positions(low:high), fits)
        call refit_doubtful(self, record, grid%positions(low:high), self%states(low:high), fits)
        call store(high - low + 1, grid%columns(low:high), self%states(low:high), fits, record%unit, grid%sense, cells)
      end do
    end do
  end subroutine fit_row

  !> The last of the unsupported positions from first on, up to a limit.
  pure integer(ik) function end_of_unsupported(states, first, limit) result(last)
    integer(i1), intent(in) :: states(:)
    integer(ik), intent(in) :: first, limit

    do last = first, limit - 1
      if (states(last + 1) /= unsupported) exit
    end do
  end function end_of_unsupported

  !> Fits at some of a stretch's positions. Each coefficient is turned from the phase at the stretch's origin to its own.
  subroutine fit_cells(sums, positions, fits)
    type(sweep), intent(in) :: sums
    real(dp), intent(in) :: positions(:)
    real(dp), intent(inout) :: fits(held_positions, fit_parts)
    real(dp) :: cycles(held_positions)
    integer(ik) :: count

    count = size(positions)
    call sum_windows(sums, count, positions)
    call measure(count, positions, sums%origin, sums%frequency, cycles)
    call rotations(sums%variant, count, cycles, sums%waves%z)
    call fit_waves(sums%variant, count, sums%sums, sums%waves%r, fits)
  end subroutine fit_cells

  subroutine refit_doubtful(self, record, positions, states, fits)
    type(row_workspace), intent(inout) :: self
    type(uneven_record), intent(in) :: record
    real(dp), intent(in) :: positions(:)
    integer(i1), intent(in) :: states(:)
    real(dp), intent(inout) :: fits(held_positions, fit_parts)
    real(dp) :: least_variance
    integer :: j

    ! Most records have no outlier at all, and are never searched.
    least_variance = 0
    if (minval(fits(:size(positions), fit_variance)) < least_beside_outlier*self%extent**2) then
      call search_for_outliers(self, record, positions(1), positions(size(positions)))
      least_variance = self%outlier_variance
    end if
    do j = 1, size(positions)
      if (fits(j, fit_variation) >= least_variation .and. fits(j, fit_variance) >= least_variance) cycle
      if (.not. is_defined(states(j), fits(j, fit_n_eff), fits(j, fit_conditioning))) cycle
      call fit_alone(self, record, positions(j), fits(j, fit_variance) < least_variance, fits(j, :))
    end do
  end subroutine refit_doubtful

  !> Makes outlier_variance serve the positions from one to another.
  subroutine search_for_outliers(self, record, from, to)
    type(row_workspace), intent(inout) :: self
    type(uneven_record), intent(in) :: record
    real(dp), intent(in) :: from, to
    real(dp) :: extent
    integer(ik) :: low, high

    if (to <= self%searched_to) return
    self%searched_to = to + searched_widths*self%along%width
    low = count_below(record%times, from - lone_reach*self%along%width) + 1
    high = count_below(record%times, self%searched_to + lone_reach*self%along%width)
    extent = 0
    if (high > low) extent = maxval(record%values(low:high)) - minval(record%values(low:high))
    self%outlier_variance = least_beside_outlier*extent**2
  end subroutine search_for_outliers

  !> Fits a cell again about its own mean, with sums that serve the next width of positions too. Beside an outlier
  !> they reach further.
  subroutine fit_alone(self, record, position, has_outlier, fit)
    type(row_workspace), intent(inout) :: self
    type(uneven_record), intent(in) :: record
    real(dp), intent(in) :: position
    logical, intent(in) :: has_outlier
    real(dp), intent(out) :: fit(:)
    real(dp) :: fits(held_positions, fit_parts), served(2), mean

    if (position > self%alone_serves_to) then
      self%alone_serves_to = position + self%alone%width
      served = (/position, self%alone_serves_to/)
      ! The first pass only finds a mean to count from, for which the usual reach is enough.
      self%alone%reach = usual_reach
      call open_stretch(self%alone, record, served)
      call sum_windows(self%alone, 1_ik, served)
      mean = first_window_mean(self%alone)
      if (has_outlier) self%alone%reach = lone_reach
      call open_stretch(self%alone, record, served, mean)
    end if
    call fit_cells(self%alone, (/position/), fits)
    fit = fits(1, :)
  end subroutine fit_alone

  pure logical function is_defined(state, n_eff, conditioning)
    integer(i1), intent(in) :: state
    real(dp), intent(in) :: n_eff, conditioning

    is_defined = state /= unsupported .and. n_eff > least_n_eff .and. conditioning > least_conditioning
  end function is_defined

  !> Puts count cells in their columns of a row, in the record's own unit, and conjugated if the sense is negative.
  subroutine store(count, columns, states, fits, unit, sense, cells)
    integer(ik), intent(in) :: count, columns(count)
    integer(i1), intent(in) :: states(count)
    real(dp), intent(in) :: fits(held_positions, fit_parts), unit
    integer, intent(in) :: sense
    type(fitted_planes), intent(in) :: cells

    call store_in(cells%coefficients, cells%z, cells%n_eff, cells%coi)
  contains
    !> Here the row's arrays are known to be contiguous, and apart.
    pure subroutine store_in(coefficients, z, n_eff, coi)
      complex(dp), intent(inout) :: coefficients(*)
      real(dp), intent(inout) :: z(*), n_eff(*)
      integer(i1), intent(inout) :: coi(*)
      real(dp) :: undefined
      integer(ik) :: i, at

      undefined = not_a_number()
      do i = 1, count
        at = columns(i)
        if (is_defined(states(i), fits(i, fit_n_eff), fits(i, fit_conditioning))) then
          coefficients(at) = cmplx(fits(i, fit_re)*unit, fits(i, fit_im)*(sense*unit), dp)
          z(at) = fits(i, fit_z)
          n_eff(at) = fits(i, fit_n_eff)
          coi(at) = merge(in_cone, states(i), fits(i, fit_conditioning) < trusted_conditioning)
        else
          coefficients(at) = cmplx(undefined, undefined, dp)
          z(at) = undefined
          n_eff(at) = undefined
          coi(at) = in_cone
        end if
      end do
    end subroutine store_in
  end subroutine store

end module fortcwt_wwz
