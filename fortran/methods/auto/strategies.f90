!> Chooses how the default method computes each row: the cheapest strategy that keeps within tol.
!> docs/method.md explains the strategies.
module fortcwt_strategies
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_boundaries, only: natural_period, zero
  use fortcwt_budget, only: error_budget, least_tol
  use fortcwt_constants, only: band_at, reach_at
  use fortcwt_direct, only: direct_taps
  use fortcwt_fft, only: is_mirrored
  use fortcwt_fftw, only: smooth_size
  use fortcwt_frames, only: frame_layout, frame_set
  use fortcwt_gains, only: highest_wavenumber, is_unresolved, mode_range, step_reach
  use fortcwt_partial_dft, only: fft_cost, partial_dft_cost, series
  use fortcwt_resampling, only: grid_series, most_log2_ratio
  use fortcwt_slow_tails, only: has_endless_tail
  use fortcwt_specification, only: specification
  use fortcwt_tuning, only: copy_cost, crowding_cost, direct_tap_cost, doubling_cost, fitted_margins, frame_lengths, gain_cost, &
                            keeping_cost, longest_fitted, most_band_gains, most_plain_gains, product_cost, rows_in_a_set, &
                            shift_margins, shortest_planned, spreading_cost, store_cost, tap_cost, worthwhile_share
  implicit none
  private
  public :: keeps_gains, is_plain, is_worth_planning, choose_strategy, drop_if_marginal, source_frames, source_period, branch_series

  !> Sources 1 to frame_sources are frames: each length at rate 1, then each at rate 2.
  !> The rest are bands of the whole signal, on ever longer periods if the boundary is zero.
  integer, parameter, public :: frame_kinds = size(frame_lengths) + size(fitted_margins), frame_sources = 2*frame_kinds, &
                                sources = frame_sources + 12

  !> Modes of a source, times gains, summed on a coarse grid and interpolated.
  type, public :: branch
    !> 0 if the row has no such branch.
    integer :: source = 0
    !> The grid is 2**log2_ratio times coarser than the kept positions.
    integer :: log2_ratio = 0, window = 1
    integer(ik) :: first = 0, last = -1
    !> For frames, how far the impulse response reaches.
    integer(ik) :: margin = 0
    real(dp) :: cost = huge(1.0_dp)/4
  end type branch

  integer, parameter, public :: in_frames = 1, in_band = 2

  !> With no branch, the row goes to the FFT method. With both, a step from wavenumber 0 to split
  !> gives the band what lies below, and the frames the rest.
  type, public :: strategy
    type(branch) :: branches(2)
    real(dp) :: split = 0
    !> Or else the row is filtered directly, by so many taps on each side in each of so many phases.
    integer(ik) :: half = 0, phases = 0
    !> In nanoseconds, this way and by the FFT method.
    real(dp) :: cost = 0, plain_cost = 0
  end type strategy

  !> Shares of the wavelet's norm: outside its core in position, and outside the bulk of its spectrum.
  real(dp), parameter :: outside_core = 1.0e-3_dp, outside_bulk = 0.1_dp
  !> A row with fewer modes than this under its peak is a sum of so few random terms that it may be small by chance:
  !> 1 / extra_accuracy of its usual size once in extra_accuracy records, if it has one mode.
  real(dp), parameter :: few_modes = 6, extra_accuracy = 1000

contains

  !> Short signals are quickest by plain FFTs, and only those reach tolerances near rounding.
  pure logical function is_worth_planning(spec)
    type(specification), intent(in) :: spec
    is_worth_planning = spec%n >= shortest_planned .and. spec%tol >= least_tol
  end function is_worth_planning

  elemental logical function is_plain(self)
    type(strategy), intent(in) :: self

    is_plain = all(self%branches%source == 0) .and. self%half == 0
  end function is_plain

  !> Unless the strategies promise a clear saving in all, the FFT method takes every row.
  pure subroutine drop_if_marginal(strategies)
    type(strategy), intent(inout) :: strategies(:)
    type(strategy) :: plain
    if (sum(strategies%cost) > worthwhile_share*sum(strategies%plain_cost)) strategies = plain
  end subroutine drop_if_marginal

  !> The frames of a source, for an impulse response of the given margin.
  pure function source_frames(spec, source, margin, log2_ratio) result(frames)
    type(specification), intent(in) :: spec
    integer, intent(in) :: source, log2_ratio
    integer(ik), intent(in) :: margin
    type(frame_set) :: frames

    frames = frame_layout(frame_length(spec, mod(source - 1, frame_kinds) + 1), margin, 1_ik + (source - 1)/frame_kinds, spec%hop, &
                          spec%positions, 2_ik**log2_ratio)
  end function source_frames

  !> The fixed lengths come first, and then those that hold a short signal in one frame.
  pure integer(ik) function frame_length(spec, kind)
    type(specification), intent(in) :: spec
    integer, intent(in) :: kind

    if (kind <= size(frame_lengths)) then
      frame_length = frame_lengths(kind)
    else
      frame_length = smooth_size(spec%n + 2*fitted_margins(kind - size(frame_lengths)))
    end if
  end function frame_length

  !> The period of a band source.
  pure integer(ik) function source_period(spec, source)
    type(specification), intent(in) :: spec
    integer, intent(in) :: source

    source_period = natural_period(spec%n, spec%boundary)
    if (spec%boundary == zero) source_period = smooth_size(spec%n + spec%n/8)*4_ik**(source - frame_sources - 1)
  end function source_period

  !> The sum that gives a branch's coarse grid, for so many outputs of a period.
  pure type(series) function branch_series(spec, period, outputs, log2_ratio, first, last)
    type(specification), intent(in) :: spec
    integer(ik), intent(in) :: period, outputs, first, last
    integer, intent(in) :: log2_ratio

    branch_series = grid_series(period, spec%hop, spec%components, outputs, log2_ratio, first, last)
  end function branch_series

  !> With may_split, a wavelet whose long tail comes from wavenumber 0 alone may take both branches.
  pure function choose_strategy(spec, budget, row, may_split) result(best)
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    integer, intent(in) :: row
    logical, intent(in) :: may_split
    type(strategy) :: best, candidate, none
    real(dp) :: reach, taper, core, highest
    integer(ik) :: margin
    integer :: length, source

    best%plain_cost = plain_cost(spec, budget, row)
    best%cost = best%plain_cost
    ! The budget is a share of the wavelet's norm, and rows beyond either end of the default grid may be far smaller.
    if (is_unresolved(spec, row)) return
    if (spec%boundary == zero .and. has_endless_tail(spec%wavelet, budget%level)) return
    if (spec%n*spec%scales(row) < merge(1.0_dp, 2.5_dp, spec%boundary == zero)*spec%wavelet%scale_per_wavenumber(1)) return
    reach = reach_at(spec%wavelet, budget%level)/spec%scales(row)
    core = reach_at(spec%wavelet, outside_core)/spec%scales(row)

    candidate%branches(in_band) = band_branch(spec, budget, row, reach, pi)
    call prefer(candidate, best)
    highest = highest_wavenumber(spec, row, budget%level)
    taper = merge(step_reach(pi, budget%sharpness), 0.0_dp, highest > pi)
    do length = 1, frame_kinds
      source = length + merge(frame_kinds, 0, highest > pi)
      margin = frame_length(spec, length)/4
      if (length <= size(frame_lengths)) then
        if (frame_length(spec, length) > spec%n) cycle
      else
        if (spec%hop > 1 .or. spec%n > longest_fitted) cycle
        margin = (frame_length(spec, length) - spec%n)/2
      end if
      candidate = none
      if (reach + taper <= margin) then
        candidate%branches(in_frames) = frames_branch(spec, budget, row, source, ceiling(reach + taper, ik))
      else if (may_split .and. reach > 5*core .and. 2*core + taper < margin/2) then
        candidate%split = step_reach(margin - 2*core - taper, budget%sharpness)
        if (candidate%split > min(pi, highest)/2) cycle
        candidate%branches(in_frames) = frames_branch(spec, budget, row, source, margin)

        candidate%branches(in_band) = band_branch(spec, budget, row, reach + margin, candidate%split)
        if (candidate%branches(in_band)%source == 0) cycle
      end if
      call prefer(candidate, best)
    end do
    candidate = none
    call direct_taps(spec, budget%level, row, candidate%half, candidate%phases)
    candidate%plain_cost = best%plain_cost
    candidate%cost = (spec%n + 24)*(spec%components*store_cost + direct_tap_cost*candidate%phases*(candidate%half + 4))
    if (candidate%phases == 2) candidate%cost = candidate%cost + doubling_price(spec, budget)
    if (candidate%half > 0 .and. candidate%cost < best%cost) best = candidate
  end function choose_strategy

  !> Keeps the cheaper of two strategies.
  pure subroutine prefer(candidate, best)
    type(strategy), intent(in) :: candidate
    type(strategy), intent(inout) :: best
    real(dp) :: cost

    if (all(candidate%branches%source == 0)) return
    cost = sum(candidate%branches%cost, candidate%branches%source > 0)
    if (cost >= best%cost) return
    best%branches = candidate%branches
    best%split = candidate%split
    best%cost = cost
  end subroutine prefer

  !> The FFT method's cost, with an eighth of the forward transform.
  pure real(dp) function plain_cost(spec, budget, row)
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    integer, intent(in) :: row
    integer(ik) :: period, first, last

    period = natural_period(spec%n, spec%boundary)
    if (spec%boundary == zero) period = smooth_size(period)
    call mode_range(spec, row, period, period/2, budget%level, first, last)
    plain_cost = 1.1_dp*fft_cost(merge(spec%n, period, is_mirrored(spec)), spec%components) + product_cost*(last - first) &
                 + copy_cost*spec%positions
    if (spec%boundary == zero) period = 4*period
    if (period*spec%rows > 4*most_plain_gains) plain_cost = plain_cost + gain_cost*merge(period, last - first, &
          spec%boundary == zero)
  end function plain_cost

  !> A branch over the whole signal, for the wavenumbers below a limit.
  pure type(branch) function band_branch(spec, budget, row, reach, limit) result(best)
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    integer, intent(in) :: row
    real(dp), intent(in) :: reach, limit
    integer(ik) :: period, first, last
    real(dp) :: bulk(2)
    integer :: source
    logical :: has_few_modes

    source = frame_sources + 1
    if (spec%boundary == zero) then
      if (limit >= pi .and. highest_wavenumber(spec, row, budget%level) > pi) return
      do while (source_period(spec, source) < spec%n + reach)
        source = source + 1
        if (source > sources) return
      end do
    end if
    period = source_period(spec, source)
    ! With few modes under its peak, the wavelet's spectrum says little about the row's. The row may
    ! also be small by chance, so its band is cut further out.
    bulk = band_at(spec%wavelet, outside_bulk)*spec%scales(row)*min(period, 2*spec%n)/two_pi
    has_few_modes = (bulk(2) - bulk(1))/(3 - spec%components) < few_modes
    call mode_range(spec, row, period, min(period/2, ceiling(limit*period/two_pi, ik)), budget%level/merge(extra_accuracy, &
        1.0_dp, has_few_modes), first, last)
    best = cheapest_grid(spec, budget, row, period, spec%positions, first, last, limit < pi .or. has_few_modes)
    best%source = source
    if (.not. keeps_gains(spec, last - first)) best%cost = best%cost + gain_cost*(last - first)
    if (8*max(-first, last) > period) best%cost = best%cost + min(fft_cost(period, 2_ik), 4*fft_cost(smooth_size(spec%n), &
        2_ik))/rows_in_a_set
  end function band_branch

  !> A branch in a source's frames, priced with its share of what the rows have in common.
  pure type(branch) function frames_branch(spec, budget, row, source, margin) result(best)
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    integer, intent(in) :: row, source
    integer(ik), intent(in) :: margin
    type(frame_set) :: frames
    integer(ik) :: first, last

    frames = source_frames(spec, source, margin, 0)
    call mode_range(spec, row, frames%length, frames%rate*frames%length/2 - 1, budget%level, first, last)
    best = cheapest_grid(spec, budget, row, frames%length, frames%outputs, first, last, .false.)
    best%source = source
    best%margin = margin
    ! The frames' spectra go through memory, so each product costs more than a band's.
    best%cost = frames%count*(best%cost + product_cost*(last - first)) + frames%count*(fft_cost(frames%rate*frames%length, 1_ik) &
          + keeping_cost*last)/rows_in_a_set
    if (frames%rate == 2) best%cost = best%cost + doubling_price(spec, budget)
  end function frames_branch

  !> The coarse grid and the window that give so many outputs of one period most cheaply.
  pure type(branch) function cheapest_grid(spec, budget, row, period, outputs, first, last, is_flat) result(best)
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    integer, intent(in) :: row
    integer(ik), intent(in) :: period, outputs, first, last
    logical, intent(in) :: is_flat
    real(dp) :: stride, edge, cost
    integer :: log2_ratio, k

    best%first = first
    best%last = last
    do log2_ratio = most_log2_ratio, 0, -1
      k = 1
      cost = store_cost*spec%components*outputs
      if (log2_ratio > 0) then
        stride = real(spec%hop, dp)*2**log2_ratio
        edge = stride*two_pi*max(-first, last)/period
        if (edge > pi .or. 4*2**log2_ratio > outputs) cycle
        do k = 1, budget%window_count
          if (is_flat .and. edge <= budget%flat_limits(k)) exit
          if (.not. is_flat .and. stride*spec%scales(row) <= budget%scale_limits(k)) exit
        end do
        if (k > budget%window_count) cycle
        cost = cost + budget%windows(k)%taps*spec%components*outputs*(tap_cost + 2**log2_ratio*crowding_cost) &
               + spreading_cost*(outputs/2**log2_ratio)
      end if
      cost = cost + partial_dft_cost(branch_series(spec, period, outputs, log2_ratio, first, last)) + product_cost*(last - first)
      if (cost > 1.5_dp*best%cost) exit
      if (cost >= best%cost) cycle
      best%cost = cost
      best%log2_ratio = log2_ratio
      best%window = k
    end do
  end function cheapest_grid

  !> A cut row's share of finding the half-way values.
  pure real(dp) function doubling_price(spec, budget)
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget

    doubling_price = doubling_cost*(spec%n + 2*shift_margins(1))/budget%cut_rows
  end function doubling_price

  !> Whether a plan keeps the gains of a band. Those of wide ones are left to each call, since together they would
  !> be as large as the result.
  pure logical function keeps_gains(spec, modes)
    type(specification), intent(in) :: spec
    integer(ik), intent(in) :: modes

    keeps_gains = modes <= max(spec%n/8, most_band_gains/spec%rows)
  end function keeps_gains

end module fortcwt_strategies
