!> All the means of one field's power spectrum, or of two fields' cross spectrum, in the arrays of fortcwt_means.
module fortcwt_field_means
  use fortcwt_kinds, only: dp, ik
  use fortcwt_arrays, only: array_view
  use fortcwt_bins, only: add_to_counts
  use fortcwt_field_plans, only: field_data
  use fortcwt_field_spectra, only: compute_field_spectra
  use fortcwt_field_tables, only: field_tables
  use fortcwt_field_tallies, only: field_bins, tally_request
  use fortcwt_means, only: mean_arrays, store_plane_means
  use fortcwt_memory, only: allocate_in, pool, pool_status, release
  use fortcwt_status, only: cwt_ok
  implicit none
  private
  public :: compute_field_means

contains

  subroutine compute_field_means(plan, tables, fields, wanted, monitor, means, status)
    type(field_data), pointer :: plan
    type(field_tables), pointer :: tables
    type(array_view), intent(in) :: fields(:)
    type(tally_request), intent(in) :: wanted
    integer(ik), intent(inout) :: monitor(2)
    type(mean_arrays), intent(in) :: means
    integer, intent(out) :: status
    type(pool) :: memory
    real(dp), pointer :: products(:)
    integer(ik), pointer :: counts(:)
    integer(ik) :: regions

    regions = 1 + wanted%bins%count
    call allocate_in(memory, products, 1_ik, regions*size(fields)**2*plan%planes)
    call allocate_in(memory, counts, 1_ik, regions*plan%planes)
    status = pool_status(memory)
    if (status == cwt_ok) call compute_field_spectra(plan, tables, fields, wanted, monitor, products, counts, status)
    if (status == cwt_ok) then
      call store_plane_means(wanted%bins%count, size(fields)**2, plan%planes, products, counts, means)
      if (wanted%exclude_coi .or. plan%planes == 0) then
        call count_cells(wanted%bins, product(plan%positions), means%counts)
      else
        ! Every plane has used them all.
        means%counts = counts(2:regions)
      end if
    end if
    call release(memory)
  end subroutine compute_field_means

  subroutine count_cells(bins, cells, counts)
    type(field_bins), intent(in) :: bins
    integer(ik), intent(in) :: cells
    integer(ik), intent(out) :: counts(:)
    integer(ik) :: i
    integer :: bin

    counts = 0
    if (associated(bins%shorts)) call add_to_counts(bins%shorts, counts)
    if (.not. associated(bins%bytes)) return
    do i = 1, cells
      bin = bins%bytes(i)
      if (bin > 0) counts(bin) = counts(bin) + 1
    end do
  end subroutine count_cells

end module fortcwt_field_means
