!> Measures the components whose rows a search has found.
module fortcwt_modes
  use fortcwt_kinds, only: dp, ik, two_pi
  use fortcwt_companions, only: close_companions, companions, create_companions, gaussian_centre, load_companions, read_companions
  use fortcwt_memory, only: allocate_in, buffer, pool, pool_status, release
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_numbers, only: squared
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_rows, only: threads_for
  use fortcwt_search_grid, only: search_grid
  use fortcwt_shapes, only: respond, wavelet_data
  use fortcwt_sorting, only: quantile
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_cancelled, cwt_ok
  use fortcwt_vectors, only: clear
  implicit none
  private
  public :: measure_modes

  !> Each of several components is measured again, so many times, with the others subtracted.
  integer, parameter :: refinements = 2

contains

  !> At the kept positions: wavenumbers in radians per sample, amplitudes that are 0 where a component is absent, and
  !> unwrapped phases.
  subroutine measure_modes(grid, plan, components, signal, count, paths, monitor, wavenumber, amplitude, phase, status)
    type(search_grid), intent(in) :: grid
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: components, count
    real(dp), intent(inout) :: signal(components, 0:plan%spec%n - 1)
    integer(ik), intent(in) :: paths(0:grid%columns - 1, count), monitor(2)
    real(dp), intent(out), dimension(0:plan%spec%positions - 1, count) :: wavenumber, amplitude, phase
    integer, intent(out) :: status
    type(companions) :: rows
    type(pool) :: memory
    type(buffer) :: workspaces, modes
    real(dp), pointer :: rates(:), errors(:), work(:)
    integer(ik), pointer :: used(:)
    real(dp) :: white
    integer(ik) :: n
    integer :: found, alive, threads, round, ridge, other, j

    n = plan%spec%n
    ! Estimates are smoothed only as far as the noise in the quietest quarter of the band calls for, since components
    ! may have raised that of the rest.
    white = quantile(grid%noise/grid%scales, 0.25_dp, weights=grid%scales)
    wavenumber = 0
    amplitude = 0
    phase = 0
    alive = 0
    do while (alive < count)
      if (all(paths(:, alive + 1) == 0)) exit
      alive = alive + 1
    end do
    threads = threads_for(plan, int(grid%rows, ik))
    call allocate_in(memory, used, 0_ik, int(grid%rows, ik))
    call allocate_in(memory, workspaces, 5*chunk*threads)
    call allocate_in(memory, modes, n*alive)
    call allocate_in(memory, rates, 0_ik, n - 1)
    call allocate_in(memory, errors, 0_ik, n - 1)
    call allocate_in(memory, work, 0_ik, 3*n - 1)
    status = pool_status(memory)
    if (status == cwt_ok .and. alive > 0) call open_rows()
    do round = 0, merge(refinements, 0, alive > 1)
      do ridge = 1, alive
        if (is_cancelled(monitor)) status = cwt_cancelled
        if (status /= cwt_ok) exit
        if (round > 0) call add_mode(1.0_dp, modes%r(2*n*(ridge - 1):))
        call load_companions(rows, signal, monitor)
        call clear(2*n, modes%r(2*n*(ridge - 1):))
        rates = 0
        errors = 0
        !$omp parallel do num_threads(threads) if (threads > 1) schedule(dynamic)
        do j = 1, found
          call measure_row(j, workspaces%r(10*chunk*(this_thread() - 1):), modes%z(n*(ridge - 1):))
        end do
        !$omp end parallel do
        call give_way(modes%z(n*(ridge - 1):))
        if (alive > 1) call add_mode(-1.0_dp, modes%r(2*n*(ridge - 1):))
        if (round == refinements .or. alive == 1) call store(modes%z(n*(ridge - 1):))
      end do
    end do
    if (is_cancelled(monitor)) status = cwt_cancelled
    call close_companions(rows)
    call release(memory)
  contains
    !> Only the rows that some component passes through.
    subroutine open_rows()
      integer(ik) :: column

      used = 0
      do j = 1, alive
        do column = 0, grid%columns - 1
          used(paths(column, j)) = 1
        end do
      end do
      found = 0
      do j = 1, grid%rows
        if (used(j) == 0) cycle
        found = found + 1
        used(found) = j
      end do
      used(1:found) = used(found:1:-1)
      call create_companions(rows, plan, grid%scales(used(1:found)), 1_ik, 2, components, threads, monitor, status)
    end subroutine open_rows

    pure integer(ik) function column_of(sample)
      integer(ik), intent(in) :: sample

      column_of = min((sample + grid%stride/2)/grid%stride, grid%columns - 1)
    end function column_of

    subroutine measure_row(place, values, mode)
      integer, intent(in) :: place
      real(dp), intent(out) :: values(2, 0:chunk - 1, 5)
      complex(dp), intent(inout) :: mode(0:n - 1)
      complex(dp) :: five(5)
      real(dp) :: u, scale
      integer(ik) :: first, last, at

      scale = grid%scales(used(place))
      five = 0
      do first = 0, n - 1, chunk
        last = min(first + chunk, n) - 1
        if (all(paths(column_of(first):column_of(last), ridge) /= used(place)) .or. is_cancelled(monitor)) cycle
        call read_companions(rows, place, first, last - first + 1, values)
        do at = first, last
          if (paths(column_of(at), ridge) /= used(place)) cycle
          five(:rows%count) = cmplx(values(1, at - first, :rows%count), values(2, at - first, :rows%count), dp)
          call read_mode(plan%spec%wavelet, grid%relative_width, white*scale, five, u, mode(at))
          rates(at) = scale*abs(u)
          errors(at) = white*scale/(squared(five(1)) + 1.0e-70_dp)*(grid%relative_width*rates(at)/2)**2
        end do
      end do
    end subroutine measure_row

    !> Where two components have met, the stronger keeps what they share.
    subroutine give_way(mode)
      complex(dp), intent(inout) :: mode(0:n - 1)
      integer(ik) :: at, here, there

      do other = 1, ridge - 1
        do at = 0, n - 1
          here = paths(column_of(at), ridge)
          there = paths(column_of(at), other)
          if (there == 0 .or. abs(here - there) > grid%width) cycle
          mode(at) = 0
          rates(at) = 0
        end do
      end do
    end subroutine give_way

    subroutine add_mode(factor, mode)
      real(dp), intent(in) :: factor, mode(2, n)

      signal = signal + factor*mode(:components, :)
    end subroutine add_mode

    subroutine store(mode)
      complex(dp), intent(in) :: mode(0:n - 1)
      real(dp) :: angle, last, turns
      integer(ik) :: at

      last = 0
      turns = 0
      do at = 0, n - 1
        angle = atan2(aimag(mode(at)), real(mode(at), dp) + tiny(angle))
        if (at > 0) turns = turns + anint((last + plan%spec%wavelet%sense*rates(at) - angle)/two_pi)
        last = angle
        if (mod(at, plan%spec%hop) == 0) phase(at/plan%spec%hop, ridge) = angle + two_pi*turns
      end do
      call calm(n, grid%relative_width, errors, rates, work)
      wavenumber(:, ridge) = rates(::plan%spec%hop)
      amplitude(:, ridge) = sqrt(squared(mode(::plan%spec%hop)))
      do other = 1, ridge - 1
        where (amplitude(:, other) > 0 .and. &
               abs(wavenumber(:, ridge) - wavenumber(:, other)) < grid%relative_width*wavenumber(:, other)/2)
          amplitude(:, ridge) = 0
        end where
      end do
    end subroutine store
  end subroutine measure_modes

  !> The component's wavenumber over the row's scale, and its analytic signal, from the five transforms at one cell.
  !> For a Gaussian response both are exact on a linear chirp under a Gaussian envelope. Any other response is taken
  !> for the Gaussian that touches it there.
  pure subroutine read_mode(wavelet, width, noise, five, u, mode)
    type(wavelet_data), intent(in) :: wavelet
    real(dp), intent(in) :: width, noise
    complex(dp), intent(in) :: five(5)
    real(dp), intent(out) :: u
    complex(dp), intent(out) :: mode
    complex(dp) :: over_a, rate, delay, below, q, p, gains(3), slope, bend, shift, gain
    real(dp) :: centre, sigma, step
    logical :: is_gaussian

    is_gaussian = abs(gaussian_centre(wavelet)) > 0
    centre = merge(gaussian_centre(wavelet), wavelet%sense/wavelet%scale_per_wavenumber(2), is_gaussian)
    sigma = width*abs(centre)
    over_a = conjg(five(1))/(squared(five(1)) + 1.0e-70_dp)
    rate = five(2)*over_a
    q = rate**2 - five(3)*over_a
    delay = merge(centre - rate, five(4)*over_a, is_gaussian)
    below = merge(1 + q, 1 + five(5)*over_a - delay*rate, is_gaussian)
    ! The chirp rate is shrunk by its own noise, and given up where the cell holds an impulse.
    q = q*conjg(below)/(squared(below) + 1.0e-70_dp)
    q = q*max(0.0_dp, 1 - 2*noise*squared(over_a)*sigma**4/(squared(q) + 1.0e-70_dp))
    if (squared(q) > 25*sigma**4 .or. real(q, dp) > 0.8_dp*sigma**2) q = 0
    p = rate + q*delay
    u = centre*max(exp(-2*width), min(exp(2*width), real(p, dp)/centre))
    shift = cmplx(0, max(-2*sigma, min(2*sigma, aimag(p))), dp)
    if (is_gaussian) then
      gain = exp(-(u - centre)**2/2)/(1 - exp(-centre**2))
      slope = centre - u
      bend = -1
    else
      step = 0.02_dp*sigma
      call respond(wavelet, 3_ik, u + step*(/-1, 0, 1/), 1/wavelet%peak_gain, gains)
      gain = gains(2)
      gains = gains*conjg(gain)/(squared(gain) + 1.0e-8_dp)
      slope = (gains(3) - gains(1))/(2*step)
      bend = (gains(1) - 2*gains(2) + gains(3))/step**2 - slope**2
    end if
    below = 1 + q*bend
    if (real(below, dp) < 0.1_dp) below = 1
    p = slope*shift + bend*shift**2/2 - q*(slope + bend*shift)**2/(2*below)
    gain = gain*exp(cmplx(max(-3.0_dp, min(3.0_dp, real(p, dp))), aimag(p), dp))/sqrt(below)
    mode = five(1)*conjg(gain)/max(squared(gain), 0.04_dp)
  end subroutine read_mode

  !> Moves noisy wavenumbers towards a smooth curve through them, as far as their variances explain the difference
  !> (James & Stein 1961). Clean ones stay as they are. A wavenumber of 0 is absent.
  pure subroutine calm(n, width, variances, rates, work)
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: width
    real(dp), intent(inout) :: variances(n), rates(n)
    real(dp), intent(out) :: work(n, 3)

    ! What a second smoothing leaves of the difference has lost the curve's own bend.
    work(:, 1) = rates
    call smooth(work(:, 1), 0.4_dp)
    work(:, 1) = work(:, 1) - rates
    work(:, 2) = work(:, 1)
    call smooth(work(:, 2), 0.4_dp)
    work(:, 1) = work(:, 1) - work(:, 2)
    work(:, 3) = work(:, 1)**2
    call smooth(work(:, 3), 0.3_dp)
    call smooth(variances, 0.3_dp)
    where (rates > 0) rates = rates + work(:, 1)*min(1.0_dp, variances/(work(:, 3) + 1.0e-70_dp))
  contains
    !> A running mean forwards and then backwards, which forgets at this pace for each duration.
    pure subroutine smooth(values, pace)
      real(dp), intent(inout) :: values(n)
      real(dp), intent(in) :: pace
      integer(ik) :: i

      do i = 2, n
        if (min(rates(i), rates(i - 1)) > 0) then
          values(i) = values(i - 1) + min(1.0_dp, pace*width*rates(i))*(values(i) - values(i - 1))
        end if
      end do
      do i = n - 1, 1, -1
        if (min(rates(i), rates(i + 1)) > 0) then
          values(i) = values(i + 1) + min(1.0_dp, pace*width*rates(i))*(values(i) - values(i + 1))
        end if
      end do
    end subroutine smooth
  end subroutine calm

end module fortcwt_modes
