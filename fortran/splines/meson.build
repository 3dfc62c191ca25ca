core_sources += files(
  'bsplines.f90',
  'iir.f90',
)
