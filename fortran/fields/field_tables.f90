!> How each plane of a field is computed: the modes that it takes, and the short sums that take those to its cells.
!>
!> Most scales are narrow in wavenumber. So the slow axes sum only the pencils that a plane's band crosses, and
!> the fastest axis sums onto a coarse grid and interpolates, as a 1D row does.
module fortcwt_field_tables
  use fortcwt_kinds, only: dp, ik, two_pi
  use fortcwt_boundaries, only: natural_period, symmetric, zero
  use fortcwt_budget, only: error_budget, most_windows, set_budget, shortest_flat_window
  use fortcwt_constants, only: reach_at
  use fortcwt_fftw, only: destroy_ffts, fft_store, smooth_size
  use fortcwt_field_bands, only: find_band, mode_box, plane_band, plane_row, stored_box
  use fortcwt_field_plans, only: field_data
  use fortcwt_gains, only: share_ends
  use fortcwt_memory, only: allocate_in, buffer, pool, release
  use fortcwt_partial_dft, only: create_partial_dft, dft_workspace, partial_dft, partial_dft_cost, reserve_workspace, series, &
                                 series_of
  use fortcwt_phases, only: phase_run
  use fortcwt_resampling, only: create_interpolator, divide_by_window, grid_series, most_log2_ratio, resampler
  use fortcwt_specification, only: specification
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  use fortcwt_tuning, only: spreading_cost, tap_cost
  implicit none
  private
  public :: create_field_tables, destroy_field_tables, has_tables

  !> Pencils are turned from one axis to the next so many at a time, which fills whole lines of the cache.
  integer(ik), parameter, public :: pencil_block = 8
  !> Under the zero boundary each source has twice the padded period of the last. Otherwise there is only source 1.
  integer, parameter, public :: most_sources = 48
  !> The plane that has every mode and a gain of 1, and so gives the field itself. Only the inverse has it.
  integer, parameter, public :: unit_plane = 0

  !> Zeros pad a field as far as the 1D wavelet takes to fall to padding_level, and further by padding_margin, since more
  !> dimensions put a little more of the norm far out.
  real(dp), parameter :: padding_level = 1.0e-14_dp, padding_margin = 1.1_dp
  !> The first source pads an axis by a quarter of its cells, and by no fewer than this.
  integer(ik), parameter :: least_padding = 16
  !> The phases of a longer period would overflow their 64-bit counts.
  integer(ik), parameter :: longest_period = 2_ik**56
  !> Interpolating pays only if the coarse grid has so many points.
  integer, parameter :: least_coarse_points = 8

  !> The field's modes on one period, from -highest to highest.
  type, public :: field_source
    logical :: is_used = .false.
    integer(ik) :: period(3) = 1, highest(3) = -1
    type(mode_box) :: box
    type(partial_dft) :: to_modes(3)
    !> Whether a symmetric axis adds the mirror image of the cells. Directional coefficients have none.
    logical :: adds_images = .true.
    !> For a symmetric axis, the phases that count positions from its mirror.
    type(buffer) :: half_turns(3)
  end type field_source

  type, public :: plane_tables
    integer :: source = 0
    type(plane_band) :: band
    type(mode_box) :: box
    !> The fastest axis is summed on a grid 2**log2_ratio times coarser than its kept cells, and interpolated by this window.
    integer :: log2_ratio = 0, window = 1
    type(partial_dft) :: to_cells(3)
    !> On each mode of each axis: 1 / period, a Nyquist term's half share, a mirror's phase, and the window's correction.
    type(buffer) :: factors(3)
  end type plane_tables

  type, public :: field_tables
    type(field_source), pointer :: sources(:) => null()
    type(plane_tables), pointer :: planes(:) => null()
    type(resampler) :: interpolators(most_windows, 0:most_log2_ratio)
    !> The sizes that each thread's workspace needs.
    type(dft_workspace) :: sizes
    type(pool) :: memory
    type(fft_store) :: ffts
  end type field_tables

contains

  !> For the transform, or for the inverse, which needs every plane's gains but the sums of the unit plane alone.
  !> If it fails, the tables are left empty.
  subroutine create_field_tables(self, plan, is_inverse, status)
    type(field_tables), intent(out) :: self
    type(field_data), intent(in) :: plan
    logical, intent(in) :: is_inverse
    integer, intent(out) :: status
    integer :: failure

    allocate (self%sources(most_sources), self%planes(unit_plane:plan%planes), stat=failure)
    self%memory%failed = failure /= 0
    if (.not. self%memory%failed) call create_planes(self, plan, is_inverse)
    if (.not. self%memory%failed) call create_sources(self, plan, is_inverse)
    status = merge(cwt_out_of_memory, cwt_ok, self%memory%failed .or. self%ffts%failed)
    if (status /= cwt_ok) call destroy_field_tables(self)
  end subroutine create_field_tables

  subroutine destroy_field_tables(self)
    type(field_tables), intent(inout) :: self

    call destroy_ffts(self%ffts)
    call release(self%memory)
    if (associated(self%sources)) deallocate (self%sources)
    if (associated(self%planes)) deallocate (self%planes)
  end subroutine destroy_field_tables

  pure logical function has_tables(self)
    type(field_tables), intent(in) :: self
    has_tables = associated(self%planes)
  end function has_tables

  subroutine create_planes(self, plan, is_inverse)
    type(field_tables), intent(inout) :: self
    type(field_data), intent(in) :: plan
    logical, intent(in) :: is_inverse
    type(specification) :: without_rows
    type(error_budget) :: budget
    integer :: p

    ! The budget would read the scales as a line's, which are in samples.
    without_rows = plan%spec
    without_rows%rows = 0
    budget = set_budget(without_rows)
    if (is_inverse) then
      do p = unit_plane, plan%planes
        call place_plane(self, plan, p, budget%level, takes_all=.true.)
      end do
      if (.not. self%memory%failed) call create_sums(self, self%planes(unit_plane), plan, budget)
    else
      do p = 1, plan%planes
        call place_plane(self, plan, p, budget%level, takes_all=plan%is_plain)
        if (self%memory%failed) return
        if (.not. plan%is_plain) call choose_coarse_grid(self%planes(p), plan, budget)
        call create_sums(self, self%planes(p), plan, budget)
      end do
    end if
  end subroutine create_planes

  !> Finds a plane's source and band, and widens the source to hold that. The periods beyond the first are too long to
  !> take all their modes.
  subroutine place_plane(self, plan, p, level, takes_all)
    type(field_tables), intent(inout) :: self
    type(field_data), intent(in) :: plan
    integer, intent(in) :: p
    real(dp), intent(in) :: level
    logical, intent(in) :: takes_all
    type(plane_tables), pointer :: plane
    type(field_source), pointer :: source

    plane => self%planes(p)
    plane%source = shortest_source(plan, plan%spec%scales(max(plane_row(plan, p), 1)))
    if (plane%source == 0) then
      self%memory%failed = .true.
      return
    end if
    source => self%sources(plane%source)
    source%is_used = .true.
    source%period = source_period(plan, plane%source)
    plane%band = find_band(plan, p, source%period, level, takes_all .and. plane%source == 1)
    source%highest = max(source%highest, plane%band%last, -plane%band%first)
    plane%box = stored_box(plan, plane%band%first, plane%band%last)
    ! The fastest axis of a real plane is summed from mode 0 up.
    plane%band%first(1) = plane%box%first(1)
  end subroutine place_plane

  !> The first source whose padding outreaches the wavelet of a scale, or 0 if none does.
  integer function shortest_source(plan, scale) result(found)
    type(field_data), intent(in) :: plan
    real(dp), intent(in) :: scale
    real(dp) :: reach
    integer(ik) :: period(3)
    integer :: source

    reach = padding_margin*reach_at(plan%spec%wavelet, padding_level)*max(1.0_dp, plan%profile%aspect)/scale
    found = 0
    do source = 1, most_sources
      period = source_period(plan, source)
      if (maxval(period) > longest_period) return
      if (any(plan%boundary == zero .and. (period - plan%n)*plan%dx < reach)) cycle
      found = source
      return
    end do
  end function shortest_source

  pure function source_period(plan, source) result(period)
    type(field_data), intent(in) :: plan
    integer, intent(in) :: source
    integer(ik) :: period(3)
    integer :: d

    do d = 1, 3
      if (plan%boundary(d) == zero) then
        period(d) = smooth_size(plan%n(d) + max(plan%n(d)/4, least_padding))*2_ik**(source - 1)
      else
        period(d) = natural_period(plan%n(d), plan%boundary(d))
      end if
    end do
  end function source_period

  !> The cheapest coarse grid for the fastest axis, and the shortest window that serves its whole band.
  pure subroutine choose_coarse_grid(plane, plan, budget)
    type(plane_tables), intent(inout) :: plane
    type(field_data), intent(in) :: plan
    type(error_budget), intent(in) :: budget
    real(dp) :: edge, cost_per_cell, cost, least
    integer(ik) :: highest_mode
    integer :: log2_ratio, ratio, window

    highest_mode = max(-plane%band%first(1), plane%band%last(1))
    least = partial_dft_cost(axis_series(plan, plane%band, 1, 0))
    do log2_ratio = 1, most_log2_ratio
      ratio = 2**log2_ratio
      edge = two_pi*plan%hop(1)*ratio*highest_mode/plane%band%period(1)
      window = shortest_flat_window(budget, edge)
      if (window == 0 .or. least_coarse_points*ratio > plan%positions(1)) exit
      cost_per_cell = budget%windows(window)%taps*summed_components(plan)*tap_cost + spreading_cost/ratio
      cost = partial_dft_cost(axis_series(plan, plane%band, 1, log2_ratio)) + plan%positions(1)*cost_per_cell
      if (cost < least) then
        least = cost
        plane%log2_ratio = log2_ratio
        plane%window = window
      end if
    end do
  end subroutine choose_coarse_grid

  !> A cube is real, so its fastest axis sums two pencils at once, as the parts of a complex one.
  pure integer(ik) function summed_components(plan)
    type(field_data), intent(in) :: plan
    summed_components = merge(2_ik, plan%spec%components, plan%rank == 3)
  end function summed_components

  !> The sum that takes a band's modes along one axis to its kept cells, or to a grid 2**log2_ratio times coarser.
  pure type(series) function axis_series(plan, band, axis, log2_ratio)
    type(field_data), intent(in) :: plan
    type(plane_band), intent(in) :: band
    integer, intent(in) :: axis, log2_ratio
    integer(ik) :: components, first

    components = 2
    first = band%first(axis)
    if (axis == 1) then
      components = summed_components(plan)
      if (plan%rank == 3) first = -band%last(1)
    end if
    axis_series = grid_series(band%period(axis), plan%hop(axis), components, plan%positions(axis), log2_ratio, &
                              first, band%last(axis))
  end function axis_series

  !> A plane's sums along each axis, the factors of their modes, and its interpolator.
  subroutine create_sums(self, plane, plan, budget)
    type(field_tables), intent(inout) :: self
    type(plane_tables), intent(inout) :: plane
    type(field_data), intent(in) :: plan
    type(error_budget), intent(in) :: budget
    type(series) :: terms
    logical :: is_one_fft
    integer :: d

    do d = 1, 3
      terms = axis_series(plan, plane%band, d, merge(plane%log2_ratio, 0, d == 1))
      is_one_fft = plan%is_plain .and. plan%hop(d) == 1 .and. plan%boundary(d) /= zero
      call create_partial_dft(plane%to_cells(d), plan%spec%variant, terms, is_one_fft, self%memory, self%ffts)
      call reserve_workspace(plane%to_cells(d), self%sizes)
      call allocate_in(self%memory, plane%factors(d), plane%band%last(d) - plane%band%first(d) + 1)
      if (self%memory%failed) return
      call fill_factors(plan, plane%band, d, plane%factors(d)%z)
    end do
    call create_interpolation(self, plane, plan, budget)
  end subroutine create_sums

  subroutine fill_factors(plan, band, axis, factors)
    type(field_data), intent(in) :: plan
    type(plane_band), intent(in) :: band
    integer, intent(in) :: axis
    complex(dp), intent(out) :: factors(band%first(axis):band%last(axis))
    integer(ik) :: period, first, last

    period = band%period(axis)
    first = band%first(axis)
    last = band%last(axis)
    factors = 1
    if (plan%boundary(axis) == symmetric) then
      call phase_run(plan%spec%variant, 1_ik, 0_ik, 2*period, first, last - first + 1, factors)
    end if
    factors = factors/period
    call share_ends(merge(plan%spec%components, 2_ik, axis == 1), period, first, last, factors)
  end subroutine fill_factors

  !> Makes the plane's interpolator unless another plane has, and corrects the fastest axis' factors for its window.
  subroutine create_interpolation(self, plane, plan, budget)
    type(field_tables), intent(inout), target :: self
    type(plane_tables), intent(inout) :: plane
    type(field_data), intent(in) :: plan
    type(error_budget), intent(in) :: budget
    type(resampler), pointer :: interpolator
    real(dp) :: spacing
    integer(ik) :: ratio

    ratio = 2_ik**plane%log2_ratio
    interpolator => self%interpolators(plane%window, plane%log2_ratio)
    if (interpolator%shape%taps == 0) then
      call create_interpolator(interpolator, budget%windows(plane%window), ratio, summed_components(plan), .false., self%memory)
    end if
    if (ratio == 1) return
    spacing = two_pi*plane%to_cells(1)%of%stride/plane%to_cells(1)%of%period
    call divide_by_window(budget%windows(plane%window), plan%spec%variant, real(plane%box%first(1), dp), spacing, &
                          plane%box%counts(1), plane%factors(1)%z)
  end subroutine create_interpolation

  subroutine create_sources(self, plan, is_inverse)
    type(field_tables), intent(inout) :: self
    type(field_data), intent(in) :: plan
    logical, intent(in) :: is_inverse
    type(field_source), pointer :: source
    integer :: s, axis

    do s = 1, most_sources
      source => self%sources(s)
      if (.not. source%is_used) cycle
      source%box = stored_box(plan, -source%highest, source%highest)
      source%adds_images = .not. (is_inverse .and. plan%profile%is_directional)
      do axis = 1, 3
        call create_source_axis(self, source, plan, axis)
      end do
    end do
  end subroutine create_sources

  !> The sum that takes cells to modes is a series too: the cells play its modes, and its points run from the highest mode down.
  subroutine create_source_axis(self, source, plan, axis)
    type(field_tables), intent(inout) :: self
    type(field_source), intent(inout) :: source
    type(field_data), intent(in) :: plan
    integer, intent(in) :: axis
    type(series) :: terms
    integer(ik) :: cells, period, top, modes
    logical :: is_one_fft

    cells = plan%n(axis)
    period = source%period(axis)
    top = source%highest(axis)
    modes = 2*top + 1
    terms = series_of(period, points=modes, components=2_ik, last_mode=cells - 1, first_point=period - top)
    is_one_fft = plan%is_plain .and. plan%boundary(axis) /= zero
    call create_partial_dft(source%to_modes(axis), plan%spec%variant, terms, is_one_fft, self%memory, self%ffts)
    call reserve_workspace(source%to_modes(axis), self%sizes)
    self%sizes%grid_count = max(self%sizes%grid_count, cells)
    self%sizes%gain_count = max(self%sizes%gain_count, cells, modes)
    self%sizes%spare_count = max(self%sizes%spare_count, pencil_block*max(cells, modes))

    if (plan%boundary(axis) /= symmetric) return
    call allocate_in(self%memory, source%half_turns(axis), modes)
    if (self%memory%failed) return
    call phase_run(plan%spec%variant, 1_ik, 0_ik, 2*period, -top, modes, source%half_turns(axis)%z)
  end subroutine create_source_axis
end module fortcwt_field_tables
