!> What the plans of lines and of fields have in common: how their rows are asked for, and where each row is clear of the ends.
module fortcwt_scales
  use fortcwt_kinds, only: dp, ik, ln2, two_pi
  use fortcwt_numbers, only: is_positive
  use fortcwt_status, only: cwt_beyond_nyquist, cwt_ok
  implicit none
  private
  public :: request_rows, is_default, is_ambiguous, count_rows_asked, fill_scales, nyquist_warning, clear_range

  !> A scale times the step lies within this many decades of 1, so that no power of it leaves the range of a double.
  integer, parameter, public :: scale_decades = 15
  !> Keeps a span of a whole number of voices from gaining a row by rounding.
  real(dp), parameter :: span_rounding = 1.0e-14_dp
  !> A row that was meant to lie at Nyquist may miss it by this share.
  real(dp), parameter :: nyquist_slack = 1.0e-9_dp

  !> The caller's scales or frequencies. With neither, the rows are the default ones.
  type, public :: row_request
    real(dp), pointer :: scales(:) => null(), frequencies(:) => null()
  end type row_request

contains

  !> The request points at the arrays, so they must be targets while it is in use.
  function request_rows(scales, frequencies) result(request)
    real(dp), intent(in), optional, target :: scales(:), frequencies(:)
    type(row_request) :: request

    if (present(scales)) request%scales => scales
    if (present(frequencies)) request%frequencies => frequencies
  end function request_rows

  pure logical function is_default(request)
    type(row_request), intent(in) :: request
    is_default = .not. (associated(request%scales) .or. associated(request%frequencies))
  end function is_default

  pure logical function is_ambiguous(request)
    type(row_request), intent(in) :: request
    is_ambiguous = associated(request%scales) .and. associated(request%frequencies)
  end function is_ambiguous

  !> The number of rows, or 0 if any is not positive. The default rows cover a ratio whose natural logarithm is log_span.
  pure integer(ik) function count_rows_asked(request, voices, log_span) result(rows)
    type(row_request), intent(in) :: request
    integer, intent(in) :: voices
    real(dp), intent(in) :: log_span

    rows = 0
    if (associated(request%scales)) then
      if (all(is_positive(request%scales))) rows = size(request%scales)
    else if (associated(request%frequencies)) then
      if (all(is_positive(request%frequencies))) rows = size(request%frequencies)
    else
      rows = ceiling(voices*log_span/ln2*(1 - span_rounding), ik)
    end if
  end function count_rows_asked

  !> The default scales rise from lowest, with so many voices to an octave (the paper's equation 10).
  pure subroutine fill_scales(request, c_w, lowest, voices, scales)
    type(row_request), intent(in) :: request
    real(dp), intent(in) :: c_w, lowest
    integer, intent(in) :: voices
    real(dp), intent(out) :: scales(:)
    integer :: row

    if (associated(request%scales)) then
      scales = request%scales
    else if (associated(request%frequencies)) then
      scales = two_pi*c_w*request%frequencies
    else
      do row = 1, size(scales)
        scales(row) = lowest*2**(real(row - 1, dp)/voices)
      end do
    end if
  end subroutine fill_scales

  !> The warning for rows whose highest frequency is this share of the highest that the grid holds.
  pure integer function nyquist_warning(share)
    real(dp), intent(in) :: share
    nyquist_warning = merge(cwt_beyond_nyquist, cwt_ok, share > 1 + nyquist_slack)
  end function nyquist_warning

  !> The first and last kept positions, from 0, that lie so many samples or more from both ends of n.
  !> If there are none, the last is below the first.
  pure function clear_range(distance, n, hop) result(ends)
    real(dp), intent(in) :: distance
    integer(ik), intent(in) :: n, hop
    integer(ik) :: ends(2)
    real(dp) :: margin

    margin = min(distance, real(n, dp))
    ends(1) = ceiling(margin/hop, ik)
    ends(2) = floor((n - 1 - margin)/hop, ik)
  end function clear_range
end module fortcwt_scales
