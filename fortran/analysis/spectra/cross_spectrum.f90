!> The cross spectrum: mean products of two signals' rows, at each of some lags. docs/spectra.md defines it.
module fortcwt_cross_spectrum
  use fortcwt_kinds, only: dp, i1, ik, pi
  use fortcwt_batches, only: join_masks, raise_by_octaves, rescale, signal_batch, unit_octaves
  use fortcwt_boundaries, only: periodic
  use fortcwt_dispatch, only: is_spectral
  use fortcwt_exclusions, only: create_exclusion, exclusion, mark_excluded
  use fortcwt_gains, only: highest_wavenumber
  use fortcwt_kernels, only: conjugate_dot
  use fortcwt_lags, only: correlate_rows, correlator, create_correlator, destroy_correlator
  use fortcwt_memory, only: allocate_in, buffer, pool, pool_status, release
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_reducing, only: counted, finish_pair, open_pair, pair_reader
  use fortcwt_rows, only: read_complex, row_reader
  use fortcwt_status, only: cwt_ok
  implicit none
  private
  public :: compute_cross_spectrum

  !> Where the results go.
  type, public :: cross_means
    !> (lags, rows): the mean of W_a(x) conjg(W_b(x + lag)).
    complex(dp), pointer :: cross(:) => null()
    !> (rows): the mean powers.
    real(dp), pointer :: power_a(:) => null(), power_b(:) => null()
    !> (lags, rows): the real part of cross over both powers' roots. It is empty if it is not wanted.
    real(dp), pointer :: correlation(:) => null()
  end type cross_means

  type :: cross_sweep
    type(pair_reader) :: readers
    type(exclusion) :: left_out
    type(correlator) :: correlator
    !> For each thread: a whole row of each signal, and the sums at every lag of the pairs within the record and round its ends.
    type(buffer) :: rows_a, rows_b, sums, wrapped_sums
  end type cross_sweep

  !> A row's band is taken to end where its gain falls to this share of the peak, below the transform's own error.
  real(dp), parameter :: band_edge_level = 1.0e-13_dp

contains

  !> For two lone signals, and lags in kept positions. The cone is that of both signals' gaps. Pairs that leave the counted
  !> positions add nothing, unless they can wrap round a periodic record.
  subroutine compute_cross_spectrum(plan, given_a, given_b, lags, exclude_coi, monitor, means, status)
    type(plan_data), pointer :: plan
    type(signal_batch), intent(in) :: given_a, given_b
    integer(ik), intent(in) :: lags(:)
    logical, intent(in) :: exclude_coi
    integer(ik), intent(inout) :: monitor(2)
    type(cross_means), intent(in) :: means
    integer, intent(out) :: status
    type(signal_batch) :: a, b
    type(cross_sweep) :: sweep
    type(pool) :: memory
    integer(i1), pointer :: missing(:)

    call rescale(given_a, plan, memory, a)
    call rescale(given_b, plan, memory, b)
    call join_masks(a, b, memory, missing)
    status = pool_status(memory)
    if (status == cwt_ok) call open_pair(sweep%readers, plan, a, b, 1_ik, monitor, status)
    if (status == cwt_ok) call prepare_sweep(sweep, plan, lags, exclude_coi, missing, memory, status)
    if (status == cwt_ok) call average_rows(sweep, plan, lags, monitor, means)
    call destroy_correlator(sweep%correlator)
    call finish_pair(sweep%readers, monitor, status)
    if (status == cwt_ok) call restore_units(a, b, means)
    call release(memory)
  end subroutine compute_cross_spectrum

  !> Adds all else to a sweep whose readers are open.
  subroutine prepare_sweep(self, plan, lags, exclude_coi, missing, memory, status)
    type(cross_sweep), intent(inout) :: self
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: lags(:)
    logical, intent(in) :: exclude_coi
    integer(i1), intent(in) :: missing(:)
    type(pool), intent(inout) :: memory
    integer, intent(out) :: status
    integer(ik) :: reach
    integer :: threads

    threads = self%readers%a%threads
    reach = max(0_ik, maxval(abs(lags)))
    call create_exclusion(self%left_out, plan, exclude_coi, missing, threads, memory)
    call allocate_in(memory, self%rows_a, threads*plan%spec%positions)
    call allocate_in(memory, self%rows_b, threads*plan%spec%positions)
    call allocate_in(memory, self%sums, threads*(2*reach + 1))
    call allocate_in(memory, self%wrapped_sums, threads*(2*reach + 1))
    status = pool_status(memory)
    if (status == cwt_ok) call create_correlator(self%correlator, plan%spec%variant, plan%spec%positions, reach, threads, status)
  end subroutine prepare_sweep

  subroutine average_rows(self, plan, lags, monitor, means)
    type(cross_sweep), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: lags(:)
    integer(ik), intent(inout) :: monitor(2)
    type(cross_means), intent(in) :: means
    integer :: rank

    !$omp parallel do num_threads(self%readers%a%threads) if (self%readers%a%threads > 1) schedule(dynamic)
    do rank = 1, plan%spec%rows
      if (is_cancelled(monitor)) cycle
      call average_row(self, plan, int(plan%order(rank)), lags, means)
      call count_rows(monitor, 1)
    end do
    !$omp end parallel do
  end subroutine average_rows

  subroutine average_row(self, plan, row, lags, means)
    type(cross_sweep), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row
    integer(ik), intent(in) :: lags(:)
    type(cross_means), intent(in) :: means
    complex(dp), pointer :: u(:), v(:), sums(:), wrapped(:)
    integer(ik) :: used, count, reach, own, before

    call read_counted(self, plan, row, u, v, used)
    count = size(u)
    used = max(used, 1_ik)
    means%power_a(row) = total_power(plan, count, u)/used
    means%power_b(row) = total_power(plan, count, v)/used

    reach = self%correlator%reach
    own = (this_thread() - 1)*(2*reach + 1)
    sums => self%sums%z(own:own + 2*reach)
    wrapped => self%wrapped_sums%z(own:own + 2*reach)
    ! The wrapped pairs come first, because correlating whole rows may overwrite them.
    call sum_wrapped_pairs(self%correlator, plan, count, u, v, sums, wrapped)
    call correlate_rows(self%correlator, this_thread(), count, band_edge(self, plan, row), u, v, sums)

    before = (row - 1_ik)*size(lags)
    call pick_lags(reach, sums, wrapped, lags, 1.0_dp/used, means%cross(before + 1:))
    if (size(means%correlation) > 0) then
      call find_correlation(size(lags), means%cross(before + 1:), means%power_a(row), means%power_b(row), &
                            means%correlation(before + 1:))
    end if
  end subroutine average_row

  !> Points u and v at the span of both rows that the record's ends leave, with zeros where gaps exclude them.
  !> used is the number of positions that count.
  subroutine read_counted(self, plan, row, u, v, used)
    type(cross_sweep), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row
    complex(dp), pointer :: u(:), v(:)
    integer(ik), intent(out) :: used
    integer(i1), pointer :: flags(:)
    integer(ik) :: span(2)

    call read_whole_row(self%readers%a, row, self%rows_a, u)
    call read_whole_row(self%readers%b, row, self%rows_b, v)
    span = counted(plan, row, self%left_out%has_cone)
    if (self%left_out%has_gaps) then
      call mark_excluded(self%left_out, plan, row, flags)
      where (flags /= 0) u = 0
      where (flags /= 0) v = 0
      used = size(flags) - sum(int(flags, ik))
    else
      used = span(2) - span(1) + 1
    end if
    u => u(span(1) + 1:span(2) + 1)
    v => v(span(1) + 1:span(2) + 1)
  end subroutine read_counted

  !> Reads a row into this thread's part of rows, as complex numbers even if it is real.
  subroutine read_whole_row(reader, row, rows, values)
    type(row_reader), intent(in) :: reader
    integer, intent(in) :: row
    type(buffer), intent(in) :: rows
    complex(dp), pointer :: values(:)
    integer(ik) :: count, own

    count = reader%plan%spec%positions
    own = (this_thread() - 1)*count
    call read_complex(reader, this_thread(), row, 0_ik, count, rows%r(2*own:))
    values => rows%z(own:own + count - 1)
  end subroutine read_whole_row

  real(dp) function total_power(plan, count, values)
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: count
    complex(dp), intent(in) :: values(count)
    real(dp) :: total(2)

    call conjugate_dot(plan%spec%variant, count, values, values, total)
    total_power = total(1)
  end function total_power

  !> The sums over the pairs that join one row's last positions to the other's first. They are 0 unless the rows span a period.
  subroutine sum_wrapped_pairs(lagger, plan, count, u, v, scratch, wrapped)
    type(correlator), intent(in) :: lagger
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: count
    complex(dp), intent(inout) :: u(count), v(count)
    complex(dp), intent(out) :: scratch(-lagger%reach:lagger%reach), wrapped(-lagger%reach:lagger%reach)
    integer(ik) :: reach
    logical :: spans_period

    wrapped = 0
    reach = lagger%reach
    spans_period = plan%spec%boundary == periodic .and. count*plan%spec%hop == plan%spec%n
    if (reach == 0 .or. .not. spans_period) return
    ! Each end is reach long, so a lag between two ends differs by reach from the lag round the period.
    call correlate_rows(lagger, this_thread(), reach, pi, u(count - reach + 1:), v(:reach), scratch)
    wrapped(1:reach) = scratch(1 - reach:0)
    call correlate_rows(lagger, this_thread(), reach, pi, u(:reach), v(count - reach + 1:), scratch)
    wrapped(-reach:-1) = scratch(0:reach - 1)
  end subroutine sum_wrapped_pairs

  !> The highest wavenumber in a row, per kept position. The zeros at gaps, and an approximate method's errors, reach Nyquist.
  real(dp) function band_edge(self, plan, row)
    type(cross_sweep), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row

    if (self%left_out%has_gaps .or. .not. is_spectral(plan%method)) then
      band_edge = pi
    else
      band_edge = highest_wavenumber(plan%spec, row, band_edge_level)*plan%spec%hop
    end if
  end function band_edge

  !> The means at the wanted lags, from the sums at all of them.
  pure subroutine pick_lags(reach, sums, wrapped, lags, weight, cross)
    integer(ik), intent(in) :: reach, lags(:)
    complex(dp), intent(in) :: sums(-reach:reach), wrapped(-reach:reach)
    real(dp), intent(in) :: weight
    complex(dp), intent(out) :: cross(size(lags))
    integer :: k

    do k = 1, size(lags)
      cross(k) = (sums(lags(k)) + wrapped(lags(k)))*weight
    end do
  end subroutine pick_lags

  !> From -1 to 1, or 0 without power.
  pure subroutine find_correlation(count, cross, power_a, power_b, correlation)
    integer, intent(in) :: count
    complex(dp), intent(in) :: cross(count)
    real(dp), intent(in) :: power_a, power_b
    real(dp), intent(out) :: correlation(count)
    real(dp) :: largest

    largest = max(sqrt(power_a)*sqrt(power_b), tiny(largest))
    correlation = max(-1.0_dp, min(1.0_dp, real(cross, dp)/largest))
  end subroutine find_correlation

  subroutine restore_units(a, b, means)
    type(signal_batch), intent(in) :: a, b
    type(cross_means), intent(in) :: means
    real(dp) :: unit_a, unit_b

    unit_a = a%units(1)
    unit_b = b%units(1)
    means%power_a = means%power_a*unit_a*unit_a
    means%power_b = means%power_b*unit_b*unit_b
    call raise_by_octaves(means%cross, unit_octaves(a, 1_ik) + unit_octaves(b, 1_ik))
  end subroutine restore_units

end module fortcwt_cross_spectrum
