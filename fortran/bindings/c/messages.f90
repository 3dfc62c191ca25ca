!> The function of fortcwt.h that gives a status's text.
module fortcwt_c_messages
  use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_f_pointer, c_int, c_null_char, c_ptr
  use fortcwt_api_statuses, only: cwt_message, cwt_wrong_shape
  implicit none
  private
  public :: c_message

  !> CWT_MESSAGE_SIZE of fortcwt.h, which counts the closing null.
  integer, parameter :: message_size = 256

contains

  type(c_ptr) function c_message(status, text) bind(c, name="cwt_message")
    integer(c_int), intent(in), value :: status
    type(c_ptr), intent(in), value :: text
    character(len=message_size - 1) :: message
    character(kind=c_char), pointer :: letters(:)

    c_message = text
    if (.not. c_associated(text)) return
    message = cwt_message(status)
    ! C passes no shapes, so there this status has other causes.
    if (status == cwt_wrong_shape) message = "a pointer that is needed is NULL, a count is negative, or a type is no cwt_type"
    call c_f_pointer(text, letters, [len_trim(message) + 1])
    letters = transfer(trim(message)//c_null_char, letters)
  end function c_message
end module fortcwt_c_messages
