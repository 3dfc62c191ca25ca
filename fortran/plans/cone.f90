!> The cone of influence: the cells that an end of the record, or a gap, disturbs.
!>
!> A bridge does two kinds of harm. It misses a tone at the row's wavenumber k, by the curvature that a straight line
!> lacks. And it repeats the two samples at its ends, which adds their noise to rows much wider than the gap. Each is
!> summed over all gaps under the wavelet's envelope, and a cell is disturbed where either passes its limit. So a lone
!> missing sample marks a few cells of the finest rows, and none of the coarse ones.
!>
!> An inpainted gap adds nothing. At worst it loses what its samples held: their share of a tone, and of the power of noise.
module fortcwt_cone
  use fortcwt_kinds, only: dp, i1, ik, pi, two_pi
  use fortcwt_boundaries, only: image_within, zero
  use fortcwt_constants, only: reach_at
  use fortcwt_gaps, only: inpainted, next_gap
  use fortcwt_kernels, only: fir
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_numbers, only: ceiling_ratio
  use fortcwt_plans, only: plan_data, valid_range
  use fortcwt_shapes, only: amplitude, psi, response_at
  use fortcwt_specification, only: specification
  implicit none
  private
  public :: create_cone, find_runs, run_total, mark_row

  !> For bridged and for inpainted gaps, the most by which a tone's amplitude may be off. With bridges it is promised to
  !> 5 per cent, and a tenth of that is kept for the ringing that the sums below cut off.
  real(dp), parameter :: amplitude_limits(2) = (/0.045_dp, 0.1_dp/)
  !> The most by which white noise's power may rise, and fall. A test at 5 per cent then fires at 6.6, and at 2.9.
  real(dp), parameter :: power_limits(2) = (/0.1_dp, 0.15_dp/)
  !> Gaps are gathered in bins, and the envelope is tabulated, this many to an e-folding distance; and so far at most.
  integer, parameter :: per_width = 8, most_widths = 48
  !> The cut at Nyquist rings as 1 / distance. Beyond this many samples, a lone gap's share is under half a per cent.
  integer, parameter :: ringing_reach = 128
  integer, parameter :: most_reach = per_width*most_widths
  integer, parameter :: amplitude_harm = 1, power_harm = 2
  !> The envelope ends where this share of the wavelet's norm is left, which is far below either limit.
  real(dp), parameter :: envelope_level = 1.0e-3_dp
  !> A wavelet wider than so many records sees all of one alike.
  integer, parameter :: widest_in_records = 4
  !> A bridge can miss a unit tone by no more than this.
  real(dp), parameter :: worst_error = 2
  !> In radians of a tone, how far the copies of an end sample add up: beside a line, and where it is held at an end.
  real(dp), parameter :: bridged_radians = 1.3_dp, held_radians = 2
  !> Beats are followed until they fall to one part in this many of the limit.
  real(dp), parameter :: faintest_beat = 8
  !> What keeps a whole number from being rounded up: a count of the envelope's steps, and a position.
  real(dp), parameter :: step_slack = 1.0e-9_dp, position_slack = 1.0e-4_dp

  type, public :: cone
    !> Each gap's first sample, from 0, and its length.
    integer(ik) :: gap_count = 0
    integer(ik), pointer :: starts(:) => null(), lengths(:) => null()
    !> The largest abs(psi) at or beyond each step from 0, as far as it matters.
    real(dp) :: envelope(0:most_reach + 1) = 0, reach = 0
    !> For each thread, both kinds of harm in each bin.
    real(dp), pointer :: harm(:) => null()
    !> For each thread, run_size places for the runs of a row.
    integer(ik), pointer :: runs(:) => null()
    integer(ik) :: run_size = 2
  end type cone

contains

  !> With an empty mask, the cone is that of the ends alone.
  subroutine create_cone(self, spec, missing, threads, memory)
    type(cone), intent(out) :: self
    type(specification), intent(in) :: spec
    integer(i1), intent(in) :: missing(:)
    integer, intent(in) :: threads
    type(pool), intent(inout) :: memory
    integer(ik) :: first, last, gap

    if (any(missing /= 0)) self%run_size = spec%positions + 2
    call allocate_in(memory, self%runs, 1_ik, threads*self%run_size)
    if (size(missing) == 0) return
    self%gap_count = count(missing(2:) /= 0 .and. missing(:size(missing) - 1) == 0) + merge(1, 0, missing(1) /= 0)
    if (self%gap_count == 0) return
    call allocate_in(memory, self%starts, 1_ik, self%gap_count)
    call allocate_in(memory, self%lengths, 1_ik, self%gap_count)
    call allocate_in(memory, self%harm, 0_ik, 2*threads*harm_size(spec) - 1)
    if (memory%failed) return
    last = 0
    do gap = 1, self%gap_count
      first = last + 1
      call next_gap(missing, first, last)
      self%starts(gap) = first - 1
      self%lengths(gap) = last - first + 1
    end do
    call tabulate_envelope(self, spec)
  end subroutine create_cone

  pure subroutine tabulate_envelope(self, spec)
    type(cone), intent(inout) :: self
    type(specification), intent(in) :: spec
    real(dp) :: x
    integer :: j

    self%reach = min(reach_at(spec%wavelet, envelope_level), most_widths*spec%wavelet%e_folding)
    do j = ceiling(per_width*self%reach/spec%wavelet%e_folding - step_slack), 0, -1
      x = j*spec%wavelet%e_folding/per_width
      self%envelope(j) = max(self%envelope(j + 1), abs(psi(spec%wavelet, x)), abs(psi(spec%wavelet, -x)))
    end do
  end subroutine tabulate_envelope

  !> The reals for one kind of harm.
  pure integer(ik) function harm_size(spec)
    type(specification), intent(in) :: spec
    harm_size = spec%n + 2*most_reach
  end function harm_size

  !> The runs of a row's kept positions that lie outside the cone: the first and last of each, from 0, in turn.
  !> They last until this thread asks again.
  subroutine find_runs(self, plan, row, thread, runs)
    type(cone), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row, thread
    integer(ik), pointer :: runs(:)
    integer(ik) :: valid(2), bins, samples_per_bin, at, harm_at, count
    real(dp) :: scale

    at = (thread - 1)*self%run_size
    valid = valid_range(plan, row)
    self%runs(at + 1:at + 2) = valid
    count = merge(2, 0, valid(2) >= valid(1))
    if (self%gap_count > 0 .and. count > 0) then
      scale = max(plan%spec%scales(row), plan%spec%wavelet%e_folding/(widest_in_records*plan%spec%n))
      samples_per_bin = max(1_ik, int(plan%spec%wavelet%e_folding/(scale*per_width), ik))
      bins = ceiling_ratio(plan%spec%n, samples_per_bin)
      harm_at = 2*(thread - 1)*harm_size(plan%spec)
      call sum_harm(self, plan%spec, scale, bins, self%harm(harm_at:))
      call list_runs(plan%spec, bins, self%harm(harm_at:), valid, self%runs(at + 1:), count)
    end if
    runs => self%runs(at + 1:at + count)
  end subroutine find_runs

  !> The positions in some runs.
  pure integer(ik) function run_total(runs)
    integer(ik), intent(in) :: runs(:)
    run_total = sum(runs(2::2) - runs(1::2) + 1)
  end function run_total

  !> Sets is_inside to 1 at the kept positions of a row that lie in the cone, and to 0 elsewhere.
  subroutine mark_row(self, plan, row, thread, is_inside)
    type(cone), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row, thread
    integer(i1), intent(out) :: is_inside(0:plan%spec%positions - 1)
    integer(ik), pointer :: runs(:)
    integer :: j

    call find_runs(self, plan, row, thread, runs)
    is_inside = 1
    do j = 1, size(runs), 2
      is_inside(runs(j):runs(j + 1)) = 0
    end do
  end subroutine mark_row

  !> The runs of harmless bins, as kept positions within the valid range.
  pure subroutine list_runs(spec, bins, harm, valid, runs, count)
    type(specification), intent(in) :: spec
    integer(ik), intent(in) :: bins, valid(2)
    real(dp), intent(in) :: harm(-most_reach:bins - 1 + most_reach, 2)
    integer(ik), intent(out) :: runs(*), count
    real(dp) :: width
    integer(ik) :: bin, start, first, last

    width = real(spec%n, dp)/bins
    count = 0
    bin = 0
    do while (bin < bins)
      do start = bin, bins - 1
        if (max(harm(start, amplitude_harm), harm(start, power_harm)) <= 1) exit
      end do
      do bin = start, bins - 1
        if (max(harm(bin, amplitude_harm), harm(bin, power_harm)) > 1) exit
      end do
      ! Sample i spans i to i + 1. It is clear if its middle lies strictly within the run, which treats both ends alike.
      first = max(ceiling((start*width - 0.5_dp + position_slack)/spec%hop, ik), valid(1))
      last = min(floor((bin*width - 0.5_dp - position_slack)/spec%hop, ik), valid(2))
      if (first <= last) call append_run(first, last, runs, count)
    end do
  end subroutine list_runs

  !> A hop may step over the harmed bins between two runs, which then become one.
  pure subroutine append_run(first, last, runs, count)
    integer(ik), intent(in) :: first, last
    integer(ik), intent(inout) :: runs(*), count
    logical :: is_joined

    is_joined = .false.
    if (count > 0) is_joined = first == runs(count) + 1
    if (.not. is_joined) then
      runs(count + 1) = first
      count = count + 2
    end if
    runs(count) = last
  end subroutine append_run

  !> Both kinds of harm in each bin of a row, as shares of their limits.
  subroutine sum_harm(self, spec, scale, bins, harm)
    type(cone), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: scale
    integer(ik), intent(in) :: bins
    real(dp), intent(out) :: harm(-most_reach:bins - 1 + most_reach, 2)
    !> A bin's width in samples; the row's wavenumber; the amplitude harm of a unit error; and the size of the cut's ringing.
    real(dp) :: width, k, per_error, ringing
    !> For each kind of harm: what one sample does at each distance, and how many bins that reaches.
    real(dp) :: spreads(-most_reach:most_reach, 2)
    integer(ik) :: reach(2)
    !> Harm that has been gathered in one bin, and is not yet spread.
    real(dp) :: pending(2)
    integer(ik) :: open_bin, gap, gap_start, gap_end

    width = real(spec%n, dp)/bins
    k = min(scale/spec%wavelet%scale_per_wavenumber(amplitude), pi)
    per_error = 1/spec%wavelet%peak_gain/amplitude_limits(spec%gaps)
    ! A complex wavelet sees half of a real tone, and half of what inpainting loses of it, but all of a bridge's error.
    if (spec%gaps /= inpainted) per_error = spec%components*per_error
    ringing = 0
    if (bins == spec%n) ringing = (abs(response_at(spec%wavelet, pi/scale)) + abs(response_at(spec%wavelet, -pi/scale)))/two_pi
    call find_spreads()

    harm(-reach(amplitude_harm):bins - 1 + reach(amplitude_harm), :) = 0
    open_bin = 0
    pending = 0
    do gap = 1, self%gap_count
      gap_start = self%starts(gap)
      gap_end = gap_start + self%lengths(gap)
      if (spec%gaps == inpainted) then
        call add_harm(gap_start, gap_end, (/1.0_dp, 1.0_dp/))
      else
        call add_bridge(gap_start, gap_end)
      end if
      if (ringing > 0) call add_beats(gap_start, gap_end)
    end do
    call spread_pending()
    if (spec%boundary /= zero) call fold_in_the_ends()

  contains

    subroutine find_spreads()
      real(dp) :: ringing_share, at, tap
      integer(ik) :: bin
      integer :: step

      reach = min(ceiling(self%reach/(scale*width), ik), int(most_reach, ik))
      ringing_share = min(1.0_dp, two_pi*ringing/spec%wavelet%peak_gain)
      reach(amplitude_harm) = max(reach(amplitude_harm), int(ringing_reach*ringing_share, ik))
      do bin = 0, reach(amplitude_harm)
        at = min(bin*width*scale*per_width/spec%wavelet%e_folding, real(most_reach, dp))
        step = int(at)
        tap = scale*(self%envelope(step) + (at - step)*(self%envelope(step + 1) - self%envelope(step)))
        spreads(bin, amplitude_harm) = (tap + ringing/max(bin, 1_ik))*per_error
        spreads(bin, power_harm) = tap**2/scale/power_limits(spec%gaps)
        spreads(-bin, :) = spreads(bin, :)
      end do
    end subroutine find_spreads

    !> Over the gap from sample first, up to but not including after.
    subroutine add_bridge(first, after)
      integer(ik), intent(in) :: first, after
      real(dp) :: length, error, copies

      ! The mean error on a unit tone: that of a held value at an end of the record, and otherwise that of a line.
      length = real(after - first, dp)
      if (first == 0 .or. after == spec%n) then
        error = min(worst_error, k*(length + 1)/2)
        copies = min(length, held_radians/k)
      else
        error = min(worst_error, k**2*(length + 1)*(length + 2)/12)
        copies = min(length/2, bridged_radians/k)
      end if
      if (first > 0) call add_harm(first - 1, first, (/0.0_dp, copies*(1 + copies)/))
      call add_harm(first, after, (/error, 0.0_dp/))
      if (after < spec%n) call add_harm(after, after + 1, (/0.0_dp, copies*(1 + copies)/))
    end subroutine add_bridge

    !> So much of each kind of harm for each of these samples, shared among the bins that they overlap. It is spread only
    !> when the bin changes, so that many gaps in one bin cost no more than one.
    subroutine add_harm(first, after, amounts)
      integer(ik), intent(in) :: first, after
      real(dp), intent(in) :: amounts(2)
      real(dp) :: overlap
      integer(ik) :: bin

      do bin = int((first + position_slack)/width, ik), int((after - position_slack)/width, ik)
        if (bin /= open_bin) call spread_pending()
        open_bin = bin
        overlap = min(real(after, dp), (bin + 1)*width) - max(real(first, dp), bin*width)
        pending = pending + amounts*overlap
      end do
    end subroutine add_harm

    !> Beyond the spread's reach, a tone near Nyquist still keeps in step with the ringing for half a beat. So does
    !> its image, at each of a gap's two ends.
    subroutine add_beats(first, after)
      integer(ik), intent(in) :: first, after
      !> It keeps a row at Nyquist itself from dividing by zero.
      real(dp), parameter :: slowest_beat = 1.0e-9_dp
      real(dp) :: strength
      integer(ik) :: distance, sides(2), bin
      integer :: side

      strength = ringing*per_error*min(2*real(after - first, dp), 4/max(pi - k, slowest_beat))
      do distance = reach(amplitude_harm) + 1, int(min(faintest_beat*strength, real(spec%n, dp)), ik)
        sides = (/first - distance, after - 1 + distance/)
        do side = 1, 2
          bin = sides(side)
          if (spec%boundary /= zero) bin = image_within(bin, bins, spec%boundary)
          if (bin >= 0 .and. bin < bins) harm(bin, amplitude_harm) = harm(bin, amplitude_harm) + strength/distance
        end do
      end do
    end subroutine add_beats

    subroutine spread_pending()
      integer :: kind

      do kind = amplitude_harm, power_harm
        if (pending(kind) <= 0) cycle
        call fir(spec%variant, 2*reach(kind) + 1, 1_ik, 1_ik, pending(kind), spreads(-reach(kind), kind), &
                 harm(open_bin - reach(kind), kind), .true.)
      end do
      pending = 0
    end subroutine spread_pending

    !> What spills over an end comes back with the record's own continuation.
    subroutine fold_in_the_ends()
      integer(ik) :: distance, outside(2), images(2)

      do distance = 1, reach(amplitude_harm)
        outside = (/-distance, bins - 1 + distance/)
        images = image_within(outside, bins, spec%boundary)
        harm(images(1), :) = harm(images(1), :) + harm(outside(1), :)
        harm(images(2), :) = harm(images(2), :) + harm(outside(2), :)
      end do
    end subroutine fold_in_the_ends
  end subroutine sum_harm
end module fortcwt_cone
