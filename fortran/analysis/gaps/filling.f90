!> Fills the gaps of a batch of lines, or of one field, in place.
module fortcwt_filling
  use fortcwt_kinds, only: dp, i1, ik
  use fortcwt_batches, only: mask_of, signal_batch, signal_of
  use fortcwt_gaps, only: bridge_gaps, inpainted
  use fortcwt_inpainting, only: create_inpainter, destroy_inpainter, inpaint, inpainter
  use fortcwt_numbers, only: is_finite
  use fortcwt_status, only: cwt_not_finite, cwt_ok
  implicit none
  private
  public :: fill_batch, fill_field, inpaint_series

  real(dp), parameter :: unit_steps(3) = 1

contains

  !> By one of the ways of fortcwt_gaps. A signal with no sample present becomes 0.
  subroutine fill_batch(batch, way, monitor, status)
    type(signal_batch), intent(in) :: batch
    integer, intent(in) :: way
    integer(ik), intent(in) :: monitor(2)
    integer, intent(out) :: status
    type(inpainter) :: painter
    real(dp), pointer :: values(:)
    integer(ik) :: signal

    status = cwt_ok
    if (all(batch%missing == 0)) return
    if (way == inpainted) call create_inpainter(painter, (/batch%samples, 1_ik, 1_ik/), unit_steps, status)
    do signal = 1, batch%count
      if (status /= cwt_ok) exit
      values => signal_of(batch, signal)
      if (way == inpainted) then
        call inpaint_record(painter, mask_of(batch, signal), batch%components, values, monitor, status)
      else
        call bridge_gaps(batch%components, mask_of(batch, signal), values)
      end if
    end do
    call destroy_inpainter(painter)
  end subroutine fill_batch

  !> A real field with these cells and steps, which is always inpainted.
  subroutine fill_field(cells, dx, missing, values, monitor, status)
    integer(ik), intent(in) :: cells(3), monitor(2)
    real(dp), intent(in) :: dx(3)
    integer(i1), intent(in) :: missing(product(cells))
    real(dp), intent(inout) :: values(product(cells))
    integer, intent(out) :: status
    type(inpainter) :: painter

    status = cwt_ok
    if (all(missing == 0)) return
    call create_inpainter(painter, cells, dx, status)
    if (status == cwt_ok) call inpaint_record(painter, missing, 1, values, monitor, status)
    call destroy_inpainter(painter)
  end subroutine fill_field

  !> One real line, which nobody watches.
  subroutine inpaint_series(missing, values, status)
    real(dp), intent(inout) :: values(:)
    integer(i1), intent(in) :: missing(size(values))
    integer, intent(out) :: status
    integer(ik), parameter :: no_monitor(2) = 0

    call fill_field((/int(size(values), ik), 1_ik, 1_ik/), unit_steps, missing, values, no_monitor, status)
  end subroutine inpaint_series

  !> The real and imaginary parts of a complex record are each inpainted alone.
  subroutine inpaint_record(painter, missing, components, values, monitor, status)
    type(inpainter), intent(inout) :: painter
    integer(i1), intent(in) :: missing(product(painter%space%cells))
    integer, intent(in) :: components
    real(dp), intent(inout) :: values(components, product(painter%space%cells))
    integer(ik), intent(in) :: monitor(2)
    integer, intent(out) :: status
    integer :: component

    status = cwt_ok
    if (all(missing == 0)) return
    if (all(missing /= 0)) then
      values = 0
      return
    end if
    do component = 1, components
      if (.not. all(missing /= 0 .or. is_finite(values(component, :)))) status = cwt_not_finite
      if (status == cwt_ok) call inpaint(painter, missing, components, component, values, monitor, status)
    end do
  end subroutine inpaint_record

end module fortcwt_filling
