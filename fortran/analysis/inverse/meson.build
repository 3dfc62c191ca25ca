core_sources += files(
  'adjoint.f90',
  'backward.f90',
  'backward_plan.f90',
  'inverse.f90',
  'least_squares.f90',
  'passband.f90',
)
