!> The finest rows, by the definition itself: their wavelets are so short that a sum over the samples beats any FFT.
!>
!> A row that Nyquist cuts takes the half-way values too, which doubles the rate and so avoids the cut.
module fortcwt_direct
  use fortcwt_kinds, only: dp, ik, pi
  use fortcwt_boundaries, only: extend
  use fortcwt_constants, only: reach_at
  use fortcwt_families, only: morlet
  use fortcwt_gains, only: highest_wavenumber
  use fortcwt_kernel_constants, only: tap_padding
  use fortcwt_kernels, only: fir, hermitian_fir
  use fortcwt_memory, only: allocate_in, buffer, pool
  use fortcwt_shapes, only: psi
  use fortcwt_specification, only: chunk, specification
  use fortcwt_tuning, only: longest_direct_reach
  implicit none
  private
  public :: direct_taps, find_taps, pad_signal, filter_directly

  type, public :: direct_rows
    !> How far the longest wavelet reaches, and the phases that any row takes: 0 if there are no such rows.
    integer(ik) :: margin = 0, phases = 0
  end type direct_rows

contains

  !> The taps on one side of a row's wavelet, in each phase, and the phases. There are none if it cannot go this way.
  pure subroutine direct_taps(spec, level, row, half, phases)
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: level
    integer, intent(in) :: row
    integer(ik), intent(out) :: half, phases
    real(dp) :: reach, highest

    reach = reach_at(spec%wavelet, level)/spec%scales(row)
    highest = highest_wavenumber(spec, row, level)
    phases = merge(2, 1, highest > pi)
    half = 0
    ! At twice the rate the signal's first image begins at 3 pi.
    if (spec%hop > 1 .or. highest > 3*pi .or. reach > longest_direct_reach .or. spec%wavelet%formula%extent <= 0) return
    if (spec%components == 1 .or. spec%wavelet%formula%family == morlet) half = 1 + int(reach, ik)
  end subroutine direct_taps

  !> For a complex wavelet, as hermitian_fir takes them; for a real one, from the earliest sample to the latest.
  subroutine find_taps(spec, row, half, phases, memory, taps)
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    integer(ik), intent(in) :: half, phases
    type(pool), intent(inout) :: memory
    type(buffer), intent(out) :: taps
    real(dp) :: scale, factor
    integer(ik) :: p, t

    call allocate_in(memory, taps, phases*(half + tap_padding))
    if (memory%failed) return
    taps%z = 0
    scale = spec%scales(row)
    factor = spec%factors(row)*scale/phases
    do p = 0, phases - 1
      do t = merge(0_ik, -half, spec%components == 2), half - 1
        if (spec%components == 2) taps%z(p*(half + tap_padding) + t) = factor*psi(spec%wavelet, scale*(t + 0.5_dp*p))
        if (spec%components == 1) taps%r(2*p*half + half + t) = factor*real(psi(spec%wavelet, -scale*(t + 0.5_dp*p)), dp)
      end do
    end do
    if (spec%components == 2) taps%z(0) = taps%z(0)/2
  end subroutine find_taps

  !> The extended signal, and then any half-way values, which lie between those of a record that begins at origin.
  pure subroutine pad_signal(self, spec, signal, doubled, origin, padded)
    type(direct_rows), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(*), doubled(2, 0:*)
    integer(ik), intent(in) :: origin
    real(dp), intent(out) :: padded(-self%margin:spec%n + self%margin - 1, self%phases)

    call extend(signal, spec%n, spec%boundary, -self%margin, spec%n + 2*self%margin, padded)
    if (self%phases == 1) return
    padded(:, 2) = 0
    padded(-min(origin, self%margin):spec%n + min(origin, self%margin) - 1, 2) = doubled(2, max(origin - self%margin, 0_ik):origin &
          + spec%n + min(origin, self%margin) - 1)
  end subroutine pad_signal

  !> count coefficients of a row, from position first.
  pure subroutine filter_directly(self, spec, half, phases, taps, padded, first, count, values)
    type(direct_rows), intent(in) :: self
    type(specification), intent(in) :: spec
    integer(ik), intent(in) :: half, phases, first, count
    real(dp), intent(in) :: taps(0:*), padded(0:*)
    real(dp), intent(out) :: values(*)
    integer(ik) :: stride, p, done

    stride = spec%n + 2*self%margin
    if (spec%components == 2) then
      call hermitian_fir(spec%variant, count, half, phases, taps, stride, self%margin + first, padded, values)
      return
    end if
    do done = 0, count - 1, chunk
      do p = 0, phases - 1
        call fir(spec%variant, min(chunk, count - done), 2*half, 1_ik, taps(2*p*half), padded(p*stride + self%margin + first &
              + done - half), values(done + 1), p > 0)
      end do
    end do
  end subroutine filter_directly

end module fortcwt_direct
