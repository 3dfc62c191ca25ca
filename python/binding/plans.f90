!> Plans and what they compute, for f2py. The facade has checked every array's size and type,
!> and passes complex arrays as their components.
module py_plans
  use fortcwt, only: cwt_clear_positions, cwt_destroy_plan, cwt_message, cwt_ok, cwt_options, cwt_out_of_memory, cwt_plan, &
                     cwt_rows, cwt_scales
  use fortcwt_kinds, only: dp, ik, sp
  use fortcwt_execution, only: execute, request
  use fortcwt_handles, only: contents_of, handle_size, maxima_list, plan_of, wavelet_of
  use fortcwt_inverse, only: invert
  use fortcwt_maxima, only: find_maxima
  use fortcwt_plans, only: describe_plan, plan_data, prepare_plan
  use fortcwt_platform, only: kernel_variant
  use fortcwt_power, only: power_spectrum
  use fortcwt_products, only: bispectrum, cross_spectrum
  !$ use omp_lib, only: omp_get_max_threads, omp_set_num_threads
  implicit none
  private
  public :: message, machine, set_default_threads, describe, labels, prepare, destroy, transform, transform_single, &
            inverse, power, cross, triads, maxima, take_maxima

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
    threads = 1
    !$ threads = omp_get_max_threads()
  end subroutine machine

  subroutine set_default_threads(threads)
    integer, intent(in) :: threads
    !$ call omp_set_num_threads(threads)
  end subroutine set_default_threads

  !> grid is 0 for the default scales, 1 if values are scales, and 2 if they are frequencies.
  subroutine describe(handle, n, wavelet, grid, count, values, dx, voices, method, boundary, norm, hop, tol, threads, &
                      w_max, n_d, n_chi, rows, status)
    integer(ik), intent(inout) :: handle(handle_size)
    integer(ik), intent(in) :: n, wavelet(handle_size), count, hop
    integer, intent(in) :: grid, voices, threads, n_d, n_chi
    real(dp), intent(in) :: values(count), dx, tol, w_max
    character(len=*), intent(in) :: method, boundary, norm
    integer, intent(out) :: rows, status
    type(cwt_plan) :: plan
    type(cwt_options) :: options

    options = cwt_options(dx, voices, method, boundary, norm, hop, tol, threads, w_max, n_d, n_chi)
    if (grid == 1) then
      call describe_plan(plan, n, wavelet_of(wavelet), options, status, scales=values)
    else if (grid == 2) then
      call describe_plan(plan, n, wavelet_of(wavelet), options, status, frequencies=values)
    else
      call describe_plan(plan, n, wavelet_of(wavelet), options, status)
    end if
    rows = cwt_rows(plan)
    handle(:2) = transfer(plan, handle)
  end subroutine describe

  subroutine labels(handle, rows, scales, factors, valid)
    integer(ik), intent(in) :: handle(handle_size)
    integer, intent(in) :: rows
    real(dp), intent(inout) :: scales(rows), factors(rows)
    integer(ik), intent(inout) :: valid(2, rows)
    type(plan_data), pointer :: plan

    plan => contents_of(handle)
    scales = cwt_scales(plan_of(handle))
    factors = plan%spec%factors
    valid = cwt_clear_positions(plan_of(handle))
  end subroutine labels

  subroutine prepare(handle, is_segmented, status)
    integer(ik), intent(inout) :: handle(handle_size)
    integer, intent(in) :: is_segmented
    integer, intent(out) :: status
    type(cwt_plan) :: plan

    plan = plan_of(handle)
    call prepare_plan(plan, is_segmented /= 0, status)
    handle(:2) = transfer(plan, handle)
  end subroutine prepare

  subroutine destroy(handle)
    integer(ik), intent(inout) :: handle(handle_size)
    type(cwt_plan) :: plan

    plan = plan_of(handle)
    call cwt_destroy_plan(plan)
    handle = 0
  end subroutine destroy

  subroutine transform(handle, count, components, signals, first_row, last_row, quantity, results, monitor, status)
    integer(ik), intent(in) :: handle(handle_size), count
    integer, intent(in) :: components, first_row, last_row, quantity
    real(dp), intent(in) :: signals(*)
    real(dp), intent(inout) :: results(*)
    integer(ik), intent(inout) :: monitor(2)
    integer, intent(out) :: status
    call execute(contents_of(handle), request(count, components, first_row, last_row, quantity), signals, monitor, status, results)
  end subroutine transform

  subroutine transform_single(handle, count, components, signals, first_row, last_row, quantity, results, monitor, status)
    integer(ik), intent(in) :: handle(handle_size), count
    integer, intent(in) :: components, first_row, last_row, quantity
    real(dp), intent(in) :: signals(*)
    real(sp), intent(inout) :: results(*)
    integer(ik), intent(inout) :: monitor(2)
    integer, intent(out) :: status
    call execute(contents_of(handle), request(count, components, first_row, last_row, quantity), signals, monitor, status, &
                 single=results)
  end subroutine transform_single

  subroutine inverse(handle, formula, count, components, coefficients, means, signals, monitor, status)
    integer(ik), intent(in) :: handle(handle_size), count
    character(len=*), intent(in) :: formula
    integer, intent(in) :: components
    real(dp), intent(in) :: coefficients(*), means(*)
    real(dp), intent(inout) :: signals(*)
    integer(ik), intent(inout) :: monitor(2)
    integer, intent(out) :: status
    call invert(contents_of(handle), formula, components, count, coefficients, means, monitor, signals, status)
  end subroutine inverse

  subroutine power(handle, components, signal, exclude_coi, bin_count, bins, powers, env_power, counts, monitor, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer, intent(in) :: components, exclude_coi, bin_count, bins(*)
    real(dp), intent(in) :: signal(*)
    real(dp), intent(inout) :: powers(*), env_power(*)
    integer(ik), intent(inout) :: counts(*), monitor(2)
    integer, intent(out) :: status
    call power_spectrum(contents_of(handle), components, signal, exclude_coi /= 0, bin_count, bins, monitor, powers, env_power, &
                        counts, status)
  end subroutine power

  subroutine cross(handle, components, a, b, exclude_coi, count, lags, products, powers, monitor, status)
    integer(ik), intent(in) :: handle(handle_size), count, lags(count)
    integer, intent(in) :: components, exclude_coi
    real(dp), intent(in) :: a(*), b(*)
    complex(dp), intent(inout) :: products(*)
    real(dp), intent(inout) :: powers(*)
    integer(ik), intent(inout) :: monitor(2)
    integer, intent(out) :: status
    call cross_spectrum(contents_of(handle), components, a, b, exclude_coi /= 0, lags, monitor, products, powers, status)
  end subroutine cross

  subroutine triads(handle, components, signal, exclude_coi, count, rows, means, bicoherence, monitor, status)
    integer(ik), intent(in) :: handle(handle_size), count
    integer, intent(in) :: components, exclude_coi, rows(3, count)
    real(dp), intent(in) :: signal(*)
    complex(dp), intent(inout) :: means(*)
    real(dp), intent(inout) :: bicoherence(*)
    integer(ik), intent(inout) :: monitor(2)
    integer, intent(out) :: status
    call bispectrum(contents_of(handle), components, signal, exclude_coi /= 0, rows, monitor, means, bicoherence, status)
  end subroutine triads

  !> Leaves in list the maxima, for take_maxima, and in count their number.
  subroutine maxima(handle, components, signal, threshold, list, count, monitor, status)
    integer(ik), intent(in) :: handle(handle_size)
    integer, intent(in) :: components
    real(dp), intent(in) :: signal(*), threshold
    integer(ik), intent(inout) :: list(handle_size), count(1), monitor(2)
    integer, intent(out) :: status
    type(maxima_list) :: held

    call find_maxima(contents_of(handle), components, signal, threshold, monitor, held%found, status)
    if (status /= cwt_ok) return
    list(:size(transfer(held, list))) = transfer(held, list)
    count = size(held%found)
  end subroutine maxima

  !> Copies the first count maxima out, counting from 0, and frees the list.
  subroutine take_maxima(list, count, rows, positions, modulus)
    integer(ik), intent(inout) :: list(handle_size)
    integer(ik), intent(in) :: count
    integer(ik), intent(inout) :: rows(count), positions(count)
    real(dp), intent(inout) :: modulus(count)
    type(maxima_list) :: held

    held = transfer(list, held)
    if (.not. associated(held%found)) return
    rows = held%found(:count)%row - 1
    positions = held%found(:count)%position - 1
    modulus = held%found(:count)%modulus
    deallocate (held%found)
    list = 0
  end subroutine take_maxima
end module py_plans
