!> Which wavenumbers a set of scales stands for, and how strongly its rows see each.
!>
!> Least squares alone would rebuild whatever the rows' faintest tails touch, and amplify any edit
!> without bound there. So it is used only between neighbouring scales. Outside them the gain never
!> rises above its value at the edge, and it fades to nothing within half an octave.
module fortcwt_passband
  use fortcwt_kinds, only: dp, ik, ln2, pi, two_pi
  use fortcwt_boundaries, only: symmetric
  use fortcwt_gains, only: mode_range, sample_gains
  use fortcwt_numbers, only: squared
  use fortcwt_plans, only: plan_data
  use fortcwt_shapes, only: response_at
  implicit none
  private
  public :: row_strengths, shape_passband

  !> Scales further apart than this ratio bound separate bands.
  real(dp), parameter :: widest_gap = 2*(1 + 1.0e-9_dp)
  !> Between scales, a gain below this share of a row's peak is rounding, not signal.
  real(dp), parameter :: faintest = 1.0e-6_dp
  !> A gain above this share of the peak at most triples an edit.
  real(dp), parameter :: weakest = 1/3.0_dp

contains

  !> On each mode of a period, the sum over rows of the squared gain on a real tone.
  subroutine row_strengths(plan, period, strengths)
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: period
    real(dp), intent(out) :: strengths(0:period/2)
    integer(ik), parameter :: batch = 1024
    complex(dp) :: gains(0:batch - 1), ends(2)
    real(dp) :: nyquist
    integer(ik) :: first, last, m, i
    integer :: row

    strengths = 0
    nyquist = 0
    do row = 1, plan%spec%rows
      call mode_range(plan%spec, row, period, period/2, 1.0e-9_dp*faintest, first, last)
      do m = first, last, batch
        call sample_gains(plan%spec, row, period, m, min(m + batch - 1, last), gains)
        do i = m, min(m + batch - 1, last)
          strengths(abs(i)) = strengths(abs(i)) + (real(gains(i - m), dp)**2 + aimag(gains(i - m))**2)
        end do
      end do
      call sample_gains(plan%spec, row, period, period/2, period/2, ends(1))
      call sample_gains(plan%spec, row, period, -period/2, -period/2, ends(2))
      nyquist = nyquist + squared(sum(ends)/2)
    end do
    strengths = strengths/plan%spec%components
    if (mod(period, 2_ik) == 0) strengths(period/2) = nyquist
    strengths = strengths*real(period, dp)**2/plan%spec%hop
  end subroutine row_strengths

  !> Gives what to divide each mode by, at least its strength, and the share of it to keep.
  !> A divisor below sturdy magnifies an edit. has_gaps tells whether the rows miss a mode that lies between them.
  subroutine shape_passband(plan, period, strengths, divisors, shares, sturdy, has_gaps)
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: period
    real(dp), intent(in) :: strengths(0:period/2)
    real(dp), intent(out) :: divisors(0:period/2), shares(0:period/2), sturdy(0:period/2)
    logical, intent(out) :: has_gaps
    real(dp) :: labels(plan%spec%rows), edges(plan%spec%rows), k, octaves
    logical :: is_covered(0:plan%spec%rows)
    integer(ik) :: m
    integer :: rows, below, near

    rows = plan%spec%rows
    labels = plan%spec%scales(plan%order(rows:1:-1))/plan%spec%wavelet%scale_per_wavenumber(plan%norm)
    is_covered(0) = labels(1) <= pi/plan%spec%n*(1 + 1.0e-9_dp)
    is_covered(1:rows - 1) = labels(2:) <= widest_gap*labels(:rows - 1)
    ! The default grid stops within one step of Nyquist.
    is_covered(rows) = .false.
    if (rows > 1) is_covered(rows) = is_covered(rows - 1) .and. labels(rows)**2/labels(rows - 1) >= pi*(1 - 1.0e-9_dp)
    if (plan%spec%n == 2) is_covered(rows) = is_covered(0)
    do near = 1, rows
      edges(near) = 0
      if (.not. all(is_covered(near - 1:near))) edges(near) = strength_at(plan, labels(near))
    end do

    below = 0
    has_gaps = .false.
    do m = 0, period/2
      k = two_pi*max(real(m, dp), 0.5_dp)/period
      do while (below < rows)
        if (labels(below + 1) > k) exit
        below = below + 1
      end do
      near = max(below, 1)
      if (below < rows .and. k**2 > labels(near)*labels(min(below + 1, rows))) near = below + 1
      shares(m) = 1
      divisors(m) = (faintest*plan%spec%factors(plan%order(rows + 1 - near))*plan%spec%wavelet%peak_gain)**2
      sturdy(m) = divisors(m)*(weakest/faintest)**2/(plan%spec%components*plan%spec%hop)
      if (.not. is_covered(below)) then
        octaves = abs(log(k/labels(near)))/ln2
        shares(m) = merge(cos(pi*octaves)**2, 0.0_dp, octaves < 0.5_dp)
        divisors(m) = max(divisors(m), edges(near))
      else if (strengths(m) < divisors(m)) then
        ! An odd wavelet is blind to the Nyquist term, however many rows there are.
        has_gaps = has_gaps .or. (m > 0 .and. 2*m < period)
        if (2*m == period .and. plan%spec%boundary /= symmetric) has_gaps = has_gaps .or. strengths(m) >= strength_at(plan, pi)/100
        shares(m) = 0
      end if
      divisors(m) = max(divisors(m), strengths(m))
    end do
    ! The mean is given, not solved for.
    shares(0) = 0
  end subroutine shape_passband

  !> As row_strengths, at any wavenumber.
  pure real(dp) function strength_at(plan, k) result(total)
    type(plan_data), intent(in) :: plan
    real(dp), intent(in) :: k
    integer :: row

    total = 0
    do row = 1, plan%spec%rows
      total = total + plan%spec%factors(row)**2*(squared(response_at(plan%spec%wavelet, k/plan%spec%scales(row))) &
                                                 + squared(response_at(plan%spec%wavelet, -k/plan%spec%scales(row))))
    end do
    total = total/(2*plan%spec%hop)
  end function strength_at
end module fortcwt_passband
