!> The public routine for ridges. docs/fortran.md describes it.
module fortcwt_fortran_ridges
  use fortcwt_api_noise, only: noise_model
  use fortcwt_api_plans, only: cwt_plan
  use fortcwt_api_ridges, only: ridges
  use fortcwt_api_types, only: cwt_noise, dp, view
  use fortcwt_fortran_monitors, only: cwt_monitor, monitor_view
  use fortcwt_fortran_optionals, only: mask_view
  implicit none
  private
  public :: cwt_ridges

contains

  !> The results are (positions, ridges), and it follows as many ridges as they have columns.
  subroutine cwt_ridges(plan, signal, frequency, amplitude, phase, status, monitor, missing, noise)
    type(cwt_plan), intent(in) :: plan
    real(dp), intent(in), target :: signal(:)
    real(dp), intent(inout), target :: frequency(:, :), amplitude(:, :), phase(:, :)
    integer, intent(out) :: status
    type(cwt_monitor), intent(inout), optional, target :: monitor
    logical, intent(in), optional, target :: missing(:)
    type(cwt_noise), intent(in), optional :: noise
    type(noise_model) :: model

    if (present(noise)) then
      model%variance = noise%variance
      model%lag1 = noise%lag1
      if (associated(noise%frequencies)) model%frequencies = view(noise%frequencies)
      if (associated(noise%densities)) model%densities = view(noise%densities)
    end if
    call ridges(plan, view(signal), mask_view(missing), view(frequency), view(amplitude), view(phase), &
                monitor_view(monitor), status, noise=model, has_noise=present(noise))
  end subroutine cwt_ridges
end module fortcwt_fortran_ridges
