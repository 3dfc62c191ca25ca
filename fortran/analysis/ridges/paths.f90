!> Deals tracks out to ridges, loudest first. A ridge's path is its row at each column, or 0 where it is absent.
!>
!> A track goes whole to a ridge that is free: one that it resumes, or else an empty one, or else the nearest.
!> If none is free, it fills what a ridge has left open.
module fortcwt_paths
  use fortcwt_kinds, only: dp, ik
  use fortcwt_crests, only: crest, patience, same_component
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_search_grid, only: search_grid
  use fortcwt_sorting, only: sort_order
  use fortcwt_status, only: cwt_ok
  use fortcwt_tracks, only: track
  implicit none
  private
  public :: deal_tracks

  !> Only a piece of a track that lasts so many durations is worth leaving a component for.
  real(dp), parameter :: long_piece = 8

  !> What a ridge holds so far: its first and last columns, and the energy and the mean row of its tracks.
  type :: holding
    integer(ik) :: first = huge(1_ik), last = -1
    real(dp) :: energy = 0, mean_row = 0
  end type holding

contains

  !> paths is (columns, ridges), and the ridge with most energy comes first.
  subroutine deal_tracks(grid, crests, tracks, paths, status)
    type(search_grid), intent(in) :: grid
    type(crest), intent(in) :: crests(:)
    type(track), intent(in) :: tracks(:)
    integer(ik), intent(out) :: paths(0:, :)
    integer, intent(out) :: status
    type(holding) :: held(size(paths, 2))
    type(pool) :: memory
    integer(ik), pointer :: order(:), rows(:)
    real(dp), pointer :: keys(:)
    integer(ik) :: ranks(size(paths, 2)), j, first, last
    real(dp) :: energy
    integer :: ridge

    paths = 0
    held = holding(huge(1_ik), -1_ik, 0.0_dp, 0.0_dp)
    call allocate_in(memory, order, 1_ik, int(size(tracks), ik))
    call allocate_in(memory, keys, 1_ik, int(size(tracks), ik))
    call allocate_in(memory, rows, 0_ik, grid%columns - 1)
    status = pool_status(memory)
    if (status == cwt_ok) then
      keys = -tracks%loudness
      call sort_order(keys, order)
      do j = 1, size(tracks)
        call trace(crests, tracks(order(j)), rows, first, last, energy)
        ridge = chosen_ridge(grid, rows, first, last, paths, held)
        call draw(grid, rows, first, last, energy, paths(:, ridge), held(ridge))
      end do
      call sort_order(-held%energy, ranks)
      call reorder(paths, ranks)
      do ridge = 1, size(paths, 2)
        call tidy(grid, paths(:, ridge))
      end do
    end if
    call release(memory)
  end subroutine deal_tracks

  !> A track's row in each of its columns, and its energy. Where it has no crest, it stays in its row.
  pure subroutine trace(crests, this, rows, first, last, energy)
    type(crest), intent(in) :: crests(:)
    type(track), intent(in) :: this
    integer(ik), intent(inout) :: rows(0:)
    integer(ik), intent(out) :: first, last
    real(dp), intent(out) :: energy
    integer(ik) :: at

    first = crests(this%first)%column
    last = crests(this%last)%column
    rows(last) = nint(crests(this%last)%place, ik)
    energy = crests(this%last)%power
    at = this%first
    do while (at /= this%last)
      rows(crests(at)%column:crests(crests(at)%next)%column - 1) = nint(crests(at)%place, ik)
      energy = energy + crests(at)%power
      at = crests(at)%next
    end do
  end subroutine trace

  pure integer function chosen_ridge(grid, rows, first, last, paths, held) result(ridge)
    type(search_grid), intent(in) :: grid
    integer(ik), intent(in) :: rows(0:), first, last, paths(0:, :)
    type(holding), intent(in) :: held(:)
    real(dp) :: distances(size(held))
    integer(ik) :: taken(size(held)), fringe

    ! Noise may split a crest for a moment, so two tracks of one component may overlap a little.
    fringe = min(int(patience*grid%durations(rows(first)), ik), (last - first)/2)
    do ridge = 1, size(held)
      taken(ridge) = count(paths(first + fringe:last - fringe, ridge) /= 0)
      distances(ridge) = distance(grid, rows, first, last, paths(:, ridge), held(ridge))
    end do
    ridge = minloc(distances, 1, taken == minval(taken))
  end function chosen_ridge

  !> In widths, how far a track lies from a ridge: from its mean row, or from where it stops before the track or starts
  !> after it, if need be along the track's own sweep.
  pure real(dp) function distance(grid, rows, first, last, path, held)
    type(search_grid), intent(in) :: grid
    integer(ik), intent(in) :: rows(0:), first, last, path(0:)
    type(holding), intent(in) :: held
    real(dp) :: sweep
    integer(ik) :: column

    distance = same_component
    if (held%last < 0) return
    distance = abs(held%mean_row - real(sum(rows(first:last)), dp)/(last - first + 1))/grid%width
    sweep = real(rows(last) - rows(first), dp)/max(last - first, 1_ik)
    do column = min(first, held%last), held%first, -1
      if (path(column) == 0) cycle
      distance = min(distance, jump(first, column))
      exit
    end do
    do column = max(last, held%first), held%last
      if (path(column) == 0) cycle
      distance = min(distance, jump(last, column))
      exit
    end do
  contains
    !> A sweep is trusted only as far as it was seen.
    pure real(dp) function jump(from, to)
      integer(ik), intent(in) :: from, to

      jump = abs(path(to) - rows(from))/grid%width
      if (abs(to - from) <= last - first) jump = min(jump, abs(path(to) - rows(from) - sweep*(to - from))/grid%width)
    end function jump
  end function distance

  !> Each piece of a track for which a path is open, unless it is only a short interlude between other components.
  pure subroutine draw(grid, rows, first, last, energy, path, held)
    type(search_grid), intent(in) :: grid
    integer(ik), intent(in) :: rows(0:), first, last
    real(dp), intent(in) :: energy
    integer(ik), intent(inout) :: path(0:)
    type(holding), intent(inout) :: held
    integer(ik) :: from, to
    real(dp) :: share
    logical :: is_long, follows_other, precedes_other

    to = first - 1
    do while (to < last)
      from = to + 1
      to = from
      if (path(from) /= 0) cycle
      do while (to < last)
        if (path(to + 1) /= 0) exit
        to = to + 1
      end do
      is_long = to - from >= min(real(last - first, dp)/2, long_piece*grid%durations(rows(from)))
      follows_other = from > first .and. .not. are_kin(grid, rows(from), path(max(from - 1, first)))
      precedes_other = to < last .and. .not. are_kin(grid, rows(to), path(min(to + 1, last)))
      if (.not. is_long .and. (follows_other .or. precedes_other)) cycle
      path(from:to) = rows(from:to)
      share = energy*(to - from + 1)/(last - first + 1)
      held%energy = held%energy + share
      held%mean_row = held%mean_row + (real(sum(rows(from:to)), dp)/(to - from + 1) - held%mean_row)*share/held%energy
      held%first = min(held%first, from)
      held%last = max(held%last, to)
    end do
  end subroutine draw

  pure logical function are_kin(grid, row, other_row)
    type(search_grid), intent(in) :: grid
    integer(ik), intent(in) :: row, other_row

    are_kin = abs(row - other_row) <= same_component*grid%width
  end function are_kin

  pure subroutine reorder(paths, ranks)
    integer(ik), intent(inout) :: paths(0:, :)
    integer(ik), intent(in) :: ranks(:)
    integer(ik) :: column

    if (size(ranks) == 1) return
    do column = 0, size(paths, 1) - 1
      paths(column, :) = paths(column, ranks)
    end do
  end subroutine reorder

  !> Fills the absences that are too short for the wavelet to have resolved, and parts two components that touch.
  pure subroutine tidy(grid, path)
    type(search_grid), intent(in) :: grid
    integer(ik), intent(inout) :: path(0:)
    integer(ik) :: column, before
    logical :: is_brief

    before = -1
    do column = 0, grid%columns - 1
      if (path(column) == 0) cycle
      is_brief = column - before <= 1 + patience*grid%durations(path(column))
      if (before < 0) then
        if (is_brief) path(:column) = path(column)
      else if (.not. are_kin(grid, path(before), path(column))) then
        path(column - 1) = 0
      else if (is_brief) then
        path(before + 1:(before + column)/2) = path(before)
        path((before + column)/2 + 1:column) = path(column)
      end if
      before = column
    end do
    if (before < 0) return
    if (grid%columns - before <= 1 + patience*grid%durations(path(before))) path(before:) = path(before)
  end subroutine tidy

end module fortcwt_paths
