!> Planes that compare two signals. Those are (samples, pairs), and their planes (positions, rows, pairs).
module fortcwt_api_pairs
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, normalise, open_output, require_shape, &
                               require_signals, take_signals
  use fortcwt_api_plans, only: cwt_plan, cwt_positions, cwt_rows, plan_length
  use fortcwt_arrays, only: array_view, complex_double, components_of, flat_array
  use fortcwt_cross_plane, only: cross_plane
  implicit none
  private
  public :: cross_products

contains

  !> W_a conjg(W_b).
  subroutine cross_products(plan, a, b, missing, cross, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: a, b, missing, cross, monitor
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: first, second, products
    real(dp), pointer :: units_a(:), units_b(:)
    integer(ik) :: pair, n

    call open_pair(job, plan, a, b, missing, monitor, first, second)
    call require_shape(job, cross, (/cwt_positions(plan), int(cwt_rows(plan), ik), a%extents(2)/))
    call normalise(job, first, units_a)
    call normalise(job, second, units_b)
    call open_output(job, cross, products, complex_double)
    n = plan_length(plan)
    do pair = 0, a%extents(2) - 1
      if (.not. is_going(job)) exit
      call cross_plane(job%plan, (/components_of(a), components_of(b)/), first%doubles(components_of(a)*n*pair + 1:), &
                       second%doubles(components_of(b)*n*pair + 1:), exponent(units_a(pair + 1)) + exponent(units_b(pair + 1)) &
                       - 2, job%monitor, products%doubles(2*cross%extents(1)*cross%extents(2)*pair + 1:), job%status)
    end do
    call finish_call(job, status)
  end subroutine cross_products

  subroutine open_pair(job, plan, a, b, missing, monitor, first, second)
    type(api_call), intent(out) :: job
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: a, b, missing, monitor
    type(flat_array), intent(out) :: first, second
    type(flat_array) :: flags

    call begin_call(job, plan, monitor)
    call require_signals(job, a, a%extents(2))
    call require_signals(job, b, a%extents(2))
    call take_signals(job, a, missing, first, flags)
    call take_signals(job, b, missing, second, flags)
  end subroutine open_pair

end module fortcwt_api_pairs
