core_sources += files(
  'candidates.f90',
  'gaussian_fits.f90',
  'peaks.f90',
)
