!> Wavelets, for f2py. Handles come in as zeros.
module py_wavelets
  use fortcwt_api_paper, only: cwt_default_parameters, cwt_parameters, paper_scales, short_name
  use fortcwt_api_types, only: dp, ik, view
  use fortcwt_api_wavelet_views, only: evaluate_wavelet, wavelet_from_name, wavelet_from_samples
  use fortcwt_api_wavelets, only: cwt_conjugate, cwt_constants, cwt_destroy_wavelet, cwt_wavelet, family_parameters, &
                                  get_wavelet_constants, wavelet_from_shape
  use fortcwt_handles, only: handle_size, keep, wavelet_of
  implicit none
  private
  public :: from_name, from_samples, from_function, conjugate, destroy, evaluate, constants, parameters, legacy_name, legacy_grid

contains

  !> With count parameters, it is another wavelet of the name's family.
  subroutine from_name(handle, name, count, numbers, status)
    integer(ik), intent(inout) :: handle(handle_size)
    character(len=*), intent(in) :: name
    integer, intent(in) :: count
    real(dp), intent(in), target :: numbers(2)
    integer, intent(out) :: status
    type(cwt_wavelet) :: wavelet

    call wavelet_from_name(wavelet, name, view(numbers(:count)), status)
    call keep(transfer(wavelet, handle), handle)
  end subroutine from_name

  subroutine from_samples(handle, count, samples, first, spacing, status)
    integer(ik), intent(inout) :: handle(handle_size)
    integer(ik), intent(in) :: count
    complex(dp), intent(in), target :: samples(count)
    real(dp), intent(in) :: first, spacing
    integer, intent(out) :: status
    type(cwt_wavelet) :: wavelet

    call wavelet_from_samples(wavelet, view(samples), first, spacing, status)
    call keep(transfer(wavelet, handle), handle)
  end subroutine from_samples

  subroutine from_function(handle, shape, of_wavenumber, rounds, status)
    integer(ik), intent(inout) :: handle(handle_size)
    include "shape.inc"
    integer, intent(in) :: of_wavenumber, rounds
    integer, intent(out) :: status
    type(cwt_wavelet) :: wavelet

    call wavelet_from_shape(wavelet, shape, of_wavenumber /= 0, rounds, status)
    call keep(transfer(wavelet, handle), handle)
  end subroutine from_function

  subroutine conjugate(handle, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer, intent(out) :: status
    type(cwt_wavelet) :: wavelet

    wavelet = wavelet_of(handle)
    call cwt_conjugate(wavelet, status)
  end subroutine conjugate

  subroutine destroy(handle)
    integer(ik), intent(inout) :: handle(handle_size)
    type(cwt_wavelet) :: wavelet

    wavelet = wavelet_of(handle)
    call cwt_destroy_wavelet(wavelet)
    handle = 0
  end subroutine destroy

  subroutine evaluate(handle, of_wavenumber, count, at, values)
    integer(ik), intent(in) :: handle(handle_size), count
    integer, intent(in) :: of_wavenumber
    real(dp), intent(in), target :: at(count)
    complex(dp), intent(inout), target :: values(count)
    integer :: status

    call evaluate_wavelet(wavelet_of(handle), of_wavenumber /= 0, view(at), view(values), status)
  end subroutine evaluate

  subroutine constants(handle, c_n, chi, c_w, c_w_amplitude, e_folding, k_psi, sense, family)
    integer(ik), intent(in) :: handle(handle_size)
    real(dp), intent(out) :: c_n, chi, c_w, c_w_amplitude, e_folding, family(4)
    complex(dp), intent(out) :: k_psi
    integer, intent(out) :: sense
    type(cwt_constants) :: found
    type(family_parameters) :: own

    call get_wavelet_constants(wavelet_of(handle), found, own)
    c_n = found%c_n
    chi = found%chi
    c_w = found%c_w
    c_w_amplitude = found%c_w_amplitude
    e_folding = found%e_folding
    k_psi = found%k_psi
    sense = found%sense
    family = (/own%omega0, real(own%m, dp), own%gamma, own%beta/)
  end subroutine constants

  subroutine parameters(handle, w_max, n_q, h, n_d, n_chi)
    integer(ik), intent(in) :: handle(handle_size)
    real(dp), intent(out) :: w_max, h
    integer, intent(out) :: n_q, n_d, n_chi
    type(cwt_parameters) :: defaults

    defaults = cwt_default_parameters(wavelet_of(handle))
    w_max = defaults%w_max
    n_q = defaults%n_q
    h = defaults%h
    n_d = defaults%n_d
    n_chi = defaults%n_chi
  end subroutine parameters

  subroutine legacy_name(name, ours)
    character(len=*), intent(in) :: name
    character(len=5), intent(out) :: ours
    ours = short_name(name)
  end subroutine legacy_name

  subroutine legacy_grid(handle, method, n, length, voices, lowest, count, status)
    integer(ik), intent(in) :: handle(handle_size)
    character(len=*), intent(in) :: method
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: length
    integer, intent(in) :: voices
    real(dp), intent(out) :: lowest
    integer, intent(out) :: count, status
    call paper_scales(method, wavelet_of(handle), n, length, voices, lowest, count, status)
  end subroutine legacy_grid
end module py_wavelets
