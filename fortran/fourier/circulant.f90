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

  !> A row's gains come from the wavelet's response, from samples of psi, or from the response with the cut at Nyquist.
  integer, parameter :: from_response = 1, from_samples = 2, from_cut_response = 3

  type :: gain_route
    integer :: way = from_response
    !> The cut response is taken on 2**doublings periods, which hold its impulse response.
    integer :: doublings = 0
    !> Whether the wavenumbers near 0 are split off, and left to fortcwt_slow_tails.
    logical :: is_split = .false.
  end type gain_route

  !> The least margin that is allowed beyond twice the record. It holds the smoothed cut, and the step of a split.
  real(dp), parameter :: short_margin = 128
  !> A row whose tail would need a period beyond longest_period is split, and the rest needs only so many doublings.
  integer, parameter :: split_doublings = 3
  real(dp), parameter :: longest_period = 2**18
  !> What is below rounding, and the sharpness of a step that ends there: exp(-6**2) is 2e-16.
  real(dp), parameter :: negligible = 1.0e-15_dp, sharpness = 6
  !> A band is cut further out than that, since a row may be far smaller than the wavelet's norm.
  real(dp), parameter :: band_level = negligible/100

contains

  !> Prepares the rows for which wanted is true, and adds what they need to the workspace.
  subroutine create_circulant(self, spec, wanted, workspace, memory, ffts)
    type(circulant), intent(out) :: self
    type(specification), intent(in) :: spec
    logical, intent(in) :: wanted(:)
    type(dft_workspace), intent(inout) :: workspace
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    integer(ik) :: first, last
    integer :: row

    self%period = natural_period(spec%n, spec%boundary)
    if (spec%boundary == zero) self%period = padded_period(spec, wanted)
    do row = 1, spec%rows
      if (.not. wanted(row)) cycle
      call circulant_modes(self, spec, row, first, last)
      workspace%gain_count = max(workspace%gain_count, last - first + 1)
      call prepare_route(self, route_to_gains(self, spec, row), workspace, memory, ffts)
    end do
  end subroutine create_circulant

  !> Twice the record, and a margin for the cut rows if that adds no more than half of it.
  pure integer(ik) function padded_period(spec, wanted)
    type(specification), intent(in) :: spec
    logical, intent(in) :: wanted(:)
    real(dp) :: margin
    integer :: row

    margin = 0
    do row = 1, spec%rows
      if (wanted(row) .and. is_cut(spec, row)) margin = max(margin, cut_reach(spec, row))
    end do
    if (has_endless_tail(spec%wavelet, negligible)) margin = max(margin, short_margin)
    margin = min(margin, max(spec%n/2.0_dp, short_margin))
    padded_period = smooth_size(2*(spec%n + ceiling(margin, ik)))
  end function padded_period

  !> The workspace, the FFTs and the cut that a route needs.
  subroutine prepare_route(self, route, workspace, memory, ffts)
    type(circulant), intent(inout) :: self
    type(gain_route), intent(in) :: route
    type(dft_workspace), intent(inout) :: workspace
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    integer(ik) :: longer

    if (route%doublings > most_doublings) memory%failed = .true.
    if (route%way == from_response .or. memory%failed) return
    longer = self%period*2_ik**route%doublings
    workspace%mode_count = max(workspace%mode_count, longer + 1)
    workspace%grid_count = max(workspace%grid_count, workspace%mode_count)
    if (route%way == from_samples .or. route%doublings > 0) call plan_fft(ffts, self%period, forward, self%to_modes)
    if (route%way == from_samples) return
    if (route%doublings > 0) call plan_fft(ffts, longer, backward, self%to_impulse_response(route%doublings))
    if (.not. associated(self%cuts(route%doublings)%r)) call tabulate_cut(longer, memory, self%cuts(route%doublings))
  end subroutine prepare_route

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

  !> Only the zero boundary needs more than the response: for a row that is cut, or that outreaches the padding.
  pure type(gain_route) function route_to_gains(self, spec, row) result(route)
    type(circulant), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    real(dp) :: needed
    integer :: doublings

    if (spec%boundary /= zero) return
    if (has_slow_tail(self, spec, row)) then
      route%way = from_cut_response
      route%doublings = split_doublings
      route%is_split = .true.
    else if (is_cut(spec, row)) then
      needed = 2*(spec%n + cut_reach(spec, row))
      do doublings = 0, most_doublings
        if (needed <= self%period*2.0_dp**doublings) exit
      end do
      route%way = from_cut_response
      route%doublings = doublings
    else if (reach_at(spec%wavelet, negligible)/spec%scales(row) > self%period - spec%n) then
      route%way = from_samples
    end if
  end function route_to_gains

  !> The modes on which a row's gains are not negligible.
  pure subroutine circulant_modes(self, spec, row, first, last)
    type(circulant), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    integer(ik), intent(out) :: first, last
    type(gain_route) :: route

    route = route_to_gains(self, spec, row)
    last = self%period/2
    first = merge(-last, 0_ik, spec%components == 2)
    if (route%way == from_response) call mode_range(spec, row, self%period, self%period/2, band_level, first, last)
  end subroutine circulant_modes

  !> The gains on the modes that circulant_modes names. It overwrites the workspace's modes and grid.
  subroutine circulant_gains(self, spec, row, first, last, workspace, gains)
    type(circulant), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    integer(ik), intent(in) :: first, last
    type(dft_workspace), intent(in) :: workspace
    complex(dp), intent(out) :: gains(first:last)
    type(gain_route) :: route
    integer(ik) :: m

    route = route_to_gains(self, spec, row)
    if (route%way == from_response) then
      call sample_gains(spec, row, self%period, first, last, gains)
    else
      if (route%way == from_cut_response .and. route%doublings == 0) then
        call cut_gains(spec, row, self%period, self%cuts(0)%r, workspace%modes%z, workspace%grid%z)
      else
        call find_impulse_response(self, spec, row, route, workspace)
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
  subroutine find_impulse_response(self, spec, row, route, workspace)
    type(circulant), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    type(gain_route), intent(in) :: route
    type(dft_workspace), intent(in) :: workspace
    integer(ik) :: longer, lag
    complex(dp) :: tap

    longer = self%period*2_ik**route%doublings
    if (route%way == from_cut_response) call find_cut_response(self, spec, row, route, workspace)
    workspace%modes%z(spec%n:self%period - spec%n) = 0
    do lag = 1 - spec%n, spec%n - 1
      if (route%way == from_cut_response) then
        tap = workspace%grid%z(modulo(lag, longer))
      else
        tap = spec%factors(row)*spec%scales(row)*psi(spec%wavelet, spec%scales(row)*lag)
      end if
      workspace%modes%z(merge(lag, lag + self%period, lag >= 0)) = tap/self%period
    end do
  end subroutine find_impulse_response

  !> Leaves in the workspace's grid a cut row's impulse response, on its route's longer period.
  subroutine find_cut_response(self, spec, row, route, workspace)
    type(circulant), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    type(gain_route), intent(in) :: route
    type(dft_workspace), intent(in) :: workspace
    real(dp) :: split, above
    integer(ik) :: longer, m

    longer = self%period*2_ik**route%doublings
    call cut_gains(spec, row, longer, self%cuts(route%doublings)%r, workspace%grid%z, workspace%modes%z)
    split = min(step_reach(longer/2.0_dp - spec%n, sharpness), 1.0_dp)
    if (route%is_split) then
      do m = 1, ceiling(split*longer/two_pi, ik)
        above = 1 - falling_step(two_pi*m/(longer*split), sharpness)
        workspace%modes%z(m) = workspace%modes%z(m)*above
        workspace%modes%z(longer - m) = workspace%modes%z(longer - m)*above
      end do
    end if
    call run_fft(self%to_impulse_response(route%doublings), workspace%modes%z, workspace%grid%z)
    if (route%is_split) call add_slow_tail(spec, row, split, sharpness, longer, workspace%grid%z)
  end subroutine find_cut_response

  !> Whether a row is split into the wavenumbers near 0 and the rest.
  pure logical function has_slow_tail(self, spec, row)
    type(circulant), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    real(dp) :: longest_unsplit

    if (all(spec%wavelet%formula%family /= (/paul, morse/))) then
      has_slow_tail = .false.
    else if (is_cut(spec, row)) then
      ! Splitting pays if it shortens the period fourfold.
      longest_unsplit = max(longest_period, 4.0_dp*self%period*2**split_doublings)
      has_slow_tail = has_endless_tail(spec%wavelet, negligible) .or. 2*(spec%n + cut_reach(spec, row)) > longest_unsplit
    else
      ! Paul's psi has a closed form, so its samples serve at any distance.
      has_slow_tail = spec%wavelet%formula%family == morse .and. has_endless_tail(spec%wavelet, negligible)
    end if
  end function has_slow_tail

end module fortcwt_circulant
