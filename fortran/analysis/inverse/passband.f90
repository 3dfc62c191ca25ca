!> Which wavenumbers a set of scales stands for, and how strongly its rows see each.
!>
!> Least squares alone would rebuild whatever the rows' faintest tails touch, and amplify any edit
!> without bound there. So it is used only between neighbouring scales. Outside them the gain never
!> rises above its value at the edge, and it fades to nothing within half an octave.
!>
!> A mode's strength is the sum over rows of their squared gains on a real tone. Least squares divides the mode by that.
!> The passband raises some divisors above their strengths, and keeps only a share of some modes.
module fortcwt_passband
  use fortcwt_kinds, only: dp, ik, ln2, pi, two_pi
  use fortcwt_boundaries, only: natural_period, periodic, symmetric
  use fortcwt_gains, only: mode_range, sample_gains
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_numbers, only: squared
  use fortcwt_plans, only: plan_data
  use fortcwt_shapes, only: response_at
  implicit none
  private
  public :: create_passband

  !> Its arrays are on the modes of the period, from 0 to half of it.
  type, public :: passband
    integer(ik) :: period = 0
    !> 1 / divisor; what the divisor adds to the strength; and the share that is kept.
    real(dp), pointer :: inverses(:) => null(), penalties(:) => null(), shares(:) => null()
    !> The least divisor that does not magnify an edit.
    real(dp), pointer :: sturdy(:) => null()
    !> Whether a mode that is kept has a smaller divisor than that, and whether the rows miss one that lies between them.
    logical :: has_faint_modes = .false., has_holes = .false.
  end type passband

  !> Lets a grid that meets a limit exactly do so in spite of rounding.
  real(dp), parameter, public :: slack = 1.0e-9_dp
  !> Scales further apart than this ratio bound separate bands.
  real(dp), parameter, public :: widest_ratio = 2*(1 + slack)
  !> Beyond a band, the share that is kept fades to nothing over so many octaves.
  real(dp), parameter, public :: fading_octaves = 0.5_dp
  !> Between scales, a gain below this share of a row's peak is rounding, not signal.
  real(dp), parameter, public :: faintest = 1.0e-6_dp
  !> A gain below this share of the peak changes no digit of a strength that matters.
  real(dp), parameter :: negligible = 1.0e-9_dp*faintest
  !> A gain above this share of the peak at most triples an edit.
  real(dp), parameter, public :: weakest = 1/3.0_dp
  !> The rows are blind to the Nyquist term if they see it this many times less than a tone just below it.
  real(dp), parameter :: blindness = 100

contains

  !> Failure marks the pool.
  subroutine create_passband(self, plan, memory)
    type(passband), intent(out) :: self
    type(plan_data), intent(in) :: plan
    type(pool), intent(inout) :: memory
    real(dp), pointer :: strengths(:), divisors(:)
    integer(ik) :: half, m

    self%period = natural_period(plan%spec%n, plan%spec%boundary)
    half = self%period/2
    call allocate_in(memory, strengths, 0_ik, half)
    call allocate_in(memory, divisors, 0_ik, half)
    call allocate_in(memory, self%shares, 0_ik, half)
    call allocate_in(memory, self%sturdy, 0_ik, half)
    if (memory%failed) return
    call find_strengths(plan, self%period, strengths)
    call shape_modes(plan, self%period, strengths, divisors, self%shares, self%sturdy, self%has_holes)
    self%has_faint_modes = any(divisors < self%sturdy .and. self%shares > 0)

    ! The penalties and the inverses overwrite what they come from.
    self%penalties => strengths
    self%inverses => divisors
    do m = 0, half
      self%penalties(m) = divisors(m) - strengths(m)
      self%inverses(m) = 1/divisors(m)
    end do
    ! The mean is given, and a mirrored signal has nothing at Nyquist but rounding.
    self%inverses(0) = 0
    if (plan%spec%boundary /= periodic) self%inverses(half) = 0
  end subroutine create_passband

  subroutine find_strengths(plan, period, strengths)
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: period
    real(dp), intent(out) :: strengths(0:period/2)
    integer(ik), parameter :: piece = 1024
    complex(dp) :: gains(0:piece - 1), gain, at_nyquist(2)
    real(dp) :: nyquist_strength
    integer(ik) :: first, last, start, finish, m
    integer :: row

    strengths = 0
    nyquist_strength = 0
    do row = 1, plan%spec%rows
      call mode_range(plan%spec, row, period, period/2, negligible, first, last)
      do start = first, last, piece
        finish = min(start + piece - 1, last)
        call sample_gains(plan%spec, row, period, start, finish, gains)
        do m = start, finish
          gain = gains(m - start)
          strengths(abs(m)) = strengths(abs(m)) + (real(gain, dp)**2 + aimag(gain)**2)
        end do
      end do
      ! The Nyquist term is a cosine, half at each sign.
      call sample_gains(plan%spec, row, period, period/2, period/2, at_nyquist(1))
      call sample_gains(plan%spec, row, period, -period/2, -period/2, at_nyquist(2))
      nyquist_strength = nyquist_strength + squared(sum(at_nyquist)/2)
    end do
    strengths = strengths/plan%spec%components
    if (mod(period, 2_ik) == 0) strengths(period/2) = nyquist_strength
    strengths = strengths*real(period, dp)**2/plan%spec%hop
  end subroutine find_strengths

  !> Each mode's divisor, its share, and its sturdy divisor.
  subroutine shape_modes(plan, period, strengths, divisors, shares, sturdy, has_holes)
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: period
    real(dp), intent(in) :: strengths(0:period/2)
    real(dp), intent(out) :: divisors(0:period/2), shares(0:period/2), sturdy(0:period/2)
    logical, intent(out) :: has_holes
    ! Rows count from coarse to fine here, so that their wavenumbers rise.
    real(dp) :: wavenumbers(plan%spec%rows), edge_strengths(plan%spec%rows), k, factor, least
    logical :: is_covered(0:plan%spec%rows)
    integer(ik) :: m
    integer :: rows, below, near

    rows = plan%spec%rows
    wavenumbers = plan%spec%scales(plan%order(rows:1:-1))/plan%spec%wavelet%scale_per_wavenumber(plan%norm)
    call find_bands(plan, wavenumbers, is_covered, edge_strengths)
    below = 0
    has_holes = .false.
    do m = 0, period/2
      ! The mean has no logarithm, so it is placed half way to the first mode.
      k = two_pi*max(real(m, dp), 0.5_dp)/period
      do while (below < rows)
        if (wavenumbers(below + 1) > k) exit
        below = below + 1
      end do
      near = nearest_row(wavenumbers, below, k)
      factor = plan%spec%factors(plan%order(rows + 1 - near))
      least = (faintest*factor*plan%spec%wavelet%peak_gain)**2
      sturdy(m) = least*(weakest/faintest)**2/(plan%spec%components*plan%spec%hop)
      if (.not. is_covered(below)) then
        shares(m) = fading_share(k/wavenumbers(near))
        least = max(least, edge_strengths(near))
      else if (strengths(m) < least) then
        shares(m) = 0
        if (is_hole(plan, period, m, strengths(m))) has_holes = .true.
      else
        shares(m) = 1
      end if
      divisors(m) = max(least, strengths(m))
    end do
    ! The mean is given, not solved for.
    shares(0) = 0
  end subroutine shape_modes

  !> is_covered(j) tells whether the wavenumbers from row j to row j + 1 lie in a band. The first reaches down to 0, and the last
  !> up to Nyquist. A row at the edge of a band gets the strength there, and any other 0.
  pure subroutine find_bands(plan, wavenumbers, is_covered, edge_strengths)
    type(plan_data), intent(in) :: plan
    real(dp), intent(in) :: wavenumbers(:)
    logical, intent(out) :: is_covered(0:)
    real(dp), intent(out) :: edge_strengths(:)
    real(dp) :: one_step_on
    integer :: rows, j

    rows = size(wavenumbers)
    is_covered(0) = minval(wavenumbers) <= pi/plan%spec%n*(1 + slack)
    is_covered(1:rows - 1) = wavenumbers(2:) <= widest_ratio*wavenumbers(:rows - 1)
    if (plan%spec%n == 2) then
      is_covered(rows) = is_covered(0)
    else if (rows == 1) then
      is_covered(rows) = .false.
    else
      ! The default grid stops within one step of Nyquist.
      one_step_on = wavenumbers(rows)**2/wavenumbers(rows - 1)
      is_covered(rows) = is_covered(rows - 1) .and. one_step_on >= pi*(1 - slack)
    end if
    edge_strengths = 0
    do j = 1, rows
      if (.not. (is_covered(j - 1) .and. is_covered(j))) edge_strengths(j) = strength_at(plan, wavenumbers(j))
    end do
  end subroutine find_bands

  !> The row nearest in log wavenumber to k, which has so many rows below it.
  pure integer function nearest_row(wavenumbers, below, k)
    real(dp), intent(in) :: wavenumbers(:), k
    integer, intent(in) :: below

    nearest_row = max(below, 1)
    if (below == 0 .or. below == size(wavenumbers)) return
    if (k**2 > wavenumbers(below)*wavenumbers(below + 1)) nearest_row = below + 1
  end function nearest_row

  !> The share that is kept of a wavenumber outside a band, from its ratio to the band's edge.
  pure real(dp) function fading_share(ratio)
    real(dp), intent(in) :: ratio
    real(dp) :: octaves

    octaves = abs(log(ratio))/ln2
    fading_share = 0
    if (octaves < fading_octaves) fading_share = cos(pi/2*octaves/fading_octaves)**2
  end function fading_share

  !> Whether a mode that lies in a band, but is too faint to rebuild, is lost for want of rows.
  pure logical function is_hole(plan, period, m, strength)
    type(plan_data), intent(in) :: plan
    integer(ik), intent(in) :: period, m
    real(dp), intent(in) :: strength

    if (2*m < period) then
      is_hole = m > 0
    else if (plan%spec%boundary == symmetric) then
      ! A mirrored signal has no Nyquist term to lose.
      is_hole = .false.
    else
      ! An odd wavelet is blind to that term, however many rows there are.
      is_hole = strength >= strength_at(plan, pi)/blindness
    end if
  end function is_hole

  !> The strength at any wavenumber.
  pure real(dp) function strength_at(plan, k) result(total)
    type(plan_data), intent(in) :: plan
    real(dp), intent(in) :: k
    real(dp) :: u, both_signs
    integer :: row

    total = 0
    do row = 1, plan%spec%rows
      u = k/plan%spec%scales(row)
      both_signs = squared(response_at(plan%spec%wavelet, u)) + squared(response_at(plan%spec%wavelet, -u))
      total = total + plan%spec%factors(row)**2*both_signs
    end do
    total = total/(2*plan%spec%hop)
  end function strength_at

end module fortcwt_passband
