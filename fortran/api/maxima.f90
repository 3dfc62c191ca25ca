!> Maxima of the modulus, their chains across scales, and the Hoelder exponents of those. docs/spectra.md defines them.
!>
!> How many maxima there are is known only once they are found. So a Fortran caller gets them as a pointer, and any other as
!> a list, from which it copies them once it has made its arrays.
module fortcwt_api_maxima
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, require_shape, require_signals, &
                               take
  use fortcwt_api_plans, only: cwt_plan, cwt_rows
  use fortcwt_api_signals, only: take_batch
  use fortcwt_arrays, only: array_view, flat_array, is_given, long_integer, not_given, one_byte, real_double
  use fortcwt_batches, only: signal_batch
  use fortcwt_chain_table, only: chain_table, tabulate_maxima
  use fortcwt_chains, only: link_maxima
  use fortcwt_holder_exponent, only: compute_holder_exponent, find_chain_exponents
  use fortcwt_maxima, only: compute_modulus_maxima, cwt_maximum
  use fortcwt_numbers, only: is_finite, is_positive
  use fortcwt_status, only: cwt_bad_index, cwt_bad_scales, cwt_bad_threshold, cwt_not_created, cwt_ok, cwt_wrong_shape
  implicit none
  private
  public :: modulus_maxima, copy_maxima, free_maxima, allocate_maxima, cwt_chain_maxima, holder_exponent

  !> It starts empty.
  type, public :: maxima_list
    private
    type(cwt_maximum), pointer :: maxima(:) => null()
  end type maxima_list

  type, public :: maxima_results
    !> (count): each maximum's row, kept position and modulus, and the number of its chain. All numbers count from 0.
    type(array_view) :: rows, positions, moduli, chains
  end type maxima_results

contains

  !> Fills a list with the count local maxima of abs(W) along each row that reach threshold times the row's peak.
  !> The caller frees the list. On failure it is empty.
  subroutine modulus_maxima(plan, signal, threshold, list, count, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: signal, monitor
    real(dp), intent(in) :: threshold
    type(maxima_list), intent(inout) :: list
    integer(ik), intent(out) :: count
    integer, intent(out) :: status

    call free_maxima(list)
    call allocate_maxima(plan, signal, threshold, list%maxima, monitor, status)
    count = 0
    if (status == cwt_ok) count = size(list%maxima)
  end subroutine modulus_maxima

  !> Copies out a list that this plan filled, and chains its maxima. If a mask is given, those that its gaps disturb are
  !> left out, so that only the first count places of the results are filled.
  subroutine copy_maxima(plan, list, missing, results, count, status)
    type(cwt_plan), intent(in) :: plan
    type(maxima_list), intent(in) :: list
    type(array_view), intent(in) :: missing
    type(maxima_results), intent(in) :: results
    integer(ik), intent(out) :: count
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: flags, rows, positions, moduli, chains
    type(chain_table) :: table

    count = 0
    status = cwt_not_created
    if (.not. associated(list%maxima)) return
    call begin_call(job, plan, only_rows=.true.)
    call require_found_order(job, plan, list%maxima)
    if (is_given(missing)) call require_signals(job, missing, 1_ik)
    call take(job, missing, flags, one_byte)
    call open_column(results%rows, rows, long_integer)
    call open_column(results%positions, positions, long_integer)
    call open_column(results%moduli, moduli, real_double)
    call open_column(results%chains, chains, long_integer)
    if (is_going(job)) then
      table%rows => rows%longs
      table%positions => positions%longs
      table%moduli => moduli%doubles
      table%chains => chains%longs
      call tabulate_maxima(job%plan, list%maxima, flags%bytes, table, job%memory)
      count = table%count
    end if
    call finish_call(job, status)

  contains

    subroutine open_column(column, flat, element)
      type(array_view), intent(in) :: column
      type(flat_array), intent(out) :: flat
      integer, intent(in) :: element

      call require_shape(job, column, (/int(size(list%maxima), ik)/))
      call open_output(job, column, flat, element)
    end subroutine open_column
  end subroutine copy_maxima

  !> Leaves the list empty.
  subroutine free_maxima(list)
    type(maxima_list), intent(inout) :: list

    if (associated(list%maxima)) deallocate (list%maxima)
  end subroutine free_maxima

  !> As modulus_maxima, for Fortran. The caller deallocates the maxima. On failure the pointer is null.
  subroutine allocate_maxima(plan, signal, threshold, maxima, monitor, status)
    type(cwt_plan), intent(in) :: plan
    type(array_view), intent(in) :: signal, monitor
    real(dp), intent(in) :: threshold
    type(cwt_maximum), pointer :: maxima(:)
    integer, intent(out) :: status
    type(api_call) :: job
    type(signal_batch) :: batch

    nullify (maxima)
    call begin_call(job, plan, monitor)
    call require_signals(job, signal, 1_ik)
    call take_batch(job, signal, not_given, batch)
    call require(job, is_finite(threshold), cwt_bad_threshold)
    if (is_going(job)) call require(job, threshold >= 0 .and. threshold <= 1, cwt_bad_threshold)
    if (is_going(job)) call compute_modulus_maxima(job%plan, batch, threshold, job%monitor, maxima, job%status)
    call finish_call(job, status)
  end subroutine allocate_maxima

  !> The number of each maximum's chain, from 1, and on request the Hoelder exponent of that chain.
  !> The maxima must be in the order in which they were found.
  subroutine cwt_chain_maxima(plan, maxima, chains, status, exponents)
    type(cwt_plan), intent(in) :: plan
    type(cwt_maximum), intent(in) :: maxima(:)
    integer(ik), intent(inout) :: chains(:)
    integer, intent(out) :: status
    real(dp), intent(inout), optional :: exponents(:)
    type(api_call) :: job

    call begin_call(job, plan, only_rows=.true.)
    call require(job, size(chains) == size(maxima), cwt_wrong_shape)
    if (present(exponents)) call require(job, size(exponents) == size(maxima), cwt_wrong_shape)
    call require_found_order(job, plan, maxima)
    if (is_going(job)) call link_maxima(job%plan, maxima, chains, job%memory)
    if (is_going(job) .and. present(exponents)) call find_chain_exponents(job%plan, maxima, chains, exponents, job%memory)
    call finish_call(job, status)
  end subroutine cwt_chain_maxima

  !> The maxima must lie in the plan's rows, and come by row and then by position.
  subroutine require_found_order(job, plan, maxima)
    type(api_call), intent(inout) :: job
    type(cwt_plan), intent(in) :: plan
    type(cwt_maximum), intent(in) :: maxima(:)

    call require(job, all(maxima%row >= 1 .and. maxima%row <= cwt_rows(plan)), cwt_bad_index)
    call require(job, all(comes_before(maxima(:size(maxima) - 1), maxima(2:))), cwt_bad_index)
  end subroutine require_found_order

  elemental logical function comes_before(a, b)
    type(cwt_maximum), intent(in) :: a, b

    comes_before = a%row < b%row .or. (a%row == b%row .and. a%position < b%position)
  end function comes_before

  !> The exponent of one chain, from its scales and moduli. Those carry norm_power of the scale.
  subroutine holder_exponent(scales, moduli, norm_power, alpha, status)
    type(array_view), intent(in) :: scales, moduli
    real(dp), intent(in) :: norm_power
    real(dp), intent(out) :: alpha
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: chain_scales, chain_moduli

    alpha = 0
    call begin_call(job)
    call require_shape(job, scales, scales%extents(:1))
    call require_shape(job, moduli, scales%extents(:1))
    call take(job, scales, chain_scales, real_double)
    call take(job, moduli, chain_moduli, real_double)
    if (is_going(job)) call require(job, all(is_positive(chain_scales%doubles)), cwt_bad_scales)
    if (is_going(job)) alpha = compute_holder_exponent(chain_scales%doubles, chain_moduli%doubles, norm_power)
    call finish_call(job, status)
  end subroutine holder_exponent

end module fortcwt_api_maxima
