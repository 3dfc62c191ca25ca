!> The public wavelet: its constructors and what it tells.
!>
!> A constructor first frees whatever the wavelet held. Plans keep their own copy.
module fortcwt_api_wavelets
  use fortcwt_kinds, only: dp, ik, seal
  use fortcwt_constants, only: derive_spatial_constants
  use fortcwt_formula_wavelets, only: build_from_formula
  use fortcwt_function_wavelets, only: tabulate_position, tabulate_wavenumber
  use fortcwt_memory, only: release
  use fortcwt_numbers, only: is_finite, is_positive
  use fortcwt_platform, only: kernel_variant
  use fortcwt_shapes, only: amplitude, conjugate_wavelet, l2, psi, response_at, wavelet_data
  use fortcwt_status, only: cwt_bad_spacing, cwt_not_created, cwt_ok, cwt_out_of_memory
  use fortcwt_tabulation, only: tabulate_samples
  implicit none
  private
  public :: cwt_named_wavelet, cwt_morlet, cwt_paul, cwt_dog, cwt_morse, cwt_wavelet_from_samples, cwt_wavelet_from_function, &
            cwt_wavelet_from_spectrum, cwt_conjugate, cwt_destroy_wavelet, cwt_psi, cwt_psi_hat, cwt_wavelet_constants, &
            wavelet_contents, wavelet_from_formula, wavelet_from_shape, get_wavelet_constants

  type, public :: cwt_wavelet
    private
    type(wavelet_data), pointer :: contents => null()
    integer(ik) :: mark = 0
  end type cwt_wavelet

  !> The constants of the paper's Table 2, and a few more. docs/wavelets.md defines them.
  type, public :: cwt_constants
    real(dp) :: c_n = 0, chi = 0, c_w = 0, c_w_amplitude = 0, e_folding = 0
    complex(dp) :: k_psi = 0
    logical :: is_complex = .false.
    !> +1 if a tone's phase rises along x, -1 if it falls, and 0 for a real wavelet.
    integer :: sense = 0
  end type cwt_constants

  !> Morlet has omega0, Paul and DOG have m, and Morse has gamma and beta. The others stay 0.
  type, public :: family_parameters
    real(dp) :: omega0 = 0, gamma = 0, beta = 0
    integer :: m = 0
  end type family_parameters

  !> Every spectrum has long vanished at this wavenumber, and beyond it the powers in a formula might overflow.
  real(dp), parameter :: highest_wavenumber = 1.0e50_dp

contains

  subroutine cwt_named_wavelet(wavelet, name, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    character(len=*), intent(in) :: name
    integer, intent(out) :: status
    call wavelet_from_formula(wavelet, name, status)
  end subroutine cwt_named_wavelet

  subroutine cwt_morlet(wavelet, omega0, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    real(dp), intent(in) :: omega0
    integer, intent(out) :: status
    call wavelet_from_formula(wavelet, "morlet", status, (/omega0/))
  end subroutine cwt_morlet

  subroutine cwt_paul(wavelet, m, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    integer, intent(in) :: m
    integer, intent(out) :: status
    call wavelet_from_formula(wavelet, "paul", status, (/real(m, dp)/))
  end subroutine cwt_paul

  subroutine cwt_dog(wavelet, m, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    integer, intent(in) :: m
    integer, intent(out) :: status
    call wavelet_from_formula(wavelet, "mexican_hat", status, (/real(m, dp)/))
  end subroutine cwt_dog

  subroutine cwt_morse(wavelet, gamma, beta, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    real(dp), intent(in) :: gamma, beta
    integer, intent(out) :: status
    call wavelet_from_formula(wavelet, "morse", status, (/gamma, beta/))
  end subroutine cwt_morse

  !> A named wavelet, or with one or two parameters another of its family.
  subroutine wavelet_from_formula(wavelet, name, status, parameters)
    type(cwt_wavelet), intent(inout) :: wavelet
    character(len=*), intent(in) :: name
    integer, intent(out) :: status
    real(dp), intent(in), optional :: parameters(:)

    call begin(wavelet, status)
    if (status == cwt_ok) call build_from_formula(wavelet%contents, name, status, parameters)
    if (status /= cwt_ok) call cwt_destroy_wavelet(wavelet)
  end subroutine wavelet_from_formula

  !> A wavelet from evenly spaced samples, the first of which lies at x = first.
  subroutine cwt_wavelet_from_samples(wavelet, samples, first, spacing, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    complex(dp), intent(in) :: samples(:)
    real(dp), intent(in) :: first, spacing
    integer, intent(out) :: status

    call cwt_destroy_wavelet(wavelet)
    status = cwt_bad_spacing
    if (.not. (is_positive(spacing) .and. is_finite(first))) return
    call begin(wavelet, status)
    if (status == cwt_ok) call tabulate_samples(wavelet%contents, int(size(samples), ik), samples, first, spacing, status)
    call finish(wavelet, status)
  end subroutine cwt_wavelet_from_samples

  !> A wavelet from a procedure that gives psi at count positions. It is called only here.
  subroutine cwt_wavelet_from_function(wavelet, shape, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    include "shape.inc"
    integer, intent(out) :: status

    call wavelet_from_shape(wavelet, shape, of_wavenumber=.false., rounds=0, status=status)
  end subroutine cwt_wavelet_from_function

  !> A wavelet from a procedure that gives psi_hat at count wavenumbers. It is called only here.
  subroutine cwt_wavelet_from_spectrum(wavelet, shape, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    include "shape.inc"
    integer, intent(out) :: status

    call wavelet_from_shape(wavelet, shape, of_wavenumber=.true., rounds=0, status=status)
  end subroutine cwt_wavelet_from_spectrum

  !> Either of those. To make a stored wavelet again, give the rounds in which it was sampled, and otherwise 0.
  subroutine wavelet_from_shape(wavelet, shape, of_wavenumber, rounds, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    include "shape.inc"
    logical, intent(in) :: of_wavenumber
    integer, intent(in) :: rounds
    integer, intent(out) :: status

    call begin(wavelet, status)
    if (status /= cwt_ok) return
    if (of_wavenumber) then
      call tabulate_wavenumber(wavelet%contents, shape, rounds, status)
    else
      call tabulate_position(wavelet%contents, shape, rounds, status)
    end if
    call finish(wavelet, status)
  end subroutine wavelet_from_shape

  !> Gives the handle an empty wavelet to fill.
  subroutine begin(wavelet, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    integer, intent(out) :: status
    integer :: failure

    call cwt_destroy_wavelet(wavelet)
    allocate (wavelet%contents, stat=failure)
    status = merge(cwt_ok, cwt_out_of_memory, failure == 0)
    if (status /= cwt_ok) return
    wavelet%mark = seal
    wavelet%contents%variant = kernel_variant()
  end subroutine begin

  !> Completes a wavelet whose spectrum is known, or frees one that failed.
  subroutine finish(wavelet, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    integer, intent(in) :: status

    if (status == cwt_ok) then
      call derive_spatial_constants(wavelet%contents)
    else
      call cwt_destroy_wavelet(wavelet)
    end if
  end subroutine finish

  !> Replaces psi by its complex conjugate, which sees the other sense of rotation.
  subroutine cwt_conjugate(wavelet, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    integer, intent(out) :: status

    status = merge(cwt_ok, cwt_not_created, associated(wavelet%contents))
    if (status == cwt_ok) call conjugate_wavelet(wavelet%contents)
  end subroutine cwt_conjugate

  subroutine cwt_destroy_wavelet(wavelet)
    type(cwt_wavelet), intent(inout) :: wavelet

    if (wavelet%mark /= seal) nullify (wavelet%contents)
    wavelet%mark = 0
    if (.not. associated(wavelet%contents)) return
    call release(wavelet%contents%memory)
    deallocate (wavelet%contents)
  end subroutine cwt_destroy_wavelet

  !> psi(x), with unit energy. A wavelet that was never created is zero.
  elemental complex(dp) function cwt_psi(wavelet, x)
    type(cwt_wavelet), intent(in) :: wavelet
    real(dp), intent(in) :: x

    cwt_psi = 0
    if (associated(wavelet%contents) .and. is_finite(x)) cwt_psi = psi(wavelet%contents, x)
  end function cwt_psi

  !> psi_hat(k), the integral of psi(x) exp(+i k x).
  elemental complex(dp) function cwt_psi_hat(wavelet, k)
    type(cwt_wavelet), intent(in) :: wavelet
    real(dp), intent(in) :: k

    cwt_psi_hat = 0
    if (.not. (associated(wavelet%contents) .and. is_finite(k))) return
    if (abs(k) < highest_wavenumber) cwt_psi_hat = response_at(wavelet%contents, -k)
  end function cwt_psi_hat

  function cwt_wavelet_constants(wavelet) result(constants)
    type(cwt_wavelet), intent(in) :: wavelet
    type(cwt_constants) :: constants
    type(wavelet_data), pointer :: self

    self => wavelet%contents
    if (.not. associated(self)) return
    constants%c_n = self%normalisation
    constants%chi = self%half_support
    constants%c_w = self%scale_per_wavenumber(l2)
    constants%c_w_amplitude = self%scale_per_wavenumber(amplitude)
    constants%e_folding = self%e_folding
    constants%k_psi = self%k_psi
    constants%is_complex = self%is_complex
    constants%sense = merge(self%sense, 0, self%is_complex)
  end function cwt_wavelet_constants

  !> Those constants, and the parameters that pick the wavelet from its family.
  subroutine get_wavelet_constants(wavelet, constants, family)
    type(cwt_wavelet), intent(in) :: wavelet
    type(cwt_constants), intent(out) :: constants
    type(family_parameters), intent(out) :: family

    if (.not. associated(wavelet%contents)) return
    constants = cwt_wavelet_constants(wavelet)
    family%omega0 = wavelet%contents%formula%omega0
    family%gamma = wavelet%contents%formula%gamma
    family%beta = wavelet%contents%formula%beta
    family%m = wavelet%contents%formula%m
  end subroutine get_wavelet_constants

  !> What the core reads, or null.
  function wavelet_contents(wavelet) result(contents)
    type(cwt_wavelet), intent(in) :: wavelet
    type(wavelet_data), pointer :: contents
    contents => wavelet%contents
  end function wavelet_contents
end module fortcwt_api_wavelets
