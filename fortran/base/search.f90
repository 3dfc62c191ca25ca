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
    !> The range that holds the least value.
    real(dp) :: low = 0, high = 0
    !> The best place so far, and the value there.
    real(dp) :: best = 0, least = 0
    !> The values that the scan takes, those that the whole search takes, and those told so far.
    integer :: scanned = 0, rounds = 0, done = 0
  end type search

contains

  !> So many even points are scanned, the ends included. Each further round narrows the range by about 0.62.
  pure type(search) function start_search(low, high, scanned, rounds) result(self)
    real(dp), intent(in) :: low, high
    integer, intent(in) :: scanned, rounds

    self%low = low
    self%high = high
    self%scanned = scanned
    self%rounds = scanned + rounds
    self%done = 0
    self%x = low
    self%best = low
    self%least = huge(low)
  end function start_search

  pure logical function is_searching(self)
    type(search), intent(in) :: self

    is_searching = self%done < self%rounds
  end function is_searching

  !> Takes the function's value at self%x, and moves self%x on.
  pure subroutine tell(self, found)
    type(search), intent(inout) :: self
    real(dp), intent(in) :: found
    real(dp) :: step, loser

    if (found < self%least) then
      loser = self%best
      self%best = self%x
    else
      loser = self%x
    end if
    self%least = min(self%least, found)
    self%done = self%done + 1

    step = (self%high - self%low)/(self%scanned - 1)
    if (self%done < self%scanned) then
      self%x = self%low + self%done*step
      return
    end if

    ! The scan leaves the range between the best point's neighbours. After that, each loser becomes one of its ends.
    if (self%done == self%scanned) then
      self%low = max(self%low, self%best - step)
      self%high = min(self%high, self%best + step)
    else if (loser < self%best) then
      self%low = loser
    else
      self%high = loser
    end if

    if (is_searching(self)) then
      self%x = golden_section(self)
    else
      self%x = self%best
    end if
  end subroutine tell

  !> The place that cuts the longer side of the best one in the golden ratio.
  pure real(dp) function golden_section(self)
    type(search), intent(in) :: self
    !> (3 - sqrt(5)) / 2.
    real(dp), parameter :: shorter_share = 0.381966011250105_dp
    real(dp) :: far_end

    far_end = merge(self%high, self%low, 2*self%best < self%low + self%high)
    golden_section = self%best + shorter_share*(far_end - self%best)
  end function golden_section
end module fortcwt_search
