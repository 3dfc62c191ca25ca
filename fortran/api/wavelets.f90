!> The public wavelet: its constructors and what it tells.
!>
!> A constructor first frees whatever the wavelet held. Plans keep their own copy.
module fortcwt_wavelets
  use fortcwt_kinds, only: dp, ik, seal
  use fortcwt_constants, only: derive_spatial_constants, derive_spectral_constants
  use fortcwt_memory, only: pool, release
  use fortcwt_numbers, only: is_finite, is_positive
  use fortcwt_platform, only: kernel_variant
  use fortcwt_shapes, only: cbsw, cwgdw, dog, gdw, morlet, morse, paul, psi, response_at, wavelet_data
  use fortcwt_status, only: cwt_bad_spacing, cwt_bad_wavelet_parameter, cwt_not_created, cwt_ok, cwt_out_of_memory, &
                            cwt_unknown_wavelet
  use fortcwt_tables, only: copy_table
  use fortcwt_tabulation, only: tabulate_from_response, tabulate_position, tabulate_samples, tabulate_wavenumber
  implicit none
  private
  public :: cwt_named_wavelet, cwt_morlet, cwt_paul, cwt_dog, cwt_morse, cwt_wavelet_from_samples, &
            cwt_wavelet_from_function, cwt_wavelet_from_spectrum, cwt_conjugate, cwt_destroy_wavelet, &
            cwt_psi, cwt_psi_hat, cwt_wavelet_constants, wavelet_contents, copy_wavelet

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
    character(len=5), parameter :: paper_names(4) = (/"cbsw ", "gdw  ", "cwgdw", "mw   "/)
    ! Two of the paper's c_w differ from the derived ones, by 4e-10 and 2e-12. They define its
    ! scale grids, so they stand: published results then agree with ours to rounding.
    real(dp), parameter :: printed_c_w(4) = (/0.466094761079290_dp, 0.0_dp, 0.428218886729052_dp, 0.0_dp/)
    integer :: i

    select case (name)
    case ("cbsw")
      call from_family(wavelet, cbsw, 0.0_dp, 0.0_dp, 2.0_dp, 3.0_dp, status)
    case ("gdw")
      call from_family(wavelet, gdw, 0.0_dp, 0.0_dp, 1.0_dp, 16.0_dp, status)
    case ("cwgdw")
      call from_family(wavelet, cwgdw, 0.0_dp, 0.0_dp, 2.0_dp, 12.0_dp, status)
    case ("mw")
      call cwt_morlet(wavelet, 4.0_dp, status)
      if (status == cwt_ok) call cwt_conjugate(wavelet, status)
    case ("morlet")
      call cwt_morlet(wavelet, 6.0_dp, status)
    case ("mexican_hat")
      call cwt_dog(wavelet, 2, status)
    case ("paul")
      call cwt_paul(wavelet, 4, status)
    case ("morse")
      call cwt_morse(wavelet, 3.0_dp, 20.0_dp, status)
    case default
      call cwt_destroy_wavelet(wavelet)
      status = cwt_unknown_wavelet
    end select
    do i = 1, size(paper_names)
      if (status /= cwt_ok .or. name /= paper_names(i)) cycle
      wavelet%contents%paper_index = i
      if (printed_c_w(i) > 0) wavelet%contents%scale_per_wavenumber(1) = printed_c_w(i)
    end do
  end subroutine cwt_named_wavelet

  subroutine cwt_morlet(wavelet, omega0, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    real(dp), intent(in) :: omega0
    integer, intent(out) :: status

    call cwt_destroy_wavelet(wavelet)
    status = cwt_bad_wavelet_parameter
    if (.not. is_finite(omega0)) return
    if (omega0 >= 0.1_dp .and. omega0 <= 1000) call from_family(wavelet, morlet, omega0, 0.0_dp, omega0, 12.0_dp, status)
  end subroutine cwt_morlet

  subroutine cwt_paul(wavelet, m, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    integer, intent(in) :: m
    integer, intent(out) :: status
    ! The tail is a power law, so it must be cut somewhere when a zero boundary is padded.
    real(dp), parameter :: longest = 2.0_dp**15

    call cwt_destroy_wavelet(wavelet)
    status = cwt_bad_wavelet_parameter
    if (m >= 1 .and. m <= 100) call from_family(wavelet, paul, real(m, dp), 0.0_dp, real(m, dp), longest, status)
  end subroutine cwt_paul

  subroutine cwt_dog(wavelet, m, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    integer, intent(in) :: m
    integer, intent(out) :: status

    call cwt_destroy_wavelet(wavelet)
    status = cwt_bad_wavelet_parameter
    if (m >= 1 .and. m <= 100) call from_family(wavelet, dog, real(m, dp), 0.0_dp, sqrt(real(m, dp)), 16.0_dp, status)
  end subroutine cwt_dog

  subroutine cwt_morse(wavelet, gamma, beta, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    real(dp), intent(in) :: gamma, beta
    integer, intent(out) :: status

    call cwt_destroy_wavelet(wavelet)
    status = cwt_bad_wavelet_parameter
    if (.not. (is_finite(gamma) .and. is_finite(beta))) return
    if (gamma >= 0.5_dp .and. gamma <= 50 .and. beta >= 0.5_dp .and. beta <= 1000) then
      call from_family(wavelet, morse, beta, gamma, (beta/gamma)**(1/gamma), 0.0_dp, status)
    end if
  end subroutine cwt_morse

  subroutine from_family(wavelet, family, order, second, peak, extent, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    integer, intent(in) :: family
    real(dp), intent(in) :: order, second, peak, extent
    integer, intent(out) :: status

    call begin(wavelet, status)
    if (status /= cwt_ok) return
    wavelet%contents%family = family
    wavelet%contents%is_complex = any(family == (/morlet, paul, morse/))
    wavelet%contents%order = order
    wavelet%contents%second = second
    wavelet%contents%guess = peak
    wavelet%contents%extent = extent
    call derive_spectral_constants(wavelet%contents, status)
    if (status == cwt_ok .and. family == morse) call tabulate_from_response(wavelet%contents, status)
    call finish(wavelet, status)
  end subroutine from_family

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

    call begin(wavelet, status)
    if (status == cwt_ok) call tabulate_position(wavelet%contents, shape, status)
    call finish(wavelet, status)
  end subroutine cwt_wavelet_from_function

  !> A wavelet from a procedure that gives psi_hat at count wavenumbers. It is called only here.
  subroutine cwt_wavelet_from_spectrum(wavelet, shape, status)
    type(cwt_wavelet), intent(inout) :: wavelet
    include "shape.inc"
    integer, intent(out) :: status

    call begin(wavelet, status)
    if (status == cwt_ok) call tabulate_wavenumber(wavelet%contents, shape, status)
    call finish(wavelet, status)
  end subroutine cwt_wavelet_from_spectrum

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

  !> A copy whose tables live in the given pool.
  subroutine copy_wavelet(original, copy, memory)
    type(wavelet_data), intent(in) :: original
    type(wavelet_data), intent(out) :: copy
    type(pool), intent(inout) :: memory

    copy = original
    nullify (copy%memory%newest)
    call copy_table(copy%in_position, memory)
    call copy_table(copy%in_wavenumber(1), memory)
    call copy_table(copy%in_wavenumber(2), memory)
  end subroutine copy_wavelet
end module fortcwt_wavelets
