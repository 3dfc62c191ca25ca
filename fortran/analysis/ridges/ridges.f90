!> Ridges: the frequency, amplitude and phase of each oscillating component of a signal.
!>
!>   1. Take the power on a coarse grid of positions: fortcwt_search_grid.
!>   2. Find the noise in each row: fortcwt_row_noise.
!>   3. Link the crests into chains: fortcwt_crests.
!>   4. Keep the stretches that stand above the noise: fortcwt_tracks.
!>   5. Deal those out to the ridges: fortcwt_paths.
!>   6. Measure each ridge between the rows, at every sample: fortcwt_modes.
module fortcwt_ridges
  use fortcwt_kinds, only: dp, i1, ik, sp, two_pi
  use fortcwt_batches, only: mask_of, signal_batch, signal_of
  use fortcwt_centring, only: centre_signal
  use fortcwt_companions, only: create_sibling, most_companions, own_transform
  use fortcwt_crests, only: chain_crests, crest
  use fortcwt_gaps, only: next_gap
  use fortcwt_kernels, only: square_pairs
  use fortcwt_memory, only: allocate_in, buffer, pool, pool_status, release
  use fortcwt_modes, only: measure_modes
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_noise, only: cwt_noise
  use fortcwt_numbers, only: ceiling_ratio, not_a_number
  use fortcwt_paths, only: deal_tracks
  use fortcwt_plans, only: destroy_plan, plan_data, working_bytes
  use fortcwt_platform, only: this_thread
  use fortcwt_reducing, only: finish_signal, open_signal
  use fortcwt_row_noise, only: estimate_row_noise, row_powers, unknown
  use fortcwt_rows, only: coefficient_slot, product_slot, read_row, row_reader, spare_chunk, threads_for
  use fortcwt_search_grid, only: column_block, lay_out, search_grid
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  use fortcwt_tracks, only: cut_tracks, track
  implicit none
  private
  public :: find_batch_ridges, ridge_search_bytes

  integer, parameter, public :: most_ridges = 100
  !> Noise is taken to have at least this share of the signal's power in any row, which is above the search's own error.
  real(dp), parameter :: quietest = 1.0e-11_dp, search_tol = 1.0e-8_dp

  type, public :: ridge_request
    integer :: count = 1
    !> Whether the caller knows the noise. Otherwise it is estimated.
    logical :: has_noise = .false.
    type(cwt_noise) :: noise
  end type ridge_request

  !> One signal, less its mean and over its unit.
  type :: centred_signal
    integer :: components = 1
    real(dp) :: unit = 1
    real(dp), pointer :: values(:) => null()
    integer(i1), pointer :: missing(:) => null()
  end type centred_signal

contains

  !> Roughly the most memory that find_ridges needs for so many ridges, beside its results.
  pure real(dp) function ridge_search_bytes(plan, count) result(bytes)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: count
    !> What each sample takes in the search, for each row and in any case; and in each ridge's three curves.
    real(dp), parameter :: per_row = 4, per_sample = 64, per_ridge = 3*8

    bytes = most_companions*working_bytes(plan) + plan%spec%n*(per_row*plan%spec%rows + per_sample + per_ridge*count)
  end function ridge_search_bytes

  !> find_ridges, for one signal after another.
  subroutine find_batch_ridges(plan, batch, request, monitor, frequency, amplitude, phase, status)
    type(plan_data), pointer :: plan
    type(signal_batch), intent(in) :: batch
    type(ridge_request), intent(in) :: request
    integer(ik), intent(inout) :: monitor(2)
    real(dp), dimension(plan%spec%positions*request%count, batch%count), intent(inout) :: frequency, amplitude, phase
    integer, intent(out) :: status
    type(centred_signal) :: signal
    type(pool) :: memory
    real(dp), pointer :: samples(:)
    real(dp) :: mean(2)
    integer(ik) :: j

    signal%components = batch%components
    call allocate_in(memory, signal%values, 1_ik, batch%components*batch%samples)
    status = pool_status(memory)
    do j = 1, batch%count
      if (status /= cwt_ok) exit
      samples => signal_of(batch, j)
      signal%missing => mask_of(batch, j)
      call centre_signal(batch%components, batch%samples, samples, signal%values, mean, signal%unit)
      call find_ridges(plan, signal, request, monitor, frequency(:, j), amplitude(:, j), phase(:, j), status)
    end do
    call release(memory)
  end subroutine find_batch_ridges

  !> The plan's rows only bound the search. Each result is (kept positions, ridges), and NaN where a ridge is absent.
  subroutine find_ridges(plan, signal, request, monitor, frequency, amplitude, phase, status)
    type(plan_data), intent(in) :: plan
    type(centred_signal), intent(in) :: signal
    type(ridge_request), intent(in) :: request
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout), dimension(0:plan%spec%positions - 1, request%count) :: frequency, amplitude, phase
    integer, intent(out) :: status
    type(search_grid) :: grid
    type(pool) :: memory
    integer(ik), pointer :: paths(:)
    integer :: j

    call lay_out(grid, plan, signal%missing, memory)
    call allocate_in(memory, paths, 1_ik, grid%columns*request%count)
    status = pool_status(memory)
    if (status == cwt_ok) call search(grid, plan, signal, request, monitor, paths, status)
    if (status == cwt_ok) then
      call measure_modes(grid, plan, signal%components, signal%values, request%count, paths, monitor, &
                         frequency, amplitude, phase, status)
    end if
    call release(memory)
    if (status /= cwt_ok) return
    do j = 1, request%count
      call leave_gaps(signal%missing, plan%spec%hop, frequency(:, j), amplitude(:, j))
    end do
    frequency = merge(frequency/(two_pi*plan%options%dx), not_a_number(), amplitude > 0)
    phase = merge(phase, not_a_number(), amplitude > 0)
    amplitude = merge(amplitude*signal%unit, not_a_number(), amplitude > 0)
    call count_rows(monitor, 1)
  end subroutine find_ridges

  !> Steps 1 to 5.
  subroutine search(grid, plan, signal, request, monitor, paths, status)
    type(search_grid), intent(inout) :: grid
    type(plan_data), intent(in) :: plan
    type(centred_signal), intent(in) :: signal
    type(ridge_request), intent(in) :: request
    integer(ik), intent(inout) :: monitor(2)
    integer(ik), intent(out) :: paths(grid%columns, request%count)
    integer, intent(out) :: status
    real(sp), pointer :: cells(:, :, :)
    type(crest), pointer :: crests(:)
    integer(ik) :: count

    nullify (crests)
    allocate (cells(column_block, grid%rows, ceiling_ratio(grid%columns, column_block)), stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    if (status /= cwt_ok) return
    call take_powers(grid, plan, signal, monitor, cells, status)
    call count_rows(monitor, 1)
    if (status == cwt_ok) call find_noise(grid, plan, signal, request, cells, status)
    if (status == cwt_ok) call chain_crests(grid, cells, monitor, crests, count, status)
    deallocate (cells)
    if (status == cwt_ok) call follow_tracks(grid, crests(:count), paths, status)
    call count_rows(monitor, 1)
    if (associated(crests)) deallocate (crests)
  end subroutine search

  subroutine take_powers(grid, plan, signal, monitor, cells, status)
    type(search_grid), intent(in) :: grid
    type(plan_data), intent(in) :: plan
    type(centred_signal), intent(in) :: signal
    integer(ik), intent(inout) :: monitor(2)
    real(sp), intent(out) :: cells(column_block, grid%rows, 0:(grid%columns - 1)/column_block)
    integer, intent(out) :: status
    type(plan_data), target :: coarse
    type(plan_data), pointer :: searched
    type(row_reader) :: reader
    type(buffer) :: none
    integer :: row

    searched => coarse
    call create_sibling(coarse, plan, grid%scales, grid%stride, search_tol, own_transform, status)
    if (status == cwt_ok) then
      call open_signal(reader, searched, signal%components, signal%values, threads_for(coarse, int(grid%rows, ik)), 0, &
                       monitor, none, status)
    end if
    if (status == cwt_ok) then
      !$omp parallel do num_threads(reader%threads) if (reader%threads > 1) schedule(dynamic)
      do row = grid%rows, 1, -1
        if (.not. is_cancelled(monitor)) call store_row(row)
      end do
      !$omp end parallel do
    end if
    call finish_signal(reader, monitor, status)
    call destroy_plan(coarse)
  contains
    subroutine store_row(at)
      integer, intent(in) :: at
      real(dp), pointer :: values(:), powers(:)
      integer(ik) :: first, n, i

      values => spare_chunk(reader, this_thread(), coefficient_slot)
      powers => spare_chunk(reader, this_thread(), product_slot)
      do first = 0, grid%columns - 1, chunk
        n = min(chunk, grid%columns - first)
        call read_row(reader, this_thread(), at, first, n, values)
        call square_pairs(plan%spec%variant, n, values, .false., powers)
        do i = 0, n - 1, column_block
          cells(:min(column_block, n - i), at, (first + i)/column_block) = real(powers(i + 1:min(i + column_block, n)), sp)
        end do
      end do
    end subroutine store_row
  end subroutine take_powers

  subroutine find_noise(grid, plan, signal, request, cells, status)
    type(search_grid), intent(inout) :: grid
    type(plan_data), intent(in) :: plan
    type(centred_signal), intent(in) :: signal
    type(ridge_request), intent(in) :: request
    real(sp), intent(in) :: cells(:, :, :)
    integer, intent(out) :: status
    real(dp) :: noise(grid%rows), least

    status = cwt_ok
    if (request%has_noise) then
      noise = row_powers(grid, plan%spec%wavelet, signal%components, request%noise, plan%options%dx)
      noise = noise/signal%unit/signal%unit
    else
      call estimate_row_noise(grid, plan%spec%wavelet, signal%components, signal%values, signal%missing, cells, noise, status)
    end if
    least = max(quietest*sum(signal%values**2)/grid%samples, 1/unknown)
    grid%noise = min(max(noise, least), unknown)
  end subroutine find_noise

  subroutine follow_tracks(grid, crests, paths, status)
    type(search_grid), intent(in) :: grid
    type(crest), intent(in) :: crests(:)
    integer(ik), intent(out) :: paths(:, :)
    integer, intent(out) :: status
    type(track) :: no_room(0)
    type(track), pointer :: tracks(:)
    integer(ik) :: count

    call cut_tracks(grid, crests, no_room, count)
    allocate (tracks(count), stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    if (status /= cwt_ok) return
    call cut_tracks(grid, crests, tracks, count)
    call deal_tracks(grid, crests, tracks, paths, status)
    deallocate (tracks)
  end subroutine follow_tracks

  !> A gap of more than a cycle holds nothing of a component, so the component is absent there.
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

end module fortcwt_ridges
