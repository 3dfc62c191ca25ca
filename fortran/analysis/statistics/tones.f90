!> Finds the tones among the modes of a tapered stretch, and the modes that they leak into.
module fortcwt_tones
  use fortcwt_kinds, only: dp, i1, ln2
  use fortcwt_sorting, only: quantile
  implicit none
  private
  public :: median_levels, mark_tones

  !> Noise has this many times its mean power in one mode of 3000, so a higher mode is taken for a tone.
  real(dp), parameter, public :: tone_height = 8
  !> A level counts as at least this, so that it can be divided by.
  real(dp), parameter, public :: least_level = 1.0e-200_dp

contains

  !> The mean power of the noise at each mode, from the median of those within about half an octave (Mann & Lees 1996).
  !> Neither a tone nor a cliff nearby moves a median far. The first mode is not used, since it is mostly the trend.
  pure subroutine median_levels(powers, levels)
    real(dp), intent(in) :: powers(:)
    real(dp), intent(out) :: levels(size(powers))
    !> The window reaches this share of its mode each way, or so many modes; but as far on one side as on the other.
    real(dp), parameter :: usual_reach = 0.4_dp
    integer, parameter :: least_reach = 24
    !> One median serves modes over this part of their number, and is taken of no more than about so many.
    integer, parameter :: served_part = 32, most_taken = 256
    integer :: first, last, middle, reach

    levels(1) = powers(1)
    last = 1
    do while (last < size(powers))
      first = last + 1
      last = min(first + first/served_part, size(powers))
      middle = first + (last - first)/2
      reach = min(max(int(usual_reach*middle), least_reach), middle - 2, max(size(powers) - middle, least_reach))
      ! The median of an exponential variable is ln 2 of its mean.
      levels(first:last) = quantile(powers(middle - reach:min(middle + reach, size(powers)):1 + 2*reach/most_taken), 0.5_dp)/ln2
    end do
  end subroutine median_levels

  !> Flags the modes that a tone raises by more than their level. Padding has made per_cycle modes of each cycle in the
  !> stretch, and the taper covers this share of each end.
  pure subroutine mark_tones(powers, levels, per_cycle, taper_share, is_raised)
    real(dp), intent(in) :: powers(:), levels(size(powers)), per_cycle, taper_share
    integer(i1), intent(out) :: is_raised(size(powers))
    real(dp) :: height
    integer :: mode, reach

    is_raised = 0
    do mode = 1, size(powers)
      height = powers(mode)/max(levels(mode), least_level)
      if (height <= tone_height) cycle
      reach = int(min(per_cycle*leaking_reach(height, taper_share), real(size(powers), dp)))
      is_raised(max(1, mode - reach):min(size(powers), mode + reach)) = 1
    end do
  end subroutine mark_tones

  !> In cycles, how far a tone of so many times the level leaks more than that. Its leakage falls as the square of the
  !> distance, and from where the taper holds half a cycle of that distance on, as its sixth power.
  pure real(dp) function leaking_reach(height, taper_share) result(reach)
    real(dp), intent(in) :: height, taper_share
    real(dp), parameter :: main_lobe = 2, first_sidelobes = 0.1_dp

    reach = min(main_lobe + sqrt(height), (first_sidelobes*height/(2*taper_share)**4)**(1.0_dp/6))
  end function leaking_reach

end module fortcwt_tones
