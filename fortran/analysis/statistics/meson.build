core_sources += files(
  'anywhere.f90',
  'memory_fit.f90',
  'moments.f90',
  'noise.f90',
  'noise_floor.f90',
  'periodogram.f90',
  'scale_average.f90',
)
