!> Wavelets, for f2py. Handles come in as zeros.
module py_wavelets
  use fortcwt, only: cwt_conjugate, cwt_constants, cwt_default_parameters, cwt_destroy_wavelet, cwt_dog, cwt_morlet, &
                     cwt_morse, cwt_named_wavelet, cwt_parameters, cwt_paul, cwt_psi, cwt_psi_hat, cwt_wavelet, &
                     cwt_wavelet_constants, cwt_wavelet_from_function, cwt_wavelet_from_samples, cwt_wavelet_from_spectrum
  use fortcwt_kinds, only: dp, ik
  use fortcwt_approximation, only: a19_error, m02_error, v97_error
  use fortcwt_constants, only: reach_at
  use fortcwt_handles, only: handle_size, wavelet_of
  use fortcwt_legacy, only: paper_grid, scale_grid, short_name
  use fortcwt_shapes, only: wavelet_data
  use fortcwt_wavelets, only: wavelet_contents
  implicit none
  private
  public :: from_name, from_samples, from_function, conjugate, destroy, evaluate, constants, reach, parameters, &
            approximation_error, legacy_name, legacy_grid

contains

  !> A capitalised name is a family, with one or two parameters.
  subroutine from_name(handle, name, first, second, status)
    integer(ik), intent(inout) :: handle(handle_size)
    character(len=*), intent(in) :: name
    real(dp), intent(in) :: first, second
    integer, intent(out) :: status
    type(cwt_wavelet) :: wavelet

    select case (name)
    case ("Morlet")
      call cwt_morlet(wavelet, first, status)
    case ("Paul")
      call cwt_paul(wavelet, nint(first), status)
    case ("DOG")
      call cwt_dog(wavelet, nint(first), status)
    case ("Morse")
      call cwt_morse(wavelet, first, second, status)
    case default
      call cwt_named_wavelet(wavelet, name, status)
    end select
    handle(:2) = transfer(wavelet, handle)
  end subroutine from_name

  subroutine from_samples(handle, count, samples, first, spacing, status)
    integer(ik), intent(inout) :: handle(handle_size)
    integer(ik), intent(in) :: count
    complex(dp), intent(in) :: samples(count)
    real(dp), intent(in) :: first, spacing
    integer, intent(out) :: status
    type(cwt_wavelet) :: wavelet

    call cwt_wavelet_from_samples(wavelet, samples, first, spacing, status)
    handle(:2) = transfer(wavelet, handle)
  end subroutine from_samples

  subroutine from_function(handle, shape, of_wavenumber, status)
    integer(ik), intent(inout) :: handle(handle_size)
    include "shape.inc"
    integer, intent(in) :: of_wavenumber
    integer, intent(out) :: status
    type(cwt_wavelet) :: wavelet

    if (of_wavenumber /= 0) then
      call cwt_wavelet_from_spectrum(wavelet, shape, status)
    else
      call cwt_wavelet_from_function(wavelet, shape, status)
    end if
    handle(:2) = transfer(wavelet, handle)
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
    real(dp), intent(in) :: at(count)
    complex(dp), intent(inout) :: values(count)
    type(cwt_wavelet) :: wavelet

    wavelet = wavelet_of(handle)
    if (of_wavenumber /= 0) then
      values = cwt_psi_hat(wavelet, at)
    else
      values = cwt_psi(wavelet, at)
    end if
  end subroutine evaluate

  subroutine constants(handle, c_n, chi, c_w, c_w_amplitude, e_folding, k_psi, sense)
    integer(ik), intent(in) :: handle(handle_size)
    real(dp), intent(out) :: c_n, chi, c_w, c_w_amplitude, e_folding
    complex(dp), intent(out) :: k_psi
    integer, intent(out) :: sense
    type(cwt_constants) :: found

    found = cwt_wavelet_constants(wavelet_of(handle))
    c_n = found%c_n
    chi = found%chi
    c_w = found%c_w
    c_w_amplitude = found%c_w_amplitude
    e_folding = found%e_folding
    k_psi = found%k_psi
    sense = found%sense
  end subroutine constants

  subroutine reach(handle, level, distance)
    integer(ik), intent(in) :: handle(handle_size)
    real(dp), intent(in) :: level
    real(dp), intent(out) :: distance
    distance = reach_at(wavelet_contents(wavelet_of(handle)), level)
  end subroutine reach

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

  !> For whichever parameter is not zero.
  subroutine approximation_error(handle, w_max, n_d, n_chi, error)
    integer(ik), intent(in) :: handle(handle_size)
    real(dp), intent(in) :: w_max
    integer, intent(in) :: n_d, n_chi
    real(dp), intent(out) :: error
    type(wavelet_data), pointer :: wavelet

    wavelet => wavelet_contents(wavelet_of(handle))
    if (n_d > 0) then
      error = m02_error(wavelet, n_d)
    else if (n_chi > 0) then
      error = a19_error(wavelet, n_chi)
    else
      error = v97_error(wavelet, w_max)
    end if
  end subroutine approximation_error

  subroutine legacy_name(name, ours)
    character(len=*), intent(in) :: name
    character(len=5), intent(out) :: ours
    ours = short_name(name)
  end subroutine legacy_name

  subroutine legacy_grid(handle, method, n, length, voices, lowest, count, status)
    integer(ik), intent(in) :: handle(handle_size), n
    character(len=*), intent(in) :: method
    real(dp), intent(in) :: length
    integer, intent(in) :: voices
    real(dp), intent(out) :: lowest
    integer, intent(out) :: count, status
    type(scale_grid) :: grid

    call paper_grid(method, wavelet_of(handle), n, length, voices, grid, status)
    lowest = grid%lowest
    count = grid%count
  end subroutine legacy_grid
end module py_wavelets
