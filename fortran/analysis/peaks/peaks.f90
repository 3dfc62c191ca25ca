!> The peaks of a spectrum on a drifting baseline. The search counts in samples.
!>
!> The Mexican-hat transform proposes them (fortcwt_candidates), and least squares measures them. Dips are found too,
!> so that their flanks are not taken for peaks. What is left is searched again, for peaks that others hid.
module fortcwt_peaks
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_candidates, only: add_candidates, broad, coefficient, has_core, open_search, put_in_order, root_5, strength
  use fortcwt_centring, only: centre_signal
  use fortcwt_gaussian_fits, only: add_gaussian, fit_group, gaussian, largest_group, most_degree, take_less_trend
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_noise_floor, only: noise_level
  use fortcwt_plans, only: destroy_plan, plan_data
  use fortcwt_shapes, only: wavelet_data
  use fortcwt_status, only: cwt_cancelled, cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: find_peaks, width_bounds

  !> Positions count from 0 at the first sample. The width is that at half height, and the height is above the baseline.
  type, public :: cwt_peak
    real(dp) :: x = 0, width = 0, height = 0, snr = 0, baseline = 0
  end type cwt_peak

  type, public :: peak_options
    !> The step between samples, and the least signal-to-noise ratio.
    real(dp) :: dx = 1, snr = 5
    !> Bounds on the full width at half height, in units of dx. A greatest width of 0 sets none.
    real(dp) :: least_width = 0, greatest_width = 0
    !> The noise's standard deviation, which is estimated if it is 0.
    real(dp) :: noise = 0
    !> Whether to find dips instead.
    logical :: dips = .false.
  end type peak_options

  real(dp), parameter :: full_width = 2.3548200450309493_dp

contains

  !> The least and the greatest full width, in samples, for a signal of n.
  pure function width_bounds(options, n) result(widths)
    type(peak_options), intent(in) :: options
    integer(ik), intent(in) :: n
    real(dp) :: widths(2)

    widths = (/options%least_width, options%greatest_width/)/options%dx
    if (abs(options%greatest_width) <= 0) widths(2) = real(n, dp)
  end function width_bounds

  !> Allocates the peaks in order of position, in units of dx. The caller deallocates them.
  !> noise is the standard deviation that they were judged by.
  subroutine find_peaks(hat, n, signal, missing, options, monitor, noise, peaks, status)
    type(wavelet_data), intent(in) :: hat
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: signal(n)
    integer(i1), intent(in) :: missing(:)
    type(peak_options), intent(in) :: options
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(out) :: noise
    type(cwt_peak), pointer :: peaks(:)
    integer, intent(out) :: status
    type(pool) :: memory
    type(gaussian), pointer :: found(:)
    real(dp), pointer :: centred(:), rest(:)
    type(plan_data), target :: search
    !> Of the polynomials that each search takes away. A curved baseline would hide a broad peak's maximum, but a
    !> polynomial of high degree takes up the broadest peaks itself.
    integer, parameter :: degrees(3) = (/4, most_degree, 1/)
    real(dp) :: mean(1), unit, level, snr, widths(2)
    integer :: sense, count, round, j, kept

    snr = options%snr
    noise = options%noise
    widths = width_bounds(options, n)
    sense = merge(-1, 1, options%dips)
    nullify (found, peaks)
    count = 0
    call allocate_in(memory, centred, 0_ik, n - 1)
    call allocate_in(memory, rest, 0_ik, n - 1)
    status = pool_status(memory)
    if (status == cwt_ok) then
      call centre_signal(1, n, signal, centred, mean, unit)
      centred = sense*centred
      level = noise/unit
      if (noise <= 0) level = noise_level(centred, missing, rest)
      noise = level*unit
      level = max(level, 1.0e-7_dp)  ! the search is no more exact than this
      call open_search(search, hat, n, min(2*widths(2), n/2.0_dp), status)
    end if
    do round = 1, size(degrees)
      if (status /= cwt_ok) exit
      kept = count
      call take_less_trend(centred, int(min(int(degrees(round), ik), n/8)), rest)
      call add_candidates(search, rest, snr*level, level, monitor, found, count, status)
      do j = kept + 1, merge(count, 0, status == cwt_ok)
        call add_gaussian(found(j), -1.0_dp, centred)
      end do
      if (status == cwt_ok .and. count > kept) call put_in_order(found(:count), found(:count)%centre, status)
      if (status == cwt_ok .and. count > kept) call refine(found, count, centred, missing, snr, level, monitor)
      call count_rows(monitor, 1)
      if (is_cancelled(monitor)) status = cwt_cancelled
    end do
    call destroy_plan(search)
    if (status == cwt_ok) call put_in_order(found(:count), found(:count)%centre, status)
    if (status == cwt_ok) then
      kept = 0
      do j = 1, count
        if (found(j)%height < 0 .or. full_width*found(j)%sigma < widths(1) .or. full_width*found(j)%sigma > widths(2)) cycle
        kept = kept + 1
        found(kept) = found(j)
      end do
      allocate (peaks(kept), stat=status)
      status = merge(cwt_ok, cwt_out_of_memory, status == 0)
      do j = 1, merge(kept, 0, status == cwt_ok)
        peaks(j)%x = found(j)%centre*options%dx
        peaks(j)%width = full_width*found(j)%sigma*options%dx
        peaks(j)%height = found(j)%height*unit
        peaks(j)%snr = found(j)%coefficient/level
        peaks(j)%baseline = mean(1) + sense*found(j)%baseline*unit
      end do
    end if
    if (associated(found)) deallocate (found)
    call release(memory)
  end subroutine find_peaks

  !> All have been subtracted from rest. This fits each with its nearest neighbours of like width, and drops what does not stand.
  subroutine refine(found, count, rest, missing, snr, level, monitor)
    type(gaussian), intent(inout) :: found(:)
    integer, intent(inout) :: count
    real(dp), intent(inout) :: rest(0:)
    integer(i1), intent(in) :: missing(:)
    real(dp), intent(in) :: snr, level
    integer(ik), intent(in) :: monitor(2)
    integer, parameter :: sweeps = 12, neighbourhood = 8
    real(dp) :: change
    integer :: sweep, j, kept

    do sweep = 1, sweeps
      change = 0
      do j = 1, count
        if (is_cancelled(monitor)) return
        if (abs(found(j)%height) > 0) call refit(j)
      end do
      kept = 0
      do j = 1, count
        if (abs(found(j)%height) <= 0) cycle
        kept = kept + 1
        found(kept) = found(j)
      end do
      if (kept == count .and. change < 0.3_dp*level) exit
      count = kept
    end do
  contains
    subroutine refit(main)
      integer, intent(in) :: main
      type(gaussian) :: group(largest_group)
      integer :: members(largest_group), k, step, other, i

      k = 0
      do step = 0, 2*neighbourhood
        other = main + merge(step/2, -(step + 1)/2, mod(step, 2) == 0)
        if (other < 1 .or. other > count .or. k == largest_group) cycle
        if (abs(found(other)%height) <= 0 .or. abs(log(found(other)%sigma/found(main)%sigma)) > log(6.0_dp)) cycle
        if (abs(found(other)%centre - found(main)%centre) > 4*(found(other)%sigma + found(main)%sigma)) cycle
        k = k + 1
        members(k) = other
        group(k) = found(other)
        call add_gaussian(group(k), 1.0_dp, rest)
      end do
      call fit_group(group(:k), rest, missing)
      group(:k)%coefficient = strength(group(:k))
      ! A fit is noisier than the transform, which therefore judges a faint peak that is alone.
      if (k == 1 .and. strength(group(1)) < 1.5_dp*snr*level) then
        group(1)%coefficient = abs(coefficient(rest, group(1)%centre, root_5*group(1)%sigma))
      end if
      change = max(change, strength(group(1))*abs(group(1)%sigma/found(main)%sigma - 1))
      change = max(change, abs(strength(group(1)) - strength(found(main))))
      ! Only the weakest of a group is judged, and at once, since the others' errors may be its doing.
      i = minloc(abs(group(:k)%height)/max(group(:k)%error, tiny(level)), 1)
      if (k == 1 .or. stands(group(i), found(members(i)), group(:k))) i = 1
      if (.not. stands(group(i), found(members(i)), group(:k))) group(i)%height = 0
      do i = 1, k
        found(members(i)) = group(i)
        call add_gaussian(group(i), -1.0_dp, rest)
      end do
    end subroutine refit

    !> It must be significant, keep its sign, lie within the samples, and be more than the wings of a taller one.
    pure logical function stands(this, before, group)
      type(gaussian), intent(in) :: this, before, group(:)
      integer(ik) :: low, high
      integer :: near(2)

      stands = this%height*before%height > 0 .and. this%coefficient >= snr*level &
               .and. abs(this%height) >= 0.3_dp*snr*level*this%error
      stands = stands .and. this%centre >= this%sigma .and. this%centre <= ubound(rest, 1) - this%sigma &
               .and. 6*this%sigma <= ubound(rest, 1)
      stands = stands .and. .not. any(abs(group%centre - this%centre) < 1.5_dp*this%sigma &
                                      .and. abs(group%height) > 3*abs(this%height))
      stands = stands .and. .not. any(abs(group%centre - this%centre) < 4*group%sigma .and. abs(group%height) > 4*abs(this%height))
      stands = stands .and. .not. any(abs(group%centre - this%centre) < 0.7_dp*group%sigma .and. group%sigma < this%sigma &
                                      .and. group%sigma > this%sigma/6)
      near = (/max(1, j - neighbourhood), min(count, j + neighbourhood)/)
      stands = stands .and. .not. any(abs(found(near(1):near(2))%centre - this%centre) < this%sigma &
                                      .and. abs(found(near(1):near(2))%height) > 100*abs(this%height))
      ! A broad one beside a like dip, or without a Gaussian's core, is a wave of the baseline.
      if (stands .and. this%sigma > broad*ubound(rest, 1)) then
        low = max(0_ik, nint(this%centre - 3*this%sigma, ik))
        high = min(ubound(rest, 1) + 0_ik, nint(this%centre + 3*this%sigma, ik))
        stands = has_core(rest, this, level) &
                 .and. .not. any(-3*group%height/this%height > 1 .and. 3*group%sigma > this%sigma) &
                 .and. abs(this%height) < 1.15_dp*(maxval(rest(low:high)) - minval(rest(low:high)))
      end if
      if (.not. stands .or. size(missing) == 0) return
      low = 1 + nint(this%centre - this%sigma, ik)
      high = 1 + nint(this%centre + this%sigma, ik)
      stands = 2*sum(int(missing(low:high), ik)) <= high - low
    end function stands
  end subroutine refine

end module fortcwt_peaks
