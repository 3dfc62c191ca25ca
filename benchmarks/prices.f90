!> Measures the prices of fortran/base/tuning.f90 again, and prints each beside the one in use.
program prices
  use fortcwt_kinds, only: dp, ik
  use fortcwt_api_plans, only: create_plan, cwt_destroy_plan, cwt_plan, plan_contents
  use fortcwt_api_wavelets, only: cwt_destroy_wavelet, cwt_named_wavelet, cwt_wavelet
  use fortcwt_fftw, only: backward, destroy_ffts, fft, fft_store, plan_fft, run_fft
  use fortcwt_gains, only: sample_gains
  use fortcwt_half_samples, only: create_half_sampler, double_the_rate, half_sampler
  use fortcwt_kernels, only: hermitian_fir, multiply
  use fortcwt_memory, only: allocate_in, buffer, pool, release
  use fortcwt_partial_dft, only: allocate_workspace, create_partial_dft, dft_workspace, partial_dft, reserve_workspace, &
                                 series_of, sum_modes
  use fortcwt_plans, only: plan_data
  use fortcwt_resampling, only: create_decimator, create_interpolator, decimate, interpolate, resampler, window
  ! allow(C121)
  use fortcwt_tuning  ! it measures all of it
  use fortcwt_vectors, only: copy
  implicit none

  integer(ik), parameter :: n = 2**20, in_cache = 4096
  type(pool) :: memory
  type(fft_store) :: ffts
  type(fft) :: transform
  type(buffer) :: a, b, c
  type(cwt_wavelet) :: wavelet
  type(cwt_plan) :: plan
  type(plan_data), pointer :: morlet
  type(resampler) :: windowed
  type(half_sampler) :: halves
  type(partial_dft) :: chirped
  type(dft_workspace) :: sizes(2), workspaces(2, 1)
  real(dp) :: short, long, smooth
  integer(ik) :: monitor(2)
  integer :: status, variant, power
  character(len=32) :: name

  call allocate_in(memory, a, 2*n)
  call allocate_in(memory, b, 2*n)
  call allocate_in(memory, c, 2*n)
  a%r = 0
  b%r = 0
  monitor = 0
  call cwt_named_wavelet(wavelet, "morlet", status)
  call create_plan(plan, n, wavelet, status, scales=[0.1_dp])
  morlet => plan_contents(plan)
  variant = morlet%spec%variant

  print "(/a/a)", "| nanoseconds | measured | in use |", "|---|---|---|"
  do power = lbound(fft_point_costs, 1), ubound(fft_point_costs, 1)
    write (name, "(a, i0, a)") "fft_point_costs(", power, ")"
    call show(name, fft_time(2_ik**(power - 1))/2**(power - 1), fft_point_costs(power))
  end do
  call show("fft_call_cost", fft_time(2_ik), fft_call_cost)
  call show("rough_length_factor", fft_time(4099_ik)/fft_time(4096_ik), rough_length_factor)
  call show("odd_length_factor", fft_time(1000_ik)/fft_time(1024_ik), odd_length_factor)
  call show("direct_tap_cost", best("direct")/(in_cache*48), direct_tap_cost)
  call show("product_cost", best("product")/in_cache, product_cost)
  call show("gain_cost", best("gain")/in_cache, gain_cost)
  call show("copy_cost", best("copy")/in_cache, copy_cost)
  call show("keeping_cost", best("keep")/n, keeping_cost)

  call create_partial_dft(chirped, variant, series_of(1000003_ik, points=2048_ik, components=2_ik, last_mode=2047_ik), .false., &
                          memory, ffts)
  call reserve_workspace(chirped, sizes(1))
  call create_half_sampler(halves, morlet%spec, 64_ik, 5.5_dp, sizes, memory, ffts)
  call allocate_workspace(sizes(1), memory, workspaces(1, 1))
  call allocate_workspace(sizes(2), memory, workspaces(2, 1))
  smooth = fft_time(in_cache)
  call show("chirp_cost", (best("chirp") - 2*smooth)/in_cache, chirp_cost)
  call show("doubling_cost", best("double")/n, doubling_cost)

  short = interpolation_time(4_ik, 8_ik)
  long = interpolation_time(16_ik, 8_ik)
  call show("tap_cost", (long - short)/12, tap_cost)
  call show("store_cost", short - (long - short)/3, store_cost)
  call show("crowding_cost", (interpolation_time(16_ik, 256_ik) - long)/(16*248), crowding_cost)
  call show("spreading_cost", 4*(interpolation_time(16_ik, 2_ik) - interpolation_time(16_ik, 16_ik)), spreading_cost)
  call create_decimator(windowed, window(16, 37), 128_ik, .false., memory)
  long = best("decimate")/n
  call create_decimator(windowed, window(16, 37), 2_ik, .false., memory)
  call show("decimation_costs(1)", long, decimation_costs(1))
  call show("decimation_costs(2)", 2*(best("decimate")/n - long), decimation_costs(2))
  call show("decimation_costs(3)", best("weights")/256, decimation_costs(3))

  call cwt_destroy_plan(plan)
  call cwt_destroy_wavelet(wavelet)
  call destroy_ffts(ffts)
  call release(memory)

contains

  subroutine show(what, measured, in_use)
    character(len=*), intent(in) :: what
    real(dp), intent(in) :: measured, in_use
    print "(3a, g0.3, a, g0.3, a)", "| ", trim(what), " | ", measured, " | ", in_use, " |"
  end subroutine show

  real(dp) function fft_time(length)
    integer(ik), intent(in) :: length
    call plan_fft(ffts, length, backward, transform)
    fft_time = best("fft")
  end function fft_time

  !> For each real.
  real(dp) function interpolation_time(taps, ratio)
    integer(ik), intent(in) :: taps, ratio
    call create_interpolator(windowed, window(taps, 0), ratio, 2_ik, .false., memory)
    interpolation_time = best("interpolate")/(2*in_cache)
  end function interpolation_time

  !> The least time of a step, in nanoseconds, over batches of a millisecond or more.
  real(dp) function best(step)
    character(len=*), intent(in) :: step
    integer(ik) :: start, now, rate, calls
    integer :: round

    best = huge(best)
    do round = 1, 20
      call system_clock(start, rate)
      now = start
      calls = 0
      do while (now - start < rate/1000)
        call run(step)
        calls = calls + 1
        call system_clock(now)
      end do
      best = min(best, 1.0e9_dp*(now - start)/rate/calls)
    end do
  end function best

  subroutine run(step)
    character(len=*), intent(in) :: step

    type(pool) :: scratch

    type(resampler) :: made

    if (step == "fft") call run_fft(transform, a%z, b%z)
    if (step == "direct") call hermitian_fir(variant, in_cache, 48_ik, 1_ik, b%r, 0_ik, 128_ik, a%r, c%r)
    if (step == "product") call multiply(variant, in_cache, a%z, b%z, .false., c%z, .false.)
    if (step == "gain") call sample_gains(morlet%spec, 1, 8*in_cache, 0_ik, in_cache - 1, c%z)
    if (step == "copy") call copy(2*in_cache, a%r, c%r)
    if (step == "keep") call copy(2*n, a%r, c%r)
    if (step == "chirp") call sum_modes(chirped, variant, 0_ik, 2047_ik, a%z, workspaces(1, 1))
    if (step == "double") call double_the_rate(halves, morlet%spec, a%r, b%z, workspaces, monitor, c%r)
    if (step == "interpolate") call interpolate(windowed, variant, a%r, 0_ik, in_cache, c%r)
    if (step == "weights") call create_interpolator(made, window(16, 37), 256_ik, 2_ik, .false., scratch)
    if (step == "decimate") call decimate(windowed, variant, n, a%r, 0_ik, n/windowed%ratio - 1, c%z)

    call release(scratch)
  end subroutine run
end program prices
