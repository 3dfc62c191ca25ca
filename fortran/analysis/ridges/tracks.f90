!> Follows the crests of a plane of power, column by column, and joins them into components.
!>
!> A crest is a maximum over the rows that is as sharp as an oscillation makes it, which the edge of a burst is not.
!> A track takes the nearest strong crest of each column, and never jumps, so it cannot swap two components that do
!> not meet. It gathers evidence where its power stands above the noise and loses it elsewhere, and when it has lost
!> enough it ends where it had most: the X-drop rule of Altschul et al. 1997.
module fortcwt_tracks
  use fortcwt_kinds, only: dp, ik, sp
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_status, only: cwt_cancelled, cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: follow_crests, trace_components

  !> Columns are stored in blocks of so many, to suit both the writing of rows and the reading of columns.
  integer(ik), parameter, public :: column_block = 16

  !> Rows rise evenly in log frequency. The first and last only tell whether their neighbours are crests.
  type, public :: power_plane
    integer :: rows = 0
    integer(ik) :: columns = 0
    !> For each row: its noise's power, its duration in columns, and the columns that each end disturbs.
    real(dp), pointer :: noise(:) => null(), durations(:) => null(), margins(:) => null()
    !> In rows: the wavelet's relative width, the highest crest, and where Nyquist's cut begins to make crests of impulses.
    real(dp) :: width = 1, top = 0, cut = 0
    !> The least curvature of a crest's log power.
    real(dp) :: sharpness = 0
  end type power_plane

  type, public :: track
    integer :: number
    !> Its first column, that of its last crest, and the one where it had most evidence; and its rows there.
    integer(ik) :: first, seen, last
    real(dp) :: first_row, row, last_row
    !> So far, and up to its last column: evidence, energy, and durations outside the cone.
    real(dp) :: sums(3), kept(3)
    real(dp) :: power, peak, deficit
    !> The component that it belongs to, or 0.
    integer :: owner
  end type track

  !> Power over that of noise: below the first a maximum is no crest, and above the second it is evidence.
  real(dp), parameter :: faintest = 1.5_dp, neutral = 3
  !> Evidence is counted for each two durations, which is about one independent cell. A track ends when it has lost this.
  real(dp), parameter :: drop = 7
  !> In widths: how far a track reaches from one column to the next, and how closely a later track must resume it.
  real(dp), parameter :: reach = 1.5_dp
  !> A track of fewer durations than this could be a sidelobe, unless it has this share of the strongest one's power.
  real(dp), parameter :: long_track = 8, strong_share = 0.01_dp

contains

  !> Allocates the tracks that are significant, in the order in which they end. The caller deallocates them.
  !> Each leaves its number, negated, in the cells of power that it has taken.
  subroutine follow_crests(plane, cells, monitor, tracks, count, status)
    type(power_plane), intent(in) :: plane
    real(sp), intent(inout) :: cells(0:column_block - 1, plane%rows, 0:*)
    integer(ik), intent(in) :: monitor(2)
    type(track), pointer :: tracks(:)
    integer, intent(out) :: count, status
    type(track), pointer :: active(:)
    real(dp), pointer :: crests(:, :)
    real(dp) :: enough
    integer(ik) :: column
    integer :: live, found, numbered, j

    count = 0
    live = 0
    numbered = 0
    nullify (tracks, active, crests)
    allocate (tracks(64), active(4*plane%rows), crests(3, plane%rows), stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    ! Evidence in pure noise has an exponential tail, so this makes a false track about as rare in any record.
    enough = 6 + 1.5_dp*log(1 + plane%columns*sum(1/plane%durations)/plane%width)
    do column = 0, plane%columns - 1
      if (mod(column, 4096_ik) == 0 .and. is_cancelled(monitor)) status = cwt_cancelled
      if (status /= cwt_ok) exit
      call find_crests(cells(mod(column, column_block), :, column/column_block))
      call put_strongest_first()
      do j = 1, live
        call extend(active(j))
      end do
      do j = 1, found
        if (crests(2, j) > neutral*plane%noise(nint(crests(3, j))) .and. live < size(active)) call begin(j)
      end do
      do j = live, 1, -1
        if (active(j)%sums(1) > 0 .and. active(j)%deficit < drop .and. column < plane%columns - 1) cycle
        if (active(j)%kept(1) >= enough .and. active(j)%kept(3) >= 1) call keep(active(j))
        active(j) = active(live)
        live = live - 1
      end do
    end do
    if (associated(active)) deallocate (active)
    if (associated(crests)) deallocate (crests)
  contains
    !> Each crest's place between the rows, its power and its nearest row.
    subroutine find_crests(powers)
      real(sp), intent(in) :: powers(:)
      real(dp) :: below, above
      integer :: row

      found = 0
      do row = 2, plane%rows - 1
        if (powers(row) <= max(powers(row - 1), powers(row + 1)*(1 - epsilon(powers)), real(faintest*plane%noise(row), sp))) cycle
        below = log(powers(row)/max(real(powers(row - 1), dp), 1.0e-60_dp))
        above = log(powers(row)/max(real(powers(row + 1), dp), 1.0e-60_dp))
        if (below + above <= plane%sharpness) cycle
        found = found + 1
        crests(:, found) = (/row + (below - above)/(2*(below + above)), real(powers(row), dp), real(row, dp)/)
        if (crests(1, found) > plane%top) found = found - 1
      end do
    end subroutine find_crests

    subroutine put_strongest_first()
      type(track) :: held
      integer :: i, at

      do i = 2, live
        if (active(i)%power <= active(i - 1)%power) cycle
        held = active(i)
        do at = i, 2, -1
          if (active(at - 1)%power >= held%power) exit
          active(at) = active(at - 1)
        end do
        active(at) = held
      end do
    end subroutine put_strongest_first

    subroutine extend(this)
      type(track), intent(inout) :: this
      real(dp) :: widths, affinity, best, duration
      integer :: i, chosen

      duration = plane%durations(nint(this%row))
      chosen = 0
      best = 0
      do i = 1, found
        widths = abs(crests(1, i) - this%row)/plane%width
        if (widths > reach + 0.7_dp*min((column - this%seen)/duration, 1.0_dp)) cycle
        affinity = crests(2, i)/(1 + widths**2)**2
        if (affinity > best) chosen = i
        best = max(best, affinity)
      end do
      if (chosen > 0) then
        call take_crest(this, chosen)
      else
        this%power = 0
        this%sums(1) = this%sums(1) - neutral/(2*duration)
        this%deficit = this%deficit + neutral/(2*duration)
      end if
    end subroutine extend

    subroutine begin(crest)
      integer, intent(in) :: crest

      live = live + 1
      ! A number comes round again long after its track has ended, and single precision holds it exactly.
      numbered = mod(numbered, 2**24 - 1) + 1
      active(live) = track(numbered, column, column, column, crests(1, crest), crests(1, crest), crests(1, crest), &
                           0.0_dp, 0.0_dp, 0.0_dp, 0.0_dp, 0.0_dp, 0)
      call take_crest(active(live), crest)
    end subroutine begin

    subroutine take_crest(this, crest)
      type(track), intent(inout) :: this
      integer, intent(in) :: crest
      real(dp) :: evidence
      integer :: row

      row = nint(crests(3, crest))
      this%row = crests(1, crest)
      this%power = crests(2, crest)
      this%seen = column
      this%peak = max(this%peak, this%power)
      crests(2, crest) = 0
      cells(mod(column, column_block), row, column/column_block) = -real(this%number, sp)
      evidence = (this%power/plane%noise(row) - neutral)/(2*plane%durations(row))
      this%sums(:2) = this%sums(:2) + (/evidence, this%power/)
      if (min(column, plane%columns - 1 - column) >= plane%margins(row)) this%sums(3) = this%sums(3) + 1/plane%durations(row)
      this%deficit = max(this%deficit - evidence, 0.0_dp)
      if (this%deficit > 0) return
      this%last = column
      this%last_row = this%row
      this%kept = this%sums
    end subroutine take_crest

    subroutine keep(this)
      type(track), intent(in) :: this
      type(track), pointer :: more(:)
      integer :: failure

      if (count == size(tracks)) then
        allocate (more(2*count), stat=failure)
        if (failure /= 0) status = cwt_out_of_memory
        if (failure /= 0) return
        more(:count) = tracks
        deallocate (tracks)
        tracks => more
      end if
      count = count + 1
      tracks(count) = this
    end subroutine keep
  end subroutine follow_crests

  !> paths(columns, components), strongest first: each one's row at each column, or 0 where it is absent.
  !> A component is a strong track, and those that resume it at its own frequency or along its own sweep.
  subroutine trace_components(plane, cells, tracks, components, paths)
    type(power_plane), intent(in) :: plane
    real(sp), intent(in) :: cells(0:column_block - 1, plane%rows, 0:*)
    type(track), intent(inout) :: tracks(:)
    integer, intent(in) :: components
    integer(ik), intent(out) :: paths(0:plane%columns - 1, components)
    real(dp) :: energies(4*components + 16), strong
    integer :: owner, seed, path

    paths = 0
    energies = 0
    strong = strong_share*maxval(tracks%peak)
    where (tracks%kept(3) < long_track .and. tracks%peak < strong) tracks%owner = -1
    where (tracks%kept(3) < long_track .and. max(tracks%first_row, tracks%last_row) > plane%cut) tracks%owner = -1
    do owner = 1, size(energies)
      if (all(tracks%owner /= 0)) exit
      seed = maxloc(tracks%kept(2), 1, tracks%owner == 0)
      tracks(seed)%owner = owner
      call resume(seed, 1)
      call resume(seed, -1)
      energies(owner) = sum(tracks%kept(2), tracks%owner == owner)
    end do
    do path = 1, min(components, count(energies > 0))
      owner = maxloc(energies, 1)
      energies(owner) = 0
      do seed = 1, size(tracks)
        if (tracks(seed)%owner == owner) call draw(tracks(seed), paths(:, path))
      end do
      call bridge(paths(:, path))
    end do
  contains
    subroutine resume(from, way)
      integer, intent(in) :: from, way
      integer :: here, next

      here = from
      do next = from + way, merge(size(tracks), 1, way > 0), way
        if (tracks(next)%owner > 0) cycle
        if (.not. resumes(tracks(min(here, next)), tracks(max(here, next)))) cycle
        tracks(next)%owner = owner
        here = next
      end do
    end subroutine resume

    pure logical function resumes(earlier, later)
      type(track), intent(in) :: earlier, later
      real(dp) :: gap, jump, rise, sweep, duration

      gap = real(later%first - earlier%last, dp)
      jump = later%first_row - earlier%last_row
      rise = earlier%last_row - earlier%first_row + later%last_row - later%first_row
      sweep = rise/max(earlier%last - earlier%first + later%last - later%first, 1_ik)
      duration = plane%durations(nint(earlier%last_row))
      ! Noise may split a crest for a moment, so two tracks may overlap a little. A sweep is trusted as far as it was seen.
      resumes = gap > -4*duration .and. later%first > earlier%first .and. later%last > earlier%last
      if (gap > later%last - earlier%first - gap) sweep = 0
      resumes = resumes .and. min(abs(jump), abs(jump - sweep*gap)) <= merge(2, 1, abs(gap) < 8*duration)*reach*plane%width
    end function resumes

    !> Where the track took no crest, it stays in its row.
    subroutine draw(this, rows)
      type(track), intent(in) :: this
      integer(ik), intent(inout) :: rows(0:)
      integer(ik) :: column
      integer :: row, j, span

      row = nint(this%first_row)
      span = 2 + int((reach + 0.7_dp)*plane%width)
      do column = this%first, this%last
        do j = max(row - span, 2), min(row + span, plane%rows - 1)
          if (abs(cells(mod(column, column_block), j, column/column_block) + this%number) < 0.5_sp &
              .and. cells(mod(column, column_block), j, column/column_block) < 0) exit
        end do
        if (j <= min(row + span, plane%rows - 1)) row = j
        rows(column) = row
      end do
    end subroutine draw

    !> Fills absences too short for the wavelet to have resolved, and those in the cone at the ends.
    subroutine bridge(rows)
      integer(ik), intent(inout) :: rows(0:)
      integer(ik) :: column, before, j

      before = -1
      do column = 0, plane%columns - 1
        if (rows(column) == 0) cycle
        if (before < 0 .and. column < 3*plane%durations(rows(column))) rows(:column) = rows(column)
        do j = before + 1, merge(column - 1, before, before >= 0 .and. column - before < 3*plane%durations(rows(column)))
          rows(j) = rows(before) + nint(real((rows(column) - rows(before))*(j - before), dp)/(column - before), ik)
        end do
        before = column
      end do
      if (plane%columns - before < 3*plane%durations(rows(before))) rows(before:) = rows(before)
    end subroutine bridge
  end subroutine trace_components

end module fortcwt_tracks
