py = import('python').find_installation(pure: false)

numpy_includes = run_command(
  py, '-c', 'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())', check: true,
).stdout().strip().splitlines()

wrappers = custom_target(
  input: 'binding/_core.pyf',
  output: ['_coremodule.c', '_core-f2pywrappers2.f90'],
  command: [py, '-m', 'numpy.f2py', '@INPUT@', '--quiet', '--build-dir', '@OUTDIR@'],
)
fortran_object = custom_target(
  output: 'fortranobject.c',
  command: ['cp', numpy_includes[1] / 'fortranobject.c', '@OUTPUT@'],
)

binding = static_library(
  'binding',
  files('binding/handles.f90', 'binding/wavelets.f90', 'binding/plans.f90', 'binding/calls.f90', 'binding/statistics.f90',
        'binding/uneven.f90', 'binding/fields.f90', 'binding/lines.f90'),
  fortran_args: strict + ['-I' + meson.project_source_root() / 'fortran/wavelets'],
  link_with: [base, platform_layer, core],
  dependencies: external,
  pic: true,
)

py.extension_module(
  '_core',
  [wrappers, fortran_object],
  c_args: ['-I' + numpy_includes[0], '-I' + numpy_includes[1]],
  link_with: binding,
  link_language: 'fortran',
  dependencies: external,
  subdir: 'fortcwt',
  install: true,
)

foreach package : ['fortcwt', 'fftcwt', 'v97cwt', 'm02cwt', 'a19cwt']
  install_subdir(package, install_dir: py.get_install_dir(), exclude_directories: '__pycache__', install_tag: 'python-runtime')
endforeach
