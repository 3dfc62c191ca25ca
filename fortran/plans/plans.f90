!> The plan: everything about a transform that does not depend on the signal.
!>
!> It is made in two steps. Describing checks the request and settles the scales, which is cheap and
!> is all that the inverse needs. Preparing builds the method's tables. After that a plan is only
!> read, so any number of threads may use it at once.
module fortcwt_plans
  use fortcwt_kinds, only: dp, ik, ln2, pi, seal, two_pi
  use fortcwt_approximation, only: a19_jumps, m02_jumps
  use fortcwt_auto_plan, only: auto_method, create_auto, destroy_auto
  use fortcwt_boundaries, only: boundary_names, periodic
  use fortcwt_fftw, only: destroy_ffts, fft_store
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_numbers, only: ceiling_ratio, is_positive, sort_order
  use fortcwt_options, only: a19, amplitude, auto, check_options, cwt_options, fft, index_of, m02, method_names, norm_names, v97
  use fortcwt_parameters, only: default_n_chi, default_n_d, default_w_max, filter_half_length, has_second_derivative, most_pieces
  use fortcwt_partial_dft, only: dft_workspace
  use fortcwt_platform, only: kernel_variant
  use fortcwt_shapes, only: wavelet_data
  use fortcwt_specification, only: specification
  use fortcwt_spline_sums, only: create_spline_sums, spline_sums
  use fortcwt_status, only: cwt_above_w_max, cwt_bad_length, cwt_bad_scales, cwt_cannot_approximate, cwt_no_second_derivative, &
                            cwt_not_created, cwt_ok, cwt_out_of_memory, cwt_scale_out_of_range, cwt_scales_and_frequencies
  use fortcwt_v97, only: create_v97, v97_level, v97_method
  use fortcwt_wavelets, only: copy_wavelet, cwt_wavelet, wavelet_contents
  implicit none
  private
  public :: describe_plan, prepare_plan, cwt_destroy_plan, plan_contents, valid_range, signal_weight, cwt_rows, cwt_positions, &
            cwt_scales, cwt_frequencies, cwt_clear_positions

  type, public :: plan_data
    type(specification) :: spec
    !> As given, with the method's own parameter settled.
    type(cwt_options) :: options
    integer :: method = 0, norm = 0
    !> In the caller's units, and the rows from fine to coarse.
    real(dp), pointer :: scales(:) => null()
    integer(ik), pointer :: order(:) => null()
    type(auto_method) :: spectral
    type(v97_method) :: pyramid
    type(spline_sums) :: sums
    type(dft_workspace) :: workspaces(2)
    type(pool) :: memory
    type(fft_store) :: ffts
  end type plan_data

  type, public :: cwt_plan
    private
    type(plan_data), pointer :: contents => null()
    integer(ik) :: mark = 0
  end type cwt_plan

contains

  function plan_contents(plan) result(contents)
    type(cwt_plan), intent(in) :: plan
    type(plan_data), pointer :: contents
    contents => plan%contents
  end function plan_contents

  !> Frees a plan, which may then be created again. It does nothing to one that was never created.
  subroutine cwt_destroy_plan(plan)
    type(cwt_plan), intent(inout) :: plan

    if (plan%mark /= seal) nullify (plan%contents)
    plan%mark = 0
    if (.not. associated(plan%contents)) return
    call destroy_auto(plan%contents%spectral)
    call destroy_ffts(plan%contents%ffts)
    call release(plan%contents%memory)
    deallocate (plan%contents)
  end subroutine cwt_destroy_plan

  subroutine describe_plan(plan, n, wavelet, options, status, scales, frequencies)
    type(cwt_plan), intent(inout) :: plan
    integer(ik), intent(in) :: n
    type(cwt_wavelet), intent(in) :: wavelet
    type(cwt_options), intent(in) :: options
    integer, intent(out) :: status
    real(dp), intent(in), optional :: scales(:), frequencies(:)
    type(wavelet_data), pointer :: shape
    type(plan_data), pointer :: self

    call cwt_destroy_plan(plan)
    shape => wavelet_contents(wavelet)
    status = check_options(options)
    if (present(scales) .and. present(frequencies)) status = cwt_scales_and_frequencies
    if (n < 2) status = cwt_bad_length
    if (n > 2_ik**40) status = cwt_out_of_memory
    if (.not. associated(shape)) status = cwt_not_created
    if (status /= cwt_ok) return
    allocate (self, stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    if (status /= cwt_ok) return
    plan = cwt_plan(self, seal)

    self%options = options
    self%method = index_of(options%method, method_names)
    self%norm = index_of(options%norm, norm_names)
    self%spec%n = n
    self%spec%hop = min(options%hop, n)
    self%spec%positions = ceiling_ratio(n, self%spec%hop)
    self%spec%components = merge(2, 1, shape%is_complex)
    self%spec%boundary = index_of(options%boundary, boundary_names)
    self%spec%tol = options%tol
    self%spec%variant = kernel_variant()
    call copy_wavelet(shape, self%spec%wavelet, self%memory)
    self%spec%wavelet%variant = self%spec%variant
    status = pool_status(self%memory)
    if (status == cwt_ok) call settle_parameter(self, status)
    if (status == cwt_ok) call settle_scales(self, status, scales, frequencies)
    if (status /= cwt_ok) call cwt_destroy_plan(plan)
  end subroutine describe_plan

  subroutine settle_parameter(self, status)
    type(plan_data), intent(inout) :: self
    integer, intent(out) :: status

    status = cwt_cannot_approximate
    select case (self%method)
    case (v97)
      if (self%options%w_max <= 0) self%options%w_max = default_w_max(self%spec%wavelet)
      if (self%options%w_max <= 0) return
      if (filter_half_length(self%spec%wavelet, self%options%w_max) > most_pieces) return
    case (m02)
      if (self%options%n_d == 0) self%options%n_d = default_n_d(self%spec%wavelet)
      if (self%options%n_d == 0) return
    case (a19)
      if (.not. has_second_derivative(self%spec%wavelet)) status = cwt_no_second_derivative
      if (status == cwt_no_second_derivative) return
      if (self%options%n_chi == 0) self%options%n_chi = default_n_chi(self%spec%wavelet)
      if (self%options%n_chi == 0) return
    case default
      ! The spectral methods have no parameter.
    end select
    status = cwt_ok
  end subroutine settle_parameter

  subroutine settle_scales(self, status, scales, frequencies)
    type(plan_data), intent(inout) :: self
    integer, intent(out) :: status
    real(dp), intent(in), optional :: scales(:), frequencies(:)
    real(dp) :: c_w, dx, lowest
    integer(ik) :: rows, row

    c_w = self%spec%wavelet%scale_per_wavenumber(self%norm)
    dx = self%options%dx
    lowest = c_w*pi/self%spec%n
    if (present(scales)) then
      rows = merge(size(scales), 0, all(is_positive(scales)))
    else if (present(frequencies)) then
      rows = merge(size(frequencies), 0, all(is_positive(frequencies)))
    else
      rows = ceiling(self%options%voices*log(real(self%spec%n, dp))/ln2*(1 - 1.0e-14_dp), ik)
    end if
    status = merge(cwt_bad_scales, cwt_ok, rows == 0)
    if (status /= cwt_ok) return
    if (self%method == v97 .and. .not. (present(scales) .or. present(frequencies))) then
      rows = max(0_ik, min(rows, 1 + floor(self%options%voices*(log(self%options%w_max/lowest)/ln2 + 1.0e-10_dp), ik)))
    end if

    self%spec%rows = int(rows)
    call allocate_in(self%memory, self%scales, 1_ik, rows)
    call allocate_in(self%memory, self%spec%scales, 1_ik, rows)
    call allocate_in(self%memory, self%spec%factors, 1_ik, rows)
    call allocate_in(self%memory, self%order, 1_ik, rows)
    status = pool_status(self%memory)
    if (status /= cwt_ok) return
    if (present(scales)) then
      self%scales = scales
    else if (present(frequencies)) then
      self%scales = two_pi*c_w*frequencies
    else
      do row = 1, rows
        self%scales(row) = lowest/dx*2**(real(row - 1, dp)/self%options%voices)
      end do
    end if
    self%spec%scales = self%scales*dx
    if (.not. all(self%spec%scales >= 1.0e-15_dp .and. self%spec%scales <= 1.0e15_dp)) then
      status = cwt_scale_out_of_range
    else if (self%method == v97) then
      if (any(v97_level(self%spec%scales, self%options%w_max) < 0)) status = cwt_above_w_max
    end if
    if (status /= cwt_ok) return

    self%spec%factors = 1/sqrt(self%scales)
    ! A complex wavelet sees only one of a real tone's two halves.
    if (self%norm == amplitude) self%spec%factors = self%spec%components/self%spec%wavelet%peak_gain
    call sort_order(-self%scales, self%order)
  end subroutine settle_scales

  !> Builds the method's tables. A plan that fails here is destroyed.
  subroutine prepare_plan(plan, is_segmented, status)
    type(cwt_plan), intent(inout) :: plan
    logical, intent(in) :: is_segmented
    integer, intent(out) :: status
    type(plan_data), pointer :: self

    self => plan%contents
    select case (self%method)
    case (auto, fft)
      call create_auto(self%spectral, self%spec, self%method == fft, self%workspaces, self%memory, self%ffts)
    case (v97)
      call create_v97(self%pyramid, self%spec, self%options%w_max, self%memory)
    case (m02)
      call create_spline_sums(self%sums, self%spec, m02_jumps(self%spec%wavelet, self%options%n_d), is_segmented, self%memory)
    case default
      call create_spline_sums(self%sums, self%spec, a19_jumps(self%spec%wavelet, self%options%n_chi), is_segmented, self%memory)
    end select
    status = merge(cwt_out_of_memory, cwt_ok, self%memory%failed .or. self%ffts%failed)
    if (status /= cwt_ok) call cwt_destroy_plan(plan)
  end subroutine prepare_plan

  !> The first and last kept positions, from 0, that lie an e-folding distance or more from both
  !> ends: the outside of the cone of influence. If there are none, last is below first.
  pure function valid_range(self, row) result(valid)
    type(plan_data), intent(in) :: self
    integer, intent(in) :: row
    integer(ik) :: valid(2)
    real(dp) :: distance

    distance = min(self%spec%wavelet%e_folding/self%spec%scales(row), real(self%spec%n, dp))
    if (self%spec%boundary == periodic) distance = 0
    valid = (/ceiling(distance/self%spec%hop, ik), floor((self%spec%n - 1 - distance)/self%spec%hop, ik)/)
  end function valid_range

  !> A complex tone has no second half for the amplitude norm to make up for.
  pure real(dp) function signal_weight(self, signal_components)
    type(plan_data), intent(in) :: self
    integer, intent(in) :: signal_components
    signal_weight = merge(0.5_dp, 1.0_dp, self%norm == amplitude .and. signal_components == 2 .and. self%spec%components == 2)
  end function signal_weight

  !> The number of scales; 0 for a plan that was never created.
  pure integer function cwt_rows(plan)
    type(cwt_plan), intent(in) :: plan
    cwt_rows = 0
    if (associated(plan%contents)) cwt_rows = plan%contents%spec%rows
  end function cwt_rows

  !> The number of kept positions.
  pure integer(ik) function cwt_positions(plan)
    type(cwt_plan), intent(in) :: plan
    cwt_positions = 0
    if (associated(plan%contents)) cwt_positions = plan%contents%spec%positions
  end function cwt_positions

  pure function cwt_scales(plan) result(scales)
    type(cwt_plan), intent(in) :: plan
    real(dp) :: scales(cwt_rows(plan))
    if (associated(plan%contents)) scales = plan%contents%scales
  end function cwt_scales

  pure function cwt_frequencies(plan) result(frequencies)
    type(cwt_plan), intent(in) :: plan
    real(dp) :: frequencies(cwt_rows(plan))

    if (.not. associated(plan%contents)) return
    frequencies = plan%contents%scales/(two_pi*plan%contents%spec%wavelet%scale_per_wavenumber(plan%contents%norm))
  end function cwt_frequencies

  !> For each row, the first and last kept positions, from 1, that the ends leave alone.
  pure function cwt_clear_positions(plan) result(valid)
    type(cwt_plan), intent(in) :: plan
    integer(ik) :: valid(2, cwt_rows(plan))
    integer :: row

    do row = 1, cwt_rows(plan)
      valid(:, row) = 1 + valid_range(plan%contents, row)
    end do
  end function cwt_clear_positions
end module fortcwt_plans
