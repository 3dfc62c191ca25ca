!> Finds where a function of one variable is least: a coarse scan, and then golden sections.
!>
!> The caller does the evaluating, in a loop: while is_searching, it tells the function's value at self%x.
module fortcwt_search
  use fortcwt_kinds, only: dp
  implicit none
  private
  public :: start_search, is_searching, tell

  type, public :: search
    !> Where the next value is wanted; once the search is over, the best place.
    real(dp) :: x = 0
    real(dp) :: low = 0, high = 0, best = 0, least = 0
    integer :: scanned = 0, rounds = 0, done = 0
  end type search

contains

  !> So many even points are scanned, the ends included. Each further round narrows the range by about 0.62.
  pure type(search) function start_search(low, high, scanned, rounds) result(self)
    real(dp), intent(in) :: low, high
    integer, intent(in) :: scanned, rounds

    self = search(low, low, high, low, huge(low), scanned, scanned + rounds, 0)
  end function start_search

  pure logical function is_searching(self)
    type(search), intent(in) :: self

    is_searching = self%done < self%rounds
  end function is_searching

  pure subroutine tell(self, found)
    type(search), intent(inout) :: self
    real(dp), intent(in) :: found
    real(dp), parameter :: golden = 0.381966011250105_dp
    real(dp) :: step, loser

    loser = merge(self%best, self%x, found < self%least)
    if (found < self%least) self%best = self%x
    self%least = min(self%least, found)
    self%done = self%done + 1
    step = (self%high - self%low)/(self%scanned - 1)
    if (self%done < self%scanned) then
      self%x = self%low + self%done*step
      return
    else if (self%done == self%scanned) then
      self%low = max(self%low, self%best - step)
      self%high = min(self%high, self%best + step)
    else if (loser < self%best) then
      self%low = loser
    else
      self%high = loser
    end if
    self%x = self%best + golden*(merge(self%high, self%low, 2*self%best < self%low + self%high) - self%best)
    if (.not. is_searching(self)) self%x = self%best
  end subroutine tell

end module fortcwt_search
