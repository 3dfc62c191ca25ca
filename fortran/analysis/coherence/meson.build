core_sources += files(
  'coherence.f90',
  'pyramid.f90',
  'scale_windows.f90',
)
