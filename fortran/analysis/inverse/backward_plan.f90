!> Sets up the transpose of the default method: each row's way back to the signal's modes, without an FFT of its length.
!>
!> A fine row goes through frames. Any other is decimated, and a short sum gives its modes on some period: the
!> boundary's own, or under the zero boundary one long enough for the row's impulse response.
module fortcwt_backward_plan
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_boundaries, only: natural_period, zero
  use fortcwt_budget, only: error_budget, most_windows, set_budget
  use fortcwt_constants, only: reach_at
  use fortcwt_fftw, only: fft, fft_store, forward, plan_fft, real_backward, smooth_size
  use fortcwt_gains, only: falling_step, highest_wavenumber, is_unresolved, mode_range, sample_gains, step_reach
  use fortcwt_kernel_constants, only: most_taps
  use fortcwt_memory, only: allocate_in, buffer, pool
  use fortcwt_numbers, only: round_up
  use fortcwt_partial_dft, only: allocate_workspace, create_partial_dft, dft_workspace, partial_dft, partial_dft_cost, &
                                 reserve_workspace, series, series_of
  use fortcwt_resampling, only: create_pair_decimator, most_log2_ratio, resampler
  use fortcwt_slow_tails, only: has_endless_tail
  use fortcwt_specification, only: specification
  use fortcwt_tuning, only: tap_cost
  implicit none
  private
  public :: create_backward_plan, destroy_backward_plan

  !> A frame, and the most that an impulse response may reach in it.
  integer(ik), parameter, public :: frame_length = 1024
  integer(ik), parameter :: most_margin = 192
  !> Period 1 holds every mode. The others are the zero boundary's, each period_growth times the last.
  integer, parameter, public :: most_periods = 10
  integer(ik), parameter :: period_growth = 4
  !> A row is decimated in pieces of about so many samples, which stay in cache, but of no fewer coarse points than this.
  integer(ik), parameter, public :: piece_samples = 1024, fewest_points = 16
  !> No piece is longer, with the reach of its window.
  integer(ik), parameter :: longest_piece = (fewest_points + 2*most_taps)*2**most_log2_ratio

  !> A shorter signal is quicker by plain FFTs.
  integer(ik), parameter :: shortest_signal = 4*frame_length
  !> The transpose is this exact whatever the plan's tol, since coefficients are inverted as if they were exact.
  real(dp), parameter :: exact_tol = 1.0e-12_dp
  !> A decimated row's modes end where its gain is this much below the budget's level.
  real(dp), parameter :: band_margin = 10
  !> A row with more modes than this follows the wavelet's spectrum, so a window's limit for that spectrum holds for it.
  integer(ik), parameter :: many_modes = 200
  !> For each sample, each tap of a decimating window.
  real(dp), parameter :: decimating_tap_cost = 3*tap_cost

  type, public :: backward_row
    logical :: is_framed = .false.
    !> If it is not framed: the number of its period, and the ratio and the number of the window that decimate it.
    integer :: period = 0, log2_ratio = 0, window = 0
    !> Its modes, of a frame or of its period.
    integer(ik) :: first = 0, last = -1
    !> On those modes: a framed row's gains, or a decimated row's share of the transpose.
    type(buffer) :: gains, share
  end type backward_row

  type, public :: backward_period
    !> Its highest mode is -1 if no row uses it.
    integer(ik) :: length = 0, highest = -1
    !> For each ratio, the sum that takes a decimated row to its modes.
    type(partial_dft) :: sums(most_log2_ratio)
    type(partial_dft) :: to_signal
    type(buffer) :: modes
  end type backward_period

  type, public :: backward_plan
    type(backward_row), pointer :: rows(:) => null()
    type(backward_period), pointer :: periods(:) => null()
    type(resampler) :: decimators(most_windows, most_log2_ratio)
    !> The frames' margin, their FFTs, their values at every half sample, and the sum that takes those to modes.
    integer(ik) :: margin = 0
    type(fft) :: to_frame_modes, from_frame_modes
    type(buffer) :: half_samples
    type(partial_dft) :: from_frames
    !> For each thread.
    type(dft_workspace), pointer :: workspaces(:) => null()
  end type backward_plan

contains

  !> is_possible tells whether every row has such a way. Destroy the plan in any case.
  subroutine create_backward_plan(self, given, threads, memory, ffts, is_possible)
    type(backward_plan), intent(out) :: self
    type(specification), intent(in) :: given
    integer, intent(in) :: threads
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    logical, intent(out) :: is_possible
    type(specification) :: spec
    type(error_budget) :: budget
    type(dft_workspace) :: sizes
    integer :: row, p, thread, failure

    is_possible = .false.
    if (given%hop > 1 .or. given%n < shortest_signal) return
    allocate (self%rows(given%rows), self%periods(most_periods), self%workspaces(threads), stat=failure)
    if (failure /= 0) return
    spec = given
    spec%tol = exact_tol
    budget = set_budget(spec)
    call set_periods(self, spec)
    do row = 1, spec%rows
      call choose_way(self, spec, budget, row)
      if (.not. has_way(self%rows(row))) return
    end do
    is_possible = .true.

    call create_decimators(self, budget, memory)
    do p = 1, most_periods
      call create_period(self, p, spec, sizes, memory, ffts)
    end do
    if (any(self%rows%is_framed)) call create_frames(self, spec, budget, sizes, memory, ffts)
    sizes%spare_count = longest_piece
    ! The grid also holds the phases that fold a mirrored period.
    sizes%grid_count = max(sizes%grid_count, spec%n + 1)
    do thread = 1, threads
      call allocate_workspace(sizes, memory, self%workspaces(thread))
    end do
  end subroutine create_backward_plan

  subroutine destroy_backward_plan(self)
    type(backward_plan), intent(inout) :: self

    if (associated(self%rows)) deallocate (self%rows)
    if (associated(self%periods)) deallocate (self%periods)
    if (associated(self%workspaces)) deallocate (self%workspaces)
  end subroutine destroy_backward_plan

  !> Under the zero boundary, the cut at Nyquist is not sharp, so the first period keeps the modes beyond it.
  subroutine set_periods(self, spec)
    type(backward_plan), intent(inout) :: self
    type(specification), intent(in) :: spec
    integer :: p

    if (spec%boundary == zero) then
      self%periods(1)%length = smooth_size(2*(spec%n + 2*most_margin))
      self%periods(1)%highest = self%periods(1)%length
      do p = 2, most_periods
        self%periods(p)%length = period_growth*self%periods(p - 1)%length
      end do
    else
      self%periods(1)%length = natural_period(spec%n, spec%boundary)
      self%periods(1)%highest = self%periods(1)%length/2
    end if
  end subroutine set_periods

  pure logical function has_way(way)
    type(backward_row), intent(in) :: way

    has_way = way%is_framed .or. way%log2_ratio > 0
  end function has_way

  !> Frames if the impulse response fits them, and otherwise decimation. The row may be left with neither.
  subroutine choose_way(self, spec, budget, row)
    type(backward_plan), intent(inout) :: self
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    integer, intent(in) :: row
    type(backward_row), pointer :: way
    real(dp) :: reach, framed_reach
    integer(ik) :: period

    if (is_unresolved(spec, row)) return
    way => self%rows(row)
    reach = reach_at(spec%wavelet, budget%level)/spec%scales(row)
    framed_reach = reach
    ! In a frame, a row that passes Nyquist fades by a smooth step, which lengthens its response.
    if (highest_wavenumber(spec, row, budget%level) > pi) framed_reach = reach + step_reach(pi, budget%sharpness)
    if (framed_reach <= most_margin) then
      way%is_framed = .true.
      self%margin = max(self%margin, ceiling(framed_reach, ik))
      call find_modes(frame_length, frame_length - 1, budget%level)
    else
      way%period = period_for(self, spec, budget, reach)
      if (way%period == 0) return
      period = self%periods(way%period)%length
      call find_modes(period, period/2, budget%level/band_margin)
      call choose_decimation(way, spec, budget, row, period)
    end if

  contains

    !> Rows are taken as complex numbers, so a real wavelet's have modes of both signs.
    subroutine find_modes(length, highest, level)
      integer(ik), intent(in) :: length, highest
      real(dp), intent(in) :: level

      call mode_range(spec, row, length, highest, level, way%first, way%last)
      if (spec%components == 1) way%first = -way%last
    end subroutine find_modes
  end subroutine choose_way

  !> The number of the shortest period that serves an impulse response of this reach, or 0 if none does.
  integer function period_for(self, spec, budget, reach) result(p)
    type(backward_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    real(dp), intent(in) :: reach

    p = 1
    if (spec%boundary /= zero) return
    p = 0
    if (has_endless_tail(spec%wavelet, budget%level)) return
    do p = 1, most_periods
      if (self%periods(p)%length >= spec%n + reach) return
    end do
    p = 0
  end function period_for

  !> The cheapest ratio that some window serves. A higher ratio shortens the sum, but needs a longer window.
  subroutine choose_decimation(way, spec, budget, row, period)
    type(backward_row), intent(inout) :: way
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    integer, intent(in) :: row
    integer(ik), intent(in) :: period
    real(dp) :: edge, window_cost, sum_cost, least
    integer :: log2_ratio, ratio, window

    least = huge(least)
    do log2_ratio = 1, most_log2_ratio
      ratio = 2**log2_ratio
      edge = ratio*two_pi*max(-way%first, way%last)/period
      if (edge > pi .or. fewest_points*ratio > spec%n) exit
      window = shortest_window(budget, edge, ratio*spec%scales(row), way%last - way%first > many_modes)
      if (window == 0) exit
      window_cost = decimating_tap_cost*budget%windows(window)%taps*spec%n
      sum_cost = partial_dft_cost(coarse_series(spec, period, log2_ratio, way%first, way%last))
      if (window_cost + sum_cost >= least) cycle
      least = window_cost + sum_cost
      way%log2_ratio = log2_ratio
      way%window = window
    end do
  end subroutine choose_decimation

  !> The first window that serves a band up to edge, or a row of this scale; or 0. Both are per coarse point.
  pure integer function shortest_window(budget, edge, coarse_scale, has_many_modes) result(window)
    type(error_budget), intent(in) :: budget
    real(dp), intent(in) :: edge, coarse_scale
    logical, intent(in) :: has_many_modes

    do window = 1, budget%window_count
      if (edge <= budget%flat_limits(window)) return
      if (has_many_modes .and. coarse_scale <= budget%scale_limits(window)) return
    end do
    window = 0
  end function shortest_window

  !> The sum over a coarse grid that gives the modes last down to first. The coarse points play the series' modes.
  pure type(series) function coarse_series(spec, period, log2_ratio, first, last)
    type(specification), intent(in) :: spec
    integer(ik), intent(in) :: period, first, last
    integer, intent(in) :: log2_ratio
    ! The decimating loop makes this many coarse points at a time.
    integer(ik), parameter :: points_at_once = 4
    integer(ik) :: ratio, coarse_points

    ! The window spreads the row by half its taps beyond each end.
    ratio = 2_ik**log2_ratio
    coarse_points = round_up((spec%n - 1)/ratio + most_taps + 1, points_at_once)
    coarse_series = series_of(period, points=last - first + 1, components=2_ik, stride=ratio, first_point=period - last, &
                              first_mode=-most_taps/2, last_mode=coarse_points - most_taps/2 - 1)
  end function coarse_series

  !> One for each window and ratio that some row uses.
  subroutine create_decimators(self, budget, memory)
    type(backward_plan), intent(inout) :: self
    type(error_budget), intent(in) :: budget
    type(pool), intent(inout) :: memory
    integer :: window, log2_ratio

    do log2_ratio = 1, most_log2_ratio
      do window = 1, budget%window_count
        if (.not. any(self%rows%window == window .and. self%rows%log2_ratio == log2_ratio)) cycle
        call create_pair_decimator(self%decimators(window, log2_ratio), budget%windows(window), 2_ik**log2_ratio, memory)
      end do
    end do
  end subroutine create_decimators

  !> The sums that take a period's rows to its modes, and those modes to the signal. Rows of one ratio share a sum.
  subroutine create_period(self, p, spec, sizes, memory, ffts)
    type(backward_plan), intent(inout) :: self
    integer, intent(in) :: p
    type(specification), intent(in) :: spec
    type(dft_workspace), intent(inout) :: sizes
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    type(backward_period), pointer :: period
    type(backward_row), pointer :: way
    type(series) :: summed
    integer(ik) :: first, last
    integer :: log2_ratio, row

    period => self%periods(p)
    do log2_ratio = 1, most_log2_ratio
      first = minval(self%rows%first, self%rows%period == p .and. self%rows%log2_ratio == log2_ratio)
      last = maxval(self%rows%last, self%rows%period == p .and. self%rows%log2_ratio == log2_ratio)
      if (first > last) cycle
      period%highest = max(period%highest, last, -first)
      summed = coarse_series(spec, period%length, log2_ratio, first, last)
      call create_partial_dft(period%sums(log2_ratio), spec%variant, summed, .false., memory, ffts)
      call reserve_workspace(period%sums(log2_ratio), sizes)
      sizes%gain_count = max(sizes%gain_count, last - first + 1, spec%n/2**log2_ratio + 2*most_taps)
    end do
    if (period%highest < 0) return

    do row = 1, spec%rows
      way => self%rows(row)
      if (way%period == p) call allocate_in(memory, way%share, way%last - way%first + 1)
    end do
    call allocate_in(memory, period%modes, period%highest + 1)
    summed = series_of(period%length, points=spec%n, components=1_ik, last_mode=period%highest)
    call create_partial_dft(period%to_signal, spec%variant, summed, .false., memory, ffts)
    call reserve_workspace(period%to_signal, sizes)
  end subroutine create_period

  !> The frames give the transpose at every half sample, where a row needs no cut at Nyquist and may fade beyond it.
  subroutine create_frames(self, spec, budget, sizes, memory, ffts)
    type(backward_plan), intent(inout) :: self
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    type(dft_workspace), intent(inout) :: sizes
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    type(backward_row), pointer :: way
    type(series) :: summed
    integer :: row

    call plan_fft(ffts, frame_length, forward, self%to_frame_modes)
    call plan_fft(ffts, 2*frame_length, real_backward, self%from_frame_modes)
    call allocate_in(memory, self%half_samples, 2*(spec%n + 2*self%margin + frame_length))
    ! The half samples play the series' modes, and the first period's modes its points.
    summed = series_of(2*self%periods(1)%length, points=self%periods(1)%highest + 1, components=2_ik, &
                       first_mode=-2*self%margin, last_mode=2*(spec%n + self%margin) - 1)
    call create_partial_dft(self%from_frames, spec%variant, summed, .false., memory, ffts)
    call reserve_workspace(self%from_frames, sizes)
    sizes%mode_count = max(sizes%mode_count, 2*frame_length)
    sizes%gain_count = max(sizes%gain_count, 2*frame_length)
    do row = 1, spec%rows
      way => self%rows(row)
      if (.not. way%is_framed) cycle
      call allocate_in(memory, way%gains, way%last - way%first + 1)
      if (memory%failed) return
      call find_frame_gains(spec, row, budget%sharpness, way%first, way%last, way%gains%z)
    end do
  end subroutine create_frames

  !> A row's gains on a frame's modes, which fade to nothing between Nyquist and twice that.
  subroutine find_frame_gains(spec, row, sharpness, first, last, gains)
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    real(dp), intent(in) :: sharpness
    integer(ik), intent(in) :: first, last
    complex(dp), intent(out) :: gains(first:last)
    real(dp) :: beyond_nyquist
    integer(ik) :: m

    call sample_gains(spec, row, frame_length, first, last, gains)
    do m = first, last
      beyond_nyquist = real(2*abs(m) - frame_length, dp)/frame_length
      gains(m) = gains(m)*falling_step(beyond_nyquist, sharpness)
    end do
  end subroutine find_frame_gains

end module fortcwt_backward_plan
