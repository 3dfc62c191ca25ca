!> A statistic of a transform under a noise: each row's "local" power, its "global" mean over position, or the one
!> variance in a "band". docs/significance.md defines them.
module fortcwt_statistic
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_anywhere, only: chance_in_band, chance_in_rows
  use fortcwt_band_weights, only: band_request, weigh_band
  use fortcwt_boundaries, only: periodic, symmetric
  use fortcwt_cone_cells, only: count_cells_outside
  use fortcwt_memory, only: pool, pool_status, release
  use fortcwt_moments, only: global_moments, local_moments, power_moments
  use fortcwt_noise, only: cwt_noise
  use fortcwt_plans, only: plan_data
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory, cwt_too_many_rows
  implicit none
  private
  public :: values_in, count_positions, row_moments, band_moments, chance_anywhere

  character(len=6), parameter, public :: statistic_names(3) = (/"local ", "global", "band  "/)

  type, public :: significance_request
    character(len=32) :: statistic = "local"
    !> The probability that noise stays below the threshold: in each cell, or with anywhere in all at once.
    real(dp) :: level = 0.95_dp
    logical :: anywhere = .false.
    !> Whether a global mean leaves out the cone of influence.
    logical :: exclude_coi = .false.
    type(band_request) :: band
  end type significance_request

  !> The moments of a band cost the square of its rows.
  integer, parameter :: widest_band = 2048

contains

  !> How many values the statistic has, for a plan of so many rows.
  pure integer(ik) function values_in(statistic, rows)
    character(len=*), intent(in) :: statistic
    integer, intent(in) :: rows

    values_in = merge(1, rows, statistic == "band")
  end function values_in

  !> The positions of each row that a request counts. A global mean takes them all, unless it excludes the cone; the
  !> other statistics hold only outside it. The mask of one signal may be empty.
  subroutine count_positions(plan, request, missing, counts, status)
    type(plan_data), intent(in) :: plan
    type(significance_request), intent(in) :: request
    integer(i1), intent(in) :: missing(:)
    integer(ik), intent(out) :: counts(:)
    integer, intent(out) :: status
    type(pool) :: memory

    status = cwt_ok
    counts = plan%spec%positions
    if (request%statistic == "global" .and. .not. request%exclude_coi) return
    call count_cells_outside(plan, missing, counts, memory)
    status = pool_status(memory)
    call release(memory)
  end subroutine count_positions

  !> Each row's mean and degrees of freedom: of its local power, or of its global mean over so many positions.
  subroutine row_moments(plan, noise, request, counts, mean, freedom, status)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    type(significance_request), intent(in) :: request
    integer(ik), intent(in) :: counts(:)
    real(dp), intent(inout) :: mean(:), freedom(:)
    integer, intent(out) :: status
    type(power_moments) :: moments
    logical :: has_period, is_whole
    integer :: row

    status = cwt_ok
    has_period = plan%spec%boundary == periodic .or. (plan%spec%boundary == symmetric .and. .not. request%exclude_coi)
    do row = 1, plan%spec%rows
      if (request%statistic == "global") then
        is_whole = has_period .and. counts(row) == plan%spec%positions
        call global_moments(plan, noise, row, counts(row), is_whole, moments, status)
      else
        call local_moments(plan, noise, (/row/), (/1.0_dp/), .false., moments, status)
      end if
      if (status /= cwt_ok) return
      mean(row) = moments%mean
      freedom(row) = moments%freedom
    end do
  end subroutine row_moments

  !> Of the variance in a band, and on request those for its tail.
  subroutine band_moments(plan, noise, band, with_tail, moments, status)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    type(band_request), intent(in) :: band
    logical, intent(in) :: with_tail
    type(power_moments), intent(out) :: moments
    integer, intent(out) :: status
    type(band_request) :: covered
    real(dp), allocatable :: weights(:)
    integer :: rows(widest_band), row, used

    allocate (weights(plan%spec%rows), stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    covered = band
    if (status == cwt_ok) call weigh_band(plan, covered, weights, status)
    if (status /= cwt_ok) return
    if (count(weights > 0) > widest_band) then
      status = cwt_too_many_rows
      return
    end if
    used = 0
    do row = 1, plan%spec%rows
      if (weights(row) <= 0) cycle
      used = used + 1
      rows(used) = row
    end do
    call local_moments(plan, noise, rows(:used), weights(rows(:used)), with_tail, moments, status)
  end subroutine band_moments

  !> The chance with which noise may pass in one cell, for it to pass at none of the counted positions with the
  !> request's probability. Only for a band is tail_freedom set.
  subroutine chance_anywhere(plan, noise, request, counts, chance, status, tail_freedom)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    type(significance_request), intent(in) :: request
    integer(ik), intent(in) :: counts(:)
    real(dp), intent(inout) :: chance
    integer, intent(out) :: status
    real(dp), intent(inout), optional :: tail_freedom
    type(power_moments) :: moments

    if (request%statistic == "band") then
      call band_moments(plan, noise, request%band, .true., moments, status)
      if (status /= cwt_ok) return
      chance = chance_in_band(moments, counts, request%level)
      if (present(tail_freedom)) tail_freedom = moments%skewed_freedom
    else
      call chance_in_rows(plan, noise, request%statistic == "global", counts, request%level, chance, status)
    end if
  end subroutine chance_anywhere

end module fortcwt_statistic
