!> Tabulates a wavelet that is given as a function, of position or of wavenumber.
!>
!> A function is sampled in rounds, each twice as fine as the last, until its values between the samples agree with the
!> table. Those checks ask for an odd number of points. A stored wavelet is made again from its rounds alone: given
!> their number, rather than 0, nothing is checked.
module fortcwt_function_wavelets
  use fortcwt_kinds, only: dp, ik, ln2, two_pi
  use fortcwt_constants, only: derive_spectral_constants
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_numbers, only: is_finite, squared_norm
  use fortcwt_shapes, only: amplitude, spectral, wavelet_data
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory, cwt_wavelet_does_not_decay, cwt_wavelet_has_mean, cwt_wavelet_not_finite, &
                            cwt_wavelet_too_narrow, cwt_wavelet_vanishes
  use fortcwt_tables, only: create_table, look_up, smooth_stencil, table
  use fortcwt_tabulation, only: centred_spectrum, mean_tolerance, rounding, share_near_nyquist, tabulate_from_response, &
                                tabulate_samples
  implicit none
  private
  public :: tabulate_position, tabulate_wavenumber

  !> The paper's psi_hat(k) is the response at -k, so the table for positive u holds negative k.
  integer, parameter :: sign_of_k(2) = (/-1, 1/)
  !> No whole number of waves fits this share of a step.
  real(dp), parameter :: golden_share = 0.381966011250105_dp
  !> Functions are first surveyed from 2**(-octaves) to 2**octaves, on both sides of zero.
  integer(ik), parameter :: octaves = 50, per_octave = 32, surveyed = 2*octaves*per_octave + 1

contains

  !> Finds how far out a function matters. core is where most of its energy lies, and edge where
  !> it has vanished for good, or at most most_octaves beyond the core.
  subroutine survey(shape, core, edge, status)
    include "shape.inc"
    real(dp), intent(out) :: core, edge
    integer, intent(out) :: status
    !> Shares of the peak: at which a function has vanished, and which it must be below where the survey ends.
    real(dp), parameter :: vanished = 1.0e-16_dp, decayed = 1.0e-6_dp
    !> The end is judged on its last quarter of an octave.
    integer(ik), parameter :: most_octaves = 12, last_few = per_octave/4
    real(dp), allocatable :: x(:), sizes(:)
    complex(dp), allocatable :: values(:)
    real(dp) :: peak
    integer(ik) :: j, good, at
    integer :: failure

    allocate (x(surveyed), sizes(surveyed), values(surveyed), stat=failure)
    status = merge(cwt_ok, cwt_out_of_memory, failure == 0)
    if (status /= cwt_ok) return
    do j = 1, surveyed
      x(j) = exp((j - 1 - octaves*per_octave)*ln2/per_octave)
    end do
    call shape(int(surveyed), x, values)
    sizes = abs(values)
    call shape(int(surveyed), -x, values)
    sizes = sizes + abs(values)

    ! A formula may overflow far out, where the function has long been negligible.
    do good = 0, surveyed - 1
      if (.not. is_finite(sizes(good + 1))) exit
    end do
    status = cwt_wavelet_not_finite
    if (good <= per_octave) return
    peak = maxval(sizes(:good))
    if (good < surveyed .and. any(sizes(good - last_few:good) >= rounding*peak)) return
    status = cwt_wavelet_vanishes
    if (peak <= 0) return

    at = maxloc(sizes(:good)/peak*sqrt(x(:good)), 1)
    core = x(at)
    good = min(good, at + most_octaves*per_octave)
    status = cwt_wavelet_does_not_decay
    if (any(sizes(good - last_few:good) > decayed*peak)) return
    do j = good - 1, at, -1
      if (sizes(j) > vanished*peak) exit
    end do
    edge = x(j + 1)
    status = cwt_ok
  end subroutine survey

  !> The points of a round, where round 1 has the least. Round 0 is never reached.
  pure integer(ik) function count_in_round(least, round)
    integer(ik), intent(in) :: least
    integer, intent(in) :: round

    count_in_round = least/2*2_ik**round
  end function count_in_round

  !> A wavelet from a function of position, sampled ever more finely until its spectrum dies out.
  subroutine tabulate_position(self, shape, rounds, status)
    type(wavelet_data), intent(inout) :: self
    include "shape.inc"
    integer, intent(in) :: rounds
    integer, intent(out) :: status
    !> The samples of the first round, and of the last.
    integer(ik), parameter :: least = 1024, most = 2**17
    !> Shifted samples agree if their misfit is below the first. A jump costs far less than the second, and a wave that
    !> the samples alias far more.
    real(dp), parameter :: agreement = 1.0e-9_dp, aliased = 0.1_dp
    type(pool) :: memory
    real(dp), pointer :: x(:)
    complex(dp), pointer :: samples(:), spectrum(:)
    real(dp) :: core, edge, spacing, misfit
    integer(ik) :: count, j

    call survey(shape, core, edge, status)
    if (status /= cwt_ok) return
    ! Midpoints of a dyadic grid keep clear of x = 0 and of the jumps of wavelets such as Haar's.
    edge = 2.0_dp**ceiling(log(edge)/ln2)
    misfit = 0
    count = least
    do
      spacing = 2*edge/count
      call allocate_in(memory, x, 0_ik, count - 1)
      call allocate_in(memory, samples, 0_ik, count - 1)
      call allocate_in(memory, spectrum, 0_ik, count - 1)
      if (memory%failed) exit
      do j = 0, count - 1
        x(j) = (j + 0.5_dp)*spacing - edge
      end do
      call shape(int(count), x, samples)
      misfit = 0
      if (count == count_in_round(least, rounds) .or. .not. all(is_finite(abs(samples)))) exit
      call centred_spectrum(samples, spectrum, memory)
      if (memory%failed) exit
      if (rounds == 0 .and. any(abs(samples) > 0)) then
        if (count == most .or. share_near_nyquist(spectrum, 0.5_dp) < rounding) then
          misfit = misfit_when_shifted(shape, x, spacing, spectrum, memory)
          if (misfit < agreement) exit
        end if
      end if
      if (count == most) exit
      count = 2*count
    end do
    status = pool_status(memory)
    if (misfit > aliased) status = cwt_wavelet_too_narrow
    if (status == cwt_ok) call tabulate_samples(self, count, samples, spacing/2 - edge, spacing, status)
    call release(memory)
  end subroutine tabulate_position

  !> How far a function's samples, taken an irrational share of a step later, are from what the spectrum of those at x
  !> predicts. It is a share of their norm.
  real(dp) function misfit_when_shifted(shape, x, spacing, spectrum, memory) result(misfit)
    include "shape.inc"
    real(dp), intent(in) :: x(0:), spacing
    complex(dp), intent(in) :: spectrum(0:)
    type(pool), intent(inout) :: memory
    complex(dp), pointer :: samples(:), shifted(:)
    integer(ik) :: count, m

    misfit = 0
    count = size(x)
    call allocate_in(memory, samples, 0_ik, count)
    call allocate_in(memory, shifted, 0_ik, count - 1)
    if (memory%failed) return
    call shape(int(count) + 1, (/x, x(0)/) + golden_share*spacing, samples)
    if (.not. all(is_finite(abs(samples)))) return
    call centred_spectrum(samples(:count - 1), shifted, memory)
    do m = 0, count - 1
      shifted(m) = shifted(m) - spectrum(m)*exp(cmplx(0, two_pi*golden_share*merge(m, m - count, 2*m < count)/count, dp))
    end do
    misfit = sqrt(squared_norm(shifted/maxval(abs(spectrum)))/squared_norm(spectrum/maxval(abs(spectrum))))
  end function misfit_when_shifted

  !> A wavelet from the paper's psi_hat(k). Tables in log(abs(k)) follow any power of k at zero.
  subroutine tabulate_wavenumber(self, shape, rounds, status)
    type(wavelet_data), intent(inout) :: self
    include "shape.inc"
    integer, intent(in) :: rounds
    integer, intent(out) :: status
    !> The entries of the first round, and of the last.
    integer(ik), parameter :: least = 2048, most = 2**18
    !> A table agrees with the function if it is right to this share of the peak.
    real(dp), parameter :: agreement = 1.0e-12_dp
    !> The energy over the squared peak is the band's width, which is 1.8 for Morlet. So Morlet(1000) just has this share
    !> of its wavenumber.
    real(dp), parameter :: narrowest_band = 1.7e-3_dp
    real(dp) :: edge, peak, misfit, at_zero, relative_band
    integer(ik) :: count

    call survey(shape, self%guess, edge, status)
    if (status /= cwt_ok) return
    self%source = spectral
    count = least
    do
      call sample_both_sides(self, shape, edge, count, status)
      if (status /= cwt_ok) return
      peak = max(maxval(abs(self%in_wavenumber(1)%values)), maxval(abs(self%in_wavenumber(2)%values)))
      if (count == most .or. count == count_in_round(least, rounds)) exit
      if (rounds == 0) then
        misfit = max(roughness(self%in_wavenumber(1)), roughness(self%in_wavenumber(2)))
        if (misfit < agreement*peak) misfit = misfit_near_edge(self, shape, edge)
        if (misfit < agreement*peak) exit
      end if
      count = 2*count
    end do

    at_zero = abs(self%in_wavenumber(1)%values(0)) + abs(self%in_wavenumber(2)%values(0))
    if (at_zero > mean_tolerance*peak) then
      status = cwt_wavelet_has_mean
      return
    end if
    self%is_complex = any(abs(self%in_wavenumber(1)%values - conjg(self%in_wavenumber(2)%values)) > rounding*peak)
    call derive_spectral_constants(self, status)
    if (status == cwt_ok .and. rounds == 0) then
      relative_band = two_pi/self%peak_gain**2*self%scale_per_wavenumber(amplitude)
      if (relative_band < narrowest_band) status = cwt_wavelet_too_narrow
    end if
    if (status == cwt_ok) call tabulate_from_response(self, status)
  end subroutine tabulate_wavenumber

  !> One round: fresh tables of count entries, from far below the guess to just beyond the edge.
  subroutine sample_both_sides(self, shape, edge, count, status)
    type(wavelet_data), intent(inout) :: self
    include "shape.inc"
    real(dp), intent(in) :: edge
    integer(ik), intent(in) :: count
    integer, intent(out) :: status
    !> In e-folds: where even a first power of k is below rounding, and a margin for the stencil at the edge.
    real(dp), parameter :: below_peak = 36, beyond_edge = 0.1_dp
    real(dp), pointer :: k(:)
    real(dp) :: lowest, step
    integer(ik) :: j
    integer :: side

    lowest = log(self%guess) - below_peak
    step = (log(edge) + beyond_edge - lowest)/count
    call release(self%memory)
    call allocate_in(self%memory, k, 0_ik, count - 1)
    do side = 1, 2
      call create_table(self%in_wavenumber(side), self%memory, count, lowest, step)
      status = pool_status(self%memory)
      if (status /= cwt_ok) return
      do j = 0, count - 1
        k(j) = sign_of_k(side)*exp(lowest + j*step)
      end do
      call shape(int(count), k, self%in_wavenumber(side)%values)
      if (.not. all(is_finite(abs(self%in_wavenumber(side)%values)))) status = cwt_wavelet_not_finite
      if (status /= cwt_ok) return
    end do
  end subroutine sample_both_sides

  !> The worst error of the tables over the last few octaves, where a narrow peak can hide between their entries.
  real(dp) function misfit_near_edge(self, shape, edge) result(misfit)
    type(wavelet_data), intent(in) :: self
    include "shape.inc"
    real(dp), intent(in) :: edge
    integer, parameter :: batch = 255, batches = 16
    !> In e-folds: fine enough to meet the narrowest band that is allowed.
    real(dp), parameter :: step = 1.0e-3_dp
    real(dp) :: logs(batch)
    complex(dp) :: values(batch)
    integer :: side, first, j

    misfit = 0
    do side = 1, 2
      do first = 0, batch*(batches - 1), batch
        logs = log(edge) - step*(first + golden_share + (/(j, j=0, batch - 1)/))
        call shape(batch, sign_of_k(side)*exp(logs), values)
        do j = 1, batch
          if (is_finite(abs(values(j)))) misfit = max(misfit, abs(look_up(self%in_wavenumber(side), logs(j)) - values(j)))
        end do
      end do
    end do
  end function misfit_near_edge

  !> The worst error of a table with half the points. The whole table's is 4096 times smaller.
  real(dp) function roughness(whole)
    type(table), intent(in) :: whole
    type(table) :: half
    integer(ik) :: j

    half = whole
    half%values => whole%values(::2)
    half%count = whole%count/2 - 1
    half%step = 2*whole%step
    ! A section counts from 1, so this table's entry j is the whole table's 2 (j - 1).
    half%origin = whole%origin - half%step
    roughness = 0
    do j = 2*smooth_stencil + 1, whole%count - 2*smooth_stencil, 2
      roughness = max(roughness, abs(look_up(half, whole%origin + j*whole%step) - whole%values(j)))
    end do
  end function roughness
end module fortcwt_function_wavelets
