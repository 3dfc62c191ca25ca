!> The paper's own grids, parameters and error measures, and the names that FortranCWT gives its wavelets.
module fortcwt_api_paper
  use fortcwt_kinds, only: dp, ik
  use fortcwt_a19, only: default_n_chi
  use fortcwt_api_plans, only: cwt_plan, plan_contents
  use fortcwt_api_wavelets, only: cwt_wavelet, wavelet_contents
  use fortcwt_approximation, only: support
  use fortcwt_choices, only: index_of
  use fortcwt_dispatch, only: approximation_error, method_names, paper_grid
  use fortcwt_m02, only: default_n_d
  use fortcwt_numbers, only: is_positive
  use fortcwt_options, only: most_voices
  use fortcwt_plans, only: plan_data
  use fortcwt_shapes, only: wavelet_data
  use fortcwt_status, only: cwt_bad_length, cwt_bad_spacing, cwt_bad_voices, cwt_not_created, cwt_ok
  use fortcwt_v97_filters, only: default_w_max, filter_half_length
  implicit none
  private
  public :: short_name, paper_scales, cwt_default_parameters, plan_error

  !> A column of the paper's parameter table. Zeros mean that the method cannot serve the wavelet.
  type, public :: cwt_parameters
    real(dp) :: w_max = 0, h = 0
    integer :: n_q = 0, n_d = 0, n_chi = 0
  end type cwt_parameters

contains

  !> Our name for one of the paper's wavelets, or blanks.
  pure function short_name(name)
    character(len=*), intent(in) :: name
    character(len=5) :: short_name

    select case (name)
    case ("cbsw", "CBSW", "cubic BSW", "cubic B-spline wavelet")
      short_name = "cbsw"
    case ("gdw", "GDW", "Gaussian-derived wavelet", "Gaussian derived wavelet")
      short_name = "gdw"
    case ("cwgdw", "CWGDW", "cosine-weighted GDW", "cosine-weighted Gaussian derived wavelet")
      short_name = "cwgdw"
    case ("mw", "MW", "MorletW", "Morlet wavelet")
      short_name = "mw"
    case default
      short_name = ""
    end select
  end function short_name

  !> The paper's grid for a method, for n samples that span length: count scales from lowest upwards, voices to an octave.
  subroutine paper_scales(method, wavelet, n, length, voices, lowest, count, status)
    character(len=*), intent(in) :: method
    type(cwt_wavelet), intent(in) :: wavelet
    integer(ik), intent(in) :: n
    real(dp), intent(in) :: length
    integer, intent(in) :: voices
    real(dp), intent(out) :: lowest
    integer, intent(out) :: count, status
    type(wavelet_data), pointer :: shape

    lowest = 0
    count = 0
    shape => wavelet_contents(wavelet)
    status = merge(cwt_ok, cwt_not_created, associated(shape))
    if (voices < 1 .or. voices > most_voices) status = cwt_bad_voices
    if (.not. is_positive(length)) status = cwt_bad_spacing
    if (n < 2) status = cwt_bad_length
    if (status /= cwt_ok) return
    call paper_grid(index_of(method, method_names), shape, real(n, dp), length, voices, lowest, count, status)
  end subroutine paper_scales

  function cwt_default_parameters(wavelet) result(defaults)
    type(cwt_wavelet), intent(in) :: wavelet
    type(cwt_parameters) :: defaults
    type(wavelet_data), pointer :: shape

    shape => wavelet_contents(wavelet)
    if (.not. associated(shape)) return
    defaults%w_max = default_w_max(shape)
    defaults%n_d = default_n_d(shape)
    defaults%n_chi = default_n_chi(shape)
    if (defaults%w_max > 0) defaults%n_q = filter_half_length(shape, defaults%w_max)
    if (defaults%n_d > 0) defaults%h = support(shape)/(defaults%n_d + 2)
  end function cwt_default_parameters

  !> How far the plan's method strays from the wavelet: AE_V, AE_M or AE_A.
  real(dp) function plan_error(plan)
    type(cwt_plan), intent(in) :: plan
    type(plan_data), pointer :: self

    self => plan_contents(plan)
    plan_error = 0
    if (associated(self)) plan_error = approximation_error(self%method, self%spec%wavelet)
  end function plan_error
end module fortcwt_api_paper
