!> The modes that a plane of a field sees, and its gains on them.
!>
!> A pencil is a run of cells or of modes along one axis. Here it runs along the last axis, through mode m1 of the first axis
!> and mode m2 of the middle one.
module fortcwt_field_bands
  use fortcwt_kinds, only: dp, ik, two_pi
  use fortcwt_boundaries, only: symmetric
  use fortcwt_constants, only: band_at
  use fortcwt_families, only: response_batch
  use fortcwt_field_plans, only: corner_wavenumber, field_data
  use fortcwt_profiles, only: plane_wave_gains, radial_gains
  use fortcwt_shapes, only: amplitude
  implicit none
  private
  public :: plane_row, find_band, stored_box, pencil_place, pencil_range, pencil_gains

  !> A disc of wavenumbers in a map, or a ball in a cube.
  type, public :: ball
    real(dp) :: centre(3) = 0, radius = 0
  end type ball

  type, public :: plane_band
    !> Row 0 has a gain of 1 on every mode.
    integer :: row = 0
    real(dp) :: angle = 0
    !> The period of each axis, in cells.
    integer(ik) :: period(3) = 1
    !> The band lies within two balls, and those within the modes first to last of each axis.
    type(ball) :: balls(2)
    integer(ik) :: first(3) = 0, last(3) = 0
  end type plane_band

  !> The modes of each axis that are stored, and the pencils that cross them. Among those, m2 changes fastest.
  type, public :: mode_box
    integer(ik) :: first(3) = 0, counts(3) = 0, pencils = 0
  end type mode_box

  !> More dimensions put more of the norm far out, so a band is cut where the 1D wavelet leaves out this many times less.
  real(dp), parameter :: usual_margin = 100
  !> A plane whose band spans fewer than few_modes may be small by chance, so it takes the wider margin.
  real(dp), parameter :: few_modes = 12, few_modes_margin = 1.0e4_dp

contains

  pure integer function plane_row(plan, plane)
    type(field_data), intent(in) :: plan
    integer, intent(in) :: plane
    plane_row = (plane + size(plan%angles) - 1)/size(plan%angles)
  end function plane_row

  !> The modes of a period outside which a plane has less than level of its norm; or with takes_all, every mode.
  pure type(plane_band) function find_band(plan, plane, period, level, takes_all) result(band)
    type(field_data), intent(in) :: plan
    integer, intent(in) :: plane
    integer(ik), intent(in) :: period(3)
    real(dp), intent(in) :: level
    logical, intent(in) :: takes_all
    real(dp) :: spacing(3), nyquist, lowest, highest
    integer :: d

    band%row = plane_row(plan, plane)
    band%angle = plan%angles(modulo(plane - 1, size(plan%angles)) + 1)
    band%period = period
    spacing = two_pi/(period*plan%dx)
    band%balls = enclosing_balls(plan, plan%spec%scales(max(band%row, 1)), band%angle, spacing, level)
    if (takes_all) band%balls%radius = 2*(corner_wavenumber(plan) + maxval(abs(band%balls(1)%centre)))
    do d = 1, 3
      nyquist = real(period(d)/2, dp)
      lowest = minval(band%balls%centre(d) - band%balls%radius)/spacing(d)
      highest = maxval(band%balls%centre(d) + band%balls%radius)/spacing(d)
      band%first(d) = floor(max(lowest, -nyquist), ik)
      band%last(d) = ceiling(min(highest, nyquist), ik)
    end do
  end function find_band

  !> An isotropic band is a ball round wavenumber 0. A directional one has a ball round its wave, and one round wavenumber 0
  !> for the term that takes the wave's mean away. spacing is the wavenumber of each axis' first mode.
  pure function enclosing_balls(plan, scale, angle, spacing, level) result(balls)
    type(field_data), intent(in) :: plan
    real(dp), intent(in) :: scale, angle, spacing(3), level
    type(ball) :: balls(2)
    real(dp) :: edge, few_modes_edge, first_mode_scale, omega0

    few_modes_edge = few_modes*maxval(spacing, plan%n > 1)
    edge = maxval(abs(band_at(plan%spec%wavelet, level/usual_margin)))
    if (edge*scale < few_modes_edge) edge = maxval(abs(band_at(plan%spec%wavelet, level/few_modes_margin)))

    if (plan%profile%is_directional .and. edge*scale >= few_modes_edge) then
      omega0 = plan%spec%wavelet%formula%omega0
      balls(1)%centre = plan%spec%wavelet%sense*omega0*scale*(/cos(angle), 0.0_dp, sin(angle)/)
      balls(1)%radius = scale*(edge - omega0)
      balls(2)%radius = scale*sqrt(max((edge - omega0)**2 - omega0**2, 0.0_dp))
    else
      ! A plane that peaks below the first mode is all tail, so it takes the band of one that peaks there.
      first_mode_scale = minval(spacing, plan%n > 1)*plan%profile%scale_per_wavenumber(amplitude)
      balls%radius = edge*max(scale, first_mode_scale)
    end if
    balls%radius = balls%radius/min(1.0_dp, plan%profile%aspect)
  end function enclosing_balls

  !> Of the modes first to last, those that must be stored. An isotropic plane is real, and along a symmetric axis even,
  !> so there the modes below 0 follow from the others.
  pure type(mode_box) function stored_box(plan, first, last) result(box)
    type(field_data), intent(in) :: plan
    integer(ik), intent(in) :: first(3), last(3)

    box%first = first
    if (.not. plan%profile%is_directional) then
      box%first(1) = 0
      where (plan%boundary == symmetric) box%first = 0
    end if
    box%counts = last - box%first + 1
    box%pencils = box%counts(1)*box%counts(2)
  end function stored_box

  !> m1 and m2 of one of a box's pencils, which count from 0.
  pure function pencil_place(box, pencil) result(m)
    type(mode_box), intent(in) :: box
    integer(ik), intent(in) :: pencil
    integer(ik) :: m(2)

    m(1) = box%first(1) + pencil/box%counts(2)
    m(2) = box%first(2) + mod(pencil, box%counts(2))
  end function pencil_place

  !> The first and last modes of a pencil that lie in the band. If the pencil misses it, the last is below the first.
  pure function pencil_range(plan, band, m1, m2) result(ends)
    type(field_data), intent(in) :: plan
    type(plane_band), intent(in) :: band
    integer(ik), intent(in) :: m1, m2
    integer(ik) :: ends(2)
    !> Any distance beyond one radius misses the ball, so capping it there keeps its square within range.
    real(dp), parameter :: far = 2
    real(dp) :: spacing(3), radius, off_first, off_middle, inside, half_chord, lowest, highest
    integer :: j

    spacing = two_pi/(band%period*plan%dx)
    ends = (/band%last(3) + 1, band%first(3) - 1/)
    do j = 1, size(band%balls)
      radius = band%balls(j)%radius
      if (radius <= 0) cycle
      off_first = min(abs(m1*spacing(1) - band%balls(j)%centre(1))/radius, far)
      off_middle = min(abs(m2)*spacing(2)/radius, far)
      inside = 1 - off_first**2 - off_middle**2
      if (inside < 0) cycle
      half_chord = radius*sqrt(inside)
      lowest = (band%balls(j)%centre(3) - half_chord)/spacing(3)
      highest = (band%balls(j)%centre(3) + half_chord)/spacing(3)
      ends(1) = min(ends(1), floor(max(lowest, real(band%first(3), dp)), ik))
      ends(2) = max(ends(2), ceiling(min(highest, real(band%last(3), dp)), ik))
    end do
  end function pencil_range

  !> A plane's gains on the modes first to last of a pencil, without its row's factor.
  pure subroutine pencil_gains(plan, band, m1, m2, first, last, gains)
    type(field_data), intent(in) :: plan
    type(plane_band), intent(in) :: band
    integer(ik), intent(in) :: m1, m2, first, last
    real(dp), intent(out) :: gains(first:last)
    real(dp) :: spacing(3), q(response_batch), across(response_batch), q1, off_axis_squared
    integer(ik) :: lowest, m
    integer :: i, n
    logical :: is_even

    if (band%row == 0) then
      gains = 1
      return
    end if
    ! Wavenumbers are in units of the scale.
    spacing = two_pi/(band%period*(plan%dx*plan%spec%scales(band%row)))
    q1 = m1*spacing(1)
    off_axis_squared = q1**2
    if (plan%rank == 3) off_axis_squared = off_axis_squared + (m2*spacing(2))**2
    is_even = .not. plan%profile%is_directional .and. first == -last
    lowest = merge(0_ik, first, is_even)
    do m = lowest, last, response_batch
      n = int(min(response_batch, last - m + 1))
      do i = 1, n
        q(i) = (real(m, dp) + (i - 1))*spacing(3)
      end do
      if (plan%profile%is_directional) then
        across(:n) = q(:n)*cos(band%angle) - q1*sin(band%angle)
        q(:n) = q1*cos(band%angle) + q(:n)*sin(band%angle)
        call plane_wave_gains(plan%profile, plan%spec%wavelet, int(n, ik), q, across, gains(m))
      else
        q(:n) = sqrt(off_axis_squared + q(:n)**2)
        call radial_gains(plan%spec%wavelet, int(n, ik), q, gains(m))
      end if
    end do
    if (is_even) then
      do m = 1, last
        gains(-m) = gains(m)
      end do
    end if
  end subroutine pencil_gains
end module fortcwt_field_bands
