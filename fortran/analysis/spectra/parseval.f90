!> The mean power of a row over a whole period, without the row: by Parseval's theorem it is a sum over the modes.
!>
!>   1. Each signal's modes are squared: square_modes.
!>   2. A row's squared gain is smooth across many modes. So each panel of modes is reduced to a few weights, which all rows
!>      share: weigh_panels.
!>   3. A row sums its squared gain times those weights, or mode by mode where its gain is not smooth enough: sum_row.
module fortcwt_parseval
  use fortcwt_kinds, only: dp, ik, two_pi
  use fortcwt_batches, only: signal_batch
  use fortcwt_boundaries, only: natural_period, periodic, symmetric
  use fortcwt_dispatch, only: is_spectral
  use fortcwt_gains, only: mode_range
  use fortcwt_kernels, only: dot
  use fortcwt_memory, only: allocate_in, pool, release
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_panels, only: is_smooth_panel, nodes, panel, panel_rule, tabulate_panel, weigh_panel
  use fortcwt_partial_dft, only: allocate_workspace, dft_workspace
  use fortcwt_plans, only: plan_data, signal_weight
  use fortcwt_platform, only: has_memory, this_thread
  use fortcwt_rows, only: threads_for
  use fortcwt_shapes, only: respond
  use fortcwt_specification, only: specification
  use fortcwt_status, only: cwt_cancelled, cwt_ok, cwt_out_of_memory
  use fortcwt_whole_spectrum, only: create_whole_spectrum, destroy_whole_spectrum, find_whole_spectrum, whole_spectrum
  implicit none
  private
  public :: has_whole_period, parseval_power

  !> Signals are taken in groups of about this many modes, which share the work of finding each row's gains.
  integer(ik), parameter :: modes_in_a_group = 2**18
  !> In choosing the threads, this many sums over modes count as one row of a transform.
  integer(ik), parameter :: sums_per_row = 8
  !> A row's modes end where its gain falls to this share of tol, or to the loosest level if that is lower.
  real(dp), parameter :: shares_of_tol = 100, loosest_level = 1.0e-12_dp
  !> Gains at the nodes are found for this many panels at once, which makes as many points as one panel has modes.
  integer(ik), parameter :: panels_at_once = panel/nodes

  type :: mode_sums
    !> The period, its highest mode, the panels that cover the modes from 0 to that, and the most signals in a group.
    integer(ik) :: period = 0, half = 0, panels = 0, group_size = 0
    !> sides is 2 if the modes at +k and at -k must be kept apart, as for a complex signal with a complex wavelet.
    integer :: signal_components = 1, sides = 1, threads = 1
    type(whole_spectrum) :: spectrum
    !> For each thread that transforms a signal: a workspace, and the modes of the signal's two components.
    type(dft_workspace), pointer :: workspaces(:) => null()
    complex(dp), pointer :: modes(:) => null()
    !> For each signal of a group: its squared modes, and their weights on each panel's nodes.
    real(dp), pointer :: squares(:) => null(), weights(:) => null()
    !> Null if the period is too short to have a whole panel.
    type(panel_rule), pointer :: rule => null()
    type(pool) :: memory
  end type mode_sums

contains

  !> Whether the kept positions of a row have the mean power of its whole period.
  pure logical function has_whole_period(plan, signal_components)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: signal_components
    logical :: is_all_complex, mirrors_power, repeats_power

    ! Mirroring reverses a complex signal's sense of rotation, which a complex wavelet sees.
    is_all_complex = signal_components == 2 .and. plan%spec%components == 2
    mirrors_power = plan%spec%boundary == symmetric .and. plan%spec%wavelet%has_parity .and. .not. is_all_complex
    repeats_power = plan%spec%boundary == periodic .or. mirrors_power
    has_whole_period = repeats_power .and. is_spectral(plan%method) .and. plan%spec%hop == 1
  end function has_whole_period

  !> The mean power of each row of each signal.
  subroutine parseval_power(plan, signals, monitor, power, status)
    type(plan_data), intent(in) :: plan
    type(signal_batch), intent(in) :: signals
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: power(plan%spec%rows, signals%count)
    integer, intent(out) :: status
    type(mode_sums) :: sums
    integer(ik) :: length, first, last

    call create_sums(sums, plan, signals, status)
    if (status == cwt_ok) then
      length = signals%components*signals%samples
      do first = 1, signals%count, sums%group_size
        last = min(first + sums%group_size - 1, signals%count)
        call sum_group(sums, plan, signals%values((first - 1)*length + 1:), sums%squares, sums%weights, monitor, &
                       power(:, first:last))
      end do
    end if
    if (is_cancelled(monitor)) status = cwt_cancelled
    call destroy_sums(sums, plan)
  end subroutine parseval_power

  !> Destroy them whatever the status.
  subroutine create_sums(self, plan, signals, status)
    type(mode_sums), intent(out) :: self
    type(plan_data), intent(in) :: plan
    type(signal_batch), intent(in) :: signals
    integer, intent(out) :: status
    integer(ik) :: busy_threads, panels_in_group, thread
    integer :: failure

    self%period = natural_period(plan%spec%n, plan%spec%boundary)
    self%half = self%period/2
    self%panels = self%half/panel + 1
    self%group_size = max(1_ik, min(signals%count, modes_in_a_group/(self%half + panel)))
    self%signal_components = signals%components
    if (signals%components == 2 .and. plan%spec%components == 2) self%sides = 2
    self%threads = threads_for(plan, plan%spec%rows*signals%count/sums_per_row)
    if (plan%has_spectrum) then
      self%spectrum = plan%spectrum
    else
      call create_whole_spectrum(self%spectrum, plan%spec)
    end if

    status = cwt_out_of_memory
    busy_threads = min(int(self%threads, ik), self%group_size)
    allocate (self%workspaces(busy_threads), stat=failure)
    if (failure /= 0) return
    do thread = 1, busy_threads
      call allocate_workspace(self%spectrum%sizes, self%memory, self%workspaces(thread))
    end do
    panels_in_group = self%panels*self%sides*self%group_size
    call allocate_in(self%memory, self%modes, 0_ik, 2*(self%half + 1)*busy_threads - 1)
    call allocate_in(self%memory, self%squares, 1_ik, panel*panels_in_group)
    call allocate_in(self%memory, self%weights, 1_ik, nodes*panels_in_group)
    if (self%half >= panel) then
      allocate (self%rule, stat=failure)
      if (failure /= 0) return
      call tabulate_panel(self%rule)
    end if
    if (self%memory%failed .or. self%spectrum%memory%failed .or. self%spectrum%ffts%failed) return
    if (has_memory(self%threads*self%spectrum%ffts%running_bytes)) status = cwt_ok
  end subroutine create_sums

  subroutine destroy_sums(self, plan)
    type(mode_sums), intent(inout) :: self
    type(plan_data), intent(in) :: plan

    if (.not. plan%has_spectrum) call destroy_whole_spectrum(self%spectrum)
    if (associated(self%workspaces)) deallocate (self%workspaces)
    if (associated(self%rule)) deallocate (self%rule)
    call release(self%memory)
  end subroutine destroy_sums

  !> The threads share out a group's signals for steps 1 and 2, and then the rows for step 3.
  subroutine sum_group(self, plan, signals, squares, weights, monitor, power)
    type(mode_sums), intent(in) :: self
    type(plan_data), intent(in) :: plan
    real(dp), intent(in) :: signals(self%signal_components, plan%spec%n, *)
    real(dp), intent(out) :: squares(panel*self%panels, self%sides, *), weights(nodes, self%panels, self%sides, *)
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: power(:, :)
    complex(dp), pointer :: modes(:)
    integer :: signal, thread, rank, row

    !$omp parallel num_threads(self%threads) if (self%threads > 1) private(modes, thread, row)
    thread = this_thread()
    ! Dealing the signals in turn gives none to a thread that has no workspace.
    !$omp do schedule(static, 1)
    do signal = 1, size(power, 2)
      if (is_cancelled(monitor)) cycle
      modes => self%modes(2*(self%half + 1)*(thread - 1):)
      call square_modes(self, plan%spec, signals(:, :, signal), self%workspaces(thread), modes, squares(:, :, signal))
      call weigh_panels(self, plan%spec%variant, squares(:, :, signal), weights(:, :, :, signal))
    end do
    !$omp end do
    !$omp do schedule(dynamic)
    do rank = 1, plan%spec%rows
      if (is_cancelled(monitor)) cycle
      row = int(plan%order(rank))
      call sum_row(self, plan, row, squares, weights, power(row, :))
      call count_rows(monitor, size(power, 2))
    end do
    !$omp end do
    !$omp end parallel
  end subroutine sum_group

  !> A signal's squared modes at +k and, if they are kept apart, at -k. The mean's is 0, and so is the rest of the last panel.
  subroutine square_modes(self, spec, samples, workspace, modes, squares)
    type(mode_sums), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: samples(:, :)
    type(dft_workspace), intent(in) :: workspace
    complex(dp), intent(out) :: modes(0:self%half, 2)
    real(dp), intent(out) :: squares(0:panel*self%panels - 1, self%sides)
    complex(dp), parameter :: i = (0.0_dp, 1.0_dp)
    integer :: component

    do component = 1, self%signal_components
      call find_whole_spectrum(self%spectrum, spec, samples(component, :), workspace, modes(:, component))
    end do
    if (self%sides == 2) then
      squares(:self%half, 1) = squared_size(modes(:, 1) + i*modes(:, 2))
      squares(:self%half, 2) = squared_size(modes(:, 1) - i*modes(:, 2))
    else if (self%signal_components == 2) then
      squares(:self%half, 1) = squared_size(modes(:, 1)) + squared_size(modes(:, 2))
    else
      squares(:self%half, 1) = squared_size(modes(:, 1))
    end if
    squares(0, :) = 0
    squares(self%half + 1:, :) = 0
  end subroutine square_modes

  !> The first and the last panel get no weights, since rows always sum those mode by mode.
  subroutine weigh_panels(self, variant, squares, weights)
    type(mode_sums), intent(in) :: self
    integer, intent(in) :: variant
    real(dp), intent(in) :: squares(panel, 0:self%panels - 1, self%sides)
    real(dp), intent(out) :: weights(nodes, 0:self%panels - 1, self%sides)
    integer(ik) :: p
    integer :: side

    do side = 1, self%sides
      do p = 1, self%panels - 2
        call weigh_panel(self%rule, variant, squares(:, p, side), weights(:, p, side))
      end do
    end do
  end subroutine weigh_panels

  !> One row's mean power, for each signal of the group.
  subroutine sum_row(self, plan, row, squares, weights, power)
    type(mode_sums), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: row
    real(dp), intent(out) :: power(:)
    real(dp), intent(in) :: squares(0:panel*self%panels - 1, self%sides, size(power)), weights(*)
    complex(dp) :: nyquist_gains(2)
    real(dp) :: level, step
    integer(ik) :: lowest, highest, below_nyquist

    level = min(plan%spec%tol/shares_of_tol, loosest_level)
    call mode_range(plan%spec, row, self%period, self%half, level, lowest, highest)
    below_nyquist = (self%period - 1)/2
    step = two_pi/(self%period*plan%spec%scales(row))
    power = 0
    call add_side(self, plan%spec, 1, step, min(highest, below_nyquist), squares, weights, power)
    if (plan%spec%components == 2) then
      call add_side(self, plan%spec, self%sides, -step, min(-lowest, below_nyquist), squares, weights, power)
    else
      ! A real wavelet sees -k as it does +k.
      power = 2*power
    end if
    if (2*self%half == self%period) then
      ! The Nyquist term is a cosine, half at each sign.
      call respond(plan%spec%wavelet, 2_ik, (/self%half, -self%half/)*step, 0.5_dp, nyquist_gains)
      power = power + squared_size(sum(nyquist_gains))*squares(self%half, 1, :)
    end if
    power = power*(plan%spec%factors(row)*signal_weight(plan, self%signal_components)/self%period)**2
  end subroutine sum_row

  !> Adds the squared modes of one side, from 0 to top, times their squared gains. The wavelet sees mode m at m times step.
  subroutine add_side(self, spec, side, step, top, squares, weights, power)
    type(mode_sums), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: side
    real(dp), intent(in) :: step, squares(panel, 0:self%panels - 1, self%sides, *), weights(nodes, 0:self%panels - 1, self%sides, *)
    integer(ik), intent(in) :: top
    real(dp), intent(inout) :: power(:)
    real(dp) :: node_gains(nodes, 0:panels_at_once - 1)
    integer(ik) :: p, slot
    logical :: has_many_panels

    has_many_panels = top >= 2*panel
    do p = 0, top/panel
      slot = mod(p, panels_at_once)
      if (has_many_panels .and. slot == 0) call find_node_gains()
      if (can_use_nodes()) then
        call add_by_nodes()
      else
        call add_by_modes()
      end if
    end do

  contains

    !> The squared gains at the nodes of panel p and of the next few.
    subroutine find_node_gains()
      real(dp) :: u(nodes, 0:panels_at_once - 1)
      integer(ik) :: count, j

      count = min(panels_at_once, top/panel - p + 1)
      do j = 0, count - 1
        u(:, j) = step*((p + j)*panel + self%rule%places)
      end do
      call square_gains(spec, nodes*count, u, node_gains)
    end subroutine find_node_gains

    logical function can_use_nodes()
      logical :: has_weights

      has_weights = p > 0 .and. p < self%panels - 1
      can_use_nodes = .false.
      if (has_many_panels .and. has_weights) then
        can_use_nodes = is_smooth_panel(self%rule, node_gains(:, slot), spec%wavelet%peak_gain**2)
      end if
    end function can_use_nodes

    subroutine add_by_nodes()
      integer :: signal

      do signal = 1, size(power)
        power(signal) = power(signal) + dot_product(node_gains(:, slot), weights(:, p, side, signal))
      end do
    end subroutine add_by_nodes

    subroutine add_by_modes()
      real(dp) :: u(0:panel - 1), mode_gains(panel), total
      integer(ik) :: count, j
      integer :: signal

      count = min(panel, top - p*panel + 1)
      do j = 0, count - 1
        u(j) = step*(p*panel + j)
      end do
      call square_gains(spec, count, u, mode_gains)
      do signal = 1, size(power)
        call dot(spec%variant, count, mode_gains, squares(:, p, side, signal), total)
        power(signal) = power(signal) + total
      end do
    end subroutine add_by_modes
  end subroutine add_side

  !> The wavelet's squared response at up to a panel's worth of points.
  subroutine square_gains(spec, count, u, squares)
    type(specification), intent(in) :: spec
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: u(count)
    real(dp), intent(out) :: squares(count)
    complex(dp) :: gains(panel)

    call respond(spec%wavelet, count, u, 1.0_dp, gains)
    squares = squared_size(gains(:count))
  end subroutine square_gains

  !> The squared modulus. It is here so that this module's loops can inline it.
  elemental real(dp) function squared_size(z)
    complex(dp), intent(in) :: z

    squared_size = real(z, dp)**2 + aimag(z)**2
  end function squared_size

end module fortcwt_parseval
