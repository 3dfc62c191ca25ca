core_sources += files(
  'cells_to_modes.f90',
  'field_bands.f90',
  'field_cone.f90',
  'field_execution.f90',
  'field_options.f90',
  'field_plans.f90',
  'field_reader.f90',
  'field_tables.f90',
  'modes_to_cells.f90',
  'profiles.f90',
)
