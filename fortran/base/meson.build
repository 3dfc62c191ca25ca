base = static_library(
  'base',
  files(
    'boundaries.f90',
    'choices.f90',
    'kinds.f90',
    'numbers.f90',
    'quadrature.f90',
    'search.f90',
    'sorting.f90',
    'tuning.f90',
    'vectors.f90',
    '../kernels/constants.f90',
  ),
  templates.process('status.fypp'),
  fortran_args: strict,
  pic: true,
)

# Its atomic operations need the core's OpenMP.
core_sources += files('monitor.f90')
