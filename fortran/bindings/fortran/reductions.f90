!> The public reductions over position, for real signals. docs/fortran.md describes them.
module fortcwt_reductions
  use fortcwt_kinds, only: dp, ik
  use fortcwt_arguments, only: check_signal, is_set
  use fortcwt_maxima, only: cwt_maximum, find_maxima
  use fortcwt_plans, only: cwt_plan, cwt_positions, cwt_rows, plan_contents, plan_data
  use fortcwt_power, only: power_spectrum
  use fortcwt_products, only: bispectrum, cross_spectrum
  use fortcwt_status, only: cwt_ok, cwt_wrong_shape
  implicit none
  private
  public :: cwt_power_spectrum, cwt_env_power_spectrum, cwt_cross_spectrum, cwt_bicoherence, cwt_modulus_maxima

contains

  !> The mean of |W|**2 in each row.
  subroutine cwt_power_spectrum(plan, signal, power, status, exclude_coi)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in) :: signal(:)
    real(dp), intent(inout) :: power(:)
    integer, intent(out) :: status
    logical, intent(in), optional :: exclude_coi
    real(dp) :: env_power(0, size(power))
    integer(ik) :: counts(0, size(power))
    integer :: bins(0)

    call cwt_env_power_spectrum(plan, signal, bins, power, env_power, counts, status, exclude_coi)
  end subroutine cwt_power_spectrum

  !> The same, and env_power(bin, row) over the counts(bin, row) kept positions whose entry in bins
  !> names that bin. Bin 0 is no bin. A mean over nothing is 0.
  subroutine cwt_env_power_spectrum(plan, signal, bins, power, env_power, counts, status, exclude_coi)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in) :: signal(:)
    integer, intent(in) :: bins(:)
    real(dp), intent(inout) :: power(:), env_power(:, :)
    integer(ik), intent(inout) :: counts(:, :)
    integer, intent(out) :: status
    logical, intent(in), optional :: exclude_coi
    type(plan_data), pointer :: self
    integer(ik) :: monitor(2)

    call begin(plan, signal, (size(bins) == cwt_positions(plan) .or. size(counts, 1) == 0) &
               .and. all(shape(env_power) == shape(counts)) .and. all((/size(power), size(counts, 2)/) == cwt_rows(plan)), &
               self, monitor, status)
    if (status == cwt_ok) call power_spectrum(self, 1, signal, is_set(exclude_coi), size(counts, 1), bins, monitor, &
                                              power, env_power, counts, status)
  end subroutine cwt_env_power_spectrum

  !> cross(lag, row), the mean of W_a(x) conjg(W_b(x + lag)) for lags in kept positions, and
  !> powers(row, 1:2), the mean powers of a and b.
  subroutine cwt_cross_spectrum(plan, a, b, lags, cross, powers, status, exclude_coi)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in) :: a(:), b(:)
    integer, intent(in) :: lags(:)
    complex(dp), intent(inout) :: cross(:, :)
    real(dp), intent(inout) :: powers(:, :)
    integer, intent(out) :: status
    logical, intent(in), optional :: exclude_coi
    type(plan_data), pointer :: self
    integer(ik) :: monitor(2)

    call begin(plan, a, size(b) == size(a) .and. all(shape(cross) == (/size(lags), cwt_rows(plan)/)) &
               .and. all(shape(powers) == (/cwt_rows(plan), 2/)), self, monitor, status)
    if (status == cwt_ok) call cross_spectrum(self, 1, a, b, is_set(exclude_coi), int(lags, ik), monitor, cross, powers, status)
  end subroutine cwt_cross_spectrum

  !> For each column of triads, which names three rows, the mean of W_1 W_2 conjg(W_3) and the
  !> squared bicoherence. The wavelet must be complex.
  subroutine cwt_bicoherence(plan, signal, triads, means, bicoherence, status, exclude_coi)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in) :: signal(:)
    integer, intent(in) :: triads(:, :)
    complex(dp), intent(inout) :: means(:)
    real(dp), intent(inout) :: bicoherence(:)
    integer, intent(out) :: status
    logical, intent(in), optional :: exclude_coi
    type(plan_data), pointer :: self
    integer(ik) :: monitor(2)

    call begin(plan, signal, all(shape(triads) == (/3, size(means)/)) .and. size(bicoherence) == size(means), self, monitor, status)
    if (status == cwt_ok) call bispectrum(self, 1, signal, is_set(exclude_coi), triads, monitor, means, bicoherence, status)
  end subroutine cwt_bicoherence

  !> Allocates the local maxima of |W| along each row that reach threshold times the row's peak.
  !> The caller deallocates them; on failure the pointer is null.
  subroutine cwt_modulus_maxima(plan, signal, threshold, maxima, status)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in) :: signal(:), threshold
    type(cwt_maximum), pointer :: maxima(:)
    integer, intent(out) :: status
    type(plan_data), pointer :: self
    integer(ik) :: monitor(2)

    nullify (maxima)
    call begin(plan, signal, .true., self, monitor, status)
    if (status == cwt_ok) call find_maxima(self, 1, signal, threshold, monitor, maxima, status)
  end subroutine cwt_modulus_maxima

  subroutine begin(plan, signal, shapes_match, self, monitor, status)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in) :: signal(:)
    logical, intent(in) :: shapes_match
    type(plan_data), pointer :: self
    integer(ik), intent(out) :: monitor(2)
    integer, intent(out) :: status

    self => plan_contents(plan)
    monitor = 0
    status = check_signal(plan, size(signal))
    if (status == cwt_ok .and. .not. shapes_match) status = cwt_wrong_shape
  end subroutine begin
end module fortcwt_reductions
