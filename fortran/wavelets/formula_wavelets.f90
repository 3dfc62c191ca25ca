!> Builds the wavelet of a name: its formula, its constants, and a table if psi has no closed form.
module fortcwt_formula_wavelets
  use fortcwt_kinds, only: dp
  use fortcwt_constants, only: derive_spatial_constants, derive_spectral_constants
  use fortcwt_families, only: define_formula, has_closed_form
  use fortcwt_shapes, only: conjugate_wavelet, from_formula, l2, wavelet_data
  use fortcwt_status, only: cwt_ok
  use fortcwt_tabulation, only: tabulate_from_response
  implicit none
  private
  public :: build_from_formula

contains

  !> Fills a wavelet that is empty but for its kernel variant. Parameters replace the name's own.
  subroutine build_from_formula(self, name, status, parameters)
    type(wavelet_data), intent(inout) :: self
    character(len=*), intent(in) :: name
    integer, intent(out) :: status
    real(dp), intent(in), optional :: parameters(:)

    call define_formula(self%formula, name, status, parameters)
    if (status /= cwt_ok) return
    self%source = from_formula
    self%is_complex = self%formula%is_complex
    self%guess = self%formula%peak
    self%extent = self%formula%extent
    call derive_spectral_constants(self, status)
    if (status == cwt_ok .and. .not. has_closed_form(self%formula)) call tabulate_from_response(self, status)
    if (status /= cwt_ok) return
    call derive_spatial_constants(self)
    if (self%formula%printed_c_w > 0) self%scale_per_wavenumber(l2) = self%formula%printed_c_w
    if (self%formula%is_conjugated) call conjugate_wavelet(self)
  end subroutine build_from_formula
end module fortcwt_formula_wavelets
