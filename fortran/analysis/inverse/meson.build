core_sources += files(
  'adjoint.f90',
  'backward.f90',
  'backward_plan.f90',
  'conjugate_gradients.f90',
  'inverse.f90',
  'least_squares.f90',
  'passband.f90',
  'row_views.f90',
  'single_integral.f90',
  'solvers.f90',
)
