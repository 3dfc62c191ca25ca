!> Which wavenumbers the rows of a field stand for. The rules are those of fortcwt_passband, along the radius.
module fortcwt_field_passband
  use fortcwt_kinds, only: dp, ik, ln2, pi
  use fortcwt_field_plans, only: corner_wavenumber, field_data
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_passband, only: fading_octaves, slack, widest_ratio
  use fortcwt_sorting, only: count_below, sort_order
  implicit none
  private
  public :: create_passband, place_in_passband

  !> The rows from coarse to fine.
  type, public :: passband
    !> In units of the corner of the grid of modes.
    real(dp), pointer :: wavenumbers(:) => null()
    !> Each row's greatest squared gain on a real wave, in units of the first row's factor.
    real(dp), pointer :: peaks(:) => null()
  end type passband

  !> Where a wavenumber lies.
  type, public :: passband_place
    !> Whether it is at a row, or between two of one band.
    logical :: is_covered = .false.
    !> The share of it that is rebuilt, and the peak of the nearest row.
    real(dp) :: share = 1, peak = 0
  end type passband_place

contains

  !> Failure marks the pool.
  subroutine create_passband(self, plan, memory)
    type(passband), intent(out) :: self
    type(field_data), intent(in) :: plan
    type(pool), intent(inout) :: memory
    integer(ik), pointer :: order(:)
    integer(ik) :: rows

    rows = plan%spec%rows
    call allocate_in(memory, order, 1_ik, rows)
    call allocate_in(memory, self%wavenumbers, 1_ik, rows)
    call allocate_in(memory, self%peaks, 1_ik, rows)
    if (memory%failed) return
    call sort_order(plan%spec%scales, order)
    self%wavenumbers = plan%spec%scales(order)/plan%profile%scale_per_wavenumber(plan%norm)/corner_wavenumber(plan)
    self%peaks = plan%spec%factors(order)/plan%spec%factors(1)*plan%profile%peak_gain/plan%profile%normalisation
    self%peaks = self%peaks**2/plan%spec%components
  end subroutine create_passband

  !> For a wavenumber k in units of the corner.
  pure type(passband_place) function place_in_passband(self, k) result(place)
    type(passband), intent(in) :: self
    real(dp), intent(in) :: k
    real(dp) :: octaves_away
    integer :: below, nearest

    below = int(count_below(self%wavenumbers, k))
    nearest = max(below, 1)
    if (below < size(self%wavenumbers)) then
      if (k**2 > self%wavenumbers(nearest)*self%wavenumbers(below + 1)) nearest = below + 1
    end if
    place%peak = self%peaks(nearest)
    place%is_covered = is_within_a_band(self%wavenumbers, below) .or. abs(k/self%wavenumbers(nearest) - 1) < slack
    if (place%is_covered) return
    octaves_away = abs(log(max(k, tiny(k))/self%wavenumbers(nearest)))/ln2
    place%share = cos(pi*min(octaves_away, fading_octaves))**2
  end function place_in_passband

  !> Whether what lies just above so many rows belongs to a band.
  pure logical function is_within_a_band(wavenumbers, below)
    real(dp), intent(in) :: wavenumbers(:)
    integer, intent(in) :: below
    logical :: is_near_corner

    if (below == 0 .or. size(wavenumbers) == 1) then
      is_within_a_band = .false.
    else if (below < size(wavenumbers)) then
      is_within_a_band = wavenumbers(below + 1) <= widest_ratio*wavenumbers(below)
    else
      ! The default rows stop within one step of the corner, and stand for all that is left.
      is_near_corner = wavenumbers(below)**2/wavenumbers(below - 1) >= 1 - slack
      is_within_a_band = is_near_corner .and. wavenumbers(below) <= widest_ratio*wavenumbers(below - 1)
    end if
  end function is_within_a_band
end module fortcwt_field_passband
