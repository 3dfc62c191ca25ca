core_sources += files(
  'bicoherence.f90',
  'cross_spectrum.f90',
  'cross_transform.f90',
  'env_cross_spectrum.f90',
  'lags.f90',
  'parseval.f90',
  'power_spectrum.f90',
  'reducing.f90',
)
