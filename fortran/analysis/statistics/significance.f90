!> The thresholds that noise stays below, and the confidence interval of a spectrum (Torrence & Compo 1998, sections 4 to 6).
!>
!> Each serves a batch of signals, which differ only in their gaps.
module fortcwt_significance
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_anywhere, only: chance_in_band
  use fortcwt_chi_squared, only: lower_quantile, product_quantile, upper_quantile
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_moments, only: power_moments
  use fortcwt_noise, only: cwt_noise
  use fortcwt_numbers, only: not_a_number
  use fortcwt_plans, only: plan_data
  use fortcwt_statistic, only: band_moments, chance_anywhere, count_positions, row_moments, significance_request
  use fortcwt_status, only: cwt_ok
  implicit none
  private
  public :: compute_significance, compute_cross_significance, compute_confidence_interval

  !> The gaps of a batch: missing(samples, signals), laid flat. Without a mask it is empty, and stands for one signal.
  type, public :: batch_gaps
    logical :: has_mask = .false.
    integer(ik) :: signals = 1
    integer(i1), pointer :: missing(:) => null()
  end type batch_gaps

  !> What noise does in the rows of one signal.
  type :: noise_in_rows
    integer(ik), pointer :: counts(:) => null()
    real(dp), pointer :: mean(:) => null(), freedom(:) => null()
    !> With which it may pass in one cell.
    real(dp) :: chance = 0
    type(pool) :: memory
  end type noise_in_rows

contains

  subroutine compute_significance(plan, noise, request, gaps, thresholds, status)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    type(significance_request), intent(in) :: request
    type(batch_gaps), intent(in) :: gaps
    real(dp), intent(inout) :: thresholds(:)
    integer, intent(out) :: status

    if (request%statistic == "band") then
      call band_thresholds(plan, noise, request, gaps, thresholds, status)
    else
      call row_thresholds(plan, noise, request, gaps, thresholds, status)
    end if
  end subroutine compute_significance

  !> thresholds(rows, signals). A global mean over no positions has none.
  subroutine row_thresholds(plan, noise, request, gaps, thresholds, status)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    type(significance_request), intent(in) :: request
    type(batch_gaps), intent(in) :: gaps
    real(dp), intent(inout) :: thresholds(plan%spec%rows, gaps%signals)
    integer, intent(out) :: status
    type(noise_in_rows) :: rows
    integer(ik) :: signal

    do signal = 1, gaps%signals
      call take_signal(rows, plan, noise, request, gaps, signal, status)
      if (status /= cwt_ok) exit
      thresholds(:, signal) = rows%mean*upper_quantile(rows%chance, rows%freedom)
      if (request%statistic == "global") where (rows%counts == 0) thresholds(:, signal) = not_a_number()
    end do
    call release(rows%memory)
  end subroutine row_thresholds

  !> Far out, a band's tail is that of a chi-squared variable with its skewness, moved and stretched to its own mean and
  !> variance (Pearson 1959).
  subroutine band_thresholds(plan, noise, request, gaps, thresholds, status)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    type(significance_request), intent(in) :: request
    type(batch_gaps), intent(in) :: gaps
    real(dp), intent(inout) :: thresholds(:)
    integer, intent(out) :: status
    type(power_moments) :: band
    type(pool) :: memory
    integer(ik), pointer :: counts(:)
    real(dp) :: stretch, quantile
    integer(ik) :: signal

    call band_moments(plan, noise, request%band, request%anywhere, band, status)
    if (status /= cwt_ok) return
    if (.not. request%anywhere) then
      thresholds = band%mean*upper_quantile(1 - request%level, band%freedom)
      return
    end if
    stretch = sqrt(band%skewed_freedom/band%freedom)
    call allocate_in(memory, counts, 1_ik, int(plan%spec%rows, ik))
    status = pool_status(memory)
    do signal = 1, gaps%signals
      if (status == cwt_ok) call count_signal(plan, request, gaps, signal, counts, status)
      if (status /= cwt_ok) exit
      quantile = upper_quantile(chance_in_band(band, counts, request%level), band%skewed_freedom)
      thresholds(signal) = band%mean*(quantile*stretch + (1 - stretch))
    end do
    call release(memory)
  end subroutine band_thresholds

  !> For the modulus of the cross transform of two independent noises. The request's statistic must be "local".
  subroutine compute_cross_significance(plan, noise_a, noise_b, request, gaps, thresholds, status)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise_a, noise_b
    type(significance_request), intent(in) :: request
    type(batch_gaps), intent(in) :: gaps
    real(dp), intent(inout) :: thresholds(plan%spec%rows, gaps%signals)
    integer, intent(out) :: status
    type(noise_in_rows) :: a, b
    integer(ik) :: signal

    do signal = 1, gaps%signals
      call take_signal(a, plan, noise_a, request, gaps, signal, status)
      if (status == cwt_ok) call take_signal(b, plan, noise_b, request, gaps, signal, status)
      if (status /= cwt_ok) exit
      call cross_thresholds(a, b, thresholds(:, signal))
    end do
    call release(a%memory)
    call release(b%memory)
  end subroutine compute_cross_significance

  !> A product's quantile is dear. So freedoms are counted in thousandths, and most rows then share the one before's.
  pure subroutine cross_thresholds(a, b, thresholds)
    type(noise_in_rows), intent(in) :: a, b
    real(dp), intent(out) :: thresholds(:)
    real(dp), parameter :: steps = 1000
    real(dp) :: quantile
    integer :: row, freedoms(2), known(2)

    known = 0
    quantile = 0
    do row = 1, size(thresholds)
      freedoms = nint(steps*(/a%freedom(row), b%freedom(row)/))
      if (any(freedoms /= known)) quantile = product_quantile(sqrt(a%chance*b%chance), freedoms(1)/steps, freedoms(2)/steps)
      known = freedoms
      thresholds(row) = sqrt(a%mean(row))*sqrt(b%mean(row))*quantile
    end do
  end subroutine cross_thresholds

  !> The factors that turn a global power into bounds on its true mean. The request must be for "global" power in each row.
  subroutine compute_confidence_interval(plan, noise, request, gaps, lower, upper, status)
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    type(significance_request), intent(in) :: request
    type(batch_gaps), intent(in) :: gaps
    real(dp), intent(inout), dimension(plan%spec%rows, gaps%signals) :: lower, upper
    integer, intent(out) :: status
    type(noise_in_rows) :: rows
    integer(ik) :: signal

    do signal = 1, gaps%signals
      call take_signal(rows, plan, noise, request, gaps, signal, status)
      if (status /= cwt_ok) exit
      lower(:, signal) = 1/upper_quantile(rows%chance/2, rows%freedom)
      upper(:, signal) = 1/lower_quantile(rows%chance/2, rows%freedom)
    end do
    call release(rows%memory)
  end subroutine compute_confidence_interval

  !> Describes the noise for each signal of a batch in turn, from the first. Release its memory whatever the status.
  subroutine take_signal(self, plan, noise, request, gaps, signal, status)
    type(noise_in_rows), intent(inout) :: self
    type(plan_data), intent(in) :: plan
    type(cwt_noise), intent(in) :: noise
    type(significance_request), intent(in) :: request
    type(batch_gaps), intent(in) :: gaps
    integer(ik), intent(in) :: signal
    integer, intent(out) :: status

    if (signal == 1) then
      call allocate_in(self%memory, self%counts, 1_ik, int(plan%spec%rows, ik))
      call allocate_in(self%memory, self%mean, 1_ik, int(plan%spec%rows, ik))
      call allocate_in(self%memory, self%freedom, 1_ik, int(plan%spec%rows, ik))
    end if
    status = pool_status(self%memory)
    if (status == cwt_ok) call count_signal(plan, request, gaps, signal, self%counts, status)
    if (status /= cwt_ok) return
    ! Local moments do not depend on the gaps.
    if (signal == 1 .or. request%statistic == "global") then
      call row_moments(plan, noise, request, self%counts, self%mean, self%freedom, status)
    end if
    self%chance = 1 - request%level
    if (status == cwt_ok .and. request%anywhere) call chance_anywhere(plan, noise, request, self%counts, self%chance, status)
  end subroutine take_signal

  !> count_positions, for one signal of a batch.
  subroutine count_signal(plan, request, gaps, signal, counts, status)
    type(plan_data), intent(in) :: plan
    type(significance_request), intent(in) :: request
    type(batch_gaps), intent(in) :: gaps
    integer(ik), intent(in) :: signal
    integer(ik), intent(out) :: counts(:)
    integer, intent(out) :: status
    integer(ik) :: length

    length = merge(plan%spec%n, 0_ik, gaps%has_mask)
    call count_positions(plan, request, gaps%missing((signal - 1)*length + 1:signal*length), counts, status)
  end subroutine count_signal

end module fortcwt_significance
