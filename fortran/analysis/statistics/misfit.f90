!> Whether a series plainly differs from a model of its noise, octave by octave.
module fortcwt_misfit
  use fortcwt_kinds, only: dp, i1, two_pi
  use fortcwt_chi_squared, only: normal_score
  use fortcwt_noise, only: cwt_noise
  use fortcwt_periodogram, only: bin_count, clipped, over_model, per_octave, periodogram, periodogram_request, redundancy, &
                                 take_periodogram
  use fortcwt_status, only: cwt_ok
  implicit none
  private
  public :: find_misfit

  !> An octave with fewer modes says too little.
  real(dp), parameter :: fewest_modes = 3
  !> In standard deviations: how unusual all octaves together must be, which chance gives under 1 time in 200, and how
  !> unusual the one that is named.
  real(dp), parameter :: rare_overall = 2.6_dp, rare_octave = 2

  !> How a model is judged.
  type, public :: misfit_rule
    !> Ratios of powers between these do not count. By default they change the rate of false alarms too little to matter.
    real(dp) :: least_ratio = 0.8_dp, greatest_ratio = 1.25_dp
    !> How the series' modes are taken. find_misfit adds the model.
    type(periodogram_request) :: modes
  end type misfit_rule

contains

  !> The series' power over the model's in the octave where they differ most plainly, and that octave's frequency.
  !> The ratio is 1 unless the misfit is both rare and large.
  subroutine find_misfit(series, missing, model, dx, ratio, frequency, status, rule)
    real(dp), intent(in) :: series(:), dx
    integer(i1), intent(in) :: missing(size(series))
    type(cwt_noise), intent(in) :: model
    real(dp), intent(out) :: ratio, frequency
    integer, intent(out) :: status
    type(misfit_rule), intent(in), optional :: rule
    type(misfit_rule) :: chosen
    type(periodogram_request) :: request
    type(periodogram) :: seen
    real(dp) :: k

    ratio = 1
    frequency = 0
    if (present(rule)) chosen = rule
    request = chosen%modes
    request%gathered = over_model
    request%model = model
    request%dx = dx
    call take_periodogram(series, missing, request, seen, status)
    if (status /= cwt_ok) return
    call find_worst_octave(seen, chosen, ratio, k)
    frequency = k/(two_pi*dx)
  end subroutine find_misfit

  pure subroutine find_worst_octave(seen, rule, ratio, k)
    type(periodogram), intent(in) :: seen
    type(misfit_rule), intent(in) :: rule
    real(dp), intent(out) :: ratio, k
    real(dp) :: modes, mean, z, worst, squares
    integer :: first, last, octaves
    logical :: matters

    ratio = 1
    k = 0
    worst = rare_octave
    squares = 0
    octaves = 0
    do first = 1, bin_count, per_octave
      last = first + per_octave - 1
      modes = sum(seen%counts(first:last))
      if (modes < fewest_modes) cycle
      ! Clipping lowers the mean of an exponential variable by this share.
      mean = sum(seen%powers(first:last))/modes/(1 - exp(-clipped))
      z = normal_score(mean, 2*modes/redundancy)
      squares = squares + z**2
      octaves = octaves + 1
      matters = mean >= rule%greatest_ratio .or. mean <= rule%least_ratio
      if (matters .and. abs(z) >= worst) then
        worst = abs(z)
        ratio = mean
        k = sum(seen%wavenumbers(first:last))/modes
      end if
    end do
    if (octaves == 0) return
    if (normal_score(squares/octaves, real(octaves, dp)) < rare_overall) ratio = 1
  end subroutine find_worst_octave

end module fortcwt_misfit
