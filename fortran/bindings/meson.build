fortran_binding = static_library(
  'fortran_binding',
  files(
    'fortran/coherence.f90',
    'fortran/fortcwt.f90',
    'fortran/monitors.f90',
    'fortran/optionals.f90',
    'fortran/peaks.f90',
    'fortran/ridges.f90',
    'fortran/synchrosqueeze.f90',
    'fortran/wwz.f90',
  ),
  templates.process(
    'fortran/fields.fypp',
    'fortran/gaps.fypp',
    'fortran/inverse.fypp',
    'fortran/maxima.fypp',
    'fortran/noise.fypp',
    'fortran/plans.fypp',
    'fortran/scale_average.fypp',
    'fortran/spectra.fypp',
    'fortran/transforms.fypp',
  ),
  fortran_args: strict,
  link_with: [base, platform_layer, core],
  pic: true,
)

legacy_binding = static_library(
  'legacy_binding',
  'fortrancwt/legacy.f90',
  templates.process('fortrancwt/modules.fypp'),
  fortran_args: edge,
  link_with: [base, platform_layer, core, fortran_binding],
  pic: true,
)

c_binding = static_library(
  'c_binding',
  files(
    'c/arguments.f90',
    'c/coherence.f90',
    'c/field_plans.f90',
    'c/fields.f90',
    'c/gaps.f90',
    'c/messages.f90',
    'c/options.f90',
    'c/peaks.f90',
    'c/plans.f90',
    'c/ridges.f90',
    'c/spectra.f90',
    'c/synchrosqueeze.f90',
    'c/transforms.f90',
    'c/wwz.f90',
  ),
  fortran_args: edge,
  link_with: [base, platform_layer, core],
  pic: true,
)
