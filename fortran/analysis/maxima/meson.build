core_sources += files(
  'chains.f90',
  'holder_exponent.f90',
  'maxima.f90',
)
