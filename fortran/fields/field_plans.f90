!> The plan of a 2D or 3D transform: what is asked for, checked. It is the sibling of the 1D plan.
!>
!> Every field has three axes here, fastest first. A map's middle axis is one cell long, so one body of code serves both.
!> A plane is one scale at one angle, and angles come first among the planes.
module fortcwt_field_plans
  use fortcwt_kinds, only: dp, ik, ln2, pi, two_pi
  use fortcwt_boundaries, only: boundary_names, periodic, zero
  use fortcwt_constants, only: reach_at
  use fortcwt_dispatch, only: is_exact_method, is_plain_method
  use fortcwt_families, only: morlet
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_numbers, only: ceiling_ratio, index_of, is_finite, is_positive
  use fortcwt_options, only: amplitude, check_options, cwt_options, norm_names
  use fortcwt_platform, only: kernel_variant
  use fortcwt_profiles, only: create_profile, profile
  use fortcwt_shapes, only: copy_wavelet, wavelet_data
  use fortcwt_specification, only: specification
  use fortcwt_status, only: cwt_bad_angles, cwt_bad_field, cwt_bad_scales, cwt_method_is_1d, cwt_ok, cwt_out_of_memory, &
                            cwt_scale_out_of_range, cwt_scales_and_frequencies, cwt_tail_too_long, cwt_too_many_rows
  implicit none
  private
  public :: describe_field, destroy_field, field_axes, valid_cells, corner_wavenumber

  integer, parameter :: most_angles = 1024, most_planes = 2**16
  !> Under the zero boundary a wavelet may reach so many e-folding distances, to 1e-13 of its norm.
  real(dp), parameter :: longest_tail = 30

  !> One for each axis of the field, in its order. Set components by name: more may follow.
  type, public :: cwt_field_options
    real(dp) :: dx(3) = 1
    character(len=32) :: boundary(3) = "symmetric"
    integer(ik) :: hop(3) = 1
    integer :: voices = 8, threads = 0
    character(len=32) :: method = "auto", norm = "l2"
    real(dp) :: tol = 1.0e-12_dp, aspect = 1
  end type cwt_field_options

  type, public :: field_data
    integer :: rank = 0, norm = 0, threads = 0, boundary(3) = periodic
    integer(ik) :: n(3) = 1, hop(3) = 1, positions(3) = 1
    real(dp) :: dx(3) = 1
    !> Its wavelet, tol, kernels and rows. Scales are in the caller's units.
    type(specification) :: spec
    type(profile) :: shape
    !> Whether every plane takes all modes by plain FFTs.
    logical :: is_plain = .false.
    !> From the first axis towards the last. An isotropic transform has the one angle 0.
    real(dp), pointer :: angles(:) => null()
    integer :: planes = 0
    type(pool) :: memory
  end type field_data

contains

  !> The axes that a field of this rank has.
  pure function field_axes(rank)
    integer, intent(in) :: rank
    integer :: field_axes(rank)

    field_axes(1) = 1
    field_axes(2) = 2
    field_axes(rank) = 3
  end function field_axes

  !> Checks the request, copies the wavelet and settles the rows. Destroy the plan if it fails.
  subroutine describe_field(self, cells, wavelet, options, status, scales, frequencies, angles)
    type(field_data), intent(out) :: self
    integer(ik), intent(in) :: cells(:)
    type(wavelet_data), intent(in) :: wavelet
    type(cwt_field_options), intent(in) :: options
    integer, intent(out) :: status
    real(dp), intent(in), optional :: scales(:), frequencies(:), angles(:)
    type(cwt_options) :: line
    integer :: d

    status = cwt_bad_field
    if (size(cells) < 2 .or. size(cells) > 3 .or. any(cells < 2)) return
    self%rank = size(cells)
    do d = 1, self%rank
      line = cwt_options(options%dx(d), options%voices, options%method, options%boundary(d), options%norm, options%hop(d), &
                         options%tol, options%threads, 0, 0, 0, .false.)
      status = check_options(line)
      if (status /= cwt_ok) return
    end do
    if (.not. is_exact_method(options%method)) status = cwt_method_is_1d
    if (present(scales) .and. present(frequencies)) status = cwt_scales_and_frequencies
    if (product(real(cells, dp)) > 2.0_dp**40 .or. any(cells > 2_ik**28)) status = cwt_out_of_memory
    if (status /= cwt_ok) return
    self%n(field_axes(self%rank)) = cells
    self%dx(field_axes(self%rank)) = options%dx(:self%rank)
    self%hop(field_axes(self%rank)) = min(options%hop(:self%rank), cells)
    self%boundary(field_axes(self%rank)) = (/(index_of(options%boundary(d), boundary_names), d=1, self%rank)/)
    self%positions = ceiling_ratio(self%n, self%hop)
    self%norm = index_of(options%norm, norm_names)
    self%threads = options%threads
    self%is_plain = is_plain_method(options%method) .or. options%tol < 1.0e-13_dp
    self%spec%tol = options%tol
    self%spec%variant = kernel_variant()
    call copy_wavelet(wavelet, self%spec%wavelet, self%memory)
    self%spec%wavelet%variant = self%spec%variant
    call settle_form(self, options%aspect, status, angles)
    if (status == cwt_ok) call settle_rows(self, options%voices, status, scales, frequencies)
    if (status /= cwt_ok .or. all(self%boundary /= zero)) return
    if (reach_at(wavelet, 1.0e-13_dp) > longest_tail*wavelet%e_folding) status = cwt_tail_too_long
  end subroutine describe_field

  subroutine settle_form(self, aspect, status, angles)
    type(field_data), intent(inout) :: self
    real(dp), intent(in) :: aspect
    integer, intent(out) :: status
    real(dp), intent(in), optional :: angles(:)
    integer(ik) :: count

    count = 1
    status = cwt_bad_angles
    if (.not. is_positive(aspect)) return
    if (present(angles)) then
      count = size(angles)
      if (self%rank /= 2 .or. self%spec%wavelet%formula%family /= morlet .or. count < 1 .or. count > most_angles) return
      if (.not. all(is_finite(angles)) .or. aspect < 0.01_dp .or. aspect > 100) return
    else if (abs(aspect - 1) > 0) then
      return
    end if
    call allocate_in(self%memory, self%angles, 1_ik, count)
    status = pool_status(self%memory)
    if (status /= cwt_ok) return
    self%angles = 0
    if (present(angles)) self%angles = angles
    self%spec%components = merge(2, 1, present(angles))
    if (present(angles)) call create_profile(self%shape, self%spec%wavelet, self%rank, status, aspect)
    if (.not. present(angles)) call create_profile(self%shape, self%spec%wavelet, self%rank, status)
  end subroutine settle_form

  !> The default rows run from half a cycle in the longest side to the corner of the grid of modes, so that they see all.
  subroutine settle_rows(self, voices, status, scales, frequencies)
    type(field_data), intent(inout) :: self
    integer, intent(in) :: voices
    integer, intent(out) :: status
    real(dp), intent(in), optional :: scales(:), frequencies(:)
    real(dp) :: c_w, lowest, steps(self%rank)
    integer(ik) :: rows, row

    c_w = self%shape%scale_per_wavenumber(self%norm)
    steps = self%dx(field_axes(self%rank))
    lowest = pi/maxval(self%n(field_axes(self%rank))*steps)
    rows = ceiling(voices*(log(corner_wavenumber(self)) - log(lowest))/ln2*(1 - 1.0e-14_dp), ik)
    if (present(scales)) rows = merge(size(scales), 0, all(is_positive(scales)))
    if (present(frequencies)) rows = merge(size(frequencies), 0, all(is_positive(frequencies)))
    status = merge(cwt_bad_scales, cwt_ok, rows == 0)
    if (rows*size(self%angles) > most_planes) status = cwt_too_many_rows
    if (status /= cwt_ok) return
    self%spec%rows = int(rows)
    self%planes = self%spec%rows*size(self%angles)
    call allocate_in(self%memory, self%spec%scales, 1_ik, rows)
    call allocate_in(self%memory, self%spec%factors, 1_ik, rows)
    status = pool_status(self%memory)
    if (status /= cwt_ok) return
    if (present(scales)) then
      self%spec%scales = scales
    else if (present(frequencies)) then
      self%spec%scales = two_pi*c_w*frequencies
    else
      self%spec%scales = c_w*lowest*2**(real((/(row, row=0, rows - 1)/), dp)/voices)
    end if
    if (log10(minval(self%spec%scales)) + log10(minval(steps)) < -15 .or. log10(maxval(self%spec%scales)) &
        + log10(maxval(steps)) > 15) status = cwt_scale_out_of_range
    if (status /= cwt_ok) return
    self%spec%factors = self%shape%normalisation/sqrt(self%spec%scales)**self%rank
    if (self%norm == amplitude) self%spec%factors = self%shape%normalisation*self%spec%components/self%shape%peak_gain
  end subroutine settle_rows

  subroutine destroy_field(self)
    type(field_data), intent(inout) :: self

    call release(self%memory)
  end subroutine destroy_field

  !> The largest wavenumber of any mode.
  pure real(dp) function corner_wavenumber(self)
    type(field_data), intent(in) :: self
    real(dp) :: finest

    finest = minval(self%dx, self%n > 1)
    corner_wavenumber = pi/finest*sqrt(sum((finest/self%dx(field_axes(self%rank)))**2))
  end function corner_wavenumber

  !> On each axis, the first and last kept positions, from 0, that lie an e-folding distance or more from any edge.
  pure function valid_cells(self, row) result(valid)
    type(field_data), intent(in) :: self
    integer, intent(in) :: row
    integer(ik) :: valid(2, 3)
    real(dp) :: distance
    integer :: d

    do d = 1, 3
      distance = 0
      if (self%boundary(d) /= periodic) distance = min(self%spec%wavelet%e_folding*max(1.0_dp, &
            self%shape%aspect)/(self%spec%scales(row)*self%dx(d)), real(self%n(d), dp))
      valid(:, d) = (/ceiling(distance/self%hop(d), ik), floor((self%n(d) - 1 - distance)/self%hop(d), ik)/)
    end do
  end function valid_cells

end module fortcwt_field_plans
