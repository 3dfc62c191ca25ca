core_sources += files(
  'circulant.f90',
  'gains.f90',
  'partial_dft.f90',
  'phases.f90',
  'resampling.f90',
  'sinc.f90',
  'slow_tails.f90',
  'specification.f90',
)
