!> The planes of one or two fields, on demand: the working memory of a call, and its threads.
!>
!>   1. open_field_reader allocates it all.
!>   2. survey_field checks a field, and settles how its cells are read.
!>   3. load_field finds its modes on one source.
!>   4. filter_plane takes those to the slabs of a plane.
!>   5. On any thread, open_slab readies one slab, and read_cells gives its cells, a pencil at a time.
!>
!> A field that is held in pieces takes open_slab_reader instead, and the parts of steps 3 and 4 one by one.
module fortcwt_field_reader
  use fortcwt_kinds, only: dp, ik
  use fortcwt_arrays, only: array_view, components_of, read_run
  use fortcwt_boundaries, only: symmetric, zero
  use fortcwt_cells_to_modes, only: analyse_block, analyse_slab, field_input
  use fortcwt_field_bands, only: mode_box
  use fortcwt_field_plans, only: field_data
  use fortcwt_field_tables, only: field_tables, most_sources, pencil_block, plane_tables, unit_plane
  use fortcwt_kernels, only: check_finite
  use fortcwt_memory, only: allocate_in, buffer, pool, pool_status, release
  use fortcwt_modes_to_cells, only: filter_block, mode_layout, pencil_run, sum_fastest, sum_middle, sum_pair
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_numbers, only: round_up
  use fortcwt_partial_dft, only: allocate_workspace, dft_workspace
  use fortcwt_platform, only: has_memory, this_thread, usable_threads
  use fortcwt_status, only: cwt_not_finite, cwt_ok, cwt_out_of_memory
  use fortcwt_tuning, only: least_work
  use fortcwt_vectors, only: largest_size, safe_unit
  implicit none
  private
  public :: open_field_reader, open_slab_reader, close_field_reader, reader_bytes, survey_field, load_field, analyse_slabs, &
            analyse_pencils, filter_plane, filter_modes, open_slab, read_cells

  integer, parameter :: most_fields = 2
  !> A field is brought within so many octaves of 1, so that its squares, summed over any number of cells, stay in range.
  integer, parameter :: safe_octaves = 80
  integer(ik), parameter :: no_pair = -1

  !> What one thread holds of one field.
  type, public :: field_buffers
    !> The open slab, before its last sum; and a pencil of cells, for the reader's caller.
    type(buffer) :: slab, cells
    !> For a cube, the last two pencils that were summed together, and the number of the first.
    type(buffer) :: pair
    integer(ik) :: pair_start = no_pair
  end type field_buffers

  type, public :: field_worker
    type(dft_workspace) :: workspace
    type(field_buffers) :: fields(most_fields)
    !> As long as any pencil. The caller may use it while a slab is open.
    type(buffer) :: spare
  end type field_worker

  type, public :: field_reader
    type(field_data), pointer :: plan => null()
    type(field_tables), pointer :: tables => null()
    integer :: fields = 1, threads = 1
    !> The reals that are stored for each mode.
    integer :: mode_parts = 2
    !> For each field that is held whole: its modes, and its pencils on the way to them or to a plane.
    type(buffer) :: modes(most_fields), pencils(most_fields)
    type(field_worker), pointer :: workers(:) => null()
    type(pool) :: memory
  end type field_reader

  type, public :: pencil_array
    complex(dp), pointer :: pencils(:) => null()
  end type pencil_array

  !> count of a plane's kept slabs, from first, which counts from 0. Each field's are stored as (stride, count).
  type, public :: plane_slabs
    integer :: plane = 0
    integer(ik) :: first = 0, count = 0, stride = 0
    type(pencil_array) :: fields(most_fields)
  end type plane_slabs

contains

  !> Step 1, for the planes first to last of so many whole fields. Close it whatever the status.
  subroutine open_field_reader(self, plan, tables, fields, first, last, status)
    type(field_reader), intent(out) :: self
    type(field_data), pointer :: plan
    type(field_tables), pointer :: tables
    integer, intent(in) :: fields, first, last
    integer, intent(out) :: status
    type(mode_box) :: box
    integer(ik) :: modes, pencils, widest
    integer :: p, f

    modes = 0
    pencils = 0
    widest = 0
    do p = first, last
      box = tables%sources(tables%planes(p)%source)%box
      modes = max(modes, product(box%counts))
      pencils = max(pencils, box%pencils)
      widest = max(widest, box%counts(1))
    end do
    ! The inverse adds complex modes of its own.
    if (first /= unit_plane) self%mode_parts = mode_parts(plan)
    do f = 1, fields
      call allocate_in(self%memory, self%modes(f), (self%mode_parts*modes + 1)/2)
      call allocate_in(self%memory, self%pencils(f), padded(pencils)*plan%n(3))
    end do
    call open_workers(self, plan, tables, fields, widest, status)
  end subroutine open_field_reader

  !> The same for a caller who brings the large arrays. No boundary may be zero.
  subroutine open_slab_reader(self, plan, tables, fields, status)
    type(field_reader), intent(out) :: self
    type(field_data), pointer :: plan
    type(field_tables), pointer :: tables
    integer, intent(in) :: fields
    integer, intent(out) :: status

    call open_workers(self, plan, tables, fields, tables%sources(1)%box%counts(1), status)
  end subroutine open_slab_reader

  !> Each thread's arrays, for up to so many modes of the first axis.
  subroutine open_workers(self, plan, tables, fields, widest, status)
    type(field_reader), intent(inout) :: self
    type(field_data), pointer :: plan
    type(field_tables), pointer :: tables
    integer, intent(in) :: fields
    integer(ik), intent(in) :: widest
    integer, intent(out) :: status
    type(field_worker), pointer :: worker
    integer :: thread, f, failure

    self%plan => plan
    self%tables => tables
    self%fields = fields
    self%threads = usable_threads(plan%threads, int(min(real(plan%n(3), dp), product(plan%n)/least_work)))
    status = cwt_out_of_memory
    allocate (self%workers(self%threads), stat=failure)
    if (failure /= 0) return
    do thread = 1, self%threads
      worker => self%workers(thread)
      call allocate_workspace(tables%sizes, self%memory, worker%workspace)
      call allocate_in(self%memory, worker%spare, tables%sizes%gain_count)
      do f = 1, fields
        call allocate_in(self%memory, worker%fields(f)%slab, padded(widest)*plan%n(2))
        call allocate_in(self%memory, worker%fields(f)%cells, plan%n(1))
        call allocate_in(self%memory, worker%fields(f)%pair, plan%n(1))
      end do
    end do
    if (has_memory(self%threads*tables%ffts%running_bytes)) status = pool_status(self%memory)
  end subroutine open_workers

  subroutine close_field_reader(self)
    type(field_reader), intent(inout) :: self

    call release(self%memory)
    if (associated(self%workers)) deallocate (self%workers)
  end subroutine close_field_reader

  !> About the bytes that a reader of all planes takes for each whole field.
  pure real(dp) function reader_bytes(plan, tables) result(bytes)
    type(field_data), intent(in) :: plan
    type(field_tables), intent(in) :: tables
    real(dp), parameter :: bytes_per_real = 8
    type(mode_box) :: box
    integer(ik) :: reals_per_pencil
    integer :: source

    bytes = 0
    do source = 1, most_sources
      if (.not. tables%sources(source)%is_used) cycle
      box = tables%sources(source)%box
      reals_per_pencil = mode_parts(plan)*box%counts(3) + 2*plan%n(3)
      bytes = max(bytes, bytes_per_real*box%pencils*reals_per_pencil)
    end do
  end function reader_bytes

  !> A cube with symmetric boundaries is even, so its modes are real.
  pure integer function mode_parts(plan)
    type(field_data), intent(in) :: plan
    mode_parts = merge(1, 2, all(plan%boundary == symmetric))
  end function mode_parts

  !> A stride that is no multiple of a large power of two, which would crowd a few sets of the cache.
  pure integer(ik) function padded(count)
    integer(ik), intent(in) :: count
    padded = round_up(count, 2*pencil_block) + pencil_block
  end function padded

  !> Step 2. The unit is a power of two, so dividing by it changes no digit. No plane sees the offset unless a boundary
  !> is zero, and removing it saves digits.
  subroutine survey_field(self, array, input, status)
    type(field_reader), intent(in) :: self
    type(array_view), intent(in) :: array
    type(field_input), intent(out) :: input
    integer, intent(out) :: status
    real(dp) :: largest
    logical :: is_finite

    call find_largest(self, array, is_finite, largest)
    status = merge(cwt_ok, cwt_not_finite, is_finite)
    if (status /= cwt_ok) return
    input%array = array
    input%unit = safe_unit(1_ik, (/largest/), 1.0_dp, safe_octaves)
    if (all(self%plan%boundary /= zero)) input%offset = first_pencil_mean(self, array, input%unit)
  end subroutine survey_field

  !> Whether an array is finite, and if so the largest size of any of its reals.
  subroutine find_largest(self, array, is_finite, largest)
    type(field_reader), intent(in) :: self
    type(array_view), intent(in) :: array
    logical, intent(out) :: is_finite
    real(dp), intent(out) :: largest
    real(dp), pointer :: values(:)
    integer(ik) :: pencil, n
    integer :: component
    logical :: is_finite_pencil

    n = array%extents(1)
    is_finite = .true.
    largest = 0
    !$omp parallel do num_threads(self%threads) if (self%threads > 1) private(values, component, is_finite_pencil) &
    !$omp reduction(.and.:is_finite) reduction(max:largest)
    do pencil = 0, product(array%extents(2:)) - 1
      values => self%workers(this_thread())%fields(1)%cells%r(:n - 1)
      do component = 1, components_of(array)
        call read_run(array, pencil, component, 0_ik, values)
        call check_finite(self%plan%spec%variant, n, values, is_finite_pencil)
        is_finite = is_finite .and. is_finite_pencil
        if (is_finite_pencil) largest = max(largest, largest_size(n, values))
      end do
    end do
    !$omp end parallel do
  end subroutine find_largest

  !> Counting from the first cell makes the mean of a constant field exact.
  real(dp) function first_pencil_mean(self, array, unit) result(mean)
    type(field_reader), intent(in) :: self
    type(array_view), intent(in) :: array
    real(dp), intent(in) :: unit
    real(dp), pointer :: values(:)
    real(dp) :: first

    values => self%workers(1)%fields(1)%cells%r(:array%extents(1) - 1)
    call read_run(array, 0_ik, 1, 0_ik, values)
    first = values(1)/unit
    mean = (first + sum(values/unit - first)/size(values))*unit
  end function first_pencil_mean

  !> Step 3, for field f.
  subroutine load_field(self, f, source, input, monitor)
    type(field_reader), intent(in) :: self
    integer, intent(in) :: f, source
    type(field_input), intent(in) :: input
    integer(ik), intent(in) :: monitor(2)
    integer(ik) :: pencils

    pencils = self%tables%sources(source)%box%pencils
    call analyse_slabs(self, source, input, self%plan%n(3), monitor, padded(pencils), self%pencils(f)%z)
    call analyse_pencils(self, source, pencils, padded(pencils), self%pencils(f)%z, monitor, self%modes(f)%r)
  end subroutine load_field

  !> The first part of step 3: takes so many slabs to their modes along the first two axes.
  subroutine analyse_slabs(self, source, input, slabs, monitor, stride, pencils)
    type(field_reader), intent(in) :: self
    integer, intent(in) :: source
    type(field_input), intent(in) :: input
    integer(ik), intent(in) :: slabs, monitor(2), stride
    complex(dp), intent(inout) :: pencils(stride, 0:*)
    type(field_worker), pointer :: worker
    integer(ik) :: slab

    !$omp parallel do num_threads(self%threads) if (self%threads > 1) private(worker) schedule(guided)
    do slab = 0, slabs - 1
      if (is_cancelled(monitor)) cycle
      worker => self%workers(this_thread())
      call analyse_slab(self%plan, self%tables%sources(source), input, slab, worker%workspace, worker%fields(1)%slab%z, &
                        pencils(1, slab))
    end do
    !$omp end parallel do
  end subroutine analyse_slabs

  !> The second part: takes so many pencils to their modes along the last axis.
  subroutine analyse_pencils(self, source, count, stride, pencils, monitor, modes)
    type(field_reader), intent(in) :: self
    integer, intent(in) :: source
    integer(ik), intent(in) :: count, stride, monitor(2)
    complex(dp), intent(in) :: pencils(0:*)
    real(dp), intent(inout) :: modes(self%mode_parts*self%tables%sources(source)%box%counts(3), 0:*)
    integer(ik) :: first

    !$omp parallel do num_threads(self%threads) if (self%threads > 1) schedule(guided)
    do first = 0, count - 1, pencil_block
      if (is_cancelled(monitor)) cycle
      call analyse_block(self%plan, self%tables%sources(source), min(pencil_block, count - first), stride, pencils(first), &
                         self%workers(this_thread())%workspace, self%mode_parts, modes(1, first))
    end do
    !$omp end parallel do
  end subroutine analyse_pencils

  !> Step 4, for every field, once the plane's source is loaded. The slabs last until the next plane or source.
  subroutine filter_plane(self, p, monitor, slabs)
    type(field_reader), intent(in) :: self
    integer, intent(in) :: p
    integer(ik), intent(in) :: monitor(2)
    type(plane_slabs), intent(out) :: slabs
    type(mode_box) :: held
    type(pencil_run) :: run
    integer :: f

    held = self%tables%sources(self%tables%planes(p)%source)%box
    run%count = self%tables%planes(p)%box%pencils
    run%stride = padded(run%count)
    slabs%plane = p
    slabs%count = self%plan%positions(3)
    slabs%stride = run%stride
    do f = 1, self%fields
      call filter_modes(self, p, held, self%modes(f)%r, run, monitor, self%pencils(f)%z)
      slabs%fields(f)%pencils => self%pencils(f)%z(0:)
    end do
  end subroutine filter_plane

  !> Step 4 for a run of a plane's pencils, from the modes of a box that holds them.
  subroutine filter_modes(self, p, held, modes, run, monitor, pencils)
    type(field_reader), intent(in) :: self
    integer, intent(in) :: p
    type(mode_box), intent(in) :: held
    real(dp), intent(in) :: modes(*)
    type(pencil_run), intent(in) :: run
    integer(ik), intent(in) :: monitor(2)
    complex(dp), intent(inout) :: pencils(0:*)
    type(field_worker), pointer :: worker
    type(mode_layout) :: layout
    type(pencil_run) :: part
    integer(ik) :: done

    layout = mode_layout(held, self%mode_parts)
    !$omp parallel do num_threads(self%threads) if (self%threads > 1) private(worker, part) schedule(dynamic, 4)
    do done = 0, run%count - 1, pencil_block
      if (is_cancelled(monitor)) cycle
      worker => self%workers(this_thread())
      part%first = run%first + done
      part%count = min(pencil_block, run%count - done)
      part%stride = run%stride
      call filter_block(self%plan, self%tables%planes(p), layout, modes, part, worker%workspace, worker%spare%r, pencils(done))
    end do
    !$omp end parallel do
  end subroutine filter_modes

  !> Step 5: readies one of some slabs, counted from their first, for read_cells on this thread.
  subroutine open_slab(self, slabs, slab)
    type(field_reader), intent(in) :: self
    type(plane_slabs), intent(in) :: slabs
    integer(ik), intent(in) :: slab
    type(plane_tables), pointer :: plane
    type(field_worker), pointer :: worker
    integer :: f

    plane => self%tables%planes(slabs%plane)
    worker => self%workers(this_thread())
    do f = 1, self%fields
      worker%fields(f)%pair_start = no_pair
      call sum_middle(self%plan, plane, slabs%fields(f)%pencils(slab*slabs%stride + 1:), worker%workspace, &
                      padded(plane%box%counts(1)), worker%fields(f)%slab%z)
    end do
  end subroutine open_slab

  !> Pencil y of field f in the open slab of plane p, times a factor. Each can be read once.
  subroutine read_cells(self, f, p, y, factor, cells)
    type(field_reader), intent(in) :: self
    integer, intent(in) :: f, p
    integer(ik), intent(in) :: y
    real(dp), intent(in) :: factor
    real(dp), intent(out) :: cells(*)
    type(plane_tables), pointer :: plane
    type(field_worker), pointer :: worker
    type(field_buffers), pointer :: own
    integer(ik) :: stride, even, odd

    plane => self%tables%planes(p)
    worker => self%workers(this_thread())
    own => worker%fields(f)
    if (self%plan%rank == 2) then
      call sum_fastest(self%plan, self%tables, plane, factor, own%slab%z, worker%workspace, cells)
      return
    end if
    even = y - mod(y, 2_ik)
    if (own%pair_start /= even) then
      own%pair_start = even
      odd = min(even + 1, self%plan%positions(2) - 1)
      stride = padded(plane%box%counts(1))
      call sum_pair(self%plan, self%tables, plane, factor, own%slab%z(even*stride:), own%slab%z(odd*stride:), worker%workspace, &
                    own%pair%r)
    end if
    call take_part(self%plan%positions(1), own%pair%r, 1 + y - even, cells)
  end subroutine read_cells

  pure subroutine take_part(count, pairs, part, cells)
    integer(ik), intent(in) :: count, part
    real(dp), intent(in) :: pairs(2, count)
    real(dp), intent(out) :: cells(count)

    cells = pairs(part, :)
  end subroutine take_part
end module fortcwt_field_reader
