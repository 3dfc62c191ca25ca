!> Overlap-save: cuts the extended signal into overlapping frames that fit in cache.
!>
!> A frame is treated as one period. That is right wherever an impulse response shorter than the margin does
!> not wrap, so each frame serves the positions between its margins. It is stored turned round so
!> that the first of those comes first, and can then be treated like any other period.
module fortcwt_frames
  use fortcwt_kinds, only: dp, ik
  use fortcwt_boundaries, only: extend
  use fortcwt_fftw, only: fft, fft_store, plan_fft, real_forward, run_real_fft
  use fortcwt_numbers, only: ceiling_ratio
  use fortcwt_partial_dft, only: dft_workspace
  implicit none
  private
  public :: frame_layout, plan_frames, frame_spectrum

  type, public :: frame_set
    !> In samples: a frame, each margin, and the step between kept positions.
    integer(ik) :: length = 0, margin = 0, hop = 1
    !> Values to a sample in the record that is cut: 2 if it holds the half-way values too.
    integer(ik) :: rate = 1
    !> Kept positions that a frame serves, and the frames.
    integer(ik) :: outputs = 0, count = 0
    type(fft) :: to_modes
  end type frame_set

contains

  !> Frames of about the given length. Their outputs are a multiple of the given one.
  pure function frame_layout(about, margin, rate, hop, positions, multiple) result(frames)
    integer(ik), intent(in) :: about, margin, rate, hop, positions, multiple
    !> The margins take up to half a frame, so this many hops leave at least two outputs.
    integer(ik), parameter :: least_hops = 4
    type(frame_set) :: frames

    frames%margin = margin
    frames%rate = rate
    frames%hop = hop
    frames%length = about
    frames%outputs = 1
    if (hop < about) then
      ! A whole number of hops, so that folding the modes gives just the kept positions.
      if (hop > 1) frames%length = least_hops*hop
      do while (frames%length < about)
        frames%length = 2*frames%length
      end do
      frames%outputs = (frames%length - 2*margin)/(hop*multiple)*multiple
    end if
    frames%count = ceiling_ratio(positions, frames%outputs)
  end function frame_layout

  !> Plans the frames' FFT, and adds what it needs to the workspace's sizes.
  subroutine plan_frames(self, workspace, ffts)
    type(frame_set), intent(inout) :: self
    type(dft_workspace), intent(inout) :: workspace
    type(fft_store), intent(inout) :: ffts

    call plan_fft(ffts, self%rate*self%length, real_forward, self%to_modes)
    workspace%grid_count = max(workspace%grid_count, self%rate*self%length/2 + 1)
    workspace%gain_count = max(workspace%gain_count, self%rate*self%length/2 + 1)
  end subroutine plan_frames

  !> Leaves in the workspace's gains the modes of a frame, from 0, of a record whose position 0 is at origin.
  subroutine frame_spectrum(self, record, n, boundary, origin, frame, workspace)
    type(frame_set), intent(in) :: self
    integer(ik), intent(in) :: n, origin, frame
    real(dp), intent(in) :: record(n)
    integer, intent(in) :: boundary
    type(dft_workspace), intent(in) :: workspace
    integer(ik) :: start, ahead

    start = origin + self%rate*frame*self%outputs*self%hop
    ahead = self%rate*(self%length - self%margin)
    call extend(record, n, boundary, start, ahead, workspace%grid%r)
    call extend(record, n, boundary, start - self%rate*self%margin, self%rate*self%margin, workspace%grid%r(ahead:))
    call run_real_fft(self%to_modes, workspace%grid%r, workspace%gains%z)
  end subroutine frame_spectrum
end module fortcwt_frames
