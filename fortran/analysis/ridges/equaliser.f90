!> Makes the weighted sum of a transform's rows, the paper's single integral, give back a signal exactly.
!>
!> That sum is a filter, whose gain is near 1 among the rows and falls at both ends of them. So the signal is first
!> divided by that gain. Where the boundary keeps this from being exact, a few iterations finish it.
module fortcwt_equaliser
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_boundaries, only: periodic, symmetric
  use fortcwt_companions, only: create_sibling
  use fortcwt_fftw, only: destroy_ffts, fft, fft_store, plan_fft, real_backward, real_forward, run_real_fft
  use fortcwt_gains, only: mode_range, sample_gains
  use fortcwt_memory, only: allocate_in, buffer, pool, pool_status, release
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_numbers, only: squared, take_less_mean
  use fortcwt_plans, only: destroy_plan, plan_data
  use fortcwt_platform, only: has_memory
  use fortcwt_rows, only: close_reader, load_signal, open_reader, read_row, row_reader
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_cancelled, cwt_not_converged, cwt_ok, cwt_out_of_memory, cwt_scales_too_sparse
  implicit none
  private
  public :: create_equaliser, destroy_equaliser, equalise

  type, public :: equaliser
    !> For each row of the amplitude norm.
    complex(dp), pointer :: weights(:) => null()
    !> Whether the rows see every mode, and whether dividing is then all that it takes.
    logical :: is_complete = .false., is_direct = .false.
    integer(ik) :: period = 0
    type(buffer) :: divisors, modes, samples
    type(fft) :: there, back
    type(pool) :: memory
    type(fft_store) :: ffts
  end type equaliser

  !> The least gain that is divided by: among rows that see every mode, and otherwise.
  real(dp), parameter :: faintest = 1.0e-3_dp, weakest = 0.25_dp
  integer(ik), parameter :: most_rounds = 60

contains

  !> Destroy it whatever the status.
  subroutine create_equaliser(self, plan, monitor, status)
    type(equaliser), intent(out) :: self
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: monitor(2)
    integer, intent(out) :: status
    real(dp) :: top, next, bottom
    integer(ik) :: half, first, last, m
    integer :: rows, j, row

    rows = plan%spec%rows
    self%period = merge(1, 2, plan%spec%boundary == periodic)*plan%spec%n
    half = self%period/2
    call allocate_in(self%memory, self%weights, 1_ik, int(rows, ik))
    call allocate_in(self%memory, self%divisors, half + 1)
    call allocate_in(self%memory, self%modes, self%period + 1)
    call allocate_in(self%memory, self%samples, half + 1)
    call plan_fft(self%ffts, self%period, real_forward, self%there)
    call plan_fft(self%ffts, self%period, real_backward, self%back)
    status = merge(cwt_out_of_memory, cwt_ok, self%memory%failed .or. self%ffts%failed)
    if (status == cwt_ok .and. .not. has_memory(self%ffts%running_bytes)) status = cwt_out_of_memory
    if (status /= cwt_ok) return
    self%divisors%z = 0
    do j = 1, rows
      if (is_cancelled(monitor)) status = cwt_cancelled
      if (status /= cwt_ok) return
      row = int(plan%order(j))
      self%weights(row) = log(plan%scales(plan%order(max(j - 1, 1)))/plan%scales(plan%order(min(j + 1, rows))))/(min(j + 1, rows) &
                          - max(j - 1, 1))*plan%spec%wavelet%peak_gain/plan%spec%wavelet%reconstruction(1)
      call mode_range(plan%spec, row, self%period, half, 1.0e-14_dp, first, last)
      call sample_gains(plan%spec, row, self%period, first, last, self%modes%z)
      call add_gains(self%modes%z, self%weights(row)*self%period/2, self%divisors%z)
    end do
    if (2*half == self%period) self%divisors%z(half) = real(self%divisors%z(half), dp)

    top = plan%spec%scales(plan%order(1))/plan%spec%wavelet%scale_per_wavenumber(2)
    next = plan%spec%scales(plan%order(2))/plan%spec%wavelet%scale_per_wavenumber(2)
    bottom = plan%spec%scales(plan%order(rows))/plan%spec%wavelet%scale_per_wavenumber(2)
    ! The margins let in the default rows of the l2 norm, whose labels differ a little.
    self%is_complete = top**2 >= 0.85_dp*pi*next .and. 0.99_dp*bottom <= two_pi/self%period .and. top < 2*next*(1 + 1.0e-9_dp)
    self%is_direct = plan%spec%boundary == periodic .or. (plan%spec%boundary == symmetric &
                     .and. maxval(abs(aimag(self%divisors%z))) < 1.0e-13_dp)
    ! A mirrored record has no Nyquist mode.
    last = half - merge(0, 1, plan%spec%boundary == periodic)
    if (self%is_complete .and. minval(squared(self%divisors%z(1:last))) < faintest**2) status = cwt_scales_too_sparse
    do m = 0, half
      if ((m == 0 .or. m > last .or. .not. self%is_complete) .and. squared(self%divisors%z(m)) < weakest**2) self%divisors%z(m) = &
          weakest
      self%divisors%z(m) = conjg(self%divisors%z(m))/(self%period*squared(self%divisors%z(m)))
    end do
  contains
    !> The sum's real part is taken, so a mode has its own gain and the conjugate of its opposite's.
    pure subroutine add_gains(gains, weight, sums)
      complex(dp), intent(in) :: gains(first:last), weight
      complex(dp), intent(inout) :: sums(0:half)

      sums(max(first, 0_ik):last) = sums(max(first, 0_ik):last) + weight*gains(max(first, 0_ik):)
      sums(max(-last, 0_ik):-first) = sums(max(-last, 0_ik):-first) + conjg(weight*gains(min(last, 0_ik):first:-1))
    end subroutine add_gains
  end subroutine create_equaliser

  subroutine destroy_equaliser(self)
    type(equaliser), intent(inout) :: self

    call destroy_ffts(self%ffts)
    call release(self%memory)
  end subroutine destroy_equaliser

  !> Replaces each component of a signal, whose mean must be 0. Its rows then sum to the original less the offset.
  subroutine equalise(self, plan, components, signal, monitor, offset, status)
    type(equaliser), intent(in) :: self
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: components
    real(dp), intent(inout) :: signal(components, plan%spec%n)
    integer(ik), intent(in) :: monitor(2)
    real(dp), intent(out) :: offset
    integer, intent(out) :: status
    integer :: component

    offset = 0
    status = cwt_ok
    if (self%is_complete .and. components == 1 .and. .not. self%is_direct) then
      call iterate(self, plan, signal, monitor, offset, status)
      return
    end if
    do component = 1, components
      call divide(self, signal(component, :))
    end do
  end subroutine equalise

  subroutine divide(self, values)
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
    call run_real_fft(self%there, samples, modes)
    modes = modes*self%divisors%z
    call run_real_fft(self%back, samples, modes)
    call take_less_mean(samples(:n - 1), 1.0_dp, values)
  end subroutine divide

  !> Generalised conjugate residuals (Eisenstat, Elman & Schultz 1983), with the division as preconditioner.
  subroutine iterate(self, plan, signal, monitor, offset, status)
    type(equaliser), intent(in) :: self
    type(plan_data), intent(in) :: plan
    real(dp), intent(inout) :: signal(plan%spec%n)
    integer(ik), intent(in) :: monitor(2)
    real(dp), intent(inout) :: offset
    integer, intent(out) :: status
    type(plan_data), target :: whole
    type(plan_data), pointer :: at_every_sample
    type(row_reader) :: reader
    type(buffer) :: residual, tries(most_rounds), sums(most_rounds), values
    real(dp) :: means(most_rounds), share, goal
    integer(ik) :: n, round, earlier

    n = plan%spec%n
    at_every_sample => whole
    call create_sibling(whole, plan, plan%spec%scales, 1_ik, plan%spec%tol, 1, status)
    if (status == cwt_ok) call open_reader(reader, at_every_sample, 1, 1, plan%spec%rows, 1, status)
    call allocate_in(reader%memory, residual%r, 1_ik, n)
    call allocate_in(reader%memory, values, chunk)
    if (status == cwt_ok) status = pool_status(reader%memory)
    if (status == cwt_ok) residual%r = signal
    goal = max(plan%spec%tol, 1.0e-12_dp)**2*dot_product(signal, signal)
    signal = 0
    do round = 1, merge(most_rounds, 0_ik, status == cwt_ok)
      if (dot_product(residual%r, residual%r) <= goal) exit
      call allocate_in(reader%memory, tries(round)%r, 1_ik, n)
      call allocate_in(reader%memory, sums(round)%r, 1_ik, n)
      status = pool_status(reader%memory)
      if (status == cwt_ok) call try(tries(round)%r, sums(round)%r)
      if (is_cancelled(monitor)) status = cwt_cancelled
      if (status /= cwt_ok) exit
      do earlier = 1, round - 1
        share = dot_product(sums(earlier)%r, sums(round)%r)/dot_product(sums(earlier)%r, sums(earlier)%r)
        call add(-share, sums(earlier)%r, sums(round)%r)
        call add(-share, tries(earlier)%r, tries(round)%r)
        means(round) = means(round) - share*means(earlier)
      end do
      share = dot_product(residual%r, sums(round)%r)/max(dot_product(sums(round)%r, sums(round)%r), tiny(share))
      call add(share, tries(round)%r, signal)
      call add(-share, sums(round)%r, residual%r)
      offset = offset - share*means(round)
      if (round == most_rounds) status = cwt_not_converged
    end do
    call close_reader(reader)
    call destroy_plan(whole)
  contains
    subroutine try(direction, total)
      real(dp), intent(out) :: direction(n), total(0:n - 1)
      integer(ik) :: first, count
      integer :: j, row

      direction = residual%r
      call divide(self, direction)
      call load_signal(reader, direction, monitor)
      total = 0
      do j = 1, plan%spec%rows
        row = int(whole%order(j))
        do first = 0, merge(-1_ik, n - 1, is_cancelled(monitor)), chunk
          count = min(chunk, n - first)
          call read_row(reader, 1, row, first, count, values%r)
          total(first:first + count - 1) = total(first:first + count - 1) + real(self%weights(row)*values%z(:count - 1), dp)
        end do
      end do
      means(round) = sum(total)/n
      total = total - means(round)
    end subroutine try

    pure subroutine add(factor, from, to)
      real(dp), intent(in) :: factor, from(n)
      real(dp), intent(inout) :: to(n)

      to = to + factor*from
    end subroutine add
  end subroutine iterate

end module fortcwt_equaliser
