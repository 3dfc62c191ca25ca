!> The finest rows, by the definition itself: their wavelets are so short that a sum over the samples beats any FFT.
!>
!> A row that Nyquist cuts takes the half-way values too, which doubles the rate and so avoids the cut.
module fortcwt_direct
  use fortcwt_kinds, only: dp, ik, pi
  use fortcwt_boundaries, only: extend
  use fortcwt_constants, only: reach_at
  use fortcwt_families, only: has_closed_form, morlet
  use fortcwt_gains, only: highest_wavenumber
  use fortcwt_kernel_constants, only: tap_padding
  use fortcwt_kernels, only: fir, hermitian_fir
  use fortcwt_memory, only: allocate_in, buffer, pool
  use fortcwt_shapes, only: psi
  use fortcwt_specification, only: chunk, specification
  use fortcwt_tuning, only: longest_direct_reach
  implicit none
  private
  public :: size_filter, find_taps, pad_signal, filter_directly

  !> One row's filter.
  type, public :: direct_filter
    !> The taps on each side, or 0 if the row cannot go this way; and the phases: 2 if it takes the half-way values too.
    integer(ik) :: half = 0, phases = 0
  end type direct_filter

  type, public :: direct_rows
    !> How far the longest wavelet reaches, and the phases that any row takes: 0 if there are no such rows.
    integer(ik) :: margin = 0, phases = 0
  end type direct_rows

contains

  !> The filter that holds all but level of a row's wavelet.
  pure type(direct_filter) function size_filter(spec, level, row) result(filter)
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: level
    integer, intent(in) :: row
    real(dp) :: reach, highest
    logical :: is_aliased, has_kernel

    reach = reach_at(spec%wavelet, level)/spec%scales(row)
    highest = highest_wavenumber(spec, row, level)
    ! At twice the rate the signal's first image begins at 3 pi.
    is_aliased = highest > 3*pi
    has_kernel = has_closed_form(spec%wavelet%formula) .and. (spec%components == 1 .or. spec%wavelet%formula%family == morlet)
    if (spec%hop > 1 .or. is_aliased .or. reach > longest_direct_reach .or. .not. has_kernel) return
    filter%half = 1 + int(reach, ik)
    filter%phases = merge(2, 1, highest > pi)
  end function size_filter

  !> For a complex wavelet, as hermitian_fir takes them; for a real one, from the earliest sample to the latest.
  subroutine find_taps(spec, row, filter, memory, taps)
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    type(direct_filter), intent(in) :: filter
    type(pool), intent(inout) :: memory
    type(buffer), intent(out) :: taps
    real(dp) :: scale, factor
    integer(ik) :: half, p, t

    half = filter%half
    call allocate_in(memory, taps, filter%phases*(half + tap_padding))
    if (memory%failed) return
    taps%z = 0
    scale = spec%scales(row)
    factor = spec%factors(row)*scale/filter%phases
    do p = 0, filter%phases - 1
      if (spec%components == 2) then
        do t = 0, half - 1
          taps%z(p*(half + tap_padding) + t) = factor*psi(spec%wavelet, scale*(t + 0.5_dp*p))
        end do
      else
        do t = -half, half - 1
          taps%r(2*p*half + half + t) = factor*real(psi(spec%wavelet, -scale*(t + 0.5_dp*p)), dp)
        end do
      end if
    end do
    ! hermitian_fir counts the middle tap on both sides.
    if (spec%components == 2) taps%z(0) = taps%z(0)/2
  end subroutine find_taps

  !> The extended signal, and then any half-way values, which lie between those of a record that begins at origin.
  pure subroutine pad_signal(self, spec, signal, doubled, origin, padded)
    type(direct_rows), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(*), doubled(2, 0:*)
    integer(ik), intent(in) :: origin
    real(dp), intent(out) :: padded(-self%margin:spec%n + self%margin - 1, self%phases)
    integer(ik) :: known

    call extend(signal, spec%n, spec%boundary, -self%margin, spec%n + 2*self%margin, padded)
    if (self%phases == 1) return
    padded(:, 2) = 0
    known = min(origin, self%margin)
    padded(-known:spec%n + known - 1, 2) = doubled(2, origin - known:origin + spec%n + known - 1)
  end subroutine pad_signal

  !> count coefficients of a row, from position first.
  pure subroutine filter_directly(self, spec, filter, taps, padded, first, count, values)
    type(direct_rows), intent(in) :: self
    type(specification), intent(in) :: spec
    type(direct_filter), intent(in) :: filter
    integer(ik), intent(in) :: first, count
    real(dp), intent(in) :: taps(0:*), padded(0:*)
    real(dp), intent(out) :: values(*)
    integer(ik) :: half, stride, p, done, earliest

    half = filter%half
    stride = spec%n + 2*self%margin
    if (spec%components == 2) then
      call hermitian_fir(spec%variant, count, half, filter%phases, taps, stride, self%margin + first, padded, values)
      return
    end if
    do done = 0, count - 1, chunk
      do p = 0, filter%phases - 1
        earliest = p*stride + self%margin + first + done - half
        call fir(spec%variant, min(chunk, count - done), 2*half, 1_ik, taps(2*p*half), padded(earliest), values(done + 1), p > 0)
      end do
    end do
  end subroutine filter_directly

end module fortcwt_direct
