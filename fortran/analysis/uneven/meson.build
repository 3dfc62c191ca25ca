core_sources += files(
  'cell_moments.f90',
  'samples.f90',
  'window_sums.f90',
  'wwz.f90',
)
