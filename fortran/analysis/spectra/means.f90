!> The means of a spectrum as an array for each, with the planes running fastest and NaN for a mean over nothing.
!> Lines and fields fill them alike. A line's planes are its rows.
module fortcwt_means
  use fortcwt_kinds, only: dp, ik
  use fortcwt_bins, only: imaginary_cross, power_of_a, power_of_b, real_cross
  use fortcwt_numbers, only: is_finite, not_a_number
  implicit none
  private
  public :: store_plane_means, store_bin_means, store_tallies

  !> A lone signal has only the first.
  type, public :: product_means
    real(dp), pointer :: power_a(:) => null(), power_b(:) => null()
    complex(dp), pointer :: cross(:) => null()
  end type product_means

  type, public :: mean_arrays
    !> Over all positions, (planes, signals); and over those in each bin, (planes, bins, signals).
    type(product_means) :: global, binned
    !> A pair's, (lags, planes).
    real(dp), pointer :: correlation(:) => null()
    !> The positions in each bin, (bins, signals); and those that each plane used, (planes, bins, signals).
    integer(ik), pointer :: counts(:) => null(), row_counts(:) => null()
  end type mean_arrays

contains

  !> From the sums of each product of fortcwt_bins, which it turns into means. Bin 0 is the whole field.
  subroutine store_tallies(bins, kinds, planes, sums, counts, means)
    integer, intent(in) :: bins, kinds, planes
    real(dp), intent(inout) :: sums(0:bins, kinds, planes)
    integer(ik), intent(in) :: counts(0:bins, planes)
    type(mean_arrays), intent(in) :: means
    integer :: kind

    do kind = 1, kinds
      sums(:, kind, :) = sums(:, kind, :)/max(counts, 1_ik)
    end do
    call store_plane_means(bins, kinds, planes, sums, counts, means)
  end subroutine store_tallies

  !> From the mean of each product, and the cells in it. Bin 0 is the whole field.
  subroutine store_plane_means(bins, kinds, planes, products, counts, means)
    integer, intent(in) :: bins, kinds, planes
    real(dp), intent(in) :: products(0:bins, kinds, planes)
    integer(ik), intent(in) :: counts(0:bins, planes)
    type(mean_arrays), intent(in) :: means
    integer(ik) :: plane

    do plane = 1, planes
      call store_mean(products(0, :, plane), counts(0, plane), means%global, plane)
      if (kinds > 1) means%correlation(plane) = correlation_at(means%global, plane)
    end do
    call store_bin_means(products(1:, :, :), counts(1:, :), 1_ik, means)
  end subroutine store_plane_means

  !> One signal's or pair's, from products(bins, kinds, planes) and counts(bins, planes).
  subroutine store_bin_means(products, counts, signal, means)
    real(dp), intent(in) :: products(:, :, :)
    integer(ik), intent(in) :: counts(:, :), signal
    type(mean_arrays), intent(in) :: means
    integer(ik) :: at
    integer :: bin, plane

    at = (signal - 1)*size(counts, 1)*size(counts, 2)
    do bin = 1, size(counts, 1)
      do plane = 1, size(counts, 2)
        at = at + 1
        means%row_counts(at) = counts(bin, plane)
        call store_mean(products(bin, :, plane), counts(bin, plane), means%binned, at)
      end do
    end do
  end subroutine store_bin_means

  subroutine store_mean(products, count, means, at)
    real(dp), intent(in) :: products(:)
    integer(ik), intent(in) :: count, at
    type(product_means), intent(in) :: means

    means%power_a(at) = mean_of(power_of_a)
    if (size(products) == 1) return
    means%power_b(at) = mean_of(power_of_b)
    means%cross(at) = cmplx(mean_of(real_cross), mean_of(imaginary_cross), dp)

  contains

    pure real(dp) function mean_of(kind)
      integer, intent(in) :: kind

      mean_of = merge(products(kind), not_a_number(), count > 0)
    end function mean_of
  end subroutine store_mean

  !> From -1 to 1, or 0 without power.
  pure real(dp) function correlation_at(means, at) result(correlation)
    type(product_means), intent(in) :: means
    integer(ik), intent(in) :: at
    real(dp) :: covariance, largest

    correlation = not_a_number()
    covariance = real(means%cross(at), dp)
    if (.not. is_finite(covariance)) return
    correlation = 0
    if (min(means%power_a(at), means%power_b(at)) <= 0) return
    largest = sqrt(means%power_a(at))*sqrt(means%power_b(at))
    correlation = max(-1.0_dp, min(1.0_dp, covariance/largest))
  end function correlation_at

end module fortcwt_means
