!> Each row as a circular convolution over one period, exact for the plan's boundary.
!>
!> A periodic or symmetric record has a period of its own. For the zero boundary the paper pads
!> with chi / w zeros, up to 20 N. About N are enough, given gains whose impulse response is the true one at
!> the lags below N, the only ones that the record meets. The FFT method and the inverse use these.
module fortcwt_circulant
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_boundaries, only: natural_period, zero
  use fortcwt_constants, only: reach_at
  use fortcwt_families, only: morse, paul
  use fortcwt_fftw, only: backward, fft, fft_store, forward, plan_fft, run_fft, smooth_size
  use fortcwt_gains, only: falling_step, highest_wavenumber, mode_range, sample_gains, share_ends, step_reach
  use fortcwt_memory, only: allocate_in, buffer, pool
  use fortcwt_partial_dft, only: dft_workspace
  use fortcwt_shapes, only: psi
  use fortcwt_sinc, only: nyquist_cut
  use fortcwt_slow_tails, only: add_slow_tail, has_endless_tail
  use fortcwt_specification, only: specification
  implicit none
  private
  public :: create_circulant, circulant_modes, circulant_gains

  integer, parameter :: most_doublings = 40

  type, public :: circulant
    integer(ik) :: period = 0
    !> For the zero boundary: the cut at Nyquist on the modes of 2**j periods, and plans that take
    !> those modes to an impulse response, and an impulse response to this period's modes.
    type(buffer) :: cuts(0:most_doublings)
    type(fft) :: to_modes, to_impulse_response(most_doublings)
  end type circulant

  !> Ways to a row's gains, besides a number of doublings of the period that hold its cut impulse response.
  integer, parameter :: from_response = -2, from_samples = -1
  !> A row whose tail would need a period beyond longest_period is split, and the rest needs only so many doublings.
  integer, parameter :: split_doublings = 3
  real(dp), parameter :: longest_period = 2**18
  !> What is below rounding, and the sharpness of a step that ends there: exp(-6**2) is 2e-16.
  real(dp), parameter :: negligible = 1.0e-15_dp, sharpness = 6

contains

  !> Prepares the rows for which wanted is true, and adds what they need to the workspace.
  subroutine create_circulant(self, spec, wanted, workspace, memory, ffts)
    type(circulant), intent(out) :: self
    type(specification), intent(in) :: spec
    logical, intent(in) :: wanted(:)
    type(dft_workspace), intent(inout) :: workspace
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    real(dp) :: margin
    integer(ik) :: first, last
    integer :: row, way

    self%period = natural_period(spec%n, spec%boundary)
    if (spec%boundary == zero) then
      margin = 0
      do row = 1, spec%rows
        if (wanted(row) .and. is_cut(spec, row)) margin = max(margin, cut_reach(spec, row))
      end do
      if (has_endless_tail(spec%wavelet, negligible)) margin = max(margin, 128.0_dp)
      self%period = smooth_size(2*(spec%n + ceiling(min(margin, max(spec%n/2.0_dp, 128.0_dp)), ik)))
    end if

    do row = 1, spec%rows
      if (.not. wanted(row)) cycle
      call circulant_modes(self, spec, row, first, last)
      workspace%gain_count = max(workspace%gain_count, last - first + 1)
      way = way_to_gains(self, spec, row)
      if (way == from_response) cycle
      if (way > most_doublings) memory%failed = .true.
      if (memory%failed) return
      workspace%mode_count = max(workspace%mode_count, self%period*2_ik**max(way, 0) + 1)
      workspace%grid_count = max(workspace%grid_count, workspace%mode_count)
      if (way /= 0) call plan_fft(ffts, self%period, forward, self%to_modes)
      if (way > 0) call plan_fft(ffts, self%period*2_ik**way, backward, self%to_impulse_response(way))
      if (way == from_samples) cycle
      if (.not. associated(self%cuts(way)%r)) call tabulate_cut(self%period*2_ik**way, memory, self%cuts(way))
    end do
  end subroutine create_circulant

  !> Whether the row's spectrum reaches Nyquist.
  pure logical function is_cut(spec, row)
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    is_cut = highest_wavenumber(spec, row, negligible) > pi
  end function is_cut

  !> How far the impulse response of a cut row reaches, once the cut is smoothed.
  pure real(dp) function cut_reach(spec, row)
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    cut_reach = reach_at(spec%wavelet, negligible)/spec%scales(row) + step_reach(pi, sharpness)
  end function cut_reach

  !> The cut, times a step that ends the response smoothly by twice Nyquist.
  subroutine tabulate_cut(period, memory, cut)
    integer(ik), intent(in) :: period
    type(pool), intent(inout) :: memory
    type(buffer), intent(out) :: cut
    integer(ik) :: m

    call allocate_in(memory, cut, period/2 + 1)
    if (memory%failed) return
    do m = 0, period
      cut%r(m) = nyquist_cut(m, period)*falling_step(real(2*m - period, dp)/period, sharpness)
    end do
  end subroutine tabulate_cut

  !> How a row's gains are found: from the response, from samples of psi, or on so many doublings of the period.
  pure integer function way_to_gains(self, spec, row) result(way)
    type(circulant), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row

    way = from_response
    if (spec%boundary /= zero) return
    if (has_slow_tail(self, spec, row)) then
      way = split_doublings
    else if (is_cut(spec, row)) then
      do way = 0, most_doublings
        if (2*(spec%n + cut_reach(spec, row)) <= self%period*2.0_dp**way) exit
      end do

    else if (reach_at(spec%wavelet, negligible)/spec%scales(row) > self%period - spec%n) then
      way = from_samples
    end if
  end function way_to_gains

  !> The modes on which a row's gains are not negligible.
  pure subroutine circulant_modes(self, spec, row, first, last)
    type(circulant), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    integer(ik), intent(out) :: first, last

    last = self%period/2
    first = merge(-last, 0_ik, spec%components == 2)
    if (way_to_gains(self, spec, row) == from_response) then
      call mode_range(spec, row, self%period, self%period/2, negligible/100, first, last)
    end if
  end subroutine circulant_modes

  !> The gains on the modes that circulant_modes names. It overwrites the workspace's modes and grid.
  subroutine circulant_gains(self, spec, row, first, last, workspace, gains)
    type(circulant), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    integer(ik), intent(in) :: first, last
    type(dft_workspace), intent(in) :: workspace
    complex(dp), intent(out) :: gains(first:last)
    integer(ik) :: m
    integer :: way

    way = way_to_gains(self, spec, row)
    if (way == from_response) then
      call sample_gains(spec, row, self%period, first, last, gains)
    else
      if (way == 0) then
        call cut_gains(spec, row, self%period, self%cuts(0)%r, workspace%modes%z, workspace%grid%z)
      else
        call find_impulse_response(self, spec, row, way, workspace)
        call run_fft(self%to_modes, workspace%modes%z, workspace%grid%z)
      end if
      do m = first, last
        gains(m) = workspace%grid%z(merge(m, m + self%period, m >= 0))
      end do
    end if
    call share_ends(spec%components, self%period, first, last, gains)
  end subroutine circulant_gains

  !> A period of gains for a row that Nyquist cuts. Mode m also stands for mode m - period.
  subroutine cut_gains(spec, row, period, cut, scratch, gains)
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    integer(ik), intent(in) :: period
    real(dp), intent(in) :: cut(0:period)
    complex(dp), intent(out) :: scratch(0:period - 1), gains(0:period - 1)

    call sample_gains(spec, row, period, 0_ik, period - 1, gains)
    call sample_gains(spec, row, period, -period, -1_ik, scratch)
    gains = gains*cut(:period - 1) + scratch*cut(period:1:-1)
  end subroutine cut_gains

  !> Leaves in the workspace's modes one period of a wide row's impulse response, over the period.
  subroutine find_impulse_response(self, spec, row, way, workspace)
    type(circulant), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row, way
    type(dft_workspace), intent(in) :: workspace
    integer(ik) :: longer, lag, m
    complex(dp) :: tap
    real(dp) :: split

    longer = self%period*2_ik**max(way, 0)
    if (way > 0) then
      call cut_gains(spec, row, longer, self%cuts(way)%r, workspace%grid%z, workspace%modes%z)
      split = 0
      if (has_slow_tail(self, spec, row)) split = min(step_reach(longer/2.0_dp - spec%n, sharpness), 1.0_dp)
      do m = 1, ceiling(split*longer/two_pi, ik)
        lag = longer - m
        workspace%modes%z((/m, lag/)) = workspace%modes%z((/m, lag/))*(1 - falling_step(two_pi*m/(longer*split), sharpness))
      end do
      call run_fft(self%to_impulse_response(way), workspace%modes%z, workspace%grid%z)
      if (split > 0) call add_slow_tail(spec, row, split, sharpness, longer, workspace%grid%z)
    end if
    workspace%modes%z(spec%n:self%period - spec%n) = 0
    do lag = 1 - spec%n, spec%n - 1
      if (way > 0) then
        tap = workspace%grid%z(modulo(lag, longer))
      else
        tap = spec%factors(row)*spec%scales(row)*psi(spec%wavelet, spec%scales(row)*lag)
      end if
      workspace%modes%z(merge(lag, lag + self%period, lag >= 0)) = tap/self%period
    end do
  end subroutine find_impulse_response

  !> Whether a row is split into the wavenumbers near 0 and the rest.
  pure logical function has_slow_tail(self, spec, row)
    type(circulant), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row

    has_slow_tail = has_endless_tail(spec%wavelet, negligible)
    if (spec%wavelet%formula%family == paul) has_slow_tail = has_slow_tail .and. is_cut(spec, row)
    if (any(spec%wavelet%formula%family == (/paul, morse/)) .and. is_cut(spec, row)) has_slow_tail = has_slow_tail .or. 2*(spec%n &
          + cut_reach(spec, row)) > max(longest_period, 4.0_dp*self%period*2**split_doublings)
  end function has_slow_tail

end module fortcwt_circulant
