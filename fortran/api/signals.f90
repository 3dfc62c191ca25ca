!> How the analyses take their signals, alone or in pairs, and the bins of an environment. Signals are (samples, signals).
module fortcwt_api_signals
  use fortcwt_kinds, only: ik, sp
  use fortcwt_api_calls, only: api_call, batch_of, is_going, require, require_signals, take, take_signals
  use fortcwt_arrays, only: array_view, components_of, element_count, flat_array, is_given, is_single, not_given, short_integer
  use fortcwt_batches, only: is_blank, signal_batch
  use fortcwt_bins, only: environment_bins
  use fortcwt_numbers, only: all_finite, not_a_number
  use fortcwt_status, only: cwt_bad_index, cwt_not_finite
  implicit none
  private
  public :: pair_of, require_pair, take_batch, take_pair, take_bins, blank_results

  !> Two signals to compare, or two batches of one shape.
  type, public :: signal_pair
    type(array_view) :: a, b
    !> The mask of each, if it has gaps.
    type(array_view) :: missing_a, missing_b
    !> Whether the caller has filled those gaps already. The masks then only widen the cone, and the signals are not copied.
    logical :: is_filled = .false.
  end type signal_pair

contains

  !> A pair whose signals lack the same samples, if any.
  pure type(signal_pair) function pair_of(a, b, missing) result(pair)
    type(array_view), intent(in) :: a, b
    type(array_view), intent(in), optional :: missing

    pair%a = a
    pair%b = b
    pair%missing_a = not_given
    if (present(missing)) pair%missing_a = missing
    pair%missing_b = pair%missing_a
    pair%is_filled = .false.
  end function pair_of

  !> Each side must be so many signals of the plan's length.
  pure subroutine require_pair(job, pair, count)
    type(api_call), intent(inout) :: job
    type(signal_pair), intent(in) :: pair
    integer(ik), intent(in) :: count

    call require_signals(job, pair%a, count)
    call require_signals(job, pair%b, count)
  end subroutine require_pair

  !> Signals with their gaps filled. They must then be finite.
  subroutine take_batch(job, signals, missing, batch)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: signals, missing
    type(signal_batch), intent(out) :: batch
    type(flat_array) :: samples, flags

    call take_signals(job, signals, missing, samples, flags)
    batch = batch_of(samples, flags)
    if (is_going(job)) call require(job, all_finite(batch%components*batch%samples*batch%count, batch%values), cwt_not_finite)
  end subroutine take_batch

  subroutine take_pair(job, pair, a, b)
    type(api_call), intent(inout) :: job
    type(signal_pair), intent(in) :: pair
    type(signal_batch), intent(out) :: a, b

    job%is_filled = pair%is_filled
    call take_batch(job, pair%a, pair%missing_a, a)
    call take_batch(job, pair%b, pair%missing_b, b)
  end subroutine take_pair

  !> Each position's bin, which must lie from 1 to bin_count, or be 0 for none.
  subroutine take_bins(job, numbers, bin_count, bins)
    type(api_call), intent(inout) :: job
    type(array_view), intent(in) :: numbers
    integer(ik), intent(in) :: bin_count
    type(environment_bins), intent(out) :: bins
    type(flat_array) :: flat

    call take(job, numbers, flat, short_integer)
    if (.not. is_going(job)) return
    bins%count = int(bin_count)
    bins%numbers => flat%shorts
    call require(job, all(bins%numbers >= 0 .and. bins%numbers <= bins%count), cwt_bad_index)
  end subroutine take_bins

  !> A signal of which no two samples are present gives NaN. The results' last axis is that of the signals.
  subroutine blank_results(job, batch, results)
    type(api_call), intent(in) :: job
    type(signal_batch), intent(in) :: batch
    type(flat_array), intent(in) :: results
    integer(ik) :: reals, signal

    if (.not. (is_going(job) .and. is_given(results%view))) return
    if (size(batch%missing) == 0) return
    reals = components_of(results%view)*element_count(results%view)/batch%count
    do signal = 1, batch%count
      if (.not. is_blank(batch, signal)) cycle
      if (is_single(results%view)) then
        results%singles((signal - 1)*reals + 1:signal*reals) = real(not_a_number(), sp)
      else
        results%doubles((signal - 1)*reals + 1:signal*reals) = not_a_number()
      end if
    end do
  end subroutine blank_results

end module fortcwt_api_signals
