!> The field, of a given mean, whose transform is nearest to given coefficients.
!>
!> Under periodic and symmetric boundaries each mode is the planes' own, times their gains, over the sum of the squared
!> gains. The rows stand for a passband, as in one dimension.
module fortcwt_field_inverse
  use fortcwt_kinds, only: dp, ik, ln2, pi, two_pi
  use fortcwt_arrays, only: array_view
  use fortcwt_boundaries, only: symmetric, zero
  use fortcwt_field_plans, only: corner_wavenumber, field_data
  use fortcwt_field_reader, only: close_field_reader, field_reader, filter_plane, load_field, open_field_reader, open_slab, &
                                  padded, read_cells, survey_field
  use fortcwt_field_sums, only: mode_box, source_box
  use fortcwt_field_tables, only: create_field_tables, destroy_field_tables, field_tables, line_gains
  use fortcwt_memory, only: allocate_in, buffer, pool_status
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: count_below, sort_order, squared
  use fortcwt_platform, only: this_thread
  use fortcwt_status, only: cwt_cancelled, cwt_field_not_invertible, cwt_not_finite, cwt_ok, cwt_out_of_memory, &
                            cwt_scales_too_sparse
  implicit none
  private
  public :: invert_field

  !> As in fortcwt_passband: the widest gap between the rows of one band, the faintest gain that is not rounding, and
  !> the weakest that is trusted once coefficients are edited.
  real(dp), parameter :: widest_gap = 2*(1 + 1.0e-9_dp), faintest = 1.0e-6_dp, weakest = 1/3.0_dp
  !> Coefficients are edited if more than this share of their energy is no field's transform.
  real(dp), parameter :: consistent = 1.0e-11_dp

contains

  subroutine invert_field(plan, coefficients, mean, monitor, field, status)
    type(field_data), pointer :: plan
    type(array_view), intent(in) :: coefficients
    real(dp), intent(in) :: mean
    integer(ik), intent(inout) :: monitor(2)
    real(dp), intent(inout) :: field(plan%n(1), 0:*)
    integer, intent(out) :: status
    type(field_tables), pointer :: tables
    type(field_reader) :: reader
    type(mode_box) :: box
    type(buffer) :: sums
    real(dp), pointer :: strengths(:), labels(:), peaks(:)
    integer(ik), pointer :: order(:)
    real(dp) :: unit, unused, energy, factor
    integer(ik) :: line
    integer :: p
    logical :: is_good

    status = merge(cwt_ok, cwt_field_not_invertible, all(plan%hop == 1 .and. plan%boundary /= zero) .and. has_mirror_images(plan))
    if (status /= cwt_ok) return
    allocate (tables, stat=status)
    status = merge(cwt_ok, cwt_out_of_memory, status == 0)
    if (status /= cwt_ok) return
    call create_field_tables(tables, plan, .true.)
    if (tables%memory%failed .or. tables%ffts%failed) status = cwt_out_of_memory
    if (status == cwt_ok) call open_field_reader(reader, plan, tables, 1, 0, 0, .true., status)
    if (status == cwt_ok) then
      box = source_box(plan, tables%sources(1))
      call allocate_in(reader%memory, sums, product(box%counts))
      call allocate_in(reader%memory, strengths, 0_ik, product(box%counts) - 1)
      call allocate_in(reader%memory, labels, 1_ik, int(plan%spec%rows, ik))
      call allocate_in(reader%memory, peaks, 1_ik, int(plan%spec%rows, ik))
      call allocate_in(reader%memory, order, 1_ik, int(plan%spec%rows, ik))
      status = pool_status(reader%memory)
    end if
    if (status == cwt_ok) call survey_field(reader, coefficients, is_good, unit, unused)
    if (status == cwt_ok .and. .not. is_good) status = cwt_not_finite
    if (status == cwt_ok) then
      sums%z = 0
      strengths = 0
      energy = 0
      do p = 1, plan%planes
        ! Counting in the first row's factor keeps squares within range.
        factor = plan%spec%factors(tables%planes(p)%row)/plan%spec%factors(1)
        call load_field(reader, 1, 1, .not. plan%shape%is_directional, coefficients, (p - 1)*plan%n(2)*plan%n(3), 0.0_dp, unit, &
                        monitor)
        !$omp parallel do num_threads(reader%threads) if (reader%threads > 1) schedule(static) reduction(+:energy)
        do line = 0, box%lines - 1
          if (is_cancelled(monitor)) cycle
          call add_line(line, reader%spectra(1)%z(line*box%counts(3):), reader%workers(this_thread())%gains%r, &
                        sums%z(line*box%counts(3):), strengths(line*box%counts(3):), energy)
        end do
        !$omp end parallel do
        call count_rows(monitor, 1)
      end do
      if (plan%shape%is_directional) call join_signs(sums%z, strengths)
      if (.not. is_cancelled(monitor)) call divide(sums%z, strengths)
    end if
    if (is_cancelled(monitor)) status = cwt_cancelled
    if (status == cwt_ok) call synthesise()
    call close_field_reader(reader)
    call destroy_field_tables(tables)
    deallocate (tables)
  contains
    pure function modes_of(at) result(m)
      integer(ik), intent(in) :: at
      integer(ik) :: m(2)

      m = (/box%first(1) + at/box%counts(2), box%first(2) + mod(at, box%counts(2))/)
    end function modes_of

    !> How many of the period's modes a stored one stands for.
    pure real(dp) function multiplicity(m)
      integer(ik), intent(in) :: m(3)

      multiplicity = product(merge(2.0_dp, 1.0_dp, box%first == 0 .and. m /= 0)*merge(0.5_dp, 1.0_dp, &
            2*abs(m) == tables%sources(1)%period))
    end function multiplicity

    subroutine add_line(at, modes, gains, line_sums, line_strengths, total)
      integer(ik), intent(in) :: at
      complex(dp), intent(in) :: modes(box%first(3):box%first(3) + box%counts(3) - 1)
      real(dp), intent(out) :: gains(box%first(3):box%first(3) + box%counts(3) - 1, 2)
      complex(dp), intent(inout) :: line_sums(box%counts(3))
      real(dp), intent(inout) :: line_strengths(box%counts(3)), total
      integer(ik) :: m(2), period(3), top, m3

      m = modes_of(at)
      period = tables%sources(1)%period
      top = ubound(gains, 1)
      call line_gains(plan, tables%planes(p), period, m(1), m(2), box%first(3), top, gains)
      if (plan%shape%is_directional) then
        ! A Nyquist term is shared between both signs, so it has the mean of their gains.
        if (2*abs(m(1)) == period(1)) call line_gains(plan, tables%planes(p), period, -m(1), m(2), -top, top, gains(-top, 2))
        if (2*abs(m(1)) == period(1)) gains(:, 1) = (gains(:, 1) + gains(:, 2))/2
        if (2*top == period(3)) gains((/-top, top/), 1) = (gains(-top, 1) + gains(top, 1))/2
      end if
      line_sums = line_sums + factor*gains(:, 1)*modes
      line_strengths = line_strengths + (factor*gains(:, 1))**2
      do m3 = box%first(3), top
        total = total + multiplicity((/m, m3/))*(real(modes(m3), dp)**2 + aimag(modes(m3))**2)
      end do
    end subroutine add_line

    !> The field is real, and along a symmetric axis even, so those modes of a map belong together.
    subroutine join_signs(modes, squares)
      complex(dp), intent(inout) :: modes(box%counts(3), box%counts(1))
      real(dp), intent(inout) :: squares(box%counts(3), box%counts(1))

      modes = (modes + conjg(modes(box%counts(3):1:-1, box%counts(1):1:-1)))/2
      squares = (squares + squares(box%counts(3):1:-1, box%counts(1):1:-1))/2
      if (plan%boundary(1) == symmetric) modes = modes + modes(:, box%counts(1):1:-1)
      if (plan%boundary(3) == symmetric) modes = modes + modes(box%counts(3):1:-1, :)
      energy = energy*2**count(plan%boundary == symmetric)
    end subroutine join_signs

    !> Divides by the strengths within the passband. It fades within half an octave beyond, and magnifies no edit.
    subroutine divide(modes, squares)
      complex(dp), intent(inout) :: modes(box%first(3):box%first(3) + box%counts(3) - 1, 0:box%lines - 1)
      real(dp), intent(in) :: squares(box%first(3):box%first(3) + box%counts(3) - 1, 0:box%lines - 1)
      real(dp) :: spacing(3), explained, k, share, least
      integer(ik) :: m3, m(3)
      integer :: below, near, rows
      logical :: is_covered

      rows = plan%spec%rows
      call sort_order(plan%spec%scales, order)
      labels = plan%spec%scales(order)/plan%shape%scale_per_wavenumber(plan%norm)/corner_wavenumber(plan)
      peaks = (plan%spec%factors(order)/plan%spec%factors(1)*plan%shape%peak_gain/plan%shape%normalisation)**2/plan%spec%components
      spacing = merge(two_pi/(tables%sources(1)%period*plan%dx), 0.0_dp, plan%n > 1)/corner_wavenumber(plan)
      explained = 0
      do line = 0, box%lines - 1
        do m3 = lbound(modes, 1), ubound(modes, 1)
          explained = explained + multiplicity((/modes_of(line), m3/))*squared(modes(m3, line))/max(squares(m3, line), &
                1.0e-24_dp*minval(peaks((/1, rows/))))
        end do
      end do
      least = merge(faintest, weakest, energy - explained <= consistent*energy)**2
      do line = 0, box%lines - 1
        do m3 = lbound(modes, 1), ubound(modes, 1)
          m = (/modes_of(line), m3/)
          k = sqrt(sum((m*spacing)**2))
          below = int(count_below(labels, k))
          near = max(below, 1)
          if (below < rows .and. k**2 > labels(near)*labels(min(below + 1, rows))) near = below + 1
          ! The default rows stop within one step of the corner.
          is_covered = below > 0 .and. rows > 1
          if (is_covered) is_covered = labels(min(below + 1, rows)) <= widest_gap*labels(min(below, rows - 1))
          if (is_covered .and. below == rows) is_covered = labels(rows)**2/labels(rows - 1) >= 1 - 1.0e-9_dp
          is_covered = is_covered .or. abs(k/labels(near) - 1) < 1.0e-9_dp
          share = 1
          if (.not. is_covered) share = cos(pi*min(abs(log(max(k, tiny(k))/labels(near)))/ln2, 0.5_dp))**2
          if (all(m == 0) .or. any(plan%boundary == symmetric .and. abs(m) == plan%n)) share = 0
          if (is_covered .and. share > 0 .and. squares(m3, line) < faintest**2*peaks(near)) status = cwt_scales_too_sparse
          modes(m3, line) = modes(m3, line)*(share/max(squares(m3, line), merge(least, weakest**2, is_covered)*peaks(near)))
        end do
      end do
    end subroutine divide

    subroutine synthesise()
      real(dp), pointer :: cells(:)
      integer(ik) :: z, y

      call filter_plane(reader, 0, box%first(1), sums%r, 0_ik, box%lines, monitor, padded(box%lines), reader%lines(1)%z)
      !$omp parallel do num_threads(reader%threads) if (reader%threads > 1) private(cells, y)
      do z = 0, plan%n(3) - 1
        cells => reader%workers(this_thread())%cells(1)%r
        call open_slab(reader, 1, 0, reader%lines(1)%z(z*padded(box%lines):))
        do y = 0, plan%n(2) - 1
          call read_cells(reader, 1, 0, y, unit/plan%spec%factors(1), cells)
          field(:, y + z*plan%n(2)) = mean + cells(:plan%spec%components*plan%n(1) - 1:plan%spec%components)
        end do
      end do
      !$omp end parallel do
    end subroutine synthesise
  end subroutine invert_field

  !> Whether, if a boundary mirrors the map, the angles see each wave's image as often as the wave itself.
  pure logical function has_mirror_images(plan)
    type(field_data), intent(in) :: plan
    integer :: j

    has_mirror_images = .true.
    do j = 1, merge(size(plan%angles), 0, any(plan%boundary == symmetric))
      if (count(abs(sin(plan%angles + plan%angles(j))) < 1.0e-11_dp) /= count(abs(sin(plan%angles &
            - plan%angles(j))) < 1.0e-11_dp)) has_mirror_images = .false.
    end do
  end function has_mirror_images

end module fortcwt_field_inverse
