core_sources += files(
  'constants.f90',
  'families.f90',
  'formula_wavelets.f90',
  'function_wavelets.f90',
  'shapes.f90',
  'tables.f90',
  'tabulation.f90',
)
