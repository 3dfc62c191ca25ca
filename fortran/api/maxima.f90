!> Maxima of the modulus, and their chains across scales.
module fortcwt_api_maxima
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, normalise, require, require_signals, take
  use fortcwt_api_plans, only: cwt_plan, cwt_rows
  use fortcwt_arrays, only: array_view, components_of, flat_array
  use fortcwt_chains, only: fit_exponents, link_maxima
  use fortcwt_maxima, only: cwt_maximum, find_maxima
  use fortcwt_memory, only: allocate_in
  use fortcwt_numbers, only: is_positive
  use fortcwt_options, only: l2
  use fortcwt_status, only: cwt_bad_index, cwt_bad_scales, cwt_wrong_shape
  implicit none
  private
  public :: modulus_maxima, cwt_chain_maxima, holder_exponent

contains

  !> Allocates the local maxima of abs(W) along each row that reach threshold times the row's peak.
  !> The caller deallocates them; on failure the pointer is null.
  subroutine modulus_maxima(plan, signal, threshold, maxima, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: signal, monitor
    real(dp), intent(in) :: threshold
    type(cwt_maximum), pointer :: maxima(:)
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: samples
    real(dp), pointer :: unit(:)

    nullify (maxima)
    call begin_call(job, plan, monitor)
    call require_signals(job, signal, 1_ik)
    call take(job, signal, samples)
    call normalise(job, samples, unit)
    if (is_going(job)) call find_maxima(job%plan, components_of(signal), samples%doubles, threshold, job%monitor, maxima, &
                                        job%status)
    if (is_going(job)) maxima%modulus = maxima%modulus*unit(1)
    call finish_call(job, status)
  end subroutine modulus_maxima

  !> The number of each maximum's chain, from 1, and on request the Hoelder exponent of that chain.
  !> The maxima must be in the order in which they were found.
  subroutine cwt_chain_maxima(plan, maxima, chains, status, exponents)
    type(cwt_plan), intent(in) :: plan
    type(cwt_maximum), intent(in) :: maxima(:)
    integer(ik), intent(inout) :: chains(:)
    integer, intent(out) :: status
    real(dp), intent(inout), optional :: exponents(:)
    type(api_call) :: job
    real(dp), pointer :: scales(:), moduli(:), fitted(:)
    integer(ik) :: n, i

    n = size(maxima)
    call begin_call(job, plan, only_rows=.true.)
    call require(job, size(chains) == n, cwt_wrong_shape)
    if (present(exponents)) call require(job, size(exponents) == n, cwt_wrong_shape)
    call require(job, all(maxima%row >= 1 .and. maxima%row <= cwt_rows(plan)) .and. all(maxima(2:)%row > maxima(:n - 1)%row &
        .or. (maxima(2:)%row == maxima(:n - 1)%row .and. maxima(2:)%position > maxima(:n - 1)%position)), cwt_bad_index)
    if (is_going(job)) call link_maxima(job%plan, maxima, chains, job%memory)
    if (is_going(job) .and. present(exponents)) then
      call allocate_in(job%memory, scales, 1_ik, n)
      call allocate_in(job%memory, moduli, 1_ik, n)
      call allocate_in(job%memory, fitted, 1_ik, n)
      do i = 1, merge(n, 0_ik, is_going(job))
        scales(i) = job%plan%scales(maxima(i)%row)
        moduli(i) = maxima(i)%modulus
      end do
      if (is_going(job)) call fit_exponents(scales, moduli, chains, merge(0.5_dp, 0.0_dp, job%plan%norm == l2), fitted, job%memory)
      do i = 1, merge(n, 0_ik, is_going(job))
        exponents(i) = fitted(chains(i))
      end do
    end if
    call finish_call(job, status)
  end subroutine cwt_chain_maxima

  !> The exponent of one chain, whose modulus carries norm_power of the scale.
  subroutine holder_exponent(scales, moduli, norm_power, alpha, status)
    real(dp), intent(in) :: scales(:), moduli(:), norm_power
    real(dp), intent(out) :: alpha
    integer, intent(out) :: status
    type(api_call) :: job
    real(dp) :: fitted(1)

    fitted = 0
    call begin_call(job)
    call require(job, size(scales) == size(moduli), cwt_wrong_shape)
    call require(job, all(is_positive(scales)), cwt_bad_scales)
    if (is_going(job)) call fit_exponents(scales, moduli, spread(1_ik, 1, size(scales)), norm_power, fitted, job%memory)
    alpha = fitted(1)
    call finish_call(job, status)
  end subroutine holder_exponent
end module fortcwt_api_maxima
