! The arguments that all twelve routines share, under FortranCWT's names.
integer, intent(in) :: nmesh, nsubs
real(dp), intent(in) :: signal(0:nmesh - 1), lbox
character(len=*), intent(in) :: wavelet_name
real(dp), allocatable, intent(out) :: scales(:)
integer, intent(out) :: nscales
integer, intent(out), optional :: status
