!> The cross spectrum: mean products of two signals' rows. docs/spectra.md defines it.
module fortcwt_cross_spectrum
  use fortcwt_kinds, only: dp, i1, ik, pi
  use fortcwt_boundaries, only: periodic
  use fortcwt_dispatch, only: is_spectral
  use fortcwt_fftw, only: destroy_ffts, fft_store
  use fortcwt_gains, only: highest_wavenumber
  use fortcwt_kernels, only: conjugate_dot
  use fortcwt_lags, only: correlate_rows, correlator, create_correlator
  use fortcwt_memory, only: allocate_in, buffer
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_reducing, only: counted, exclude_row, exclusion, finish_signal, open_exclusion, open_signal
  use fortcwt_rows, only: read_complex, row_reader, threads_for
  use fortcwt_status, only: cwt_bad_index, cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: cross_spectrum, share_of_real_parts

contains

  !> Reads a whole row as complex numbers, even if it is real.
  subroutine read_complex_row(reader, row, rows, slot, values)
    type(row_reader), intent(in) :: reader
    integer, intent(in) :: row, slot
    type(buffer), intent(in) :: rows
    complex(dp), pointer :: values(:)
    integer(ik) :: count, at

    count = reader%plan%spec%positions
    at = slot*count
    values => rows%z(at:at + count - 1)
    call read_complex(reader, this_thread(), row, 0_ik, count, rows%r(2*at:))
  end subroutine read_complex_row

  !> The mean of W_a(x) conjg(W_b(x + lag)) for lags in kept positions, and the mean powers.
  !> Pairs that leave the counted positions add nothing, unless the boundary is periodic.
  subroutine cross_spectrum(plan, signal_components, a, b, missing, exclude_coi, lags, monitor, cross, powers, status)
    type(plan_data), pointer :: plan
    integer, intent(in) :: signal_components(2)
    real(dp), intent(in) :: a(*), b(*)
    integer(i1), intent(in) :: missing(:)
    logical, intent(in) :: exclude_coi
    integer(ik), intent(in) :: lags(:)
    integer(ik), intent(inout) :: monitor(2)
    complex(dp), intent(inout) :: cross(size(lags), *)
    real(dp), intent(inout) :: powers(plan%spec%rows, 2)
    integer, intent(out) :: status
    type(exclusion) :: left_out
    type(row_reader) :: readers(2)
    type(buffer) :: rows(2), sums
    type(correlator) :: lagger
    type(fft_store) :: ffts
    integer(ik) :: reach
    integer :: threads, j

    status = cwt_bad_index
    if (any(abs(lags) >= plan%spec%positions)) return
    threads = threads_for(plan, int(plan%spec%rows, ik))
    call open_signal(readers(1), plan, signal_components(1), a, threads, 1, monitor, rows(1), status)
    if (status == cwt_ok) call open_signal(readers(2), plan, signal_components(2), b, threads, 1, monitor, rows(2), status)
    call open_exclusion(left_out, readers(1), exclude_coi, missing, status)
    reach = max(0_ik, maxval(abs(lags)))
    call create_correlator(lagger, plan%spec%variant, plan%spec%positions, reach, threads, readers(1)%memory, ffts)
    call allocate_in(readers(1)%memory, sums, 2*threads*(2*reach + 1))
    if (status == cwt_ok .and. (readers(1)%memory%failed .or. ffts%failed)) status = cwt_out_of_memory
    if (status == cwt_ok) then
      !$omp parallel do num_threads(threads) if (threads > 1) schedule(dynamic)
      do j = 1, plan%spec%rows
        if (is_cancelled(monitor)) cycle
        call reduce_row(int(plan%order(j)))
        call count_rows(monitor, 1)
      end do
      !$omp end parallel do
    end if
    if (associated(lagger%work)) deallocate (lagger%work)
    call destroy_ffts(ffts)
    call finish_signal(readers(1), monitor, status)
    call finish_signal(readers(2), monitor, status)

  contains

    subroutine reduce_row(row)
      integer, intent(in) :: row
      complex(dp), pointer :: u(:), v(:), found(:), wrapped(:)
      real(dp) :: total(2), highest
      integer(i1), pointer :: flags(:)
      integer(ik) :: span(2), count, used
      integer :: k

      call read_complex_row(readers(1), row, rows(1), this_thread() - 1, u)
      call read_complex_row(readers(2), row, rows(2), this_thread() - 1, v)
      span = counted(plan, row, exclude_coi)
      used = span(2) - span(1) + 1
      if (left_out%has_gaps) then
        call exclude_row(left_out, plan, row, flags)
        where (flags /= 0) u = 0
        where (flags /= 0) v = 0
        used = size(flags) - sum(int(flags, ik))
      end if
      u => u(span(1) + 1:span(2) + 1)
      v => v(span(1) + 1:span(2) + 1)
      count = max(0_ik, span(2) - span(1) + 1)
      call conjugate_dot(plan%spec%variant, count, u, u, total)
      powers(row, 1) = total(1)/max(used, 1_ik)
      call conjugate_dot(plan%spec%variant, count, v, v, total)
      powers(row, 2) = total(1)/max(used, 1_ik)
      found => sums%z(2*(this_thread() - 1)*(2*reach + 1):)
      wrapped => found(2*reach + 2:4*reach + 2)
      wrapped = 0
      if (plan%spec%boundary == periodic .and. count*plan%spec%hop == plan%spec%n .and. reach > 0) then
        ! The pairs that wrap round join each row's last positions to the other's first.
        call correlate_rows(lagger, this_thread(), reach, pi, u(count - reach + 1:), v(:reach), found)
        wrapped(reach + 2:) = found(2:reach + 1)
        call correlate_rows(lagger, this_thread(), reach, pi, u(:reach), v(count - reach + 1:), found)
        wrapped(:reach) = found(reach + 1:2*reach)
      end if
      highest = highest_wavenumber(plan%spec, row, 1.0e-13_dp)*plan%spec%hop
      if (left_out%has_gaps .or. .not. is_spectral(plan%method)) highest = pi
      call correlate_rows(lagger, this_thread(), count, highest, u, v, found)
      do k = 1, size(lags)
        cross(k, row) = (found(reach + 1 + lags(k)) + wrapped(reach + 1 + lags(k)))*(1.0_dp/max(used, 1_ik))
      end do
    end subroutine reduce_row
  end subroutine cross_spectrum

  !> Correlations from -1 to 1, or 0 without power.
  pure subroutine share_of_real_parts(count, products, power, shares)
    integer(ik), intent(in) :: count
    complex(dp), intent(in) :: products(count)
    real(dp), intent(in) :: power
    real(dp), intent(out) :: shares(count)

    shares = max(-1.0_dp, min(1.0_dp, real(products, dp)/max(power, tiny(power))))
  end subroutine share_of_real_parts

end module fortcwt_cross_spectrum
