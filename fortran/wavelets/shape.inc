! The procedure that describes a user's wavelet: its values at count positions or wavenumbers.
interface
  subroutine shape(count, x, values)
    use fortcwt_kinds, only: dp
    implicit none
    integer, intent(in) :: count
    real(dp), intent(in) :: x(count)
    complex(dp), intent(out) :: values(count)
  end subroutine shape
end interface
