!> A transform beside those that measure its frequencies (Oberlin & Meignen 2017).
!>
!> With R(u) the wavelet's response, the five transforms A to E take R, u R, u**2 R, R' and u R'. For a signal whose
!> logarithm has a slope i p and a curvature q, in the row's own units,
!>
!>     q = (B**2 - A C) / (A (A + E) - B D)        p = (B + q D) / A
!>
!> and the real part of p is the wavenumber. The first order takes q = 0. Morlet has R' = (omega0 - u) R, so three suffice.
module fortcwt_companions
  use fortcwt_kinds, only: dp, ik
  use fortcwt_dispatch, only: is_exact_method
  use fortcwt_families, only: morlet
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_options, only: cwt_options
  use fortcwt_plans, only: describe_plan, destroy_plan, plan_data, prepare_plan
  use fortcwt_platform, only: this_thread
  use fortcwt_rows, only: close_reader, load_signal, open_reader, read_row, row_reader
  use fortcwt_shapes, only: respond, response_at, wavelet_data
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_bad_line_request, cwt_cancelled, cwt_not_one_sided, cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: check_line_plan, relative_width, create_sibling, create_companions, load_companions, read_companions, &
            close_companions, gaussian_centre

  type, public :: companions
    integer :: count = 0
    type(plan_data), pointer :: plans(:) => null()
    type(row_reader) :: readers(5)
  end type companions

  !> Morlet's term that removes its mean is below 2e-11 at its peak from here on, so it counts as a Gaussian.
  real(dp), parameter :: least_gaussian = 5

contains

  integer function check_line_plan(plan) result(status)
    type(plan_data), intent(in) :: plan
    real(dp) :: u(256)
    complex(dp) :: weak(256)
    integer :: j

    u = -plan%spec%wavelet%sense*exp(0.03_dp*(/(j, j=-128, 127)/))/plan%spec%wavelet%scale_per_wavenumber(2)
    call respond(plan%spec%wavelet, 256_ik, u, 1/plan%spec%wavelet%peak_gain, weak)
    status = merge(cwt_ok, cwt_not_one_sided, maxval(abs(weak)) < 0.1_dp)
    if (.not. is_exact_method(plan%options%method) .or. plan%spec%rows < 2) status = cwt_bad_line_request
    if (maxval(plan%scales) <= minval(plan%scales)) status = cwt_bad_line_request
  end function check_line_plan

  !> Half the span of log(u) in which the gain is above exp(-1/2) of its peak. A row at wavenumber k lasts about
  !> 1 / (k times this) samples, which is called its duration here.
  pure real(dp) function relative_width(wavelet) result(width)
    type(wavelet_data), intent(in) :: wavelet
    real(dp) :: half, u
    integer :: side

    width = 0
    do side = -1, 1, 2
      half = 1.0e-4_dp
      do while (half < 3)
        u = wavelet%sense*exp(side*half)/wavelet%scale_per_wavenumber(2)
        if (abs(response_at(wavelet, u)) < exp(-0.5_dp)*wavelet%peak_gain) exit
        half = 1.02_dp*half
      end do
      width = width + half/2
    end do
  end function relative_width

  !> The u at which the response is a Gaussian of width 1, or 0 if it is none.
  pure real(dp) function gaussian_centre(wavelet) result(centre)
    type(wavelet_data), intent(in) :: wavelet

    centre = 0
    if (wavelet%formula%family == morlet .and. wavelet%formula%omega0 >= least_gaussian) centre = &
        wavelet%sense*wavelet%formula%omega0
  end function gaussian_centre

  !> A plan like another, but counted in samples and under the amplitude norm, for one of the five transforms.
  !> Destroy it whatever the status.
  subroutine create_sibling(self, plan, scales, hop, tol, which, status)
    type(plan_data), intent(out) :: self
    type(plan_data), intent(in) :: plan
    real(dp), intent(in) :: scales(:), tol
    integer(ik), intent(in) :: hop
    integer, intent(in) :: which
    integer, intent(out) :: status
    type(cwt_options) :: options

    options = plan%options
    options%dx = 1
    options%norm = "amplitude"
    options%descending = .false.  ! the wavelet is mirrored already
    options%hop = hop
    options%tol = tol
    call describe_plan(self, plan%spec%n, plan%spec%wavelet, options, status, scales)
    self%spec%wavelet%power = mod(which - 1, 3)
    self%spec%wavelet%is_slope = which > 3
    if (status == cwt_ok) call prepare_plan(self, .true., status)
  end subroutine create_sibling

  !> What an estimate of this order needs, on these rows. Close it whatever the status.
  subroutine create_companions(self, plan, scales, hop, order, signal_components, threads, monitor, status)
    type(companions), intent(out) :: self
    type(plan_data), intent(in) :: plan
    real(dp), intent(in) :: scales(:)
    integer, intent(in) :: order, signal_components, threads
    integer(ik), intent(in) :: hop, monitor(2)
    integer, intent(out) :: status
    type(plan_data), pointer :: one
    integer :: which

    allocate (self%plans(5), stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    if (status /= cwt_ok) return
    self%count = merge(2, merge(3, 5, abs(gaussian_centre(plan%spec%wavelet)) > 0), order == 1)
    do which = 1, self%count
      one => self%plans(which)
      if (is_cancelled(monitor)) status = cwt_cancelled
      if (status == cwt_ok) call create_sibling(one, plan, scales, hop, plan%spec%tol, which, status)
      if (status == cwt_ok) call open_reader(self%readers(which), one, signal_components, 1, size(scales), threads, status)
    end do
  end subroutine create_companions

  subroutine load_companions(self, signal, monitor)
    type(companions), intent(inout) :: self
    real(dp), intent(in) :: signal(*)
    integer(ik), intent(in) :: monitor(2)
    integer :: which

    do which = 1, self%count
      call load_signal(self%readers(which), signal, monitor)
    end do
  end subroutine load_companions

  !> One chunk of a row of each transform.
  subroutine read_companions(self, row, first, count, values)
    type(companions), intent(in) :: self
    integer, intent(in) :: row
    integer(ik), intent(in) :: first, count
    real(dp), intent(out) :: values(2*chunk, *)
    integer :: which

    do which = 1, self%count
      call read_row(self%readers(which), this_thread(), row, first, count, values(1, which))
    end do
  end subroutine read_companions

  subroutine close_companions(self)
    type(companions), intent(inout) :: self
    integer :: which

    do which = 1, self%count
      call close_reader(self%readers(which))
      call destroy_plan(self%plans(which))
    end do
    if (associated(self%plans)) deallocate (self%plans)
  end subroutine close_companions

end module fortcwt_companions
