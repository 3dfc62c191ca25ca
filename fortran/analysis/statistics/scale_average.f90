!> The variance in a band of scales (Torrence & Compo 1998, their equation 24), with its constant derived.
module fortcwt_scale_average
  use fortcwt_kinds, only: dp, ik
  use fortcwt_constants, only: quadrature_points, quadrature_span, refinement
  use fortcwt_numbers, only: is_finite, squared_norm
  use fortcwt_plans, only: plan_data, row_frequencies
  use fortcwt_shapes, only: respond, wavelet_data
  use fortcwt_status, only: cwt_bad_band, cwt_ok
  implicit none
  private
  public :: band_weights

contains

  !> The weight of each row's power in the variance between two frequencies: its share of log scale, over the
  !> admissibility integral. Rows outside the band get 0.
  subroutine band_weights(plan, low, high, weights, status)
    type(plan_data), intent(in) :: plan
    real(dp), intent(in) :: low, high
    real(dp), intent(out) :: weights(plan%spec%rows)
    integer, intent(out) :: status
    real(dp) :: constant
    integer(ik) :: row
    integer :: finest, coarsest, j

    status = cwt_bad_band
    if (.not. (is_finite(low) .and. is_finite(high))) return
    weights = row_frequencies(plan)
    finest = count(weights/(1 + 1.0e-9_dp) > high) + 1
    coarsest = count(weights >= low*(1 - 1.0e-9_dp))
    if (coarsest <= finest) return
    if (plan%scales(plan%order(coarsest)) >= plan%scales(plan%order(finest))) return
    status = cwt_ok

    constant = admissibility(plan%spec%wavelet)
    weights = 0
    do j = finest, coarsest
      row = plan%order(j)
      weights(row) = log(plan%scales(plan%order(max(j - 1, finest)))/plan%scales(plan%order(min(j + 1, coarsest)))) /(min(j + 1, &
                     coarsest) - max(j - 1, finest))/(constant*plan%spec%factors(row)**2)
    end do
  end subroutine band_weights

  !> Half the integral of abs(psi_hat)**2 / abs(k).
  pure real(dp) function admissibility(wavelet) result(total)
    type(wavelet_data), intent(in) :: wavelet
    integer, parameter :: batch = 256
    real(dp) :: u(batch), step
    complex(dp) :: up(batch), down(batch)
    integer(ik) :: points, first
    integer :: i

    points = 4*quadrature_points*refinement(wavelet)
    step = 2*log(quadrature_span)/(points - 1)
    total = 0
    do first = 0, points - 1, batch
      u = exp((first + (/(i, i=0, batch - 1)/))*step)/(quadrature_span*wavelet%scale_per_wavenumber(1))
      call respond(wavelet, int(batch, ik), u, 1.0_dp, up)
      call respond(wavelet, int(batch, ik), -u, 1.0_dp, down)
      total = total + (squared_norm(up) + squared_norm(down))*step/2
    end do
  end function admissibility
end module fortcwt_scale_average
