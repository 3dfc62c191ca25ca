!> From coefficients and a mean back to the signal, by least squares or by the paper's single integral.
module fortcwt_inverse
  use fortcwt_kinds, only: dp, ik, two_pi
  use fortcwt_adjoint, only: row_view, take_row
  use fortcwt_constants, only: band_at
  use fortcwt_least_squares, only: create_solver, destroy_solver, solve, solver
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_numbers, only: all_finite
  use fortcwt_plans, only: plan_data, signal_weight
  use fortcwt_rows, only: coefficient_components, threads_for
  use fortcwt_status, only: cwt_bad_scales, cwt_cancelled, cwt_hop_too_coarse, cwt_no_single_integral, cwt_not_finite, cwt_ok, &
                            cwt_unknown_formula
  implicit none
  private
  public :: invert

contains

  !> Inverts count signals' coefficients. With a complex wavelet, a complex signal comes back as
  !> its mean plus the part that turns in the wavelet's sense. exact may be an empty solver, or one that an earlier call
  !> left for this plan. The caller destroys it.
  subroutine invert(plan, exact, formula, signal_components, count, coefficients, means, monitor, signals, status)
    type(plan_data), intent(in) :: plan
    character(len=*), intent(in) :: formula
    integer, intent(in) :: signal_components
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: coefficients(coefficient_components(plan, signal_components)*plan%spec%positions*plan%spec%rows, count)
    real(dp), intent(in) :: means(signal_components, count)
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: signals(signal_components, plan%spec%n, count)
    integer, intent(out) :: status
    type(solver), intent(inout) :: exact
    type(pool) :: memory
    type(row_view) :: view
    real(dp), pointer :: one_component(:), row(:)
    real(dp) :: share
    integer(ik) :: signal, reals
    integer :: component

    status = check_formula(plan, formula)
    if (status /= cwt_ok) return
    status = cwt_not_finite
    if (.not. all_finite(signal_components*count, means)) return
    reals = coefficient_components(plan, signal_components)*plan%spec%positions*plan%spec%rows
    ! A lone signal is written last, so its coefficients can be checked as they are read.
    if (count > 1 .or. formula /= "exact") then
      if (.not. all_finite(reals*count, coefficients)) return
    end if
    call allocate_in(memory, one_component, 1_ik, plan%spec%n)
    call allocate_in(memory, row, 1_ik, 2*plan%spec%n)
    status = pool_status(memory)
    if (status == cwt_ok .and. formula == "exact" .and. exact%threads /= threads_for(plan, int(plan%spec%rows, ik))) then
      call destroy_solver(exact)
      call create_solver(exact, plan, status)
    end if

    ! W and W / i each hold one part of the signal, and for a complex wavelet as much again of the
    ! other part's Hilbert transform, which cancels between the two senses.
    share = merge(0.5_dp, 1.0_dp, signal_components == 2 .and. plan%spec%components == 2)
    do signal = 1, count
      do component = 1, signal_components
        if (status /= cwt_ok) exit
        view = row_view(coefficient_components(plan, signal_components), (0.0_dp, -1.0_dp)**(component - 1)/signal_weight(plan, &
               signal_components))
        if (formula == "exact") then
          call solve(exact, plan, view, coefficients(1, signal), means(component, signal), monitor, one_component, status)
        else
          call single_integral(plan, view, coefficients(1, signal), row, one_component)
        end if
        if (is_cancelled(monitor)) status = cwt_cancelled
        if (status == cwt_ok) signals(component, :, signal) = means(component, signal) + share*one_component
      end do
    end do
    call release(memory)
  end subroutine invert

  !> Whether the formula is known, and can invert this plan's rows.
  pure integer function check_formula(plan, formula) result(status)
    type(plan_data), intent(in) :: plan
    character(len=*), intent(in) :: formula
    complex(dp) :: k_psi(2), balance
    real(dp) :: band(2)

    status = cwt_bad_scales
    if (plan%spec%rows == 0) return
    select case (formula)
    case ("exact")
      band = band_at(plan%spec%wavelet, 1.0e-3_dp)*maxval(plan%spec%scales)
      status = merge(cwt_hop_too_coarse, cwt_ok, plan%spec%hop > 1 .and. (band(2) - band(1))*plan%spec%hop > two_pi)
    case ("single")
      ! Unless both sides' integrals have one phase, the sum holds some of the Hilbert transform.
      status = cwt_no_single_integral
      k_psi = plan%spec%wavelet%reconstruction
      if (plan%spec%hop > 1 .or. plan%spec%rows < 2 .or. abs(k_psi(1)) < 1.0e-6_dp*plan%spec%wavelet%peak_gain) return
      balance = 1 + k_psi(2)/k_psi(1)
      if (real(balance, dp) > 0.1_dp .and. abs(aimag(balance)) < 1.0e-3_dp) status = cwt_ok
    case default
      status = cwt_unknown_formula
    end select
  end function check_formula

  !> The paper's equations 4 and 5, less the mean. Each row stands for the scales half way, in
  !> their logarithm, to its neighbours. The weak side's integral is kept: for MW it is 0.1 per cent.
  subroutine single_integral(plan, view, coefficients, row, signal)
    type(plan_data), intent(in) :: plan
    type(row_view), intent(in) :: view
    real(dp), intent(in) :: coefficients(view%stored_components*plan%spec%n, *)
    real(dp), intent(out) :: row(plan%spec%components, plan%spec%n), signal(plan%spec%n)
    complex(dp) :: k_psi(2), weight
    integer(ik) :: at
    integer :: j, finer, coarser

    k_psi = plan%spec%wavelet%reconstruction
    signal = 0
    do j = 1, plan%spec%rows
      at = plan%order(j)
      finer = max(j - 1, 1)
      coarser = min(j + 1, plan%spec%rows)
      weight = log(plan%scales(plan%order(finer))/plan%scales(plan%order(coarser)))/(coarser &
               - finer) *2/(plan%spec%factors(at)*k_psi(1)*real(1 + k_psi(2)/k_psi(1), dp))
      if (plan%spec%components == 1) weight = real(weight, dp)
      call take_row(plan%spec, row_view(view%stored_components, view%factor*weight), coefficients(1, at), plan%spec%n, row)
      signal = signal + row(1, :)
    end do
    signal = signal - sum(signal)/plan%spec%n
  end subroutine single_integral
end module fortcwt_inverse
