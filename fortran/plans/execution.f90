!> Transforms signals into the caller's array, sharing rows or whole signals among threads.
module fortcwt_execution
  use fortcwt_kinds, only: dp, ik, sp
  use fortcwt_dispatch, only: can_share_work
  use fortcwt_kernels, only: square_pairs
  use fortcwt_monitor, only: count_rows, is_cancelled
  use fortcwt_numbers, only: all_finite
  use fortcwt_plans, only: plan_data
  use fortcwt_platform, only: this_thread
  use fortcwt_rows, only: close_reader, coefficient_components, coefficient_slot, load_signal, open_reader, product_slot, &
                          read_row, row_reader, spare_chunk, threads_for, write_rows
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_cancelled, cwt_not_finite, cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: execute, stored_components, to_size

  integer, parameter, public :: coefficients = 1, power = 2, modulus = 3
  character(len=12), parameter, public :: quantity_names(3) = (/"coefficients", "power       ", "modulus     "/)

  type, public :: request
    integer(ik) :: signals = 1
    integer :: signal_components = 1, first_row = 1, last_row = 0, quantity = coefficients
  end type request

  !> Threads take whole signals if each gets so many, since the last then keeps the others waiting only briefly.
  integer, parameter :: least_signals_per_thread = 4
  !> They take those in about so many turns each.
  integer, parameter :: turns = 16

contains

  !> The reals stored for each position.
  pure integer(ik) function stored_components(plan, wanted)
    type(plan_data), intent(in) :: plan
    type(request), intent(in) :: wanted
    stored_components = merge(coefficient_components(plan, wanted%signal_components), 1_ik, wanted%quantity == coefficients)
  end function stored_components

  !> Fills one of double and single, as (components, positions, rows, signals). Unless the call is
  !> cancelled, a failure comes before anything is written.
  subroutine execute(plan, wanted, signals, monitor, status, double, single)
    type(plan_data), pointer :: plan
    type(request), intent(in) :: wanted
    real(dp), intent(in) :: signals(wanted%signal_components*plan%spec%n, *)
    integer(ik), intent(inout) :: monitor(2)
    integer, intent(out) :: status
    real(dp), intent(inout), optional :: double(0:*)
    real(sp), intent(inout), optional :: single(0:*)
    type(row_reader), allocatable :: readers(:)
    integer :: rows(wanted%last_row - wanted%first_row + 1), starts(size(rows) + 1), groups, threads, teams, team, failure
    integer(ik) :: signal
    logical :: shares_signals

    status = merge(cwt_ok, cwt_not_finite, all_finite(wanted%signals*wanted%signal_components*plan%spec%n, signals))
    if (status /= cwt_ok .or. size(rows) == 0 .or. wanted%signals == 0) return
    threads = threads_for(plan, size(rows)*wanted%signals)
    shares_signals = wanted%signals >= least_signals_per_thread*threads .or. threads > size(rows)
    teams = merge(threads, 1, shares_signals)
    allocate (readers(teams), stat=failure)
    status = merge(cwt_ok, cwt_out_of_memory, failure == 0)
    if (status /= cwt_ok) return
    do team = 1, teams
      call open_reader(readers(team), plan, wanted%signal_components, wanted%first_row, wanted%last_row, threads/teams, status)
      if (status /= cwt_ok) exit
    end do

    if (status == cwt_ok) then
      call group_rows(plan, wanted, threads/teams, rows, starts, groups)
      if (teams == 1) then
        do signal = 1, wanted%signals
          call transform_one(readers(1), signal)
        end do
      else
        !$omp parallel do num_threads(teams) schedule(dynamic, 1 + wanted%signals/(turns*teams))
        do signal = 1, wanted%signals
          call transform_one(readers(this_thread()), signal)
        end do
        !$omp end parallel do
      end if
      if (is_cancelled(monitor)) status = cwt_cancelled
    end if
    do team = 1, teams
      call close_reader(readers(team))
    end do
    deallocate (readers)

  contains

    subroutine transform_one(reader, which)
      type(row_reader), intent(inout) :: reader
      integer(ik), intent(in) :: which
      integer :: group

      if (is_cancelled(monitor)) return
      call load_signal(reader, signals(1, which), monitor)
      !$omp parallel do num_threads(reader%threads) if (reader%threads > 1) schedule(dynamic)
      do group = 1, groups
        if (is_cancelled(monitor)) cycle
        call store_rows(reader, wanted, rows(starts(group):starts(group + 1) - 1), (which - 1)*size(rows), double, single)
        call count_rows(monitor, starts(group + 1) - starts(group))
      end do
      !$omp end parallel do
    end subroutine transform_one
  end subroutine execute

  !> The wanted rows from fine to coarse, which puts the dearest first. Group j, the unit of work,
  !> is rows(starts(j):starts(j + 1) - 1): rows that share their work.
  pure subroutine group_rows(plan, wanted, threads, rows, starts, groups)
    type(plan_data), intent(in) :: plan
    type(request), intent(in) :: wanted
    integer, intent(in) :: threads
    integer, intent(out) :: rows(:), starts(:), groups
    integer :: j, largest, members

    rows = int(pack(plan%order, plan%order >= wanted%first_row .and. plan%order <= wanted%last_row))
    largest = (size(rows) - 1)/threads + 1
    groups = 1
    starts(1) = 1
    do j = 2, size(rows)
      members = j - starts(groups)
      if (members < largest .and. can_share_work(plan%method, rows(j), rows(j - 1), members)) cycle
      groups = groups + 1
      starts(groups) = j
    end do
    starts(groups + 1) = size(rows) + 1
  end subroutine group_rows

  !> Whatever is not plain double coefficients is converted a chunk at a time, while in cache.
  subroutine store_rows(reader, wanted, rows, rows_before, double, single)
    type(row_reader), intent(in) :: reader
    type(request), intent(in) :: wanted
    integer, intent(in) :: rows(:)
    integer(ik), intent(in) :: rows_before
    real(dp), intent(inout), optional :: double(0:*)
    real(sp), intent(inout), optional :: single(0:*)
    real(dp), pointer :: values(:), powers(:)
    integer(ik) :: positions, components, first, count, at
    integer :: j

    positions = reader%plan%spec%positions
    components = stored_components(reader%plan, wanted)
    if (present(double) .and. wanted%quantity == coefficients) then
      call write_rows(reader, this_thread(), rows, rows - wanted%first_row + 1, double(components*positions*rows_before))
      return
    end if
    values => spare_chunk(reader, this_thread(), coefficient_slot)
    powers => spare_chunk(reader, this_thread(), product_slot)
    do j = 1, size(rows)
      do first = 0, positions - 1, chunk
        count = min(chunk, positions - first)
        at = components*(positions*(rows_before + rows(j) - wanted%first_row) + first)
        call read_row(reader, this_thread(), rows(j), first, count, values)
        if (wanted%quantity == coefficients) then
          call to_single(components*count, values, single(at))
        else if (present(double)) then
          call to_size(reader, wanted%quantity == modulus, count, values, double(at))
        else
          call to_size(reader, wanted%quantity == modulus, count, values, powers)
          call to_single(count, powers, single(at))
        end if
      end do
    end do
  end subroutine store_rows

  !> The power of some of a reader's coefficients, or their modulus.
  pure subroutine to_size(reader, is_modulus, count, values, sizes)
    type(row_reader), intent(in) :: reader
    logical, intent(in) :: is_modulus
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: values(*)
    real(dp), intent(out) :: sizes(count)
    logical :: is_real

    is_real = coefficient_components(reader%plan, reader%signal_components) == 1
    if (is_real .and. is_modulus) then
      sizes = abs(values(:count))
    else if (is_real) then
      sizes = values(:count)**2
    else if (is_modulus .and. .not. reader%has_tame_squares) then
      sizes = abs(cmplx(values(1:2*count:2), values(2:2*count:2), dp))
    else
      call square_pairs(reader%plan%spec%variant, count, values, is_modulus, sizes)
    end if
  end subroutine to_size

  pure subroutine to_single(count, values, rounded)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: values(count)
    real(sp), intent(out) :: rounded(count)

    rounded = real(values, sp)
  end subroutine to_single

end module fortcwt_execution
