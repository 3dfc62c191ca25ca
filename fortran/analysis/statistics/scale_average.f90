!> The variance in a band at each position: the rows' power, each times its weight from fortcwt_band_weights.
module fortcwt_scale_average
  use fortcwt_kinds, only: dp, ik, ln2
  use fortcwt_arrays, only: array_view, components_of, read_run
  use fortcwt_numbers, only: all_finite, is_positive
  use fortcwt_status, only: cwt_not_finite, cwt_ok
  use fortcwt_vectors, only: largest_size
  implicit none
  private
  public :: compute_scale_average

  type, public :: stored_rows
    !> (positions, rows, signals), which are read in place, and what they hold of each coefficient.
    type(array_view) :: values
    character(len=32) :: quantity = "coefficients"
    !> Whether to refuse values that are not finite, and rows of another length than the plan's.
    logical :: is_strict = .false.
  end type stored_rows

  !> So many positions are summed at a time, which stay in the cache from row to row.
  integer(ik), parameter :: run = 2048

contains

  !> octaves is the base-2 logarithm of the largest term of the first row that counts, or 0.
  !> It tells whether the variance has left the range of doubles.
  subroutine compute_scale_average(stored, weights, variance, octaves, status)
    type(stored_rows), intent(in) :: stored
    real(dp), intent(in) :: weights(:)
    real(dp), intent(out) :: variance(0:stored%values%extents(1) - 1, stored%values%extents(3)), octaves
    integer, intent(out) :: status
    real(dp) :: values(run), largest
    integer(ik) :: signal, first, count
    integer :: row, first_row, component
    logical :: is_power

    is_power = stored%quantity == "power"
    first_row = maxloc(merge(1, 0, weights > 0), 1)
    largest = 0
    octaves = 0
    status = cwt_not_finite
    do signal = 1, stored%values%extents(3)
      do first = 0, stored%values%extents(1) - 1, run
        count = min(run, stored%values%extents(1) - first)
        variance(first:first + count - 1, signal) = 0
        do row = first_row, size(weights)
          if (weights(row) <= 0) cycle
          do component = 1, components_of(stored%values)
            call read_run(stored%values, (signal - 1)*size(weights) + row - 1, component, first, values(:count))
            if (stored%is_strict) then
              if (.not. all_finite(count, values)) return
            end if
            if (row == first_row) largest = max(largest, largest_size(count, values))
            call add_weighted(count, values, weights(row), is_power, variance(first, signal))
          end do
        end do
      end do
    end do
    status = cwt_ok
    if (is_positive(largest)) octaves = (merge(1, 2, is_power)*log(largest) + log(weights(first_row)))/ln2
  end subroutine compute_scale_average

  !> Weighing before squaring keeps the range.
  pure subroutine add_weighted(count, values, weight, is_power, variance)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: values(count), weight
    logical, intent(in) :: is_power
    real(dp), intent(inout) :: variance(count)

    if (is_power) then
      variance = variance + weight*values
    else
      variance = variance + (sqrt(weight)*values)**2
    end if
  end subroutine add_weighted

end module fortcwt_scale_average
