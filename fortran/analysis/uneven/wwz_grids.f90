!> The grids of a record at uneven times: the cells to fit, those that suit it, and the even one of its surrogates.
module fortcwt_wwz_grids
  use fortcwt_kinds, only: dp, ik, ln2, two_pi
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_platform, only: usable_threads
  use fortcwt_samples, only: uneven_record
  use fortcwt_sorting, only: quantile, sort_order
  use fortcwt_tuning, only: least_work
  implicit none
  private
  public :: sort_cells, window_width, threads_for_cells, suited_grid, list_frequencies, place_on_fine_grid

  type, public :: cell_grid
    real(dp) :: omega0 = 0
    !> The wavelet's sense, 1 or -1, and the threads that the caller asks for.
    integer :: sense = 1, threads = 0
    !> The positions rise, and each has the column of the caller's planes that is named beside it.
    real(dp), pointer :: frequencies(:) => null(), positions(:) => null()
    integer(ik), pointer :: columns(:) => null()
  end type cell_grid

  !> The range of frequencies that a record's sampling supports, the rows in it, and the even positions that follow them.
  type, public :: default_grid
    real(dp) :: lowest = 0, highest = 0
    integer(ik) :: rows = 0, positions = 0
  end type default_grid

  !> So many samples, a step apart, of a noise that is cut off above the highest frequency.
  type, public :: surrogate_grid
    real(dp) :: highest = 0, step = 0
    integer(ik) :: length = 0
  end type surrogate_grid

  !> The cycles of the highest default row in a step. At half a cycle no phase can be fitted.
  real(dp), parameter :: most_cycles_in_step = 0.45_dp

contains

  !> Gives the grid these positions.
  subroutine sort_cells(grid, positions, memory)
    type(cell_grid), intent(inout) :: grid
    real(dp), intent(in) :: positions(:)
    type(pool), intent(inout) :: memory
    integer :: j

    call allocate_in(memory, grid%positions, 1_ik, int(size(positions), ik))
    call allocate_in(memory, grid%columns, 1_ik, int(size(positions), ik))
    if (memory%failed) return
    call sort_order(positions, grid%columns)
    do j = 1, size(positions)
      grid%positions(j) = positions(grid%columns(j))
    end do
  end subroutine sort_cells

  !> The standard deviation of a row's Gaussian window.
  pure real(dp) function window_width(grid, row)
    type(cell_grid), intent(in) :: grid
    integer, intent(in) :: row

    window_width = grid%omega0/(two_pi*grid%frequencies(row))
  end function window_width

  !> Threads share out the rows, if those are long enough to be worth waking them.
  integer function threads_for_cells(grid, record) result(threads)
    type(cell_grid), intent(in) :: grid
    type(uneven_record), intent(in) :: record
    !> A sample or a position costs about as much as so many coefficients of an even transform.
    integer, parameter :: cost_in_coefficients = 4
    real(dp) :: tasks_in_row

    tasks_in_row = min(1.0_dp, cost_in_coefficients*(record%n + size(grid%positions))/least_work)
    threads = usable_threads(grid%threads, int(size(grid%frequencies)*tasks_in_row))
  end function threads_for_cells

  !> Evenly spaced samples get their own positions.
  subroutine suited_grid(record, voices, grid, memory)
    type(uneven_record), intent(in) :: record
    integer, intent(in) :: voices
    type(default_grid), intent(out) :: grid
    type(pool), intent(inout) :: memory
    !> The cycles in the record of the lowest row.
    real(dp), parameter :: fewest_cycles = 2
    !> Clustered samples get at most so many positions each, unless that leaves too few to draw.
    integer(ik), parameter :: positions_per_sample = 2, enough_to_draw = 1000
    real(dp), pointer :: times(:), longest(:)
    real(dp) :: span, step, wanted_steps, most_steps
    integer(ik) :: distinct

    call allocate_in(memory, times, 1_ik, record%n)
    call allocate_in(memory, longest, 1_ik, record%n)
    if (memory%failed) return
    call list_distinct(record%times, times, distinct)
    call find_dense_step(times(:distinct), longest, step)
    span = record%times(record%n) - record%times(1)
    grid%highest = most_cycles_in_step/step
    grid%lowest = min(fewest_cycles/span, grid%highest)
    grid%rows = 1 + int(voices*(log(grid%highest/grid%lowest)/ln2), ik)
    wanted_steps = max(span/step, distinct - 1.0_dp)
    most_steps = real(max(positions_per_sample*record%n, enough_to_draw), dp)
    grid%positions = 1 + nint(min(wanted_steps, most_steps), ik)
  end subroutine suited_grid

  pure subroutine list_distinct(rising, distinct, count)
    real(dp), intent(in) :: rising(:)
    real(dp), intent(out) :: distinct(:)
    integer(ik), intent(out) :: count
    integer :: i

    count = 1
    distinct(1) = rising(1)
    do i = 2, size(rising)
      if (rising(i) > distinct(count)) count = count + 1
      distinct(count) = rising(i)
    end do
  end subroutine list_distinct

  !> A fit needs about eight times within its window. So the step that counts is the longest in a run of eight, in the
  !> densest tenth of the record's span. Each time is overwritten by the duration of the run that it begins.
  pure subroutine find_dense_step(times, longest, step)
    real(dp), intent(inout) :: times(:)
    real(dp), intent(out) :: longest(:), step
    integer, parameter :: times_in_run = 8
    real(dp), parameter :: densest_share = 0.1_dp
    integer :: steps, runs, i

    steps = min(times_in_run, size(times)) - 1
    runs = size(times) - steps
    do i = 1, runs
      longest(i) = maxval(times(i + 1:i + steps) - times(i:i + steps - 1))
      times(i) = times(i + steps) - times(i)
    end do
    step = quantile(longest(:runs), densest_share, weights=times(:runs))
  end subroutine find_dense_step

  !> Rising frequencies, so many to an octave, that end at the highest.
  pure subroutine list_frequencies(highest, voices, frequencies)
    real(dp), intent(in) :: highest
    integer, intent(in) :: voices
    real(dp), intent(out) :: frequencies(:)
    integer :: row

    do row = 1, size(frequencies)
      frequencies(row) = highest*2**(real(row - size(frequencies), dp)/voices)
    end do
  end subroutine list_frequencies

  !> The even grid from which surrogates are picked, and each time's nearest place on it, from 0. It does not depend on the rows.
  !>
  !> A noise that was fitted to an even series ends at that series' Nyquist frequency. For any other that is 0, and it ends
  !> at that of the record's densest parts, which have the default grid. It always reaches that of the mean step.
  pure subroutine place_on_fine_grid(times, suited, own_nyquist, grid, places)
    real(dp), intent(in) :: times(:), own_nyquist
    type(default_grid), intent(in) :: suited
    type(surrogate_grid), intent(out) :: grid
    integer(ik), intent(out) :: places(:)
    !> Moving a time to its place then turns the fastest wave by a tenth of a radian at most.
    real(dp), parameter :: places_per_cycle = 32
    !> No memory holds more places, and they stay far from overflow.
    real(dp), parameter :: most_places = 2.0_dp**50
    real(dp) :: start, mean_nyquist, dense_nyquist

    start = minval(times)
    mean_nyquist = 0.5_dp*(size(times) - 1)/(maxval(times) - start)
    dense_nyquist = 0.5_dp*suited%highest/most_cycles_in_step
    grid%highest = max(mean_nyquist, merge(own_nyquist, dense_nyquist, own_nyquist > 0))
    grid%step = 1/(places_per_cycle*grid%highest)
    places = nearest_even(min((times - start)*places_per_cycle*grid%highest, most_places))
    grid%length = maxval(places) + 1
  end subroutine place_on_fine_grid

  !> The nearest whole number. Even times often lie half way between two, and taking the even one moves them no way on average.
  elemental integer(ik) function nearest_even(x) result(whole)
    real(dp), intent(in) :: x

    whole = nint(x, ik)
    if (whole - x >= 0.5_dp) whole = whole - mod(whole, 2_ik)
  end function nearest_even

end module fortcwt_wwz_grids
