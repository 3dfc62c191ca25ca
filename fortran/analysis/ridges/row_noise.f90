!> The power of the noise in each row of a search for ridges. It is the lesser of two estimates, since components can only
!> raise either one:
!>
!>   - The record's smooth spectrum. Tones and their sidebands leave it alone, but chirps and bursts raise it.
!>   - The flicker of the row's modulus, by its second differences (after Gasser, Sroka & Jennen-Steinmetz 1986).
!>     Whatever changes slowly or seldom leaves it alone, but quick modulation raises it.
module fortcwt_row_noise
  use fortcwt_kinds, only: dp, i1, ik, pi, sp, two_pi
  use fortcwt_background, only: sketch_background
  use fortcwt_memory, only: pool, release
  use fortcwt_noise, only: cwt_noise, noise_spectrum
  use fortcwt_numbers, only: squared
  use fortcwt_options, only: amplitude
  use fortcwt_search_grid, only: is_clear, power_at, search_grid
  use fortcwt_shapes, only: respond, wavelet_data
  use fortcwt_sorting, only: quantile
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: estimate_row_noise, row_powers

  !> Each estimate is raised by so many of its standard errors, so that a chance dip in it makes no ridge.
  real(dp), parameter :: caution = 2
  !> The signal is near 1 in size, so no row has this power.
  real(dp), parameter, public :: unknown = 1.0e30_dp

contains

  !> For a signal whose gaps are filled, and the powers of its cells.
  subroutine estimate_row_noise(grid, wavelet, components, signal, missing, cells, noise, status)
    type(search_grid), intent(in) :: grid
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: components
    real(dp), intent(in) :: signal(components, grid%samples)
    integer(i1), intent(in) :: missing(:)
    real(sp), intent(in) :: cells(0:, :, 0:)
    real(dp), intent(out) :: noise(grid%rows)
    integer, intent(out) :: status
    !> Within so many widths of Nyquist a row is cut. It has a narrower band, and so flickers less than its noise would.
    real(dp), parameter :: cut_widths = 2
    type(pool) :: memory
    type(cwt_noise) :: background
    real(dp) :: cycles(grid%rows)
    integer :: component, row

    noise = 0
    do component = 1, components
      call sketch_background(signal(component, :), missing, memory, background, status)
      if (status == cwt_ok) noise = noise + row_powers(grid, wavelet, components, background, 1.0_dp)
      call release(memory)
      if (status == cwt_out_of_memory) return
      ! A record that is too short or too plain has no spectrum.
      if (status /= cwt_ok) noise = unknown
    end do
    status = cwt_ok
    ! The spectrum rests on about as many modes as the row has cycles.
    cycles = grid%samples*grid%scales/(two_pi*wavelet%scale_per_wavenumber(amplitude))
    noise = noise*exp(caution/sqrt(cycles))
    do row = 1, grid%rows
      if (cycles(row)*exp(cut_widths*grid%relative_width) > grid%samples/2) exit
      noise(row) = min(noise(row), flicker(grid, cells, row))
    end do
    call limit_slow_rows(cycles, noise)
  end subroutine estimate_row_noise

  !> In a row of few cycles, neither estimate can tell a component from noise. So there the noise is taken to be no
  !> steeper than any that is common, counting from the slowest row that has enough cycles.
  pure subroutine limit_slow_rows(cycles, noise)
    real(dp), intent(in) :: cycles(:)
    real(dp), intent(inout) :: noise(:)
    !> With so many, a Morlet row has a dozen independent cells outside its cone.
    real(dp), parameter :: enough_cycles = 32
    integer :: sure

    sure = count(cycles < enough_cycles) + 1
    if (sure > size(cycles)) return
    ! A spectrum that falls as the cube of the frequency makes a row's power fall as its square.
    noise(:sure - 1) = min(noise(:sure - 1), noise(sure)*(cycles(sure)/cycles(:sure - 1))**2)
  end subroutine limit_slow_rows

  !> The mean power that a noise has in each row, under the amplitude norm. Its samples are dx apart.
  function row_powers(grid, wavelet, components, model, dx) result(powers)
    type(search_grid), intent(in) :: grid
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: components
    type(cwt_noise), intent(in) :: model
    real(dp), intent(in) :: dx
    real(dp) :: powers(grid%rows)
    !> The spectrum is averaged at so many points on each side of a row's peak, half a width apart.
    integer, parameter :: side = 12
    real(dp) :: u(-side:side), weights(-side:side), of_white
    complex(dp) :: gains(-side:side)
    integer :: j, row

    u = exp(grid%relative_width/2*(/(j, j=-side, side)/))/wavelet%scale_per_wavenumber(amplitude)
    call respond(wavelet, int(size(u), ik), wavelet%sense*u, 1.0_dp, gains)
    weights = squared(gains)*u
    weights = weights/sum(weights)
    do row = 1, grid%rows
      ! The wavelet has unit energy, and the amplitude norm doubles a real signal.
      of_white = grid%scales(row)*(2/(components*wavelet%peak_gain))**2
      powers(row) = of_white*sum(weights*noise_spectrum(model, min(grid%scales(row)*u, pi), dx))
    end do
  end function row_powers

  !> The power of the noise that would make a row's modulus flicker as it does, between cells that are clear.
  real(dp) function flicker(grid, cells, row) result(power)
    type(search_grid), intent(in) :: grid
    real(sp), intent(in) :: cells(0:, :, 0:)
    integer, intent(in) :: row
    !> Cells so many durations apart are nearly independent. So many differences are enough.
    real(dp), parameter :: lag_durations = 2
    integer(ik), parameter :: most_differences = 1024
    !> For Gaussian noise: the median of a squared difference over the power, and the scatter of its log from one difference.
    real(dp), parameter :: median_share = 0.48_dp, scatter = 2.3_dp
    real(dp) :: squares(most_differences), moduli(3), independent
    integer(ik) :: lag, step, column, taken

    lag = max(1_ik, nint(lag_durations*grid%durations(row), ik))
    step = max(1 + grid%columns/most_differences, lag/2)
    taken = 0
    do column = lag, grid%columns - 1 - lag, step
      if (.not. (is_clear(grid, row, column - lag) .and. is_clear(grid, row, column + lag))) cycle
      moduli = sqrt((/power_at(cells, row, column - lag), power_at(cells, row, column), power_at(cells, row, column + lag)/))
      taken = taken + 1
      squares(taken) = max((moduli(1) - 2*moduli(2) + moduli(3))**2, 1/unknown)
    end do
    power = unknown
    if (taken == 0) return
    independent = real(taken*min(step, lag), dp)/lag
    power = quantile(squares(:taken), 0.5_dp)/median_share*exp(caution*scatter/sqrt(independent))
  end function flicker

end module fortcwt_row_noise
