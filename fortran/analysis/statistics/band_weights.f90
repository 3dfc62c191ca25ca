!> How much each row's power counts in the variance of a band (after Torrence & Compo 1998, their equation 24).
!>
!> Each row stands for a cell of frequencies, which ends where those of its neighbours begin. It counts by the overlap of
!> that cell with the band. So white noise has just the band's variance on any grid, and adjacent bands add up.
!>
!> A cell lies round the harmonic mean of the frequencies that its row sees, which is a little below the row's label.
!> Only there do the weights that give white noise its variance also give a tone its own.
module fortcwt_band_weights
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_constants, only: quadrature_points, quadrature_span, refinement
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_numbers, only: is_finite, squared
  use fortcwt_options, only: l2
  use fortcwt_plans, only: plan_data, signal_weight
  use fortcwt_shapes, only: respond, wavelet_data
  use fortcwt_status, only: cwt_bad_band, cwt_ok
  implicit none
  private
  public :: weigh_band, log_scale_step

  type, public :: band_request
    !> The frequencies at its ends. By default it holds all that the rows cover.
    real(dp) :: low = 0, high = huge(1.0_dp)
    !> Whether it has been cut to what some rows cover already, and the plan has only those of them that count.
    logical :: is_cut = .false.
    !> Whether every row counts whole instead, as in a stored result that does not know its band.
    logical :: is_unknown = .false.
    logical :: is_complex_signal = .false.
  end type band_request

  !> The wavelet's energy, by wavenumber u of either sign.
  type :: energy_table
    !> Half the integral of abs(psi_hat)**2 / abs(u), and the harmonic mean of abs(u).
    real(dp) :: admissibility = 0, mean_wavenumber = 0
    !> The share of the energy below each of some even steps of log(u), from the first.
    real(dp) :: first_log = 0, log_step = 0
    integer(ik) :: steps = 0
    real(dp), pointer :: shares(:) => null()
  end type energy_table

  !> A frequency that has been rounded by this share still counts as the same.
  real(dp), parameter :: rounding = 1.0e-9_dp

contains

  !> The weight of each row's power, which is 0 outside the band. The band is cut to what the rows cover.
  subroutine weigh_band(plan, band, weights, status)
    type(plan_data), intent(in) :: plan
    type(band_request), intent(inout) :: band
    real(dp), intent(out) :: weights(plan%spec%rows)
    integer, intent(out) :: status
    type(energy_table) :: energy
    type(pool) :: memory

    weights = 0
    status = cwt_bad_band
    if (.not. (is_finite(band%low) .and. is_finite(band%high))) return
    call tabulate_energy(plan%spec%wavelet, energy, memory)
    status = pool_status(memory)
    if (status == cwt_ok) then
      if (band%is_unknown) then
        call share_whole_rows(plan, weights)
      else
        call share_by_overlap(plan, energy, band, weights)
      end if
      if (.not. any(weights > 0)) status = cwt_bad_band
      weights = weights/(energy%admissibility*plan%spec%factors**2)
      ! A one-sided wavelet sees half of a real signal's variance in a band, but all of a complex one's.
      if (band%is_complex_signal .and. plan%spec%components == 2) weights = weights/(2*signal_weight(plan, 2)**2)
    end if
    call release(memory)
  end subroutine weigh_band

  !> Each row's overlap with the band, over its own frequency. A row that Nyquist cuts makes up for the energy that it lacks.
  pure subroutine share_by_overlap(plan, energy, band, shares)
    type(plan_data), intent(in) :: plan
    type(energy_table), intent(in) :: energy
    type(band_request), intent(inout) :: band
    real(dp), intent(inout) :: shares(:)
    real(dp) :: per_scale, upper, lower, centre
    integer :: finest, j, row

    per_scale = energy%mean_wavenumber/two_pi
    finest = 1 + count(plan%spec%scales > (1 + rounding)*pi*plan%spec%wavelet%scale_per_wavenumber(plan%norm))
    if (finest > plan%spec%rows) return
    if (.not. band%is_cut) call cut_to_rows(plan, plan%order(finest:), per_scale, band)
    upper = band%high
    do j = finest, plan%spec%rows
      row = int(plan%order(j))
      centre = per_scale*plan%scales(row)
      lower = band%low
      if (j < plan%spec%rows) lower = max(lower, border(per_scale*plan%scales(plan%order(j + 1)), centre))
      if (lower >= upper) cycle
      shares(row) = (upper - lower)/centre/energy_below(energy, pi/plan%spec%scales(row))
      upper = lower
    end do
  end subroutine share_by_overlap

  !> Between two rising frequencies. On a geometric grid, it makes a cell's width its frequency times the step in the
  !> logarithm, as a tone needs.
  pure real(dp) function border(lower, upper)
    real(dp), intent(in) :: lower, upper

    border = upper
    if (upper > (1 + rounding)*lower) border = upper*log(upper/lower)/(upper/lower - 1)
  end function border

  !> The rows, from fine to coarse, cover half a step beyond the outermost, by their labels and by their cells. They cover
  !> Nyquist if it lies within a whole step, and never more. A single frequency covers nothing.
  pure subroutine cut_to_rows(plan, rows, per_scale, band)
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: rows(:)
    real(dp), intent(in) :: per_scale
    type(band_request), intent(inout) :: band
    real(dp) :: label_per_scale, nyquist, finest, coarsest, top_step, bottom_step, highest

    finest = plan%scales(rows(1))
    coarsest = plan%scales(rows(size(rows)))
    if (finest <= coarsest) then
      band%high = band%low
      return
    end if
    label_per_scale = 1/(two_pi*plan%spec%wavelet%scale_per_wavenumber(plan%norm))
    nyquist = 0.5_dp/plan%options%dx
    top_step = finest/maxval(plan%scales, plan%scales < finest)
    bottom_step = minval(plan%scales, plan%scales > coarsest)/coarsest
    highest = max(per_scale, label_per_scale)*finest*sqrt(top_step)
    if (label_per_scale*finest*top_step >= nyquist) highest = nyquist
    band%high = min(band%high, highest, nyquist)
    band%low = max(band%low, min(per_scale, label_per_scale)*coarsest/sqrt(bottom_step))
  end subroutine cut_to_rows

  pure subroutine share_whole_rows(plan, shares)
    type(plan_data), intent(in) :: plan
    real(dp), intent(inout) :: shares(:)
    integer :: j

    if (plan%spec%rows < 2) return
    do j = 1, plan%spec%rows
      shares(plan%order(j)) = log_scale_step(plan, j, 1, plan%spec%rows)
    end do
  end subroutine share_whole_rows

  !> The share of log scale of the row in place j, from fine to coarse: its mean step to its neighbours within a range.
  pure real(dp) function log_scale_step(plan, j, finest, coarsest) result(step)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: j, finest, coarsest
    integer :: finer, coarser

    finer = max(j - 1, finest)
    coarser = min(j + 1, coarsest)
    step = log(plan%scales(plan%order(finer))/plan%scales(plan%order(coarser)))/(coarser - finer)
  end function log_scale_step

  !> By the midpoint rule in log(u). Failure marks the pool.
  subroutine tabulate_energy(wavelet, table, memory)
    type(wavelet_data), intent(in) :: wavelet
    type(energy_table), intent(out) :: table
    type(pool), intent(inout) :: memory
    integer, parameter :: batch = 256
    real(dp) :: u(batch), powers(batch)
    complex(dp) :: up(batch), down(batch)
    integer(ik) :: points, first
    integer :: i

    points = 4*quadrature_points*refinement(wavelet)
    call allocate_in(memory, table%shares, 0_ik, points + batch)
    if (memory%failed) return
    table%log_step = 2*log(quadrature_span)/points
    table%first_log = -log(quadrature_span*wavelet%scale_per_wavenumber(l2))
    table%shares(0) = 0
    do first = 0, points - 1, batch
      u = exp(table%first_log + (first + (/(i - 0.5_dp, i=1, batch)/))*table%log_step)
      call respond(wavelet, int(batch, ik), u, 1.0_dp, up)
      call respond(wavelet, int(batch, ik), -u, 1.0_dp, down)
      powers = (squared(up) + squared(down))*table%log_step
      table%admissibility = table%admissibility + sum(powers)/2
      do i = 1, batch
        table%shares(first + i) = table%shares(first + i - 1) + powers(i)*u(i)
      end do
    end do
    table%mean_wavenumber = table%shares(points)/(2*table%admissibility)
    table%steps = points
    table%shares(:points) = table%shares(:points)/table%shares(points)
  end subroutine tabulate_energy

  pure real(dp) function energy_below(table, u) result(share)
    type(energy_table), intent(in) :: table
    real(dp), intent(in) :: u
    real(dp) :: place
    integer(ik) :: below

    place = max(0.0_dp, min((log(u) - table%first_log)/table%log_step, real(table%steps, dp)))
    below = min(int(place, ik), table%steps - 1)
    share = table%shares(below) + (place - below)*(table%shares(below + 1) - table%shares(below))
  end function energy_below

end module fortcwt_band_weights
