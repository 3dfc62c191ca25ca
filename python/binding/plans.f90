!> Plans, for f2py. Handles come in as zeros.
module py_plans
  use fortcwt_api_descriptions, only: cwt_destroy_plan, describe_line_plan, get_line_facts, get_line_labels, plan_facts, &
                                      plan_labels, prepare_line_plan
  use fortcwt_api_paper, only: plan_error
  use fortcwt_api_plans, only: cwt_plan, keep_spectrum_tables, use_whole_sums
  use fortcwt_api_statuses, only: cwt_message, cwt_out_of_memory
  use fortcwt_api_types, only: cwt_options, default_threads, dp, ik, kernel_variant, not_given, set_default_threads, set_option, &
                               view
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
    real(dp), intent(in) :: dx, tol, w_max
    real(dp), intent(in), target :: values(count)
    character(len=*), intent(in) :: method, boundary, norm
    integer, intent(out) :: rows, warning, status
    real(dp), intent(out) :: reach
    type(cwt_plan) :: plan
    type(cwt_options) :: options
    type(plan_facts) :: facts
    integer(ik), target :: cells(1)

    call set_option(options, "dx", dx, status)
    call set_option(options, "voices", int(voices, ik), status)
    call set_option(options, "method", method, status)
    call set_option(options, "boundary", boundary, status)
    call set_option(options, "norm", norm, status)
    call set_option(options, "hop", hop, status)
    call set_option(options, "tol", tol, status)
    call set_option(options, "threads", int(threads, ik), status)
    call set_option(options, "w_max", w_max, status)
    call set_option(options, "n_d", int(n_d, ik), status)
    call set_option(options, "n_chi", int(n_chi, ik), status)
    call set_option(options, "descending", int(descending, ik), status)
    cells = n
    call describe_line_plan(plan, wavelet_of(wavelet), options, view(cells), merge(view(values), not_given, grid == 1), &
                            merge(view(values), not_given, grid == 2), not_given, status)
    call get_line_facts(plan, facts)
    rows = facts%rows
    reach = facts%reach
    warning = facts%warning
    call keep(transfer(plan, handle), handle)
  end subroutine describe

  subroutine labels(handle, rows, scales, factors, valid)
    integer(ik), intent(in) :: handle(handle_size)
    integer, intent(in) :: rows
    real(dp), intent(inout), target :: scales(rows), factors(rows)
    integer(ik), intent(inout), target :: valid(2, rows)
    integer :: status

    call get_line_labels(plan_of(handle), plan_labels(view(scales), not_given, view(factors), not_given, view(valid)), status)
  end subroutine labels

  subroutine prepare(handle, is_segmented, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer, intent(in) :: is_segmented
    integer, intent(out) :: status
    type(cwt_plan) :: plan

    plan = plan_of(handle)
    if (is_segmented == 0) call use_whole_sums(plan)
    call prepare_line_plan(plan, status)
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
