core_sources += files(
  'embedding.f90',
  'filling.f90',
  'halving.f90',
  'inpainting.f90',
  'spline_levels.f90',
)
