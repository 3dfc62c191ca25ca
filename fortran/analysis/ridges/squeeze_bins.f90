!> The frequency bins of a synchrosqueezed plane, and a quick way to find the one that holds a wavenumber.
!>
!> The leading bits of a wavenumber pick one of many narrow slots. A table gives the first bin of each slot, so the search
!> seldom takes a step.
module fortcwt_squeeze_bins
  use fortcwt_kinds, only: dp, ik, two_pi
  use fortcwt_companions, only: relative_width
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_plans, only: plan_data
  use fortcwt_sorting, only: count_below
  implicit none
  private
  public :: create_bins, row_wavenumber, add_to_bins

  !> Wavenumbers are in radians per sample. Bin 0 and the one after the last collect what is left out.
  type, public :: squeeze_bins
    !> Each bin's upper edge, and its row of the plane, or 0 for none.
    real(dp), pointer :: edges(:) => null()
    integer(ik), pointer :: places(:) => null()
    !> The first bin of each slot, from that of the lowest wavenumber.
    integer(ik), pointer :: starts(:) => null()
    !> An estimate beyond these is no frequency that the rows see, so its coefficient stays in its own row.
    real(dp) :: lowest = 0, highest = 0
  end type squeeze_bins

  !> What the bins need to know of a row: its coefficients' weight, what turns its estimates into wavenumbers, and its own.
  type, public :: squeezed_row
    complex(dp) :: weight
    real(dp) :: scale, wavenumber
  end type squeezed_row

  !> Dropping so many of a double's bits leaves 512 slots to an octave.
  integer, parameter :: dropped_bits = 43

contains

  !> At some rising frequencies, or if that pointer is null, at the plan's own rows.
  subroutine create_bins(self, plan, count, frequencies, memory)
    type(squeeze_bins), intent(out) :: self
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: count
    real(dp), pointer :: frequencies(:)
    type(pool), intent(inout) :: memory
    !> A bin this close to the last row counts as reaching it.
    real(dp), parameter :: rounding = 1.000001_dp
    real(dp), pointer :: centres(:)
    real(dp) :: lowest_row, highest_row, width
    integer(ik) :: slot, j

    lowest_row = row_wavenumber(plan, int(plan%order(plan%spec%rows)))
    highest_row = row_wavenumber(plan, int(plan%order(1)))
    width = relative_width(plan%spec%wavelet)
    self%lowest = lowest_row*exp(-width)
    self%highest = highest_row*exp(width)
    call allocate_in(memory, centres, 1_ik, count)
    call allocate_in(memory, self%places, 0_ik, count + 1)
    call allocate_in(memory, self%edges, 0_ik, count + 1)
    call allocate_in(memory, self%starts, 0_ik, slot_of(self%highest) - slot_of(self%lowest))
    if (memory%failed) return

    self%places = 0
    do j = 1, count
      if (associated(frequencies)) then
        self%places(j) = j
        centres(j) = two_pi*(frequencies(j)*plan%options%dx)
      else
        self%places(j) = plan%order(count + 1 - j)
        centres(j) = row_wavenumber(plan, int(self%places(j)))
      end if
    end do
    call place_edges(centres, self%edges(:count))
    self%edges(count + 1) = huge(1.0_dp)
    ! Bins that reach as far as the rows leave nothing out.
    if (centres(1) <= lowest_row*rounding) self%edges(0) = 0
    if (centres(count) >= highest_row/rounding) self%edges(count) = huge(1.0_dp)
    do slot = 0, ubound(self%starts, 1)
      self%starts(slot) = count_below(self%edges, slot_start(slot + slot_of(self%lowest)))
    end do
  end subroutine create_bins

  pure real(dp) function row_wavenumber(plan, row)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row

    row_wavenumber = plan%spec%scales(row)/plan%spec%wavelet%scale_per_wavenumber(plan%norm)
  end function row_wavenumber

  !> Half way between the centres k if they are evenly spaced or begin at 0, and otherwise half way in their logarithm.
  pure subroutine place_edges(k, edges)
    real(dp), intent(in) :: k(:)
    real(dp), intent(out) :: edges(0:)
    !> Steps that differ by less than this share of the first are even.
    real(dp), parameter :: evenness = 1.0e-3_dp
    integer :: n
    logical :: is_even

    n = size(k)
    is_even = n > 2 .and. all(abs(k(3:) - 2*k(2:n - 1) + k(:n - 2)) <= evenness*(k(2) - k(1)))
    if (is_even .or. k(1) <= 0) then
      edges(0) = 1.5_dp*k(1) - k(2)/2
      edges(1:n - 1) = (k(:n - 1) + k(2:))/2
      edges(n) = 1.5_dp*k(n) - k(n - 1)/2
    else
      edges(0) = k(1)*sqrt(k(1)/k(2))
      edges(1:n - 1) = sqrt(k(:n - 1))*sqrt(k(2:))
      edges(n) = k(n)*sqrt(k(n)/k(n - 1))
    end if
  end subroutine place_edges

  pure integer(ik) function slot_of(k)
    real(dp), intent(in) :: k

    slot_of = ishft(transfer(k, 0_ik), -dropped_bits)
  end function slot_of

  pure real(dp) function slot_start(slot) result(k)
    integer(ik), intent(in) :: slot

    k = transfer(ishft(slot, dropped_bits), k)
  end function slot_start

  !> Adds count coefficients of a row to the bins of their estimated wavenumbers. The plane begins at the first one's
  !> position, and its rows are a stride apart.
  pure subroutine add_to_bins(self, row, count, values, estimates, stride, plane)
    type(squeeze_bins), intent(in) :: self
    type(squeezed_row), intent(in) :: row
    integer(ik), intent(in) :: count, stride
    complex(dp), intent(in) :: values(count)
    real(dp), intent(in) :: estimates(count)
    complex(dp), intent(inout) :: plane(stride, *)

    call scatter(self%starts, self%edges, self%places, plane)
  contains
    !> Here the tables are known to be contiguous.
    pure subroutine scatter(starts, edges, places, sums)
      integer(ik), intent(in) :: starts(0:*), places(0:*)
      real(dp), intent(in) :: edges(0:*)
      complex(dp), intent(inout) :: sums(stride, *)
      real(dp) :: k
      integer(ik) :: i, bin, place, first_slot

      first_slot = slot_of(self%lowest)
      do i = 1, count
        k = row%scale*estimates(i)
        k = merge(k, row%wavenumber, k >= self%lowest .and. k <= self%highest)
        bin = starts(slot_of(k) - first_slot)
        do while (k >= edges(bin))
          bin = bin + 1
        end do
        place = places(bin)
        if (place > 0) sums(i, place) = sums(i, place) + row%weight*values(i)
      end do
    end subroutine scatter
  end subroutine add_to_bins

end module fortcwt_squeeze_bins
