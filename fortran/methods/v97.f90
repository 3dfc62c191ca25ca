!> V97CWT (section 3.2; Vrhel, Lee & Unser 1997). The wavelet is projected on cubic B-splines, whose
!> two-scale relation carries the signal from octave to octave, while the filters stay short.
!>
!>   1. Each voice of an octave has a filter q_j, equation 13: create_v97.
!>   2. The signal is smoothed by beta_3, equation 15: smooth_signal.
!>   3. Each level smooths the last by the dilated two-scale filter, equation 18: climb.
!>   4. A recursive filter turns a level into spline coefficients, equations 16 and 19: find_coefficients.
!>   5. A row is those coefficients filtered by its dilated q_j, equations 17 and 20: v97_rows.
module fortcwt_v97
  use fortcwt_kinds, only: dp, ik, ln2
  use fortcwt_approximation, only: support
  use fortcwt_boundaries, only: extend, natural_period, zero
  use fortcwt_dilated_fir, only: dilation, dilation_of, filter_bank, filter_dilated, most_filters, tile_size
  use fortcwt_iir, only: deconvolution_gain, deconvolve, quartic_poles
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_specification, only: specification
  use fortcwt_v97_filters, only: filter_half_length, v97_filter
  use fortcwt_vectors, only: copy
  implicit none
  private
  public :: v97_level, create_v97, allocate_v97_worker, v97_rows

  !> The most rows of an octave that are filtered together.
  integer, parameter, public :: most_voices = most_filters
  !> Allowances for rounding: in octaves, for a scale at the top of its level; and as a share, between two that are the same.
  real(dp), parameter :: level_slack = 1.0e-9_dp, same_scale = 1.0e-14_dp
  !> No memory holds a level above these, so the counts for its padding and its stride stop there before they overflow.
  integer(ik), parameter :: most_padded_level = 48, most_level = 60
  !> The sampled cubic B-spline of equation 15, and its two-scale filter h of equation B5.
  real(dp), parameter :: sampled_spline(3) = (/1, 4, 1/)/6.0_dp, two_scale_filter(5) = (/1, 4, 6, 4, 1/)/8.0_dp

  type, public :: v97_method
    !> N_q.
    integer(ik) :: half = 0
    !> For each row: its level i, its filter q, and its zero end taps.
    integer(ik), pointer :: levels(:) => null(), trims(:) => null()
    real(dp), pointer :: filters(:) => null()
  end type v97_method

  !> One thread's climb through the levels. Asking for rows from fine to coarse climbs only once.
  type, public :: v97_worker
    !> f_i and F_i, in which position 0 lies at origin.
    real(dp), pointer :: smoothed(:) => null(), coefficients(:) => null()
    real(dp), pointer :: starts(:) => null(), tile(:) => null(), filters(:) => null()
    integer(ik) :: level = -1, origin = 0, stride = 1
    logical :: has_coefficients = .false.
  end type v97_worker

contains

  !> The level i for which w_max / 2 < 2**i scale <= w_max, allowing for rounding at the upper end.
  elemental integer(ik) function v97_level(scale, w_max)
    real(dp), intent(in) :: scale, w_max
    v97_level = floor(log(w_max/scale)/ln2 + level_slack, ik)
  end function v97_level

  !> Finds each row's level, and designs its filter.
  subroutine create_v97(self, spec, w_max, memory)
    type(v97_method), intent(out) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: w_max
    type(pool), intent(inout) :: memory
    real(dp) :: scale
    integer(ik) :: length
    integer :: row, twin

    self%half = filter_half_length(spec%wavelet, w_max)
    length = filter_size(self, spec)
    call allocate_in(memory, self%levels, 1_ik, int(spec%rows, ik))
    call allocate_in(memory, self%trims, 1_ik, int(spec%rows, ik))
    call allocate_in(memory, self%filters, 0_ik, length*spec%rows - 1)
    if (memory%failed) return
    do row = 1, spec%rows
      self%levels(row) = v97_level(spec%scales(row), w_max)
      scale = spec%scales(row)*2.0_dp**self%levels(row)
      self%trims(row) = max(0_ik, self%half - ceiling(support(spec%wavelet)/scale - 0.5_dp, ik))
      twin = find_twin()
      if (twin > 0) then
        call copy(length, self%filters(length*(twin - 1):), self%filters(length*(row - 1):))
      else
        call design_filter(int(self%half), self%filters(length*(row - 1):))
      end if
    end do

  contains

    !> A recent row that lies whole octaves from this one, and so has the same filter; or 0.
    integer function find_twin() result(other)
      !> More than any usual number of voices, and few enough to keep the search linear in the rows.
      integer, parameter :: farthest_twin = 128

      do other = row - 1, max(1, row - farthest_twin), -1
        if (abs(spec%scales(other)*2.0_dp**self%levels(other) - scale) < same_scale*scale) return
      end do
      other = 0
    end function find_twin

    !> q_j, reversed for the FIR loop, and with the gain that find_coefficients leaves out.
    subroutine design_filter(half, weights)
      integer, intent(in) :: half
      real(dp), intent(out) :: weights(-half:half, spec%components)
      complex(dp) :: q(-half:half)

      call v97_filter(spec%wavelet, scale, half, q)
      weights(:, 1) = deconvolution_gain(quartic_poles)*real(q(half:-half:-1), dp)
      if (spec%components == 2) weights(:, 2) = deconvolution_gain(quartic_poles)*aimag(q(half:-half:-1))
    end subroutine design_filter
  end subroutine create_v97

  !> The reals in one row's filter.
  pure integer(ik) function filter_size(self, spec)
    type(v97_method), intent(in) :: self
    type(specification), intent(in) :: spec
    filter_size = (2*self%half + 1)*spec%components
  end function filter_size

  !> The zero boundary is padded level by level, so fine levels do not pay for the coarsest.
  pure integer(ik) function period_at(self, spec, level)
    type(v97_method), intent(in) :: self
    type(specification), intent(in) :: spec
    integer(ik), intent(in) :: level
    integer(ik), parameter :: for_recursive_tails = 16

    period_at = natural_period(spec%n, spec%boundary)
    if (spec%boundary == zero) period_at = spec%n + (self%half + for_recursive_tails)*2_ik**min(level, most_padded_level)
  end function period_at

  subroutine allocate_v97_worker(self, spec, memory, worker)
    type(v97_method), intent(in) :: self
    type(specification), intent(in) :: spec
    type(pool), intent(inout) :: memory
    type(v97_worker), intent(out) :: worker
    integer(ik) :: top, period

    top = max(0_ik, maxval(self%levels))
    period = period_at(self, spec, top)
    call allocate_in(memory, worker%smoothed, 0_ik, period - 1)
    call allocate_in(memory, worker%coefficients, 0_ik, period - 1)
    call allocate_in(memory, worker%starts, 0_ik, min(period, 2_ik**min(top, most_level)))
    call allocate_in(memory, worker%tile, 0_ik, tile_size(max(2*self%half + 1, int(size(two_scale_filter), ik))))
    call allocate_in(memory, worker%filters, 0_ik, most_voices*filter_size(self, spec))
  end subroutine allocate_v97_worker

  !> Computes rows of one level, at every sample, into the given columns of the result.
  subroutine v97_rows(self, spec, signal, worker, rows, columns, result)
    type(v97_method), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(*)
    type(v97_worker), intent(inout) :: worker
    integer, intent(in) :: rows(:), columns(:)
    real(dp), intent(inout) :: result(*)
    type(dilation) :: layout
    type(filter_bank) :: bank
    real(dp) :: factor
    integer(ik) :: level, length, start
    integer :: j

    level = self%levels(rows(1))
    if (worker%level < 0 .or. worker%level > level) call smooth_signal(self, spec, signal, worker)
    do while (worker%level < level)
      call climb(self, spec, worker)
    end do
    if (.not. worker%has_coefficients) call find_coefficients(self, spec, worker)

    ! W = sqrt(w dx) F_i * q_j, dilated: equations 17 and 20
    length = filter_size(self, spec)
    bank%count = size(rows)
    bank%components = spec%components
    do j = 1, size(rows)
      factor = spec%factors(rows(j))*spec%scales(rows(j))
      start = length*(rows(j) - 1)
      worker%filters(length*(j - 1):length*j - 1) = factor*self%filters(start:start + length - 1)
      bank%trims(j) = self%trims(rows(j))
      bank%columns(j) = columns(j)
    end do
    layout = dilation_of(period_at(self, spec, level), first=worker%origin - self%half*worker%stride, taps=2*self%half + 1, &
                         stride=worker%stride, is_longer=2.0_dp**level >= spec%n)
    call filter_dilated(spec%variant, layout, worker%coefficients, bank, worker%filters, spec%n, result, worker%tile)
  end subroutine v97_rows

  !> f_0 = f * beta_3, equation 15.
  subroutine smooth_signal(self, spec, signal, worker)
    type(v97_method), intent(in) :: self
    type(specification), intent(in) :: spec
    real(dp), intent(in) :: signal(*)
    type(v97_worker), intent(inout) :: worker

    worker%level = 0
    worker%origin = 0
    worker%stride = 1
    call extend(signal, spec%n, spec%boundary, 0_ik, period_at(self, spec, 0_ik), worker%smoothed)
    call smooth(spec, period_at(self, spec, 0_ik), sampled_spline, worker)
  end subroutine smooth_signal

  !> f_i = f_(i-1) * h, dilated: equation 18.
  subroutine climb(self, spec, worker)
    type(v97_method), intent(in) :: self
    type(specification), intent(in) :: spec
    type(v97_worker), intent(inout) :: worker
    integer(ik) :: period

    period = period_at(self, spec, worker%level + 1)
    worker%smoothed(period_at(self, spec, worker%level):period - 1) = 0
    call smooth(spec, period, two_scale_filter, worker)
    worker%level = worker%level + 1
    worker%stride = mod(2*worker%stride, period)
    if (spec%boundary == zero) worker%stride = 2_ik**worker%level
  end subroutine climb

  !> Filters causally and moves the origin to match, so that a padded signal only grows to the right.
  subroutine smooth(spec, period, taps, worker)
    type(specification), intent(in) :: spec
    integer(ik), intent(in) :: period
    real(dp), intent(in) :: taps(:)
    type(v97_worker), intent(inout) :: worker
    type(dilation) :: layout
    type(filter_bank) :: one_filter
    real(dp), pointer :: older(:)

    older => worker%smoothed
    worker%smoothed => worker%coefficients
    worker%coefficients => older
    layout = dilation_of(period, first=(1 - size(taps))*worker%stride, taps=int(size(taps), ik), &
                         stride=worker%stride, is_longer=2.0_dp**worker%level >= period)
    call filter_dilated(spec%variant, layout, older, one_filter, taps, period, worker%smoothed, worker%tile)
    worker%origin = mod(worker%origin + size(taps)/2*worker%stride, period)
    worker%has_coefficients = .false.
  end subroutine smooth

  !> F_i = f_i * q_12, dilated, where q_12 undoes beta_4: equations 14, 16 and 19.
  subroutine find_coefficients(self, spec, worker)
    type(v97_method), intent(in) :: self
    type(specification), intent(in) :: spec
    type(v97_worker), intent(inout) :: worker
    integer(ik) :: period

    period = period_at(self, spec, worker%level)
    call copy(period, worker%smoothed, worker%coefficients)
    call deconvolve(spec%variant, quartic_poles, worker%stride, period, worker%coefficients, worker%starts)
    worker%has_coefficients = .true.
  end subroutine find_coefficients
end module fortcwt_v97
