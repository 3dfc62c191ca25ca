!> Wavelet coherence (Torrence & Webster 1999), and its distribution among pairs of noise. docs/coherence.md defines it.
!>
!> Rows are smoothed along position from fine to coarse, and each is kept only until the boxcar in scale has passed it.
module fortcwt_coherence
  use fortcwt_kinds, only: dp, ik
  use fortcwt_kernels, only: field_coherence, field_phase
  use fortcwt_memory, only: allocate_in, pool, release
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: ceiling_ratio, round_up
  use fortcwt_plans, only: plan_data, valid_range
  use fortcwt_platform, only: this_thread
  use fortcwt_pyramid, only: allocate_pyramid, level_for, overhang, piece, pyramid, smooth_row, sum_rows
  use fortcwt_rows, only: close_reader, load_signal, open_reader, row_reader, threads_for
  use fortcwt_scale_windows, only: find_windows, scale_windows, window_weight
  use fortcwt_status, only: cwt_cancelled, cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: cohere, tally_quantile

  !> The bins from 0 to 1 in which coherence is tallied.
  integer(ik), parameter, public :: tally_bins = 2048
  !> A power below this share of its row's peak, or below this much of the signal's squared size, is only the
  !> transform's rounding. The signal is then silent.
  real(dp), parameter :: silent_share = 1.0e-24_dp, silent_size = 1.0e-28_dp

  !> What one pair of signals needs, on one thread or several.
  type :: team
    type(row_reader) :: readers(2)
    type(pyramid), pointer :: pyramids(:) => null()
    !> A ring of smoothed rows, and the peaks of both powers in each.
    real(dp), pointer :: ring(:) => null(), peaks(:) => null()
    integer(ik), pointer :: tallies(:) => null()
    integer :: slots = 0
  end type team

contains

  !> plan keeps every sample, and hop thins the result. smoothing holds the multiples of the usual widths. In place of
  !> coherence, tallies may gain each row's values outside the cone, or all of them if the cone covers the row.
  subroutine cohere(plan, hop, components, pairs, a, b, smoothing, monitor, status, coherence, phase, tallies)
    type(plan_data), pointer :: plan
    integer(ik), intent(in) :: hop, pairs
    integer, intent(in) :: components(2)
    real(dp), intent(in) :: a(components(1)*plan%spec%n, *), b(components(2)*plan%spec%n, *), smoothing(2)
    integer(ik), intent(inout) :: monitor(2)
    integer, intent(out) :: status
    real(dp), intent(inout), optional :: coherence(*), phase(*)
    integer(ik), intent(inout), optional :: tallies(tally_bins*plan%spec%rows)
    type(team), allocatable :: teams(:)
    type(scale_windows) :: windows
    type(pool) :: memory
    integer(ik) :: positions, slot_size, pair
    integer :: threads, team_count, j

    positions = ceiling_ratio(plan%spec%n, hop)
    slot_size = round_up(4*(plan%spec%n + 2*overhang), 8_ik)
    threads = threads_for(plan, 4*plan%spec%rows*pairs)
    team_count = merge(threads, 1, pairs >= 4*threads .or. mod(pairs, int(threads, ik)) == 0)
    call find_windows(windows, plan, smoothing(2), memory)
    allocate (teams(team_count), stat=status)
    status = merge(cwt_out_of_memory, cwt_ok, status /= 0 .or. memory%failed)
    do j = 1, team_count
      if (status == cwt_ok) call open_team(teams(j), threads/team_count)
    end do
    if (status == cwt_ok .and. team_count == 1) then
      do pair = 1, pairs
        call cohere_pair(teams(1), pair)
      end do
    else if (status == cwt_ok) then
      !$omp parallel do num_threads(team_count) schedule(dynamic)
      do pair = 1, pairs
        call cohere_pair(teams(this_thread()), pair)
      end do
      !$omp end parallel do
    end if
    if (is_cancelled(monitor)) status = cwt_cancelled
    do j = 1, merge(team_count, 0, allocated(teams))
      if (status == cwt_ok .and. present(tallies)) tallies = tallies + teams(j)%tallies
      call close_reader(teams(j)%readers(1))
      call close_reader(teams(j)%readers(2))
      if (associated(teams(j)%pyramids)) deallocate (teams(j)%pyramids)
    end do
    call release(memory)
  contains
    subroutine open_team(self, members)
      type(team), intent(inout) :: self
      integer, intent(in) :: members
      integer :: k

      do k = 1, 2
        if (status == cwt_ok) call open_reader(self%readers(k), plan, components(k), 1, plan%spec%rows, members, status)
      end do
      allocate (self%pyramids(members), stat=k)
      if (k /= 0) memory%failed = .true.
      do k = 1, merge(0, members, memory%failed)
        call allocate_pyramid(self%pyramids(k), plan%spec%n, memory)
      end do
      self%slots = min(plan%spec%rows, windows%widest + merge(0, 2*members - 1, members == 1))
      call allocate_in(memory, self%ring, 0_ik, self%slots*slot_size - 1)
      call allocate_in(memory, self%peaks, 1_ik, 2_ik*plan%spec%rows)
      call allocate_in(memory, self%tallies, 1_ik, merge(tally_bins*plan%spec%rows, 0_ik, present(tallies)))
      if (memory%failed) status = cwt_out_of_memory
      if (status == cwt_ok) self%tallies = 0
    end subroutine open_team

    !> In samples. Beyond three records' lengths it leaves nothing but the mean.
    pure real(dp) function width_of(rank)
      integer, intent(in) :: rank

      width_of = max(0.1_dp, min(3.0_dp*plan%spec%n, &
                                 smoothing(1)*plan%spec%wavelet%e_folding/sqrt(2.0_dp)/plan%spec%scales(plan%order(rank))))
    end function width_of

    subroutine cohere_pair(self, which)
      type(team), intent(inout) :: self
      integer(ik), intent(in) :: which
      real(dp) :: sizes(2)
      integer :: smoothed, finished, ready, done, rank

      if (is_cancelled(monitor)) return
      call load_signal(self%readers(1), a(1, which), monitor)
      call load_signal(self%readers(2), b(1, which), monitor)
      sizes = (/maxval(abs(a(:, which))), maxval(abs(b(:, which)))/)
      where (sizes <= 0) sizes = 1
      smoothed = 0
      finished = 0
      do while (finished < plan%spec%rows .and. .not. is_cancelled(monitor))
        ready = min(plan%spec%rows, int(windows%first(finished + 1)) + self%slots - 1)
        do done = finished, plan%spec%rows - 1
          if (windows%last(done + 1) > ready) exit
        end do
        if (self%readers(1)%threads == 1) then
          do rank = smoothed + 1, ready
            call smooth_rank(self, 1, rank, sizes)
          end do
          do rank = finished + 1, done
            call finish_rank(self, 1, rank, which)
          end do
        else
          !$omp parallel num_threads(self%readers(1)%threads)
          !$omp do schedule(dynamic)
          do rank = smoothed + 1, ready
            call smooth_rank(self, this_thread(), rank, sizes)
          end do
          !$omp end do
          !$omp do schedule(dynamic)
          do rank = finished + 1, done
            call finish_rank(self, this_thread(), rank, which)
          end do
          !$omp end do
          !$omp end parallel
        end if
        call count_rows(monitor, done - finished)
        smoothed = ready
        finished = done
      end do
    end subroutine cohere_pair

    subroutine smooth_rank(self, thread, rank, sizes)
      type(team), intent(in) :: self
      integer, intent(in) :: thread, rank
      real(dp), intent(in) :: sizes(2)

      call smooth_row(self%pyramids(thread), self%readers, thread, int(plan%order(rank)), &
                      1/(sizes*plan%spec%factors(plan%order(rank))), width_of(rank), present(tallies), &
                      self%ring(mod(rank, self%slots)*slot_size:), self%peaks(2*rank - 1:2*rank))
    end subroutine smooth_rank

    !> Smooths a row across scales, and stores or tallies its coherence.
    subroutine finish_rank(self, thread, rank, which)
      type(team), intent(in) :: self
      integer, intent(in) :: thread, rank
      integer(ik), intent(in) :: which
      integer(ik) :: starts(windows%first(rank):windows%last(rank)), span(2), step, stride, first, count, at, i
      integer :: levels(windows%first(rank):windows%last(rank)), level, k
      real(dp) :: weights(windows%first(rank):windows%last(rank)), floors(2), values(piece)
      real(dp), pointer :: fields(:)

      floors = 0
      do k = lbound(levels, 1), ubound(levels, 1)
        starts(k) = mod(k, self%slots)*slot_size
        levels(k) = level_for(width_of(k), present(tallies))
        weights(k) = window_weight(windows, rank, k)
        floors = floors + weights(k)*(silent_share*self%peaks(2*k - 1:2*k) + silent_size)
      end do
      do level = 0, levels(lbound(levels, 1)) - 1
        if (btest(hop, level)) exit
      end do
      stride = ishft(hop, -level)
      step = ceiling_ratio(piece, stride)
      span = (/0_ik, positions - 1/)
      if (present(tallies)) then
        span = valid_range(plan, int(plan%order(rank)))
        span = (/ceiling_ratio(span(1), hop), merge(span(2)/hop, -1_ik, span(2) >= 0)/)
        if (span(2) < span(1)) span = (/0_ik, positions - 1/)
      end if
      do first = span(1), span(2), step
        count = min(step, span(2) - first + 1)
        call sum_rows(self%pyramids(thread), plan%spec%variant, self%ring, starts, levels, weights, level, first*stride, &
                      (count - 1)*stride + 1, fields)
        do i = 1, merge(count - 1, 0_ik, stride > 1)
          fields(4*i + 1:4*i + 4) = fields(4*i*stride + 1:4*i*stride + 4)
        end do
        if (present(tallies)) then
          call field_coherence(plan%spec%variant, count, fields, floors, values)
          call add_to_tally(count, values, self%tallies((plan%order(rank) - 1)*tally_bins + 1:))
          cycle
        end if
        at = ((which - 1)*plan%spec%rows + plan%order(rank) - 1)*positions + first + 1
        call field_coherence(plan%spec%variant, count, fields, floors, coherence(at))
        if (present(phase)) call field_phase(plan%spec%variant, count, fields, coherence(at), phase(at))
      end do
    end subroutine finish_rank
  end subroutine cohere

  pure subroutine add_to_tally(count, values, tally)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: values(count)
    integer(ik), intent(inout) :: tally(0:tally_bins - 1)
    integer :: bins(piece), i

    bins(:count) = int(min(values*tally_bins, tally_bins - 1.0_dp))
    do i = 1, int(count)
      tally(bins(i)) = tally(bins(i)) + 1
    end do
  end subroutine add_to_tally

  !> The coherence below which a share of the tallied values lies, taking them to be even within a bin.
  pure real(dp) function tally_quantile(tally, share) result(quantile)
    integer(ik), intent(in) :: tally(0:tally_bins - 1)
    real(dp), intent(in) :: share
    real(dp) :: wanted
    integer(ik) :: bin

    wanted = share*sum(tally)
    do bin = 0, tally_bins - 2
      if (wanted < tally(bin)) exit
      wanted = wanted - tally(bin)
    end do
    quantile = (bin + wanted/max(tally(bin), 1_ik))/tally_bins
  end function tally_quantile

end module fortcwt_coherence
