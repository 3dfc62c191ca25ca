py = import('python').find_installation(pure: false)

numpy_includes = run_command(
  py, '-c', 'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())', check: true,
).stdout().strip().splitlines()

# The wrappers and their signatures are written from the table of routines.
adapter = {}
foreach template, output : {'wrappers': 'wrappers.f90', 'core_pyf': '_core.pyf'}
  adapter += {template: custom_target(
    input: 'binding' / template + '.fypp',
    output: output,
    depend_files: ['binding/signatures.fypp', 'fortcwt/_native/routines.py'],
    command: [fypp, '--module-dir', meson.current_source_dir() / 'fortcwt/_native', '--module', 'routines', '@INPUT@', '@OUTPUT@'],
    env: {'PYTHONDONTWRITEBYTECODE': '1'},
  )}
endforeach
extension = custom_target(
  input: adapter['core_pyf'],
  output: ['_coremodule.c', '_core-f2pywrappers2.f90'],
  command: [py, '-m', 'numpy.f2py', '@INPUT@', '--quiet', '--build-dir', '@OUTDIR@'],
)
fortran_object = custom_target(
  output: 'fortranobject.c',
  command: ['cp', numpy_includes[1] / 'fortranobject.c', '@OUTPUT@'],
)

binding = static_library(
  'binding',
  adapter['wrappers'],
  fortran_args: strict + ['-I' + meson.project_source_root() / 'fortran/wavelets'],
  link_with: [base, platform_layer, core],
  dependencies: external,
  pic: true,
)

py.extension_module(
  '_core',
  [extension, fortran_object],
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
