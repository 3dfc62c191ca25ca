!> The functions of fortcwt.h that transform maps and cubes.
module fortcwt_c_fields
  use, intrinsic :: iso_c_binding, only: c_associated, c_double, c_int, c_ptr
  use fortcwt_api_field_plans, only: cwt_field_rows
  use fortcwt_api_fields, only: field_spectra, inverse_field, transform_field
  use fortcwt_api_types, only: array_view, ik, long_integer, not_given, short_integer
  use fortcwt_c_arguments, only: array_at, doubles_at, samples_at, text_at
  use fortcwt_c_field_plans, only: held_at, held_plan, row_from_one
  implicit none
  private
  public :: c_execute_field, c_inverse_field, c_field_spectra

contains

  integer(c_int) function c_execute_field(handle, field, field_type, first_row, rows, results, result_type, quantity) &
    result(status) bind(c, name="cwt_execute_field")
    type(c_ptr), intent(in), value :: handle, field, results, quantity
    integer(c_int), intent(in), value :: field_type, first_row, rows, result_type
    type(held_plan) :: held

    held = held_at(handle)
    call transform_field(held%plan, samples_at(field, field_type, held%cells), not_given, &
                         planes_at(held, results, result_type, rows), row_from_one(first_row), &
                         text_at(quantity, "coefficients"), not_given, status)
  end function c_execute_field

  integer(c_int) function c_inverse_field(handle, coefficients, coefficient_type, mean, field) &
    result(status) bind(c, name="cwt_inverse_field")
    type(c_ptr), intent(in), value :: handle, coefficients, field
    integer(c_int), intent(in), value :: coefficient_type
    real(c_double), intent(in), value :: mean
    type(held_plan) :: held

    held = held_at(handle)
    call inverse_field(held%plan, planes_at(held, coefficients, coefficient_type, cwt_field_rows(held%plan)), mean, &
                       doubles_at(field, held%cells), not_given, status)
  end function c_inverse_field

  integer(c_int) function c_field_spectra(handle, field, other, field_type, bins, bin_count, exclude_coi, means, counts) &
    result(status) bind(c, name="cwt_field_spectra")
    type(c_ptr), intent(in), value :: handle, field, other, bins, means, counts
    integer(c_int), intent(in), value :: field_type, bin_count, exclude_coi
    type(held_plan) :: held
    integer(ik) :: regions, products, planes

    held = held_at(handle)
    ! The whole field comes before its bins. Two fields give both powers, and the two parts of their cross spectrum.
    regions = 1_ik + bin_count
    products = merge(4, 1, c_associated(other))
    planes = cwt_field_rows(held%plan)*held%angles
    call field_spectra(held%plan, samples_at(field, field_type, held%cells), samples_at(other, field_type, held%cells), &
                       not_given, array_at(bins, short_integer, held%kept), exclude_coi /= 0, &
                       doubles_at(means, [regions, products, planes]), array_at(counts, long_integer, [regions, planes]), &
                       not_given, status)
  end function c_field_spectra

  !> The coefficients of so many rows, at every angle.
  type(array_view) function planes_at(held, address, element, rows)
    type(held_plan), intent(in) :: held
    type(c_ptr), intent(in) :: address
    integer, intent(in) :: element, rows

    planes_at = samples_at(address, element, [held%kept, rows*held%angles])
  end function planes_at
end module fortcwt_c_fields
