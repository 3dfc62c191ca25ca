!> The cone of influence: the cells that an end of the record, or a bridged gap, disturbs.
!>
!> A bridge does two kinds of harm. It misses a tone at the row's wavenumber k, by the curvature that a straight line
!> lacks. And it repeats the two samples at its ends, which adds their noise to rows much wider than the gap. Each is
!> summed over all gaps under the wavelet's envelope, and a cell is disturbed where either passes its limit. So a lone
!> missing sample marks a few cells of the finest rows, and none of the coarse ones.
module fortcwt_cone
  use fortcwt_kinds, only: dp, i1, ik, pi, two_pi
  use fortcwt_boundaries, only: natural_period, zero
  use fortcwt_constants, only: reach_at
  use fortcwt_gaps, only: next_gap
  use fortcwt_kernels, only: fir
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_numbers, only: ceiling_ratio
  use fortcwt_plans, only: plan_data, valid_range
  use fortcwt_shapes, only: psi, response_at
  use fortcwt_specification, only: specification
  implicit none
  private
  public :: create_cone, find_runs, run_total, mark_row

  !> The most by which a tone's amplitude may be off, and by which white noise's power may rise. At 0.1 more
  !> power, a test at 5 per cent fires at 6.6. The amplitude is promised to 5 per cent, and a tenth of that is kept
  !> for the ringing that the sums below cut off.
  real(dp), parameter :: amplitude_limit = 0.045_dp, power_limit = 0.1_dp
  !> Gaps are gathered in bins, and the envelope is tabulated, this many to an e-folding distance; and so far at most.
  integer, parameter :: per_width = 8, most_widths = 48
  !> The cut at Nyquist rings as 1 / distance. Beyond this many samples, a lone gap's share is under half a per cent.
  integer, parameter :: ringing_reach = 128
  integer, parameter :: most_reach = per_width*most_widths

  type, public :: cone
    !> Each gap's first sample, from 0, and its length.
    integer(ik) :: gap_count = 0
    integer(ik), pointer :: starts(:) => null(), lengths(:) => null()
    !> The largest abs(psi) at or beyond each step from 0, as far as it matters.
    real(dp) :: envelope(0:per_width*most_widths + 1) = 0, reach = 0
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
    real(dp) :: x
    integer(ik) :: first, last, gap
    integer :: j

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

    self%reach = min(reach_at(spec%wavelet, 1.0e-3_dp), most_widths*spec%wavelet%e_folding)
    do j = ceiling(per_width*self%reach/spec%wavelet%e_folding - 1.0e-9_dp), 0, -1
      x = j*spec%wavelet%e_folding/per_width
      self%envelope(j) = max(self%envelope(j + 1), abs(psi(spec%wavelet, x)), abs(psi(spec%wavelet, -x)))
    end do
  end subroutine create_cone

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
    integer(ik) :: valid(2), bins, at, count
    real(dp) :: scale

    at = (thread - 1)*self%run_size
    valid = valid_range(plan, row)
    self%runs(at + 1:at + 2) = valid
    count = merge(2, 0, valid(2) >= valid(1))
    if (self%gap_count > 0 .and. count > 0) then
      ! A wavelet much wider than a ring sees all of it alike.
      scale = max(plan%spec%scales(row), plan%spec%wavelet%e_folding/(4*plan%spec%n))
      bins = ceiling_ratio(plan%spec%n, max(1_ik, int(plan%spec%wavelet%e_folding/(scale*per_width), ik)))
      call sum_harm(self, plan%spec, scale, bins, self%harm(2*(thread - 1)*harm_size(plan%spec):))
      call list_runs(plan%spec, bins, self%harm(2*(thread - 1)*harm_size(plan%spec):), valid, self%runs(at + 1:), count)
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
    integer(ik) :: bin, start, ends(2)

    count = 0
    bin = 0
    do while (bin < bins)
      do start = bin, bins - 1
        if (max(harm(start, 1), harm(start, 2)) <= 1) exit
      end do
      do bin = start, bins - 1
        if (max(harm(bin, 1), harm(bin, 2)) > 1) exit
      end do
      ends = ceiling((/start, bin/)*(real(spec%n, dp)/bins/spec%hop) - 1.0e-6_dp, ik)
      ends = (/max(ends(1), valid(1)), min(ends(2) - 1, valid(2))/)
      if (ends(2) < ends(1)) cycle
      if (count > 0) then
        if (ends(1) == runs(count) + 1) ends(1) = runs(count - 1)
        if (ends(1) == runs(count - 1)) count = count - 2
      end if
      runs(count + 1:count + 2) = ends
      count = count + 2
    end do
  end subroutine list_runs

  !> Both kinds of harm in each bin of a row, as shares of their limits.
  subroutine sum_harm(self, spec, scale, bins, harm)
    type(cone), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: scale
    integer(ik), intent(in) :: bins
    real(dp), intent(out) :: harm(-most_reach:bins - 1 + most_reach, 2)
    real(dp) :: spreads(-most_reach:most_reach, 2), width, k, pending(2), curvature, copies, length, ringing, per_error
    integer(ik) :: open_bin, gap, first, after, bin, reach(2), image

    width = real(spec%n, dp)/bins
    k = min(scale/spec%wavelet%scale_per_wavenumber(2), pi)
    ! A complex wavelet sees half of a real tone, but all of an error.
    per_error = spec%components/spec%wavelet%peak_gain/amplitude_limit
    ringing = 0
    if (bins == spec%n) ringing = (abs(response_at(spec%wavelet, pi/scale)) + abs(response_at(spec%wavelet, -pi/scale)))/two_pi
    reach = min(ceiling(self%reach/(scale*width), ik), int(most_reach, ik))
    reach(1) = max(reach(1), int(ringing_reach*min(1.0_dp, two_pi*ringing/spec%wavelet%peak_gain), ik))
    call spread_of_one_sample()

    harm(-reach(1):bins - 1 + reach(1), :) = 0
    open_bin = 0
    pending = 0
    do gap = 1, self%gap_count
      first = self%starts(gap)
      after = first + self%lengths(gap)
      length = real(self%lengths(gap), dp)
      ! The mean error of the line on a unit tone. An end sample's copies add up over about a quarter of a period.
      curvature = min(2.0_dp, k**2*(length + 1)*(length + 2)/12)
      copies = min(length/2, 1.3_dp/k)
      if (first == 0 .or. after == spec%n) then
        curvature = min(2.0_dp, k*(length + 1)/2)
        copies = min(length, 2/k)
      end if
      if (first > 0) call add(int((first - 1)/width, ik), 0.0_dp, copies*(1 + copies))
      do bin = int(first/width, ik), int((after - 0.5_dp)/width, ik)
        call add(bin, curvature*(min(real(after, dp), (bin + 1)*width) - max(real(first, dp), bin*width)), 0.0_dp)
      end do
      if (after < spec%n) call add(int(after/width, ik), 0.0_dp, copies*(1 + copies))
      if (ringing > 0) call add_beats()
    end do
    call add(-1_ik, 0.0_dp, 0.0_dp)

    ! What spills over an end comes back with the record's own continuation.
    do bin = 1, merge(0_ik, reach(1), spec%boundary == zero)
      harm(image_of(-bin), :) = harm(image_of(-bin), :) + harm(-bin, :)
      harm(image_of(bins - 1 + bin), :) = harm(image_of(bins - 1 + bin), :) + harm(bins - 1 + bin, :)
    end do

  contains

    pure integer(ik) function image_of(outside)
      integer(ik), intent(in) :: outside
      image_of = modulo(outside, natural_period(bins, spec%boundary))
      image_of = min(image_of, 2*bins - 1 - image_of)
    end function image_of

    !> The harm that a unit error in one sample does at each distance.
    subroutine spread_of_one_sample()
      real(dp) :: at, tap
      integer :: step

      do bin = 0, reach(1)
        at = min(bin*width*scale*per_width/spec%wavelet%e_folding, real(per_width*most_widths, dp))
        step = int(at)
        tap = scale*(self%envelope(step) + (at - step)*(self%envelope(step + 1) - self%envelope(step)))
        spreads(bin, :) = (/(tap + ringing/max(bin, 1_ik))*per_error, tap**2/scale/power_limit/)
        spreads(-bin, :) = spreads(bin, :)
      end do
    end subroutine spread_of_one_sample

    !> Beyond the spread's reach, a tone near Nyquist still keeps in step with the ringing for half a beat. So does
    !> its image, at each of a gap's two ends.
    subroutine add_beats()
      real(dp) :: strength
      integer(ik) :: distance, side

      strength = ringing*per_error*min(2*length, 4/max(pi - k, 1.0e-9_dp))
      do distance = reach(1) + 1, int(min(8*strength, real(spec%n, dp)), ik)
        do side = 0, 1
          image = merge(first - distance, after - 1 + distance, side == 0)
          if (spec%boundary /= zero) image = image_of(image)
          if (image >= 0 .and. image < bins) harm(image, 1) = harm(image, 1) + strength/distance
        end do
      end do
    end subroutine add_beats

    !> Gathers harm in a bin, and spreads what was gathered when the bin changes.
    subroutine add(to, amplitude, power)
      integer(ik), intent(in) :: to
      real(dp), intent(in) :: amplitude, power
      integer :: kind

      if (to /= open_bin) then
        do kind = 1, 2
          if (pending(kind) <= 0) cycle
          call fir(spec%variant, 2*reach(kind) + 1, 1_ik, 1_ik, pending(kind), spreads(-reach(kind), kind), &
                   harm(open_bin - reach(kind), kind), .true.)
        end do
        pending = 0
        open_bin = min(to, bins - 1)
      end if
      pending = pending + (/amplitude, power/)
    end subroutine add
  end subroutine sum_harm
end module fortcwt_cone
