!> How each plane of a field is computed: the modes that it holds, and the short sums that take those to its cells.
!>
!> Most scales are narrow in wavenumber. So the slow axes sum only the lines of modes that a plane's band crosses, and
!> the fastest axis sums onto a coarse grid and interpolates, as a 1D row does.
module fortcwt_field_tables
  use fortcwt_kinds, only: dp, ik, two_pi
  use fortcwt_boundaries, only: symmetric, zero
  use fortcwt_budget, only: error_budget, most_windows, set_budget
  use fortcwt_constants, only: band_at, reach_at
  use fortcwt_families, only: response_batch
  use fortcwt_fftw, only: destroy_ffts, fft_store, smooth_size
  use fortcwt_field_plans, only: corner_wavenumber, field_data
  use fortcwt_gains, only: share_ends
  use fortcwt_memory, only: allocate_in, buffer, pool, release
  use fortcwt_partial_dft, only: create_partial_dft, dft_workspace, partial_dft, partial_dft_cost, reserve_workspace, series, &
                                 series_of
  use fortcwt_phases, only: phase_run
  use fortcwt_profiles, only: plane_wave_gains, radial_gains
  use fortcwt_resampling, only: create_interpolator, divide_by_window, most_log2_ratio, resampler
  use fortcwt_specification, only: specification
  use fortcwt_strategies, only: branch_series
  use fortcwt_tuning, only: spreading_cost, tap_cost
  implicit none
  private
  public :: create_field_tables, destroy_field_tables, line_gains, line_range, stored_range

  !> Lines are turned so many at a time, which fills whole lines of the cache.
  integer(ik), parameter, public :: line_block = 8
  !> Under the zero boundary each source has twice the padded period of the last.
  integer, parameter, public :: most_sources = 48

  !> The field's modes on one period.
  type, public :: field_source
    integer(ik) :: period(3) = 1, highest(3) = -1
    type(partial_dft) :: to_modes(3)
    !> For a symmetric axis, the phases that count positions from its mirror.
    type(buffer) :: half_turns(3)
  end type field_source

  type, public :: plane_tables
    integer :: source = 0, row = 0, window = 1, log2_ratio = 0
    !> The box of modes, and within it two discs that hold the band: centres on the first and last axes, and radii.
    integer(ik) :: first(3) = 0, last(3) = 0
    real(dp) :: discs(3, 2) = 0, angle = 0
    type(partial_dft) :: to_cells(3)
    !> On each mode of each axis: 1 / period, a Nyquist term's half share, a mirror's phase, and the window's correction.
    type(buffer) :: factors(3)
  end type plane_tables

  type, public :: field_tables
    type(field_source), pointer :: sources(:) => null()
    !> Plane 0 has every mode and a gain of 1. Only the inverse has it.
    type(plane_tables), pointer :: planes(:) => null()
    type(resampler) :: interpolators(most_windows, 0:most_log2_ratio)
    type(dft_workspace) :: sizes
    type(pool) :: memory
    type(fft_store) :: ffts
  end type field_tables

contains

  !> Failure marks the pool or the store. Destroy it in any case.
  subroutine create_field_tables(self, plan, is_inverse)
    type(field_tables), intent(out) :: self
    type(field_data), intent(in) :: plan
    logical, intent(in) :: is_inverse
    type(specification) :: line
    type(error_budget) :: budget
    integer :: p, failure

    allocate (self%sources(most_sources), self%planes(0:plan%planes), stat=failure)
    self%memory%failed = failure /= 0
    if (self%memory%failed) return
    line = plan%spec
    line%rows = 0
    budget = set_budget(line)
    do p = merge(0, 1, is_inverse), plan%planes
      call place_plane(self, plan, p, budget%level, plan%is_plain .or. is_inverse)
      if (self%memory%failed) return
      if (p == 0 .or. .not. is_inverse) call create_sums(self, self%planes(p), plan, budget, plan%is_plain .or. is_inverse)
    end do
    do p = 1, most_sources
      if (all(self%sources(p)%highest >= 0)) call create_source(self, self%sources(p), plan)
    end do
  end subroutine create_field_tables

  subroutine destroy_field_tables(self)
    type(field_tables), intent(inout) :: self

    call destroy_ffts(self%ffts)
    call release(self%memory)
    if (associated(self%sources)) deallocate (self%sources)
    if (associated(self%planes)) deallocate (self%planes)
  end subroutine destroy_field_tables

  !> Finds a plane's period, and the modes outside which it has less than level of its norm.
  subroutine place_plane(self, plan, p, level, takes_all)
    type(field_tables), intent(inout) :: self
    type(field_data), intent(in) :: plan
    integer, intent(in) :: p
    real(dp), intent(in) :: level
    logical, intent(in) :: takes_all
    type(plane_tables), pointer :: this
    real(dp) :: scale, reach, spacing(3), radius, omega0, centres(3, 2)
    integer(ik) :: period(3)
    integer :: d

    this => self%planes(p)
    this%row = (p + size(plan%angles) - 1)/size(plan%angles)
    this%angle = plan%angles(modulo(p - 1, size(plan%angles)) + 1)
    scale = plan%spec%scales(max(this%row, 1))
    ! More dimensions put a little more of the norm far out.
    reach = 1.1_dp*reach_at(plan%spec%wavelet, 1.0e-14_dp)*max(1.0_dp, plan%shape%aspect)/scale
    do d = 1, most_sources
      period = merge(smooth_sizes(plan%n + max(plan%n/4, 16_ik))*2_ik**(d - 1), merge(2*plan%n, plan%n, &
            plan%boundary == symmetric), plan%boundary == zero)
      if (all(plan%boundary /= zero .or. (period - plan%n)*plan%dx >= reach) .or. maxval(period) > 2_ik**56) exit
    end do
    if (d > most_sources .or. maxval(period) > 2_ik**56) self%memory%failed = .true.
    if (self%memory%failed) return
    this%source = d
    spacing = two_pi/(period*plan%dx)
    radius = maxval(abs(band_at(plan%spec%wavelet, level/100)))
    ! A plane with few modes may be small by chance, and one below the first mode is all tail.
    if (radius*scale < 12*maxval(spacing, plan%n > 1)) radius = maxval(abs(band_at(plan%spec%wavelet, level/1.0e4_dp)))
    this%discs(3, :) = radius*max(scale, minval(spacing, plan%n > 1)*plan%shape%scale_per_wavenumber(2))
    if (plan%shape%is_directional .and. radius*scale >= 12*maxval(spacing, plan%n > 1)) then
      ! The wave, and round wavenumber 0 the term that takes its mean away.
      omega0 = plan%spec%wavelet%formula%omega0
      this%discs(:2, 1) = plan%spec%wavelet%sense*omega0*scale*(/cos(this%angle), sin(this%angle)/)
      this%discs(3, :) = scale*(/radius - omega0, sqrt(max((radius - omega0)**2 - omega0**2, 0.0_dp))/)
    end if
    if (plan%shape%is_directional) this%discs(3, :) = this%discs(3, :)/min(1.0_dp, plan%shape%aspect)
    if (p == 0 .or. (takes_all .and. this%source == 1)) this%discs(3, :) = 2*(corner_wavenumber(plan) &
          + maxval(abs(this%discs(:2, :))))
    centres = 0
    centres(1:3:2, :) = this%discs(:2, :)
    do d = 1, 3
      this%first(d) = floor(max(minval(centres(d, :) - this%discs(3, :))/spacing(d), -real(period(d)/2, dp)), ik)
      this%last(d) = ceiling(min(maxval(centres(d, :) + this%discs(3, :))/spacing(d), real(period(d)/2, dp)), ik)
    end do
    self%sources(this%source)%period = period
    self%sources(this%source)%highest = max(self%sources(this%source)%highest, this%last, -this%first)
    if (.not. plan%shape%is_directional) this%first(1) = 0
  end subroutine place_plane

  elemental integer(ik) function smooth_sizes(least)
    integer(ik), intent(in) :: least

    smooth_sizes = smooth_size(least)
  end function smooth_sizes

  !> The first and last modes of a range that must be stored or summed. An isotropic plane is real, and under a
  !> symmetric boundary even, so the others follow from those.
  pure function stored_range(plan, axis, first, last) result(ends)
    type(field_data), intent(in) :: plan
    integer, intent(in) :: axis
    integer(ik), intent(in) :: first, last
    integer(ik) :: ends(2)

    ends = (/first, last/)
    if (.not. plan%shape%is_directional .and. (axis == 1 .or. plan%boundary(axis) == symmetric)) ends(1) = 0
  end function stored_range

  subroutine create_source(self, source, plan)
    type(field_tables), intent(inout) :: self
    type(field_source), intent(inout) :: source
    type(field_data), intent(in) :: plan
    integer(ik) :: top
    integer :: d

    do d = 1, 3
      top = source%highest(d)
      ! The cells play the series' modes, and its points run from mode top down to mode -top.
      call create_partial_dft(source%to_modes(d), plan%spec%variant, series_of(source%period(d), points=2*top + 1, &
            components=2_ik, last_mode=plan%n(d) - 1, first_point=source%period(d) - top), plan%is_plain &
                              .and. plan%boundary(d) /= zero, self%memory, self%ffts)
      call reserve_workspace(source%to_modes(d), self%sizes)
      self%sizes%grid_count = max(self%sizes%grid_count, plan%n(d))
      self%sizes%gain_count = max(self%sizes%gain_count, plan%n(d), 2*top + 1)
      self%sizes%spare_count = max(self%sizes%spare_count, line_block*max(plan%n(d), 2*top + 1))
      if (plan%boundary(d) /= symmetric) cycle
      call allocate_in(self%memory, source%half_turns(d), 2*top + 1)
      if (.not. self%memory%failed) call phase_run(plan%spec%variant, 1_ik, 0_ik, 2*source%period(d), -top, 2*top + 1, &
                                                   source%half_turns(d)%z)

    end do
  end subroutine create_source

  !> A cube's lines are real, so its fastest axis sums two at once, as the parts of a complex line.
  pure integer(ik) function summed_components(plan)
    type(field_data), intent(in) :: plan

    summed_components = merge(2_ik, plan%spec%components, plan%rank == 3)
  end function summed_components

  subroutine create_sums(self, this, plan, budget, is_plain)
    type(field_tables), intent(inout) :: self
    type(plane_tables), intent(inout) :: this
    type(field_data), intent(in) :: plan
    type(error_budget), intent(in) :: budget
    logical, intent(in) :: is_plain
    integer(ik) :: period, count
    integer :: d

    if (.not. is_plain) call choose_grid()
    do d = 1, 3
      period = self%sources(this%source)%period(d)
      count = this%last(d) - this%first(d) + 1
      call create_partial_dft(this%to_cells(d), plan%spec%variant, terms(d, merge(this%log2_ratio, 0, d == 1)), plan%is_plain &
                              .and. plan%hop(d) == 1 .and. plan%boundary(d) /= zero, self%memory, self%ffts)
      call reserve_workspace(this%to_cells(d), self%sizes)
      call allocate_in(self%memory, this%factors(d), count)
      if (self%memory%failed) return
      this%factors(d)%z = 1
      if (plan%boundary(d) == symmetric) call phase_run(plan%spec%variant, 1_ik, 0_ik, 2*period, this%first(d), count, &
                                                        this%factors(d)%z)
      this%factors(d)%z = this%factors(d)%z/period
      call share_ends(merge(plan%spec%components, 2_ik, d == 1), period, this%first(d), this%last(d), this%factors(d)%z)
    end do
    if (self%interpolators(this%window, this%log2_ratio)%shape%taps == 0) call create_interpolator(self%interpolators(this%window, &
          this%log2_ratio), budget%windows(this%window), 2_ik**this%log2_ratio, summed_components(plan), .false., self%memory)
    if (this%log2_ratio > 0) call divide_by_window(budget%windows(this%window), plan%spec%variant, real(this%first(1), dp), &
                                                   two_pi*this%to_cells(1)%of%stride/this%to_cells(1)%of%period, this%last(1) &
                                                   - this%first(1) + 1, this%factors(1)%z)
  contains
    pure type(series) function terms(axis, log2_ratio)
      integer, intent(in) :: axis, log2_ratio
      type(specification) :: line

      line%hop = plan%hop(axis)
      line%components = merge(summed_components(plan), 2_ik, axis == 1)
      terms = branch_series(line, self%sources(this%source)%period(axis), plan%positions(axis), log2_ratio, merge(-this%last(1), &
              this%first(axis), axis == 1 .and. plan%rank == 3), this%last(axis))
    end function terms

    !> The cheapest coarse grid for the fastest axis, and the shortest window that serves its whole band.
    subroutine choose_grid()
      real(dp) :: edge, cost, least
      integer :: log2_ratio, k

      least = partial_dft_cost(terms(1, 0))
      do log2_ratio = 1, most_log2_ratio
        edge = two_pi*plan%hop(1)*2**log2_ratio*max(-this%first(1), this%last(1))/self%sources(this%source)%period(1)
        do k = 1, budget%window_count
          if (edge <= budget%flat_limits(k)) exit
        end do
        if (k > budget%window_count .or. 8*2**log2_ratio > plan%positions(1)) exit
        cost = partial_dft_cost(terms(1, log2_ratio)) + plan%positions(1)*(budget%windows(k)%taps*summed_components(plan)*tap_cost &
              + spreading_cost/2**log2_ratio)
        if (cost >= least) cycle
        least = cost
        this%log2_ratio = log2_ratio
        this%window = k
      end do
    end subroutine choose_grid
  end subroutine create_sums

  !> The modes of the last axis that a plane's band holds, on the line through two modes of the others.
  pure function line_range(plan, this, period, m1, m2) result(ends)
    type(field_data), intent(in) :: plan
    type(plane_tables), intent(in) :: this
    integer(ik), intent(in) :: period(3), m1, m2
    integer(ik) :: ends(2)
    real(dp) :: spacing(3), half
    integer :: j

    spacing = two_pi/(period*plan%dx)
    ends = (/this%last(3) + 1, this%first(3) - 1/)
    do j = 1, 2
      if (this%discs(3, j) <= 0) cycle
      half = 1 - min(abs(m1*spacing(1) - this%discs(1, j))/this%discs(3, j), 2.0_dp)**2 - min(abs(m2)*spacing(2)/this%discs(3, j), &
            2.0_dp)**2
      if (half < 0) cycle
      half = this%discs(3, j)*sqrt(half)
      ends(1) = min(ends(1), floor(max((this%discs(2, j) - half)/spacing(3), real(this%first(3), dp)), ik))
      ends(2) = max(ends(2), ceiling(min((this%discs(2, j) + half)/spacing(3), real(this%last(3), dp)), ik))
    end do
  end function line_range

  !> A plane's gains on that line, without its row's factor.
  pure subroutine line_gains(plan, this, period, m1, m2, first, last, gains)
    type(field_data), intent(in) :: plan
    type(plane_tables), intent(in) :: this
    integer(ik), intent(in) :: period(3), m1, m2, first, last
    real(dp), intent(out) :: gains(first:last)
    real(dp) :: spacing(3), q(response_batch), across(response_batch), beside
    integer(ik) :: from, m
    integer :: i, n

    if (this%row == 0) then
      gains = 1
      return
    end if
    spacing = two_pi/(period*(plan%dx*plan%spec%scales(this%row)))
    from = merge(0_ik, first, .not. plan%shape%is_directional .and. first == -last)
    beside = (m1*spacing(1))**2
    if (plan%rank == 3) beside = beside + (m2*spacing(2))**2
    do m = from, last, response_batch
      n = int(min(response_batch, last - m + 1))
      do i = 1, n
        q(i) = (real(m, dp) + (i - 1))*spacing(3)
      end do
      if (plan%shape%is_directional) then
        across(:n) = q(:n)*cos(this%angle) - m1*spacing(1)*sin(this%angle)
        q(:n) = m1*spacing(1)*cos(this%angle) + q(:n)*sin(this%angle)
        call plane_wave_gains(plan%shape, plan%spec%wavelet, int(n, ik), q, across, gains(m))
      else
        q(:n) = sqrt(beside + q(:n)**2)
        call radial_gains(plan%spec%wavelet, int(n, ik), q, gains(m))
      end if
    end do
    do m = 1, from - first
      gains(-m) = gains(m)
    end do
  end subroutine line_gains

end module fortcwt_field_tables
