!> Every price and threshold that chooses between equally accurate ways. A wrong one costs time, never accuracy.
!>
!> Prices are nanoseconds on one core of an AMD EPYC with AVX-512, and only their ratios matter. They are fixed, so
!> that a plan gives the same numbers on every processor. `./dev bench prices` measures them again.
module fortcwt_tuning
  use fortcwt_kinds, only: dp, ik
  implicit none
  private

  !> An FFT, for each complex point, by the power of two in their number. It climbs as the data outgrow each cache.
  real(dp), parameter, public :: fft_point_costs(9:20) = (/1.6_dp, 1.8_dp, 2.2_dp, 3.0_dp, 4.1_dp, 6.0_dp, 6.6_dp, 7.0_dp, 7.0_dp, &
                                                           7.0_dp, 9.0_dp, 18.0_dp/)
  !> Calling an FFT, and how many times dearer a large prime factor makes it, or small odd ones.
  real(dp), parameter, public :: fft_call_cost = 100, rough_length_factor = 8, odd_length_factor = 1.8_dp
  !> For each mode: a product with its gain, working out that gain, and the chirps of Bluestein's transform.
  real(dp), parameter, public :: product_cost = 0.5_dp, gain_cost = 3, chirp_cost = 3
  !> For each position of a plain FFT's row, copying it out; and for each mode of a frame, keeping it.
  real(dp), parameter, public :: copy_cost = 0.3_dp, keeping_cost = 1
  !> For each real that is interpolated: its store, and each tap. Taps get dearer with the ratio, as their
  !> weights crowd the first cache, and each coarse point is first spread over a vector.
  real(dp), parameter, public :: store_cost = 0.12_dp, tap_cost = 0.04_dp, crowding_cost = 3.0e-5_dp, spreading_cost = 1
  !> Decimating: for each sample, for each coarse point, and for each phase of the window.
  real(dp), parameter, public :: decimation_costs(3) = (/1.5_dp, 10.0_dp, 30.0_dp/)
  !> For each sample, finding the value half way to the next.
  real(dp), parameter, public :: doubling_cost = 16

  !> Sums at uneven times: directly, for each sample at eight positions; or for each box, and each sample or position in it.
  real(dp), parameter, public :: direct_pair_cost = 11, box_cost = 170, box_sample_cost = 5

  !> About so many rows share one forward transform.
  real(dp), parameter, public :: rows_in_a_set = 8
  !> Prices are those of a plan that is reused. Strategies bring set-up of their own, so they are used only if they
  !> promise this share of the plain time, or less.
  real(dp), parameter, public :: worthwhile_share = 0.95_dp
  !> Below this length plain FFTs are quickest.
  integer(ik), parameter, public :: shortest_planned = 128
  !> For each sample of a direct filter, each pair of taps; and the longest reach that could ever pay.
  real(dp), parameter, public :: direct_tap_cost = 0.125_dp, longest_direct_reach = 200
  !> The frames on offer, in samples, and the margins of the half-sample shift up to and beyond long_signal samples.
  integer(ik), parameter, public :: frame_lengths(4) = (/256, 1024, 4096, 16384/)
  !> A signal of up to longest_fitted samples may also lie in one frame, with at least one of these margins.
  integer(ik), parameter, public :: fitted_margins(2) = (/64, 192/), longest_fitted = 3000
  integer(ik), parameter, public :: shift_margins(2) = (/256, 1024/), long_signal = 2**15
  !> Beyond these lengths, complex and real FFTs are faster in place.
  integer(ik), parameter, public :: longest_complex_out_of_place = 2**15, longest_real_out_of_place = 2**16
  !> The most gains that a plan keeps for its plain rows, and for its wide bands. Others are worked out in each call.
  integer(ik), parameter, public :: most_plain_gains = 2**18, most_band_gains = 2**19
  !> Up to this many lags each way are summed directly.
  integer(ik), parameter, public :: most_direct_lags = 8
  !> A bispectrum holds rows of up to this many coefficients in all, rather than computing them for each triad.
  integer(ik), parameter, public :: most_held_coefficients = 2**23
  !> A value is compared with every edge of up to this many bins, rather than searched for.
  integer, parameter, public :: most_compared_edges = 40
  !> A thread is woken for no fewer coefficients than this.
  real(dp), parameter, public :: least_work = 16384
end module fortcwt_tuning
