core_sources += files(
  'auto.f90',
  'auto_plan.f90',
  'bands.f90',
  'budget.f90',
  'direct.f90',
  'frames.f90',
  'half_samples.f90',
  'strategies.f90',
  'whole_spectrum.f90',
)
