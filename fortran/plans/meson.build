core_sources += files(
  'cone.f90',
  'execution.f90',
  'gaps.f90',
  'options.f90',
  'plans.f90',
  'rows.f90',
  'scales.f90',
)
