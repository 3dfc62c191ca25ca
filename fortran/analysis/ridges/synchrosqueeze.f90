!> Synchrosqueezing (Daubechies, Lu & Wu 2011): each coefficient is added to the bin of its instantaneous frequency.
!>
!>   1. The signal is centred, and filtered so that the sum of its rows gives it back: fortcwt_equalising.
!>   2. Its rows are made a chunk at a time, beside the companions that estimate their frequencies: fortcwt_companions.
!>   3. Each chunk goes straight into the bins: fortcwt_squeeze_bins.
!>
!> Threads share out the positions, since any row may add to any bin.
module fortcwt_synchrosqueeze
  use fortcwt_kinds, only: dp, ik
  use fortcwt_centring, only: centre_signal
  use fortcwt_companions, only: close_companions, companions, create_companions, gaussian_centre, load_companions, &
                                most_companions, own_transform, read_companions
  use fortcwt_equaliser, only: create_equaliser, destroy_equaliser, equaliser
  use fortcwt_equalising, only: equalise
  use fortcwt_kernels, only: estimate_wavenumbers
  use fortcwt_memory, only: allocate_in, buffer, pool, pool_status, release
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: ceiling_ratio
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_rows, only: threads_for
  use fortcwt_specification, only: chunk
  use fortcwt_squeeze_bins, only: add_to_bins, create_bins, row_wavenumber, squeeze_bins, squeezed_row
  use fortcwt_status, only: cwt_cancelled, cwt_ok
  implicit none
  private
  public :: compute_synchrosqueeze

  type, public :: squeeze_request
    !> Of the estimate of frequency, 1 or 2; and the reals in a sample.
    integer :: order = 2, components = 1
    integer(ik) :: signals = 1, bin_count = 0
    !> The bins' rising frequencies. Without them, the bins are the plan's own rows.
    real(dp), pointer :: bins(:) => null()
  end type squeeze_request

  !> What all signals of a call share.
  type :: squeezer
    integer :: threads = 1
    type(companions) :: rows
    type(equaliser) :: filter
    type(squeeze_bins) :: bins
    !> The signal at hand, centred, and the unit that it counts in.
    real(dp), pointer :: centred(:) => null()
    real(dp) :: unit = 1
    !> For each thread, a chunk of each companion, and a chunk of estimates.
    type(buffer) :: values
    real(dp), pointer :: estimates(:) => null()
    type(pool) :: memory
  end type squeezer

contains

  !> Each signal's bins sum to its analytic signal less its mean, if the rows and bins cover all frequencies.
  subroutine compute_synchrosqueeze(plan, request, signals, monitor, plane, means, status)
    type(plan_data), intent(in) :: plan
    type(squeeze_request), intent(in) :: request
    real(dp), intent(in) :: signals(request%components, plan%spec%n, request%signals)
    integer(ik), intent(inout) :: monitor(2)
    complex(dp), intent(inout) :: plane(plan%spec%positions, request%bin_count, request%signals)
    real(dp), intent(inout) :: means(request%components, request%signals)
    integer, intent(out) :: status
    type(squeezer) :: self
    integer(ik) :: i

    call create_squeezer(self, plan, request, monitor, status)
    do i = 1, request%signals
      if (status == cwt_ok) call load_equalised(self, request%components, signals(:, :, i), monitor, means(:, i), status)
      if (status /= cwt_ok) exit
      call squeeze_signal(self, plan, request%bin_count, monitor, plane(:, :, i))
      if (is_cancelled(monitor)) status = cwt_cancelled
    end do
    call close_companions(self%rows)
    call destroy_equaliser(self%filter)
    call release(self%memory)
  end subroutine compute_synchrosqueeze

  subroutine create_squeezer(self, plan, request, monitor, status)
    type(squeezer), intent(out) :: self
    type(plan_data), intent(in) :: plan
    type(squeeze_request), intent(in) :: request
    integer(ik), intent(in) :: monitor(2)
    integer, intent(out) :: status
    integer(ik) :: threads

    threads = threads_for(plan, int(plan%spec%rows, ik))
    self%threads = int(min(threads, ceiling_ratio(plan%spec%positions, chunk)))
    call create_companions(self%rows, plan, plan%spec%scales, plan%spec%hop, request%order, request%components, self%threads, &
                           monitor, status)
    if (status == cwt_ok) call create_equaliser(self%filter, self%rows%plans(own_transform), monitor, status)
    if (status /= cwt_ok) return
    call create_bins(self%bins, plan, request%bin_count, request%bins, self%memory)
    call allocate_in(self%memory, self%centred, 1_ik, request%components*plan%spec%n)
    call allocate_in(self%memory, self%values, most_companions*chunk*self%threads)
    call allocate_in(self%memory, self%estimates, 0_ik, chunk*self%threads - 1)
    status = pool_status(self%memory)
  end subroutine create_squeezer

  !> Gives the companions a signal, and tells the mean that its rows will leave out.
  subroutine load_equalised(self, components, signal, monitor, mean, status)
    type(squeezer), intent(inout) :: self
    integer, intent(in) :: components
    real(dp), intent(in) :: signal(*)
    integer(ik), intent(in) :: monitor(2)
    real(dp), intent(out) :: mean(components)
    integer, intent(out) :: status
    type(plan_data), pointer :: plan
    real(dp) :: offset

    plan => self%rows%plans(own_transform)
    call centre_signal(components, plan%spec%n, signal, self%centred, mean, self%unit)
    call equalise(self%filter, plan, components, self%centred, monitor, offset, status)
    mean(1) = mean(1) + offset*self%unit
    if (status == cwt_ok) call load_companions(self%rows, self%centred, monitor)
  end subroutine load_equalised

  !> Each thread takes a stretch of whole chunks.
  subroutine squeeze_signal(self, plan, bin_count, monitor, plane)
    type(squeezer), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: bin_count
    integer(ik), intent(inout) :: monitor(2)
    complex(dp), intent(inout) :: plane(0:plan%spec%positions - 1, bin_count)
    integer(ik) :: chunks, low, high, first, bin
    integer :: part, j

    chunks = ceiling_ratio(plan%spec%positions, chunk)
    !$omp parallel do num_threads(self%threads) if (self%threads > 1) private(low, high, first, bin, j)
    do part = 1, self%threads
      low = ((part - 1)*chunks/self%threads)*chunk
      high = min((part*chunks/self%threads)*chunk, plan%spec%positions) - 1
      do bin = 1, bin_count
        if (is_cancelled(monitor)) exit
        plane(low:high, bin) = 0
      end do
      do j = 1, plan%spec%rows
        if (is_cancelled(monitor)) exit
        do first = low, high, chunk
          call squeeze_chunk(self, plan, int(plan%order(j)), first, min(chunk, high - first + 1), plane(first, 1))
        end do
        if (part == 1) call count_rows(monitor, 1)
      end do
    end do
    !$omp end parallel do
  end subroutine squeeze_signal

  !> Squeezes count positions of a row, from first on. The plane begins at that position.
  subroutine squeeze_chunk(self, plan, row, first, count, plane)
    type(squeezer), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row
    integer(ik), intent(in) :: first, count
    complex(dp), intent(inout) :: plane(*)
    type(squeezed_row) :: source
    integer(ik) :: start

    source%weight = self%unit*self%filter%weights(row)
    source%scale = plan%spec%wavelet%sense*plan%spec%scales(row)
    source%wavenumber = row_wavenumber(plan, row)
    start = (this_thread() - 1)*chunk
    call read_companions(self%rows, row, first, count, self%values%r(2*most_companions*start:))
    call estimate_and_add(self%values%z(most_companions*start:), self%estimates(start:))
  contains
    subroutine estimate_and_add(values, estimates)
      complex(dp), intent(in) :: values(chunk, most_companions)
      real(dp), intent(out) :: estimates(chunk)

      call estimate_wavenumbers(plan%spec%variant, count, self%rows%count, gaussian_centre(plan%spec%wavelet), &
                                chunk, values, estimates)
      call add_to_bins(self%bins, source, count, values(:, own_transform), estimates, plan%spec%positions, plane)
    end subroutine estimate_and_add
  end subroutine squeeze_chunk

end module fortcwt_synchrosqueeze
