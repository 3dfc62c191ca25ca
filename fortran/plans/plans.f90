!> The plan: everything about a transform that does not depend on the signal.
!>
!> It is made in two steps. Describing checks the request and settles the scales, which is cheap and
!> is all that the inverse needs. Preparing builds the method's tables. After that a plan is only
!> read, so any number of threads may use it at once.
module fortcwt_plans
  use fortcwt_kinds, only: dp, ik, ln2, pi, two_pi
  use fortcwt_boundaries, only: boundary_names, periodic, zero
  use fortcwt_budget, only: least_tol
  use fortcwt_choices, only: index_of
  use fortcwt_dispatch, only: create_method, destroy_method, highest_scale, is_spectral, is_too_fine, method_names, method_plan, &
                              settle_parameter
  use fortcwt_fftw, only: destroy_ffts, fft_store
  use fortcwt_gaps, only: gap_names
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_numbers, only: ceiling_ratio
  use fortcwt_options, only: amplitude, check_options, cwt_options, norm_names
  use fortcwt_platform, only: kernel_variant
  use fortcwt_scales, only: clear_range, count_rows_asked, fill_scales, is_ambiguous, is_default, nyquist_warning, row_request, &
                            scale_decades
  use fortcwt_shapes, only: copy_wavelet, mirror_wavelet, wavelet_data
  use fortcwt_sorting, only: sort_order
  use fortcwt_specification, only: specification
  use fortcwt_status, only: cwt_above_w_max, cwt_bad_length, cwt_bad_scales, cwt_ok, cwt_out_of_memory, cwt_scale_out_of_range, &
                            cwt_scales_and_frequencies, cwt_too_many_rows
  use fortcwt_whole_spectrum, only: create_whole_spectrum, destroy_whole_spectrum, whole_spectrum
  implicit none
  private
  public :: describe_plan, prepare_plan, prepare_spectrum, destroy_plan
  public :: row_frequencies, row_gains, line_warning, valid_range, signal_weight, working_bytes

  !> The limit that the text of cwt_too_many_rows gives.
  integer(ik), parameter, public :: most_rows = 2**20
  !> No machine holds more samples. Refusing them early keeps every later count within range.
  integer(ik), parameter :: most_samples = 2_ik**40
  !> In octaves: a default row that was meant to lie at the method's highest scale may pass it by so much.
  real(dp), parameter :: top_slack = 1.0e-10_dp

  type, public :: plan_data
    type(specification) :: spec
    type(cwt_options) :: options
    integer :: norm = 0
    !> In the caller's units, and the rows from fine to coarse.
    real(dp), pointer :: scales(:) => null()
    integer(ik), pointer :: order(:) => null()
    type(method_plan) :: method
    !> Whether M02 and A19 are to sum a segment at a time.
    logical :: is_segmented = .true.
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
  subroutine describe_plan(self, n, wavelet, options, request, status)
    type(plan_data), intent(out) :: self
    integer(ik), intent(in) :: n
    type(wavelet_data), intent(in) :: wavelet
    type(cwt_options), intent(in) :: options
    type(row_request), intent(in) :: request
    integer, intent(out) :: status

    status = check_options(options)
    if (is_ambiguous(request)) status = cwt_scales_and_frequencies
    if (n < 2) status = cwt_bad_length
    if (n > most_samples) status = cwt_out_of_memory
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
    self%spec%gaps = index_of(options%gaps, gap_names)
    self%spec%tol = options%tol
    self%spec%variant = kernel_variant()
    call copy_wavelet(wavelet, self%spec%wavelet, self%memory)
    if (options%descending) call mirror_wavelet(self%spec%wavelet)
    self%spec%wavelet%variant = self%spec%variant
    status = pool_status(self%memory)
    if (status == cwt_ok) call settle_parameter(self%method, self%spec%wavelet, status)
    if (status == cwt_ok) call settle_scales(self, request, status)
    if (status == cwt_ok) call settle_factors(self)
  end subroutine describe_plan

  !> Takes the caller's rows, or makes the default ones: from half a cycle in the record to Nyquist, or as far as the method goes.
  subroutine settle_scales(self, request, status)
    type(plan_data), intent(inout) :: self
    type(row_request), intent(in) :: request
    integer, intent(out) :: status
    real(dp), parameter :: least_scale = 10.0_dp**(-scale_decades), most_scale = 10.0_dp**scale_decades
    real(dp) :: c_w, lowest, octaves_to_top
    integer(ik) :: rows

    rows = count_rows_asked(request, self%options%voices, log(real(self%spec%n, dp)))
    status = merge(cwt_bad_scales, cwt_ok, rows == 0)
    if (rows > most_rows) status = cwt_too_many_rows
    if (status /= cwt_ok) return
    c_w = self%spec%wavelet%scale_per_wavenumber(self%norm)
    lowest = 0
    if (is_default(request)) then
      lowest = c_w*pi/self%spec%n
      octaves_to_top = log(highest_scale(self%method)/lowest)/ln2 + top_slack
      rows = max(0_ik, min(rows, 1 + floor(self%options%voices*octaves_to_top, ik)))
    end if

    self%spec%rows = int(rows)
    call allocate_in(self%memory, self%scales, 1_ik, rows)
    call allocate_in(self%memory, self%spec%scales, 1_ik, rows)
    call allocate_in(self%memory, self%spec%factors, 1_ik, rows)
    call allocate_in(self%memory, self%order, 1_ik, rows)
    status = pool_status(self%memory)
    if (status /= cwt_ok) return
    call fill_scales(request, c_w, lowest/self%options%dx, self%options%voices, self%scales)
    self%spec%scales = self%scales*self%options%dx
    if (.not. all(self%spec%scales >= least_scale .and. self%spec%scales <= most_scale)) then
      status = cwt_scale_out_of_range
    else if (any(is_too_fine(self%method, self%spec%scales))) then
      status = cwt_above_w_max
    end if
  end subroutine settle_scales

  !> Each row's factor, and the rows' order.
  subroutine settle_factors(self)
    type(plan_data), intent(inout) :: self

    if (self%norm == amplitude) then
      ! A complex wavelet sees only one of a real tone's two halves.
      self%spec%factors = self%spec%components/self%spec%wavelet%peak_gain
    else
      self%spec%factors = 1/sqrt(self%scales)
    end if
    call sort_order(-self%scales, self%order)
  end subroutine settle_factors

  !> Builds the method's tables. If that fails, the plan is as it was.
  subroutine prepare_plan(self, status)
    type(plan_data), intent(inout) :: self
    integer, intent(out) :: status

    call create_method(self%method, self%spec, self%is_segmented, self%tables, self%ffts)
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

  !> Each row's largest gain on a tone.
  pure function row_gains(self) result(gains)
    type(plan_data), intent(in) :: self
    real(dp) :: gains(self%spec%rows)
    gains = self%spec%factors*self%spec%wavelet%peak_gain
  end function row_gains

  !> cwt_beyond_nyquist if any row lies there, and otherwise cwt_ok.
  pure integer function line_warning(self)
    type(plan_data), intent(in) :: self

    line_warning = cwt_ok
    if (self%spec%rows > 0) line_warning = nyquist_warning(2*(maxval(row_frequencies(self))*self%options%dx))
  end function line_warning

  !> Roughly the most memory that a call needs beside its result: the tables, and each thread's workspace.
  !> `./dev bench memory` measures the figures.
  pure real(dp) function working_bytes(self)
    type(plan_data), intent(in) :: self
    real(dp), parameter :: bytes_per_row = 4096
    !> OpenMP's number is not known until the call, so the estimate assumes the first. It counts no more than the second.
    integer, parameter :: usual_threads = 2, most_counted_threads = 8
    real(dp) :: bytes_per_sample
    integer :: threads
    logical :: is_padded

    is_padded = self%spec%boundary == zero
    if (is_spectral(self%method) .and. self%spec%tol >= least_tol) then
      bytes_per_sample = merge(50, 30, is_padded)
    else
      bytes_per_sample = merge(110, 60, is_padded)
    end if
    threads = min(self%options%threads, most_counted_threads)
    if (threads == 0) threads = usual_threads
    working_bytes = self%spec%n*bytes_per_sample*(1 + threads) + bytes_per_row*self%spec%rows
  end function working_bytes

  !> The first and last kept positions, from 0, that lie an e-folding distance or more from both
  !> ends: the outside of the cone of influence. If there are none, last is below first.
  pure function valid_range(self, row) result(valid)
    type(plan_data), intent(in) :: self
    integer, intent(in) :: row
    integer(ik) :: valid(2)
    real(dp) :: distance

    distance = 0
    if (self%spec%boundary /= periodic) distance = self%spec%wavelet%e_folding/self%spec%scales(row)
    valid = clear_range(distance, self%spec%n, self%spec%hop)
  end function valid_range

  !> A complex tone has no second half for the amplitude norm to make up for.
  pure real(dp) function signal_weight(self, signal_components)
    type(plan_data), intent(in) :: self
    integer, intent(in) :: signal_components
    logical :: are_both_complex

    are_both_complex = signal_components == 2 .and. self%spec%components == 2
    signal_weight = merge(0.5_dp, 1.0_dp, self%norm == amplitude .and. are_both_complex)
  end function signal_weight

  !> Adds what repeated power spectra share, if memory allows. Only calls that make those may not run meanwhile.
  subroutine prepare_spectrum(self)
    type(plan_data), intent(inout) :: self

    if (self%has_spectrum .or. self%spec%boundary == zero .or. .not. is_spectral(self%method)) return
    call create_whole_spectrum(self%spectrum, self%spec)
    self%has_spectrum = .not. (self%spectrum%memory%failed .or. self%spectrum%ffts%failed)
    if (.not. self%has_spectrum) call destroy_whole_spectrum(self%spectrum)
  end subroutine prepare_spectrum

end module fortcwt_plans
