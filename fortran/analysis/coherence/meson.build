core_sources += files(
  'coarse_gaussian.f90',
  'coherence.f90',
  'coherence_teams.f90',
  'decorrelation.f90',
  'lag1_fits.f90',
  'pyramid.f90',
  'scale_windows.f90',
  'tallies.f90',
)
