core_sources += files(
  'centring.f90',
  'companions.f90',
  'equaliser.f90',
  'equalising.f90',
  'modes.f90',
  'ridge_cone.f90',
  'ridges.f90',
  'squeeze_bins.f90',
  'synchrosqueeze.f90',
  'tracks.f90',
)
