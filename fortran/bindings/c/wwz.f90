!> The function of fortcwt.h for records at uneven times.
module fortcwt_c_wwz
  use, intrinsic :: iso_c_binding, only: c_double, c_int, c_int64_t, c_ptr
  use fortcwt_api_types, only: complex_double, ik, not_given
  use fortcwt_api_wwz, only: uneven_samples, wwz, wwz_cells, wwz_planes
  use fortcwt_c_arguments, only: array_at, doubles_at
  implicit none
  private
  public :: c_wwz

contains

  integer(c_int) function c_wwz(n, times, values, errors, omega0, rows, frequencies, count, at, coefficients, z, n_eff) &
    result(status) bind(c, name="cwt_wwz")
    integer(c_int64_t), intent(in), value :: n, count
    type(c_ptr), intent(in), value :: times, values, errors, frequencies, at, coefficients, z, n_eff
    real(c_double), intent(in), value :: omega0
    integer(c_int), intent(in), value :: rows
    type(uneven_samples) :: samples
    type(wwz_cells) :: cells
    type(wwz_planes) :: planes
    integer(ik) :: extents(2)

    samples = uneven_samples(times=doubles_at(times, [n]), values=doubles_at(values, [n]), errors=doubles_at(errors, [n]))
    cells = wwz_cells(frequencies=doubles_at(frequencies, [int(rows, ik)]), positions=doubles_at(at, [count]), omega0=omega0)
    extents = [count, int(rows, ik)]
    planes%coefficients = array_at(coefficients, complex_double, extents)
    planes%z = doubles_at(z, extents)
    planes%n_eff = doubles_at(n_eff, extents)
    call wwz(samples, cells, planes, not_given, status)
  end function c_wwz
end module fortcwt_c_wwz
