core_sources += files(
  'field_inverse.f90',
  'field_spectra.f90',
)
