!> Makes a wavelet's tables from its samples, or from its response, and refuses samples that are no wavelet.
module fortcwt_tabulation
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_constants, only: band_at, derive_spectral_constants
  use fortcwt_fftw, only: backward, destroy_ffts, fft, fft_store, forward, plan_fft, run_fft, smooth_size
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_numbers, only: is_finite, squared, squared_norm
  use fortcwt_shapes, only: amplitude, respond, sampled, wavelet_data
  use fortcwt_status, only: cwt_ok, cwt_wavelet_has_mean, cwt_wavelet_not_finite, cwt_wavelet_vanishes
  use fortcwt_tables, only: create_table, linear_stencil, smooth_stencil, table_end
  implicit none
  private
  public :: tabulate_samples, tabulate_from_response, centred_spectrum, share_near_nyquist

  !> A mean below this share of the wavelet's bulk is taken for truncation, not for a mistake.
  real(dp), parameter, public :: mean_tolerance = 1.0e-4_dp
  !> The limits that the statuses' texts give. Within them, sums of squares stay in range.
  real(dp), parameter :: least_value = 1.0e-140_dp, most_value = 1.0e140_dp
  !> A share of a peak, or of a norm, that is only rounding.
  real(dp), parameter, public :: rounding = 1.0e-14_dp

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
