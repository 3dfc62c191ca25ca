!> A periodic boundary joins the two ends of a noise that does not repeat by a step, which raises false alarms.
!>
!> A row sees as a step whatever the noise holds at lower wavenumbers, above the row's own level. A step of variance J
!> adds J / (4 n sin(k / 2)**2) to the spectrum of n samples.
module fortcwt_wrap
  use fortcwt_kinds, only: dp, pi
  use fortcwt_boundaries, only: periodic
  use fortcwt_noise, only: cwt_noise, noise_spectrum
  use fortcwt_noise_gains, only: peak_wavenumber
  use fortcwt_plans, only: plan_data
  use fortcwt_statistic, only: significance_request
  implicit none
  private
  public :: wrap_matters

  !> Each of these takes a test at 5 per cent to a little over 6: raising a row's mean power by this share, for a test of
  !> each cell; by so many of its standard deviations, for a test of that mean; and raising the power of the cell on the
  !> step by this share, for a test of all cells at once.
  real(dp), parameter :: most_mean_share = 0.08_dp, most_deviations = 0.15_dp, most_peak_share = 1
  !> The integral takes so many points, from this many radians in the record on.
  integer, parameter :: points = 256
  real(dp), parameter :: fewest_radians = 0.1_dp

contains

  !> Whether it does so in any row, for this test.
  pure logical function wrap_matters(plan, noise, request)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    type(significance_request), intent(in) :: request
    real(dp) :: k(points), spectrum(points), shares(points), n, log_step, row_k, level, jump, excess
    integer :: j, row

    wrap_matters = .false.
    if (plan%spec%boundary /= periodic) return
    n = real(plan%spec%n, dp)
    log_step = log(pi*n/fewest_radians)/points
    k = pi*exp(-log_step*(/(j - 0.5_dp, j=1, points)/))
    spectrum = noise_spectrum(noise, k, plan%options%dx)
    ! A wave that is longer than the record is nearly the same at both ends.
    shares = 2/pi*log_step*k*min(1.0_dp, (k*n)**2/2)
    do row = 1, plan%spec%rows
      row_k = min(peak_wavenumber(plan%spec, plan%spec%scales(row)), pi)
      level = noise_spectrum(noise, row_k, plan%options%dx)
      jump = sum(shares*max(spectrum - level, 0.0_dp), k < row_k)
      excess = jump/(4*n*sin(row_k/2)**2)
      wrap_matters = excess > level*harmless_share(plan, request, row, row_k)
      if (wrap_matters) return
    end do
  end function wrap_matters

  !> The share by which a row's mean power may rise.
  pure real(dp) function harmless_share(plan, request, row, k)
    type(plan_data), intent(in) :: plan
    type(significance_request), intent(in) :: request
    integer, intent(in) :: row
    real(dp), intent(in) :: k
    real(dp) :: freedom, disturbed_share

    if (request%statistic == "global") then
      ! A row has about a degree of freedom for each cycle, until Nyquist cuts it.
      freedom = max(1.0_dp, plan%spec%n*min(k, pi/2)/(2*pi))
      harmless_share = most_deviations*sqrt(2/freedom)
    else if (request%anywhere) then
      ! The step's power lies within about an e-folding distance.
      disturbed_share = plan%spec%wavelet%e_folding/(plan%spec%scales(row)*plan%spec%n)
      harmless_share = min(most_peak_share*disturbed_share, 1.0_dp)
    else
      harmless_share = most_mean_share
    end if
  end function harmless_share

end module fortcwt_wrap
