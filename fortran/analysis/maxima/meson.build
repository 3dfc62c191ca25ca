core_sources += files(
  'chains.f90',
  'maxima.f90',
)
