core_sources += files(
  'field_inverse.f90',
  'field_means.f90',
  'field_passband.f90',
  'field_spectra.f90',
  'field_tallies.f90',
  'slabs.f90',
)
