!> The Gaussian noise that significance is judged against.
module fortcwt_noise
  use fortcwt_kinds, only: dp, ik, two_pi
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_numbers, only: is_finite, is_positive
  implicit none
  private
  public :: is_valid_noise, noise_spectrum, interpolate, list_density_frequencies, allocate_density

  !> Each sample is lag1 times the last, plus something new. Set components by name: more may follow.
  type, public :: cwt_noise
    real(dp) :: variance = 1, lag1 = 0
    !> Or else any noise, by its one-sided density at rising frequencies. Those are joined by straight lines, and the
    !> first and last are held. The arrays stay the caller's.
    real(dp), pointer :: frequencies(:) => null(), densities(:) => null()
  end type cwt_noise

  !> A density is tabulated at so many even steps of frequency, for its narrow peaks, and at as many even steps of
  !> the logarithm, for its slow end.
  integer, parameter :: density_steps = 8192
  integer(ik), parameter, public :: most_density_points = 2*density_steps

contains

  pure logical function is_valid_noise(noise) result(is_valid)
    type(cwt_noise), intent(in) :: noise

    is_valid = .false.
    if (.not. (is_positive(noise%variance) .and. is_finite(noise%lag1))) return
    if (abs(noise%lag1) >= 1) return
    if (associated(noise%frequencies) .and. associated(noise%densities)) then
      is_valid = is_valid_density(noise%frequencies, noise%densities)
    else
      is_valid = .not. (associated(noise%frequencies) .or. associated(noise%densities))
    end if
  end function is_valid_noise

  pure logical function is_valid_density(frequencies, densities) result(is_valid)
    real(dp), intent(in) :: frequencies(:), densities(:)
    logical :: is_rising

    is_valid = .false.
    if (size(frequencies) /= size(densities)) return
    if (.not. (all(is_finite(frequencies)) .and. all(is_finite(densities)))) return
    is_rising = all(frequencies(2:) > frequencies(:size(frequencies) - 1))
    is_valid = is_rising .and. all(densities >= 0) .and. any(densities > 0)
  end function is_valid_density

  !> At k radians per sample, for samples dx apart. Its mean from 0 to pi is the variance.
  elemental real(dp) function noise_spectrum(noise, k, dx) result(spectrum)
    type(cwt_noise), intent(in) :: noise
    real(dp), intent(in) :: k, dx

    if (associated(noise%densities)) then
      spectrum = interpolate(noise%frequencies, noise%densities, k/(two_pi*dx))/(2*dx)
    else
      spectrum = noise%variance*(1 - noise%lag1**2)/((1 - noise%lag1)**2 + 4*noise%lag1*sin(k/2)**2)
    end if
  end function noise_spectrum

  !> Joins values at rising places by straight lines, and holds the first and the last.
  pure real(dp) function interpolate(places, values, at)
    real(dp), intent(in) :: places(:), values(:), at
    real(dp) :: share
    integer :: below, above, middle

    below = 1
    above = size(places)
    do while (above - below > 1)
      middle = (below + above)/2
      if (places(middle) <= at) then
        below = middle
      else
        above = middle
      end if
    end do
    share = 0
    if (places(above) > places(below)) share = (at - places(below))/(places(above) - places(below))
    share = max(0.0_dp, min(1.0_dp, share))
    interpolate = (1 - share)*values(below) + share*values(above)
  end function interpolate

  !> The rising frequencies at which to tabulate a density for n samples, dx apart, and how many they are.
  pure subroutine list_density_frequencies(n, dx, frequencies, count)
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: dx
    real(dp), intent(out) :: frequencies(most_density_points)
    integer(ik), intent(out) :: count
    !> The lowest frequency, in cycles in the record, lies far below any that a row of it sees.
    real(dp), parameter :: fewest_cycles = 1.0e-3_dp, nyquist = 0.5_dp
    real(dp) :: log_lowest, log_step, next_even, next_geometric
    integer :: even, geometric

    log_lowest = log(fewest_cycles/n)
    log_step = (log(nyquist) - log_lowest)/(density_steps - 1)
    count = 0
    even = 1
    do geometric = 1, density_steps
      next_geometric = exp(log_lowest + (geometric - 1)*log_step)/dx
      if (geometric == density_steps) next_geometric = nyquist/dx
      do while (even <= density_steps)
        next_even = nyquist*even/density_steps/dx
        if (next_even > next_geometric) exit
        even = even + 1
        if (next_even < next_geometric) then
          count = count + 1
          frequencies(count) = next_even
        end if
      end do
      count = count + 1
      frequencies(count) = next_geometric
    end do
  end subroutine list_density_frequencies

  !> Gives a noise those frequencies, and an array for its densities there.
  subroutine allocate_density(noise, n, dx, memory)
    type(cwt_noise), intent(inout) :: noise
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: dx
    type(pool), intent(inout) :: memory
    real(dp), pointer :: frequencies(:)
    integer(ik) :: count

    call allocate_in(memory, frequencies, 1_ik, most_density_points)
    if (memory%failed) return
    call list_density_frequencies(n, dx, frequencies, count)
    noise%frequencies => frequencies(:count)
    call allocate_in(memory, noise%densities, 1_ik, count)
  end subroutine allocate_density

end module fortcwt_noise
