!> Signals as the analyses take them, and the rescaling that keeps products of their coefficients within range.
module fortcwt_batches
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_memory, only: allocate_in, pool
  use fortcwt_plans, only: plan_data
  use fortcwt_vectors, only: safe_unit, signal_part
  implicit none
  private
  public :: signal_of, mask_of, is_blank, join_masks, rescale, unit_octaves, raise_by_octaves

  !> Signals of one length, end to end. It owns none of its arrays.
  type, public :: signal_batch
    integer(ik) :: count = 0, samples = 0
    !> The reals in a sample: 2 if the signals are complex.
    integer :: components = 1
    real(dp), pointer :: values(:) => null()
    !> 1 where a sample is missing. It is empty, or holds one mask for all signals, or one for each.
    integer(i1), pointer :: missing(:) => null()
    !> Once the batch is rescaled, the power of two by which each signal was divided.
    real(dp), pointer :: units(:) => null()
  end type signal_batch

  !> The bicoherence sums products of four coefficients. If each is within 2**80 of 1, those stay far from the range's ends.
  integer, parameter :: safe_octaves = 80

contains

  !> The reals of one signal.
  function signal_of(self, signal) result(values)
    type(signal_batch), intent(in) :: self
    integer(ik), intent(in) :: signal
    real(dp), pointer :: values(:)
    integer(ik) :: length

    length = self%components*self%samples
    values => self%values((signal - 1)*length + 1:signal*length)
  end function signal_of

  !> The mask of one signal, which is empty if the batch has none.
  function mask_of(self, signal) result(missing)
    type(signal_batch), intent(in) :: self
    integer(ik), intent(in) :: signal
    integer(i1), pointer :: missing(:)
    integer(ik) :: ends(2)

    ends = signal_part(signal, self%samples, int(size(self%missing), ik))
    missing => self%missing(ends(1):ends(2))
  end function mask_of

  !> Whether a signal of a batch with a mask has no two samples present.
  logical function is_blank(self, signal)
    type(signal_batch), intent(in) :: self
    integer(ik), intent(in) :: signal

    is_blank = count(mask_of(self, signal) == 0) < 2
  end function is_blank

  !> The samples that either of two lone signals lacks.
  subroutine join_masks(a, b, memory, missing)
    type(signal_batch), intent(in) :: a, b
    type(pool), intent(inout) :: memory
    integer(i1), pointer :: missing(:)
    integer(ik) :: i

    if (size(b%missing) == 0) then
      missing => a%missing
    else if (size(a%missing) == 0) then
      missing => b%missing
    else
      call allocate_in(memory, missing, 1_ik, a%samples)
      if (memory%failed) return
      do i = 1, a%samples
        missing(i) = ior(a%missing(i), b%missing(i))
      end do
    end if
  end subroutine join_masks

  !> Divides each finite signal by a power of two, if products of its coefficients would leave the range. That changes no
  !> digit. The values are copied only if some signal needs it. The caller multiplies its results by the units.
  subroutine rescale(given, plan, memory, scaled)
    type(signal_batch), intent(in) :: given
    type(plan_data), intent(in) :: plan
    type(pool), intent(inout) :: memory
    type(signal_batch), intent(out) :: scaled
    real(dp) :: gain
    integer(ik) :: length, signal

    scaled = given
    call allocate_in(memory, scaled%units, 1_ik, given%count)
    if (memory%failed) return
    scaled%units = 1
    if (plan%spec%rows == 0) return

    length = given%components*given%samples
    gain = middle_gain(plan)
    do signal = 1, given%count
      scaled%units(signal) = safe_unit(length, signal_of(given, signal), gain, safe_octaves)
    end do
    if (all(abs(scaled%units - 1) <= 0)) return

    call allocate_in(memory, scaled%values, 1_ik, length*given%count)
    if (memory%failed) return
    call divide_by_units(length, scaled%units, given%values, scaled%values)
  end subroutine rescale

  !> The geometric mean of the finest and the coarsest rows' factors.
  pure real(dp) function middle_gain(plan)
    type(plan_data), intent(in) :: plan
    integer(ik) :: finest, coarsest

    finest = plan%order(1)
    coarsest = plan%order(plan%spec%rows)
    middle_gain = sqrt(plan%spec%factors(finest))*sqrt(plan%spec%factors(coarsest))
  end function middle_gain

  pure subroutine divide_by_units(length, units, given, scaled)
    integer(ik), intent(in) :: length
    real(dp), intent(in) :: units(:), given(length, size(units))
    real(dp), intent(out) :: scaled(length, size(units))
    integer :: signal

    do signal = 1, size(units)
      scaled(:, signal) = given(:, signal)/units(signal)
    end do
  end subroutine divide_by_units

  !> The base-2 logarithm of a signal's unit. Such logarithms can be added where the units' product would overflow.
  pure integer function unit_octaves(self, signal)
    type(signal_batch), intent(in) :: self
    integer(ik), intent(in) :: signal

    unit_octaves = exponent(self%units(signal)) - 1
  end function unit_octaves

  !> Multiplies values by 2**octaves.
  pure subroutine raise_by_octaves(values, octaves)
    complex(dp), intent(inout) :: values(:)
    integer, intent(in) :: octaves

    if (octaves /= 0) values = cmplx(scale(real(values, dp), octaves), scale(aimag(values), octaves), dp)
  end subroutine raise_by_octaves

end module fortcwt_batches
