!> The variance in a band of scales (Torrence & Compo 1998, their equation 24), with its constant derived.
module fortcwt_scale_average
  use fortcwt_kinds, only: dp, i1, ik, ln2
  use fortcwt_arrays, only: array_view, components_of, read_run
  use fortcwt_constants, only: quadrature_points, quadrature_span, refinement
  use fortcwt_numbers, only: all_finite, is_finite, is_positive, squared_norm
  use fortcwt_options, only: l2
  use fortcwt_plans, only: plan_data, row_frequencies
  use fortcwt_shapes, only: respond, wavelet_data
  use fortcwt_status, only: cwt_bad_band, cwt_not_finite, cwt_ok
  use fortcwt_vectors, only: largest_size
  implicit none
  private
  public :: mark_band, band_weights, log_scale_step, compute_scale_average

  type, public :: band_request
    !> The frequencies at its ends. By default it holds every row.
    real(dp) :: low = 0, high = huge(1.0_dp)
    !> What is stored of each coefficient.
    character(len=32) :: quantity = "coefficients"
    !> Whether to refuse values that are not finite, and rows of another length than the plan's.
    logical :: is_strict = .false.
  end type band_request

  !> A row on an end of the band is within it, even if its frequency has been rounded by this share.
  real(dp), parameter :: end_margin = 1.0e-9_dp
  !> So many positions are summed at a time, which stay in the cache from row to row.
  integer(ik), parameter :: run = 2048

contains

  elemental logical function is_within(frequency, low, high)
    real(dp), intent(in) :: frequency, low, high

    is_within = frequency >= low*(1 - end_margin) .and. frequency/(1 + end_margin) <= high
  end function is_within

  !> A band must hold two different rows or more.
  pure integer function check_band(frequencies, low, high) result(status)
    real(dp), intent(in) :: frequencies(:), low, high
    real(dp) :: lowest, highest

    status = cwt_bad_band
    if (.not. (is_finite(low) .and. is_finite(high))) return
    lowest = minval(frequencies, is_within(frequencies, low, high))
    highest = maxval(frequencies, is_within(frequencies, low, high))
    if (highest > lowest) status = cwt_ok
  end function check_band

  !> Flags the frequencies within a band, and counts them even if they are too few.
  pure subroutine mark_band(frequencies, low, high, flags, rows, status)
    real(dp), intent(in) :: frequencies(:), low, high
    integer(i1), intent(out) :: flags(:)
    integer, intent(out) :: rows, status

    status = check_band(frequencies, low, high)
    flags = 0
    if (is_finite(low) .and. is_finite(high)) where (is_within(frequencies, low, high)) flags = 1
    rows = count(flags /= 0)
  end subroutine mark_band

  !> The weight of each row's power in the variance between two frequencies: its share of log scale, over the
  !> admissibility integral. Rows outside the band get 0.
  subroutine band_weights(plan, band, weights, status)
    type(plan_data), intent(in) :: plan
    type(band_request), intent(in) :: band
    real(dp), intent(out) :: weights(plan%spec%rows)
    integer, intent(out) :: status
    real(dp) :: constant
    integer :: finest, coarsest, row, j

    status = check_band(row_frequencies(plan), band%low, band%high)
    if (status /= cwt_ok) return
    call find_ends(row_frequencies(plan), plan%order, band, finest, coarsest)
    constant = admissibility(plan%spec%wavelet)
    weights = 0
    do j = finest, coarsest
      row = int(plan%order(j))
      weights(row) = log_scale_step(plan, j, finest, coarsest)/(constant*plan%spec%factors(row)**2)
    end do
  end subroutine band_weights

  !> The share of log scale of the row in place j, from fine to coarse: its mean step to its neighbours within a range.
  pure real(dp) function log_scale_step(plan, j, finest, coarsest) result(step)
    type(plan_data), intent(in) :: plan
    integer, intent(in) :: j, finest, coarsest
    integer :: finer, coarser

    finer = max(j - 1, finest)
    coarser = min(j + 1, coarsest)
    step = log(plan%scales(plan%order(finer))/plan%scales(plan%order(coarser)))/(coarser - finer)
  end function log_scale_step

  !> The band's first and last places in the order of the rows from fine to coarse.
  pure subroutine find_ends(frequencies, order, band, finest, coarsest)
    real(dp), intent(in) :: frequencies(:)
    integer(ik), intent(in) :: order(:)
    type(band_request), intent(in) :: band
    integer, intent(out) :: finest, coarsest

    do finest = 1, size(order)
      if (is_within(frequencies(order(finest)), band%low, band%high)) exit
    end do
    coarsest = finest + count(is_within(frequencies, band%low, band%high)) - 1
  end subroutine find_ends

  !> Half the integral of abs(psi_hat)**2 / abs(k).
  pure real(dp) function admissibility(wavelet) result(total)
    type(wavelet_data), intent(in) :: wavelet
    integer, parameter :: batch = 256
    real(dp) :: u(batch), log_step
    complex(dp) :: up(batch), down(batch)
    integer(ik) :: points, first
    integer :: i

    points = 4*quadrature_points*refinement(wavelet)
    log_step = 2*log(quadrature_span)/(points - 1)
    total = 0
    do first = 0, points - 1, batch
      u = exp((first + (/(i, i=0, batch - 1)/))*log_step)/(quadrature_span*wavelet%scale_per_wavenumber(l2))
      call respond(wavelet, int(batch, ik), u, 1.0_dp, up)
      call respond(wavelet, int(batch, ik), -u, 1.0_dp, down)
      total = total + (squared_norm(up) + squared_norm(down))*log_step/2
    end do
  end function admissibility

  !> Sums stored(positions, rows, signals) over its rows, where it lies. octaves is the base-2 logarithm of the largest
  !> term of the first row that counts, or 0. It tells whether the variance has left the range of doubles.
  subroutine compute_scale_average(stored, band, weights, variance, octaves, status)
    type(array_view), intent(in) :: stored
    type(band_request), intent(in) :: band
    real(dp), intent(in) :: weights(:)
    real(dp), intent(out) :: variance(0:stored%extents(1) - 1, stored%extents(3)), octaves
    integer, intent(out) :: status
    real(dp) :: values(run), largest
    integer(ik) :: signal, first, count
    integer :: row, first_row, component
    logical :: is_power

    is_power = band%quantity == "power"
    first_row = maxloc(merge(1, 0, weights > 0), 1)
    largest = 0
    octaves = 0
    status = cwt_not_finite
    do signal = 1, stored%extents(3)
      do first = 0, stored%extents(1) - 1, run
        count = min(run, stored%extents(1) - first)
        variance(first:first + count - 1, signal) = 0
        do row = first_row, size(weights)
          if (weights(row) <= 0) cycle
          do component = 1, components_of(stored)
            call read_run(stored, (signal - 1)*size(weights) + row - 1, component, first, values(:count))
            if (band%is_strict) then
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
