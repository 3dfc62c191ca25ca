!> The coherence of one pair of signals, found by a team of one thread or several.
!>
!> Rows are taken by rank, from fine to coarse. Each is smoothed along position into a ring, and stays there only until the
!> boxcar in scale has passed it. A row is finished as soon as all the rows in its window are in the ring.
module fortcwt_coherence_teams
  use fortcwt_kinds, only: dp, ik
  use fortcwt_batches, only: signal_batch, signal_of
  use fortcwt_coarse_gaussian, only: gaussian, gaussian_of, overhang, per_point
  use fortcwt_kernels, only: cross_phase, squared_coherence
  use fortcwt_memory, only: allocate_in, pool, pool_status
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: ceiling_ratio, round_up
  use fortcwt_plans, only: plan_data, valid_range
  use fortcwt_platform, only: this_thread
  use fortcwt_pyramid, only: allocate_pyramid, piece, pyramid, smooth_row, sum_rows, weighted_row
  use fortcwt_reducing, only: pair_reader
  use fortcwt_rows, only: close_reader, load_signal, open_reader
  use fortcwt_scale_windows, only: scale_windows, window_weight
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  use fortcwt_tallies, only: add_to_tally, tally_bins
  use fortcwt_vectors, only: largest_size
  implicit none
  private
  public :: open_team, close_team, cohere_pair

  !> What all the teams of a call share.
  type, public :: coherence_task
    !> It keeps every sample. The results are at every hop-th, which makes so many positions.
    type(plan_data), pointer :: plan => null()
    integer(ik) :: hop = 1, positions = 0
    type(signal_batch) :: a, b
    !> The Gaussian's multiple of its usual width, and the boxcars.
    real(dp) :: position_smoothing = 1
    type(scale_windows) :: windows
    !> Whether the pairs are noise, whose coherence is tallied rather than stored.
    logical :: is_noise = .false.
    !> (positions, rows, pairs), for signals that are not noise. The phase is null if it is not wanted.
    real(dp), pointer :: coherence(:) => null(), phase(:) => null()
  end type coherence_task

  type, public :: team
    integer :: members = 1
    type(pair_reader) :: readers
    !> One for each member.
    type(pyramid), pointer :: pyramids(:) => null()
    !> The smoothed rows, in so many slots of so many reals.
    real(dp), pointer :: ring(:) => null()
    integer :: slots = 0
    integer(ik) :: slot_size = 0
    !> The largest sample of each signal in hand, by which it is divided.
    real(dp) :: sizes(2) = 1
    !> (2, ranks): the peaks of both smoothed powers.
    real(dp), pointer :: peaks(:) => null()
    !> (tally_bins, rows): the coherence of all the noise that this team has taken.
    integer(ik), pointer :: tallies(:) => null()
  end type team

  !> A power below this share of its row's peak, or below this much of the signal's squared size, is only the
  !> transform's rounding. The signal is then silent.
  real(dp), parameter :: silent_share = 1.0e-24_dp, silent_size = 1.0e-28_dp
  !> A Gaussian of under so many samples smooths nothing. One of over so many records' lengths leaves only the mean.
  real(dp), parameter :: narrowest_width = 0.1_dp, most_record_lengths = 3
  !> Slots begin on a cache line, which holds this many reals.
  integer(ik), parameter :: alignment = 8

contains

  !> Close it whatever the status.
  subroutine open_team(self, task, members, memory, status)
    type(team), intent(out) :: self
    type(coherence_task), intent(in) :: task
    integer, intent(in) :: members
    type(pool), intent(inout) :: memory
    integer, intent(out) :: status
    integer :: rows, member, failure

    rows = task%plan%spec%rows
    self%members = members
    call open_reader(self%readers%a, task%plan, task%a%components, 1, rows, members, status)
    if (status /= cwt_ok) return
    call open_reader(self%readers%b, task%plan, task%b%components, 1, rows, members, status)
    if (status /= cwt_ok) return

    status = cwt_out_of_memory
    allocate (self%pyramids(members), stat=failure)
    if (failure /= 0) return
    do member = 1, members
      call allocate_pyramid(self%pyramids(member), task%plan%spec%n, memory)
    end do
    ! Several members need slots beyond the widest window, so that each has about two rows to smooth in a round.
    self%slots = task%windows%widest
    if (members > 1) self%slots = min(rows, self%slots + 2*members - 1)
    self%slot_size = round_up(per_point*(task%plan%spec%n + 2*overhang), alignment)
    call allocate_in(memory, self%ring, 0_ik, self%slots*self%slot_size - 1)
    call allocate_in(memory, self%peaks, 1_ik, 2_ik*rows)
    if (task%is_noise) call allocate_in(memory, self%tallies, 1_ik, tally_bins*rows)
    status = pool_status(memory)
    if (status == cwt_ok .and. task%is_noise) self%tallies = 0
  end subroutine open_team

  subroutine close_team(self)
    type(team), intent(inout) :: self

    call close_reader(self%readers%a)
    call close_reader(self%readers%b)
    if (associated(self%pyramids)) deallocate (self%pyramids)
  end subroutine close_team

  !> Goes through a pair's rows in rounds. Each fills the ring, and then finishes every row that it can.
  subroutine cohere_pair(self, task, pair, monitor)
    type(team), intent(inout) :: self
    type(coherence_task), intent(in) :: task
    integer(ik), intent(in) :: pair
    integer(ik), intent(inout) :: monitor(2)
    ! The last ranks that are smoothed and finished before a round, and after it.
    integer :: smoothed, finished, last_to_smooth, last_to_finish
    integer :: rows

    if (is_cancelled(monitor)) return
    call load_pair(self, task, pair, monitor)
    rows = task%plan%spec%rows
    smoothed = 0
    finished = 0
    do while (finished < rows)
      if (is_cancelled(monitor)) return
      last_to_smooth = min(rows, int(task%windows%first(finished + 1)) + self%slots - 1)
      last_to_finish = finished
      do while (last_to_finish < rows)
        if (task%windows%last(last_to_finish + 1) > last_to_smooth) exit
        last_to_finish = last_to_finish + 1
      end do
      if (self%members == 1) then
        call work_alone()
      else
        call work_together()
      end if
      call count_rows(monitor, last_to_finish - finished)
      smoothed = last_to_smooth
      finished = last_to_finish
    end do

  contains

    !> A team of one starts no parallel region, since it may be inside one.
    subroutine work_alone()
      integer :: rank

      do rank = smoothed + 1, last_to_smooth
        call smooth_rank(self, task, 1, rank)
      end do
      do rank = finished + 1, last_to_finish
        call finish_rank(self, task, 1, rank, pair)
      end do
    end subroutine work_alone

    subroutine work_together()
      integer :: rank

      !$omp parallel num_threads(self%members)
      !$omp do schedule(dynamic)
      do rank = smoothed + 1, last_to_smooth
        call smooth_rank(self, task, this_thread(), rank)
      end do
      !$omp end do
      !$omp do schedule(dynamic)
      do rank = finished + 1, last_to_finish
        call finish_rank(self, task, this_thread(), rank, pair)
      end do
      !$omp end do
      !$omp end parallel
    end subroutine work_together
  end subroutine cohere_pair

  subroutine load_pair(self, task, pair, monitor)
    type(team), intent(inout) :: self
    type(coherence_task), intent(in) :: task
    integer(ik), intent(in) :: pair, monitor(2)
    real(dp), pointer :: a(:), b(:)

    a => signal_of(task%a, pair)
    b => signal_of(task%b, pair)
    call load_signal(self%readers%a, a, monitor)
    call load_signal(self%readers%b, b, monitor)
    self%sizes(1) = largest_size(task%a%components*task%a%samples, a)
    self%sizes(2) = largest_size(task%b%components*task%b%samples, b)
    where (self%sizes <= 0) self%sizes = 1
  end subroutine load_pair

  !> A row's Gaussian. Its usual width is the row's e-folding distance over sqrt(2).
  pure type(gaussian) function gaussian_for(task, rank)
    type(coherence_task), intent(in) :: task
    integer, intent(in) :: rank
    real(dp) :: row_scale, width

    row_scale = task%plan%spec%scales(task%plan%order(rank))
    width = task%position_smoothing*task%plan%spec%wavelet%e_folding/sqrt(2.0_dp)/row_scale
    width = max(narrowest_width, min(most_record_lengths*task%plan%spec%n, width))
    gaussian_for = gaussian_of(width, task%is_noise)
  end function gaussian_for

  !> Where a row lies in the ring.
  pure integer(ik) function slot_start(self, rank)
    type(team), intent(in) :: self
    integer, intent(in) :: rank

    slot_start = mod(rank, self%slots)*self%slot_size
  end function slot_start

  !> Smooths a row along position, into the ring. It is first rid of its norm and of the signals' sizes.
  subroutine smooth_rank(self, task, member, rank)
    type(team), intent(in) :: self
    type(coherence_task), intent(in) :: task
    integer, intent(in) :: member, rank
    real(dp) :: factors(2)
    integer :: row

    row = int(task%plan%order(rank))
    factors = 1/(self%sizes*task%plan%spec%factors(row))
    call smooth_row(self%pyramids(member), self%readers, member, row, factors, gaussian_for(task, rank), &
                    self%ring(slot_start(self, rank):), self%peaks(2*rank - 1:2*rank))
  end subroutine smooth_rank

  !> Smooths a row across scales, a piece at a time, and stores or tallies its coherence.
  subroutine finish_rank(self, task, member, rank, pair)
    type(team), intent(in) :: self
    type(coherence_task), intent(in) :: task
    integer, intent(in) :: member, rank
    integer(ik), intent(in) :: pair
    type(weighted_row) :: terms(task%windows%last(rank) - task%windows%first(rank) + 1)
    real(dp), pointer :: products(:)
    real(dp) :: floors(2)
    integer(ik) :: span(2), stride, step, first, count
    integer :: row, level, variant

    row = int(task%plan%order(rank))
    variant = task%plan%spec%variant
    call weigh_window(self, task, rank, terms, floors)
    ! The sum need only go down to the coarsest level that has a point at every kept position.
    level = 0
    do while (level < terms(1)%level .and. .not. btest(task%hop, level))
      level = level + 1
    end do
    stride = ishft(task%hop, -level)
    step = ceiling_ratio(piece, stride)
    span = wanted_positions(task, row)
    do first = span(1), span(2), step
      count = min(step, span(2) - first + 1)
      call sum_rows(self%pyramids(member), variant, self%ring, terms, level, first*stride, (count - 1)*stride + 1, products)
      if (stride > 1) call thin(count, stride, products)
      if (task%is_noise) then
        call tally_piece()
      else
        call store_piece()
      end if
    end do

  contains

    subroutine tally_piece()
      real(dp) :: values(piece)

      call squared_coherence(variant, count, products, floors, values)
      call add_to_tally(count, values, self%tallies((row - 1)*tally_bins + 1:))
    end subroutine tally_piece

    subroutine store_piece()
      integer(ik) :: at

      at = ((pair - 1)*task%plan%spec%rows + row - 1)*task%positions + first + 1
      call squared_coherence(variant, count, products, floors, task%coherence(at:))
      if (associated(task%phase)) call cross_phase(variant, count, products, task%coherence(at:), task%phase(at:))
    end subroutine store_piece
  end subroutine finish_rank

  !> The rows in a row's window, and the smoothed powers at or below which each signal is silent.
  pure subroutine weigh_window(self, task, rank, terms, floors)
    type(team), intent(in) :: self
    type(coherence_task), intent(in) :: task
    integer, intent(in) :: rank
    type(weighted_row), intent(out) :: terms(:)
    real(dp), intent(out) :: floors(2)
    type(gaussian) :: bell
    integer :: j, neighbour

    floors = 0
    do j = 1, size(terms)
      neighbour = int(task%windows%first(rank)) + j - 1
      bell = gaussian_for(task, neighbour)
      terms(j)%start = slot_start(self, neighbour)
      terms(j)%level = bell%level
      terms(j)%weight = window_weight(task%windows, rank, neighbour)
      floors = floors + terms(j)%weight*(silent_share*self%peaks(2*neighbour - 1:2*neighbour) + silent_size)
    end do
  end subroutine weigh_window

  !> The first and last positions, from 0, to compute. Noise counts only outside the cone, unless the cone covers the row.
  pure function wanted_positions(task, row) result(span)
    type(coherence_task), intent(in) :: task
    integer, intent(in) :: row
    integer(ik) :: span(2), samples(2), outside(2)

    span = (/0_ik, task%positions - 1/)
    if (.not. task%is_noise) return
    samples = valid_range(task%plan, row)
    if (samples(2) < samples(1)) return
    outside = (/ceiling_ratio(samples(1), task%hop), samples(2)/task%hop/)
    if (outside(2) >= outside(1)) span = outside
  end function wanted_positions

  !> Moves every stride-th point to the front, for count points.
  pure subroutine thin(count, stride, products)
    integer(ik), intent(in) :: count, stride
    real(dp), intent(inout) :: products(per_point, 0:*)
    integer(ik) :: i

    do i = 1, count - 1
      products(:, i) = products(:, i*stride)
    end do
  end subroutine thin

end module fortcwt_coherence_teams
