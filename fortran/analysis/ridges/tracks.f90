!> Cuts from chains of crests the tracks: the stretches that noise would not have made.
!>
!> A stretch gathers evidence where its power stands above the noise, and loses it elsewhere. When it has lost enough, it
!> ends where it had most: the X-drop rule of Altschul et al. 1997 (Nucleic Acids Res. 25, 3389).
module fortcwt_tracks
  use fortcwt_kinds, only: dp, ik
  use fortcwt_crests, only: crest
  use fortcwt_search_grid, only: is_clear, search_grid
  implicit none
  private
  public :: cut_tracks

  type, public :: track
    !> The numbers of its first and last crests.
    integer(ik) :: first = 0, last = 0
    !> The evidence of all of its cells, and of those that are clear.
    real(dp) :: evidence = 0, clear_evidence = 0
    !> Its greatest modulus, and the integral of its modulus over durations.
    real(dp) :: peak = 0, area = 0
    !> The sum of its squared powers, by which a loud call outranks a faint hum however long that lasts.
    real(dp) :: loudness = 0
  end type track

  !> A crest of noise has about twice the mean power, so only what exceeds this many times it is evidence.
  real(dp), parameter :: neutral = 3
  !> Evidence is counted for each independent cell, which lasts so many durations. A track ends when it has lost so much.
  real(dp), parameter :: cell_durations = 2, drop = 7
  !> An impulse lasts 2.5 durations in every row, so an oscillation must last longer.
  real(dp), parameter :: fewest_durations = 3
  !> The abrupt edges of a strong burst leave faint crests in other rows. So below this share of the greatest modulus, a
  !> track must last so many durations.
  real(dp), parameter :: faint_share = 0.1_dp, fewest_if_faint = 10

contains

  !> Counts the tracks, and stores as many as there is room for.
  pure subroutine cut_tracks(grid, crests, tracks, count)
    type(search_grid), intent(in) :: grid
    type(crest), intent(in) :: crests(:)
    type(track), intent(inout) :: tracks(:)
    integer(ik), intent(out) :: count
    type(track) :: found
    real(dp) :: enough, faint, fewest
    integer(ik) :: chain, start

    enough = evidence_needed(grid)
    faint = faint_share*sqrt(max(maxval(crests%power), 0.0_dp))
    count = 0
    do chain = 1, size(crests)
      if (.not. crests(chain)%is_first) cycle
      start = chain
      do while (start > 0)
        found = best_stretch(grid, crests, start)
        start = crests(found%last)%next
        fewest = merge(fewest_if_faint, fewest_durations, found%peak < faint)
        if (found%clear_evidence < enough .or. found%area < fewest*found%peak) cycle
        count = count + 1
        if (count <= size(tracks)) tracks(count) = found
      end do
    end do
  end subroutine cut_tracks

  !> In noise, evidence has an exponential tail. So this makes a false track about as rare in a plane of any size.
  pure real(dp) function evidence_needed(grid)
    type(search_grid), intent(in) :: grid
    real(dp), parameter :: for_one_cell = 6, tail_length = 1.5_dp

    evidence_needed = for_one_cell + tail_length*log(1 + grid%columns*sum(1/grid%durations)/grid%width)
  end function evidence_needed

  !> From one crest on, up to where its chain has most evidence.
  pure type(track) function best_stretch(grid, crests, start) result(best)
    type(search_grid), intent(in) :: grid
    type(crest), intent(in) :: crests(:)
    integer(ik), intent(in) :: start
    type(track) :: stretch

    stretch%first = start
    call extend(stretch, grid, crests, start)
    best = stretch
    do while (stretch%evidence > max(0.0_dp, best%evidence - drop) .and. crests(stretch%last)%next > 0)
      call extend(stretch, grid, crests, crests(stretch%last)%next)
      if (stretch%evidence >= best%evidence) best = stretch
    end do
  end function best_stretch

  !> By one crest. Any columns that its chain has skipped count as having no power.
  pure subroutine extend(self, grid, crests, new)
    type(track), intent(inout) :: self
    type(search_grid), intent(in) :: grid
    type(crest), intent(in) :: crests(:)
    integer(ik), intent(in) :: new
    real(dp) :: power, evidence
    integer(ik) :: columns
    integer :: row

    row = nint(crests(new)%place)
    power = crests(new)%power
    columns = 1
    if (self%last > 0) columns = crests(new)%column - crests(self%last)%column
    evidence = (power/grid%noise(row) - neutral*columns)/(cell_durations*grid%durations(row))
    self%last = new
    self%evidence = self%evidence + evidence
    if (is_clear(grid, row, crests(new)%column)) self%clear_evidence = self%clear_evidence + evidence
    self%peak = max(self%peak, sqrt(power))
    self%area = self%area + sqrt(power)/grid%durations(row)
    self%loudness = self%loudness + power**2
  end subroutine extend

end module fortcwt_tracks
