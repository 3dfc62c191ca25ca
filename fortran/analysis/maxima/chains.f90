!> Chains the maxima of the modulus across scales, and measures the singularity that each chain points at
!> (Mallat & Hwang 1992).
module fortcwt_chains
  use fortcwt_kinds, only: dp, ik
  use fortcwt_boundaries, only: periodic
  use fortcwt_maxima, only: cwt_maximum
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_plans, only: plan_data
  implicit none
  private
  public :: link_maxima, fit_exponents

contains

  !> Numbers the chains from 1, in the order in which their finest maxima are listed. Maxima in neighbouring rows join
  !> if each is the other's nearest, and they are within an e-folding distance. They come by row, then by position.
  subroutine link_maxima(plan, maxima, chains, memory)
    type(plan_data), intent(in) :: plan
    type(cwt_maximum), intent(in) :: maxima(:)
    integer(ik), intent(out) :: chains(:)
    type(pool), intent(inout) :: memory
    integer(ik), pointer :: starts(:), numbers(:)
    real(dp) :: period, reach
    integer(ik) :: i, above, count, finer, coarser
    integer :: j

    call allocate_in(memory, starts, 1_ik, plan%spec%rows + 1_ik)
    call allocate_in(memory, numbers, 1_ik, int(size(maxima), ik))
    if (memory%failed) return
    starts = 0
    do i = 1, size(maxima)
      starts(maxima(i)%row + 1) = starts(maxima(i)%row + 1) + 1
      chains(i) = i
    end do
    starts(1) = 1
    do j = 1, plan%spec%rows
      starts(j + 1) = starts(j + 1) + starts(j)
    end do

    period = merge(real(plan%spec%n, dp)/plan%spec%hop, huge(period), plan%spec%boundary == periodic)
    do j = 2, plan%spec%rows
      finer = plan%order(j - 1)
      coarser = plan%order(j)
      if (starts(finer) == starts(finer + 1)) cycle
      reach = 1 + plan%spec%wavelet%e_folding/(plan%spec%scales(coarser)*plan%spec%hop)
      do i = starts(coarser), starts(coarser + 1) - 1
        above = nearest_in(finer, i)
        if (nearest_in(coarser, above) == i .and. distance(i, above) <= reach) chains(i) = chains(above)
      end do
    end do

    count = 0
    do i = 1, size(maxima)
      if (chains(i) == i) count = count + 1
      numbers(i) = count
    end do
    do i = 1, size(maxima)
      chains(i) = numbers(chains(i))
    end do

  contains

    pure real(dp) function distance(a, b)
      integer(ik), intent(in) :: a, b
      distance = real(abs(maxima(a)%position - maxima(b)%position), dp)
      distance = min(distance, period - distance)
    end function distance

    !> The maximum of a row that is nearest to another, and of two the earlier.
    pure integer(ik) function nearest_in(row, other) result(before)
      integer(ik), intent(in) :: row, other
      integer(ik) :: after, middle

      before = starts(row) - 1
      after = starts(row + 1)
      do while (after - before > 1)
        middle = (before + after)/2
        if (maxima(middle)%position < maxima(other)%position) then
          before = middle
        else
          after = middle
        end if
      end do
      if (before < starts(row)) before = starts(row + 1) - 1
      if (after == starts(row + 1)) after = starts(row)
      if (distance(after, other) < distance(before, other)) before = after
    end function nearest_in
  end subroutine link_maxima

  !> Each chain's Hoelder exponent alpha: at a cusp abs(x)**alpha the modulus goes as scale**(-alpha - norm_power).
  !> It is 0 for a chain at one scale.
  subroutine fit_exponents(scales, moduli, chains, norm_power, exponents, memory)
    real(dp), intent(in) :: scales(:), moduli(:), norm_power
    integer(ik), intent(in) :: chains(:)
    real(dp), intent(out) :: exponents(:)
    type(pool), intent(inout) :: memory
    real(dp), pointer :: counts(:), centres(:), spreads(:)
    real(dp) :: offset
    integer(ik) :: i, c

    call allocate_in(memory, counts, 1_ik, int(size(exponents), ik))
    call allocate_in(memory, centres, 1_ik, int(size(exponents), ik))
    call allocate_in(memory, spreads, 1_ik, int(size(exponents), ik))
    if (memory%failed) return
    counts = 0
    centres = 0
    spreads = 0
    exponents = 0
    do i = 1, size(chains)
      c = chains(i)
      counts(c) = counts(c) + 1
      centres(c) = centres(c) + (log(scales(i)) - centres(c))/counts(c)
    end do
    do i = 1, size(chains)
      c = chains(i)
      offset = log(scales(i)) - centres(c)
      spreads(c) = spreads(c) + offset**2
      exponents(c) = exponents(c) - offset*log(max(moduli(i), tiny(offset)))
    end do
    do c = 1, size(exponents)
      if (spreads(c) > 0) exponents(c) = exponents(c)/spreads(c) - norm_power
    end do
  end subroutine fit_exponents
end module fortcwt_chains
