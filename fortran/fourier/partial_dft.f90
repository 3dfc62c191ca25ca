!> Part of a Fourier series: y(j) = sum over a band of modes m of x(m) exp(2 pi i m j stride / period).
!>
!> Where stride divides the period into a quick length, this is one FFT of the modes, folded.
!> Otherwise it is Bluestein's chirp transform, whose cost depends on the band and the points
!> wanted, but not on the period. So prime lengths and long zero paddings cost little.
module fortcwt_partial_dft
  use fortcwt_kinds, only: dp, ik
  use fortcwt_fftw, only: backward, fft, fft_store, forward, is_smooth, plan_fft, real_backward, run_fft, run_real_fft, smooth_size
  use fortcwt_kernels, only: multiply, multiply_in_place
  use fortcwt_memory, only: allocate_in, buffer, pool, release
  use fortcwt_phases, only: phase_run
  use fortcwt_tuning, only: chirp_cost, fft_call_cost, fft_point_costs, odd_length_factor, rough_length_factor
  use fortcwt_vectors, only: copy
  implicit none
  private
  public :: series_of, fft_cost, partial_dft_cost, create_partial_dft, reserve_workspace, allocate_workspace, sum_modes

  !> What is summed, and where.
  type, public :: series
    integer(ik) :: period = 0, stride = 1
    integer(ik) :: first_mode = 0, last_mode = -1
    integer(ik) :: first_point = 0, points = 0
    !> With one component, the modes are those from 0 up, and the result is twice the real part of y.
    integer(ik) :: components = 2
  end type series

  type, public :: partial_dft
    type(series) :: of
    integer(ik) :: length = 0
    !> Where y(first_point) begins in the reals of the grid.
    integer(ik) :: start = 0
    logical :: is_chirped = .false.
    type(fft) :: there, back
    !> The chirps that multiply the modes before the convolution and the points after it, and the one that is convolved.
    complex(dp), pointer :: before(:) => null(), chirp_spectrum(:) => null(), after(:) => null()
  end type partial_dft

  !> A thread's arrays, and how long its plans need them to be.
  type, public :: dft_workspace
    integer(ik) :: mode_count = 0, grid_count = 0, gain_count = 0, spare_count = 0
    !> sum_modes works in modes and grid. It leaves the other two to its callers, who mostly put its input in gains.
    type(buffer) :: modes, grid, gains, spare
  end type dft_workspace

  !> Space in front of the grid for points below 0, in complex numbers. It keeps the alignment.
  integer(ik), parameter :: lead = 16

contains

  !> A series of the modes first_mode to last_mode, at so many points, which start from 0 in steps of 1 by default.
  pure type(series) function series_of(period, points, components, stride, first_mode, last_mode, first_point) result(of)
    integer(ik), intent(in) :: period, points, components
    integer(ik), intent(in), optional :: stride, first_mode, last_mode, first_point

    of%period = period
    of%points = points
    of%components = components
    if (present(stride)) of%stride = stride
    if (present(first_mode)) of%first_mode = first_mode
    if (present(last_mode)) of%last_mode = last_mode
    if (present(first_point)) of%first_point = first_point
  end function series_of

  !> Roughly the nanoseconds that an FFT takes. Only ratios matter: they pick between strategies.
  pure real(dp) function fft_cost(length, components)
    integer(ik), intent(in) :: length, components
    !> A length this close below a power of two is priced as that power.
    real(dp), parameter :: round_up = 1.2_dp
    !> For each point, what a real FFT adds to a complex one of half its length.
    real(dp), parameter :: unpacking_cost = 1
    real(dp) :: point_cost
    integer(ik) :: points
    integer :: power

    points = length*components/2
    power = max(lbound(fft_point_costs, 1), min(ubound(fft_point_costs, 1), exponent(round_up*points)))
    point_cost = fft_point_costs(power)
    if (components == 1) point_cost = point_cost + unpacking_cost
    fft_cost = fft_call_cost + points*point_cost
    if (.not. is_smooth(length)) then
      fft_cost = rough_length_factor*fft_cost
    else if (length /= smooth_size(length)) then
      fft_cost = odd_length_factor*fft_cost
    end if
  end function fft_cost

  !> The cost by one FFT of folded modes, if the stride divides the period.
  pure real(dp) function folded_cost(of)
    type(series), intent(in) :: of
    folded_cost = huge(1.0_dp)
    if (mod(of%period, of%stride) == 0) folded_cost = fft_cost(of%period/of%stride, of%components)
  end function folded_cost

  !> The cost by Bluestein's transform.
  pure real(dp) function chirped_cost(of)
    type(series), intent(in) :: of
    integer(ik) :: length

    length = smooth_size(of%last_mode - of%first_mode + of%points)
    chirped_cost = 2*fft_cost(length, 2_ik) + chirp_cost*length
  end function chirped_cost

  pure real(dp) function partial_dft_cost(of)
    type(series), intent(in) :: of
    partial_dft_cost = min(folded_cost(of), chirped_cost(of))
  end function partial_dft_cost

  !> With plain set, it is one FFT whatever that costs.
  subroutine create_partial_dft(self, variant, of, plain, memory, ffts)
    type(partial_dft), intent(out) :: self
    integer, intent(in) :: variant
    type(series), intent(in) :: of
    logical, intent(in) :: plain
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts

    self%of = of
    self%is_chirped = .not. plain .and. chirped_cost(of) < folded_cost(of)
    self%start = 2*lead
    if (self%is_chirped) then
      call create_chirps(self, variant, memory, ffts)
    else
      self%length = of%period/of%stride
      self%start = self%start + of%components*min(of%first_point, modulo(of%first_point, self%length))
      call plan_fft(ffts, self%length, merge(backward, real_backward, of%components == 2), self%back)
    end if
  end subroutine create_partial_dft

  !> With c(n) = exp(i pi stride n**2 / period), a term is c(m) c(j) conjg(c(j - m)): a convolution.
  subroutine create_chirps(self, variant, memory, ffts)
    type(partial_dft), intent(inout) :: self
    integer, intent(in) :: variant
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts
    type(pool) :: scratch
    complex(dp), pointer :: lags(:)
    integer(ik) :: modes, points, offset

    modes = self%of%last_mode - self%of%first_mode + 1
    points = self%of%points
    offset = self%of%first_point - self%of%first_mode
    self%length = smooth_size(modes + points - 1)
    call plan_fft(ffts, self%length, forward, self%there)
    call plan_fft(ffts, self%length, backward, self%back)
    call allocate_in(memory, self%before, 0_ik, modes - 1)
    call allocate_in(memory, self%after, 0_ik, points - 1)
    call allocate_in(memory, self%chirp_spectrum, 0_ik, self%length - 1)
    call allocate_in(scratch, lags, 0_ik, self%length - 1)
    if (scratch%failed) memory%failed = .true.
    if (.not. (memory%failed .or. ffts%failed)) then
      call chirp(self%of%first_mode, self%before)
      call chirp(self%of%first_point, self%after)
      lags = 0
      call chirp(offset, lags(:points - 1))
      call chirp(offset + 1 - modes, lags(self%length + 1 - modes:))
      lags = conjg(lags)/self%length
      call run_fft(self%there, lags, self%chirp_spectrum)
    end if
    call release(scratch)

  contains

    !> c(n) from n = first.
    subroutine chirp(first, values)
      integer(ik), intent(in) :: first
      complex(dp), intent(out) :: values(:)
      call phase_run(variant, 0_ik, self%of%stride, 2*self%of%period, first, int(size(values), ik), values)
    end subroutine chirp
  end subroutine create_chirps

  !> Lengthens a workspace's sizes to suit this transform.
  pure subroutine reserve_workspace(self, workspace)
    type(partial_dft), intent(in) :: self
    type(dft_workspace), intent(inout) :: workspace

    if (.not. self%back%in_place) workspace%mode_count = max(workspace%mode_count, self%length)
    workspace%grid_count = max(workspace%grid_count, lead + self%length, (self%start + self%of%components*self%of%points + 1)/2)
  end subroutine reserve_workspace

  !> A workspace of the sizes that another one has gathered.
  subroutine allocate_workspace(sizes, memory, workspace)
    type(dft_workspace), intent(in) :: sizes
    type(pool), intent(inout) :: memory
    type(dft_workspace), intent(out) :: workspace

    workspace = sizes
    call allocate_in(memory, workspace%modes, workspace%mode_count)
    call allocate_in(memory, workspace%grid, workspace%grid_count)
    call allocate_in(memory, workspace%gains, workspace%gain_count)
    call allocate_in(memory, workspace%spare, workspace%spare_count)
  end subroutine allocate_workspace

  !> Leaves y in workspace%grid%r(self%start:), for x(m) = gains(m) spectrum(m), or gains(m) alone.
  !> The spectrum is a real signal's: it holds the modes from lowest up, and implies those below 0.
  subroutine sum_modes(self, variant, first, last, gains, workspace, lowest, spectrum)
    type(partial_dft), intent(in) :: self
    integer, intent(in) :: variant
    integer(ik), intent(in) :: first, last
    complex(dp), intent(in) :: gains(first:last)
    type(dft_workspace), intent(in) :: workspace
    integer(ik), intent(in), optional :: lowest
    complex(dp), intent(in), optional :: spectrum(0:*)
    complex(dp), pointer :: modes(:), grid(:)
    integer(ik) :: shift, used

    grid => workspace%grid%z(lead:)
    modes => workspace%modes%z(0:)
    if (self%back%in_place) modes => grid
    shift = merge(self%of%first_mode, 0_ik, self%is_chirped)
    used = self%length
    if (self%back%direction == real_backward .and. 2*last <= self%length) used = self%length/2 + 1
    call gather(modes)
    if (self%is_chirped) then
      call convolve_with_chirp(self, variant, first - shift, last - shift, modes, grid, workspace%grid%r(2*lead:))
    else
      if (self%of%components == 2) then
        call run_fft(self%back, modes, grid)
      else
        call add_conjugates(self%length, used, modes)
        call run_real_fft(self%back, workspace%grid%r(2*lead:), modes)
      end if
      call wrap(self, workspace%grid%r)
    end if

  contains

    !> Folds the products into one period of modes, a run at a time.
    subroutine gather(folded)
      complex(dp), intent(out) :: folded(0:used - 1)
      integer(ik) :: m, at, beyond, run
      logical :: is_later

      ! The first length modes each have a place to themselves; only what they leave out is cleared.
      at = modulo(first - shift, self%length)
      beyond = at + last - first + 1
      folded(max(0_ik, beyond - self%length):at - 1) = 0
      folded(beyond:) = 0
      m = first
      do while (m <= last)
        at = modulo(m - shift, self%length)
        run = min(last - m + 1, self%length - at)
        is_later = m >= first + self%length
        if (.not. is_later) run = min(run, first + self%length - m)
        if (.not. present(spectrum)) then
          if (is_later) then
            folded(at:at + run - 1) = folded(at:at + run - 1) + gains(m:m + run - 1)
          else
            folded(at:at + run - 1) = gains(m:m + run - 1)
          end if
        else if (m < 0) then
          run = min(run, -m)
          call multiply(variant, run, gains(m), spectrum(1 - m - run - lowest), .true., folded(at), is_later)
        else
          call multiply(variant, run, gains(m), spectrum(m - lowest), .false., folded(at), is_later)
        end if
        m = m + run
      end do
    end subroutine gather
  end subroutine sum_modes

  !> Makes the first half of the modes that of their Hermitian part, doubled.
  pure subroutine add_conjugates(length, used, modes)
    integer(ik), intent(in) :: length, used
    complex(dp), intent(inout) :: modes(0:used - 1)
    integer(ik) :: m

    modes(0) = 2*real(modes(0), dp)
    do m = max(1_ik, length + 1 - used), length/2
      modes(m) = modes(m) + conjg(modes(length - m))
    end do
  end subroutine add_conjugates

  !> Continues one period of points on both sides, as far as is wanted.
  pure subroutine wrap(self, grid)
    type(partial_dft), intent(in) :: self
    real(dp), intent(inout) :: grid(0:*)
    integer(ik) :: i, period, beyond

    period = self%of%components*self%length
    do i = 2*lead - 1, self%start, -1
      grid(i) = grid(i + period)
    end do
    beyond = self%start + self%of%components*self%of%points
    do i = 2*lead + period, beyond - 1, period
      call copy(min(period, beyond - i), grid(i - period), grid(i))
    end do
  end subroutine wrap

  !> modes may be grid itself, and grid_reals is always the same memory as grid: hence the pointers.
  subroutine convolve_with_chirp(self, variant, first, last, modes, grid, grid_reals)
    type(partial_dft), intent(in) :: self
    integer, intent(in) :: variant
    integer(ik), intent(in) :: first, last
    complex(dp), pointer :: modes(:), grid(:)
    real(dp), intent(inout), target :: grid_reals(:)
    integer(ik) :: i

    call multiply_in_place(variant, last - first + 1, self%before(first:), modes(first + 1:))
    call run_fft(self%there, modes, grid)
    if (self%back%in_place) then
      call multiply_in_place(variant, self%length, self%chirp_spectrum, grid)
    else
      call multiply(variant, self%length, self%chirp_spectrum, grid, .false., modes, .false.)
    end if
    call run_fft(self%back, modes, grid)
    if (self%of%components == 2) then
      call multiply_in_place(variant, self%of%points, self%after, grid)
    else
      do i = 1, self%of%points
        grid_reals(i) = 2*real(grid(i)*self%after(i - 1), dp)
      end do
    end if
  end subroutine convolve_with_chirp
end module fortcwt_partial_dft
