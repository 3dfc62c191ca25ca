!> From coefficients and a mean back to the signal, by least squares or by the paper's single integral.
!>
!> Both know only real signals. A complex one is two of those, found in turn from the same coefficients.
module fortcwt_inverse
  use fortcwt_kinds, only: dp, ik, two_pi
  use fortcwt_constants, only: band_at
  use fortcwt_least_squares, only: solve
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_numbers, only: all_finite
  use fortcwt_plans, only: plan_data, signal_weight
  use fortcwt_row_views, only: row_view
  use fortcwt_rows, only: coefficient_components
  use fortcwt_single_integral, only: has_single_integral, integrate_rows
  use fortcwt_solvers, only: prepare_solver, solver
  use fortcwt_status, only: cwt_bad_scales, cwt_cancelled, cwt_hop_too_coarse, cwt_no_single_integral, cwt_not_finite, cwt_ok, &
                            cwt_unknown_formula
  implicit none
  private
  public :: compute_inverse

  integer, parameter :: exact = 1, single = 2
  character(len=6), parameter, public :: formula_names(2) = (/"exact ", "single"/)

  type, public :: inverse_request
    integer(ik) :: signals = 1
    !> The formula is a place in formula_names.
    integer :: signal_components = 1, formula = exact
  end type inverse_request

  !> A row's band ends where its gain falls to this share of its peak. A hop must not alias that band onto itself.
  real(dp), parameter :: band_level = 1.0e-3_dp

contains

  !> The reals in one signal's coefficients.
  pure integer(ik) function reals_per_signal(plan, wanted)
    type(plan_data), intent(in) :: plan
    type(inverse_request), intent(in) :: wanted

    reals_per_signal = coefficient_components(plan, wanted%signal_components)*plan%spec%positions*plan%spec%rows
  end function reals_per_signal

  !> With a complex wavelet, a complex signal comes back as its mean plus the part that turns in the wavelet's sense.
  !> tables may be an empty solver, or one that an earlier call left for this plan. The caller destroys it.
  subroutine compute_inverse(plan, tables, wanted, coefficients, means, monitor, signals, status)
    type(plan_data), intent(in) :: plan
    type(solver), intent(inout) :: tables
    type(inverse_request), intent(in) :: wanted
    real(dp), intent(in) :: coefficients(reals_per_signal(plan, wanted), wanted%signals)
    real(dp), intent(in) :: means(wanted%signal_components, wanted%signals)
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: signals(wanted%signal_components, plan%spec%n, wanted%signals)
    integer, intent(out) :: status
    type(pool) :: memory
    real(dp), pointer :: centred(:), weighted(:)
    integer(ik) :: signal
    integer :: component

    status = check_formula(plan, wanted%formula)
    if (status == cwt_ok) status = check_values(plan, wanted, coefficients, means)
    if (status /= cwt_ok) return
    call allocate_in(memory, centred, 1_ik, plan%spec%n)
    if (wanted%formula == single) call allocate_in(memory, weighted, 1_ik, plan%spec%components*plan%spec%n)
    status = pool_status(memory)
    if (status == cwt_ok .and. wanted%formula == exact) call prepare_solver(tables, plan, status)
    do signal = 1, wanted%signals
      do component = 1, wanted%signal_components
        if (status == cwt_ok) call invert_component()
      end do
    end do
    call release(memory)

  contains

    subroutine invert_component()
      type(row_view) :: view
      real(dp) :: mean

      view = view_of_component(plan, wanted%signal_components, component)
      mean = means(component, signal)
      if (wanted%formula == exact) then
        call solve(tables, plan, view, coefficients(:, signal), mean, monitor, centred, status)
      else
        call integrate_rows(plan, view, coefficients(:, signal), weighted, centred)
      end if
      if (is_cancelled(monitor)) status = cwt_cancelled
      if (status == cwt_ok) signals(component, :, signal) = mean + share_of_sense(plan, wanted%signal_components)*centred
    end subroutine invert_component
  end subroutine compute_inverse

  !> Whether the formula is known, and can invert this plan's rows.
  pure integer function check_formula(plan, formula) result(status)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: formula

    if (plan%spec%rows == 0) then
      status = cwt_bad_scales
    else if (formula == exact) then
      status = merge(cwt_hop_too_coarse, cwt_ok, hop_aliases_rows(plan))
    else if (formula == single) then
      status = merge(cwt_ok, cwt_no_single_integral, has_single_integral(plan))
    else
      status = cwt_unknown_formula
    end if
  end function check_formula

  pure logical function hop_aliases_rows(plan)
    type(plan_data), intent(in) :: plan
    real(dp) :: finest_band(2)

    finest_band = band_at(plan%spec%wavelet, band_level)*maxval(plan%spec%scales)
    hop_aliases_rows = plan%spec%hop > 1 .and. (finest_band(2) - finest_band(1))*plan%spec%hop > two_pi
  end function hop_aliases_rows

  !> A failure must come before anything is written. Least squares checks coefficients as it reads them, which is soon enough
  !> for a lone signal.
  pure integer function check_values(plan, wanted, coefficients, means) result(status)
    type(plan_data), intent(in) :: plan
    type(inverse_request), intent(in) :: wanted
    real(dp), intent(in) :: coefficients(*), means(*)
    logical :: are_checked_later

    status = cwt_not_finite
    if (.not. all_finite(wanted%signal_components*wanted%signals, means)) return
    are_checked_later = wanted%formula == exact .and. wanted%signals == 1
    if (.not. are_checked_later) then
      if (.not. all_finite(reals_per_signal(plan, wanted)*wanted%signals, coefficients)) return
    end if
    status = cwt_ok
  end function check_values

  !> The real part of a signal comes from its coefficients W, and the imaginary part from W / i.
  pure type(row_view) function view_of_component(plan, signal_components, component) result(view)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: signal_components, component
    complex(dp), parameter :: turns(2) = (/(1.0_dp, 0.0_dp), (0.0_dp, -1.0_dp)/)

    view%stored_components = coefficient_components(plan, signal_components)
    view%factor = turns(component)/signal_weight(plan, signal_components)
  end function view_of_component

  !> With a complex wavelet, W and W / i each hold one part of a complex signal, and as much again of the other part's Hilbert
  !> transform. That cancels between the two senses of rotation, so each sense gives half.
  pure real(dp) function share_of_sense(plan, signal_components)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: signal_components

    share_of_sense = merge(0.5_dp, 1.0_dp, signal_components == 2 .and. plan%spec%components == 2)
  end function share_of_sense

end module fortcwt_inverse
