!> The inverse as one integral over scale at each position (the paper's equations 4 and 5).
module fortcwt_single_integral
  use fortcwt_kinds, only: dp, ik
  use fortcwt_plans, only: plan_data
  use fortcwt_row_views, only: row_view, take_row
  use fortcwt_shapes, only: wavelet_data
  implicit none
  private
  public :: has_single_integral, integrate_rows

  !> K_psi is the wavelet's integral over log scale. Under this share of the peak gain, it is only rounding.
  real(dp), parameter :: least_integral = 1.0e-6_dp
  !> The two signs of wavenumber each have such an integral. Their sum must be at least this share of the first, or they cancel,
  !> as an odd wavelet's do. And they must have one phase to within this, or the sum holds some of the Hilbert transform.
  real(dp), parameter :: least_balance = 0.1_dp, most_imbalance = 1.0e-3_dp

contains

  !> Whether the formula holds for this plan.
  pure logical function has_single_integral(plan)
    type(plan_data), intent(in) :: plan
    complex(dp) :: balance

    has_single_integral = .false.
    if (plan%spec%hop > 1 .or. plan%spec%rows < 2) return
    if (abs(plan%spec%wavelet%k_psi) < least_integral*plan%spec%wavelet%peak_gain) return
    balance = balance_of(plan%spec%wavelet)
    has_single_integral = real(balance, dp) > least_balance .and. abs(aimag(balance)) < most_imbalance
  end function has_single_integral

  !> The sum of both sides' integrals, over the strong side's.
  pure complex(dp) function balance_of(wavelet)
    type(wavelet_data), intent(in) :: wavelet

    balance_of = 1 + wavelet%weak_k_psi/wavelet%k_psi
  end function balance_of

  !> The signal less its mean. weighted is a workspace.
  subroutine integrate_rows(plan, view, coefficients, weighted, signal)
    type(plan_data), intent(in) :: plan
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(view%stored_components*plan%spec%n, *)
    real(dp), intent(out) :: weighted(plan%spec%components, plan%spec%n), signal(plan%spec%n)
    type(row_view) :: weighted_view
    integer :: rank

    signal = 0
    weighted_view = view
    do rank = 1, plan%spec%rows
      weighted_view%factor = view%factor*row_weight(plan, rank)
      call take_row(plan%spec, weighted_view, coefficients(1, plan%order(rank)), plan%spec%n, weighted)
      signal = signal + weighted(1, :)
    end do
    signal = signal - sum(signal)/plan%spec%n
  end subroutine integrate_rows

  !> A row stands for the scales half way, in their logarithm, to its neighbours. Ranks go from fine to coarse.
  pure complex(dp) function row_weight(plan, rank) result(weight)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: rank
    real(dp) :: log_step, balance
    integer(ik) :: row
    integer :: finer, coarser

    row = plan%order(rank)
    finer = max(rank - 1, 1)
    coarser = min(rank + 1, plan%spec%rows)
    log_step = log(plan%scales(plan%order(finer))/plan%scales(plan%order(coarser)))/(coarser - finer)
    ! The weak side's integral is kept: for MW it is 0.1 per cent.
    balance = real(balance_of(plan%spec%wavelet), dp)
    weight = 2*log_step/(plan%spec%factors(row)*plan%spec%wavelet%k_psi*balance)
    if (plan%spec%components == 1) weight = real(weight, dp)
  end function row_weight

end module fortcwt_single_integral
