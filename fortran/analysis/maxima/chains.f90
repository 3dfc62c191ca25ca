!> Chains the maxima of the modulus across scales (Mallat & Hwang 1992).
!>
!> Two maxima in neighbouring rows join if each is the other's nearest, and they lie within an e-folding distance.
module fortcwt_chains
  use fortcwt_kinds, only: dp, ik
  use fortcwt_boundaries, only: periodic
  use fortcwt_maxima, only: cwt_maximum
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_plans, only: plan_data
  implicit none
  private
  public :: link_maxima

contains

  !> Numbers the chains from 1, in the order in which their finest maxima are listed. Maxima come by row, then by position.
  subroutine link_maxima(plan, maxima, chains, memory)
    type(plan_data), intent(in) :: plan
    type(cwt_maximum), intent(in) :: maxima(:)
    integer(ik), intent(out) :: chains(:)
    type(pool), intent(inout) :: memory
    integer(ik), pointer :: starts(:), numbers(:)
    integer(ik) :: i
    integer :: rank

    call allocate_in(memory, starts, 1_ik, plan%spec%rows + 1_ik)
    call allocate_in(memory, numbers, 1_ik, int(size(maxima), ik))
    if (memory%failed) return
    call find_row_starts(maxima, starts)
    ! Until the chains are numbered, each is known by the place in the list of its finest maximum.
    do i = 1, size(maxima)
      chains(i) = i
    end do
    do rank = 2, plan%spec%rows
      call link_rows(plan, maxima, starts, plan%order(rank - 1), plan%order(rank), chains)
    end do
    call number_chains(chains, numbers)
  end subroutine link_maxima

  !> A row's maxima lie in the list from starts(row) to starts(row + 1) - 1.
  pure subroutine find_row_starts(maxima, starts)
    type(cwt_maximum), intent(in) :: maxima(:)
    integer(ik), intent(out) :: starts(:)
    integer(ik) :: i
    integer :: row

    starts = 0
    do i = 1, size(maxima)
      row = maxima(i)%row
      starts(row + 1) = starts(row + 1) + 1
    end do
    starts(1) = 1
    do row = 1, size(starts) - 1
      starts(row + 1) = starts(row + 1) + starts(row)
    end do
  end subroutine find_row_starts

  !> Gives each maximum of a row the chain of its partner in the next finer row, if it has one.
  pure subroutine link_rows(plan, maxima, starts, finer, coarser, chains)
    type(plan_data), intent(in) :: plan
    type(cwt_maximum), intent(in) :: maxima(:)
    integer(ik), intent(in) :: starts(plan%spec%rows + 1), finer, coarser
    integer(ik), intent(inout) :: chains(:)
    real(dp) :: period, reach
    integer(ik) :: i, partner

    if (starts(finer) == starts(finer + 1)) return
    period = huge(period)
    if (plan%spec%boundary == periodic) period = real(plan%spec%n, dp)/plan%spec%hop
    ! In kept positions, and one more because maxima are rounded to those.
    reach = 1 + plan%spec%wavelet%e_folding/(plan%spec%scales(coarser)*plan%spec%hop)
    do i = starts(coarser), starts(coarser + 1) - 1
      partner = nearest_in(finer, i)
      if (nearest_in(coarser, partner) == i .and. distance(i, partner) <= reach) chains(i) = chains(partner)
    end do

  contains

    !> Between two maxima, the shorter way round a periodic record.
    pure real(dp) function distance(a, b)
      integer(ik), intent(in) :: a, b
      real(dp) :: direct

      direct = real(abs(maxima(a)%position - maxima(b)%position), dp)
      distance = min(direct, period - direct)
    end function distance

    !> The maximum of a row that is nearest to another, and of two the earlier.
    pure integer(ik) function nearest_in(row, other)
      integer(ik), intent(in) :: row, other
      integer(ik) :: first, last, before, after, middle

      first = starts(row)
      last = starts(row + 1) - 1
      before = first - 1
      after = last + 1
      do while (after - before > 1)
        middle = (before + after)/2
        if (maxima(middle)%position < maxima(other)%position) then
          before = middle
        else
          after = middle
        end if
      end do
      ! Beyond one end of the row, the candidate is the maximum at its other end.
      if (before < first) before = last
      if (after > last) after = first
      nearest_in = merge(after, before, distance(after, other) < distance(before, other))
    end function nearest_in
  end subroutine link_rows

  !> Replaces each chain's place in the list by its number. numbers is a workspace.
  pure subroutine number_chains(chains, numbers)
    integer(ik), intent(inout) :: chains(:)
    integer(ik), intent(out) :: numbers(size(chains))
    integer(ik) :: count, i

    count = 0
    do i = 1, size(chains)
      if (chains(i) == i) count = count + 1
      numbers(i) = count
    end do
    do i = 1, size(chains)
      chains(i) = numbers(chains(i))
    end do
  end subroutine number_chains

end module fortcwt_chains
