!> All the modes of a periodic or mirrored signal, at about the same cost for any length.
module fortcwt_whole_spectrum
  use fortcwt_kinds, only: dp, ik
  use fortcwt_bands, only: analyse_band, band, create_band
  use fortcwt_boundaries, only: extend, natural_period
  use fortcwt_fftw, only: destroy_ffts, fft, fft_store, is_smooth, plan_fft, real_forward, run_real_fft
  use fortcwt_memory, only: pool, release
  use fortcwt_partial_dft, only: dft_workspace
  use fortcwt_specification, only: specification
  use fortcwt_vectors, only: take_less_mean
  implicit none
  private
  public :: create_whole_spectrum, destroy_whole_spectrum, find_whole_spectrum

  type, public :: whole_spectrum
    !> One real FFT of the period if that is quick, and otherwise a band that holds every mode.
    type(fft) :: to_modes
    type(band) :: all_modes
    type(dft_workspace) :: sizes
    type(pool) :: memory
    type(fft_store) :: ffts
  end type whole_spectrum

contains

  !> Failure marks its pool or its store.
  subroutine create_whole_spectrum(self, spec)
    type(whole_spectrum), intent(out) :: self
    type(specification), intent(in) :: spec
    integer(ik) :: period

    period = natural_period(spec%n, spec%boundary)
    if (is_smooth(period)) then
      call plan_fft(self%ffts, period, real_forward, self%to_modes)
      self%sizes%grid_count = period/2 + 1
    else
      call create_band(self%all_modes, spec, period, 0_ik, period/2, self%sizes, self%memory, self%ffts)
    end if
    self%sizes%spare_count = spec%n/2 + 1
  end subroutine create_whole_spectrum

  subroutine destroy_whole_spectrum(self)
    type(whole_spectrum), intent(inout) :: self

    call destroy_ffts(self%ffts)
    call release(self%memory)
  end subroutine destroy_whole_spectrum

  !> The modes from 0 to half the period, of the signal less its mean.
  subroutine find_whole_spectrum(self, spec, signal, workspace, modes)
    type(whole_spectrum), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(:)
    type(dft_workspace), intent(in) :: workspace
    complex(dp), intent(out) :: modes(*)

    call take_less_mean(signal, 1.0_dp, workspace%spare%r)
    if (self%to_modes%length == 0) then
      call analyse_band(self%all_modes, spec, workspace%spare%r, workspace, modes)
    else
      call extend(workspace%spare%r, spec%n, spec%boundary, 0_ik, self%to_modes%length, workspace%grid%r)
      call run_real_fft(self%to_modes, workspace%grid%r, modes)
    end if
  end subroutine find_whole_spectrum

end module fortcwt_whole_spectrum
