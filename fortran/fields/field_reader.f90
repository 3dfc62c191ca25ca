!> The planes of one or two fields, on demand: the working memory of a call, and its threads.
module fortcwt_field_reader
  use fortcwt_kinds, only: dp, ik
  use fortcwt_arrays, only: array_view, components_of, read_line
  use fortcwt_boundaries, only: symmetric, zero
  use fortcwt_field_plans, only: field_data
  use fortcwt_field_sums, only: analyse_lines, analyse_slab, filter_lines, mode_box, source_box, sum_fastest, sum_middle, sum_pair
  use fortcwt_field_tables, only: field_tables, line_block, plane_tables
  use fortcwt_kernels, only: check_finite
  use fortcwt_memory, only: allocate_in, buffer, pool, pool_status, release
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_numbers, only: largest_size, round_up, safe_unit
  use fortcwt_partial_dft, only: allocate_workspace, dft_workspace
  use fortcwt_platform, only: has_memory, this_thread, usable_threads
  use fortcwt_status, only: cwt_out_of_memory
  use fortcwt_tuning, only: least_work
  implicit none
  private
  public :: open_field_reader, close_field_reader, survey_field, load_field, analyse_slabs, analyse_last_axis, filter_plane, &
            open_slab, read_cells, padded

  type, public :: field_worker
    type(dft_workspace) :: workspace
    !> For each field, one slab before its last sum, and one line of cells.
    type(buffer) :: turned(2), cells(2), gains
    !> For each cube, the last two lines that were summed together, and the first one's number.
    type(buffer) :: pairs(2)
    integer(ik) :: paired(2) = -1
  end type field_worker

  type, public :: field_reader
    type(field_data), pointer :: plan => null()
    type(field_tables), pointer :: tables => null()
    integer :: threads = 1
    !> Whether the modes are real, as those of a cube with symmetric boundaries are, and are stored so.
    logical :: is_even = .false.
    !> For each field: its modes, and the lines of the open plane.
    type(buffer) :: spectra(2), lines(2)
    type(field_worker), pointer :: workers(:) => null()
    type(pool) :: memory
  end type field_reader

contains

  !> A stride that is no multiple of a large power of two, which would crowd a few sets of the cache.
  elemental integer(ik) function padded(count)
    integer(ik), intent(in) :: count

    padded = round_up(count, 2*line_block) + line_block
  end function padded

  !> For the planes first to last of so many fields. Without holds_whole, the caller brings the large arrays.
  !> Close it whatever the status.
  subroutine open_field_reader(self, plan, tables, fields, first, last, holds_whole, status)
    type(field_reader), intent(out) :: self
    type(field_data), pointer :: plan
    type(field_tables), pointer :: tables
    integer, intent(in) :: fields, first, last
    logical, intent(in) :: holds_whole
    integer, intent(out) :: status
    type(mode_box) :: box
    integer(ik) :: modes, lines, across
    integer :: p, thread, f

    self%plan => plan
    self%tables => tables
    self%threads = usable_threads(plan%threads, int(min(real(plan%n(3), dp), product(plan%n)/least_work)))
    self%is_even = holds_whole .and. first > 0 .and. all(plan%boundary == symmetric)
    modes = 0
    lines = 0
    across = 0
    do p = first, last
      box = source_box(plan, tables%sources(tables%planes(p)%source))
      modes = max(modes, product(box%counts))
      lines = max(lines, padded(box%lines)*plan%n(3))
      across = max(across, padded(box%counts(1)))
    end do
    allocate (self%workers(self%threads), stat=status)
    if (status /= 0) self%memory%failed = .true.
    do f = 1, merge(fields, 0, holds_whole)
      call allocate_in(self%memory, self%spectra(f), merge((modes + 1)/2, modes, self%is_even))
      call allocate_in(self%memory, self%lines(f), lines)
    end do
    do thread = 1, merge(0, self%threads, self%memory%failed)
      call allocate_workspace(tables%sizes, self%memory, self%workers(thread)%workspace)
      call allocate_in(self%memory, self%workers(thread)%gains, tables%sizes%gain_count)
      do f = 1, fields
        call allocate_in(self%memory, self%workers(thread)%turned(f), across*plan%n(2))
        call allocate_in(self%memory, self%workers(thread)%cells(f), plan%n(1))
        call allocate_in(self%memory, self%workers(thread)%pairs(f), plan%n(1))
      end do
    end do
    status = pool_status(self%memory)
    if (.not. has_memory(self%threads*tables%ffts%running_bytes)) status = cwt_out_of_memory
  end subroutine open_field_reader

  subroutine close_field_reader(self)
    type(field_reader), intent(inout) :: self

    call release(self%memory)
    if (associated(self%workers)) deallocate (self%workers)
  end subroutine close_field_reader

  !> Whether an array is finite; a power of two that brings it within 2**80 of 1; and an offset that no plane sees, whose
  !> removal saves digits.
  subroutine survey_field(self, array, is_good, unit, offset)
    type(field_reader), intent(in) :: self
    type(array_view), intent(in) :: array
    logical, intent(out) :: is_good
    real(dp), intent(out) :: unit, offset
    real(dp), pointer :: values(:)
    real(dp) :: largest(1), first(1), top
    integer(ik) :: line
    integer :: component
    logical :: is_finite_line

    is_good = .true.
    top = 0
    !$omp parallel do num_threads(self%threads) if (self%threads > 1) private(values, component, is_finite_line) &
    !$omp reduction(.and.:is_good) reduction(max:top)
    do line = 0, product(array%extents(2:)) - 1
      values => self%workers(this_thread())%cells(1)%r(:array%extents(1) - 1)
      do component = 1, components_of(array)
        call read_line(array, line, component, 0_ik, values)
        call check_finite(self%plan%spec%variant, array%extents(1), values, is_finite_line)
        is_good = is_good .and. is_finite_line
        if (is_finite_line) top = max(top, largest_size(array%extents(1), values))
      end do
    end do
    !$omp end parallel do
    largest = top
    unit = safe_unit(1_ik, largest, 1.0_dp, 80)
    first = 0
    if (is_good .and. all(self%plan%boundary /= zero)) then
      values => self%workers(1)%cells(1)%r(:array%extents(1) - 1)
      call read_line(array, 0_ik, 1, 0_ik, values)
      first = values(1)/unit + sum(values/unit - values(1)/unit)/size(values)
    end if
    offset = first(1)*unit
  end subroutine survey_field

  !> Finds a field's modes on one source. first_line is its place in the array.
  subroutine load_field(self, f, source, is_mirrored, array, first_line, offset, unit, monitor)
    type(field_reader), intent(in) :: self
    integer, intent(in) :: f, source
    logical, intent(in) :: is_mirrored
    type(array_view), intent(in) :: array
    integer(ik), intent(in) :: first_line, monitor(2)
    real(dp), intent(in) :: offset, unit
    type(mode_box) :: box

    box = source_box(self%plan, self%tables%sources(source))
    call analyse_slabs(self, source, is_mirrored, array, first_line, self%plan%n(3), offset, unit, monitor, padded(box%lines), &
                       self%lines(f)%z)
    call analyse_last_axis(self, source, is_mirrored, box%lines, padded(box%lines), self%lines(f)%z, monitor, self%spectra(f)%r)
  end subroutine load_field

  subroutine analyse_slabs(self, source, is_mirrored, array, first_line, slabs, offset, unit, monitor, stride, lines)
    type(field_reader), intent(in) :: self
    integer, intent(in) :: source
    logical, intent(in) :: is_mirrored
    type(array_view), intent(in) :: array
    integer(ik), intent(in) :: first_line, slabs, monitor(2), stride
    real(dp), intent(in) :: offset, unit
    complex(dp), intent(inout) :: lines(stride, 0:*)
    integer(ik) :: z

    !$omp parallel do num_threads(self%threads) if (self%threads > 1) schedule(guided)
    do z = 0, slabs - 1
      if (is_cancelled(monitor)) cycle
      call analyse_slab(self%plan, self%tables%sources(source), is_mirrored, array, first_line + z*self%plan%n(2), offset, unit, &
                        self%workers(this_thread())%workspace, self%workers(this_thread())%turned(1)%z, lines(1, z))
    end do
    !$omp end parallel do
  end subroutine analyse_slabs

  subroutine analyse_last_axis(self, source, is_mirrored, count, stride, lines, monitor, spectrum)
    type(field_reader), intent(in) :: self
    integer, intent(in) :: source
    logical, intent(in) :: is_mirrored
    integer(ik), intent(in) :: count, stride, monitor(2)
    complex(dp), intent(in) :: lines(0:*)
    real(dp), intent(inout) :: spectrum(merge(1, 2, self%is_even), 0:*)
    type(mode_box) :: box
    integer(ik) :: first

    box = source_box(self%plan, self%tables%sources(source))
    !$omp parallel do num_threads(self%threads) if (self%threads > 1) schedule(guided)
    do first = 0, count - 1, line_block
      if (is_cancelled(monitor)) cycle
      call analyse_lines(self%plan, self%tables%sources(source), is_mirrored, min(line_block, count - first), stride, &
                         lines(first), self%workers(this_thread())%workspace, size(spectrum, 1), spectrum(1, first*box%counts(3)))
    end do
    !$omp end parallel do
  end subroutine analyse_last_axis

  !> count of a plane's lines from first on, as (stride, kept slabs), from modes that begin at the first axis' mode lowest.
  subroutine filter_plane(self, p, lowest, spectrum, first, count, monitor, stride, lines)
    type(field_reader), intent(in) :: self
    integer, intent(in) :: p
    integer(ik), intent(in) :: lowest, first, count, monitor(2), stride
    real(dp), intent(in) :: spectrum(*)
    complex(dp), intent(inout) :: lines(0:*)
    integer(ik) :: j

    !$omp parallel do num_threads(self%threads) if (self%threads > 1) schedule(dynamic, 4)
    do j = 0, count - 1, line_block
      if (is_cancelled(monitor)) cycle
      call filter_lines(self%plan, self%tables%sources(self%tables%planes(p)%source), self%tables%planes(p), lowest, &
                        merge(1, 2, self%is_even), spectrum, &
                        first + j, min(line_block, count - j), self%workers(this_thread())%workspace, &
                        self%workers(this_thread())%gains%r, stride, lines(j))
    end do
    !$omp end parallel do
  end subroutine filter_plane

  !> Readies one slab of a plane for read_cells, on this thread.
  subroutine open_slab(self, f, p, lines)
    type(field_reader), intent(in) :: self
    integer, intent(in) :: f, p
    complex(dp), intent(in) :: lines(*)
    type(plane_tables), pointer :: this
    type(field_worker), pointer :: worker

    this => self%tables%planes(p)
    worker => self%workers(this_thread())
    worker%paired(f) = -1
    call sum_middle(self%plan, this, lines, worker%workspace, padded(this%last(1) - this%first(1) + 1), worker%turned(f)%z)
  end subroutine open_slab

  !> One line of the open slab, times a factor. Each can be read once.
  subroutine read_cells(self, f, p, y, factor, cells)
    type(field_reader), intent(in) :: self
    integer, intent(in) :: f, p
    integer(ik), intent(in) :: y
    real(dp), intent(in) :: factor
    real(dp), intent(out) :: cells(*)
    type(plane_tables), pointer :: this
    type(field_worker), pointer :: worker
    integer(ik) :: stride

    this => self%tables%planes(p)
    worker => self%workers(this_thread())
    stride = padded(this%last(1) - this%first(1) + 1)
    if (self%plan%rank == 2) then
      call sum_fastest(self%plan, self%tables, this, factor, worker%turned(f)%z, worker%workspace, cells)
      return
    end if
    if (worker%paired(f) /= y/2*2) then
      worker%paired(f) = y/2*2
      call sum_pair(self%plan, self%tables, this, factor, worker%turned(f)%z(y/2*2*stride:), worker%turned(f)%z(min(y/2*2 + 1, &
                    self%plan%positions(2) - 1)*stride:), worker%workspace, worker%pairs(f)%r)
    end if
    call take_part(worker%pairs(f)%r, 1 + mod(y, 2_ik))
  contains
    subroutine take_part(pairs, part)
      real(dp), intent(in) :: pairs(2, self%plan%positions(1))
      integer(ik), intent(in) :: part

      cells(:size(pairs, 2)) = pairs(part, :)
    end subroutine take_part
  end subroutine read_cells

end module fortcwt_field_reader
