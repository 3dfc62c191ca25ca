!> The rows and the coarse columns in which ridges are sought, and which of those cells can be trusted.
!>
!> A row's width is its relative_width in log frequency, and its duration is the inverse of that width in radians.
!> For Morlet's usual wavelet, a duration is about one cycle.
module fortcwt_search_grid
  use fortcwt_kinds, only: dp, i1, ik, ln2, pi, sp, two_pi
  use fortcwt_companions, only: relative_width
  use fortcwt_gaps, only: next_gap
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_numbers, only: ceiling_ratio
  use fortcwt_options, only: amplitude
  use fortcwt_plans, only: plan_data
  use fortcwt_shapes, only: response_at, wavelet_data
  implicit none
  private
  public :: lay_out, is_clear, power_at

  !> Powers are stored as (column_block, rows, blocks), to suit both the writing of rows and the reading of columns.
  integer(ik), parameter, public :: column_block = 16

  !> Rows rise evenly in log frequency. The first and last only tell whether their neighbours are crests.
  type, public :: search_grid
    integer :: rows = 0
    !> The stride is the samples from one column to the next.
    integer(ik) :: samples = 0, columns = 0, stride = 1
    !> The wavelet's width, in log frequency and in rows; and the highest place among the rows that a crest may have.
    real(dp) :: relative_width = 0, width = 1, top = 0
    !> The least curvature of a crest's log power, from row to row.
    real(dp) :: sharpness = 0
    !> For each row: its scale, its duration in columns, the samples that each end disturbs, and the power of its noise.
    real(dp), pointer :: scales(:) => null(), durations(:) => null(), margins(:) => null(), noise(:) => null()
    !> If there are gaps, the noise that they could have invented before each sample, counted in samples' worth.
    real(dp), pointer :: invented(:) => null()
  end type search_grid

contains

  !> For the range of a plan's rows. The mask may be empty. It leaves the noise to be measured.
  subroutine lay_out(self, plan, missing, memory)
    type(search_grid), intent(out) :: self
    type(plan_data), intent(in) :: plan
    integer(i1), intent(in) :: missing(:)
    type(pool), intent(inout) :: memory
    !> Rows lie at most so many widths apart, and columns so many of the finest duration, unless that leaves too few.
    real(dp), parameter :: row_step = 0.55_dp, column_step = 2.2_dp
    integer(ik), parameter :: fewest_voices = 8, fewest_columns = 512
    !> What rings where Nyquist cuts a row is no component.
    real(dp), parameter :: highest_crest = 0.97_dp*pi
    real(dp) :: c_w, lowest, low, high, step
    integer :: row

    self%samples = plan%spec%n
    self%relative_width = relative_width(plan%spec%wavelet)
    high = min(maxval(plan%spec%scales)/plan%spec%wavelet%scale_per_wavenumber(plan%norm), pi)
    ! A slower row lies wholly in the cone of influence.
    lowest = min(two_pi, 2/self%relative_width)/self%samples
    low = min(max(minval(plan%spec%scales)/plan%spec%wavelet%scale_per_wavenumber(plan%norm), lowest), high)
    step = min(row_step*self%relative_width, ln2/fewest_voices)
    self%rows = 3 + ceiling(log(high/low)/step)
    self%stride = max(1_ik, min(int(column_step/(self%relative_width*high), ik), self%samples/fewest_columns))
    self%columns = ceiling_ratio(self%samples, self%stride)
    self%width = self%relative_width/step
    self%top = 2 + log(min(high*exp(step/2), highest_crest)/low)/step
    self%sharpness = least_sharpness(plan%spec%wavelet, step)

    call allocate_in(memory, self%scales, 1_ik, int(self%rows, ik))
    call allocate_in(memory, self%durations, 1_ik, int(self%rows, ik))
    call allocate_in(memory, self%margins, 1_ik, int(self%rows, ik))
    call allocate_in(memory, self%noise, 1_ik, int(self%rows, ik))
    if (any(missing /= 0)) call allocate_in(memory, self%invented, 0_ik, self%samples)
    if (memory%failed) return
    c_w = plan%spec%wavelet%scale_per_wavenumber(amplitude)
    self%scales = c_w*low*exp(step*(/(row - 2, row=1, self%rows)/))
    self%durations = c_w/(self%relative_width*self%scales*self%stride)
    self%margins = plan%spec%wavelet%e_folding/self%scales
    if (associated(self%invented)) call add_up_gaps(missing, self%invented)
  end subroutine lay_out

  !> Against log frequency, an impulse's log power has a curvature of 2 to 4, and a tone's that of the wavelet.
  !> A crest needs well over the first, or for a broad wavelet most of the second.
  real(dp) function least_sharpness(wavelet, step)
    type(wavelet_data), intent(in) :: wavelet
    real(dp), intent(in) :: step
    real(dp), parameter :: well_over_an_impulse = 10, most_of_a_tone = 0.7_dp
    real(dp) :: peak, of_a_tone

    peak = wavelet%sense/wavelet%scale_per_wavenumber(amplitude)
    of_a_tone = -2*log(abs(response_at(wavelet, peak*exp(step))*response_at(wavelet, peak*exp(-step)))/wavelet%peak_gain**2)
    least_sharpness = min(well_over_an_impulse*step**2, most_of_a_tone*of_a_tone)
  end function least_sharpness

  !> A straight line across L samples repeats the noise of two, and so has the power of L**2 / 2 of them in a wide row.
  pure subroutine add_up_gaps(missing, invented)
    integer(i1), intent(in) :: missing(:)
    real(dp), intent(out) :: invented(0:)
    integer(ik) :: first, last, sample

    invented = 0
    last = 0
    do while (last < size(missing))
      first = last + 1
      call next_gap(missing, first, last)
      if (first > size(missing)) exit
      invented(first:last) = (last - first + 1)/2.0_dp
    end do
    do sample = 1, size(missing)
      invented(sample) = invented(sample) + invented(sample - 1)
    end do
  end subroutine add_up_gaps

  !> Whether a cell lies away from the ends, and the gaps under its wavelet cannot have doubled its noise.
  pure logical function is_clear(self, row, column)
    type(search_grid), intent(in) :: self
    integer, intent(in) :: row
    integer(ik), intent(in) :: column
    integer(ik) :: first, last

    first = column*self%stride - ceiling(self%margins(row), ik)
    last = column*self%stride + ceiling(self%margins(row), ik)
    is_clear = first >= 0 .and. last < self%samples
    if (is_clear .and. associated(self%invented)) is_clear = self%invented(last + 1) - self%invented(first) <= last + 1 - first
  end function is_clear

  pure real(dp) function power_at(cells, row, column)
    real(sp), intent(in) :: cells(0:, :, 0:)
    integer, intent(in) :: row
    integer(ik), intent(in) :: column

    power_at = cells(mod(column, column_block), row, column/column_block)
  end function power_at

end module fortcwt_search_grid
