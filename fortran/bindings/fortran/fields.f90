!> The public routines for maps and cubes. docs/fortran.md describes them.
module fortcwt_fields
  use fortcwt_api_fields, only: create_field_plan, cwt_destroy_field_plan, cwt_field_plan, field_spectra, inverse_field, &
                                transform_field
  use fortcwt_api_statuses, only: cwt_ok
  use fortcwt_api_types, only: array_view, cwt_field_options, dp, ik, not_given, sp, view
  use fortcwt_api_wavelets, only: cwt_destroy_wavelet, cwt_named_wavelet, cwt_wavelet
  use fortcwt_monitors, only: cwt_monitor, monitor_view
  use fortcwt_optionals, only: flag_or, integer_or, name_or
  implicit none
  private
  public :: cwt_create_field_plan, cwt_execute_field, cwt_inverse_field, cwt_field_spectra

  !> (plan, cells, wavelet, status [, options, scales, frequencies, angles]), for a wavelet or its name.
  interface cwt_create_field_plan
    module procedure create_shaped, create_named
  end interface cwt_create_field_plan

  interface cwt_execute_field
    module procedure execute_map, execute_directional, execute_cube, execute_angles
  end interface cwt_execute_field

  interface cwt_inverse_field
    module procedure invert_map, invert_directional, invert_cube
  end interface cwt_inverse_field

  interface cwt_field_spectra
    module procedure map_spectra, cube_spectra, single_map_spectra, single_cube_spectra
  end interface cwt_field_spectra

contains

  subroutine create_shaped(plan, cells, wavelet, status, options, scales, frequencies, angles)
    type(cwt_field_plan), intent(inout) :: plan
    integer, intent(in) :: cells(:)
    type(cwt_wavelet), intent(in) :: wavelet
    integer, intent(out) :: status
    type(cwt_field_options), intent(in), optional :: options
    real(dp), intent(in), optional :: scales(:), frequencies(:), angles(:)
    type(cwt_field_options) :: chosen

    if (present(options)) chosen = options
    call create_field_plan(plan, int(cells, ik), wavelet, chosen, .false., status, scales, frequencies, angles)
  end subroutine create_shaped

  subroutine create_named(plan, cells, wavelet, status, options, scales, frequencies, angles)
    type(cwt_field_plan), intent(inout) :: plan
    integer, intent(in) :: cells(:)
    character(len=*), intent(in) :: wavelet
    integer, intent(out) :: status
    type(cwt_field_options), intent(in), optional :: options
    real(dp), intent(in), optional :: scales(:), frequencies(:), angles(:)
    type(cwt_wavelet) :: named

    call cwt_destroy_field_plan(plan)
    call cwt_named_wavelet(named, wavelet, status)
    if (status == cwt_ok) call create_shaped(plan, cells, named, status, options, scales, frequencies, angles)
    call cwt_destroy_wavelet(named)
  end subroutine create_named

  subroutine execute_map(plan, field, coefficients, status, first_row, quantity, monitor)
    real(dp), intent(in), target :: field(:, :)
    real(dp), intent(inout), target :: coefficients(:, :, :)
    include "field_execute.inc"
  end subroutine execute_map

  subroutine execute_directional(plan, field, coefficients, status, first_row, quantity, monitor)
    real(dp), intent(in), target :: field(:, :)
    complex(dp), intent(inout), target :: coefficients(:, :, :, :)
    include "field_execute.inc"
  end subroutine execute_directional

  subroutine execute_cube(plan, field, coefficients, status, first_row, quantity, monitor)
    real(dp), intent(in), target :: field(:, :, :)
    real(dp), intent(inout), target :: coefficients(:, :, :, :)
    include "field_execute.inc"
  end subroutine execute_cube

  subroutine execute_angles(plan, field, coefficients, status, first_row, quantity, monitor)
    real(dp), intent(in), target :: field(:, :)
    real(dp), intent(inout), target :: coefficients(:, :, :, :)
    include "field_execute.inc"
  end subroutine execute_angles

  subroutine invert_map(plan, coefficients, mean, field, status, monitor)
    real(dp), intent(in), target :: coefficients(:, :, :)
    real(dp), intent(inout), target :: field(:, :)
    include "field_inverse.inc"
  end subroutine invert_map

  subroutine invert_directional(plan, coefficients, mean, field, status, monitor)
    complex(dp), intent(in), target :: coefficients(:, :, :, :)
    real(dp), intent(inout), target :: field(:, :)
    include "field_inverse.inc"
  end subroutine invert_directional

  subroutine invert_cube(plan, coefficients, mean, field, status, monitor)
    real(dp), intent(in), target :: coefficients(:, :, :, :)
    real(dp), intent(inout), target :: field(:, :, :)
    include "field_inverse.inc"
  end subroutine invert_cube

  subroutine map_spectra(plan, field, means, counts, status, other, bins, exclude_coi, monitor)
    real(dp), intent(in), target :: field(:, :)
    real(dp), intent(in), optional, target :: other(:, :)
    integer, intent(in), optional, target :: bins(:, :)
    real(dp), intent(inout), target :: means(:, :, :)
    include "field_spectra.inc"
  end subroutine map_spectra

  subroutine cube_spectra(plan, field, means, counts, status, other, bins, exclude_coi, monitor)
    real(dp), intent(in), target :: field(:, :, :)
    real(dp), intent(in), optional, target :: other(:, :, :)
    integer, intent(in), optional, target :: bins(:, :, :)
    real(dp), intent(inout), target :: means(:, :, :)
    include "field_spectra.inc"
  end subroutine cube_spectra

  subroutine single_map_spectra(plan, field, means, counts, status, other, bins, exclude_coi, monitor)
    real(sp), intent(in), target :: field(:, :)
    real(sp), intent(in), optional, target :: other(:, :)
    integer, intent(in), optional, target :: bins(:, :)
    real(dp), intent(inout), target :: means(:, :, :)
    include "field_spectra.inc"
  end subroutine single_map_spectra

  subroutine single_cube_spectra(plan, field, means, counts, status, other, bins, exclude_coi, monitor)
    real(sp), intent(in), target :: field(:, :, :)
    real(sp), intent(in), optional, target :: other(:, :, :)
    integer, intent(in), optional, target :: bins(:, :, :)
    real(dp), intent(inout), target :: means(:, :, :)
    include "field_spectra.inc"
  end subroutine single_cube_spectra

end module fortcwt_fields
