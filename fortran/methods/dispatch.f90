!> The one module that knows every method. A new one adds its name, and a case to each select here.
!>
!> The methods know only real signals, in units of samples.
module fortcwt_dispatch
  use fortcwt_kinds, only: dp, ik, ln2, pi
  use fortcwt_a19, only: a19_error, create_a19, default_n_chi, has_second_derivative
  use fortcwt_approximation, only: most_pieces
  use fortcwt_auto, only: allocate_auto_analysis, auto_analyse, auto_analysis, auto_open_row, auto_read_row, is_plain_row
  use fortcwt_auto_plan, only: auto_method, create_auto, destroy_auto
  use fortcwt_constants, only: reach_at
  use fortcwt_fft, only: fft_read_row
  use fortcwt_fftw, only: fft_store
  use fortcwt_m02, only: create_m02, default_n_d, m02_error
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_partial_dft, only: allocate_workspace, dft_workspace
  use fortcwt_shapes, only: l2, wavelet_data
  use fortcwt_specification, only: keep_every_hop, specification
  use fortcwt_spline_sums, only: allocate_sums_worker, spline_coefficients, spline_length, spline_sums, spline_sums_row, sums_worker
  use fortcwt_status, only: cwt_cannot_approximate, cwt_no_second_derivative, cwt_ok, cwt_unknown_method
  use fortcwt_strategies, only: in_band, in_frames
  use fortcwt_v97, only: allocate_v97_worker, create_v97, most_voices, v97_level, v97_method, v97_rows, v97_worker
  use fortcwt_v97_filters, only: default_w_max, filter_half_length, v97_error, w_max_per_c_w
  implicit none
  private
  public :: has_own_parameters, settle_parameter, highest_scale, is_too_fine, approximation_error, method_reach, paper_grid, &
            create_method, destroy_method, open_method, close_method, analyse_signal, read_method_row, makes_whole_rows, &
            can_share_work, make_whole_rows, is_spectral, is_exact_method, is_plain_method

  integer, parameter :: auto = 1, plain_fft = 2, v97 = 3, m02 = 4, a19 = 5
  character(len=4), parameter, public :: method_names(5) = (/"auto", "fft ", "v97 ", "m02 ", "a19 "/)

  !> A method, and its tables for one specification.
  type, public :: method_plan
    !> Its place in method_names.
    integer :: method = 0
    !> The parameters of V97, M02 and A19. Until they are settled, 0 asks for the default.
    real(dp) :: w_max = 0
    integer :: n_d = 0, n_chi = 0
    type(auto_method) :: spectral
    type(v97_method) :: pyramid
    type(spline_sums) :: sums
    type(dft_workspace) :: sizes(2)
  end type method_plan

  type, public :: method_worker
    !> The row that is open, and which of its frames.
    integer :: row = 0
    integer(ik) :: frame = -1
    !> The open row at every sample, for methods that make whole rows.
    real(dp), pointer :: whole(:) => null()
    type(v97_worker) :: pyramid
    type(sums_worker) :: sums
  end type method_worker

  !> One real signal as the method sees it, and each thread's place in its rows.
  type, public :: method_state
    real(dp), pointer :: samples(:) => null(), spline(:) => null()
    type(auto_analysis) :: spectral
    type(method_worker), pointer :: workers(:) => null()
    type(dft_workspace), pointer :: workspaces(:, :) => null()
  end type method_state

contains

  !> Whether every parameter that is set belongs to the method.
  pure logical function has_own_parameters(method, w_max, n_d, n_chi)
    integer, intent(in) :: method, n_d, n_chi
    real(dp), intent(in) :: w_max
    logical :: is_set(3)

    is_set = (/abs(w_max) > 0, n_d /= 0, n_chi /= 0/)
    has_own_parameters = .not. any(is_set .and. method /= (/v97, m02, a19/))
  end function has_own_parameters

  !> Gives the method's parameter its default if it has none, and tells whether the method can serve the wavelet.
  subroutine settle_parameter(self, wavelet, status)
    type(method_plan), intent(inout) :: self
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(out) :: status

    status = cwt_cannot_approximate
    select case (self%method)
    case (auto, plain_fft)
      status = cwt_ok
    case (v97)
      if (self%w_max <= 0) self%w_max = default_w_max(wavelet)
      if (self%w_max <= 0) return
      if (filter_half_length(wavelet, self%w_max) <= most_pieces) status = cwt_ok
    case (m02)
      if (self%n_d == 0) self%n_d = default_n_d(wavelet)
      if (self%n_d > 0) status = cwt_ok
    case (a19)
      if (self%n_chi == 0) self%n_chi = default_n_chi(wavelet)
      if (self%n_chi > 0) status = cwt_ok
      if (.not. has_second_derivative(wavelet)) status = cwt_no_second_derivative
    case default
      status = cwt_unknown_method
    end select
  end subroutine settle_parameter

  !> The dimensionless scale at which the default grid must stop.
  pure real(dp) function highest_scale(self)
    type(method_plan), intent(in) :: self
    !> Beyond any scale, yet its ratio to one does not overflow.
    real(dp), parameter :: no_limit = 1.0e100_dp

    highest_scale = merge(self%w_max, no_limit, self%method == v97)
  end function highest_scale

  !> Whether a dimensionless scale lies above what the method takes.
  elemental logical function is_too_fine(self, scale)
    type(method_plan), intent(in) :: self
    real(dp), intent(in) :: scale
    is_too_fine = v97_level(scale, highest_scale(self)) < 0
  end function is_too_fine

  !> AE_V, AE_M or AE_A (the paper's equations 36, 38 and 39). The spectral methods take the wavelet as it is.
  pure real(dp) function approximation_error(self, wavelet) result(error)
    type(method_plan), intent(in) :: self
    type(wavelet_data), intent(in) :: wavelet

    error = 0
    if (self%method == v97) error = v97_error(wavelet, self%w_max)
    if (self%method == m02) error = m02_error(wavelet, self%n_d)
    if (self%method == a19) error = a19_error(wavelet, self%n_chi)
  end function approximation_error

  !> How many samples away the signal still affects a coefficient by a tenth of tol.
  pure real(dp) function method_reach(self, spec) result(reach)
    type(method_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    !> Samples in which the recursive filters of a fine row die away, on both sides.
    real(dp), parameter :: recursive_tail = 64

    reach = reach_at(spec%wavelet, spec%tol/10)/minval(spec%scales)
    ! The recursive filters of the paper's methods reach further.
    if (makes_whole_rows(self)) reach = 2*reach + recursive_tail
  end function method_reach

  !> The paper's own grid for a method (equations 10, 20 and 26), for n samples that span length:
  !> count scales from lowest upwards, voices to an octave.
  pure subroutine paper_grid(method, wavelet, n, length, voices, lowest, count, status)
    integer, intent(in) :: method, voices
    type(wavelet_data), intent(in) :: wavelet
    real(dp), intent(in) :: n, length
    real(dp), intent(out) :: lowest
    integer, intent(out) :: count, status
    real(dp) :: c_w, chi

    c_w = wavelet%scale_per_wavenumber(l2)
    chi = wavelet%half_support
    status = cwt_ok
    select case (method)
    case (plain_fft)
      count = voices*octaves(n)
      lowest = c_w*pi/length
    case (v97)
      count = voices*octaves(w_max_per_c_w*n/pi)
      lowest = w_max_per_c_w*c_w*n/length*2**(real(1 - count, dp)/voices)
    case (m02, a19)
      count = voices*(octaves(c_w*pi*n/(2*chi)) - octaves(c_w*pi/(2*chi)))
      lowest = 2*chi/length*2.0_dp**octaves(c_w*pi/(2*chi))
    case default
      count = 0
      lowest = 0
      status = cwt_unknown_method
    end select

  contains

    pure integer function octaves(ratio)
      real(dp), intent(in) :: ratio
      octaves = nint(log(ratio)/ln2)
    end function octaves
  end subroutine paper_grid

  !> Builds the method's tables. Failure marks the pool or the store.
  subroutine create_method(self, spec, is_segmented, memory, ffts)
    type(method_plan), intent(inout) :: self
    type(specification), intent(in) :: spec
    logical, intent(in) :: is_segmented
    type(pool), intent(inout) :: memory
    type(fft_store), intent(inout) :: ffts

    select case (self%method)
    case (auto, plain_fft)
      call create_auto(self%spectral, spec, self%method == plain_fft, self%sizes, memory, ffts)
    case (v97)
      call create_v97(self%pyramid, spec, self%w_max, memory)
    case (m02)
      call create_m02(self%sums, spec, self%n_d, is_segmented, memory)
    case (a19)
      call create_a19(self%sums, spec, self%n_chi, is_segmented, memory)
    case default
      memory%failed = .true.
    end select
  end subroutine create_method

  subroutine destroy_method(self)
    type(method_plan), intent(inout) :: self
    type(auto_method) :: empty

    call destroy_auto(self%spectral)
    self%spectral = empty
  end subroutine destroy_method

  !> Allocates all that the rows first_row to last_row need on so many threads. Close it even if the pool fails.
  subroutine open_method(self, spec, first_row, last_row, threads, memory, state)
    type(method_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    integer, intent(in) :: first_row, last_row, threads
    type(pool), intent(inout) :: memory
    type(method_state), intent(out) :: state
    integer :: thread, failure

    allocate (state%workers(threads), state%workspaces(2, threads), stat=failure)
    if (failure /= 0) memory%failed = .true.
    if (memory%failed) return
    call allocate_in(memory, state%samples, 0_ik, spec%n - 1)
    select case (self%method)
    case (auto, plain_fft)
      call allocate_auto_analysis(self%spectral, spec%n, first_row, last_row, memory, state%spectral)
      do thread = 1, threads
        call allocate_workspace(self%sizes(in_frames), memory, state%workspaces(in_frames, thread))
        call allocate_workspace(self%sizes(in_band), memory, state%workspaces(in_band, thread))
      end do
    case (v97)
      do thread = 1, threads
        call allocate_v97_worker(self%pyramid, spec, memory, state%workers(thread)%pyramid)
      end do
    case (m02, a19)
      call allocate_in(memory, state%spline, 0_ik, spline_length(spec) - 1)
      do thread = 1, threads
        call allocate_sums_worker(self%sums, spec, memory, state%workers(thread)%sums)
      end do
    case default
      memory%failed = .true.
    end select
    if (.not. makes_whole_rows(self)) return
    do thread = 1, threads
      call allocate_in(memory, state%workers(thread)%whole, 0_ik, spec%components*spec%n - 1)
    end do
  end subroutine open_method

  subroutine close_method(state)
    type(method_state), intent(inout) :: state

    if (associated(state%workers)) deallocate (state%workers)
    if (associated(state%workspaces)) deallocate (state%workspaces)
  end subroutine close_method

  !> Does the work on state%samples that all rows share.
  subroutine analyse_signal(self, spec, monitor, state)
    type(method_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    integer(ik), intent(in) :: monitor(2)
    type(method_state), intent(in) :: state

    state%workers%row = 0
    select case (self%method)
    case (auto, plain_fft)
      call auto_analyse(self%spectral, spec, state%samples, state%workspaces, monitor, state%spectral)
    case (v97)
      state%workers%pyramid%level = -1
    case (m02, a19)
      state%workers%sums%is_whole = .false.
      call spline_coefficients(spec, state%samples, state%spline)
    case default
      ! No such plan can be opened.
    end select
  end subroutine analyse_signal

  !> count coefficients of a row, from a kept position that is a multiple of chunk.
  subroutine read_method_row(self, spec, state, thread, row, first, count, values)
    type(method_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    type(method_state), intent(in) :: state
    integer, intent(in) :: thread, row
    integer(ik), intent(in) :: first, count
    real(dp), intent(out) :: values(spec%components, count)
    type(method_worker), pointer :: worker

    worker => state%workers(thread)
    if (makes_whole_rows(self)) then
      if (worker%row /= row) call make_whole_rows(self, spec, state, thread, (/row/), (/1/), worker%whole)
      call keep_every_hop(spec, worker%whole, first, count, values)
    else
      if (worker%row /= row) then
        call auto_open_row(self%spectral, spec, state%spectral, row, state%workspaces(in_band, thread))
        worker%frame = -1
      end if
      if (is_plain_row(self%spectral, row)) then
        call fft_read_row(self%spectral%plain, spec, state%workspaces(in_band, thread), first, count, values)
      else
        call auto_read_row(self%spectral, spec, state%spectral, row, state%workspaces(:, thread), worker%frame, &
                           first, count, values)
      end if
    end if
    worker%row = row
  end subroutine read_method_row

  !> Whether the method computes a row at every sample at once, so that it is best written straight into the result.
  pure logical function makes_whole_rows(self)
    type(method_plan), intent(in) :: self
    makes_whole_rows = any(self%method == (/v97, m02, a19/))
  end function makes_whole_rows

  !> Whether a row may join a group of count rows that holds another. V97 filters the rows of one level together.
  pure logical function can_share_work(self, row, other, count)
    type(method_plan), intent(in) :: self
    integer, intent(in) :: row, other, count

    can_share_work = .false.
    if (self%method == v97 .and. count < most_voices) can_share_work = self%pyramid%levels(row) == self%pyramid%levels(other)
  end function can_share_work

  !> Rows that share their work, at every sample, into columns of the result.
  subroutine make_whole_rows(self, spec, state, thread, rows, columns, result)
    type(method_plan), intent(in) :: self
    type(specification), intent(in) :: spec
    type(method_state), intent(in) :: state
    integer, intent(in) :: thread, rows(:), columns(:)
    real(dp), intent(inout) :: result(spec%components*spec%n, *)

    select case (self%method)
    case (v97)
      call v97_rows(self%pyramid, spec, state%samples, state%workers(thread)%pyramid, rows, columns, result)
    case (m02, a19)
      call spline_sums_row(self%sums, spec, state%spline, state%workers(thread)%sums, rows(1), result(1, columns(1)))
    case default
      ! The others are read piece by piece.
    end select
  end subroutine make_whole_rows

  !> Whether the method may take a sum over the modes in place of its rows. The plain one stays a check on that.
  pure logical function is_spectral(self)
    type(method_plan), intent(in) :: self

    is_spectral = self%method == auto
  end function is_spectral

  !> Whether the method of this name is one of the two exact ones.
  pure logical function is_exact_method(name)
    character(len=*), intent(in) :: name

    is_exact_method = name == method_names(auto) .or. is_plain_method(name)
  end function is_exact_method

  !> Whether it is the plain one of those.
  pure logical function is_plain_method(name)
    character(len=*), intent(in) :: name

    is_plain_method = name == method_names(plain_fft)
  end function is_plain_method

end module fortcwt_dispatch
