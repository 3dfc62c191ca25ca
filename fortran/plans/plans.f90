!> The plan: everything about a transform that does not depend on the signal.
!>
!> It is made in two steps. Describing checks the request and settles the scales, which is cheap and
!> is all that the inverse needs. Preparing builds the method's tables. After that a plan is only
!> read, so any number of threads may use it at once.
module fortcwt_plans
  use fortcwt_kinds, only: dp, ik, ln2, pi, two_pi
  use fortcwt_boundaries, only: boundary_names, periodic, zero
  use fortcwt_dispatch, only: create_method, destroy_method, highest_scale, is_spectral, is_too_fine, method_names, method_plan, &
                              settle_parameter
  use fortcwt_fftw, only: destroy_ffts, fft_store
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_numbers, only: ceiling_ratio, index_of, is_positive, sort_order
  use fortcwt_options, only: amplitude, check_options, cwt_options, norm_names
  use fortcwt_platform, only: kernel_variant
  use fortcwt_shapes, only: copy_wavelet, mirror_wavelet, wavelet_data
  use fortcwt_specification, only: specification
  use fortcwt_status, only: cwt_above_w_max, cwt_bad_length, cwt_bad_scales, cwt_ok, cwt_out_of_memory, cwt_scale_out_of_range, &
                            cwt_scales_and_frequencies, cwt_too_many_rows
  use fortcwt_whole_spectrum, only: create_whole_spectrum, destroy_whole_spectrum, whole_spectrum
  implicit none
  private
  public :: describe_plan, prepare_plan, destroy_plan, row_frequencies, valid_range, signal_weight, prepare_spectrum

  integer(ik), parameter, public :: most_rows = 2**20

  type, public :: plan_data
    type(specification) :: spec
    type(cwt_options) :: options
    integer :: norm = 0
    !> In the caller's units, and the rows from fine to coarse.
    real(dp), pointer :: scales(:) => null()
    integer(ik), pointer :: order(:) => null()
    type(method_plan) :: method
    logical :: is_prepared = .false.
    !> For power spectra. A plan that lacks it makes it in each call.
    type(whole_spectrum) :: spectrum
    logical :: has_spectrum = .false.
    !> What describing and preparing allocate.
    type(pool) :: memory, tables
    type(fft_store) :: ffts
  end type plan_data

contains

  !> Checks the request, copies the wavelet and settles the scales. Destroy the plan if it fails.
  subroutine describe_plan(self, n, wavelet, options, status, scales, frequencies)
    type(plan_data), intent(out) :: self
    integer(ik), intent(in) :: n
    type(wavelet_data), intent(in) :: wavelet
    type(cwt_options), intent(in) :: options
    integer, intent(out) :: status
    real(dp), intent(in), optional :: scales(:), frequencies(:)

    status = check_options(options)
    if (present(scales) .and. present(frequencies)) status = cwt_scales_and_frequencies
    if (n < 2) status = cwt_bad_length
    if (n > 2_ik**40) status = cwt_out_of_memory
    if (status /= cwt_ok) return

    self%options = options
    self%norm = index_of(options%norm, norm_names)
    self%method%method = index_of(options%method, method_names)
    self%method%w_max = options%w_max
    self%method%n_d = options%n_d
    self%method%n_chi = options%n_chi
    self%spec%n = n
    self%spec%hop = min(options%hop, n)
    self%spec%positions = ceiling_ratio(n, self%spec%hop)
    self%spec%components = merge(2, 1, wavelet%is_complex)
    self%spec%boundary = index_of(options%boundary, boundary_names)
    self%spec%tol = options%tol
    self%spec%variant = kernel_variant()
    call copy_wavelet(wavelet, self%spec%wavelet, self%memory)
    if (options%descending) call mirror_wavelet(self%spec%wavelet)
    self%spec%wavelet%variant = self%spec%variant
    status = pool_status(self%memory)
    if (status == cwt_ok) call settle_parameter(self%method, self%spec%wavelet, status)
    if (status == cwt_ok) call settle_scales(self, status, scales, frequencies)
  end subroutine describe_plan

  !> Takes the caller's rows or makes the default grid (the paper's equation 10), and finds each row's factor.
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
    if (rows > most_rows) status = cwt_too_many_rows
    if (status /= cwt_ok) return
    if (.not. (present(scales) .or. present(frequencies))) then
      rows = max(0_ik, min(rows, 1 + floor(self%options%voices*(log(highest_scale(self%method)/lowest)/ln2 + 1.0e-10_dp), ik)))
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
    else if (any(is_too_fine(self%method, self%spec%scales))) then
      status = cwt_above_w_max
    end if
    if (status /= cwt_ok) return

    self%spec%factors = 1/sqrt(self%scales)
    ! A complex wavelet sees only one of a real tone's two halves.
    if (self%norm == amplitude) self%spec%factors = self%spec%components/self%spec%wavelet%peak_gain
    call sort_order(-self%scales, self%order)
  end subroutine settle_scales

  !> Builds the method's tables. If that fails, the plan is as it was.
  subroutine prepare_plan(self, is_segmented, status)
    type(plan_data), intent(inout) :: self
    logical, intent(in) :: is_segmented
    integer, intent(out) :: status

    call create_method(self%method, self%spec, is_segmented, self%tables, self%ffts)
    self%is_prepared = .not. (self%tables%failed .or. self%ffts%failed)
    status = merge(cwt_ok, cwt_out_of_memory, self%is_prepared)
    if (.not. self%is_prepared) call free_tables(self)
  end subroutine prepare_plan

  subroutine free_tables(self)
    type(plan_data), intent(inout) :: self

    call destroy_method(self%method)
    call destroy_ffts(self%ffts)
    call release(self%tables)
  end subroutine free_tables

  subroutine destroy_plan(self)
    type(plan_data), intent(inout) :: self

    call destroy_whole_spectrum(self%spectrum)
    call free_tables(self)
    call release(self%memory)
  end subroutine destroy_plan

  !> In cycles per unit of dx.
  pure function row_frequencies(self) result(frequencies)
    type(plan_data), intent(in) :: self
    real(dp) :: frequencies(self%spec%rows)
    frequencies = self%scales/(two_pi*self%spec%wavelet%scale_per_wavenumber(self%norm))
  end function row_frequencies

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

  !> Adds what repeated power spectra share, if there is room. Only calls that make those may not run meanwhile.
  subroutine prepare_spectrum(self)
    type(plan_data), intent(inout) :: self

    if (self%has_spectrum .or. self%spec%boundary == zero .or. .not. is_spectral(self%method)) return
    call create_whole_spectrum(self%spectrum, self%spec)
    self%has_spectrum = .not. (self%spectrum%memory%failed .or. self%spectrum%ffts%failed)
    if (.not. self%has_spectrum) call destroy_whole_spectrum(self%spectrum)
  end subroutine prepare_spectrum

end module fortcwt_plans
