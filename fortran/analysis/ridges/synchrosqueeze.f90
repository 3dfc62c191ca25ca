!> Synchrosqueezing (Daubechies, Lu & Wu 2011): each coefficient is added to the bin of its instantaneous frequency.
!>
!> Rows are made a chunk at a time and go straight into the bins. Threads share out the positions.
module fortcwt_synchrosqueeze
  use fortcwt_kinds, only: dp, ik, two_pi
  use fortcwt_companions, only: close_companions, companions, create_companions, gaussian_centre, load_companions, &
                                read_companions, relative_width
  use fortcwt_equaliser, only: create_equaliser, destroy_equaliser, equalise, equaliser
  use fortcwt_kernels, only: estimate_wavenumbers
  use fortcwt_memory, only: allocate_in, buffer, pool, pool_status, release
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: ceiling_ratio, count_below, safe_unit, take_less_mean
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_rows, only: threads_for
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_cancelled, cwt_ok
  implicit none
  private
  public :: squeeze, centre_signal

  !> The edges between bins, in radians per sample. Bin 0 and the one after the last collect what is left out.
  type :: bin_finder
    real(dp), pointer :: edges(:) => null()
    !> The first bin of each of many narrow slots, which the leading bits of a wavenumber pick.
    integer(ik), pointer :: starts(:) => null()
    !> An estimate beyond these is no frequency that the rows see, so its coefficient stays in its own row.
    real(dp) :: lowest = 0, highest = 0
  end type bin_finder

  !> Dropping so many of a double's bits leaves 512 slots to an octave.
  integer, parameter :: dropped_bits = 43

contains

  !> bins are rising frequencies, or if there are none the plan's own rows. Each signal's bins sum to its analytic
  !> signal less its mean, if the rows and bins cover all frequencies.
  subroutine squeeze(plan, components, count, signals, order, bins, monitor, plane, means, status)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: components, order
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: signals(components, plan%spec%n, count), bins(:)
    integer(ik), intent(inout) :: monitor(2)
    complex(dp), intent(inout) :: plane(0:plan%spec%positions - 1, merge(size(bins), plan%spec%rows, size(bins) > 0), count)
    real(dp), intent(inout) :: means(components, count)
    integer, intent(out) :: status
    type(companions) :: rows
    type(equaliser) :: filter
    type(bin_finder) :: finder
    type(pool) :: memory
    type(buffer) :: rooms
    real(dp), pointer :: centred(:)
    integer(ik), pointer :: places(:)
    real(dp) :: unit, offset
    integer(ik) :: i, chunks
    integer :: threads, part

    chunks = ceiling_ratio(plan%spec%positions, chunk)
    threads = int(min(int(threads_for(plan, int(plan%spec%rows, ik)), ik), chunks))
    call create_companions(rows, plan, plan%spec%scales, plan%spec%hop, order, components, threads, monitor, status)
    if (status == cwt_ok) call create_equaliser(filter, rows%plans(1), monitor, status)
    call create_finder(finder, plan, bins, memory, places)
    call allocate_in(memory, centred, 1_ik, components*plan%spec%n)
    call allocate_in(memory, rooms, 6*chunk*threads)
    if (status == cwt_ok) status = pool_status(memory)
    do i = 1, count
      if (status /= cwt_ok) exit
      call centre_signal(components, plan%spec%n, signals(:, :, i), centred, means(:, i), unit)
      call equalise(filter, rows%plans(1), components, centred, monitor, offset, status)
      means(1, i) = means(1, i) + offset*unit
      if (status == cwt_ok) call load_companions(rows, centred, monitor)
      !$omp parallel do num_threads(threads) if (threads > 1)
      do part = 1, merge(threads, 0, status == cwt_ok)
        call squeeze_stretch((part - 1)*chunks/threads*chunk, min(part*chunks/threads*chunk, plan%spec%positions) - 1)
      end do
      !$omp end parallel do
      if (is_cancelled(monitor)) status = cwt_cancelled
    end do
    call close_companions(rows)
    call destroy_equaliser(filter)
    call release(memory)
  contains
    subroutine squeeze_stretch(low, high)
      integer(ik), intent(in) :: low, high
      type(buffer) :: room
      integer(ik) :: first, n
      integer :: j, row

      room%r => rooms%r(12*chunk*(this_thread() - 1):)
      room%z => rooms%z(6*chunk*(this_thread() - 1):)
      do j = 1, size(plane, 2)
        if (.not. is_cancelled(monitor)) plane(low:high, j, i) = 0
      end do
      do j = 1, plan%spec%rows
        row = int(plan%order(j))
        do first = low, merge(-1_ik, high, is_cancelled(monitor)), chunk
          n = min(chunk, high - first + 1)
          call read_companions(rows, row, first, n, room%r)
          call estimate_wavenumbers(plan%spec%variant, n, rows%count, gaussian_centre(plan%spec%wavelet), room%z, &
                                    room%z(chunk + 1:), room%z(2*chunk + 1:), room%z(3*chunk + 1:), room%z(4*chunk + 1:), &
                                    room%r(10*chunk + 1:))
          call scatter(n, room%z, unit*filter%weights(row), room%r(10*chunk + 1:), plan%spec%wavelet%sense*plan%spec%scales(row), &
                       plan%spec%scales(row)/plan%spec%wavelet%scale_per_wavenumber(plan%norm), finder%lowest, finder%highest, &
                       finder%starts, finder%edges, places, plan%spec%positions, plane(first, 1, i))
        end do
        if (low == 0) call count_rows(monitor, 1)
      end do
    end subroutine squeeze_stretch
  end subroutine squeeze

  !> A signal less its mean, over a power of two that brings it near 1.
  pure subroutine centre_signal(components, n, signal, centred, mean, unit)
    integer, intent(in) :: components
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: signal(components, n)
    real(dp), intent(out) :: centred(components, n), mean(components), unit
    real(dp) :: more
    integer :: c

    unit = safe_unit(components*n, signal, 1.0_dp, 0)
    do c = 1, components
      call take_less_mean(signal(c, :), 1/unit, centred(c, :))
      mean(c) = (signal(c, 1)/unit - centred(c, 1))*unit
    end do
    more = safe_unit(components*n, centred, 1.0_dp, 0)
    centred = centred/more
    unit = unit*more
  end subroutine centre_signal

  !> Edges lie half way between evenly spaced bins, and otherwise half way in log frequency. places says where each
  !> bin is stored, or 0 for nowhere.
  subroutine create_finder(self, plan, bins, memory, places)
    type(bin_finder), intent(out) :: self
    type(plan_data), intent(in) :: plan
    real(dp), intent(in) :: bins(:)
    type(pool), intent(inout) :: memory
    integer(ik), pointer :: places(:)
    real(dp), pointer :: k(:)
    integer(ik) :: n, slot, j

    n = merge(size(bins), plan%spec%rows, size(bins) > 0)
    self%lowest = minval(plan%spec%scales)/plan%spec%wavelet%scale_per_wavenumber(plan%norm)*exp(-relative_width(plan%spec%wavelet))
    self%highest = maxval(plan%spec%scales)/plan%spec%wavelet%scale_per_wavenumber(plan%norm)*exp(relative_width(plan%spec%wavelet))
    call allocate_in(memory, k, 1_ik, n)
    call allocate_in(memory, places, 0_ik, n + 1)
    call allocate_in(memory, self%edges, 0_ik, n + 1)
    call allocate_in(memory, self%starts, 0_ik, slot_of(self%highest) - slot_of(self%lowest))
    if (memory%failed) return
    places = 0
    do j = 1, n
      if (size(bins) > 0) places(j) = j
      if (size(bins) > 0) k(j) = two_pi*(bins(j)*plan%options%dx)
      if (size(bins) == 0) places(j) = plan%order(n + 1 - j)
      if (size(bins) == 0) k(j) = plan%spec%scales(places(j))/plan%spec%wavelet%scale_per_wavenumber(plan%norm)
    end do
    if (k(1) <= 0 .or. (n > 2 .and. all(abs(k(3:) - 2*k(2:n - 1) + k(:n - 2)) <= 1.0e-3_dp*(k(2) - k(1))))) then
      self%edges(:n) = (/1.5_dp*k(1) - k(2)/2, (k(:n - 1) + k(2:))/2, 1.5_dp*k(n) - k(n - 1)/2/)
    else
      self%edges(:n) = (/k(1)*sqrt(k(1)/k(2)), sqrt(k(:n - 1))*sqrt(k(2:)), k(n)*sqrt(k(n)/k(n - 1))/)
    end if
    self%edges(n + 1) = huge(1.0_dp)
    ! Bins that reach as far as the rows leave nothing out.
    if (k(1) <= self%lowest*exp(relative_width(plan%spec%wavelet))*1.000001_dp) self%edges(0) = 0
    if (k(n) >= self%highest*exp(-relative_width(plan%spec%wavelet))/1.000001_dp) self%edges(n) = huge(1.0_dp)
    do slot = 0, ubound(self%starts, 1)
      self%starts(slot) = count_below(self%edges, transfer(ishft(slot + slot_of(self%lowest), dropped_bits), 1.0_dp))
    end do
  end subroutine create_finder

  elemental integer(ik) function slot_of(k)
    real(dp), intent(in) :: k

    slot_of = ishft(transfer(k, 0_ik), -dropped_bits)
  end function slot_of

  pure subroutine scatter(count, values, weight, u, scale, own, lowest, highest, starts, edges, places, stride, plane)
    integer(ik), intent(in) :: count, starts(0:*), places(0:*), stride
    complex(dp), intent(in) :: values(count), weight
    real(dp), intent(in) :: u(count), scale, own, lowest, highest, edges(0:*)
    complex(dp), intent(inout) :: plane(stride, *)
    real(dp) :: k
    integer(ik) :: i, bin, base

    base = slot_of(lowest)
    do i = 1, count
      k = scale*u(i)
      k = merge(k, own, k >= lowest .and. k <= highest)
      bin = starts(slot_of(k) - base)
      do while (k >= edges(bin))
        bin = bin + 1
      end do
      bin = places(bin)
      if (bin > 0) plane(i, bin) = plane(i, bin) + weight*values(i)
    end do
  end subroutine scatter

end module fortcwt_synchrosqueeze
