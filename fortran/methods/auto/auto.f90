!> Runs the default method: analyses a signal into the sources, and reads rows from them.
module fortcwt_auto
  use fortcwt_kinds, only: dp, ik
  use fortcwt_auto_plan, only: auto_method, branch_gains
  use fortcwt_bands, only: analyse_band
  use fortcwt_boundaries, only: zero
  use fortcwt_direct, only: direct_rows, filter_directly, pad_signal
  use fortcwt_fft, only: fft_analyse, fft_open_row
  use fortcwt_frames, only: frame_spectrum
  use fortcwt_half_samples, only: double_the_rate
  use fortcwt_kernels, only: fir
  use fortcwt_memory, only: allocate_in, buffer, pool
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_partial_dft, only: dft_workspace, sum_modes
  use fortcwt_platform, only: this_thread
  use fortcwt_resampling, only: interpolate
  use fortcwt_specification, only: chunk, specification
  use fortcwt_strategies, only: branch, frame_sources, in_band, in_frames, is_plain, sources
  use fortcwt_vectors, only: copy
  implicit none
  private
  public :: allocate_auto_analysis, auto_analyse, is_plain_row, auto_open_row, auto_read_row

  !> One signal, as the rows that are wanted of it see it. Unwanted sources stay null.
  type, public :: auto_analysis
    type(buffer) :: spectra(sources), plain_spectrum, doubled, nyquist_modes, padded
    !> The direct rows, as far as these rows need them.
    type(direct_rows) :: direct
  end type auto_analysis

  !> The spectrum of the plain rows is shared among threads with the bands, as if it were one more.
  integer, parameter :: plain_source = sources + 1

contains

  !> Whether the FFT method takes this row.
  pure logical function is_plain_row(self, row)
    type(auto_method), intent(in) :: self
    integer, intent(in) :: row
    is_plain_row = is_plain(self%strategies(row))
  end function is_plain_row

  !> Allocates the sources that these rows read, and no others.
  subroutine allocate_auto_analysis(self, n, first_row, last_row, memory, analysis)
    type(auto_method), intent(in) :: self
    integer(ik), intent(in) :: n
    integer, intent(in) :: first_row, last_row
    type(pool), intent(inout) :: memory
    type(auto_analysis), intent(out) :: analysis
    logical :: is_wanted(0:sources), has_plain_rows
    integer(ik) :: modes
    integer :: row, source

    is_wanted = .false.
    has_plain_rows = .false.
    do row = first_row, last_row
      is_wanted(self%strategies(row)%branches(in_frames)%source) = .true.
      is_wanted(self%strategies(row)%branches(in_band)%source) = .true.
      has_plain_rows = has_plain_rows .or. is_plain_row(self, row)
    end do
    do source = 1, sources
      if (.not. is_wanted(source)) cycle
      modes = self%highest(source) + 1
      if (source <= frame_sources) modes = modes*self%frames(source)%count
      call allocate_in(memory, analysis%spectra(source), modes)
    end do
    if (has_plain_rows) call allocate_in(memory, analysis%plain_spectrum, self%plain%rows%period/2 + 1)
    analysis%direct%margin = self%direct%margin
    analysis%direct%phases = max(0_ik, maxval(self%strategies(first_row:last_row)%direct%phases))
    if (analysis%direct%phases > 0) call allocate_in(memory, analysis%padded, n + 2*self%direct%margin)
    if (any(is_wanted(1:frame_sources) .and. self%frames%rate == 2) .or. analysis%direct%phases == 2) then
      call allocate_in(memory, analysis%doubled, self%halves%count)
      call allocate_in(memory, analysis%nyquist_modes, self%halves%nyquist%last - self%halves%nyquist%first + 1)
    end if
  end subroutine allocate_auto_analysis

  !> Fills the analysis, on as many threads as there are pairs of workspaces. A cancelled call leaves it unfit to read.
  subroutine auto_analyse(self, spec, signal, workspaces, monitor, analysis)
    type(auto_method), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(spec%n)
    type(dft_workspace), intent(in) :: workspaces(:, :)
    integer(ik), intent(in) :: monitor(2)
    type(auto_analysis), intent(in) :: analysis
    integer(ik) :: frame
    integer :: source

    if (associated(analysis%doubled%r)) then
      call double_the_rate(self%halves, spec, signal, analysis%nyquist_modes%z, workspaces, monitor, analysis%doubled%r)
    end if
    if (is_cancelled(monitor)) return
    if (analysis%direct%phases == 1) then
      call pad_signal(analysis%direct, spec, signal, signal, 0_ik, analysis%padded%r)
    else if (analysis%direct%phases == 2) then
      call pad_signal(analysis%direct, spec, signal, analysis%doubled%r, self%halves%overhang, analysis%padded%r)
    end if
    !$omp parallel num_threads(size(workspaces, 2)) if (size(workspaces, 2) > 1) private(source, frame)
    !$omp do schedule(dynamic)
    do source = plain_source, frame_sources + 1, -1
      if (is_cancelled(monitor)) cycle
      call analyse_whole(self, spec, signal, source, workspaces(in_band, this_thread()), analysis)
    end do
    !$omp end do nowait
    do source = 1, frame_sources
      if (.not. associated(analysis%spectra(source)%z)) cycle
      !$omp do schedule(guided)
      do frame = 0, self%frames(source)%count - 1
        if (is_cancelled(monitor)) cycle
        call analyse_frame(self, spec, signal, source, frame, workspaces(in_frames, this_thread()), analysis)
      end do
      !$omp end do nowait
    end do
    !$omp end parallel
  end subroutine auto_analyse

  !> A band, or the spectrum that plain rows use, if it is wanted.
  subroutine analyse_whole(self, spec, signal, source, workspace, analysis)
    type(auto_method), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(*)
    integer, intent(in) :: source
    type(dft_workspace), intent(in) :: workspace
    type(auto_analysis), intent(in) :: analysis

    if (source == plain_source) then
      if (associated(analysis%plain_spectrum%z)) call fft_analyse(self%plain, spec, signal, workspace, analysis%plain_spectrum%z)
    else if (associated(analysis%spectra(source)%z)) then
      call analyse_band(self%bands(source), spec, signal, workspace, analysis%spectra(source)%z)
    end if
  end subroutine analyse_whole

  !> Keeps the modes of one frame that any row needs.
  subroutine analyse_frame(self, spec, signal, source, frame, workspace, analysis)
    type(auto_method), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(*)
    integer, intent(in) :: source
    integer(ik), intent(in) :: frame
    type(dft_workspace), intent(in) :: workspace
    type(auto_analysis), intent(in) :: analysis
    integer(ik) :: kept

    if (self%frames(source)%rate == 2) then
      call frame_spectrum(self%frames(source), analysis%doubled%r, 2*self%halves%count, zero, 2*self%halves%overhang, frame, &
                          workspace)
    else
      call frame_spectrum(self%frames(source), signal, spec%n, spec%boundary, 0_ik, frame, workspace)
    end if
    kept = self%highest(source) + 1
    call copy(2*kept, workspace%gains%r, analysis%spectra(source)%r(2*frame*kept:))
  end subroutine analyse_frame

  !> Does the part of a row that spans the whole signal, into the band's workspace.
  subroutine auto_open_row(self, spec, analysis, row, workspace)
    type(auto_method), intent(in) :: self
    type(specification), intent(in) :: spec
    type(auto_analysis), intent(in) :: analysis
    integer, intent(in) :: row
    type(dft_workspace), intent(in) :: workspace
    type(branch) :: this
    complex(dp), pointer :: gains(:)

    this = self%strategies(row)%branches(in_band)
    if (is_plain_row(self, row)) call fft_open_row(self%plain, spec, row, analysis%plain_spectrum%z, workspace)
    if (this%source == 0) return
    gains => self%gains(in_band, row)%z
    if (.not. associated(gains)) then
      gains => workspace%gains%z
      call branch_gains(self, spec, row, in_band, gains)
    end if
    call sum_modes(self%sums(this%log2_ratio, this%source), spec%variant, this%first, this%last, gains, workspace, 0_ik, &
                   analysis%spectra(this%source)%z)
  end subroutine auto_open_row

  !> Reads count kept positions of the open row, which is not a plain one.
  !> held names the frame that the frames' workspace holds for this row, or is -1.
  subroutine auto_read_row(self, spec, analysis, row, workspaces, held, first, count, values)
    type(auto_method), intent(in) :: self
    type(specification), intent(in) :: spec
    type(auto_analysis), intent(in) :: analysis
    integer, intent(in) :: row
    type(dft_workspace), intent(in) :: workspaces(2)
    integer(ik), intent(inout) :: held
    integer(ik), intent(in) :: first, count
    real(dp), intent(out) :: values(spec%components*count)
    type(branch) :: branches(2)
    integer(ik) :: done, run

    branches = self%strategies(row)%branches
    if (self%strategies(row)%direct%half > 0) then
      call filter_directly(analysis%direct, spec, self%strategies(row)%direct, self%taps(row)%r, analysis%padded%r, &
                           first, count, values)
    else if (branches(in_frames)%source == 0) then
      call read_branch(in_band, first, count, values)
    else if (branches(in_band)%source == 0) then
      call read_frames(first, count, values)
    else
      do done = 0, count - 1, chunk
        run = min(chunk, count - done)
        call read_frames(first + done, run, values(spec%components*done + 1))
        call read_branch(in_band, first + done, run, workspaces(in_band)%spare%r)
        ! A filter of one unit tap adds the band to the frames, in a tuned loop.
        call fir(spec%variant, spec%components*run, 1_ik, 1_ik, (/1.0_dp/), workspaces(in_band)%spare%r, &
                 values(spec%components*done + 1), .true.)
      end do
    end if

  contains

    !> Interpolates a branch's coarse grid.
    subroutine read_branch(side, from, length, piece)
      integer, intent(in) :: side
      integer(ik), intent(in) :: from, length
      real(dp), intent(out) :: piece(*)
      integer(ik) :: start

      start = self%sums(branches(side)%log2_ratio, branches(side)%source)%start
      call interpolate(self%interpolators(branches(side)%window, branches(side)%log2_ratio), spec%variant, &
                       workspaces(side)%grid%r(start:), from, length, piece)
    end subroutine read_branch

    !> The same for the branch in frames, whose grid is summed as each frame is entered.
    subroutine read_frames(from, length, piece)
      integer(ik), intent(in) :: from, length
      real(dp), intent(out) :: piece(spec%components, from:from + length - 1)
      integer(ik) :: outputs, frame, low_end, high_end
      integer :: source

      source = branches(in_frames)%source
      outputs = self%frames(source)%outputs
      do frame = from/outputs, (from + length - 1)/outputs
        if (frame /= held) then
          call sum_modes(self%sums(branches(in_frames)%log2_ratio, source), spec%variant, branches(in_frames)%first, &
                         branches(in_frames)%last, self%gains(in_frames, row)%z, workspaces(in_frames), 0_ik, &
                         analysis%spectra(source)%z(frame*(self%highest(source) + 1):))
          held = frame
        end if
        low_end = max(from, frame*outputs)
        high_end = min(from + length, (frame + 1)*outputs)
        call read_branch(in_frames, low_end - frame*outputs, high_end - low_end, piece(1, low_end))
      end do
    end subroutine read_frames
  end subroutine auto_read_row
end module fortcwt_auto
