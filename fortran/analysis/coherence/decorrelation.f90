!> How far apart in scale two rows of noise must be to be independent.
module fortcwt_decorrelation
  use fortcwt_kinds, only: dp, ik
  use fortcwt_constants, only: refinement
  use fortcwt_families, only: cbsw
  use fortcwt_fftw, only: destroy_ffts, fft, fft_store, forward, plan_fft, run_fft, smooth_size
  use fortcwt_memory, only: allocate_in, buffer, pool, release
  use fortcwt_numbers, only: squared
  use fortcwt_shapes, only: from_formula, respond, wavelet_data
  implicit none
  private
  public :: decorrelation_length

  !> The wavelet's response is sampled evenly in log wavenumber, this far each way from its centre.
  real(dp), parameter :: log_reach = 12
  !> The samples that a response needs: few for one smooth bump, and many for the side lobes of a spline or a table.
  integer, parameter :: points_if_smooth = 1024, points_if_lobed = 32768

contains

  !> The integral over log scale of the squared correlation between two rows of white noise at one position. For
  !> Morlet(6) it is 0.60 octaves, the figure that Torrence & Compo (1998) found by experiment. Failure marks the pool.
  real(dp) function decorrelation_length(wavelet, memory) result(length)
    type(wavelet_data), intent(in) :: wavelet
    type(pool), intent(inout) :: memory
    type(fft_store) :: ffts
    type(fft) :: to_modes
    type(pool) :: scratch
    type(buffer) :: values, modes
    real(dp), pointer :: u(:), powers(:)
    real(dp) :: step
    integer(ik) :: points, j

    points = points_for(wavelet)
    step = 2*log_reach/points
    call allocate_in(scratch, u, 0_ik, points - 1)
    call allocate_in(scratch, powers, 0_ik, 2*points - 1)
    call allocate_in(scratch, values, 2*points)
    call allocate_in(scratch, modes, 2*points)
    call plan_fft(ffts, 2*points, forward, to_modes)
    if (scratch%failed .or. ffts%failed) then
      memory%failed = .true.
      length = 0
    else
      u = exp(step*(/(j, j=0, points - 1)/) - log_reach)/wavelet%scale_per_wavenumber(1)
      powers = 0
      call add_powers(sense=1)
      call add_powers(sense=-1)
      ! The correlation is the inverse transform of those powers, so Parseval's theorem gives its integral.
      length = step*2*points*sum((powers/sum(powers))**2)
    end if
    call destroy_ffts(ffts)
    call release(scratch)

  contains

    !> Adds the power spectrum, along log wavenumber, of the response at wavenumbers of one sign. Zeros keep it from wrapping.
    subroutine add_powers(sense)
      integer, intent(in) :: sense

      call respond(wavelet, points, sense*u, 1.0_dp, values%z)
      values%z(:points - 1) = values%z(:points - 1)*sqrt(u)
      values%z(points:) = 0
      call run_fft(to_modes, values%z, modes%z)
      powers = powers + squared(modes%z)
    end subroutine add_powers
  end function decorrelation_length

  integer(ik) function points_for(wavelet)
    type(wavelet_data), intent(in) :: wavelet
    logical :: is_smooth

    is_smooth = wavelet%source == from_formula .and. wavelet%formula%family /= cbsw
    points_for = smooth_size(merge(points_if_smooth, points_if_lobed, is_smooth)*refinement(wavelet))
  end function points_for

end module fortcwt_decorrelation
