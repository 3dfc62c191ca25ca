core_sources += files(
  'a19.f90',
  'approximation.f90',
  'dilated_fir.f90',
  'dispatch.f90',
  'fft.f90',
  'm02.f90',
  'sparse_filters.f90',
  'spline_sums.f90',
  'v97.f90',
  'v97_filters.f90',
)
