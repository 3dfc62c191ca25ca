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
  use fortcwt_options, only: amplitude, cwt_options
  use fortcwt_plans, only: describe_plan, destroy_plan, plan_data, prepare_plan
  use fortcwt_platform, only: this_thread
  use fortcwt_rows, only: close_reader, load_signal, open_reader, read_row, row_reader
  use fortcwt_scales, only: request_rows
  use fortcwt_shapes, only: respond, response_at, wavelet_data
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_bad_line_request, cwt_cancelled, cwt_not_one_sided, cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: check_companion_plan, relative_width, gaussian_centre, create_sibling, create_companions, load_companions, &
            read_companions, close_companions

  !> The transforms A to E. Each takes the response or its slope, times a power of u.
  integer, parameter, public :: most_companions = 5, own_transform = 1
  integer, parameter :: powers_of_u(most_companions) = (/0, 1, 2, 0, 1/)
  logical, parameter :: takes_slope(most_companions) = (/.false., .false., .false., .true., .true./)

  !> The first count of those transforms, of one signal.
  type, public :: companions
    integer :: count = 0
    type(plan_data), pointer :: plans(:) => null()
    type(row_reader) :: readers(most_companions)
  end type companions

contains

  !> Whether a plan can measure frequencies: it needs an exact method, two different rows, and a one-sided wavelet.
  integer function check_companion_plan(plan) result(status)
    type(plan_data), intent(in) :: plan

    if (.not. is_exact_method(plan%options%method) .or. maxval(plan%scales) <= minval(plan%scales)) then
      status = cwt_bad_line_request
    else if (.not. is_one_sided(plan%spec%wavelet)) then
      status = cwt_not_one_sided
    else
      status = cwt_ok
    end if
  end function check_companion_plan

  !> Whether its gain is small for the other sense of rotation, over five octaves each way from the peak's mirror image.
  logical function is_one_sided(wavelet)
    type(wavelet_data), intent(in) :: wavelet
    integer(ik), parameter :: points = 256
    real(dp), parameter :: log_step = 0.03_dp, greatest_share = 0.1_dp
    real(dp) :: u(points)
    complex(dp) :: shares(points)
    integer(ik) :: j

    u = -wavelet%sense*exp(log_step*(/(j, j=-points/2, points/2 - 1)/))/wavelet%scale_per_wavenumber(amplitude)
    call respond(wavelet, points, u, 1/wavelet%peak_gain, shares)
    is_one_sided = maxval(abs(shares)) < greatest_share
  end function is_one_sided

  !> Half the span of log(u) in which the gain is above exp(-1/2) of its peak. A row at wavenumber k lasts about
  !> 1 / (k times this) samples, which is called its duration here.
  pure real(dp) function relative_width(wavelet)
    type(wavelet_data), intent(in) :: wavelet

    relative_width = (width_on_side(wavelet, -1) + width_on_side(wavelet, 1))/2
  end function relative_width

  !> How far log(u) goes from the peak, down or up, before the gain falls to exp(-1/2) of it. It is right to 2 per cent.
  pure real(dp) function width_on_side(wavelet, side) result(width)
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: side
    !> These take in every wavelet from Morlet(1000) to the broadest.
    real(dp), parameter :: narrowest = 1.0e-4_dp, widest = 3, growth = 1.02_dp
    real(dp) :: u

    width = narrowest
    do while (width < widest)
      u = wavelet%sense*exp(side*width)/wavelet%scale_per_wavenumber(amplitude)
      if (abs(response_at(wavelet, u)) < exp(-0.5_dp)*wavelet%peak_gain) exit
      width = growth*width
    end do
  end function width_on_side

  pure logical function is_gaussian(wavelet)
    type(wavelet_data), intent(in) :: wavelet
    !> From here on, Morlet's term that removes its mean is below 2e-11 at its peak.
    real(dp), parameter :: least_omega0 = 5

    is_gaussian = wavelet%formula%family == morlet .and. wavelet%formula%omega0 >= least_omega0
  end function is_gaussian

  !> The u at which the response is a Gaussian of width 1, or 0 if it is none.
  pure real(dp) function gaussian_centre(wavelet) result(centre)
    type(wavelet_data), intent(in) :: wavelet

    centre = 0
    if (is_gaussian(wavelet)) centre = wavelet%sense*wavelet%formula%omega0
  end function gaussian_centre

  !> How many of the transforms an estimate of the first or the second order needs.
  pure integer function companions_needed(wavelet, order) result(count)
    type(wavelet_data), intent(in) :: wavelet
    integer, intent(in) :: order

    if (order == 1) then
      count = 2
    else if (is_gaussian(wavelet)) then
      count = 3
    else
      count = most_companions
    end if
  end function companions_needed

  !> A plan like another, but counted in samples and under the amplitude norm, for one of the five transforms.
  !> Destroy it whatever the status.
  subroutine create_sibling(self, plan, scales, hop, tol, which, status)
    type(plan_data), intent(out) :: self
    type(plan_data), intent(in) :: plan
    real(dp), intent(in), target :: scales(:)
    real(dp), intent(in) :: tol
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
    call describe_plan(self, plan%spec%n, plan%spec%wavelet, options, request_rows(scales), status)
    self%spec%wavelet%power = powers_of_u(which)
    self%spec%wavelet%is_slope = takes_slope(which)
    if (status == cwt_ok) call prepare_plan(self, status)
  end subroutine create_sibling

  !> What an estimate of this order needs, on these rows. Close it whatever the status.
  subroutine create_companions(self, plan, scales, hop, order, signal_components, threads, monitor, status)
    type(companions), intent(out) :: self
    type(plan_data), intent(in) :: plan
    real(dp), intent(in) :: scales(:)
    integer, intent(in) :: order, signal_components, threads
    integer(ik), intent(in) :: hop, monitor(2)
    integer, intent(out) :: status
    type(plan_data), pointer :: sibling
    integer :: which

    allocate (self%plans(most_companions), stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    if (status /= cwt_ok) return
    self%count = companions_needed(plan%spec%wavelet, order)
    do which = 1, self%count
      if (is_cancelled(monitor)) status = cwt_cancelled
      if (status /= cwt_ok) return
      sibling => self%plans(which)
      call create_sibling(sibling, plan, scales, hop, plan%spec%tol, which, status)
      if (status == cwt_ok) call open_reader(self%readers(which), sibling, signal_components, 1, size(scales), threads, status)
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
