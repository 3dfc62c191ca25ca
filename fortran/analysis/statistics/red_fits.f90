!> Three ways to fit red noise to an even series, whose gaps are bridged and flagged.
module fortcwt_red_fits
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_memory_fit, only: fit_memory, red_noise
  use fortcwt_noise, only: cwt_noise, is_valid_noise
  use fortcwt_periodogram, only: periodogram, periodogram_request, take_periodogram, without_tones
  use fortcwt_spectrum_fits, only: likeliest_red_spectrum
  use fortcwt_status, only: cwt_bad_noise, cwt_ok, cwt_too_few_samples
  implicit none
  private
  public :: fit_plain, fit_corrected, fit_robust

contains

  !> The noise with the variance and lag-1 correlation of the samples that are present. None fits if they are
  !> constant, or if no two are neighbours.
  !>
  !> The correlation is found from the steps between neighbours. For a whole series that is the usual estimate, and
  !> with gaps it stays accurate when it is near 1.
  subroutine fit_plain(series, missing, noise, status)
    real(dp), intent(in) :: series(:)
    integer(i1), intent(in) :: missing(size(series))
    type(cwt_noise), intent(out) :: noise
    integer, intent(out) :: status
    real(dp) :: first, last, mean, squares, step_squares, end_squares
    integer :: n, used, pairs

    n = size(series)
    used = count(missing == 0)
    pairs = count(missing(2:) == 0 .and. missing(:n - 1) == 0)
    status = cwt_bad_noise
    if (pairs == 0) return
    first = series(minloc(missing, 1))
    last = series(n + 1 - minloc(missing(n:1:-1), 1))
    ! Counting from one of the samples gives equal ones their exact mean.
    mean = first + sum(series - first, missing == 0)/used
    squares = sum((series - mean)**2, missing == 0)
    if (squares <= 0) return
    step_squares = sum((series(2:) - series(:n - 1))**2, missing(2:) == 0 .and. missing(:n - 1) == 0)*(used - 1)/pairs
    end_squares = (first - mean)**2 + (last - mean)**2
    noise%variance = squares/used
    noise%lag1 = max(1 - (step_squares + end_squares)/(2*squares), 1.0_dp/used - 1)
    if (is_valid_noise(noise)) status = cwt_ok
  end subroutine fit_plain

  !> The likeliest noise, which lacks the plain fit's bias in a short series. Where that finds no memory, it stands.
  subroutine fit_corrected(series, missing, noise, status)
    real(dp), intent(in) :: series(:)
    integer(i1), intent(in) :: missing(size(series))
    type(cwt_noise), intent(out) :: noise
    integer, intent(out) :: status
    !> It keeps lag1 from underflowing.
    real(dp), parameter :: fastest_decay = 600
    type(pool) :: memory
    type(red_noise) :: likeliest
    real(dp), pointer :: times(:), values(:)
    integer :: i, used

    call fit_plain(series, missing, noise, status)
    if (status /= cwt_ok) return
    if (noise%lag1 <= 0) return
    call allocate_in(memory, times, 1_ik, int(count(missing == 0), ik))
    call allocate_in(memory, values, 1_ik, int(count(missing == 0), ik))
    status = pool_status(memory)
    if (status == cwt_ok) then
      used = 0
      do i = 1, size(series)
        if (missing(i) /= 0) cycle
        used = used + 1
        times(used) = i
        values(used) = series(i)
      end do
      likeliest = fit_memory(times, values)
      noise%variance = likeliest%variance
      noise%lag1 = exp(-min(1/likeliest%memory, fastest_decay))
    end if
    call release(memory)
  end subroutine fit_corrected

  !> The noise under any strong tones, which would swell a plain fit (after Mann & Lees 1996). Each round replaces what
  !> stands far above the last fit, and fits again.
  subroutine fit_robust(series, missing, noise, status)
    real(dp), intent(in) :: series(:)
    integer(i1), intent(in) :: missing(size(series))
    type(cwt_noise), intent(out) :: noise
    integer, intent(out) :: status
    integer, parameter :: rounds = 5
    type(periodogram_request) :: request
    type(periodogram) :: seen
    integer :: round

    call fit_plain(series, missing, noise, status)
    if (status /= cwt_ok) return
    request%gathered = without_tones
    do round = 1, rounds
      request%model = noise
      call take_periodogram(series, missing, request, seen, status)
      if (status /= cwt_ok) return
      noise = likeliest_red_spectrum(seen)
      if (.not. is_valid_noise(noise)) then
        status = cwt_too_few_samples
        return
      end if
    end do
  end subroutine fit_robust

end module fortcwt_red_fits
