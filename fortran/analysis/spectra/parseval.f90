!> The mean power of a row over a whole period, without the row: by Parseval's theorem it is a sum over the modes.
!>
!> A row's squared gain is smooth across many modes. So each panel of modes is first reduced to a few weights at
!> Chebyshev's points, which all rows share. A row whose gain is not smooth enough there sums that panel mode by mode.
module fortcwt_parseval
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_boundaries, only: natural_period, periodic, symmetric
  use fortcwt_dispatch, only: is_spectral
  use fortcwt_gains, only: mode_range
  use fortcwt_kernels, only: dot
  use fortcwt_memory, only: allocate_in, pool, release
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: squared
  use fortcwt_partial_dft, only: allocate_workspace, dft_workspace
  use fortcwt_plans, only: plan_data, signal_weight
  use fortcwt_platform, only: has_memory, this_thread
  use fortcwt_rows, only: threads_for
  use fortcwt_shapes, only: respond
  use fortcwt_status, only: cwt_cancelled, cwt_ok, cwt_out_of_memory
  use fortcwt_whole_spectrum, only: create_whole_spectrum, destroy_whole_spectrum, find_whole_spectrum, whole_spectrum
  implicit none
  private
  public :: has_whole_period, parseval_power

  integer(ik), parameter :: panel = 256, nodes = 16
  !> A panel is smooth if its last two Chebyshev coefficients are under this share of its least value, or if it is this
  !> faint beside the row's peak.
  real(dp), parameter :: smooth = 1.0e-12_dp, faint = 1.0e-27_dp

contains

  !> Whether the kept positions of a row have the mean power of its whole period.
  pure logical function has_whole_period(plan, signal_components)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: signal_components

    has_whole_period = is_spectral(plan%method) .and. plan%spec%hop == 1 .and. (plan%spec%boundary == periodic &
          .or. (plan%spec%boundary == symmetric .and. plan%spec%wavelet%has_parity .and. (signal_components == 1 &
          .or. plan%spec%components == 1)))
  end function has_whole_period

  !> The mean power of each row of count signals.
  subroutine parseval_power(plan, signal_components, count, signals, monitor, power, status)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: signal_components
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: signals(signal_components, plan%spec%n, count)
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: power(plan%spec%rows, count)
    integer, intent(out) :: status
    type(whole_spectrum) :: own
    type(dft_workspace), allocatable :: workspaces(:)
    type(pool) :: memory
    real(dp), pointer :: shares(:), densities(:), weights(:)
    complex(dp), pointer :: modes(:)
    real(dp) :: cosines(nodes, nodes)
    integer(ik) :: period, half, panels, batch, first, signal
    integer :: threads, row, sides

    period = natural_period(plan%spec%n, plan%spec%boundary)
    half = period/2
    panels = half/panel + 1
    sides = merge(2, 1, signal_components == 2 .and. plan%spec%components == 2)
    batch = max(1_ik, min(count, 2**18/(half + panel)))
    threads = threads_for(plan, plan%spec%rows*count/8)
    allocate (workspaces(threads), stat=status)
    if (status /= 0) memory%failed = .true.
    own = plan%spectrum
    if (.not. plan%has_spectrum) call create_whole_spectrum(own, plan%spec)
    do row = 1, merge(0, int(min(int(threads, ik), batch)), memory%failed)
      call allocate_workspace(own%sizes, memory, workspaces(row))
    end do
    call allocate_in(memory, modes, 0_ik, 2*(half + 1)*min(int(threads, ik), batch) - 1)
    call allocate_in(memory, densities, 0_ik, panel*panels*sides*batch - 1)
    call allocate_in(memory, weights, 0_ik, nodes*panels*sides*batch - 1)
    call allocate_in(memory, shares, 0_ik, panel*nodes - 1)
    status = merge(cwt_out_of_memory, cwt_ok, memory%failed .or. own%memory%failed .or. own%ffts%failed)
    if (.not. has_memory(threads*own%ffts%running_bytes)) status = cwt_out_of_memory
    if (status == cwt_ok) call tabulate_shares(half >= panel, cosines, shares)
    do first = 1, merge(count, 0_ik, status == cwt_ok), batch
      !$omp parallel num_threads(threads) if (threads > 1)
      !$omp do schedule(static, 1)
      do signal = first, min(first + batch - 1, count)
        if (is_cancelled(monitor)) cycle
        call find_densities(signals(:, :, signal), workspaces(this_thread()), modes(2*(half + 1)*(this_thread() - 1):), &
                            densities(panel*panels*sides*(signal - first):), weights(nodes*panels*sides*(signal - first):))
      end do
      !$omp end do
      !$omp do schedule(dynamic)
      do row = 1, plan%spec%rows
        if (is_cancelled(monitor)) cycle
        call sum_row(int(plan%order(row)), min(batch, count - first + 1), densities, weights, power(plan%order(row), first:))
        call count_rows(monitor, int(min(batch, count - first + 1)))
      end do
      !$omp end do
      !$omp end parallel
    end do
    if (is_cancelled(monitor)) status = cwt_cancelled
    if (.not. plan%has_spectrum) call destroy_whole_spectrum(own)
    call release(memory)
  contains
    !> A signal's squared modes, at +k and if they differ at -k, and their weights on each panel's nodes.
    subroutine find_densities(samples, workspace, spectra, squares, reduced)
      real(dp), intent(in) :: samples(:, :)
      type(dft_workspace), intent(in) :: workspace
      complex(dp), intent(out) :: spectra(0:half, 2)
      real(dp), intent(out) :: squares(0:panel*panels - 1, sides), reduced(nodes, 0:panels - 1, sides)
      integer(ik) :: p, j
      integer :: side

      do side = 1, signal_components

        call find_whole_spectrum(own, plan%spec, samples(side, :), workspace, spectra(0, side))
      end do
      if (sides == 2) then
        squares(:half, 1) = squared_modes(spectra(:, 1) + (0.0_dp, 1.0_dp)*spectra(:, 2))
        squares(:half, 2) = squared_modes(spectra(:, 1) - (0.0_dp, 1.0_dp)*spectra(:, 2))
      else
        squares(:half, 1) = squared_modes(spectra(:, 1))
        if (signal_components == 2) squares(:half, 1) = squares(:half, 1) + squared_modes(spectra(:, 2))
      end if
      squares(0, :) = 0
      squares(half + 1:, :) = 0
      do side = 1, sides
        do p = 1, panels - 2
          do j = 1, nodes
            call dot(plan%spec%variant, panel, squares(p*panel, side), shares((j - 1)*panel:), reduced(j, p, side))
          end do
        end do
      end do
    end subroutine find_densities

    subroutine sum_row(row, signal_count, squares, reduced, totals)
      integer, intent(in) :: row
      integer(ik), intent(in) :: signal_count
      real(dp), intent(in) :: squares(0:panel*panels - 1, sides, *), reduced(nodes, 0:panels - 1, sides, *)
      real(dp), intent(inout) :: totals(:)
      integer(ik), parameter :: group = panel/nodes
      complex(dp) :: gains(0:panel - 1), ends(2)
      real(dp) :: u(0:panel - 1), at_nodes(nodes, 0:group - 1), at_modes(0:panel - 1), spacing, total
      integer(ik) :: low, high, top, p, i, s, length
      integer :: sense, side

      call mode_range(plan%spec, row, period, half, min(plan%spec%tol/100, 1.0e-12_dp), low, high)
      spacing = two_pi/(period*plan%spec%scales(row))
      totals(:signal_count) = 0
      do sense = 1, 3 - 2*int(plan%spec%components), -2
        top = min(merge(high, -low, sense > 0), (period - 1)/2)
        side = merge(1, sides, sense > 0)
        do p = 0, top/panel
          if (mod(p, group) == 0 .and. top >= 2*panel) then
            do i = 0, group - 1
              u(i*nodes:(i + 1)*nodes - 1) = sense*spacing*((p + i)*panel + (panel - 1)*(1 + cosines(:, 2)*(nodes/2))/2)
            end do
            length = nodes*min(group, top/panel - p + 1)
            call respond(plan%spec%wavelet, length, u, 1.0_dp, gains)
            call square_gains(length, gains, at_nodes)
          end if
          if (p > 0 .and. p < panels - 1 .and. top >= 2*panel) then
            if (is_smooth_panel(at_nodes(:, mod(p, group)), cosines, plan%spec%wavelet%peak_gain**2)) then
              do s = 1, signal_count
                totals(s) = totals(s) + dot_product(at_nodes(:, mod(p, group)), reduced(:, p, side, s))
              end do
              cycle
            end if
          end if
          length = min(panel, top - p*panel + 1)
          do i = 0, length - 1
            u(i) = sense*spacing*(p*panel + i)
          end do
          call respond(plan%spec%wavelet, length, u, 1.0_dp, gains)
          call square_gains(length, gains, at_modes)
          do s = 1, signal_count
            call dot(plan%spec%variant, length, at_modes, squares(p*panel, side, s), total)
            totals(s) = totals(s) + total
          end do
        end do
      end do
      totals(:signal_count) = totals(:signal_count)*(3 - plan%spec%components)
      if (2*half == period) then
        ! The Nyquist term is a cosine, half at each sign.
        call respond(plan%spec%wavelet, 2_ik, (/half, -half/)*spacing, 0.5_dp, ends)
        totals(:signal_count) = totals(:signal_count) + squared(sum(ends))*squares(half, 1, :signal_count)
      end if
      totals(:signal_count) = totals(:signal_count)*(plan%spec%factors(row)*signal_weight(plan, signal_components)/period)**2
    end subroutine sum_row

    pure subroutine square_gains(length, gains, squares)
      integer(ik), intent(in) :: length
      complex(dp), intent(in) :: gains(length)
      real(dp), intent(inout) :: squares(*)

      squares(:length) = squared_modes(gains)
    end subroutine square_gains
  end subroutine parseval_power

  elemental real(dp) function squared_modes(z)
    complex(dp), intent(in) :: z

    squared_modes = real(z, dp)**2 + aimag(z)**2
  end function squared_modes

  pure logical function is_smooth_panel(values, cosines, peak)
    real(dp), intent(in) :: values(nodes), cosines(nodes, nodes), peak

    is_smooth_panel = abs(dot_product(values, cosines(:, nodes))) + abs(dot_product(values, cosines(:, nodes - 1))) <= smooth &
                      *minval(values) + faint*peak
  end function is_smooth_panel

  !> cosines(node, degree) turns values at the nodes into Chebyshev coefficients. shares(mode, node) interpolates them.
  pure subroutine tabulate_shares(is_needed, cosines, shares)
    logical, intent(in) :: is_needed
    real(dp), intent(out) :: cosines(nodes, nodes), shares(panel, nodes)
    real(dp) :: x(panel), older(panel), old(panel)
    integer :: j, degree

    if (.not. is_needed) return
    x = (2*(/(j, j=0, panel - 1)/) - (panel - 1.0_dp))/(panel - 1)
    older = x
    old = 1
    shares = 0
    do degree = 1, nodes
      cosines(:, degree) = cos((degree - 1)*pi*((/(j, j=1, nodes)/) - 0.5_dp)/nodes)*min(degree, 2)/nodes
      do j = 1, nodes
        shares(:, j) = shares(:, j) + cosines(j, degree)*old
      end do
      older = 2*x*old - older
      call swap(older, old)
    end do
  contains
    elemental subroutine swap(a, b)
      real(dp), intent(inout) :: a, b
      real(dp) :: held

      held = a
      a = b
      b = held
    end subroutine swap
  end subroutine tabulate_shares

end module fortcwt_parseval
