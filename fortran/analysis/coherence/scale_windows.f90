!> How coherence is smoothed across scales: by a boxcar in log scale (Torrence & Webster 1999).
module fortcwt_scale_windows
  use fortcwt_kinds, only: dp, ik
  use fortcwt_constants, only: refinement
  use fortcwt_families, only: cbsw
  use fortcwt_fftw, only: destroy_ffts, fft, fft_store, forward, plan_fft, run_fft, smooth_size
  use fortcwt_memory, only: allocate_in, buffer, pool, release
  use fortcwt_numbers, only: squared
  use fortcwt_plans, only: plan_data
  use fortcwt_shapes, only: from_formula, respond, wavelet_data
  implicit none
  private
  public :: find_windows, window_weight

  !> Rows count from fine to coarse here.
  type, public :: scale_windows
    real(dp) :: half = 0
    !> Minus the log of each row's scale, and the range of that which the row stands for.
    real(dp), pointer :: levels(:) => null(), lower(:) => null(), upper(:) => null()
    !> The first and last rows in each row's window, and the most that any window holds.
    integer(ik), pointer :: first(:) => null(), last(:) => null()
    integer :: widest = 1
  end type scale_windows

contains

  !> The boxcar is a multiple of the wavelet's decorrelation length. A row stands for the scales half way to its
  !> neighbours, but for no more than a boxcar's worth.
  subroutine find_windows(self, plan, multiple, memory)
    type(scale_windows), intent(out) :: self
    type(plan_data), intent(in) :: plan
    real(dp), intent(in) :: multiple
    type(pool), intent(inout) :: memory
    real(dp) :: gaps(2)
    integer(ik) :: rows, j, low, high

    rows = plan%spec%rows
    self%half = max(multiple*decorrelation_length(plan%spec%wavelet, memory)/2, 1.0e-9_dp)
    call allocate_in(memory, self%levels, 1_ik, rows)
    call allocate_in(memory, self%lower, 1_ik, rows)
    call allocate_in(memory, self%upper, 1_ik, rows)
    call allocate_in(memory, self%first, 1_ik, rows)
    call allocate_in(memory, self%last, 1_ik, rows)
    if (memory%failed) return
    self%levels = -log(plan%spec%scales(plan%order))
    high = 0
    do while (high < rows)
      low = high + 1
      do high = low, rows - 1
        if (self%levels(high + 1) > self%levels(low)) exit
      end do
      gaps = (/self%levels(low) - self%levels(max(low - 1, 1_ik)), self%levels(min(high + 1, rows)) - self%levels(low)/)/2
      if (low == 1 .or. high == rows) gaps = merge(maxval(gaps), self%half, maxval(gaps) > 0)
      self%lower(low:high) = self%levels(low) - min(gaps(1), self%half)
      self%upper(low:high) = self%levels(low) + min(gaps(2), self%half)
    end do
    low = 1
    high = 1
    do j = 1, rows
      do while (low < j .and. window_weight(self, int(j), int(low)) <= 0)
        low = low + 1
      end do
      do high = max(high, j), rows - 1
        if (window_weight(self, int(j), int(high) + 1) <= 0) exit
      end do
      self%first(j) = low
      self%last(j) = high
      self%widest = max(self%widest, int(high - low + 1))
    end do
  end subroutine find_windows

  !> A neighbour's share of a row's boxcar.
  pure real(dp) function window_weight(self, row, neighbour)
    type(scale_windows), intent(in) :: self
    integer, intent(in) :: row, neighbour

    window_weight = (min(self%upper(neighbour), self%levels(row) + self%half) - max(self%lower(neighbour), self%levels(row) &
          - self%half))/(2*self%half)
  end function window_weight

  !> The integral over log scale of the squared correlation between two rows of white noise at one position. For
  !> Morlet(6) it is 0.60 octaves, the figure that Torrence & Compo found by experiment.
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
    integer :: side

    length = 0
    points = smooth_size(merge(1024, 32768, wavelet%source == from_formula .and. wavelet%formula%family /= cbsw) &
                         *refinement(wavelet))
    step = 24.0_dp/points
    call allocate_in(scratch, u, 1_ik, points)
    call allocate_in(scratch, powers, 0_ik, 2*points - 1)
    call allocate_in(scratch, values, 2*points)
    call allocate_in(scratch, modes, 2*points)
    call plan_fft(ffts, 2*points, forward, to_modes)
    if (scratch%failed .or. ffts%failed) memory%failed = .true.
    if (.not. memory%failed) then
      u = exp(step*(/(j, j=0, points - 1)/) - 12)/wavelet%scale_per_wavenumber(1)
      powers = 0
      do side = 1, -1, -2
        call respond(wavelet, points, side*u, 1.0_dp, values%z)
        values%z(:points - 1) = values%z(:points - 1)*sqrt(u)
        values%z(points:) = 0
        call run_fft(to_modes, values%z, modes%z)
        powers = powers + squared(modes%z)
      end do
      ! The correlation is the inverse transform of those powers, so Parseval's theorem gives its integral.
      length = step*2*points*sum((powers/sum(powers))**2)
    end if
    call destroy_ffts(ffts)
    call release(scratch)
  end function decorrelation_length

end module fortcwt_scale_windows
