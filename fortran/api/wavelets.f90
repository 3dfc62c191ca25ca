!> The public wavelet: its constructors and what it tells.
!>
!> A constructor first frees whatever the wavelet held. Plans keep their own copy.
module fortcwt_api_wavelets
  use fortcwt_kinds, only: dp, ik, seal
  use fortcwt_constants, only: derive_spatial_constants, derive_spectral_constants
  use fortcwt_families, only: define_formula, formula
  use fortcwt_memory, only: release
  use fortcwt_numbers, only: is_finite, is_positive
  use fortcwt_platform, only: kernel_variant
  use fortcwt_shapes, only: from_formula, psi, response_at, wavelet_data
  use fortcwt_status, only: cwt_bad_spacing, cwt_not_created, cwt_ok, cwt_out_of_memory
  use fortcwt_tabulation, only: tabulate_from_response, tabulate_position, tabulate_samples, tabulate_wavenumber
  implicit none
  private
  public :: cwt_named_wavelet, cwt_morlet, cwt_paul, cwt_dog, cwt_morse, cwt_wavelet_from_samples, cwt_wavelet_from_function, &
            cwt_wavelet_from_spectrum, cwt_conjugate, cwt_destroy_wavelet, cwt_psi, cwt_psi_hat, cwt_wavelet_constants, &
            wavelet_contents, wavelet_from_formula, wavelet_from_shape, family_parameters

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
    type(wavelet_data), pointer :: self

    call begin(wavelet, status)
    if (status /= cwt_ok) return
    self => wavelet%contents
    call define_formula(self%formula, name, status, parameters)
    self%source = from_formula
    self%is_complex = self%formula%is_complex
    self%guess = self%formula%peak
    self%extent = self%formula%extent
    if (status == cwt_ok) call derive_spectral_constants(self, status)
    if (status == cwt_ok .and. self%extent <= 0) call tabulate_from_response(self, status)
    call finish(wavelet, status)
    if (status /= cwt_ok) return
    if (self%formula%printed_c_w > 0) self%scale_per_wavenumber(1) = self%formula%printed_c_w
    if (self%formula%is_conjugated) call cwt_conjugate(wavelet, status)
  end subroutine wavelet_from_formula

  !> omega0, m, gamma and beta, with 0 for those that the wavelet's family lacks.
  function family_parameters(wavelet) result(parameters)
    type(cwt_wavelet), intent(in) :: wavelet
    real(dp) :: parameters(4)
    type(formula) :: shape

    if (associated(wavelet%contents)) shape = wavelet%contents%formula
    parameters = (/shape%omega0, real(shape%m, dp), shape%gamma, shape%beta/)
  end function family_parameters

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

    call wavelet_from_shape(wavelet, shape, .false., 0, status)
  end subroutine cwt_wavelet_from_function

  !> A wavelet from a procedure that gives psi_hat at count wavenumbers. It is called only here.
  subroutine cwt_wavelet_from_spectrum(wavelet, shape, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    include "shape.inc"
    integer, intent(out) :: status

    call wavelet_from_shape(wavelet, shape, .true., 0, status)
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
    if (of_wavenumber) call tabulate_wavenumber(wavelet%contents, shape, rounds, status)
    if (.not. of_wavenumber) call tabulate_position(wavelet%contents, shape, rounds, status)
    call finish(wavelet, status)
  end subroutine wavelet_from_shape

  !> Gives the handle an empty wavelet to fill.
  subroutine begin(wavelet, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    integer, intent(out) :: status

    call cwt_destroy_wavelet(wavelet)
    allocate (wavelet%contents, stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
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
    type(wavelet_data), pointer :: self

    self => wavelet%contents
    status = merge(cwt_ok, cwt_not_created, associated(self))
    if (status /= cwt_ok) return
    if (.not. self%is_complex) return
    self%conjugated = .not. self%conjugated
    self%sense = -self%sense
    self%band = -self%band(2:1:-1, :)
    self%reconstruction = conjg(self%reconstruction)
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
    if (abs(k) < 1.0e50_dp) cwt_psi_hat = response_at(wavelet%contents, -k)
  end function cwt_psi_hat

  function cwt_wavelet_constants(wavelet) result(constants)
    type(cwt_wavelet), intent(in) :: wavelet
    type(cwt_constants) :: constants
    type(wavelet_data), pointer :: self

    self => wavelet%contents
    if (.not. associated(self)) return
    constants%c_n = self%normalisation
    constants%chi = self%half_support
    constants%c_w = self%scale_per_wavenumber(1)
    constants%c_w_amplitude = self%scale_per_wavenumber(2)
    constants%e_folding = self%e_folding
    constants%k_psi = self%reconstruction(1)
    constants%is_complex = self%is_complex
    constants%sense = merge(self%sense, 0, self%is_complex)
  end function cwt_wavelet_constants

  !> What the core reads, or null.
  function wavelet_contents(wavelet) result(contents)
    type(cwt_wavelet), intent(in) :: wavelet
    type(wavelet_data), pointer :: contents
    contents => wavelet%contents
  end function wavelet_contents
end module fortcwt_api_wavelets
