!> Finds the signal whose rows, under an equaliser's weights, sum to a given one.
!>
!> Dividing by the sum's gain does that at once if the boundary suits the wavelet. Otherwise it is the preconditioner for
!> generalised conjugate residuals (Eisenstat, Elman & Schultz 1983).
module fortcwt_equalising
  use fortcwt_kinds, only: dp, ik
  use fortcwt_companions, only: create_sibling, own_transform
  use fortcwt_equaliser, only: divide_by_gain, equaliser
  use fortcwt_memory, only: allocate_in, buffer, pool, pool_status, release
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_plans, only: destroy_plan, plan_data
  use fortcwt_rows, only: close_reader, load_signal, open_reader, read_row, row_reader
  use fortcwt_specification, only: chunk
  use fortcwt_status, only: cwt_cancelled, cwt_not_converged, cwt_ok
  use fortcwt_vectors, only: copy
  implicit none
  private
  public :: equalise

  !> A direction of the search: a signal, and the sum of its rows, as a mean and the rest.
  type :: direction
    real(dp), pointer :: signal(:) => null(), total(:) => null()
    real(dp) :: mean = 0
  end type direction

  !> Each round keeps two more arrays of the signal's length, so this also bounds the memory.
  integer, parameter :: most_rounds = 60
  !> Rounding keeps the residual from falling much below this share of the signal.
  real(dp), parameter :: least_tol = 1.0e-12_dp

contains

  !> Replaces each component of a signal, whose mean must be 0. Its rows then sum to the original less the offset.
  subroutine equalise(filter, plan, components, signal, monitor, offset, status)
    type(equaliser), intent(in) :: filter
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: components
    real(dp), intent(inout) :: signal(components, plan%spec%n)
    integer(ik), intent(in) :: monitor(2)
    real(dp), intent(out) :: offset
    integer, intent(out) :: status
    type(plan_data), target :: whole
    type(plan_data), pointer :: at_every_sample
    type(row_reader) :: reader
    type(pool) :: memory
    integer :: component

    offset = 0
    status = cwt_ok
    ! Only a real signal that the rows see all of can be given back exactly.
    if (filter%is_direct .or. .not. filter%is_complete .or. components /= 1) then
      do component = 1, components
        call divide_by_gain(filter, signal(component, :))
      end do
      return
    end if
    at_every_sample => whole
    call create_sibling(whole, plan, plan%spec%scales, 1_ik, plan%spec%tol, own_transform, status)
    if (status == cwt_ok) call open_reader(reader, at_every_sample, 1, 1, plan%spec%rows, 1, status)
    if (status == cwt_ok) call iterate(filter, reader, plan%spec%n, signal, monitor, memory, offset, status)
    call release(memory)
    call close_reader(reader)
    call destroy_plan(whole)
  end subroutine equalise

  subroutine iterate(filter, reader, n, signal, monitor, memory, offset, status)
    type(equaliser), intent(in) :: filter
    type(row_reader), intent(inout) :: reader
    integer(ik), intent(in) :: n, monitor(2)
    real(dp), intent(inout) :: signal(n), offset
    type(pool), intent(inout) :: memory
    integer, intent(out) :: status
    type(direction) :: directions(most_rounds), newest
    type(buffer) :: values
    real(dp), pointer :: residual(:)
    real(dp) :: goal, share
    integer :: round

    call allocate_in(memory, residual, 1_ik, n)
    call allocate_in(memory, values, chunk)
    status = pool_status(memory)
    if (status /= cwt_ok) return
    call copy(n, signal, residual)
    goal = max(reader%plan%spec%tol, least_tol)**2*dot_product(signal, signal)
    signal = 0
    do round = 1, most_rounds
      if (dot_product(residual, residual) <= goal) return
      call allocate_in(memory, newest%signal, 1_ik, n)
      call allocate_in(memory, newest%total, 1_ik, n)
      status = pool_status(memory)
      if (status /= cwt_ok) return
      call copy(n, residual, newest%signal)
      call divide_by_gain(filter, newest%signal)
      call load_signal(reader, newest%signal, monitor)
      call sum_rows(reader, filter%weights, monitor, values, newest%total, newest%mean)
      if (is_cancelled(monitor)) then
        status = cwt_cancelled
        return
      end if
      call orthogonalise(n, newest, directions(:round - 1))
      share = dot_product(residual, newest%total)/max(dot_product(newest%total, newest%total), tiny(share))
      call add(n, share, newest%signal, signal)
      call add(n, -share, newest%total, residual)
      offset = offset - share*newest%mean
      directions(round) = newest
    end do
    status = cwt_not_converged
  end subroutine iterate

  !> The real part of the weighted sum of a loaded signal's rows, as its mean and the rest.
  subroutine sum_rows(reader, weights, monitor, values, total, mean)
    type(row_reader), intent(in) :: reader
    complex(dp), intent(in) :: weights(:)
    integer(ik), intent(in) :: monitor(2)
    type(buffer), intent(in) :: values
    real(dp), intent(out) :: total(0:reader%plan%spec%n - 1), mean
    integer(ik) :: n, first, count
    integer :: j, row

    n = reader%plan%spec%n
    total = 0
    do j = 1, size(weights)
      if (is_cancelled(monitor)) exit
      row = int(reader%plan%order(j))
      do first = 0, n - 1, chunk
        count = min(chunk, n - first)
        call read_row(reader, 1, row, first, count, values%r)
        total(first:first + count - 1) = total(first:first + count - 1) + real(weights(row)*values%z(:count - 1), dp)
      end do
    end do
    mean = sum(total)/n
    total = total - mean
  end subroutine sum_rows

  !> Takes from a direction what the earlier ones' totals already hold of its own.
  subroutine orthogonalise(n, newest, earlier)
    integer(ik), intent(in) :: n
    type(direction), intent(inout) :: newest
    type(direction), intent(in) :: earlier(:)
    real(dp) :: share
    integer :: j

    do j = 1, size(earlier)
      share = dot_product(earlier(j)%total, newest%total)/dot_product(earlier(j)%total, earlier(j)%total)
      call add(n, -share, earlier(j)%total, newest%total)
      call add(n, -share, earlier(j)%signal, newest%signal)
      newest%mean = newest%mean - share*earlier(j)%mean
    end do
  end subroutine orthogonalise

  pure subroutine add(n, factor, from, to)
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: factor, from(n)
    real(dp), intent(inout) :: to(n)

    to = to + factor*from
  end subroutine add

end module fortcwt_equalising
