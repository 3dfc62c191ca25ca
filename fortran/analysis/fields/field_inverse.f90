!> The field, of a given mean, whose transform is nearest to given coefficients.
!>
!> Under periodic and symmetric boundaries, least squares treats each mode apart.
!>
!>   1. The planes' modes, times their gains, are added up, and so are the squared gains, or strengths: add_plane.
!>   2. Modes that a real field ties together are joined: join_signs.
!>   3. Each sum is divided by its strength, within the rows' passband: divide_by_strengths.
!>   4. The modes are summed to cells: synthesise.
!>
!> Gains count in the first row's factor throughout, which keeps their squares within range.
module fortcwt_field_inverse
  use fortcwt_kinds, only: dp, ik, two_pi
  use fortcwt_arrays, only: array_view
  use fortcwt_boundaries, only: symmetric, zero
  use fortcwt_cells_to_modes, only: field_input
  use fortcwt_field_bands, only: mode_box, pencil_gains, pencil_place, plane_band
  use fortcwt_field_passband, only: create_passband, passband, passband_place, place_in_passband
  use fortcwt_field_plans, only: corner_wavenumber, field_data
  use fortcwt_field_reader, only: close_field_reader, field_reader, filter_plane, load_field, open_field_reader, open_slab, &
                                  plane_slabs, read_cells, survey_field
  use fortcwt_field_tables, only: create_field_tables, destroy_field_tables, field_tables, unit_plane
  use fortcwt_memory, only: allocate_in, buffer, pool_status
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: squared
  use fortcwt_passband, only: faintest, weakest
  use fortcwt_platform, only: this_thread
  use fortcwt_status, only: cwt_cancelled, cwt_field_not_invertible, cwt_ok, cwt_out_of_memory, cwt_scales_too_sparse
  implicit none
  private
  public :: compute_field_inverse

  !> A strength below this share of a row's peak is the square of rounding alone.
  real(dp), parameter :: least_strength = 1.0e-24_dp
  !> Coefficients are edited if more than this share of their energy is no field's transform.
  real(dp), parameter :: most_unexplained = 1.0e-11_dp
  !> Angles closer than this, in radians, are the same.
  real(dp), parameter :: same_angle = 1.0e-11_dp

  type :: inversion
    type(field_reader) :: reader
    type(passband) :: band
    !> The modes that are stored, and the period of each axis.
    type(mode_box) :: box
    integer(ik) :: period(3) = 1
    !> Step 1's sums and strengths, as (modes of the last axis, pencils), and the energy of all coefficients.
    type(buffer) :: sums
    real(dp), pointer :: strengths(:) => null()
    real(dp) :: energy = 0
  end type inversion

contains

  subroutine compute_field_inverse(plan, coefficients, mean, monitor, field, status)
    type(field_data), pointer :: plan
    type(array_view), intent(in) :: coefficients
    real(dp), intent(in) :: mean
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: field(*)
    integer, intent(out) :: status
    type(field_tables), pointer :: tables
    type(inversion) :: self
    type(field_input) :: input
    integer :: failure

    status = cwt_field_not_invertible
    if (any(plan%hop > 1 .or. plan%boundary == zero) .or. .not. has_mirror_images(plan)) return
    status = cwt_out_of_memory
    allocate (tables, stat=failure)
    if (failure /= 0) return

    call create_field_tables(tables, plan, .true., status)
    if (status == cwt_ok) call open_inversion(self, plan, tables, status)
    if (status == cwt_ok) call survey_field(self%reader, coefficients, input, status)
    if (status == cwt_ok) call find_modes(self, input, monitor, status)
    if (is_cancelled(monitor)) status = cwt_cancelled
    if (status == cwt_ok) call synthesise(self, input%unit/plan%spec%factors(1), mean, monitor, field)
    call close_field_reader(self%reader)
    call destroy_field_tables(tables)
    deallocate (tables)
  end subroutine compute_field_inverse

  !> Whether, if a boundary mirrors the map, the angles see each wave's image as often as the wave itself.
  pure logical function has_mirror_images(plan)
    type(field_data), intent(in) :: plan
    integer :: j, waves, images

    has_mirror_images = .true.
    if (all(plan%boundary /= symmetric)) return
    do j = 1, size(plan%angles)
      waves = count(abs(sin(plan%angles - plan%angles(j))) < same_angle)
      images = count(abs(sin(plan%angles + plan%angles(j))) < same_angle)
      if (images /= waves) has_mirror_images = .false.
    end do
  end function has_mirror_images

  !> All its arrays belong to its reader. Close that whatever the status.
  subroutine open_inversion(self, plan, tables, status)
    type(inversion), intent(out) :: self
    type(field_data), pointer :: plan
    type(field_tables), pointer :: tables
    integer, intent(out) :: status

    self%box = tables%sources(1)%box
    self%period = tables%sources(1)%period
    call open_field_reader(self%reader, plan, tables, 1, unit_plane, unit_plane, status)
    if (status /= cwt_ok) return
    call allocate_in(self%reader%memory, self%sums, product(self%box%counts))
    call allocate_in(self%reader%memory, self%strengths, 0_ik, product(self%box%counts) - 1)
    call create_passband(self%band, plan, self%reader%memory)
    status = pool_status(self%reader%memory)
  end subroutine open_inversion

  !> Steps 1 to 3, which leave the field's modes in the sums.
  subroutine find_modes(self, coefficients, monitor, status)
    type(inversion), intent(inout) :: self
    type(field_input), intent(in) :: coefficients
    integer(ik), intent(inout) :: monitor(2)
    integer, intent(out) :: status
    type(field_data), pointer :: plan
    type(field_input) :: plane
    integer :: p

    plan => self%reader%plan
    self%sums%z = 0
    self%strengths = 0
    plane = coefficients
    plane%offset = 0
    do p = 1, plan%planes
      plane%first_slab = (p - 1)*plan%n(3)
      call load_field(self%reader, 1, 1, plane, monitor)
      call add_plane(self, self%reader%tables%planes(p)%band, monitor)
      call count_rows(monitor, 1)
    end do
    status = cwt_cancelled
    if (is_cancelled(monitor)) return
    if (plan%profile%is_directional) then
      call join_signs(plan, self%box%counts(3), self%box%counts(1), self%sums%z, self%strengths)
      ! The coefficients had no mirror images, and the sums now have them.
      self%energy = self%energy*2**count(plan%boundary == symmetric)
    end if
    call divide_by_strengths(self, self%sums%z, self%strengths, status)
  end subroutine find_modes

  !> Step 1, for the plane whose modes the reader has loaded.
  subroutine add_plane(self, band, monitor)
    type(inversion), intent(inout) :: self
    type(plane_band), intent(in) :: band
    integer(ik), intent(in) :: monitor(2)
    real(dp) :: energy
    integer(ik) :: pencil, at

    energy = self%energy
    !$omp parallel do num_threads(self%reader%threads) if (self%reader%threads > 1) private(at) schedule(static) reduction(+:energy)
    do pencil = 0, self%box%pencils - 1
      if (is_cancelled(monitor)) cycle
      at = pencil*self%box%counts(3)
      call add_pencil(self, band, pencil_place(self%box, pencil), self%reader%modes(1)%z(at:), &
                      self%reader%workers(this_thread())%spare%r, self%sums%z(at:), self%strengths(at:), energy)
    end do
    !$omp end parallel do
    self%energy = energy
  end subroutine add_plane

  !> Step 1, for the pencil through the modes m of the first two axes. gains is a workspace.
  subroutine add_pencil(self, band, m, modes, gains, sums, strengths, energy)
    type(inversion), intent(in) :: self
    type(plane_band), intent(in) :: band
    integer(ik), intent(in) :: m(2)
    complex(dp), intent(in) :: modes(self%box%first(3):self%period(3)/2)
    real(dp), intent(out) :: gains(self%box%first(3):self%period(3)/2, 2)
    complex(dp), intent(inout) :: sums(self%box%counts(3))
    real(dp), intent(inout) :: strengths(self%box%counts(3)), energy
    type(field_data), pointer :: plan
    real(dp) :: factor, pencils
    integer(ik) :: first, top, m3

    plan => self%reader%plan
    first = self%box%first(3)
    top = self%period(3)/2
    call pencil_gains(plan, band, m(1), m(2), first, top, gains)
    if (plan%profile%is_directional) then
      ! A Nyquist term is shared between both signs, so it has the mean of their gains.
      if (2*abs(m(1)) == self%period(1)) then
        call pencil_gains(plan, band, -m(1), m(2), first, top, gains(first, 2))
        gains(:, 1) = (gains(:, 1) + gains(:, 2))/2
      end if
      if (2*top == self%period(3)) then
        gains(top, 1) = (gains(-top, 1) + gains(top, 1))/2
        gains(-top, 1) = gains(top, 1)
      end if
    end if
    factor = plan%spec%factors(band%row)/plan%spec%factors(1)
    sums = sums + factor*gains(:, 1)*modes
    strengths = strengths + (factor*gains(:, 1))**2
    pencils = multiplicity(self, 1, m(1))*multiplicity(self, 2, m(2))
    do m3 = first, top
      energy = energy + pencils*multiplicity(self, 3, m3)*(real(modes(m3), dp)**2 + aimag(modes(m3))**2)
    end do
  end subroutine add_pencil

  !> How many modes of an axis a stored one stands for. It has a twin if the axis is stored from mode 0, and a Nyquist
  !> term shares its place with its twin.
  pure real(dp) function multiplicity(self, axis, m)
    type(inversion), intent(in) :: self
    integer, intent(in) :: axis
    integer(ik), intent(in) :: m

    multiplicity = 1
    if (self%box%first(axis) == 0 .and. m /= 0) multiplicity = 2
    if (2*abs(m) == self%period(axis)) multiplicity = multiplicity/2
  end function multiplicity

  !> Step 2, for a directional transform, which stores a map's modes of both signs. The map is real, so opposite modes
  !> are conjugates, and along a symmetric axis it is even.
  pure subroutine join_signs(plan, last_axis, first_axis, sums, strengths)
    type(field_data), intent(in) :: plan
    integer(ik), intent(in) :: last_axis, first_axis
    complex(dp), intent(inout) :: sums(last_axis, first_axis)
    real(dp), intent(inout) :: strengths(last_axis, first_axis)

    sums = (sums + conjg(sums(last_axis:1:-1, first_axis:1:-1)))/2
    strengths = (strengths + strengths(last_axis:1:-1, first_axis:1:-1))/2
    if (plan%boundary(1) == symmetric) sums = sums + sums(:, first_axis:1:-1)
    if (plan%boundary(3) == symmetric) sums = sums + sums(last_axis:1:-1, :)
  end subroutine join_signs

  !> Whether the coefficients are no field's transform: least squares then leaves some of their energy unexplained.
  pure logical function is_edited(self, sums, strengths)
    type(inversion), intent(in) :: self
    complex(dp), intent(in) :: sums(self%box%first(3):self%period(3)/2, 0:self%box%pencils - 1)
    real(dp), intent(in) :: strengths(self%box%first(3):self%period(3)/2, 0:self%box%pencils - 1)
    real(dp) :: explained, least, pencils
    integer(ik) :: pencil, m(2), m3

    least = least_strength*min(self%band%peaks(1), self%band%peaks(size(self%band%peaks)))
    explained = 0
    do pencil = 0, self%box%pencils - 1
      m = pencil_place(self%box, pencil)
      pencils = multiplicity(self, 1, m(1))*multiplicity(self, 2, m(2))
      do m3 = self%box%first(3), self%period(3)/2
        explained = explained + pencils*multiplicity(self, 3, m3)*squared(sums(m3, pencil))/max(strengths(m3, pencil), least)
      end do
    end do
    is_edited = self%energy - explained > most_unexplained*self%energy
  end function is_edited

  !> Step 3. A floor under the strengths keeps it from magnifying an edit, or whatever lies outside the passband.
  subroutine divide_by_strengths(self, sums, strengths, status)
    type(inversion), intent(in) :: self
    complex(dp), intent(inout) :: sums(self%box%first(3):self%period(3)/2, 0:self%box%pencils - 1)
    real(dp), intent(in) :: strengths(self%box%first(3):self%period(3)/2, 0:self%box%pencils - 1)
    integer, intent(out) :: status
    type(field_data), pointer :: plan
    type(passband_place) :: place
    real(dp) :: spacing(3), trusted_gain, least
    integer(ik) :: pencil, m(3), m3
    logical :: is_absent, is_unseen

    plan => self%reader%plan
    spacing = merge(two_pi/(self%period*plan%dx), 0.0_dp, plan%n > 1)/corner_wavenumber(plan)
    trusted_gain = merge(weakest, faintest, is_edited(self, sums, strengths))
    status = cwt_ok
    do pencil = 0, self%box%pencils - 1
      m(:2) = pencil_place(self%box, pencil)
      do m3 = self%box%first(3), self%period(3)/2
        m(3) = m3
        ! The mean is given, and a mirrored axis has no Nyquist term.
        is_absent = all(m == 0) .or. any(plan%boundary == symmetric .and. abs(m) == plan%n)
        if (is_absent) then
          sums(m3, pencil) = 0
          cycle
        end if
        place = place_in_passband(self%band, sqrt(sum((m*spacing)**2)))
        is_unseen = strengths(m3, pencil) < faintest**2*place%peak
        if (place%is_covered .and. is_unseen) status = cwt_scales_too_sparse
        least = merge(trusted_gain, weakest, place%is_covered)**2*place%peak
        sums(m3, pencil) = sums(m3, pencil)*(place%share/max(strengths(m3, pencil), least))
      end do
    end do
  end subroutine divide_by_strengths

  !> Step 4: the cells of the sums' modes, times a factor, plus the mean.
  subroutine synthesise(self, factor, mean, monitor, field)
    type(inversion), intent(inout) :: self
    real(dp), intent(in) :: factor, mean
    integer(ik), intent(in) :: monitor(2)
    real(dp), intent(inout) :: field(self%reader%plan%n(1), 0:self%reader%plan%n(2) - 1, 0:*)
    type(plane_slabs) :: slabs
    real(dp), pointer :: cells(:)
    integer(ik) :: n(3), components, slab, y

    n = self%reader%plan%n
    components = self%reader%plan%spec%components
    self%reader%modes(1) = self%sums
    call filter_plane(self%reader, unit_plane, monitor, slabs)
    !$omp parallel do num_threads(self%reader%threads) if (self%reader%threads > 1) private(cells, y)
    do slab = 0, n(3) - 1
      cells => self%reader%workers(this_thread())%fields(1)%cells%r
      call open_slab(self%reader, slabs, slab)
      do y = 0, n(2) - 1
        call read_cells(self%reader, 1, unit_plane, y, factor, cells)
        field(:, y, slab) = mean + cells(:components*n(1) - 1:components)
      end do
    end do
    !$omp end parallel do
  end subroutine synthesise
end module fortcwt_field_inverse
