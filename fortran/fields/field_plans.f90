!> The plan of a 2D or 3D transform: what is asked for, checked. It is the sibling of the 1D plan.
!>
!> Every field has three axes here, fastest first. A map's middle axis is one cell long, so one body of code serves both.
!> A row is one scale, and a plane is one scale at one angle. Among the planes the angle changes fastest.
module fortcwt_field_plans
  use fortcwt_kinds, only: dp, ik, pi, two_pi
  use fortcwt_boundaries, only: boundary_names, periodic, zero
  use fortcwt_budget, only: least_tol
  use fortcwt_choices, only: index_of
  use fortcwt_constants, only: reach_at
  use fortcwt_dispatch, only: is_plain_method
  use fortcwt_families, only: morlet
  use fortcwt_field_options, only: check_field_options, cwt_field_options, is_good_aspect
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_numbers, only: ceiling_ratio, is_finite
  use fortcwt_options, only: amplitude, norm_names
  use fortcwt_platform, only: kernel_variant
  use fortcwt_profiles, only: create_profile, profile
  use fortcwt_scales, only: clear_range, count_rows_asked, fill_scales, is_ambiguous, nyquist_warning, row_request, scale_decades
  use fortcwt_shapes, only: copy_wavelet, wavelet_data
  use fortcwt_specification, only: specification
  use fortcwt_status, only: cwt_bad_angles, cwt_bad_field, cwt_bad_scales, cwt_method_is_1d, cwt_ok, cwt_out_of_memory, &
                            cwt_scale_out_of_range, cwt_scales_and_frequencies, cwt_tail_too_long, cwt_too_many_rows
  implicit none
  private
  public :: describe_field, destroy_field, field_axes, corner_wavenumber, field_frequencies, field_gains, field_warning
  public :: e_folding_cells, valid_cells

  !> The limits that the texts of cwt_bad_angles and cwt_too_many_rows give.
  integer, parameter :: most_angles = 1024, most_planes = 2**16
  !> No machine holds more cells in all, or on one axis. Refusing them early keeps every later count within range.
  real(dp), parameter :: most_cells = 2.0_dp**40
  integer(ik), parameter :: longest_axis = 2_ik**28
  !> To be padded with zeros, all but tail_level of a wavelet's norm must lie within longest_tail e-folding distances.
  real(dp), parameter :: tail_level = 1.0e-13_dp, longest_tail = 30

  !> The planes that a caller asks for. Without angles the transform is isotropic.
  type, public :: plane_request
    type(row_request) :: rows
    real(dp), pointer :: angles(:) => null()
  end type plane_request

  type, public :: field_data
    integer :: rank = 0, norm = 0, threads = 0
    !> On each axis: the cells, the step between kept ones, and how many are kept.
    integer(ik) :: n(3) = 1, hop(3) = 1, positions(3) = 1
    real(dp) :: dx(3) = 1
    integer :: boundary(3) = periodic
    !> Its 1D wavelet, tol, kernels and rows. Scales are in the caller's units.
    type(specification) :: spec
    type(profile) :: profile
    !> Whether every plane takes all modes by plain FFTs.
    logical :: is_plain = .false.
    !> From the first axis towards the last. An isotropic transform has the one angle 0.
    real(dp), pointer :: angles(:) => null()
    integer :: planes = 0
    type(pool) :: memory
  end type field_data

contains

  !> Where the caller's axes lie among the three.
  pure function field_axes(rank)
    integer, intent(in) :: rank
    integer :: field_axes(rank)

    if (rank == 2) then
      field_axes = (/1, 3/)
    else
      field_axes = (/1, 2, 3/)
    end if
  end function field_axes

  !> Checks the request, copies the wavelet and settles the planes. Destroy the plan if it fails.
  subroutine describe_field(self, cells, wavelet, options, request, status)
    type(field_data), intent(out) :: self
    integer(ik), intent(in) :: cells(:)
    type(wavelet_data), intent(in) :: wavelet
    type(cwt_field_options), intent(in) :: options
    type(plane_request), intent(in) :: request
    integer, intent(out) :: status
    logical :: has_long_tail

    status = check_request(cells, options, request)
    if (status /= cwt_ok) return
    call settle_axes(self, cells, options)
    self%norm = index_of(options%norm, norm_names)
    self%threads = options%threads
    self%is_plain = is_plain_method(options%method) .or. options%tol < least_tol
    self%spec%tol = options%tol
    self%spec%variant = kernel_variant()
    call copy_wavelet(wavelet, self%spec%wavelet, self%memory)
    self%spec%wavelet%variant = self%spec%variant

    call settle_profile(self, request, options%aspect, status)
    if (status /= cwt_ok) return
    call settle_rows(self, request%rows, options%voices, status)
    if (status /= cwt_ok) return
    has_long_tail = reach_at(wavelet, tail_level) > longest_tail*wavelet%e_folding
    if (has_long_tail .and. any(self%boundary == zero)) status = cwt_tail_too_long
  end subroutine describe_field

  pure integer function check_request(cells, options, request) result(status)
    integer(ik), intent(in) :: cells(:)
    type(cwt_field_options), intent(in) :: options
    type(plane_request), intent(in) :: request

    status = cwt_bad_field
    if (size(cells) < 2 .or. size(cells) > 3 .or. any(cells < 2)) return
    status = check_field_options(options, size(cells))
    if (status /= cwt_ok .and. status /= cwt_method_is_1d) return
    if (is_ambiguous(request%rows)) status = cwt_scales_and_frequencies
    if (product(real(cells, dp)) > most_cells .or. any(cells > longest_axis)) status = cwt_out_of_memory
  end function check_request

  pure subroutine settle_axes(self, cells, options)
    type(field_data), intent(inout) :: self
    integer(ik), intent(in) :: cells(:)
    type(cwt_field_options), intent(in) :: options
    integer :: axes(size(cells)), d

    self%rank = size(cells)
    axes = field_axes(self%rank)
    do d = 1, self%rank
      self%n(axes(d)) = cells(d)
      self%dx(axes(d)) = options%dx(d)
      self%hop(axes(d)) = min(options%hop(d), cells(d))
      self%boundary(axes(d)) = index_of(options%boundary(d), boundary_names)
    end do
    self%positions = ceiling_ratio(self%n, self%hop)
  end subroutine settle_axes

  !> Takes the angles, and gives the wavelet its isotropic or directional form.
  subroutine settle_profile(self, request, aspect, status)
    type(field_data), intent(inout) :: self
    type(plane_request), intent(in) :: request
    real(dp), intent(in) :: aspect
    integer, intent(out) :: status
    integer(ik) :: count
    logical :: is_directional

    is_directional = associated(request%angles)
    status = cwt_bad_angles
    if (.not. is_good_aspect(aspect, is_directional)) return
    count = 1
    if (is_directional) then
      count = size(request%angles)
      if (self%rank /= 2 .or. self%spec%wavelet%formula%family /= morlet) return
      if (count < 1 .or. count > most_angles .or. .not. all(is_finite(request%angles))) return
    end if

    call allocate_in(self%memory, self%angles, 1_ik, count)
    status = pool_status(self%memory)
    if (status /= cwt_ok) return
    self%angles = 0
    if (is_directional) self%angles = request%angles
    self%spec%components = merge(2, 1, is_directional)
    call create_profile(self%profile, self%spec%wavelet, self%rank, is_directional, aspect, status)
  end subroutine settle_profile

  !> The default rows run from half a cycle in the longest side to the corner of the grid of modes, so that they see all.
  subroutine settle_rows(self, request, voices, status)
    type(field_data), intent(inout) :: self
    type(row_request), intent(in) :: request
    integer, intent(in) :: voices
    integer, intent(out) :: status
    real(dp) :: c_w, lowest_wavenumber
    integer(ik) :: rows

    c_w = self%profile%scale_per_wavenumber(self%norm)
    lowest_wavenumber = pi/maxval(self%n*self%dx, self%n > 1)
    rows = count_rows_asked(request, voices, log(corner_wavenumber(self)) - log(lowest_wavenumber))
    status = merge(cwt_bad_scales, cwt_ok, rows == 0)
    if (rows*size(self%angles) > most_planes) status = cwt_too_many_rows
    if (status /= cwt_ok) return

    self%spec%rows = int(rows)
    self%planes = self%spec%rows*size(self%angles)
    call allocate_in(self%memory, self%spec%scales, 1_ik, rows)
    call allocate_in(self%memory, self%spec%factors, 1_ik, rows)
    status = pool_status(self%memory)
    if (status /= cwt_ok) return
    call fill_scales(request, c_w, c_w*lowest_wavenumber, voices, self%spec%scales)
    if (.not. has_scales_in_range(self)) then
      status = cwt_scale_out_of_range
    else if (self%norm == amplitude) then
      ! A directional wavelet sees only one of a real wave's two halves.
      self%spec%factors = self%profile%normalisation*self%spec%components/self%profile%peak_gain
    else
      self%spec%factors = self%profile%normalisation/sqrt(self%spec%scales)**self%rank
    end if
  end subroutine settle_rows

  !> By logarithms, since the products themselves might overflow.
  pure logical function has_scales_in_range(self)
    type(field_data), intent(in) :: self
    real(dp) :: least, most

    least = log10(minval(self%spec%scales)) + log10(minval(self%dx, self%n > 1))
    most = log10(maxval(self%spec%scales)) + log10(maxval(self%dx, self%n > 1))
    has_scales_in_range = least >= -scale_decades .and. most <= scale_decades
  end function has_scales_in_range

  subroutine destroy_field(self)
    type(field_data), intent(inout) :: self
    call release(self%memory)
  end subroutine destroy_field

  !> The largest wavenumber of any mode. Counting in the finest step keeps the squares within range.
  pure real(dp) function corner_wavenumber(self)
    type(field_data), intent(in) :: self
    real(dp) :: finest

    finest = minval(self%dx, self%n > 1)
    corner_wavenumber = pi/finest*sqrt(sum((finest/self%dx(field_axes(self%rank)))**2))
  end function corner_wavenumber

  !> Each row's frequency, in cycles per unit of dx.
  pure function field_frequencies(self) result(frequencies)
    type(field_data), intent(in) :: self
    real(dp) :: frequencies(self%spec%rows)
    frequencies = self%spec%scales/(two_pi*self%profile%scale_per_wavenumber(self%norm))
  end function field_frequencies

  !> Each row's largest gain on a wave.
  pure function field_gains(self) result(gains)
    type(field_data), intent(in) :: self
    real(dp) :: gains(self%spec%rows)
    gains = self%spec%factors*self%profile%peak_gain/self%profile%normalisation
  end function field_gains

  !> cwt_beyond_nyquist if a row lies beyond the corner of the grid of modes, and otherwise cwt_ok.
  pure integer function field_warning(self)
    type(field_data), intent(in) :: self
    field_warning = nyquist_warning(two_pi*maxval(field_frequencies(self))/corner_wavenumber(self))
  end function field_warning

  !> A row's e-folding distance on each axis, in cells. A directional wavelet has that of its longer side.
  pure function e_folding_cells(self, row) result(distances)
    type(field_data), intent(in) :: self
    integer, intent(in) :: row
    real(dp) :: distances(3)
    real(dp) :: e_folding

    e_folding = self%spec%wavelet%e_folding*max(1.0_dp, self%profile%aspect)
    distances = 0
    where (self%n > 1) distances = e_folding/(self%spec%scales(row)*self%dx)
  end function e_folding_cells

  !> On each axis, the first and last kept positions, from 0, that lie an e-folding distance or more from any edge.
  pure function valid_cells(self, row) result(valid)
    type(field_data), intent(in) :: self
    integer, intent(in) :: row
    integer(ik) :: valid(2, 3)
    real(dp) :: distances(3)
    integer :: d

    distances = merge(0.0_dp, e_folding_cells(self, row), self%boundary == periodic)
    do d = 1, 3
      valid(:, d) = clear_range(distances(d), self%n(d), self%hop(d))
    end do
  end function valid_cells
end module fortcwt_field_plans
