!> Kinds and mathematical constants.
module fortcwt_kinds
  implicit none
  private

  integer, parameter, public :: dp = selected_real_kind(15)
  integer, parameter, public :: sp = selected_real_kind(6)
  !> Sizes and offsets: a result easily passes 2**31 elements.
  integer, parameter, public :: ik = selected_int_kind(18)
  !> Flags, one for each sample or cell.
  integer, parameter, public :: i1 = selected_int_kind(2)

  !> The layout of a double, for tests that must raise no floating-point exception: from the lowest bit, its fraction,
  !> its biased exponent, which is all ones in NaN and infinity, and its sign.
  integer, parameter, public :: fraction_bits = 52, exponent_bits = 11, exponent_bias = 1023

  real(dp), parameter, public :: pi = 3.14159265358979323846264338327950288_dp
  real(dp), parameter, public :: two_pi = 2*pi
  real(dp), parameter, public :: ln2 = 0.693147180559945309417232121458176568_dp

  !> Marks a handle as ours. gfortran leaves an OpenMP private copy uninitialised, and that must not be freed.
  integer(ik), parameter, public :: seal = 7381244131595749993_ik
end module fortcwt_kinds
