!> The limits and layouts on which the kernels and their callers must agree, and a table that the variants share.
module fortcwt_kernel_constants
  use fortcwt_kinds, only: dp, ik
  implicit none
  private

  !> The most samples of a tap group that one call of sparse_fir reads: 7 more than its outputs.
  integer(ik), parameter, public :: group_span = 264
  !> The most taps that upsample takes.
  integer(ik), parameter, public :: most_taps = 16
  !> The zeros that must follow the taps of hermitian_fir, and how far beyond its taps and outputs it may read.
  integer(ik), parameter, public :: tap_padding = 8, fir_overrun = 64

  !> Sums under a Gaussian window: the terms of a box's polynomial, and the nodes that a box touches.
  integer(ik), parameter, public :: box_terms = 16, box_nodes = 48
  !> The samples and the positions that are held at once.
  integer(ik), parameter, public :: held_samples = 2056, held_positions = 264

  !> The series that are summed under the window, for samples of weight v, value y and wave w = exp(-i phase).
  integer(ik), parameter, public :: window_sums = 10
  integer, parameter, public :: weight_sum = 1                          ! v
  integer, parameter, public :: wave_re = 2, wave_im = 3                ! v w
  integer, parameter, public :: double_wave_re = 4, double_wave_im = 5  ! v w**2
  integer, parameter, public :: value_sum = 6                           ! v y
  integer, parameter, public :: value_wave_re = 7, value_wave_im = 8    ! v y w
  integer, parameter, public :: square_sum = 9                          ! v y**2
  integer, parameter, public :: weight_square_sum = 10                  ! v**2

  !> What fit_waves gives for each position.
  integer(ik), parameter, public :: fit_parts = 7
  integer, parameter, public :: fit_re = 1, fit_im = 2  ! the wave's coefficient
  integer, parameter, public :: fit_z = 3               ! Foster's Z
  integer, parameter, public :: fit_n_eff = 4           ! the effective number of samples
  integer, parameter, public :: fit_conditioning = 5    ! from 0 for a singular fit to 1
  integer, parameter, public :: fit_variation = 6       ! the values' variance over their mean square
  integer, parameter, public :: fit_variance = 7        ! that variance itself

  !> The terms of Taylor series.
  real(dp), parameter :: factorials(0:21) = (/1.0_dp, 1.0_dp, 2.0_dp, 6.0_dp, 24.0_dp, 120.0_dp, 720.0_dp, 5040.0_dp, 40320.0_dp, &
                                              362880.0_dp, 3628800.0_dp, 39916800.0_dp, 479001600.0_dp, 6227020800.0_dp, &
                                              87178291200.0_dp, 1307674368000.0_dp, 20922789888000.0_dp, 355687428096000.0_dp, &
                                              6402373705728000.0_dp, 121645100408832000.0_dp, 2432902008176640000.0_dp, &
                                              51090942171709440000.0_dp/)
  real(dp), parameter, public :: inverse_factorials(0:21) = 1/factorials
end module fortcwt_kernel_constants
