!> Makes the weighted sum of a transform's rows, the paper's single integral, give back a signal.
!>
!> That sum is a filter, whose gain is near 1 among the rows and falls at both ends of them. So the signal is first
!> divided by that gain. Where the boundary keeps this from being exact, fortcwt_equalising finishes it.
module fortcwt_equaliser
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_band_weights, only: log_scale_step
  use fortcwt_boundaries, only: natural_period, periodic, symmetric
  use fortcwt_fftw, only: destroy_ffts, fft, fft_store, plan_fft, real_backward, real_forward, run_real_fft
  use fortcwt_gains, only: mode_range, sample_gains
  use fortcwt_memory, only: allocate_in, buffer, pool, release
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_numbers, only: squared
  use fortcwt_options, only: amplitude
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: has_memory
  use fortcwt_status, only: cwt_cancelled, cwt_ok, cwt_out_of_memory, cwt_scales_too_sparse
  use fortcwt_vectors, only: take_less_mean
  implicit none
  private
  public :: create_equaliser, destroy_equaliser, divide_by_gain

  type, public :: equaliser
    !> For each row of the amplitude norm.
    complex(dp), pointer :: weights(:) => null()
    !> Whether the rows see every mode, and whether dividing is then all that it takes.
    logical :: is_complete = .false., is_direct = .false.
    integer(ik) :: period = 0
    !> For the modes from 0 to Nyquist's: first the sum's gain, and then its inverse.
    type(buffer) :: gains
    type(buffer) :: modes, samples
    type(fft) :: to_modes, to_samples
    type(pool) :: memory
    type(fft_store) :: ffts
  end type equaliser

  !> The least gain that is divided by: among rows that see every mode, and otherwise.
  real(dp), parameter :: faintest = 1.0e-3_dp, weakest = 0.25_dp

contains

  !> Destroy it whatever the status.
  subroutine create_equaliser(self, plan, monitor, status)
    type(equaliser), intent(out) :: self
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: monitor(2)
    integer, intent(out) :: status
    !> A gain with a smaller imaginary part is real but for rounding, and so keeps a mirrored record mirrored.
    real(dp), parameter :: rounding = 1.0e-13_dp
    logical :: is_real

    self%period = natural_period(plan%spec%n, plan%spec%boundary)
    call allocate_equaliser(self, plan%spec%rows, status)
    if (status /= cwt_ok) return
    call weigh_rows(plan, self%weights)
    call sum_gains(self, plan, monitor, status)
    if (status /= cwt_ok) return
    is_real = maxval(abs(aimag(self%gains%z))) < rounding
    self%is_direct = plan%spec%boundary == periodic .or. (plan%spec%boundary == symmetric .and. is_real)
    self%is_complete = sees_every_mode(plan, self%period)
    call invert_gains(self, plan%spec%boundary, status)
  end subroutine create_equaliser

  subroutine allocate_equaliser(self, rows, status)
    type(equaliser), intent(inout) :: self
    integer, intent(in) :: rows
    integer, intent(out) :: status

    call allocate_in(self%memory, self%weights, 1_ik, int(rows, ik))
    call allocate_in(self%memory, self%gains, self%period/2 + 1)
    call allocate_in(self%memory, self%modes, self%period + 1)
    call allocate_in(self%memory, self%samples, self%period/2 + 1)
    call plan_fft(self%ffts, self%period, real_forward, self%to_modes)
    call plan_fft(self%ffts, self%period, real_backward, self%to_samples)
    status = cwt_out_of_memory
    if (self%memory%failed .or. self%ffts%failed) return
    if (has_memory(self%ffts%running_bytes)) status = cwt_ok
  end subroutine allocate_equaliser

  !> Each row's share of log scale, over the wavelet's constant of reconstruction.
  pure subroutine weigh_rows(plan, weights)
    type(plan_data), intent(in) :: plan
    complex(dp), intent(out) :: weights(:)
    real(dp) :: log_step
    integer :: j

    do j = 1, plan%spec%rows
      log_step = log_scale_step(plan, j, 1, plan%spec%rows)
      weights(plan%order(j)) = log_step*plan%spec%wavelet%peak_gain/plan%spec%wavelet%k_psi
    end do
  end subroutine weigh_rows

  !> The gain of the real part of the rows' weighted sum.
  subroutine sum_gains(self, plan, monitor, status)
    type(equaliser), intent(inout) :: self
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: monitor(2)
    integer, intent(out) :: status
    !> A row's modes that hold less than this share of its norm are left out.
    real(dp), parameter :: negligible = 1.0e-14_dp
    integer(ik) :: half, first, last
    integer :: j, row

    half = self%period/2
    self%gains%z = 0
    status = cwt_cancelled
    do j = 1, plan%spec%rows
      if (is_cancelled(monitor)) return
      row = int(plan%order(j))
      call mode_range(plan%spec, row, self%period, half, negligible, first, last)
      call sample_gains(plan%spec, row, self%period, first, last, self%modes%z)
      call add_row(first, last, self%modes%z, self%weights(row)*self%period/2, self%gains%z)
    end do
    status = cwt_ok
    if (2*half == self%period) self%gains%z(half) = real(self%gains%z(half), dp)
  end subroutine sum_gains

  !> The sum's real part is taken, so a mode has its own gain and the conjugate of its opposite's.
  pure subroutine add_row(first, last, gains, weight, sums)
    integer(ik), intent(in) :: first, last
    complex(dp), intent(in) :: gains(first:last), weight
    complex(dp), intent(inout) :: sums(0:*)
    integer(ik) :: m

    do m = max(first, 0_ik), last
      sums(m) = sums(m) + weight*gains(m)
    end do
    do m = max(-last, 0_ik), -first
      sums(m) = sums(m) + conjg(weight*gains(-m))
    end do
  end subroutine add_row

  !> Whether the rows run from the period's first mode to within a step of Nyquist, and that step is an octave at most.
  pure logical function sees_every_mode(plan, period)
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: period
    !> The first two let in the default rows of the l2 norm, whose labels differ a little.
    real(dp), parameter :: top_margin = 0.85_dp, bottom_margin = 0.99_dp, rounding = 1.0e-9_dp
    real(dp) :: top, next, bottom
    logical :: reaches_nyquist, reaches_first_mode

    top = wavenumber(1)
    next = wavenumber(2)
    bottom = wavenumber(plan%spec%rows)
    reaches_nyquist = top**2 >= top_margin*pi*next
    reaches_first_mode = bottom_margin*bottom <= two_pi/period
    sees_every_mode = reaches_nyquist .and. reaches_first_mode .and. top < 2*next*(1 + rounding)
  contains
    !> Of the row in this place, from fine to coarse.
    pure real(dp) function wavenumber(place)
      integer, intent(in) :: place

      wavenumber = plan%spec%scales(plan%order(place))/plan%spec%wavelet%scale_per_wavenumber(amplitude)
    end function wavenumber
  end function sees_every_mode

  !> Modes that the rows are not meant to see are raised only so far. The inverses also undo the FFTs' factor.
  subroutine invert_gains(self, boundary, status)
    type(equaliser), intent(inout) :: self
    integer, intent(in) :: boundary
    integer, intent(out) :: status
    complex(dp) :: gain
    integer(ik) :: last_mode, m
    logical :: is_seen

    ! A mirrored record has no Nyquist mode.
    last_mode = self%period/2 - merge(0, 1, boundary == periodic)
    status = cwt_ok
    do m = 0, self%period/2
      gain = self%gains%z(m)
      is_seen = self%is_complete .and. m >= 1 .and. m <= last_mode
      if (is_seen .and. squared(gain) < faintest**2) then
        status = cwt_scales_too_sparse
        return
      end if
      if (.not. is_seen .and. squared(gain) < weakest**2) gain = weakest
      self%gains%z(m) = conjg(gain)/(self%period*squared(gain))
    end do
  end subroutine invert_gains

  subroutine destroy_equaliser(self)
    type(equaliser), intent(inout) :: self

    call destroy_ffts(self%ffts)
    call release(self%memory)
  end subroutine destroy_equaliser

  !> Filters a real signal by the inverse of the sum's gain, and leaves it a mean of 0.
  subroutine divide_by_gain(self, values)
    type(equaliser), intent(in) :: self
    real(dp), intent(inout) :: values(:)
    real(dp), pointer :: samples(:)
    complex(dp), pointer :: modes(:)
    integer(ik) :: n

    n = size(values, 1)
    samples => self%samples%r
    modes => self%modes%z(:self%period/2)
    samples(:n - 1) = values
    if (self%period > n) samples(n:2*n - 1) = values(n:1:-1)
    call run_real_fft(self%to_modes, samples, modes)
    modes = modes*self%gains%z
    call run_real_fft(self%to_samples, samples, modes)
    call take_less_mean(samples(:n - 1), 1.0_dp, values)
  end subroutine divide_by_gain

end module fortcwt_equaliser
