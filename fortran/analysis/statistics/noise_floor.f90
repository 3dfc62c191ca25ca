!> The noise under the peaks of a spectrum.
module fortcwt_noise_floor
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_sorting, only: quantile
  implicit none
  private
  public :: noise_level

contains

  !> Its standard deviation under peaks, from the median size of differences between the samples that are present.
  !> sizes is a workspace.
  real(dp) function noise_level(values, missing, sizes) result(level)
    real(dp), intent(in) :: values(0:)
    integer(i1), intent(in) :: missing(0:)
    real(dp), intent(out) :: sizes(:)
    real(dp), parameter :: second(3) = (/1, -2, 1/), fourth(5) = (/1, -4, 6, -4, 1/), sixth(7) = (/1, -6, 15, -20, 15, -6, 1/)
    real(dp) :: higher, longer

    level = spread_of(second, 1_ik)
    if (size(values) < 64) return
    higher = spread_of(fourth, 1_ik)
    if (spread_of(sixth, 1_ik) > 0.8_dp*higher) then
      ! The noise is white. Where sharp peaks crowd, they leave less in higher differences.
      if (higher < 0.8_dp*level) level = higher
    else
      ! It has been smoothed, unless these differences grow as those of a smooth signal do, with the lag squared.
      longer = spread_of(second, 6_ik)
      if (longer < 20*level) level = max(level, longer*min(2.5_dp, (longer/level)**0.5_dp))
    end if
  contains
    real(dp) function spread_of(weights, lag)
      real(dp), intent(in) :: weights(:)
      integer(ik), intent(in) :: lag
      real(dp), parameter :: median_size = 0.6744897501960817_dp
      integer(ik) :: i, span, used

      span = lag*(size(weights) - 1)
      used = 0
      do i = 0, ubound(values, 1) - span, 1 + size(values)/200000
        if (size(missing) > 0) then
          if (any(missing(i:i + span:lag) /= 0)) cycle
        end if
        used = used + 1
        sizes(used) = abs(sum(weights*values(i:i + span:lag)))
      end do
      ! Between small counts most differences are ties, and the median must leave those out.
      if (minval(sizes(:used), sizes(:used) > 1.0e-13_dp) > 1.0e-4_dp) where (sizes(:used) <= 1.0e-13_dp) sizes(:used) = 0
      spread_of = 0
      if (used > 0) spread_of = max(quantile(sizes(:used), 0.5_dp), 0.0_dp)/(median_size*sqrt(sum(weights**2)))
    end function spread_of
  end function noise_level

end module fortcwt_noise_floor
