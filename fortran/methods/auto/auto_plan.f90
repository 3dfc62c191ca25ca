!> Sets up the default method: chooses a strategy for every row, then builds what the strategies share.
module fortcwt_auto_plan
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_bands, only: band, create_band
  use fortcwt_budget, only: error_budget, most_windows, set_budget
  use fortcwt_direct, only: direct_rows, find_taps
  use fortcwt_fft, only: create_fft_method, fft_method
  use fortcwt_fftw, only: backward, fft, fft_store, plan_fft, run_fft
  use fortcwt_frames, only: frame_set, plan_frames
  use fortcwt_gains, only: falling_step, sample_gains, share_ends
  use fortcwt_half_samples, only: create_half_sampler, half_sampler
  use fortcwt_kernel_constants, only: fir_overrun
  use fortcwt_memory, only: allocate_in, buffer, pool, release
  use fortcwt_numbers, only: squared_norm
  use fortcwt_partial_dft, only: create_partial_dft, dft_workspace, partial_dft, reserve_workspace, series
  use fortcwt_resampling, only: create_interpolator, divide_by_window, most_log2_ratio, resampler
  use fortcwt_specification, only: chunk, specification
  use fortcwt_strategies, only: branch, branch_series, choose_strategy, drop_if_marginal, frame_sources, in_band, in_frames, &
                                is_plain, is_worth_planning, keeps_gains, source_frames, source_period, sources, strategy
  implicit none
  private
  public :: create_auto, destroy_auto, branch_gains

  type, public :: auto_method
    type(error_budget) :: budget
    type(strategy), pointer :: strategies(:) => null()
    !> The gains of each branch of each row, where they are kept.
    type(buffer), pointer :: gains(:, :) => null()
    !> The taps of each row that is filtered directly.
    type(buffer), pointer :: taps(:) => null()
    !> The highest mode that any row takes from each source, or -1.
    integer(ik) :: highest(sources) = -1
    type(frame_set) :: frames(frame_sources)
    !> For frames of the doubled signal, a factor on each mode's gain.
    type(buffer) :: fades(frame_sources)
    type(band) :: bands(frame_sources + 1:sources)
    type(half_sampler) :: halves
    type(direct_rows) :: direct
    !> By the log2 of the ratio, and by source.
    type(partial_dft), pointer :: sums(:, :) => null()
    type(resampler) :: interpolators(most_windows, 0:most_log2_ratio)
    logical :: has_plain_rows = .false.
    type(fft_method) :: plain
  end type auto_method

contains

  !> With only_plain set, this is the FFT method. workspaces(in_band) serves all but the frames.
  subroutine create_auto(self, spec, only_plain, workspaces, memory, ffts)
    type(auto_method), intent(inout) :: self
    type(specification), intent(in) :: spec
    logical, intent(in) :: only_plain
    type(dft_workspace), intent(inout) :: workspaces(2)
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    integer :: row, source, failure

    allocate (self%strategies(spec%rows), self%gains(2, spec%rows), stat=failure)
    if (failure /= 0) memory%failed = .true.
    if (memory%failed) return
    if (is_worth_planning(spec) .and. .not. only_plain) then
      allocate (self%sums(0:most_log2_ratio, sources), stat=failure)
      if (failure /= 0) memory%failed = .true.
      if (memory%failed) return
      call choose_strategies(self, spec, memory, ffts)
      if (memory%failed) return
      do source = 1, sources
        call create_source(self, spec, source, workspaces, memory, ffts)
      end do
      call create_direct_rows(self, spec, memory)
      call create_doubling(self, spec, workspaces, memory, ffts)
      do row = 1, spec%rows
        call prepare_branches(self, spec, row, workspaces(in_band), memory)
      end do
    end if
    self%has_plain_rows = any(is_plain(self%strategies))
    if (self%has_plain_rows) call create_fft_method(self%plain, spec, is_plain(self%strategies), workspaces(in_band), memory, ffts)
  end subroutine create_auto

  !> The cheapest strategy for each row. A split stands only if it passes a trial.
  subroutine choose_strategies(self, spec, memory, ffts)
    type(auto_method), intent(inout) :: self
    type(specification), intent(in) :: spec
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    integer :: row

    self%budget = set_budget(spec)
    do row = 1, spec%rows
      self%strategies(row) = choose_strategy(spec, self%budget, row, may_split=.true.)
      if (self%strategies(row)%split <= 0) cycle
      call tabulate_fade(self, spec, self%strategies(row)%branches(in_frames)%source, memory)
      if (memory%failed) return
      if (split_is_short(self, spec, row, ffts)) cycle
      self%strategies(row) = choose_strategy(spec, self%budget, row, may_split=.false.)
    end do
    call drop_if_marginal(self%strategies)
  end subroutine choose_strategies

  !> The padding that the direct rows share, and each one's taps.
  subroutine create_direct_rows(self, spec, memory)
    type(auto_method), intent(inout) :: self
    type(specification), intent(in) :: spec
    type(pool), intent(inout) :: memory
    integer :: row, failure

    self%direct%phases = maxval(self%strategies%direct%phases)
    self%direct%margin = maxval(self%strategies%direct%half) + fir_overrun
    if (self%direct%phases == 0) return
    allocate (self%taps(spec%rows), stat=failure)
    if (failure /= 0) memory%failed = .true.
    if (memory%failed) return
    do row = 1, spec%rows
      if (self%strategies(row)%direct%half > 0) call find_taps(spec, row, self%strategies(row)%direct, memory, self%taps(row))
    end do
  end subroutine create_direct_rows

  !> Prepares the half-way values if any frames or direct rows take them, as far beyond the ends as those reach.
  subroutine create_doubling(self, spec, workspaces, memory, ffts)
    type(auto_method), intent(inout) :: self
    type(specification), intent(in) :: spec
    type(dft_workspace), intent(inout) :: workspaces(2)
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    integer(ik) :: frames_reach, direct_reach

    if (all(self%frames%rate == 1) .and. self%direct%phases < 2) return
    frames_reach = maxval(self%frames%margin, self%frames%rate == 2)
    direct_reach = maxval(self%strategies%direct%half, self%strategies%direct%phases == 2)
    call create_half_sampler(self%halves, spec, max(frames_reach, direct_reach), self%budget%sharpness, workspaces, memory, ffts)
  end subroutine create_doubling

  subroutine destroy_auto(self)
    type(auto_method), intent(inout) :: self
    if (associated(self%strategies)) deallocate (self%strategies)
    if (associated(self%gains)) deallocate (self%gains)
    if (associated(self%taps)) deallocate (self%taps)
    if (associated(self%sums)) deallocate (self%sums)
  end subroutine destroy_auto

  !> Gives frames of the doubled signal their fade, once. That signal has nothing beyond pi, so the
  !> response may fade there as it likes.
  subroutine tabulate_fade(self, spec, source, memory)
    type(auto_method), intent(inout) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: source
    type(pool), intent(inout) :: memory
    type(frame_set) :: frames
    integer(ik) :: m

    frames = source_frames(spec, source, 0_ik, 0)
    if (frames%rate == 1 .or. associated(self%fades(source)%r)) return
    call allocate_in(memory, self%fades(source), frames%length/2)
    if (memory%failed) return
    do m = 0, frames%length - 1
      self%fades(source)%r(m) = falling_step(real(2*m - frames%length, dp)/frames%length, self%budget%sharpness)/2
    end do
  end subroutine tabulate_fade

  !> Builds a source, and a sum for each coarse grid, to suit all the branches that use them.
  subroutine create_source(self, spec, source, workspaces, memory, ffts)
    type(auto_method), intent(inout) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: source
    type(dft_workspace), intent(inout) :: workspaces(2)
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    integer(ik) :: first(0:most_log2_ratio), last(0:most_log2_ratio), margin, period, outputs
    type(branch) :: this
    type(series) :: terms
    integer :: side, row, log2_ratio, coarsest

    side = merge(in_frames, in_band, source <= frame_sources)
    first = huge(first)
    last = -huge(last)
    margin = 0
    coarsest = -1
    do row = 1, spec%rows
      if (self%strategies(row)%branches(side)%source /= source) cycle
      this = self%strategies(row)%branches(side)
      first(this%log2_ratio) = min(first(this%log2_ratio), this%first)
      last(this%log2_ratio) = max(last(this%log2_ratio), this%last)
      margin = max(margin, this%margin)
      coarsest = max(coarsest, this%log2_ratio)
    end do
    if (coarsest < 0) return
    self%highest(source) = max(maxval(last), -minval(first))

    if (side == in_frames) then
      self%frames(source) = source_frames(spec, source, margin, coarsest)
      call plan_frames(self%frames(source), workspaces(side), ffts)
      call tabulate_fade(self, spec, source, memory)
      period = self%frames(source)%length
      outputs = self%frames(source)%outputs
    else
      period = source_period(spec, source)
      outputs = spec%positions
      call create_band(self%bands(source), spec, period, 0_ik, self%highest(source), workspaces(side), memory, ffts)
    end if
    do log2_ratio = 0, coarsest
      if (first(log2_ratio) > last(log2_ratio)) cycle
      terms = branch_series(spec, period, outputs, log2_ratio, first(log2_ratio), last(log2_ratio))
      call create_partial_dft(self%sums(log2_ratio, source), spec%variant, terms, .false., memory, ffts)
      call reserve_workspace(self%sums(log2_ratio, source), workspaces(side))
    end do
  end subroutine create_source

  !> Builds a row's interpolators and gains.
  subroutine prepare_branches(self, spec, row, workspace, memory)
    type(auto_method), intent(inout) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    type(dft_workspace), intent(inout) :: workspace
    type(pool), intent(inout) :: memory
    type(branch), pointer :: this
    integer :: side

    if (self%strategies(row)%split > 0) workspace%spare_count = chunk
    do side = in_frames, in_band
      this => self%strategies(row)%branches(side)
      if (this%source == 0) cycle
      if (self%interpolators(this%window, this%log2_ratio)%shape%taps == 0) then
        call create_interpolator(self%interpolators(this%window, this%log2_ratio), self%budget%windows(this%window), &
                                 2_ik**this%log2_ratio, spec%components, .false., memory)
      end if
      if (side == in_band .and. .not. keeps_gains(spec, this%last - this%first)) then
        workspace%gain_count = max(workspace%gain_count, this%last - this%first + 1)
      else
        call allocate_in(memory, self%gains(side, row), this%last - this%first + 1)
        if (.not. memory%failed) call branch_gains(self, spec, row, side, self%gains(side, row)%z)
      end if
    end do
  end subroutine prepare_branches

  !> A branch's share of the row's gains, divided by its window's spectrum.
  subroutine branch_gains(self, spec, row, side, gains)
    type(auto_method), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row, side
    complex(dp), intent(out) :: gains(*)
    type(branch) :: this
    type(series) :: terms
    real(dp) :: spacing
    integer(ik) :: modes

    this = self%strategies(row)%branches(side)
    terms = self%sums(this%log2_ratio, this%source)%of
    call shaped_gains(self, spec, row, side, terms%period, this%first, this%last, gains)
    if (this%log2_ratio == 0) return
    spacing = two_pi*terms%stride/terms%period
    modes = this%last - this%first + 1
    call divide_by_window(self%budget%windows(this%window), spec%variant, real(this%first, dp), spacing, modes, gains)
  end subroutine branch_gains

  !> A branch's share of the row's gains: faded beyond Nyquist, and on its own side of any split.
  subroutine shaped_gains(self, spec, row, side, period, first, last, gains)
    type(auto_method), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row, side
    integer(ik), intent(in) :: period, first, last
    complex(dp), intent(out) :: gains(first:last)
    type(frame_set) :: frames
    real(dp), pointer :: fade(:)
    real(dp) :: split, below
    integer(ik) :: m, reached

    call sample_gains(spec, row, period, first, last, gains)
    if (side == in_frames) frames = source_frames(spec, self%strategies(row)%branches(side)%source, 0_ik, 0)
    call share_ends(spec%components, frames%rate*period, first, last, gains)
    if (frames%rate == 2) then
      fade => self%fades(self%strategies(row)%branches(side)%source)%r
      do m = first, last
        gains(m) = gains(m)*fade(abs(m))
      end do
    end if
    split = self%strategies(row)%split
    if (split <= 0) return
    reached = ceiling(min(split, pi)*period/two_pi, ik)
    do m = max(first, -reached), min(last, reached)
      below = falling_step(two_pi*abs(m)/(period*split), self%budget%sharpness)
      gains(m) = gains(m)*merge(below, 1 - below, side == in_band)
    end do
  end subroutine shaped_gains

  !> Whether a split row's impulse response really ends within its margin. It does if the wavelet's spectrum
  !> is smooth away from 0, which we cannot know of a user's wavelet without looking.
  logical function split_is_short(self, spec, row, ffts)
    type(auto_method), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    type(fft_store), intent(inout) :: ffts
    type(branch) :: this
    type(frame_set) :: frames
    type(fft) :: to_impulse_response
    type(pool) :: memory
    complex(dp), pointer :: gains(:), modes(:), taps(:)
    integer(ik) :: length, margin, m

    this = self%strategies(row)%branches(in_frames)
    frames = source_frames(spec, this%source, this%margin, 0)
    length = frames%rate*frames%length
    margin = frames%rate*this%margin
    call allocate_in(memory, gains, this%first, this%last)
    call allocate_in(memory, modes, 0_ik, length - 1)
    call allocate_in(memory, taps, 0_ik, length - 1)
    call plan_fft(ffts, length, backward, to_impulse_response)
    split_is_short = .not. (memory%failed .or. ffts%failed)
    if (split_is_short) then
      call shaped_gains(self, spec, row, in_frames, frames%length, this%first, this%last, gains)
      modes = 0
      do m = this%first, this%last
        modes(modulo(m, length)) = gains(m)
      end do
      call run_fft(to_impulse_response, modes, taps)
      split_is_short = squared_norm(taps(margin + 1:length - margin - 1)) < (2*self%budget%level)**2*squared_norm(taps)
    end if
    call release(memory)
  end function split_is_short
end module fortcwt_auto_plan
