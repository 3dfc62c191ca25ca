core_sources += files(
  'box_tables.f90',
  'cell_moments.f90',
  'samples.f90',
  'window_sums.f90',
  'wwz.f90',
  'wwz_cone.f90',
  'wwz_grids.f90',
  'wwz_significance.f90',
  'wwz_spectrum.f90',
)
