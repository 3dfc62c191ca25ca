!> Chooses how the default method computes each row: the cheapest strategy that keeps within tol.
!> docs/method.md explains the strategies.
module fortcwt_strategies
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_boundaries, only: natural_period, zero
  use fortcwt_budget, only: error_budget, least_tol, shortest_flat_window, shortest_window
  use fortcwt_constants, only: band_at, reach_at
  use fortcwt_direct, only: direct_filter, size_filter
  use fortcwt_fft, only: is_mirrored
  use fortcwt_fftw, only: smooth_size
  use fortcwt_frames, only: frame_layout, frame_set
  use fortcwt_gains, only: highest_wavenumber, is_unresolved, mode_range, step_reach
  use fortcwt_partial_dft, only: fft_cost, partial_dft_cost, series
  use fortcwt_resampling, only: grid_series, most_log2_ratio
  use fortcwt_shapes, only: l2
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
  integer, parameter :: frame_kinds = size(frame_lengths) + size(fitted_margins), band_sources = 12
  integer, parameter, public :: frame_sources = 2*frame_kinds, sources = frame_sources + band_sources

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
    !> Or else the row is filtered directly.
    type(direct_filter) :: direct
    !> In nanoseconds, this way and by the FFT method.
    real(dp) :: cost = 0, plain_cost = 0
  end type strategy

  !> How far a row extends.
  type :: row_extent
    !> In samples: to the budget's level, to the end of its core, and what the fade beyond Nyquist adds to both.
    real(dp) :: reach, core, taper
    !> Its highest wavenumber.
    real(dp) :: highest
  end type row_extent

  !> The budget holds only if the record spans so many radians of a row's peak: with the zero boundary, and with any other.
  real(dp), parameter :: least_padded_radians = 1, least_radians = 2.5_dp
  !> A split is tried only for a tail that is this many times as long as the core.
  real(dp), parameter :: long_tail = 5
  !> Coarse grids are tried from the coarsest on, until one costs this many times the best. None has fewer than least_points.
  real(dp), parameter :: hopeless = 1.5_dp
  integer, parameter :: least_points = 4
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

    is_plain = all(self%branches%source == 0) .and. self%direct%half == 0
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
    integer(ik) :: length, rate

    length = frame_length(spec, mod(source - 1, frame_kinds) + 1)
    rate = 1 + (source - 1)/frame_kinds
    frames = frame_layout(length, margin, rate, spec%hop, spec%positions, 2_ik**log2_ratio)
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

  !> The period of a band source. With the zero boundary the first pads by an eighth, and each later one is four times as long.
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
  pure type(strategy) function choose_strategy(spec, budget, row, may_split) result(best)
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    integer, intent(in) :: row
    logical, intent(in) :: may_split
    type(strategy) :: in_one_band
    type(row_extent) :: extent
    integer :: kind

    best%plain_cost = plain_cost(spec, budget, row)
    best%cost = best%plain_cost
    if (.not. is_within_budget(spec, budget, row)) return
    extent%reach = reach_at(spec%wavelet, budget%level)/spec%scales(row)
    extent%core = reach_at(spec%wavelet, outside_core)/spec%scales(row)
    extent%highest = highest_wavenumber(spec, row, budget%level)
    extent%taper = merge(step_reach(pi, budget%sharpness), 0.0_dp, extent%highest > pi)

    in_one_band%branches(in_band) = band_branch(spec, budget, row, extent%reach, pi)
    call prefer(in_one_band, best)
    do kind = 1, frame_kinds
      if (suits_frames(spec, kind)) call prefer(framed_strategy(spec, budget, row, extent, kind, may_split), best)
    end do
    call try_direct_filter(spec, budget, row, best)
  end function choose_strategy

  !> The budget is a share of the wavelet's norm, and rows beyond either end of the default grid may be far smaller than that.
  pure logical function is_within_budget(spec, budget, row)
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    integer, intent(in) :: row
    real(dp) :: least

    is_within_budget = .false.
    if (is_unresolved(spec, row)) return
    if (spec%boundary == zero) then
      if (has_endless_tail(spec%wavelet, budget%level)) return
    end if
    least = merge(least_padded_radians, least_radians, spec%boundary == zero)
    is_within_budget = spec%n*spec%scales(row) >= least*spec%wavelet%scale_per_wavenumber(l2)
  end function is_within_budget

  !> The signal must fill a frame of fixed length, and be short enough for one that is fitted to it.
  pure logical function suits_frames(spec, kind)
    type(specification), intent(in) :: spec
    integer, intent(in) :: kind

    if (kind <= size(frame_lengths)) then
      suits_frames = frame_lengths(kind) <= spec%n
    else
      suits_frames = spec%hop == 1 .and. spec%n <= longest_fitted
    end if
  end function suits_frames

  !> A row in frames of one kind: whole if it fits their margin, or else split. It has no branch if neither serves.
  pure type(strategy) function framed_strategy(spec, budget, row, extent, kind, may_split) result(candidate)
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    integer, intent(in) :: row, kind
    type(row_extent), intent(in) :: extent
    logical, intent(in) :: may_split
    integer(ik) :: margin
    integer :: source
    logical :: has_long_tail, has_short_core

    source = kind + merge(frame_kinds, 0, extent%highest > pi)
    if (kind <= size(frame_lengths)) then
      margin = frame_lengths(kind)/4
    else
      margin = (frame_length(spec, kind) - spec%n)/2
    end if
    if (extent%reach + extent%taper <= margin) then
      candidate%branches(in_frames) = frames_branch(spec, budget, row, source, ceiling(extent%reach + extent%taper, ik))
      return
    end if

    has_long_tail = extent%reach > long_tail*extent%core
    has_short_core = 2*extent%core + extent%taper < margin/2
    if (.not. (may_split .and. has_long_tail .and. has_short_core)) return
    ! The step takes what the core leaves of the margin, and must leave the frames most of the band.
    candidate%split = step_reach(margin - 2*extent%core - extent%taper, budget%sharpness)
    if (candidate%split > min(pi, extent%highest)/2) return
    candidate%branches(in_band) = band_branch(spec, budget, row, extent%reach + margin, candidate%split)
    if (candidate%branches(in_band)%source > 0) candidate%branches(in_frames) = frames_branch(spec, budget, row, source, margin)
  end function framed_strategy

  !> Takes the direct filter if the row has one, and it is cheaper.
  pure subroutine try_direct_filter(spec, budget, row, best)
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    integer, intent(in) :: row
    type(strategy), intent(inout) :: best
    !> Starting the loops costs as much as so many more samples, and taps.
    integer, parameter :: idle_samples = 24, idle_taps = 4
    type(strategy) :: candidate
    real(dp) :: cost_per_sample

    candidate%direct = size_filter(spec, budget%level, row)
    if (candidate%direct%half == 0) return
    cost_per_sample = spec%components*store_cost + direct_tap_cost*candidate%direct%phases*(candidate%direct%half + idle_taps)
    candidate%plain_cost = best%plain_cost
    candidate%cost = (spec%n + idle_samples)*cost_per_sample
    if (candidate%direct%phases == 2) candidate%cost = candidate%cost + doubling_price(spec, budget)
    if (candidate%cost < best%cost) best = candidate
  end subroutine try_direct_filter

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

  !> The FFT method's cost for a row.
  pure real(dp) function plain_cost(spec, budget, row) result(cost)
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    integer, intent(in) :: row
    !> The row's own FFT, and its share of the forward one.
    real(dp), parameter :: ffts_per_row = 1.1_dp
    !> The price takes a row to have gains on one mode in so many, and the zero boundary's to cost as much as so many periods'.
    integer, parameter :: modes_per_gain = 4, padded_periods = 4
    integer(ik) :: period, length, first, last, gains

    period = natural_period(spec%n, spec%boundary)
    if (spec%boundary == zero) period = smooth_size(period)
    call mode_range(spec, row, period, period/2, budget%level, first, last)
    length = merge(spec%n, period, is_mirrored(spec))
    cost = ffts_per_row*fft_cost(length, spec%components) + product_cost*(last - first) + copy_cost*spec%positions
    gains = last - first
    if (spec%boundary == zero) then
      period = padded_periods*period
      gains = period
    end if
    ! Gains that are too many to keep are worked out in each call.
    if (period*spec%rows > modes_per_gain*most_plain_gains) cost = cost + gain_cost*gains
  end function plain_cost

  !> A branch over the whole signal, for the wavenumbers below a limit.
  pure type(branch) function band_branch(spec, budget, row, reach, limit) result(best)
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    integer, intent(in) :: row
    real(dp), intent(in) :: reach, limit
    integer(ik) :: period, highest_mode, first, last
    real(dp) :: bulk(2), level
    integer :: source, peaks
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
    peaks = merge(1, 2, spec%components == 2)
    has_few_modes = (bulk(2) - bulk(1))/peaks < few_modes
    level = budget%level/merge(extra_accuracy, 1.0_dp, has_few_modes)
    highest_mode = min(period/2, ceiling(limit*period/two_pi, ik))
    call mode_range(spec, row, period, highest_mode, level, first, last)
    best = cheapest_grid(spec, budget, row, period, spec%positions, first, last, is_flat=limit < pi .or. has_few_modes)
    best%source = source
    if (.not. keeps_gains(spec, last - first)) best%cost = best%cost + gain_cost*(last - first)
    best%cost = best%cost + analysis_price(spec, period, max(-first, last))
  end function band_branch

  !> A row's share of finding a band's modes up to the highest. That is next to nothing if the signal can be decimated first.
  pure real(dp) function analysis_price(spec, period, highest) result(price)
    type(specification), intent(in) :: spec
    integer(ik), intent(in) :: period, highest
    !> Decimating by 2 needs a band within one part in so many of the period.
    integer, parameter :: narrow = 8
    !> Bluestein's transform takes two FFTs of twice the length.
    integer, parameter :: chirp_ffts = 4

    price = 0
    if (narrow*highest > period) price = min(fft_cost(period, 2_ik), chirp_ffts*fft_cost(smooth_size(spec%n), 2_ik))/rows_in_a_set
  end function analysis_price

  !> A branch in a source's frames, priced with its share of what the rows have in common.
  pure type(branch) function frames_branch(spec, budget, row, source, margin) result(best)
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    integer, intent(in) :: row, source
    integer(ik), intent(in) :: margin
    type(frame_set) :: frames
    real(dp) :: own_cost, shared_cost
    integer(ik) :: first, last

    frames = source_frames(spec, source, margin, 0)
    call mode_range(spec, row, frames%length, frames%rate*frames%length/2 - 1, budget%level, first, last)
    best = cheapest_grid(spec, budget, row, frames%length, frames%outputs, first, last, is_flat=.false.)
    best%source = source
    best%margin = margin
    ! The frames' spectra go through memory, so each product costs more than a band's.
    own_cost = best%cost + product_cost*(last - first)
    shared_cost = fft_cost(frames%rate*frames%length, 1_ik) + keeping_cost*last
    best%cost = frames%count*own_cost + frames%count*shared_cost/rows_in_a_set
    if (frames%rate == 2) best%cost = best%cost + doubling_price(spec, budget)
  end function frames_branch

  !> The coarse grid and the window that give so many outputs of one period most cheaply.
  !> With is_flat, the window must serve every mode of the band, and not only the wavelet's spectrum.
  pure type(branch) function cheapest_grid(spec, budget, row, period, outputs, first, last, is_flat) result(best)
    type(specification), intent(in) :: spec
    type(error_budget), intent(in) :: budget
    integer, intent(in) :: row
    integer(ik), intent(in) :: period, outputs, first, last
    logical, intent(in) :: is_flat
    type(series) :: terms
    real(dp) :: stride, edge, cost, cost_per_tap
    integer :: log2_ratio, ratio, window

    best%first = first
    best%last = last
    do log2_ratio = most_log2_ratio, 0, -1
      ratio = 2**log2_ratio
      window = 1
      cost = store_cost*spec%components*outputs
      if (ratio > 1) then
        stride = real(spec%hop, dp)*ratio
        edge = stride*two_pi*max(-first, last)/period
        if (edge > pi .or. least_points*ratio > outputs) cycle
        if (is_flat) then
          window = shortest_flat_window(budget, edge)
        else
          window = shortest_window(budget, stride*spec%scales(row))
        end if
        if (window == 0) cycle
        cost_per_tap = tap_cost + ratio*crowding_cost
        cost = cost + budget%windows(window)%taps*spec%components*outputs*cost_per_tap + spreading_cost*(outputs/ratio)
      end if
      terms = branch_series(spec, period, outputs, log2_ratio, first, last)
      cost = cost + partial_dft_cost(terms) + product_cost*(last - first)
      if (cost > hopeless*best%cost) exit
      if (cost < best%cost) then
        best%cost = cost
        best%log2_ratio = log2_ratio
        best%window = window
      end if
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
