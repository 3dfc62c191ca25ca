!> Wavelet coherence (Torrence & Webster 1999), and its thresholds among pairs of noise. docs/coherence.md defines it.
!>
!> The products of two signals' rows are smoothed along position by a Gaussian (fortcwt_pyramid), and across scales by a
!> boxcar (fortcwt_scale_windows). This module shares the pairs among teams of threads (fortcwt_coherence_teams).
module fortcwt_coherence
  use fortcwt_kinds, only: dp, ik, ln2
  use fortcwt_batches, only: rescale, signal_batch
  use fortcwt_coarse_gaussian, only: per_point
  use fortcwt_coherence_teams, only: close_team, cohere_pair, coherence_task, open_team, team
  use fortcwt_memory, only: pool, release
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_numbers, only: ceiling_ratio
  use fortcwt_plans, only: plan_data, working_bytes
  use fortcwt_platform, only: this_thread
  use fortcwt_rows, only: threads_for
  use fortcwt_scale_windows, only: find_windows
  use fortcwt_status, only: cwt_cancelled, cwt_ok, cwt_out_of_memory
  use fortcwt_tallies, only: tally_bins, tally_quantile
  implicit none
  private
  public :: compute_coherence, compute_coherence_thresholds, coherence_working_bytes

  type, public :: coherence_options
    !> Coherence is found at every hop-th sample. The plan itself keeps them all, since smoothing needs them.
    integer(ik) :: hop = 1
    !> Multiples of the usual widths of the Gaussian and of the boxcar.
    real(dp) :: position_smoothing = 1, scale_smoothing = 1
  end type coherence_options

  !> In choosing the threads, a row of coherence counts as this many rows of a transform.
  integer(ik), parameter :: work_per_row = 4
  !> With so many pairs for each thread, little is lost if some threads take one more than others.
  integer, parameter :: many_pairs = 4

contains

  !> The squared coherence of each pair from two batches, and its phase unless that is empty. Both are (positions, rows, pairs).
  subroutine compute_coherence(plan, a, b, options, monitor, coherence, phase, status)
    type(plan_data), pointer :: plan
    type(signal_batch), intent(in) :: a, b
    type(coherence_options), intent(in) :: options
    integer(ik), intent(inout) :: monitor(2)
    real(dp), pointer :: coherence(:), phase(:)
    integer, intent(out) :: status
    type(coherence_task) :: task
    type(pool) :: memory

    status = cwt_ok
    if (plan%spec%rows == 0 .or. a%count == 0) return
    call describe_task(task, plan, a, b, options, memory)
    task%coherence => coherence
    if (size(phase) > 0) task%phase => phase
    call run_task(task, monitor, memory, status)
    call release(memory)
  end subroutine compute_coherence

  !> Adds the coherence of pairs of noise to each row's tally, and gives the quantile at a level of all that it holds.
  subroutine compute_coherence_thresholds(plan, a, b, options, level, monitor, tallies, thresholds, status)
    type(plan_data), pointer :: plan
    type(signal_batch), intent(in) :: a, b
    type(coherence_options), intent(in) :: options
    real(dp), intent(in) :: level
    integer(ik), intent(inout) :: monitor(2), tallies(tally_bins, plan%spec%rows)
    real(dp), intent(inout) :: thresholds(plan%spec%rows)
    integer, intent(out) :: status
    type(coherence_task) :: task
    type(pool) :: memory
    integer :: row

    status = cwt_ok
    if (plan%spec%rows > 0 .and. a%count > 0) then
      call describe_task(task, plan, a, b, options, memory)
      task%is_noise = .true.
      call run_task(task, monitor, memory, status, tallies)
      call release(memory)
    end if
    if (status /= cwt_ok) return
    do row = 1, plan%spec%rows
      thresholds(row) = tally_quantile(tallies(:, row), level)
    end do
  end subroutine compute_coherence_thresholds

  !> Roughly the most memory that coherence needs beside its results: both signals' workspaces, and the smoothed rows.
  pure real(dp) function coherence_working_bytes(plan, options, is_noise) result(bytes)
    type(plan_data), intent(in) :: plan
    type(coherence_options), intent(in) :: options
    logical, intent(in) :: is_noise
    !> A usual boxcar spans at most about so many octaves. The ring and the pyramids take so many rows more than it holds.
    real(dp), parameter :: boxcar_octaves = 1.5_dp, spare_rows = 6
    !> Noise is tallied by the caller, and usually by two teams.
    real(dp), parameter :: tally_copies = 3
    real(dp), parameter :: bytes_per_number = 8
    real(dp) :: octaves_apart
    integer :: widest, first, last

    widest = 0
    first = 1
    do last = 1, plan%spec%rows
      do
        octaves_apart = log(plan%scales(plan%order(first))/plan%scales(plan%order(last)))/ln2
        if (first == last .or. octaves_apart <= boxcar_octaves*options%scale_smoothing) exit
        first = first + 1
      end do
      widest = max(widest, last - first + 1)
    end do
    bytes = 2*working_bytes(plan) + bytes_per_number*per_point*plan%spec%n*(widest + spare_rows)
    if (is_noise) bytes = bytes + bytes_per_number*tally_copies*tally_bins*plan%spec%rows
  end function coherence_working_bytes

  !> Coherence is a ratio, so the units of the rescaled signals are never needed again.
  subroutine describe_task(task, plan, a, b, options, memory)
    type(coherence_task), intent(out) :: task
    type(plan_data), pointer :: plan
    type(signal_batch), intent(in) :: a, b
    type(coherence_options), intent(in) :: options
    type(pool), intent(inout) :: memory

    task%plan => plan
    task%hop = min(options%hop, plan%spec%n)
    task%positions = ceiling_ratio(plan%spec%n, task%hop)
    task%position_smoothing = options%position_smoothing
    call rescale(a, plan, memory, task%a)
    call rescale(b, plan, memory, task%b)
    call find_windows(task%windows, plan, options%scale_smoothing, memory)
  end subroutine describe_task

  !> Each thread is a team of its own if the pairs go round evenly enough. Otherwise all threads make one team.
  subroutine run_task(task, monitor, memory, status, tallies)
    type(coherence_task), intent(in) :: task
    integer(ik), intent(inout) :: monitor(2)
    type(pool), intent(inout) :: memory
    integer, intent(out) :: status
    integer(ik), intent(inout), optional :: tallies(tally_bins*task%plan%spec%rows)
    type(team), allocatable :: teams(:)
    integer(ik) :: pairs
    integer :: threads, team_count, failure, j
    logical :: pairs_go_round

    pairs = task%a%count
    threads = threads_for(task%plan, work_per_row*task%plan%spec%rows*pairs)
    pairs_go_round = pairs >= many_pairs*threads .or. mod(pairs, int(threads, ik)) == 0
    team_count = merge(threads, 1, pairs_go_round)
    status = cwt_out_of_memory
    allocate (teams(team_count), stat=failure)
    if (failure /= 0 .or. memory%failed) return

    do j = 1, team_count
      call open_team(teams(j), task, threads/team_count, memory, status)
      if (status /= cwt_ok) exit
    end do
    if (status == cwt_ok) call cohere_pairs(teams, task, monitor)
    if (is_cancelled(monitor)) status = cwt_cancelled
    do j = 1, team_count
      if (status == cwt_ok .and. present(tallies)) tallies = tallies + teams(j)%tallies
      call close_team(teams(j))
    end do
  end subroutine run_task

  subroutine cohere_pairs(teams, task, monitor)
    type(team), intent(inout) :: teams(:)
    type(coherence_task), intent(in) :: task
    integer(ik), intent(inout) :: monitor(2)
    integer(ik) :: pair

    if (size(teams) == 1) then
      ! A lone team starts its own threads, which it could not do inside a parallel region.
      do pair = 1, task%a%count
        call cohere_pair(teams(1), task, pair, monitor)
      end do
    else
      !$omp parallel do num_threads(size(teams)) schedule(dynamic)
      do pair = 1, task%a%count
        call cohere_pair(teams(this_thread()), task, pair, monitor)
      end do
      !$omp end parallel do
    end if
  end subroutine cohere_pairs

end module fortcwt_coherence
