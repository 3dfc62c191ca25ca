!> Sets up the default method: routes every row, then builds what the routes share.
module fortcwt_auto_plan
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_bands, only: band, create_band
  use fortcwt_budget, only: error_budget, most_kernels, set_budget
  use fortcwt_fft, only: create_fft_method, fft_method
  use fortcwt_fftw, only: backward, fft, fft_store, plan_fft, run_fft
  use fortcwt_frames, only: frame_set, plan_frames
  use fortcwt_gains, only: falling_step, sample_gains, share_ends
  use fortcwt_half_samples, only: create_half_sampler, half_sampler
  use fortcwt_memory, only: buffer, claim, pool, release
  use fortcwt_numbers, only: squared_norm
  use fortcwt_partial_dft, only: create_partial_dft, dft_room, make_room, partial_dft, series
  use fortcwt_problem, only: problem
  use fortcwt_resampling, only: create_interpolator, divide_by_kernel, most_doublings, resampler
  use fortcwt_routes, only: choose_route, drop_if_marginal, frame_sources, in_band, in_frames, is_worth_routing, leg, &
                            leg_series, route, source_frames, source_period, sources
  implicit none
  private
  public :: create_auto, destroy_auto, leg_gains

  type, public :: auto_method
    type(error_budget) :: budget
    type(route), pointer :: routes(:) => null()
    !> The gains of each leg of each row, where they are kept.
    type(buffer), pointer :: gains(:, :) => null()
    !> The highest mode that any row takes from each source, or -1.
    integer(ik) :: highest(sources) = -1
    type(frame_set) :: frames(frame_sources)
    !> For frames of the doubled signal, a factor on each mode's gain.
    type(buffer) :: fades(frame_sources)
    type(band) :: bands(frame_sources + 1:sources)
    type(half_sampler) :: halves
    type(partial_dft) :: sums(0:most_doublings, sources)
    type(resampler) :: interpolators(most_kernels, 0:most_doublings)
    logical :: has_plain_rows = .false.
    type(fft_method) :: plain
  end type auto_method

contains

  !> With only_plain set, this is the FFT method. rooms(1) serves frames, and rooms(2) the rest.
  subroutine create_auto(self, task, only_plain, rooms, memory, ffts)
    type(auto_method), intent(inout) :: self
    type(problem), intent(in) :: task
    logical, intent(in) :: only_plain
    type(dft_room), intent(inout) :: rooms(2)
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    logical :: is_plain(task%rows)
    integer :: row, source, problem_code

    allocate (self%routes(task%rows), self%gains(2, task%rows), stat=problem_code)
    if (problem_code /= 0) memory%failed = .true.
    if (memory%failed) return
    if (is_worth_routing(task) .and. .not. only_plain) then
      self%budget = set_budget(task)
      do row = 1, task%rows
        self%routes(row) = choose_route(task, self%budget, row, .true.)
        if (self%routes(row)%split <= 0) cycle
        call tabulate_fade(self, task, self%routes(row)%legs(in_frames)%source, memory)
        if (memory%failed) return
        if (.not. split_is_short(self, task, row, ffts)) self%routes(row) = choose_route(task, self%budget, row, .false.)
      end do
      call drop_if_marginal(self%routes)
      do source = 1, sources
        call create_source(self, task, source, rooms, memory, ffts)
      end do
      if (any(self%frames%rate == 2)) then
        call create_half_sampler(self%halves, task, maxval(self%frames%margin, self%frames%rate == 2), &
                                 self%budget%sharpness, rooms, memory, ffts)
      end if
      do row = 1, task%rows
        call prepare_legs(self, task, row, rooms(in_band), memory)
      end do
    end if
    is_plain = self%routes%legs(in_frames)%source == 0 .and. self%routes%legs(in_band)%source == 0
    self%has_plain_rows = any(is_plain)
    if (self%has_plain_rows) call create_fft_method(self%plain, task, is_plain, rooms(in_band), memory, ffts)
  end subroutine create_auto

  subroutine destroy_auto(self)
    type(auto_method), intent(inout) :: self
    if (associated(self%routes)) deallocate (self%routes)
    if (associated(self%gains)) deallocate (self%gains)
  end subroutine destroy_auto

  !> Gives frames of the doubled signal their fade, once. That signal has nothing beyond pi, so the
  !> response may fade there as it likes.
  subroutine tabulate_fade(self, task, source, memory)
    type(auto_method), intent(inout) :: self
    type(problem), intent(in) :: task
    integer, intent(in) :: source
    type(pool), intent(inout) :: memory
    type(frame_set) :: frames
    integer(ik) :: m

    frames = source_frames(task, source, 0_ik, 0)
    if (frames%rate == 1 .or. associated(self%fades(source)%r)) return
    call claim(memory, self%fades(source), frames%length/2)
    if (memory%failed) return
    do m = 0, frames%length - 1
      self%fades(source)%r(m) = falling_step(real(2*m - frames%length, dp)/frames%length, self%budget%sharpness)/2
    end do
  end subroutine tabulate_fade

  !> Builds a source, and a sum for each coarse grid, to suit all the legs that use them.
  subroutine create_source(self, task, source, rooms, memory, ffts)
    type(auto_method), intent(inout) :: self
    type(problem), intent(in) :: task
    integer, intent(in) :: source
    type(dft_room), intent(inout) :: rooms(2)
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    integer(ik) :: first(0:most_doublings), last(0:most_doublings), margin, period, outputs
    type(leg) :: part
    type(series) :: terms
    integer :: side, row, doublings, coarsest

    side = merge(in_frames, in_band, source <= frame_sources)
    first = huge(first)
    last = -huge(last)
    margin = 0
    coarsest = -1
    do row = 1, task%rows
      if (self%routes(row)%legs(side)%source /= source) cycle
      part = self%routes(row)%legs(side)
      first(part%doublings) = min(first(part%doublings), part%first)
      last(part%doublings) = max(last(part%doublings), part%last)
      margin = max(margin, part%margin)
      coarsest = max(coarsest, part%doublings)
    end do
    if (coarsest < 0) return
    self%highest(source) = max(maxval(last), -minval(first))

    if (side == in_frames) then
      self%frames(source) = source_frames(task, source, margin, coarsest)
      call plan_frames(self%frames(source), rooms(side), ffts)
      call tabulate_fade(self, task, source, memory)
      period = self%frames(source)%length
      outputs = self%frames(source)%outputs
    else
      period = source_period(task, source)
      outputs = task%positions
      call create_band(self%bands(source), task, period, 0_ik, self%highest(source), rooms(side), memory, ffts)
    end if
    do doublings = 0, coarsest
      if (first(doublings) > last(doublings)) cycle
      terms = leg_series(task, period, outputs, doublings, first(doublings), last(doublings))
      call create_partial_dft(self%sums(doublings, source), task%variant, terms, .false., memory, ffts)
      call make_room(self%sums(doublings, source), rooms(side))
    end do
  end subroutine create_source

  !> Builds a row's interpolators and gains. Gains of wide bands are left to each call, since
  !> together they would be as large as the result.
  subroutine prepare_legs(self, task, row, room, memory)
    type(auto_method), intent(inout) :: self
    type(problem), intent(in) :: task
    integer, intent(in) :: row
    type(dft_room), intent(inout) :: room
    type(pool), intent(inout) :: memory
    type(leg), pointer :: part
    integer :: side

    do side = in_frames, in_band
      part => self%routes(row)%legs(side)
      if (part%source == 0) cycle
      if (self%interpolators(part%kernel, part%doublings)%shape%taps == 0) then
        call create_interpolator(self%interpolators(part%kernel, part%doublings), self%budget%kernels(part%kernel), &
                                 2_ik**part%doublings, task%parts, .false., memory)
      end if
      if (side == in_band .and. part%last - part%first > max(task%n/64, 2_ik**19/task%rows)) then
        room%gain_count = max(room%gain_count, part%last - part%first + 1)
      else
        call claim(memory, self%gains(side, row), part%last - part%first + 1)
        if (.not. memory%failed) call leg_gains(self, task, row, side, self%gains(side, row)%z)
      end if
    end do
  end subroutine prepare_legs

  !> A leg's share of the row's gains, divided by its kernel's spectrum.
  subroutine leg_gains(self, task, row, side, gains)
    type(auto_method), intent(in) :: self
    type(problem), intent(in) :: task
    integer, intent(in) :: row, side
    complex(dp), intent(out) :: gains(*)
    type(leg) :: part
    type(series) :: terms

    part = self%routes(row)%legs(side)
    terms = self%sums(part%doublings, part%source)%of
    call shaped_gains(self, task, row, side, terms%period, part%first, part%last, gains)
    if (part%doublings > 0) call divide_by_kernel(self%budget%kernels(part%kernel), task%variant, real(part%first, dp), &
                                                  two_pi*terms%stride/terms%period, part%last - part%first + 1, gains)
  end subroutine leg_gains

  subroutine shaped_gains(self, task, row, side, period, first, last, gains)
    type(auto_method), intent(in) :: self
    type(problem), intent(in) :: task
    integer, intent(in) :: row, side
    integer(ik), intent(in) :: period, first, last
    complex(dp), intent(out) :: gains(first:last)
    type(frame_set) :: frames
    real(dp), pointer :: fade(:)
    real(dp) :: split, below
    integer(ik) :: m, reached

    call sample_gains(task, row, period, first, last, gains)
    if (side == in_frames) frames = source_frames(task, self%routes(row)%legs(side)%source, 0_ik, 0)
    call share_ends(task%parts, frames%rate*period, first, last, gains)
    if (frames%rate == 2) then
      fade => self%fades(self%routes(row)%legs(side)%source)%r
      do m = first, last
        gains(m) = gains(m)*fade(abs(m))
      end do
    end if
    split = self%routes(row)%split
    if (split <= 0) return
    reached = ceiling(min(split, pi)*period/two_pi, ik)
    do m = max(first, -reached), min(last, reached)
      below = falling_step(two_pi*abs(m)/(period*split), self%budget%sharpness)
      gains(m) = gains(m)*merge(below, 1 - below, side == in_band)
    end do
  end subroutine shaped_gains

  !> Whether a split row's kernel really ends within its margin. It does if the wavelet's spectrum
  !> is smooth away from 0, which we cannot know of a user's wavelet without looking.
  logical function split_is_short(self, task, row, ffts)
    type(auto_method), intent(in) :: self
    type(problem), intent(in) :: task
    integer, intent(in) :: row
    type(fft_store), intent(inout) :: ffts
    type(leg) :: part
    type(frame_set) :: frames
    type(fft) :: to_kernel
    type(pool) :: memory
    complex(dp), pointer :: gains(:), modes(:), taps(:)
    integer(ik) :: length, margin, m

    part = self%routes(row)%legs(in_frames)
    frames = source_frames(task, part%source, part%margin, 0)
    length = frames%rate*frames%length
    margin = frames%rate*part%margin
    call claim(memory, gains, part%first, part%last)
    call claim(memory, modes, 0_ik, length - 1)
    call claim(memory, taps, 0_ik, length - 1)
    call plan_fft(ffts, length, backward, to_kernel)
    split_is_short = .not. (memory%failed .or. ffts%failed)
    if (split_is_short) then
      call shaped_gains(self, task, row, in_frames, frames%length, part%first, part%last, gains)
      modes = 0
      do m = part%first, part%last
        modes(modulo(m, length)) = gains(m)
      end do
      call run_fft(to_kernel, modes, taps)
      split_is_short = squared_norm(taps(margin + 1:length - margin - 1)) < (2*self%budget%level)**2*squared_norm(taps)
    end if
    call release(memory)
  end function split_is_short
end module fortcwt_auto_plan
