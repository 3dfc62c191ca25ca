core_sources += files(
  'field_execution.f90',
  'field_plans.f90',
  'field_reader.f90',
  'field_sums.f90',
  'field_tables.f90',
  'profiles.f90',
)
