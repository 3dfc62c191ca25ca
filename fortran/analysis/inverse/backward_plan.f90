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
  integer(ik), parameter, public :: frame_length = 1024, most_margin = 192
  !> Period 1 holds every mode. The others are the zero boundary's, each 4 times the last.
  integer, parameter, public :: most_periods = 10

  type, public :: backward_row
    !> 0 for frames.
    integer :: period = 0, log2_ratio = 0, window = 0
    integer(ik) :: first = 0, last = -1
    !> The gains in frames, or the row's share of its period's modes.
    type(buffer) :: modes
  end type backward_row

  type, public :: backward_period
    integer(ik) :: length = 0, highest = -1
    type(partial_dft) :: sums(most_log2_ratio), to_signal
    type(buffer) :: modes
  end type backward_period

  type, public :: backward_plan
    type(backward_row), pointer :: rows(:) => null()
    type(backward_period), pointer :: periods(:) => null()
    type(resampler) :: decimators(most_windows, most_log2_ratio)
    !> The frames' margin, their FFTs, and the sum that takes their half-sample values to modes.
    integer(ik) :: margin = 0
    type(fft) :: to_frame_modes, from_frame_modes
    type(partial_dft) :: from_frames
    type(buffer) :: half_samples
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
    integer :: row, p, failure

    spec = given
    spec%tol = 1.0e-12_dp
    is_possible = spec%hop == 1 .and. spec%n >= 4*frame_length
    if (.not. is_possible) return
    allocate (self%rows(spec%rows), self%periods(most_periods), self%workspaces(threads), stat=failure)
    is_possible = failure == 0
    if (.not. is_possible) return
    budget = set_budget(spec)
    self%periods(1)%length = natural_period(spec%n, spec%boundary)
    if (spec%boundary == zero) self%periods%length = smooth_size(2*(spec%n + 2*most_margin))*4_ik**(/(p, p=0, most_periods - 1)/)
    do row = 1, spec%rows
      call choose_way(self, spec, budget, row, is_possible)
      if (.not. is_possible) return
    end do
    self%periods(1)%highest = self%periods(1)%length/merge(1, 2, spec%boundary == zero)
    do p = 1, most_periods
      call create_period(self, p, spec, budget, sizes, memory, ffts)
    end do
    if (any(self%rows%period == 0)) call create_frames(self, spec, budget, sizes, memory, ffts)
    sizes%spare_count = 48*2_ik**most_log2_ratio
    sizes%grid_count = max(sizes%grid_count, spec%n + 1)
    do p = 1, threads
      call allocate_workspace(sizes, memory, self%workspaces(p))
    end do
  end subroutine create_backward_plan

  subroutine destroy_backward_plan(self)
    type(backward_plan), intent(inout) :: self

    if (associated(self%rows)) deallocate (self%rows)
    if (associated(self%periods)) deallocate (self%periods)
    if (associated(self%workspaces)) deallocate (self%workspaces)
  end subroutine destroy_backward_plan

  !> Frames if the impulse response fits them, and otherwise the coarsest grid that a window serves cheaply.
  subroutine choose_way(self, spec, budget, row, is_possible)
    type(backward_plan), intent(inout) :: self
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    integer, intent(in) :: row
    logical, intent(out) :: is_possible
    type(backward_row) :: way
    real(dp) :: reach, edge, cost, least
    integer :: log2_ratio, k

    is_possible = .not. is_unresolved(spec, row)
    if (.not. is_possible) return
    reach = reach_at(spec%wavelet, budget%level)/spec%scales(row)
    edge = reach + merge(step_reach(pi, budget%sharpness), 0.0_dp, highest_wavenumber(spec, row, budget%level) > pi)
    if (edge <= most_margin) then
      self%margin = max(self%margin, ceiling(edge, ik))
      call mode_range(spec, row, frame_length, frame_length - 1, budget%level, way%first, way%last)
      if (spec%components == 1) way%first = -way%last
      self%rows(row) = way
      return
    end if
    do k = 1, merge(most_periods, 0, spec%boundary == zero)
      if (self%periods(k)%length >= spec%n + reach) exit
    end do
    way%period = k
    is_possible = k <= most_periods .and. .not. (spec%boundary == zero .and. has_endless_tail(spec%wavelet, budget%level))
    if (.not. is_possible) return
    call mode_range(spec, row, self%periods(k)%length, self%periods(k)%length/2, budget%level/10, way%first, way%last)
    if (spec%components == 1) way%first = -way%last
    least = huge(least)
    do log2_ratio = 1, most_log2_ratio
      edge = 2**log2_ratio*two_pi*max(-way%first, way%last)/self%periods(way%period)%length
      if (edge > pi .or. 16*2**log2_ratio > spec%n) exit
      do k = 1, budget%window_count
        if (edge <= budget%flat_limits(k)) exit
        if (way%last - way%first > 200 .and. 2**log2_ratio*spec%scales(row) <= budget%scale_limits(k)) exit
      end do
      if (k > budget%window_count) exit
      cost = 3*tap_cost*budget%windows(k)%taps*spec%n + partial_dft_cost(coarse_series(spec, self%periods(way%period)%length, &
            log2_ratio, way%first, way%last))
      if (cost >= least) cycle
      least = cost
      way%log2_ratio = log2_ratio
      way%window = k
    end do
    is_possible = way%log2_ratio > 0
    self%rows(row) = way
  end subroutine choose_way

  !> The sum over a coarse grid that gives the modes last down to first. The coarse points play the series' modes.
  pure type(series) function coarse_series(spec, period, log2_ratio, first, last)
    type(specification), intent(in) :: spec
    integer(ik), intent(in) :: period, first, last
    integer, intent(in) :: log2_ratio

    coarse_series = series_of(period, points=last - first + 1, components=2_ik, stride=2_ik**log2_ratio, first_mode=-most_taps/2, &
                              last_mode=round_up((spec%n - 1)/2**log2_ratio + most_taps + 1, 4_ik) - most_taps/2 - 1, &
                              first_point=period - last)
  end function coarse_series

  subroutine create_period(self, p, spec, budget, sizes, memory, ffts)
    type(backward_plan), intent(inout) :: self
    integer, intent(in) :: p
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    type(dft_workspace), intent(inout) :: sizes
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    type(backward_period), pointer :: this
    type(backward_row), pointer :: way
    integer(ik) :: first, last
    integer :: log2_ratio, row

    this => self%periods(p)
    do log2_ratio = 1, most_log2_ratio
      first = minval(self%rows%first, self%rows%period == p .and. self%rows%log2_ratio == log2_ratio)
      last = maxval(self%rows%last, self%rows%period == p .and. self%rows%log2_ratio == log2_ratio)
      if (first > last) cycle
      this%highest = max(this%highest, last, -first)
      call create_partial_dft(this%sums(log2_ratio), spec%variant, coarse_series(spec, this%length, log2_ratio, first, last), &
                              .false., memory, ffts)
      call reserve_workspace(this%sums(log2_ratio), sizes)
      sizes%gain_count = max(sizes%gain_count, last - first + 1, spec%n/2**log2_ratio + 2*most_taps)
    end do
    if (this%highest < 0) return
    do row = 1, spec%rows
      way => self%rows(row)
      if (way%period /= p) cycle
      call allocate_in(memory, way%modes, way%last - way%first + 1)
      if (self%decimators(way%window, way%log2_ratio)%ratio == 1) call create_pair_decimator(self%decimators(way%window, &
            way%log2_ratio), budget%windows(way%window), 2_ik**way%log2_ratio, memory)
    end do
    call allocate_in(memory, this%modes, this%highest + 1)
    call create_partial_dft(this%to_signal, spec%variant, series_of(this%length, points=spec%n, components=1_ik, &
                                                                    last_mode=this%highest), .false., memory, ffts)
    call reserve_workspace(this%to_signal, sizes)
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
    integer(ik) :: m
    integer :: row

    call plan_fft(ffts, frame_length, forward, self%to_frame_modes)
    call plan_fft(ffts, 2*frame_length, real_backward, self%from_frame_modes)
    call allocate_in(memory, self%half_samples, 2*(spec%n + 2*self%margin + frame_length))
    call create_partial_dft(self%from_frames, spec%variant, series_of(2*self%periods(1)%length, points=self%periods(1)%highest &
                                                                      + 1, components=2_ik, first_mode=-2*self%margin, &
                                                                      last_mode=2*(spec%n + self%margin) - 1), .false., memory, &
                            ffts)
    call reserve_workspace(self%from_frames, sizes)
    sizes%mode_count = max(sizes%mode_count, 2*frame_length)
    sizes%gain_count = max(sizes%gain_count, 2*frame_length)
    do row = 1, spec%rows
      way => self%rows(row)
      if (way%period /= 0) cycle
      call allocate_in(memory, way%modes, way%last - way%first + 1)
      if (memory%failed) return
      call sample_gains(spec, row, frame_length, way%first, way%last, way%modes%z)
      do m = way%first, way%last
        way%modes%z(m - way%first) = way%modes%z(m - way%first)*falling_step(real(2*abs(m) - frame_length, dp)/frame_length, &
              budget%sharpness)
      end do
    end do
  end subroutine create_frames

end module fortcwt_backward_plan
