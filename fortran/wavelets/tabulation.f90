!> Turns samples, or a function of position or of wavenumber, into the tables of a wavelet,
!> and refuses what is no wavelet.
!>
!> A function is sampled in rounds, each twice as fine as the last, until its values between the samples agree with the
!> table. Those checks ask for an odd number of points. A stored wavelet is made again from its rounds alone: given
!> their number, rather than 0, nothing is checked.
module fortcwt_tabulation
  use fortcwt_kinds, only: dp, ik, ln2, pi, two_pi
  use fortcwt_constants, only: band_at, derive_spectral_constants
  use fortcwt_fftw, only: backward, destroy_ffts, fft, fft_store, forward, plan_fft, run_fft, smooth_size
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_numbers, only: is_finite, squared, squared_norm
  use fortcwt_shapes, only: amplitude, respond, sampled, spectral, wavelet_data
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory, cwt_wavelet_does_not_decay, cwt_wavelet_has_mean, cwt_wavelet_not_finite, &
                            cwt_wavelet_too_narrow, cwt_wavelet_vanishes
  use fortcwt_tables, only: create_table, linear_stencil, look_up, smooth_stencil, table, table_end
  implicit none
  private
  public :: tabulate_samples, tabulate_position, tabulate_wavenumber, tabulate_from_response

  !> A mean below this share of the wavelet's bulk is taken for truncation, not for a mistake.
  real(dp), parameter :: mean_tolerance = 1.0e-4_dp
  !> The limits that the statuses' texts give. Within them, sums of squares stay in range.
  real(dp), parameter :: least_value = 1.0e-140_dp, most_value = 1.0e140_dp
  !> A share of a peak, or of a norm, that is only rounding.
  real(dp), parameter :: rounding = 1.0e-14_dp
  !> The paper's psi_hat(k) is the response at -k, so the table for positive u holds negative k.
  integer, parameter :: sign_of_k(2) = (/-1, 1/)
  !> No whole number of waves fits this share of a step.
  real(dp), parameter :: golden_share = 0.381966011250105_dp
  !> Functions are first surveyed from 2**(-octaves) to 2**octaves, on both sides of zero.
  integer(ik), parameter :: octaves = 50, per_octave = 32, surveyed = 2*octaves*per_octave + 1

contains

  !> A wavelet from count samples, the first at origin. They are interpolated as a band-limited
  !> function if their spectrum dies out before Nyquist, and otherwise joined by straight lines.
  subroutine tabulate_samples(self, count, given, origin, spacing, status)
    type(wavelet_data), intent(inout) :: self
    integer(ik), intent(in) :: count
    complex(dp), intent(in) :: given(0:count - 1)
    real(dp), intent(in) :: origin, spacing
    integer, intent(out) :: status
    !> The spectrum has died out if beyond this fraction of Nyquist it is below this share of its peak.
    real(dp), parameter :: near_nyquist = 0.9_dp, smooth_enough = 1.0e-6_dp
    !> The spectrum is tabulated so many times finer than the samples need, and to save memory half that for long wavelets.
    integer(ik), parameter :: usual_oversampling = 16, many_samples = 2**15
    type(pool) :: memory
    complex(dp), pointer :: samples(:)
    integer(ik) :: oversampling, length, peak
    real(dp) :: energy

    status = check_samples(given)
    if (status /= cwt_ok) return

    self%source = sampled
    self%is_complex = any(abs(aimag(given)) > 0)
    self%spacing = spacing
    self%middle = origin + count/2*spacing
    self%extent = max(abs(origin), abs(origin + (count - 1)*spacing)) + spacing
    oversampling = merge(usual_oversampling, usual_oversampling/2, count <= many_samples)
    length = oversampling*smooth_size(count + 2*smooth_stencil)
    call allocate_in(memory, samples, 0_ik, count - 1)
    call create_table(self%in_wavenumber(1), self%memory, length, 0.0_dp, two_pi/(length*spacing))
    if (.not. (memory%failed .or. self%memory%failed)) then
      samples = given
      call remove_mean(samples)
      self%in_wavenumber(1)%is_periodic = .true.
      call centred_spectrum(spacing*samples, self%in_wavenumber(1)%values, memory)
    end if
    if (.not. (memory%failed .or. self%memory%failed)) then
      peak = maxloc(squared(self%in_wavenumber(1)%values(1:)), 1)
      self%guess = min(peak, length - peak)*self%in_wavenumber(1)%step
      energy = spacing*squared_norm(samples)
      if (share_near_nyquist(self%in_wavenumber(1)%values, near_nyquist) < smooth_enough) then
        call interpolate_finely(self, oversampling, memory)
      else
        call create_table(self%in_position, self%memory, count, origin, spacing)
        self%in_position%stencil = linear_stencil
        if (.not. self%memory%failed) self%in_position%values = samples
        ! The energy of the straight lines.
        energy = (2*energy + spacing*sum(real(samples(1:)*conjg(samples(:count - 2)), dp)))/3
      end if
    end if
    status = max(pool_status(memory), pool_status(self%memory))
    call release(memory)
    if (status == cwt_ok) call derive_spectral_constants(self, status, energy)
  end subroutine tabulate_samples

  pure integer function check_samples(samples) result(status)
    complex(dp), intent(in) :: samples(:)

    if (.not. all(is_finite(real(samples, dp)) .and. is_finite(aimag(samples)))) then
      status = cwt_wavelet_not_finite
    else if (any(abs(samples) > most_value)) then
      status = cwt_wavelet_not_finite
    else if (all(abs(samples) <= least_value)) then
      status = cwt_wavelet_vanishes
    else if (abs(sum(samples)) > mean_tolerance*sum(abs(samples))) then
      status = cwt_wavelet_has_mean
    else
      status = cwt_ok
    end if
  end function check_samples

  !> Takes away what little mean is left, as a Gaussian that stays inside the samples.
  pure subroutine remove_mean(samples)
    complex(dp), intent(inout) :: samples(:)
    !> A mean below this share of the bulk is the sum's own rounding.
    real(dp), parameter :: no_mean = 1.0e-15_dp
    !> The Gaussian is as wide as the wavelet, but has so many widths to either end, and is no narrower than half a sample.
    real(dp), parameter :: widths_to_end = 6, least_width = 0.5_dp
    real(dp) :: centre, mean_square, width, energy, area
    complex(dp) :: excess
    integer :: j

    excess = sum(samples)
    if (abs(excess) < no_mean*sum(abs(samples))) return
    energy = squared_norm(samples)
    centre = 0
    mean_square = 0
    do j = 1, size(samples)
      centre = centre + j*squared(samples(j))/energy
      mean_square = mean_square + real(j, dp)**2*squared(samples(j))/energy
    end do
    width = min(sqrt(2*abs(mean_square - centre**2)), min(centre - 1, size(samples) - centre)/widths_to_end)
    width = max(least_width, width)
    area = 0
    do j = 1, size(samples)
      area = area + bump(j)
    end do
    do j = 1, size(samples)
      samples(j) = samples(j) - excess*bump(j)/area
    end do

  contains

    pure real(dp) function bump(at)
      integer, intent(in) :: at
      !> It keeps the result a normal number.
      real(dp), parameter :: most_decay = 600

      bump = exp(-min(((at - centre)/width)**2/2, most_decay))
    end function bump
  end subroutine remove_mean

  !> The DFT of the samples, padded with zeros, with phases counted from the middle one.
  subroutine centred_spectrum(samples, spectrum, memory)
    complex(dp), intent(in) :: samples(0:)
    complex(dp), pointer :: spectrum(:)
    type(pool), intent(inout) :: memory
    integer :: middle

    middle = size(samples)/2
    spectrum = 0
    spectrum(:size(samples) - middle - 1) = samples(middle:)
    spectrum(size(spectrum) - middle:) = samples(:middle - 1)
    call transform_once(spectrum, forward, memory)
  end subroutine centred_spectrum

  !> The largest mode beyond a fraction of Nyquist, over the largest of all.
  pure real(dp) function share_near_nyquist(spectrum, fraction)
    complex(dp), intent(in) :: spectrum(0:)
    real(dp), intent(in) :: fraction
    integer :: first

    first = int(fraction*size(spectrum)/2)
    share_near_nyquist = sqrt(maxval(squared(spectrum(first:size(spectrum) - first)))/maxval(squared(spectrum)))
  end function share_near_nyquist

  !> Tabulates the band-limited interpolant of the samples, from their oversampled spectrum.
  subroutine interpolate_finely(self, oversampling, memory)
    type(wavelet_data), intent(inout) :: self
    integer(ik), intent(in) :: oversampling
    type(pool), intent(inout) :: memory
    integer(ik) :: length, modes, m
    real(dp) :: factor

    length = self%in_wavenumber(1)%count
    modes = length/oversampling
    call create_table(self%in_position, self%memory, length, self%middle, self%spacing/oversampling)
    self%in_position%middle = length/2
    if (self%memory%failed) return
    self%in_position%values = 0
    do m = 1 - modes/2, modes/2 - 1
      ! Alternating signs move position 0 to the middle of the table.
      factor = (1 - 2*modulo(m, 2_ik))/(modes*self%spacing)
      self%in_position%values(modulo(m, length)) = factor*self%in_wavenumber(1)%values(modulo(m*oversampling, length))
    end do
    call transform_once(self%in_position%values, backward, memory)
  end subroutine interpolate_finely

  !> A DFT in place, with a plan of its own. Failure marks the pool.
  subroutine transform_once(values, direction, memory)
    complex(dp), pointer :: values(:)
    integer, intent(in) :: direction
    type(pool), intent(inout) :: memory
    complex(dp), pointer :: copy(:)
    type(fft_store) :: ffts
    type(fft) :: plan

    call allocate_in(memory, copy, 1_ik, int(size(values), ik))
    call plan_fft(ffts, int(size(values), ik), direction, plan)
    if (ffts%failed) memory%failed = .true.
    if (.not. memory%failed) then
      copy = values
      call run_fft(plan, copy, values)
    end if
    call destroy_ffts(ffts)
  end subroutine transform_once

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
      if (count == least/2*2_ik**rounds .or. .not. all(is_finite(abs(samples)))) exit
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
    real(dp) :: edge, peak, misfit, at_zero
    integer(ik) :: count

    call survey(shape, self%guess, edge, status)
    if (status /= cwt_ok) return
    self%source = spectral
    count = least
    do
      call sample_both_sides(self, shape, edge, count, status)
      if (status /= cwt_ok) return
      peak = max(maxval(abs(self%in_wavenumber(1)%values)), maxval(abs(self%in_wavenumber(2)%values)))
      if (count == most .or. count == least/2*2_ik**rounds) exit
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
      if (two_pi/self%peak_gain**2*self%scale_per_wavenumber(amplitude) < narrowest_band) status = cwt_wavelet_too_narrow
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

  !> Tabulates psi from the response, on ever longer periods until it has died out at their ends.
  subroutine tabulate_from_response(self, status)
    type(wavelet_data), intent(inout) :: self
    integer, intent(out) :: status
    !> The points of the first period, and of the last.
    integer(ik), parameter :: least = 4096, most = 2**20
    !> The table is this many times finer than the bulk of the band needs, and twice as fine as all of it does.
    real(dp), parameter :: outside_bulk = 1.0e-2_dp, oversampling = 16
    !> A rough wavelet has too wide a band to hold whole, so its table keeps only so many points to a period.
    real(dp), parameter :: most_per_period = 256
    !> psi has died out if the power in the outer eighths is below this share of its peak.
    real(dp), parameter :: died_out = 1.0e-30_dp
    type(pool) :: memory
    real(dp), pointer :: u(:)
    complex(dp), pointer :: values(:)
    real(dp) :: spacing, at_the_ends
    integer(ik) :: count, m

    spacing = pi/max(oversampling*maxval(abs(band_at(self, outside_bulk))), 2*maxval(abs(band_at(self, rounding))))
    spacing = max(spacing, two_pi*self%scale_per_wavenumber(amplitude)/most_per_period)
    count = least
    do
      call allocate_in(memory, u, 0_ik, count - 1)
      call allocate_in(memory, values, 0_ik, count - 1)
      if (memory%failed) exit
      do m = 0, count - 1
        u(m) = merge(m, m - count, 2*m < count)*two_pi/(count*spacing)
      end do
      call respond(self, count, u, 1.0_dp, values)
      values = values/(self%normalisation*count*spacing)
      values(1::2) = -values(1::2)
      call transform_once(values, backward, memory)
      if (memory%failed .or. count == most) exit
      at_the_ends = maxval(squared(values(:count/8))) + maxval(squared(values(count - count/8:)))
      if (at_the_ends < died_out*maxval(squared(values))) exit
      call release(memory)
      count = 4*count
    end do
    call create_table(self%in_position, self%memory, count, 0.0_dp, spacing)
    self%in_position%middle = count/2
    status = max(pool_status(memory), pool_status(self%memory))
    if (status == cwt_ok) self%in_position%values = values
    self%extent = table_end(self%in_position) - smooth_stencil*spacing
    call release(memory)
  end subroutine tabulate_from_response
end module fortcwt_tabulation
