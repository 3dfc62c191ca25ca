!> FFTCWT (the paper's section 3.1): one forward transform, then a product and an inverse per scale.
!>
!>   1. The signal's modes, equation 8: fft_analyse.
!>   2. Each row's gains, psi_hat(k / w) / sqrt(w) under equation 9: keep_gains, or fft_open_row if there are many.
!>   3. The inverse transform of their product, equation 9: fft_open_row.
module fortcwt_fft
  use fortcwt_kinds, only: dp, ik
  use fortcwt_boundaries, only: extend, symmetric
  use fortcwt_circulant, only: circulant, circulant_gains, circulant_modes, create_circulant
  use fortcwt_fftw, only: fft, fft_store, plan_fft, real_forward, run_real_fft
  use fortcwt_kernels, only: interleave_mirrored
  use fortcwt_memory, only: allocate_in, pool, release
  use fortcwt_partial_dft, only: allocate_workspace, create_partial_dft, dft_workspace, partial_dft, reserve_workspace, series, &
                                 series_of, sum_modes
  use fortcwt_shapes, only: from_formula
  use fortcwt_specification, only: keep_every_hop, specification
  use fortcwt_tuning, only: most_plain_gains
  implicit none
  private
  public :: create_fft_method, fft_analyse, fft_open_row, fft_read_row, is_mirrored

  type, public :: fft_method
    type(circulant) :: rows
    type(fft) :: to_spectrum
    type(partial_dft) :: to_row
    !> Short signals keep their gains: row j's start at gains(starts(j)).
    complex(dp), pointer :: gains(:) => null()
    integer(ik), pointer :: starts(:) => null()
    !> Each row's first and last mode.
    integer(ik), pointer :: firsts(:) => null(), lasts(:) => null()
  end type fft_method

contains

  !> Prepares the rows for which wanted is true, and adds what they need to the workspace.
  subroutine create_fft_method(self, spec, wanted, workspace, memory, ffts)
    type(fft_method), intent(out) :: self
    type(specification), intent(in) :: spec
    logical, intent(in) :: wanted(:)
    type(dft_workspace), intent(inout) :: workspace
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    type(series) :: terms

    call create_circulant(self%rows, spec, wanted, workspace, memory, ffts)
    call plan_fft(ffts, self%rows%period, real_forward, self%to_spectrum)
    terms = series_of(self%rows%period, points=spec%n, components=spec%components, stride=merge(2_ik, 1_ik, is_mirrored(spec)))
    call create_partial_dft(self%to_row, spec%variant, terms, .true., memory, ffts)
    call reserve_workspace(self%to_row, workspace)
    if (.not. (memory%failed .or. ffts%failed)) call keep_gains(self, spec, wanted, workspace, memory)
  end subroutine create_fft_method

  !> Works out the gains of all rows now, if they are few enough to keep.
  subroutine keep_gains(self, spec, wanted, sizes, memory)
    type(fft_method), intent(inout) :: self
    type(specification), intent(in) :: spec
    logical, intent(in) :: wanted(:)
    type(dft_workspace), intent(in) :: sizes
    type(pool), intent(inout) :: memory
    type(pool) :: scratch
    type(dft_workspace) :: workspace
    integer(ik) :: first, last, total
    integer :: row

    call allocate_in(memory, self%starts, 1_ik, int(spec%rows, ik))
    call allocate_in(memory, self%firsts, 1_ik, int(spec%rows, ik))
    call allocate_in(memory, self%lasts, 1_ik, int(spec%rows, ik))
    if (memory%failed) return
    total = 0
    do row = 1, spec%rows
      if (.not. wanted(row)) cycle
      call circulant_modes(self%rows, spec, row, first, last)
      self%starts(row) = total
      self%firsts(row) = first
      self%lasts(row) = last
      total = total + last - first + 1
    end do
    if (total > most_plain_gains) return

    call allocate_in(memory, self%gains, 0_ik, total - 1)
    call allocate_workspace(sizes, scratch, workspace)
    if (scratch%failed) memory%failed = .true.
    do row = 1, spec%rows
      if (memory%failed) exit
      if (.not. wanted(row)) cycle
      call circulant_gains(self%rows, spec, row, self%firsts(row), self%lasts(row), workspace, self%gains(self%starts(row):))
    end do
    call release(scratch)
  end subroutine keep_gains

  !> The modes 0 to period / 2 of the extended signal: equation 8, in FFTW's sign.
  subroutine fft_analyse(self, spec, signal, workspace, spectrum)
    type(fft_method), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(*)
    type(dft_workspace), intent(in) :: workspace
    complex(dp), intent(out) :: spectrum(*)

    call extend(signal, spec%n, spec%boundary, 0_ik, self%rows%period, workspace%grid%r)
    call run_real_fft(self%to_spectrum, workspace%grid%r, spectrum)
  end subroutine fft_analyse

  !> Computes a row into the workspace, by equation 9.
  subroutine fft_open_row(self, spec, row, spectrum, workspace)
    type(fft_method), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: row
    complex(dp), intent(in) :: spectrum(*)
    type(dft_workspace), intent(in) :: workspace
    complex(dp), pointer :: gains(:)
    integer(ik) :: first, last

    first = self%firsts(row)
    last = self%lasts(row)
    if (associated(self%gains)) then
      gains => self%gains(self%starts(row):)
    else
      gains => workspace%gains%z
      call circulant_gains(self%rows, spec, row, first, last, workspace, gains)
    end if
    call sum_modes(self%to_row, spec%variant, first, last, gains, workspace, 0_ik, spectrum)
  end subroutine fft_open_row

  !> Whether a row's mirror image is its conjugate. Then the even samples of one period hold the whole row, and the
  !> inverse transform is half as long (as in Makhoul 1980).
  pure logical function is_mirrored(spec)
    type(specification), intent(in) :: spec

    is_mirrored = spec%boundary == symmetric .and. spec%components == 2 .and. spec%wavelet%source == from_formula
  end function is_mirrored

  !> count kept positions of the open row.
  subroutine fft_read_row(self, spec, workspace, first, count, values)
    type(fft_method), intent(in) :: self
    type(specification), intent(in) :: spec
    type(dft_workspace), intent(in) :: workspace
    integer(ik), intent(in) :: first, count
    real(dp), intent(out) :: values(spec%components, 0:count - 1)

    if (is_mirrored(spec)) then
      call unfold(workspace%grid%r(self%to_row%start:))
    else
      call keep_every_hop(spec, workspace%grid%r(self%to_row%start:), first, count, values)
    end if

  contains

    !> The odd samples are the conjugates of the even ones of the mirror image.
    subroutine unfold(evens)
      real(dp), intent(in) :: evens(2, 0:spec%n - 1)
      integer(ik) :: pairs, i, at

      pairs = 0
      if (spec%hop == 1) pairs = count/2
      if (pairs > 0) call interleave_mirrored(spec%variant, pairs, evens(1, first/2), evens(1, spec%n - first/2 - pairs), values)
      do i = 2*pairs, count - 1
        at = (first + i)*spec%hop
        if (btest(at, 0)) then
          values(1:2, i) = evens(:, spec%n - 1 - at/2)*(/1, -1/)
        else
          values(1:2, i) = evens(:, at/2)
        end if
      end do
    end subroutine unfold
  end subroutine fft_read_row

end module fortcwt_fft
