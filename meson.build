project(
  'fortcwt', 'c', 'fortran',
  version: '1.0.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.3.0',
  default_options: ['buildtype=release'],
)

subdir('fortran')

if get_option('python')
  subdir('python')
else
  subdir('fortran/bindings')
  layers = [base, platform_layer, core, fortran_binding, legacy_binding, c_binding] + kernel_variants
  # FFTW's planner lock and OpenMP's threads outlive a call, so the library must never be unloaded.
  stay_loaded = cc.get_supported_link_arguments('-Wl,-z,nodelete')
  fortcwt = both_libraries(
    'fortcwt', link_args: stay_loaded, link_whole: layers, link_language: 'fortran', dependencies: external,
    version: meson.project_version(), install: true,
  )
  folders = [include_directories('fortran/bindings/c')]
  module_folders = []
  foreach layer : layers
    folders += layer.private_dir_include()
    module_folders += layer.full_path() + '.p'
  endforeach
  fortcwt_dep = declare_dependency(link_with: fortcwt, include_directories: folders)
  meson.override_dependency('fortcwt', fortcwt_dep)

  # Meson does not know which .mod files a compiler writes. Flang needs the inner ones too, so all are installed.
  install_headers('fortran/bindings/c/fortcwt.h', subdir: 'fortcwt')
  meson.add_install_script(
    'sh', '-c', 'to=$DESTDIR$1; shift; for folder; do cp "$folder"/*.mod "$to" || exit; done', 'sh',
    get_option('prefix') / get_option('includedir') / 'fortcwt', module_folders,
  )

  # A C program that links statically must also name the Fortran compiler's own libraries.
  runtime = []
  foreach name : {'gcc': ['gfortran', 'quadmath', 'gomp']}.get(fc.get_id(), ['FortranRuntime', 'FortranDecimal', 'omp'])
    runtime += fc.has_link_argument('-l' + name) ? ['-l' + name] : []
  endforeach
  # libgfortran refers to these only weakly, so a static link would leave them out, and then call them.
  foreach name : ['mutex_destroy', 'mutex_init', 'mutex_trylock', 'cond_broadcast', 'cond_destroy', 'cond_init', 'cond_wait',
                  'join', 'key_delete', 'rwlock_destroy', 'rwlock_init', 'rwlock_tryrdlock', 'rwlock_trywrlock']
    runtime += host_machine.system() == 'linux' ? ['-Wl,-u,pthread_' + name] : []
  endforeach
  # The run path lets programs find the library in any prefix, without ldconfig.
  import('pkgconfig').generate(
    name: 'fortcwt',
    description: 'Exact and fast continuous wavelet transforms',
    subdirs: 'fortcwt',
    libraries: ['-L${libdir}', '-lfortcwt', '-Wl,-rpath,${libdir}'],
    libraries_private: fftw_threads + ['-lfftw3'] + runtime + stay_loaded + ['-lm', '-pthread'],
  )
  if not meson.is_subproject()
    subdir('tests/fortran')
    executable('prices', 'benchmarks/prices.f90', dependencies: [fortcwt_dep, external], build_by_default: false)
  endif
endif
