!> Gives each missing sample its expected value, given those present, under a smooth spectrum of the record itself.
!>
!> For a Gaussian record with the spectrum S, those values make the energy, the sum over modes of abs(X)**2 / S, least.
!> They start at the mean, and two steps take turns, as in the EM algorithm (Dempster, Laird & Rubin 1977):
!>
!>   1. The spectrum is estimated from the record as it is filled so far: estimate_spectrum.
!>   2. The energy is made least, by conjugate gradients (Hestenes & Stiefel 1952): solve.
!>
!> It ends with the pass in which the spectrum has settled. Lines, maps and cubes are all treated alike.
module fortcwt_inpainting
  use fortcwt_kinds, only: dp, i1, ik, ln2
  use fortcwt_embedding, only: create_embedding, destroy_embedding, embed, embedded_cells, embedding, extract, filter_grid, &
                               list_unknowns, measure_spectrum, set_gains
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_periodogram, only: bin_count, per_octave, periodogram
  use fortcwt_smooth_spectrum, only: smooth
  use fortcwt_spline_levels, only: create_levels, find_known_shares, spline_levels, spread_by_splines, weigh_levels
  use fortcwt_status, only: cwt_cancelled, cwt_cannot_inpaint, cwt_ok
  use fortcwt_vectors, only: clear, safe_unit
  implicit none
  private
  public :: create_inpainter, destroy_inpainter, inpaint, inpainting_bytes

  !> The spectrum has settled once no part of it changes by this factor. Real records take two or three passes. One
  !> without noise would go on to ever emptier bands.
  real(dp), parameter :: settled_factor = 1.5_dp
  integer, parameter :: most_passes = 6
  !> The true values would add 1 to the energy for each unknown. Rounds go on until the last few have together taken off
  !> less than a share of that: a rough one while the spectrum is unsettled, and then a fine one.
  real(dp), parameter :: rough_share = 1.0e-3_dp, fine_share = 1.0e-5_dp
  integer, parameter :: last_few = 4
  !> Real records take some tens of rounds, and a pure tone some hundreds.
  integer, parameter :: most_rounds = 2000
  !> No mode counts as weaker than this beside the strongest, since rounding would then swamp the energy.
  real(dp), parameter :: deepest = 1.0e-14_dp
  !> Nor as weaker than this beside any faster mode. The splines do not help there, and rounds grow as its inverse root.
  real(dp), parameter :: deepest_below_faster = 1.0e-6_dp
  !> Nor may the spectrum change faster than k**steepest_slope. Cubic splines are too rough for that.
  real(dp), parameter :: steepest_slope = 8

  !> What records of one shape share.
  type, public :: inpainter
    type(embedding) :: space
    type(spline_levels) :: levels
    !> The record, in a unit and from an origin that keep it near 1.
    real(dp), pointer :: record(:) => null()
  end type inpainter

  !> The cells of the grid that are sought: their numbers, their values, and the vectors of conjugate gradients.
  type :: unknowns
    integer(ik) :: count = 0
    integer(ik), pointer :: cells(:) => null()
    real(dp), pointer :: values(:) => null(), residual(:) => null(), direction(:) => null(), image(:) => null()
  end type unknowns

contains

  !> For records with these cells and steps on three axes. Destroy it whatever the status.
  subroutine create_inpainter(self, cells, dx, status)
    type(inpainter), intent(out) :: self
    integer(ik), intent(in) :: cells(3)
    real(dp), intent(in) :: dx(3)
    integer, intent(out) :: status

    call create_embedding(self%space, cells, dx)
    call create_levels(self%levels, self%space, self%space%memory)
    call allocate_in(self%space%memory, self%record, 1_ik, product(cells))
    status = pool_status(self%space%memory)
  end subroutine create_inpainter

  subroutine destroy_inpainter(self)
    type(inpainter), intent(inout) :: self

    call destroy_embedding(self%space)
  end subroutine destroy_inpainter

  !> About the memory that it takes, if so many cells are missing.
  pure real(dp) function inpainting_bytes(cells, missing_cells) result(bytes)
    integer(ik), intent(in) :: cells(3), missing_cells
    !> For each cell of the grid: itself, its modes with their three tables, and the levels. A line has the most of those.
    real(dp), parameter :: per_grid_cell = 72, per_unknown = 40, per_cell = 8
    real(dp) :: own_cells

    own_cells = product(real(cells, dp))
    bytes = per_grid_cell*embedded_cells(cells) + per_unknown*(embedded_cells(cells) - own_cells + missing_cells) &
            + per_cell*own_cells
  end function inpainting_bytes

  !> One component of a record's values, in place. Those that are missing are never read, and the others never change.
  !> At least one must be present, and those must be finite.
  subroutine inpaint(self, missing, components, component, values, monitor, status)
    type(inpainter), intent(inout) :: self
    integer(i1), intent(in) :: missing(product(self%space%cells))
    integer, intent(in) :: components, component
    real(dp), intent(inout) :: values(components, product(self%space%cells))
    integer(ik), intent(in) :: monitor(2)
    integer, intent(out) :: status
    real(dp) :: unit, origin, spread
    integer(ik) :: cells, missing_cells

    status = cwt_ok
    cells = product(self%space%cells)
    missing_cells = count_set(cells, missing)
    self%record = 0
    where (missing == 0) self%record = values(component, :)
    unit = safe_unit(cells, self%record, 1.0_dp, 0)
    call standardise(cells, missing, cells - missing_cells, unit, self%record, origin, spread)
    if (spread > 0) call fill_record(self, missing, missing_cells, monitor, status)
    if (status == cwt_ok) where (missing /= 0) values(component, :) = unit*(origin + spread*self%record)
  end subroutine inpaint

  pure integer(ik) function count_set(cells, flags)
    integer(ik), intent(in) :: cells
    integer(i1), intent(in) :: flags(cells)
    integer(ik) :: cell

    count_set = 0
    do cell = 1, cells
      if (flags(cell) /= 0) count_set = count_set + 1
    end do
  end function count_set

  !> Divides a record by its unit, and then gives its present cells a mean of 0 and a largest size of 1, unless they are equal.
  pure subroutine standardise(cells, missing, present_cells, unit, record, origin, spread)
    integer(ik), intent(in) :: cells, present_cells
    integer(i1), intent(in) :: missing(cells)
    real(dp), intent(in) :: unit
    real(dp), intent(inout) :: record(cells)
    real(dp), intent(out) :: origin, spread
    real(dp) :: highest

    record = record/unit
    ! Counting from one of the values gives equal ones their exact mean.
    highest = maxval(record, missing == 0)
    origin = highest + sum(record - highest, missing == 0)/present_cells
    where (missing == 0) record = record - origin
    spread = maxval(abs(record))
    if (spread > 0) record = record/spread
  end subroutine standardise

  subroutine fill_record(self, missing, missing_cells, monitor, status)
    type(inpainter), intent(inout) :: self
    integer(i1), intent(in) :: missing(*)
    integer(ik), intent(in) :: missing_cells, monitor(2)
    integer, intent(out) :: status
    type(unknowns) :: sought
    type(pool) :: memory

    sought%count = product(self%space%lengths) - product(self%space%cells) + missing_cells
    call allocate_in(memory, sought%cells, 1_ik, sought%count)
    call allocate_in(memory, sought%values, 1_ik, sought%count)
    call allocate_in(memory, sought%residual, 1_ik, sought%count)
    call allocate_in(memory, sought%direction, 1_ik, sought%count)
    call allocate_in(memory, sought%image, 1_ik, sought%count)
    status = pool_status(memory)
    if (status == cwt_ok) then
      call list_unknowns(self%space, missing, sought%cells)
      call find_known_shares(self%levels)
      call run_passes(self, sought, monitor, status)
      call lay_out(self, sought)
      call extract(self%space, self%record)
    end if
    call release(memory)
  end subroutine fill_record

  subroutine run_passes(self, sought, monitor, status)
    type(inpainter), intent(inout) :: self
    type(unknowns), intent(in) :: sought
    integer(ik), intent(in) :: monitor(2)
    integer, intent(out) :: status
    real(dp) :: spectrum(0:bin_count), previous(0:bin_count)
    integer :: pass
    logical :: is_last

    sought%values = 0
    previous = 0
    do pass = 1, most_passes
      call estimate_spectrum(self, sought, spectrum)
      is_last = pass == most_passes .or. all(max(spectrum, previous) < settled_factor*min(spectrum, previous))
      previous = spectrum
      call set_gains(self%space, 1/spectrum)
      call weigh_levels(self%levels, self%space)
      call solve(self, sought, merge(fine_share, rough_share, is_last), monitor, status)
      if (is_last .or. status /= cwt_ok) exit
    end do
  end subroutine run_passes

  !> Lines stay in this spectrum, so that a strong tone is carried across a gap. Its hole would leak into every row.
  subroutine estimate_spectrum(self, sought, spectrum)
    type(inpainter), intent(in) :: self
    type(unknowns), intent(in) :: sought
    real(dp), intent(out) :: spectrum(0:bin_count)
    type(periodogram) :: seen
    real(dp) :: harmonic_mean

    call lay_out(self, sought)
    call measure_spectrum(self%space, seen)
    spectrum = smooth(seen)
    call limit_contrast(spectrum)
    ! Expected values lack the scatter of true ones. For a lone cell that is white, and its variance is the harmonic mean of
    ! the spectrum (Kolmogorov 1941). Without it, each pass would deepen the dips of the one before.
    harmonic_mean = sum(seen%counts)/sum(seen%counts/spectrum(1:))
    spectrum = spectrum + harmonic_mean*sought%count/product(self%space%lengths)
  end subroutine estimate_spectrum

  !> Raises the dips of a spectrum that are too deep or too steep to solve for. Places rise with the period.
  pure subroutine limit_contrast(spectrum)
    real(dp), intent(inout) :: spectrum(0:bin_count)
    real(dp) :: steepest_fall, strongest_faster
    integer :: place

    steepest_fall = exp(-steepest_slope*ln2/per_octave)
    spectrum = max(spectrum, deepest*maxval(spectrum))
    strongest_faster = spectrum(0)
    do place = 1, bin_count
      spectrum(place) = max(spectrum(place), steepest_fall*spectrum(place - 1), deepest_below_faster*strongest_faster)
      strongest_faster = max(strongest_faster, spectrum(place))
    end do
    do place = bin_count - 1, 0, -1
      spectrum(place) = max(spectrum(place), steepest_fall*spectrum(place + 1))
    end do
  end subroutine limit_contrast

  !> Improves the unknowns' values, until the last few rounds take off less than this share of an energy of 1 for each.
  subroutine solve(self, sought, share, monitor, status)
    type(inpainter), intent(in) :: self
    type(unknowns), intent(in) :: sought
    real(dp), intent(in) :: share
    integer(ik), intent(in) :: monitor(2)
    integer, intent(out) :: status

    call lay_out(self, sought)
    call filter_grid(self%space)
    call run_rounds(sought%values, sought%residual, sought%direction, sought%image)

  contains

    subroutine run_rounds(values, residual, direction, image)
      real(dp), intent(inout), dimension(sought%count) :: values, residual, direction, image
      !> Below this share of the aim, a round's gain is all rounding.
      real(dp), parameter :: negligible = 1.0e-6_dp
      real(dp) :: gains(last_few), progress, previous_progress, length
      integer :: round

      call gather(sought, self%space%grid, residual)
      residual = -residual
      direction = 0
      previous_progress = 1
      gains = share*sought%count
      status = cwt_ok
      do round = 1, most_rounds
        call scatter_alone(self, sought, residual)
        call spread_by_splines(self%levels)
        call gather(sought, self%space%grid, image)
        progress = dot_product(residual, image)
        if (progress <= negligible*share*sought%count) return
        direction = image + progress/previous_progress*direction
        previous_progress = progress

        call scatter_alone(self, sought, direction)
        call filter_grid(self%space)
        call gather(sought, self%space%grid, image)
        length = progress/dot_product(direction, image)
        values = values + length*direction
        residual = residual - length*image

        gains(1 + mod(round, last_few)) = length*progress
        if (sum(gains) < share*sought%count) return
        if (is_cancelled(monitor)) exit
      end do
      status = merge(cwt_cancelled, cwt_cannot_inpaint, is_cancelled(monitor))
    end subroutine run_rounds
  end subroutine solve

  !> Puts the record in the grid, with the unknowns at their present values.
  subroutine lay_out(self, sought)
    type(inpainter), intent(in) :: self
    type(unknowns), intent(in) :: sought

    call embed(self%space, self%record)
    call scatter(sought%count, sought%cells, sought%values, self%space%grid)
  end subroutine lay_out

  !> Puts a vector of the unknowns in a grid of zeros.
  subroutine scatter_alone(self, sought, vector)
    type(inpainter), intent(in) :: self
    type(unknowns), intent(in) :: sought
    real(dp), intent(in) :: vector(sought%count)

    call clear(product(self%space%lengths), self%space%grid)
    call scatter(sought%count, sought%cells, vector, self%space%grid)
  end subroutine scatter_alone

  pure subroutine scatter(count, cells, vector, grid)
    integer(ik), intent(in) :: count, cells(count)
    real(dp), intent(in) :: vector(count)
    real(dp), intent(inout) :: grid(*)

    grid(cells) = vector
  end subroutine scatter

  pure subroutine gather(sought, grid, vector)
    type(unknowns), intent(in) :: sought
    real(dp), intent(in) :: grid(*)
    real(dp), intent(out) :: vector(sought%count)
    integer(ik) :: i

    do i = 1, sought%count
      vector(i) = grid(sought%cells(i))
    end do
  end subroutine gather

end module fortcwt_inpainting
