core_sources += files(
  'chain_table.f90',
  'chains.f90',
  'holder_exponent.f90',
  'maxima.f90',
)
