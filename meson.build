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
  # Both kinds of module, the native one and FortranCWT's, are in the one library.
  fortcwt = library(
    'fortcwt',
    link_whole: [base, platform_layer, kernel_variants, core, compatible],
    link_language: 'fortran',
    dependencies: external,
    version: meson.project_version(),
    install: true,
  )
  fortcwt_dep = declare_dependency(
    link_with: fortcwt,
    include_directories: [core.private_dir_include(), compatible.private_dir_include()],
  )
  meson.override_dependency('fortcwt', fortcwt_dep)

  # Meson does not know which .mod files a compiler writes, so they are copied out by name.
  foreach name, owner : {'fortcwt': core, 'fftcwt': compatible, 'v97cwt': compatible, 'm02cwt': compatible, 'a19cwt': compatible}
    custom_target(
      output: name + '.mod',
      command: ['cp', owner.full_path() + '.p' / name + '.mod', '@OUTPUT@'],
      depends: owner,
      install: true,
      install_dir: get_option('includedir') / 'fortcwt',
    )
  endforeach

  # The run path lets programs find the library in any prefix, without ldconfig.
  import('pkgconfig').generate(
    fortcwt,
    description: 'Exact and fast continuous wavelet transforms',
    subdirs: 'fortcwt',
    libraries: ['-Wl,-rpath,${libdir}'],
  )
  if not meson.is_subproject()
    subdir('tests/fortran')
  endif
endif
