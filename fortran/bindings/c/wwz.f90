!> The function of fortcwt.h for records at uneven times.
module fortcwt_c_wwz
  use, intrinsic :: iso_c_binding, only: c_double, c_int, c_int64_t, c_ptr
  use fortcwt_api_types, only: complex_double, ik, not_given
  use fortcwt_api_uneven, only: wwz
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
    integer(ik) :: plane(2)

    plane = [count, int(rows, ik)]
    call wwz(doubles_at(times, [n]), doubles_at(values, [n]), doubles_at(errors, [n]), omega0, &
             doubles_at(frequencies, [int(rows, ik)]), doubles_at(at, [count]), 0, &
             array_at(coefficients, complex_double, plane), doubles_at(z, plane), doubles_at(n_eff, plane), &
             not_given, not_given, status)
  end function c_wwz
end module fortcwt_c_wwz
