!> The smooth spectrum of a series, under any narrow lines in it.
!>
!> The modes round whatever stands far above a running median are left out, and the rest are smoothed. A strong line
!> raises that median by its own leakage, so each further round also leaves out what stands above the last estimate.
module fortcwt_background
  use fortcwt_kinds, only: dp, i1, ik, two_pi
  use fortcwt_filling, only: inpaint_series
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_noise, only: cwt_noise, is_valid_noise
  use fortcwt_periodogram, only: bin_at, bin_count, periodogram, periodogram_request, place_of, take_periodogram, wavenumber_at
  use fortcwt_smooth_spectrum, only: smooth
  use fortcwt_status, only: cwt_bad_noise, cwt_ok, cwt_too_few_samples
  implicit none
  private
  public :: fit_background, sketch_background

  !> It has settled once no part changes by this factor. A very strong line takes several rounds to sink.
  real(dp), parameter :: settled_factor = 1.05_dp
  integer, parameter :: most_rounds = 10
  !> A stretch between gaps tells of waves that it holds so many cycles of.
  integer(ik), parameter :: fewest_cycles = 4

contains

  !> The background as a noise, whose densities are at each whole place and lie in the pool. All counts in samples.
  subroutine fit_background(series, missing, memory, background, status)
    real(dp), intent(in) :: series(:)
    integer(i1), intent(in) :: missing(size(series))
    type(pool), intent(inout) :: memory
    type(cwt_noise), intent(out) :: background
    integer, intent(out) :: status
    type(pool) :: own_memory
    real(dp), pointer :: filled(:)

    call allocate_background(memory, background)
    call allocate_in(own_memory, filled, 1_ik, int(size(series), ik))
    status = max(pool_status(memory), pool_status(own_memory))
    if (status == cwt_ok) then
      filled = series
      call inpaint_series(missing, filled, status)
    end if
    if (status == cwt_ok) call sink_lines(filled, missing, .false., background, status)
    call release(own_memory)
  end subroutine fit_background

  !> The same in one round and with one taper, for a series whose gaps are filled. A strong line still raises it a little.
  subroutine sketch_background(filled, missing, memory, background, status)
    real(dp), intent(in) :: filled(:)
    integer(i1), intent(in) :: missing(:)
    type(pool), intent(inout) :: memory
    type(cwt_noise), intent(out) :: background
    integer, intent(out) :: status

    call allocate_background(memory, background)
    status = pool_status(memory)
    if (status == cwt_ok) call sink_lines(filled, missing, .true., background, status)
  end subroutine sketch_background

  subroutine allocate_background(memory, background)
    type(pool), intent(inout) :: memory
    type(cwt_noise), intent(inout) :: background
    integer :: place

    call allocate_in(memory, background%frequencies, 1_ik, bin_count + 1_ik)
    call allocate_in(memory, background%densities, 1_ik, bin_count + 1_ik)
    if (pool_status(memory) /= cwt_ok) return
    background%frequencies = wavenumber_at((/(real(place, dp), place=bin_count, 0, -1)/))/two_pi
  end subroutine allocate_background

  subroutine sink_lines(filled, missing, is_sketch, background, status)
    real(dp), intent(in) :: filled(:)
    integer(i1), intent(in) :: missing(:)
    logical, intent(in) :: is_sketch
    type(cwt_noise), intent(inout) :: background
    integer, intent(out) :: status
    type(periodogram_request) :: request
    type(periodogram) :: seen
    real(dp) :: spectrum(0:bin_count), previous(0:bin_count)
    integer :: round

    previous = 0
    request%shortens_taper = .not. is_sketch
    request%removes_trend = .true.
    request%leaves_out_tones = .true.
    do round = 1, most_rounds
      call take_joint_periodogram(filled, missing, request, seen, status)
      if (status /= cwt_ok) return
      ! If nothing is left but lines, the last estimate stands.
      if (sum(seen%powers) <= 0) exit
      spectrum = smooth(seen)
      background%densities = 2*(spectrum(bin_count:0:-1)*seen%unit*seen%unit)
      if (.not. is_valid_noise(background)) status = cwt_bad_noise
      if (status /= cwt_ok .or. is_sketch) return
      if (all(max(spectrum, previous) < settled_factor*min(spectrum, previous))) return
      previous = spectrum
      request%background = background
    end do
    if (round == 1) status = cwt_too_few_samples
  end subroutine sink_lines

  !> The stretches between gaps give the periods that they can hold, since no line leaks through a gap there.
  !> The whole inpainted series gives the longer ones, once the power that its gaps lose is made up.
  subroutine take_joint_periodogram(filled, missing, request, seen, status)
    real(dp), intent(in) :: filled(:)
    integer(i1), intent(in) :: missing(:)
    type(periodogram_request), intent(in) :: request
    type(periodogram), intent(out) :: seen
    integer, intent(out) :: status
    type(periodogram_request) :: of_stretches
    type(periodogram) :: whole
    integer :: first

    call take_periodogram(filled, missing(:0), request, whole, status)
    seen = whole
    if (status /= cwt_ok .or. all(missing == 0)) return
    of_stretches = request
    of_stretches%first_mode = fewest_cycles
    call take_periodogram(filled, missing, of_stretches, seen, status)
    first = 1
    if (seen%typical_stretch > 2*fewest_cycles) first = bin_at(place_of(two_pi*fewest_cycles/seen%typical_stretch))
    seen%counts(first:) = whole%counts(first:)
    seen%wavenumbers(first:) = whole%wavenumbers(first:)
    seen%powers(first:) = whole%powers(first:)*size(filled)/max(count(missing == 0), 1)
  end subroutine take_joint_periodogram

end module fortcwt_background
