!> The routines of fortcwt_api_wavelets that take arrays, for adapters that hold those as views.
module fortcwt_api_wavelet_views
  use fortcwt_kinds, only: dp
  use fortcwt_api_calls, only: api_call, begin_call, finish_call, is_going, open_output, require, take
  use fortcwt_api_wavelets, only: cwt_psi, cwt_psi_hat, cwt_wavelet, cwt_wavelet_from_samples, wavelet_from_formula
  use fortcwt_arrays, only: array_view, complex_double, element_count, flat_array, is_given, real_double
  use fortcwt_status, only: cwt_wrong_shape
  implicit none
  private
  public :: wavelet_from_name, wavelet_from_samples, evaluate_wavelet

contains

  !> A named wavelet, or with one or two parameters another of its family.
  subroutine wavelet_from_name(wavelet, name, parameters, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    character(len=*), intent(in) :: name
    type(array_view), intent(in) :: parameters
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: numbers

    call begin_call(job)
    call take(job, parameters, numbers, real_double)
    if (is_going(job)) call wavelet_from_formula(wavelet, name, job%status, numbers%doubles)
    call finish_call(job, status)
  end subroutine wavelet_from_name

  !> A wavelet from evenly spaced samples, the first of which lies at x = first.
  subroutine wavelet_from_samples(wavelet, samples, first, spacing, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    type(array_view), intent(in) :: samples
    real(dp), intent(in) :: first, spacing
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: values

    call begin_call(job)
    call take(job, samples, values, complex_double)
    if (is_going(job)) call cwt_wavelet_from_samples(wavelet, values%complexes, first, spacing, job%status)
    call finish_call(job, status)
  end subroutine wavelet_from_samples

  !> psi at some positions, or psi_hat at some wavenumbers.
  subroutine evaluate_wavelet(wavelet, of_wavenumber, points, values, status)
    type(cwt_wavelet), intent(in) :: wavelet
    logical, intent(in) :: of_wavenumber
    type(array_view), intent(in) :: points, values
    integer, intent(out) :: status
    type(api_call) :: job
    type(flat_array) :: given, found

    call begin_call(job)
    call require(job, is_given(points) .and. is_given(values) .and. element_count(values) == element_count(points), cwt_wrong_shape)
    call take(job, points, given, real_double)
    call open_output(job, values, found, complex_double)
    if (is_going(job)) call evaluate(given%doubles, found%complexes)
    call finish_call(job, status)

  contains

    subroutine evaluate(at, results)
      real(dp), intent(in) :: at(:)
      complex(dp), intent(out) :: results(:)

      if (of_wavenumber) then
        results = cwt_psi_hat(wavelet, at)
      else
        results = cwt_psi(wavelet, at)
      end if
    end subroutine evaluate
  end subroutine evaluate_wavelet
end module fortcwt_api_wavelet_views
