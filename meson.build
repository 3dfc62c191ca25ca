project(
  'fortcwt', 'c', 'fortran',
  version: '1.0.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.3.0',
  default_options: ['buildtype=release'],
)

subdir('fortran')

# The Python package and the library are built apart, so that the library needs nothing of Python but the fypp program.
if get_option('python')
  subdir('python')
  subdir_done()
endif

subdir('fortran/bindings')
layers = [base, platform_layer, core, fortran_binding, legacy_binding, c_binding] + kernel_variants

# FFTW's planner lock and OpenMP's threads outlive a call, so the library must never be unloaded.
stay_loaded = cc.get_supported_link_arguments('-Wl,-z,nodelete')
fortcwt = both_libraries(
  'fortcwt',
  link_whole: layers,
  link_args: stay_loaded,
  link_language: 'fortran',
  dependencies: external,
  version: meson.project_version(),
  install: true,
)
subdir('fortran/install')

# A project that builds this one finds the header and the module files where they lie.
folders = [include_directories('fortran/bindings/c')]
foreach layer : layers
  folders += layer.private_dir_include()
endforeach
fortcwt_dep = declare_dependency(link_with: fortcwt, include_directories: folders)
meson.override_dependency('fortcwt', fortcwt_dep)

if not meson.is_subproject()
  subdir('tests/fortran')
  executable('prices', 'benchmarks/prices.f90', dependencies: [fortcwt_dep, external], build_by_default: false)
endif
