core_sources += files(
  'companions.f90',
  'equaliser.f90',
  'modes.f90',
  'ridges.f90',
  'synchrosqueeze.f90',
  'tracks.f90',
)
