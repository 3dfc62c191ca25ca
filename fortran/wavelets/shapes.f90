!> What a wavelet is, and its values in position and in wavenumber.
!>
!> The core works with the response, the gain of the convolution on the tone exp(+i u x). With the
!> paper's sign convention, response(u) = psi_hat(-u).
module fortcwt_shapes
  use fortcwt_kinds, only: dp, ik, pi
  use fortcwt_families, only: cbsw, formula, formula_psi, formula_response, has_closed_form, response_batch
  use fortcwt_memory, only: pool
  use fortcwt_tables, only: copy_table, linear_stencil, look_up, smooth_stencil, table
  implicit none
  private
  public :: psi, respond, response_at, curvature, copy_wavelet, conjugate_wavelet, mirror_wavelet

  !> Where a wavelet's values come from: a formula, samples in position, or a function of wavenumber.
  integer, parameter, public :: from_formula = 1, sampled = 2, spectral = 3
  !> The norms. They differ in the scale at which a tone is strongest.
  integer, parameter, public :: l2 = 1, amplitude = 2
  !> Envelopes are kept for tails of 10**(-d) of the wavelet's norm, d up to this.
  integer, parameter, public :: decades = 17
  !> Central differences of the eighth order.
  real(dp), parameter :: first_differences(-4:4) = (/3, -32, 168, -672, 0, 672, -168, 32, -3/)/840.0_dp
  real(dp), parameter :: second_differences(-4:4) = (/-9, 128, -1008, 8064, -14350, 8064, -1008, 128, -9/)/5040.0_dp
  !> Their steps, in radians of the fastest wave that matters, balance truncation against rounding. A second derivative
  !> alone rounds worse, so it takes a longer one.
  real(dp), parameter :: difference_step = 0.05_dp, curvature_step = 0.1_dp
  !> The decades of the band, and of the reach, that hold the waves that matter.
  integer, parameter :: band_decade = 3, reach_decade = 2

  type, public :: wavelet_data
    integer :: source = 0
    type(formula) :: formula
    !> For a sampled wavelet: where its middle sample lies, and the samples' spacing.
    real(dp) :: middle = 0, spacing = 0
    logical :: is_complex = .false., conjugated = .false.
    !> -1 if psi is turned end for end, for a record whose positions descend.
    integer :: direction = 1
    !> A companion of the wavelet, which measures frequencies: the response, or its slope, times this power of u.
    !> It keeps the wavelet's own constants and envelopes.
    integer :: power = 0
    logical :: is_slope = .false.
    integer :: variant = 0
    !> psi, and the response: against u if sampled, against log(abs(u)) for each sign if spectral.
    type(table) :: in_position, in_wavenumber(2)
    type(pool) :: memory
    !> A wavenumber near the peak, and a distance beyond which psi is taken as zero.
    real(dp) :: guess = 1, extent = 0

    ! fortcwt_constants derives the rest.
    !> C_N.
    real(dp) :: normalisation = 1
    !> chi, and the distance at which the power has fallen by e**2 for good.
    real(dp) :: half_support = 0, e_folding = 0
    !> c_w under the l2 norm and under the amplitude norm.
    real(dp) :: scale_per_wavenumber(2) = 0
    !> The largest modulus of the response, and the sign of u there.
    real(dp) :: peak_gain = 0
    integer :: sense = 1
    !> The integral of response(u) / abs(u) over the strong side, which is the paper's K_psi, and over the other.
    complex(dp) :: k_psi = 0, weak_k_psi = 0
    !> Whether psi(-x) is a constant times conjg(psi(x)), so that mirrored signals give mirrored rows.
    logical :: has_parity = .false.
    !> Outside band(1:2, d) in u, or beyond reach(d) in abs(x), lies 10**(-d) of the norm.
    real(dp) :: band(2, 0:decades) = 0, reach(0:decades) = 0
  end type wavelet_data

contains

  !> The mother wavelet, with unit energy. For a companion, each power of u is -i d/dx, and the slope is -i x.
  elemental complex(dp) function psi(self, x)
    type(wavelet_data), intent(in) :: self
    real(dp), intent(in) :: x
    real(dp) :: at(-4:4), step
    complex(dp) :: values(-4:4)
    integer :: j

    if (self%power == 0) then
      psi = plain_psi(self, x)
      if (self%is_slope) psi = cmplx(0, -x, dp)*psi
      return
    end if
    step = difference_step/maxval(abs(self%band(:, band_decade)))
    at = x + step*(/(j, j=-4, 4)/)
    values = plain_psi(self, at)
    if (self%is_slope) values = cmplx(0, -at, dp)*values
    if (self%power == 1) then
      psi = cmplx(0, -1/step, dp)*sum(first_differences*values)
    else
      psi = -sum(second_differences*values)/step**2
    end if
  end function psi

  elemental complex(dp) function plain_psi(self, x)
    type(wavelet_data), intent(in) :: self
    real(dp), intent(in) :: x

    if (has_closed_form(self%formula)) then
      plain_psi = formula_psi(self%formula, self%direction*x)
    else
      plain_psi = 0
      if (abs(x) <= self%extent) plain_psi = look_up(self%in_position, self%direction*x)
    end if
    if (.not. self%is_complex) plain_psi = real(plain_psi, dp)
    if (self%conjugated) plain_psi = conjg(plain_psi)
    plain_psi = self%normalisation*plain_psi
  end function plain_psi

  !> The second derivative of psi: exact for the spline, and to about 1e-10 for smooth wavelets.
  elemental complex(dp) function curvature(self, x)
    type(wavelet_data), intent(in) :: self
    real(dp), intent(in) :: x
    real(dp), parameter :: hats(-2:2) = (/-1, 4, -6, 4, -1/)
    real(dp) :: step
    integer :: j

    curvature = 0
    if (self%formula%family == cbsw) then
      do j = -2, 2
        curvature = curvature + self%normalisation*hats(j)*max(1 - abs(x - j), 0.0_dp)
      end do
    else
      step = curvature_step/maxval(abs(self%band(:, band_decade)))
      do j = -4, 4
        curvature = curvature + second_differences(j)*psi(self, x + j*step)/step**2
      end do
    end if
  end function curvature

  pure complex(dp) function response_at(self, u)
    type(wavelet_data), intent(in) :: self
    real(dp), intent(in) :: u
    complex(dp) :: values(1)

    call respond(self, 1_ik, (/u/), 1.0_dp, values)
    response_at = values(1)
  end function response_at

  !> The response at each u, times a multiplier.
  pure subroutine respond(self, count, u, multiplier, values)
    type(wavelet_data), intent(in) :: self
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: u(count), multiplier
    complex(dp), intent(out) :: values(count)
    integer :: j

    if (self%is_slope) then
      call response_slope(self, count, u, multiplier, values)
    else
      call plain_response(self, count, u, multiplier, values)
    end if
    do j = 1, self%power
      values = cmplx(u*real(values, dp), u*aimag(values), dp)
    end do
  end subroutine respond

  !> The derivative of plain_response, by central differences.
  pure subroutine response_slope(self, count, u, multiplier, values)
    type(wavelet_data), intent(in) :: self
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: u(count), multiplier
    complex(dp), intent(out) :: values(count)
    complex(dp) :: beside(response_batch)
    real(dp) :: step
    integer(ik) :: first, last
    integer :: j

    step = difference_step/self%reach(reach_decade)
    do first = 1, count, response_batch
      last = min(count, first + response_batch - 1)
      values(first:last) = 0
      do j = -4, 4
        if (j == 0) cycle
        call plain_response(self, last - first + 1, u(first:last) + j*step, multiplier*first_differences(j)/step, beside)
        values(first:last) = values(first:last) + beside(:last - first + 1)
      end do
    end do
  end subroutine response_slope

  !> The response of the wavelet itself, even if this is its companion.
  pure subroutine plain_response(self, count, u, multiplier, values)
    type(wavelet_data), intent(in) :: self
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: u(count), multiplier
    complex(dp), intent(out) :: values(count)
    real(dp) :: at(response_batch), gains(response_batch)
    integer(ik) :: first, n
    complex(dp) :: factor

    factor = multiplier*self%normalisation*self%formula%phase
    do first = 1, count, response_batch
      n = min(response_batch, count - first + 1)
      at(:n) = merge(-1, 1, self%conjugated)*self%direction*u(first:first + n - 1)
      if (self%source == from_formula) then
        call formula_response(self%formula, self%variant, n, at, gains)
        values(first:first + n - 1) = cmplx(real(factor, dp)*gains(:n), aimag(factor)*gains(:n), dp)
      else
        values(first:first + n - 1) = real(factor, dp)*tabulated(self, at(:n))
        if (self%conjugated) values(first:first + n - 1) = conjg(values(first:first + n - 1))
      end if
    end do
  end subroutine plain_response

  !> The response of a wavelet that has no formula.
  elemental complex(dp) function tabulated(self, u)
    type(wavelet_data), intent(in) :: self
    real(dp), intent(in) :: u
    !> Below this angle a sinc is 1 to rounding.
    real(dp), parameter :: least_angle = 1.0e-9_dp
    real(dp) :: half_angle, lowest
    integer :: side

    if (self%source == spectral) then
      ! Towards u = 0 the response keeps the first value that a whole stencil supports.
      side = merge(1, 2, u >= 0)
      lowest = self%in_wavenumber(side)%origin + smooth_stencil/2*self%in_wavenumber(side)%step
      tabulated = look_up(self%in_wavenumber(side), max(log(max(abs(u), tiny(u))), lowest))
      return
    end if
    ! The table holds the samples' periodic spectrum, with phases counted from the middle sample.
    tabulated = 0
    half_angle = u*self%spacing/2
    if (self%in_position%stencil == linear_stencil) then
      tabulated = look_up(self%in_wavenumber(1), u)
      if (abs(half_angle) > least_angle) tabulated = tabulated*(sin(half_angle)/half_angle)**2
    else if (abs(half_angle) < pi/2) then
      tabulated = look_up(self%in_wavenumber(1), u)
    end if
    if (abs(self%middle) > 0) tabulated = tabulated*cmplx(cos(u*self%middle), -sin(u*self%middle), dp)
  end function tabulated

  !> A copy whose tables live in the given pool.
  subroutine copy_wavelet(original, copy, memory)
    type(wavelet_data), intent(in) :: original
    type(wavelet_data), intent(out) :: copy
    type(pool), intent(inout) :: memory

    copy = original
    nullify (copy%memory%newest)
    call copy_table(copy%in_position, memory)
    call copy_table(copy%in_wavenumber(1), memory)
    call copy_table(copy%in_wavenumber(2), memory)
  end subroutine copy_wavelet

  !> Replaces psi by its complex conjugate, which sees the other sense of rotation.
  pure subroutine conjugate_wavelet(self)
    type(wavelet_data), intent(inout) :: self

    if (.not. self%is_complex) return
    self%conjugated = .not. self%conjugated
    self%sense = -self%sense
    self%band = -self%band(2:1:-1, :)
    self%k_psi = conjg(self%k_psi)
    self%weak_k_psi = conjg(self%weak_k_psi)
  end subroutine conjugate_wavelet

  !> Replaces psi(x) by psi(-x).
  pure subroutine mirror_wavelet(self)
    type(wavelet_data), intent(inout) :: self
    complex(dp) :: k_psi

    self%direction = -self%direction
    self%band = -self%band(2:1:-1, :)
    if (self%is_complex) then
      self%sense = -self%sense
    else
      k_psi = self%k_psi
      self%k_psi = self%weak_k_psi
      self%weak_k_psi = k_psi
    end if
  end subroutine mirror_wavelet
end module fortcwt_shapes
