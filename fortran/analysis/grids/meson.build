core_sources += files(
  'find_grid.f90',
  'grid_fits.f90',
  'rounding.f90',
  'selection.f90',
)
