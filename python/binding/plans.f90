!> Plans, for f2py. Handles come in as zeros.
module py_plans
  use fortcwt_api_paper, only: plan_error
  use fortcwt_api_plans, only: create_plan, cwt_clear_positions, cwt_destroy_plan, cwt_plan, cwt_rows, cwt_scales, cwt_warning, &
                               finish_plan, keep_spectrum_tables, plan_factors, plan_reach
  use fortcwt_api_statuses, only: cwt_message, cwt_out_of_memory
  use fortcwt_api_types, only: cwt_options, default_threads, dp, ik, kernel_variant, set_default_threads
  use fortcwt_handles, only: handle_size, keep, plan_of, wavelet_of
  implicit none
  private
  public :: message, machine, use_threads, describe, labels, prepare, destroy, error_of, prepare_spectra

contains

  subroutine message(status, text, is_memory)
    integer, intent(in) :: status
    character(len=200), intent(out) :: text
    integer, intent(out) :: is_memory

    text = cwt_message(status)
    is_memory = merge(1, 0, status == cwt_out_of_memory)
  end subroutine message

  !> The kernel variant that a new plan would take, and the calling thread's default team.
  subroutine machine(variant, threads)
    integer, intent(out) :: variant, threads

    variant = kernel_variant()
    threads = default_threads()
  end subroutine machine

  subroutine use_threads(threads)
    integer, intent(in) :: threads
    call set_default_threads(threads)
  end subroutine use_threads

  !> grid is 0 for the default scales, 1 if values are scales, and 2 if they are frequencies.
  subroutine describe(handle, n, wavelet, grid, count, values, dx, voices, method, boundary, norm, hop, tol, threads, w_max, n_d, &
                      n_chi, descending, rows, reach, warning, status)
    integer(ik), intent(inout) :: handle(handle_size)
    integer(ik), intent(in) :: n, wavelet(handle_size), count, hop
    integer, intent(in) :: grid, voices, threads, n_d, n_chi, descending
    real(dp), intent(in) :: values(count), dx, tol, w_max
    character(len=*), intent(in) :: method, boundary, norm
    integer, intent(out) :: rows, warning, status
    real(dp), intent(out) :: reach
    type(cwt_plan) :: plan
    type(cwt_options) :: options

    options%dx = dx
    options%voices = voices
    options%method = method
    options%boundary = boundary
    options%norm = norm
    options%hop = hop
    options%tol = tol
    options%threads = threads
    options%w_max = w_max
    options%n_d = n_d
    options%n_chi = n_chi
    options%descending = descending /= 0
    if (grid == 1) then
      call create_plan(plan, n, wavelet_of(wavelet), status, options, scales=values, only_describe=.true.)
    else if (grid == 2) then
      call create_plan(plan, n, wavelet_of(wavelet), status, options, frequencies=values, only_describe=.true.)
    else
      call create_plan(plan, n, wavelet_of(wavelet), status, options, only_describe=.true.)
    end if
    rows = cwt_rows(plan)
    reach = plan_reach(plan)
    warning = cwt_warning(plan)
    call keep(transfer(plan, handle), handle)
  end subroutine describe

  subroutine labels(handle, rows, scales, factors, valid)
    integer(ik), intent(in) :: handle(handle_size)
    integer, intent(in) :: rows
    real(dp), intent(inout) :: scales(rows), factors(rows)
    integer(ik), intent(inout) :: valid(2, rows)

    scales = cwt_scales(plan_of(handle))
    factors = plan_factors(plan_of(handle))
    valid = cwt_clear_positions(plan_of(handle))
  end subroutine labels

  subroutine prepare(handle, is_segmented, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer, intent(in) :: is_segmented
    integer, intent(out) :: status
    type(cwt_plan) :: plan

    plan = plan_of(handle)
    call finish_plan(plan, is_segmented /= 0, status)
  end subroutine prepare

  subroutine destroy(handle)
    integer(ik), intent(inout) :: handle(handle_size)
    type(cwt_plan) :: plan

    plan = plan_of(handle)
    call cwt_destroy_plan(plan)
    handle = 0
  end subroutine destroy

  subroutine error_of(handle, misfit)
    integer(ik), intent(in) :: handle(handle_size)
    real(dp), intent(out) :: misfit
    misfit = plan_error(plan_of(handle))
  end subroutine error_of

  subroutine prepare_spectra(handle)
    integer(ik), intent(in) :: handle(handle_size)

    call keep_spectrum_tables(plan_of(handle))
  end subroutine prepare_spectra

end module py_plans
