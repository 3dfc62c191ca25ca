!> How coherence is smoothed across scales: by a boxcar in log scale (Torrence & Webster 1999).
!>
!> The rows need not be evenly spaced. Each stands for a cell of log scale, and weighs as much as the boxcar covers of that.
module fortcwt_scale_windows
  use fortcwt_kinds, only: dp, ik
  use fortcwt_decorrelation, only: decorrelation_length
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_plans, only: plan_data
  implicit none
  private
  public :: find_windows, window_weight

  !> Its arrays go by rank: a row's place from fine to coarse.
  type, public :: scale_windows
    !> Half the boxcar's width.
    real(dp) :: half = 0
    !> Minus the log of each row's scale, and the ends of its cell.
    real(dp), pointer :: centres(:) => null(), lower(:) => null(), upper(:) => null()
    !> The first and last ranks in each row's window, and the most that any window holds.
    integer(ik), pointer :: first(:) => null(), last(:) => null()
    integer :: widest = 1
  end type scale_windows

  !> A boxcar of no width would weigh nothing. One this narrow holds a row alone, or with its exact repeats.
  real(dp), parameter :: least_half = 1.0e-9_dp

contains

  !> The boxcar is a multiple of the wavelet's decorrelation length.
  subroutine find_windows(self, plan, multiple, memory)
    type(scale_windows), intent(out) :: self
    type(plan_data), intent(in) :: plan
    real(dp), intent(in) :: multiple
    type(pool), intent(inout) :: memory
    real(dp) :: length
    integer(ik) :: rows

    rows = plan%spec%rows
    length = decorrelation_length(plan%spec%wavelet, memory)
    self%half = max(multiple*length/2, least_half)
    call allocate_in(memory, self%centres, 1_ik, rows)
    call allocate_in(memory, self%lower, 1_ik, rows)
    call allocate_in(memory, self%upper, 1_ik, rows)
    call allocate_in(memory, self%first, 1_ik, rows)
    call allocate_in(memory, self%last, 1_ik, rows)
    if (memory%failed) return
    self%centres = -log(plan%spec%scales(plan%order))
    call find_cells(self, plan%spec%rows)
    call find_members(self, plan%spec%rows)
  end subroutine find_windows

  !> A cell reaches half way to the next scale on each side, but no further than the boxcar. Repeats of a scale share one.
  subroutine find_cells(self, rows)
    type(scale_windows), intent(inout) :: self
    integer, intent(in) :: rows
    real(dp) :: centre, below, above
    integer :: first, last

    first = 1
    do while (first <= rows)
      centre = self%centres(first)
      last = first
      do while (last < rows)
        if (self%centres(last + 1) > centre) exit
        last = last + 1
      end do
      below = (centre - self%centres(max(first - 1, 1)))/2
      above = (self%centres(min(last + 1, rows)) - centre)/2
      ! An outermost cell is symmetric, and a lone one fills the boxcar.
      if (first == 1 .and. last == rows) then
        below = self%half
        above = self%half
      else if (first == 1) then
        below = above
      else if (last == rows) then
        above = below
      end if
      self%lower(first:last) = centre - min(below, self%half)
      self%upper(first:last) = centre + min(above, self%half)
      first = last + 1
    end do
  end subroutine find_cells

  !> The rows that have some weight in each window. Both ends only ever move towards the coarse rows.
  subroutine find_members(self, rows)
    type(scale_windows), intent(inout) :: self
    integer, intent(in) :: rows
    integer :: rank, first, last

    first = 1
    last = 1
    do rank = 1, rows
      do while (first < rank)
        if (window_weight(self, rank, first) > 0) exit
        first = first + 1
      end do
      last = max(last, rank)
      do while (last < rows)
        if (window_weight(self, rank, last + 1) <= 0) exit
        last = last + 1
      end do
      self%first(rank) = first
      self%last(rank) = last
      self%widest = max(self%widest, last - first + 1)
    end do
  end subroutine find_members

  !> A neighbour's share of a row's boxcar. It is not positive if the neighbour lies outside.
  pure real(dp) function window_weight(self, rank, neighbour)
    type(scale_windows), intent(in) :: self
    integer, intent(in) :: rank, neighbour
    real(dp) :: low, high

    low = max(self%lower(neighbour), self%centres(rank) - self%half)
    high = min(self%upper(neighbour), self%centres(rank) + self%half)
    window_weight = (high - low)/(2*self%half)
  end function window_weight

end module fortcwt_scale_windows
