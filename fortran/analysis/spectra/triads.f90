!> The bicoherence at every pair of a plan's frequencies. Each pair makes a triad with its sum, unless that is beyond Nyquist.
module fortcwt_triads
  use fortcwt_kinds, only: dp, ik
  use fortcwt_arrays, only: array_view, as_contiguous, flat_array, point_at, short_integer, view_at
  use fortcwt_batches, only: signal_batch
  use fortcwt_bicoherence, only: compute_bicoherence
  use fortcwt_cone_cells, only: count_cells_outside
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_numbers, only: not_a_number
  use fortcwt_other_rows, only: describe_other_rows
  use fortcwt_plans, only: destroy_plan, plan_data, prepare_plan, row_frequencies, working_bytes
  use fortcwt_sorting, only: sort_order
  use fortcwt_status, only: cwt_ok
  implicit none
  private
  public :: measure_triads, compute_bicoherence_matrix

  !> A sum this much above Nyquist is not merely rounded.
  real(dp), parameter :: just_above = 1 + 1.0e-9_dp
  !> Frequencies within this ratio share a row.
  real(dp), parameter :: same_ratio = 1 + 1.0e-12_dp

  type :: triad_list
    integer :: count = 0
    !> Each triad's pair, as rows of the given plan.
    integer(ik), pointer :: first(:) => null(), second(:) => null()
    !> The distinct frequencies that the triads need; and (3, count), each triad's places among those.
    real(dp), pointer :: frequencies(:) => null()
    type(flat_array) :: rows
  end type triad_list

contains

  !> How many there are, and roughly the memory that a plan of all their rows needs.
  subroutine measure_triads(plan, count, bytes, status)
    type(plan_data), intent(in) :: plan
    integer, intent(out) :: count, status
    real(dp), intent(out) :: bytes
    type(triad_list) :: triads
    type(plan_data) :: with_sums
    type(pool) :: memory

    bytes = 0
    call list_triads(plan, triads, memory)
    count = triads%count
    status = pool_status(memory)
    if (status == cwt_ok) call describe_other_rows(plan, triads%frequencies, with_sums, status)
    if (status == cwt_ok) bytes = working_bytes(with_sums)
    call destroy_plan(with_sums)
    call release(memory)
  end subroutine measure_triads

  pure integer function triad_count(plan)
    type(plan_data), intent(in) :: plan
    real(dp) :: frequencies(plan%spec%rows)
    integer :: first

    frequencies = row_frequencies(plan)
    triad_count = 0
    do first = 1, size(frequencies)
      triad_count = triad_count + count(is_below_nyquist(frequencies(first) + frequencies(first:), plan%options%dx))
    end do
  end function triad_count

  elemental logical function is_below_nyquist(frequency, dx)
    real(dp), intent(in) :: frequency, dx

    is_below_nyquist = frequency <= 0.5_dp/dx*just_above
  end function is_below_nyquist

  !> Both matrices are symmetric, and NaN where a pair has no triad, or the cone leaves nothing of one of its rows.
  subroutine compute_bicoherence_matrix(plan, signal, exclude_coi, monitor, bispectrum, bicoherence, status)
    type(plan_data), intent(in) :: plan
    type(signal_batch), intent(in) :: signal
    logical, intent(in) :: exclude_coi
    integer(ik), intent(inout) :: monitor(2)
    complex(dp), intent(inout) :: bispectrum(plan%spec%rows, plan%spec%rows)
    real(dp), intent(inout) :: bicoherence(plan%spec%rows, plan%spec%rows)
    integer, intent(out) :: status
    type(triad_list) :: triads
    type(plan_data), target :: with_sums
    type(pool) :: memory

    bispectrum = not_a_number()
    bicoherence = not_a_number()
    call list_triads(plan, triads, memory)
    status = pool_status(memory)
    if (status == cwt_ok .and. triads%count > 0) then
      call describe_other_rows(plan, triads%frequencies, with_sums, status)
      if (status == cwt_ok) call prepare_plan(with_sums, status)
      if (status == cwt_ok) call fill_matrices(triads%rows%shorts)
      call destroy_plan(with_sums)
    end if
    call release(memory)

  contains

    subroutine fill_matrices(rows)
      integer, intent(in) :: rows(3, triads%count)
      type(plan_data), pointer :: prepared
      complex(dp), pointer :: means(:)
      real(dp), pointer :: squares(:)
      integer(ik), pointer :: used(:)
      integer(ik) :: first, second
      integer :: triad

      prepared => with_sums
      call allocate_in(memory, means, 1_ik, int(triads%count, ik))
      call allocate_in(memory, squares, 1_ik, int(triads%count, ik))
      call allocate_in(memory, used, 1_ik, int(with_sums%spec%rows, ik))
      if (.not. memory%failed) then
        used = with_sums%spec%positions
        if (exclude_coi) call count_cells_outside(with_sums, signal%missing, used, memory)
      end if
      status = pool_status(memory)
      if (status == cwt_ok) call compute_bicoherence(prepared, signal, triads%count, rows, exclude_coi, monitor, &
                                                     means, squares, status)
      if (status /= cwt_ok) return
      do triad = 1, triads%count
        if (any(used(rows(:, triad)) == 0)) cycle
        first = triads%first(triad)
        second = triads%second(triad)
        bispectrum(first, second) = means(triad)
        bispectrum(second, first) = means(triad)
        bicoherence(first, second) = squares(triad)
        bicoherence(second, first) = squares(triad)
      end do
    end subroutine fill_matrices
  end subroutine compute_bicoherence_matrix

  subroutine list_triads(plan, triads, memory)
    type(plan_data), intent(in) :: plan
    type(triad_list), intent(out) :: triads
    type(pool), intent(inout) :: memory
    !> The plan's own frequencies and then each triad's sum; and the place of each among the distinct ones.
    real(dp), pointer :: wanted(:)
    integer(ik), pointer :: places(:)
    type(array_view) :: new_rows
    integer :: rows, first, second, triad

    rows = plan%spec%rows
    triads%count = triad_count(plan)
    call allocate_in(memory, triads%first, 1_ik, int(triads%count, ik))
    call allocate_in(memory, triads%second, 1_ik, int(triads%count, ik))
    call as_contiguous(view_at(0_ik, short_integer, (/3_ik*triads%count/)), short_integer, memory, new_rows)
    call allocate_in(memory, wanted, 1_ik, int(rows + triads%count, ik))
    call allocate_in(memory, places, 1_ik, int(rows + triads%count, ik))
    if (memory%failed) return
    wanted(:rows) = row_frequencies(plan)
    triad = 0
    do first = 1, rows
      do second = first, rows
        if (.not. is_below_nyquist(wanted(first) + wanted(second), plan%options%dx)) cycle
        triad = triad + 1
        triads%first(triad) = first
        triads%second(triad) = second
        wanted(rows + triad) = wanted(first) + wanted(second)
      end do
    end do
    call find_distinct(wanted, triads%frequencies, places, memory)
    if (memory%failed) return
    call point_at(new_rows, triads%rows)
    do triad = 1, triads%count
      triads%rows%shorts(3*triad - 2) = int(places(triads%first(triad)))
      triads%rows%shorts(3*triad - 1) = int(places(triads%second(triad)))
      triads%rows%shorts(3*triad) = int(places(rows + triad))
    end do
  end subroutine list_triads

  !> The distinct frequencies in rising order, and the place of each wanted one among them.
  subroutine find_distinct(wanted, distinct, places, memory)
    real(dp), intent(in) :: wanted(:)
    real(dp), pointer :: distinct(:)
    integer(ik), intent(out) :: places(:)
    type(pool), intent(inout) :: memory
    integer(ik), pointer :: order(:)
    real(dp) :: latest
    integer :: found, i

    call allocate_in(memory, order, 1_ik, int(size(wanted), ik))
    call allocate_in(memory, distinct, 1_ik, int(size(wanted), ik))
    if (memory%failed) return
    call sort_order(wanted, order)
    found = 0
    latest = 0
    do i = 1, size(wanted)
      if (wanted(order(i)) > same_ratio*latest) then
        latest = wanted(order(i))
        found = found + 1
        distinct(found) = latest
      end if
      places(order(i)) = found
    end do
    distinct => distinct(:found)
  end subroutine find_distinct

end module fortcwt_triads
