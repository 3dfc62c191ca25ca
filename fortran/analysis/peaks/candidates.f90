!> Where a spectrum may have peaks or dips: the extremes of its Mexican-hat transform (Du, Kibbe & Lin 2006).
!>
!> A straight baseline has no coefficients. A Gaussian of standard deviation g has its largest, under the l2 norm, at
!> width sqrt(5) g, which finds the faintest. Divided by the width they are largest at g, which tells neighbours apart.
!> From the tallest down, each candidate is subtracted before the next is judged, so sidelobes and blends fall away.
module fortcwt_candidates
  use fortcwt_kinds, only: dp, ik, ln2, two_pi
  use fortcwt_gaussian_fits, only: add_gaussian, gaussian, least_sigma
  use fortcwt_memory, only: allocate_in, buffer, pool, pool_status, release
  use fortcwt_monitor, only: is_cancelled
  use fortcwt_options, only: cwt_options
  use fortcwt_plans, only: describe_plan, plan_data, prepare_plan
  use fortcwt_reducing, only: finish_signal, open_signal
  use fortcwt_rows, only: read_row, row_reader
  use fortcwt_scales, only: request_rows
  use fortcwt_shapes, only: wavelet_data
  use fortcwt_sorting, only: sort_order
  use fortcwt_status, only: cwt_ok, cwt_out_of_memory
  implicit none
  private
  public :: open_search, add_candidates, put_in_order, strength, coefficient, has_core

  real(dp), parameter, public :: root_5 = 2.23606797749979_dp
  !> The Mexican hat's factor for unit energy, 2 / (sqrt(3) pi**(1/4)).
  real(dp), parameter :: hat_factor = 0.8673250705840776_dp
  !> At a third of its best width a Gaussian has 0.49 of its largest coefficient, and the crest of a wave 0.2.
  real(dp), parameter :: least_core = 0.32_dp
  !> A neighbour's sidelobe may hide some of a peak, so this share of the threshold makes a candidate.
  real(dp), parameter :: leniency = 0.85_dp
  !> A Gaussian whose standard deviation is over this share of the record must not look like a wave of the baseline.
  real(dp), parameter, public :: broad = 0.05_dp
  integer, parameter :: voices = 4

contains

  !> The coefficient at a Gaussian's centre, for a height of 1.
  elemental real(dp) function response(sigma, width)
    real(dp), intent(in) :: sigma, width

    response = hat_factor*sqrt(two_pi*width)*sigma*width**2/(sigma**2 + width**2)**1.5_dp
  end function response

  !> The size of its largest coefficient.
  elemental real(dp) function strength(this)
    type(gaussian), intent(in) :: this

    strength = abs(this%height)*response(this%sigma, root_5*this%sigma)
  end function strength

  !> One coefficient, by its sum, under the symmetric boundary.
  pure real(dp) function coefficient(values, centre, width)
    real(dp), intent(in) :: values(0:), centre, width
    real(dp) :: z
    integer(ik) :: i, at

    coefficient = 0
    do i = ceiling(centre - 7*width, ik), floor(centre + 7*width, ik)
      at = modulo(i, 2_ik*size(values))
      z = ((i - centre)/width)**2
      coefficient = coefficient + values(min(at, 2_ik*size(values) - 1 - at))*(1 - z)*exp(-z/2)
    end do
    coefficient = coefficient*hat_factor/sqrt(width)
  end function coefficient

  !> Whether values are as sharp at a Gaussian's centre as it would make them, allowing for noise of this level.
  pure logical function has_core(values, this, level)
    real(dp), intent(in) :: values(:), level
    type(gaussian), intent(in) :: this
    real(dp) :: way, width, allowance

    way = sign(1.0_dp, this%height)
    width = root_5*this%sigma
    allowance = merge(1, 2, this%sigma > broad*size(values))*level
    has_core = width < 3
    if (has_core) return
    has_core = way*coefficient(values, this%centre, width/3) >= least_core*way*coefficient(values, this%centre, width) - allowance
  end function has_core

  !> The rows that reach from a width of one sample to just beyond the widest.
  pure integer function search_row_count(widest)
    real(dp), intent(in) :: widest

    search_row_count = 3 + int(voices*log(max(widest, 2.0_dp))/ln2)
  end function search_row_count

  !> The plan of widths from under a sample to the widest. Destroy it whatever the status.
  subroutine open_search(plan, hat, n, widest, status)
    type(plan_data), intent(out) :: plan
    type(wavelet_data), intent(in) :: hat
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: widest
    integer, intent(out) :: status
    type(cwt_options) :: options
    real(dp), target :: scales(search_row_count(widest))
    integer :: row

    options%tol = 1.0e-10_dp
    scales = 2**(-(/(row, row=0, size(scales) - 1)/)/real(voices, dp))
    call describe_plan(plan, n, hat, options, request_rows(scales), status)
    if (status == cwt_ok) call prepare_plan(plan, status)
  end subroutine open_search

  !> Until a fit gives it an error, a candidate keeps there the width that found it, over its own.
  !> Those that tell neighbours apart come first, and peaks a little before dips.
  elemental real(dp) function turn_of(this)
    type(gaussian), intent(in) :: this

    turn_of = merge(1, 0, this%error > 2) - atan(this%height*merge(1.5_dp, -1.0_dp, this%height > 0))/2
  end function turn_of

  !> Adds to the count that are found already, and subtracts the new ones from rest. It allocates or lengthens the list.
  subroutine add_candidates(plan, rest, threshold, level, monitor, found, count, status)
    type(plan_data), intent(in), target :: plan
    real(dp), intent(inout) :: rest(0:plan%spec%n - 1)
    real(dp), intent(in) :: threshold, level
    integer(ik), intent(in) :: monitor(2)
    type(gaussian), pointer :: found(:)
    integer, intent(inout) :: count
    integer, intent(out) :: status
    type(plan_data), pointer :: searched
    type(row_reader) :: reader
    type(buffer) :: held
    integer(ik) :: n
    integer :: before, row

    n = plan%spec%n
    before = count
    searched => plan
    call open_signal(reader, searched, 1, rest, 1, 2, monitor, held, status)
    if (.not. associated(found)) call lengthen()
    do row = 1, plan%spec%rows
      if (status /= cwt_ok .or. is_cancelled(monitor)) exit
      call read_row(reader, 1, row, 0_ik, n, held%r(n*mod(row, 3):))
      if (row > 2) call scan_row(held%r(n*mod(row - 2, 3):), held%r(n*mod(row - 1, 3):), held%r(n*mod(row, 3):))
    end do
    call finish_signal(reader, monitor, status)
    if (status /= cwt_ok) return
    call put_in_order(found(before + 1:count), turn_of(found(before + 1:count)), status)
    if (status == cwt_ok) call screen()
  contains
    subroutine scan_row(finer, middle, coarser)
      real(dp), intent(in), dimension(0:n - 1) :: finer, middle, coarser
      real(dp) :: step, way, width, size, below, above
      integer(ik) :: i

      width = 1/plan%scales(row - 1)
      step = 2**(1.0_dp/voices)
      do i = 1, n - 2
        if (abs(middle(i)) < leniency*threshold) cycle
        way = sign(1.0_dp, middle(i))
        size = way*middle(i)
        if (size <= way*middle(i - 1) .or. size < way*middle(i + 1)) cycle
        below = maxval(way*finer(i - 1:i + 1))
        above = maxval(way*coarser(i - 1:i + 1))
        if (size >= max(below, above)) call propose(i, middle(i), max(width/root_5, least_sigma), width)
        if (size >= max(below*step, above/step) .and. width < broad*n) call propose(i, middle(i), width, width)
      end do
    end subroutine scan_row

    subroutine propose(at, value, sigma, width)
      integer(ik), intent(in) :: at
      real(dp), intent(in) :: value, sigma, width

      if (status == cwt_ok .and. count == size(found)) call lengthen()
      if (status /= cwt_ok) return
      count = count + 1
      found(count) = gaussian(real(at, dp), sigma, value/response(sigma, width), 0.0_dp, width/sigma, 0.0_dp)
    end subroutine propose

    subroutine lengthen()
      type(gaussian), pointer :: more(:)
      integer :: failure

      allocate (more(64 + 2*count), stat=failure)
      if (failure /= 0) status = cwt_out_of_memory
      if (failure /= 0) return
      if (associated(found)) more(:count) = found(:count)
      if (associated(found)) deallocate (found)
      found => more
    end subroutine lengthen

    !> Keeps those that still stand once the earlier ones are subtracted.
    subroutine screen()
      type(gaussian) :: this
      real(dp) :: way, width, left
      integer :: j, kept

      kept = before
      do j = before + 1, count
        if (is_cancelled(monitor)) exit
        this = found(j)
        way = sign(1.0_dp, this%height)
        width = this%error*this%sigma
        left = way*coefficient(rest, this%centre, width)
        if (left < max(leniency*threshold, abs(this%height)*response(this%sigma, width)/2)) cycle
        if (this%error > 2) then
          if (.not. has_core(rest, this, level)) cycle
        end if
        this%height = way*left/response(this%sigma, width)
        call add_gaussian(this, -1.0_dp, rest)
        kept = kept + 1
        found(kept) = this
      end do
      count = kept
    end subroutine screen
  end subroutine add_candidates

  subroutine put_in_order(found, by, status)
    type(gaussian), intent(inout) :: found(:)
    real(dp), intent(in) :: by(:)
    integer, intent(out) :: status
    type(pool) :: memory
    integer(ik), pointer :: order(:)

    call allocate_in(memory, order, 1_ik, int(size(found), ik))
    status = pool_status(memory)
    if (status == cwt_ok) call sort_order(by, order)
    if (status == cwt_ok) found = found(order)
    call release(memory)
  end subroutine put_in_order

end module fortcwt_candidates
