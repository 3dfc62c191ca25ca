!> Finds the crests of a plane of power, and links them into chains (McAulay & Quatieri 1986, IEEE Trans. ASSP 34, 744).
!>
!> A crest is a maximum over the rows that is as sharp as an oscillation makes it, which the edge of a burst is not.
!> A chain never jumps, so it cannot swap two components that do not meet.
module fortcwt_crests
  use fortcwt_kinds, only: dp, ik, sp
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_search_grid, only: column_block, power_at, search_grid
  use fortcwt_status, only: cwt_cancelled, cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: chain_crests

  type, public :: crest
    integer(ik) :: column
    !> Its place between the rows, and its power.
    real(dp) :: place, power
    !> The number of the next crest in its chain, or 0; and whether it is the first.
    integer(ik) :: next
    logical :: is_first
  end type crest

  !> A maximum with less than so many times the power of the noise is no crest.
  real(dp), parameter :: faintest = 1.5_dp
  !> Nor is one that has so many times its power a duration away. It is the wavelet's own tail, beyond the end of a burst.
  real(dp), parameter :: steepest = 4
  !> How many widths a chain reaches from one crest to the next, and how many durations it waits for that.
  real(dp), parameter :: reach = 1.5_dp
  real(dp), parameter, public :: patience = 3
  !> Within so many widths, the wavelet cannot tell two components apart.
  real(dp), parameter, public :: same_component = 3

contains

  !> Allocates the crests, of which there are count, by rising column. The caller deallocates them.
  subroutine chain_crests(grid, cells, monitor, crests, count, status)
    type(search_grid), intent(in) :: grid
    real(sp), intent(in) :: cells(0:, :, 0:)
    integer(ik), intent(in) :: monitor(2)
    type(crest), pointer :: crests(:)
    integer(ik), intent(out) :: count
    integer, intent(out) :: status
    !> The last crest of the chain that waits in each row, or 0.
    integer(ik) :: waiting(grid%rows)
    real(sp) :: least_powers(grid%rows)
    integer(ik) :: column, before

    nullify (crests)
    count = 0
    waiting = 0
    least_powers = real(faintest*grid%noise, sp)
    do column = 0, grid%columns - 1
      call make_room(crests, count, count + grid%rows, status)
      if (is_cancelled(monitor)) status = cwt_cancelled
      if (status /= cwt_ok) return
      before = count
      call add_crests(grid, cells, least_powers, column, crests, count)
      call link_crests(grid, before + 1, crests(:count), waiting)
    end do
  end subroutine chain_crests

  subroutine make_room(crests, count, wanted, status)
    type(crest), pointer :: crests(:)
    integer(ik), intent(in) :: count, wanted
    integer, intent(out) :: status
    type(crest), pointer :: more(:)

    status = cwt_ok
    if (associated(crests)) then
      if (wanted <= size(crests)) return
    end if
    allocate (more(2*wanted), stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    if (status /= cwt_ok) return
    if (associated(crests)) then
      more(:count) = crests(:count)
      deallocate (crests)
    end if
    crests => more
  end subroutine make_room

  !> Those of one column. Each lies at the top of the parabola through the log powers of three rows. Of two that are too
  !> near to be two components, the stronger stays.
  pure subroutine add_crests(grid, cells, least_powers, column, crests, count)
    type(search_grid), intent(in) :: grid
    real(sp), intent(in) :: cells(0:, :, 0:), least_powers(:)
    integer(ik), intent(in) :: column
    type(crest), intent(inout) :: crests(:)
    integer(ik), intent(inout) :: count
    real(sp) :: powers(grid%rows)
    real(dp) :: power, rise, fall, place, nearby
    integer(ik) :: before, lag
    integer :: row

    powers = cells(mod(column, column_block), :, column/column_block)
    before = count
    do row = 2, grid%rows - 1
      if (powers(row) <= max(least_powers(row), powers(row - 1)) .or. powers(row) < powers(row + 1)) cycle
      power = powers(row)
      rise = log(power/max(powers(row - 1), tiny(powers)))
      fall = log(power/max(powers(row + 1), tiny(powers)))
      if (rise + fall <= grid%sharpness) cycle
      place = row + (rise - fall)/(2*(rise + fall))
      lag = ceiling(grid%durations(row), ik)
      nearby = max(power_at(cells, row, max(column - lag, 0_ik)), power_at(cells, row, min(column + lag, grid%columns - 1)))
      if (place > grid%top .or. nearby > steepest*power) cycle
      if (count > before) then
        if (place - crests(count)%place < same_component*grid%width) then
          if (power <= crests(count)%power) cycle
          count = count - 1
        end if
      end if
      count = count + 1
      crests(count) = crest(column, place, power, 0_ik, .true.)
    end do
  end subroutine add_crests

  !> Each new crest continues the chain that is strongest and nearest, among those that wait within reach of it.
  pure subroutine link_crests(grid, first_new, crests, waiting)
    type(search_grid), intent(in) :: grid
    integer(ik), intent(in) :: first_new
    type(crest), intent(inout) :: crests(:)
    integer(ik), intent(inout) :: waiting(:)
    real(dp) :: widths, affinity, best
    integer(ik) :: new, old
    integer :: row, own_row, rows_reached, chosen

    rows_reached = ceiling(reach*grid%width)
    do new = first_new, size(crests)
      own_row = nint(crests(new)%place)
      best = 0
      chosen = 0
      do row = max(own_row - rows_reached, 1), min(own_row + rows_reached, grid%rows)
        old = waiting(row)
        if (old == 0) cycle
        widths = abs(crests(new)%place - crests(old)%place)/grid%width
        if (widths >= reach .or. crests(new)%column - crests(old)%column > 1 + patience*grid%durations(row)) cycle
        affinity = crests(old)%power/(1 + widths**2)**2
        if (affinity > best) chosen = row
        best = max(best, affinity)
      end do
      if (chosen > 0) then
        crests(waiting(chosen))%next = new
        crests(new)%is_first = .false.
        waiting(chosen) = 0
      end if
      waiting(own_row) = new
    end do
  end subroutine link_crests

end module fortcwt_crests
