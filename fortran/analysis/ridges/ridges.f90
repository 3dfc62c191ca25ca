!> Ridges: the frequency, amplitude and phase of each oscillating component of a signal.
!>
!> A search on a coarse grid of positions finds the row that each component is in (fortcwt_tracks). Then only those
!> rows are read at every sample, with their companions, which give the component between the rows (fortcwt_modes).
module fortcwt_ridges
  use fortcwt_kinds, only: dp, i1, ik, ln2, pi, sp, two_pi
  use fortcwt_batches, only: mask_of, signal_batch, signal_of
  use fortcwt_centring, only: centre_signal
  use fortcwt_companions, only: create_sibling, most_companions, own_transform, relative_width
  use fortcwt_gaps, only: next_gap
  use fortcwt_kernels, only: square_pairs
  use fortcwt_memory, only: allocate_in, buffer, pool, pool_status, release
  use fortcwt_modes, only: measure_modes, search_grid
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_noise_floor, only: noise_floor
  use fortcwt_numbers, only: ceiling_ratio, not_a_number
  use fortcwt_plans, only: destroy_plan, plan_data, working_bytes
  use fortcwt_platform, only: this_thread
  use fortcwt_reducing, only: finish_signal, open_signal
  use fortcwt_rows, only: coefficient_slot, product_slot, read_row, row_reader, spare_chunk, threads_for
  use fortcwt_shapes, only: response_at, wavelet_data
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  use fortcwt_tracks, only: column_block, follow_crests, trace_components, track
  implicit none
  private
  public :: find_batch_ridges, ridge_search_bytes

  integer, parameter, public :: most_ridges = 100
  !> Noise is taken to have at least this share of the signal's power, in any row.
  real(dp), parameter :: quietest = 1.0e-11_dp

contains

  !> Roughly the most memory that find_ridges needs for so many ridges, beside its results.
  pure real(dp) function ridge_search_bytes(plan, count) result(bytes)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: count
    !> What each sample takes in the tracks, for each row and in any case; and in each ridge's three curves.
    real(dp), parameter :: per_row = 3, per_sample = 64, per_ridge = 3*8

    bytes = most_companions*working_bytes(plan) + plan%spec%n*(per_row*plan%spec%rows + per_sample + per_ridge*count)
  end function ridge_search_bytes

  !> find_ridges, for one signal after another.
  subroutine find_batch_ridges(plan, batch, count, monitor, frequency, amplitude, phase, status)
    type(plan_data), pointer :: plan
    type(signal_batch), intent(in) :: batch
    integer, intent(in) :: count
    integer(ik), intent(inout) :: monitor(2)
    real(dp), dimension(plan%spec%positions*count, batch%count), intent(inout) :: frequency, amplitude, phase
    integer, intent(out) :: status
    real(dp), pointer :: samples(:)
    integer(ik) :: signal

    status = cwt_ok
    do signal = 1, batch%count
      samples => signal_of(batch, signal)
      call find_ridges(plan, batch%components, samples, mask_of(batch, signal), count, monitor, &
                       frequency(:, signal), amplitude(:, signal), phase(:, signal), status)
      if (status /= cwt_ok) return
    end do
  end subroutine find_batch_ridges

  !> The plan's rows only bound the search. Each result is (kept positions, ridges), and NaN where a ridge is absent.
  subroutine find_ridges(plan, components, signal, missing, count, monitor, frequency, amplitude, phase, status)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: components, count
    real(dp), intent(in) :: signal(*)
    integer(i1), intent(in) :: missing(:)
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout), dimension(0:plan%spec%positions - 1, count) :: frequency, amplitude, phase
    integer, intent(out) :: status
    type(search_grid) :: grid
    type(pool) :: memory
    real(dp), pointer :: centred(:)
    integer(ik), pointer :: paths(:)
    real(dp) :: mean(2), unit
    integer :: j

    call allocate_in(memory, centred, 1_ik, components*plan%spec%n)
    status = pool_status(memory)
    if (status == cwt_ok) call centre_signal(components, plan%spec%n, signal, centred, mean, unit)
    if (status == cwt_ok) call lay_out(grid, plan, components, centred, memory, status)
    call allocate_in(memory, paths, 1_ik, grid%plane%columns*count)
    if (status == cwt_ok) status = pool_status(memory)
    if (status == cwt_ok) call search_rows(grid, plan, components, centred, count, monitor, paths, status)
    if (status == cwt_ok) then
      call measure_modes(grid, plan, components, centred, count, paths, monitor, frequency, amplitude, phase, status)
    end if
    do j = 1, merge(count, 0, status == cwt_ok)
      call leave_gaps(missing, plan%spec%hop, frequency(:, j), amplitude(:, j))
      frequency(:, j) = merge(frequency(:, j)/(two_pi*plan%options%dx), not_a_number(), amplitude(:, j) > 0)
      phase(:, j) = merge(phase(:, j), not_a_number(), amplitude(:, j) > 0)
      amplitude(:, j) = merge(amplitude(:, j)*unit, not_a_number(), amplitude(:, j) > 0)
    end do
    call count_rows(monitor, 1)
    call release(memory)
  end subroutine find_ridges

  !> A bridge of more than a cycle holds nothing of a component, so the component is absent there.
  pure subroutine leave_gaps(missing, hop, wavenumbers, amplitudes)
    integer(i1), intent(in) :: missing(:)
    integer(ik), intent(in) :: hop
    real(dp), intent(in) :: wavenumbers(0:)
    real(dp), intent(inout) :: amplitudes(0:)
    integer(ik) :: first, last, at

    last = 0
    do while (last < size(missing))
      first = last + 1
      call next_gap(missing, first, last)
      if (first > size(missing)) exit
      do at = ceiling_ratio(first - 1, hop), (last - 1)/hop
        if (wavenumbers(at)*(last - first + 1) > two_pi) amplitudes(at) = 0
      end do
    end do
  end subroutine leave_gaps

  !> Rows at least twice to a width, and columns at most two durations of the finest apart.
  subroutine lay_out(self, plan, components, signal, memory, status)
    type(search_grid), intent(out) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: components
    real(dp), intent(in) :: signal(components*plan%spec%n)
    type(pool), intent(inout) :: memory
    integer, intent(out) :: status
    type(wavelet_data) :: wavelet
    real(dp) :: c_w, low, high, step, variance
    complex(dp) :: above, below
    integer(ik) :: rows, row

    wavelet = plan%spec%wavelet
    c_w = wavelet%scale_per_wavenumber(2)
    self%width = relative_width(wavelet)
    high = min(maxval(plan%spec%scales)/wavelet%scale_per_wavenumber(plan%norm), pi)
    ! No row with less than a duration outside the cone could hold a ridge.
    low = min(max(minval(plan%spec%scales)/wavelet%scale_per_wavenumber(plan%norm), min(two_pi, 2/self%width)/plan%spec%n), high)
    step = min(0.55_dp*self%width, ln2/8)
    rows = 3 + ceiling(log(high/low)/step, ik)
    self%stride = max(1_ik, min(int(2.2_dp/(self%width*high), ik), plan%spec%n/512))
    self%plane%rows = int(rows)
    self%plane%columns = ceiling_ratio(plan%spec%n, self%stride)
    call allocate_in(memory, self%scales, 1_ik, rows)
    call allocate_in(memory, self%plane%noise, 1_ik, rows)
    call allocate_in(memory, self%plane%durations, 1_ik, rows)
    call allocate_in(memory, self%plane%margins, 1_ik, rows)
    status = pool_status(memory)
    if (status == cwt_ok) call noise_floor(components, plan%spec%n, signal, variance, status)
    if (status /= cwt_ok) return
    do row = 1, rows
      self%scales(row) = c_w*low*exp((row - 2)*step)
    end do
    ! The wavelet has unit energy, and the amplitude norm doubles a real signal.
    self%noise = variance*(2/(components*wavelet%peak_gain))**2
    self%plane%noise = max(self%noise*self%scales, quietest*sum(signal**2)/plan%spec%n, 1.0e-30_dp)
    self%plane%durations = c_w/(self%width*self%scales*self%stride)
    self%plane%margins = wavelet%e_folding/(self%scales*self%stride)
    self%plane%width = self%width/step
    ! What rings where Nyquist cuts a row is no component.
    self%plane%top = 2 + log(min(high*exp(step/2), 0.97_dp*pi)/low)/step
    self%plane%cut = 2 + (log(pi/low) - 2*self%width)/step
    ! Against log frequency, an impulse's log gain has a curvature of 2 to 4, and a tone's that of the wavelet.
    above = response_at(wavelet, wavelet%sense*exp(step)/c_w)
    below = response_at(wavelet, wavelet%sense*exp(-step)/c_w)
    self%plane%sharpness = min(10*step**2, -1.4_dp*log(abs(above*below)/wavelet%peak_gain**2))
  end subroutine lay_out

  subroutine search_rows(grid, plan, components, signal, count, monitor, paths, status)
    type(search_grid), intent(in) :: grid
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: components, count
    real(dp), intent(in) :: signal(*)
    integer(ik), intent(inout) :: monitor(2)
    integer(ik), intent(out) :: paths(*)
    integer, intent(out) :: status
    type(plan_data), target :: coarse
    type(plan_data), pointer :: searched
    type(row_reader) :: reader
    type(buffer) :: none
    type(track), pointer :: tracks(:)
    real(sp), pointer :: cells(:, :, :)
    integer :: row, found, failure

    nullify (cells, tracks)
    searched => coarse
    call create_sibling(coarse, plan, grid%scales, grid%stride, 1.0e-8_dp, own_transform, status)
    if (status == cwt_ok) then
      call open_signal(reader, searched, components, signal, threads_for(coarse, int(grid%plane%rows, ik)), 0, &
                       monitor, none, status)
    end if
    allocate (cells(column_block, grid%plane%rows, 0:(grid%plane%columns - 1)/column_block), stat=failure)
    if (failure /= 0) status = cwt_out_of_memory
    !$omp parallel do num_threads(reader%threads) if (reader%threads > 1) schedule(dynamic)
    do row = merge(grid%plane%rows, 0, status == cwt_ok), 1, -1
      if (.not. is_cancelled(monitor)) call store_row(row)
    end do
    !$omp end parallel do
    call finish_signal(reader, monitor, status)
    call destroy_plan(coarse)
    call count_rows(monitor, 1)
    if (status == cwt_ok) call follow_crests(grid%plane, cells, monitor, tracks, found, status)
    if (status == cwt_ok) call trace_components(grid%plane, cells, tracks(:found), count, paths)
    call count_rows(monitor, 1)
    if (associated(cells)) deallocate (cells)
    if (associated(tracks)) deallocate (tracks)
  contains
    subroutine store_row(at)
      integer, intent(in) :: at
      real(dp), pointer :: values(:), powers(:)
      integer(ik) :: first, n, i

      values => spare_chunk(reader, this_thread(), coefficient_slot)
      powers => spare_chunk(reader, this_thread(), product_slot)
      do first = 0, grid%plane%columns - 1, chunk
        n = min(chunk, grid%plane%columns - first)
        call read_row(reader, this_thread(), at, first, n, values)
        call square_pairs(plan%spec%variant, n, values, .false., powers)
        do i = 0, n - 1, column_block
          cells(:min(column_block, n - i), at, (first + i)/column_block) = real(powers(i + 1:min(i + column_block, n)), sp)
        end do
      end do
    end subroutine store_row
  end subroutine search_rows

end module fortcwt_ridges
