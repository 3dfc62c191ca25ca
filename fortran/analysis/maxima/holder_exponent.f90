!> How sharp the singularity is that a chain of maxima points at (Mallat & Hwang 1992).
!>
!> At a cusp abs(x)**alpha the modulus goes as scale**(-alpha - norm_power), where norm_power comes from the transform's norm.
!> So the Hoelder exponent alpha comes from the least-squares slope of log modulus against log scale. A chain at one scale has 0.
module fortcwt_holder_exponent
  use fortcwt_kinds, only: dp, ik
  use fortcwt_maxima, only: cwt_maximum
  use fortcwt_memory, only: pool
  use fortcwt_options, only: l2
  use fortcwt_plans, only: plan_data
  implicit none
  private
  public :: compute_holder_exponent, find_chain_exponents

  !> The sums for one chain's slope. They take two passes, because the offsets are from the mean log scale.
  type :: slope_fit
    real(dp) :: count = 0, mean = 0
    !> These tell whether there is a slope at all. The offsets cannot, since a vectorised logarithm may round differently.
    real(dp) :: lowest_scale = huge(1.0_dp), highest_scale = 0
    !> The sums of the squared offsets, and of the offsets times log modulus.
    real(dp) :: squares = 0, products = 0
  end type slope_fit

contains

  !> The exponent of one chain.
  pure real(dp) function compute_holder_exponent(scales, moduli, norm_power) result(alpha)
    real(dp), intent(in) :: scales(:), moduli(:), norm_power
    type(slope_fit) :: fit
    integer :: i

    do i = 1, size(scales)
      call add_to_mean(fit, scales(i))
    end do
    do i = 1, size(scales)
      call add_to_sums(fit, scales(i), moduli(i))
    end do
    alpha = exponent_of(fit, norm_power)
  end function compute_holder_exponent

  !> For each maximum, the exponent of its chain. Failure marks the pool.
  subroutine find_chain_exponents(plan, maxima, chains, exponents, memory)
    type(plan_data), intent(in) :: plan
    type(cwt_maximum), intent(in) :: maxima(:)
    integer(ik), intent(in) :: chains(:)
    real(dp), intent(inout) :: exponents(:)
    type(pool), intent(inout) :: memory
    type(slope_fit), allocatable :: fits(:)
    real(dp) :: norm_power
    integer(ik) :: i
    integer :: failure

    allocate (fits(max(0_ik, maxval(chains))), stat=failure)
    if (failure /= 0) then
      memory%failed = .true.
      return
    end if
    do i = 1, size(maxima)
      call add_to_mean(fits(chains(i)), plan%scales(maxima(i)%row))
    end do
    do i = 1, size(maxima)
      call add_to_sums(fits(chains(i)), plan%scales(maxima(i)%row), maxima(i)%modulus)
    end do
    norm_power = merge(0.5_dp, 0.0_dp, plan%norm == l2)
    do i = 1, size(maxima)
      exponents(i) = exponent_of(fits(chains(i)), norm_power)
    end do
  end subroutine find_chain_exponents

  pure subroutine add_to_mean(self, row_scale)
    type(slope_fit), intent(inout) :: self
    real(dp), intent(in) :: row_scale

    self%count = self%count + 1
    self%mean = self%mean + (log(row_scale) - self%mean)/self%count
    self%lowest_scale = min(self%lowest_scale, row_scale)
    self%highest_scale = max(self%highest_scale, row_scale)
  end subroutine add_to_mean

  pure subroutine add_to_sums(self, row_scale, modulus)
    type(slope_fit), intent(inout) :: self
    real(dp), intent(in) :: row_scale, modulus
    real(dp) :: offset

    offset = log(row_scale) - self%mean
    self%squares = self%squares + offset**2
    self%products = self%products + offset*log(max(modulus, tiny(modulus)))
  end subroutine add_to_sums

  pure real(dp) function exponent_of(self, norm_power) result(alpha)
    type(slope_fit), intent(in) :: self
    real(dp), intent(in) :: norm_power
    logical :: has_slope

    has_slope = self%highest_scale > self%lowest_scale .and. self%squares > 0
    alpha = 0
    if (has_slope) alpha = -self%products/self%squares - norm_power
  end function exponent_of

end module fortcwt_holder_exponent
