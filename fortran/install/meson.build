# What is installed beside the library: the C header, the module files and the pkg-config file.

install_headers('../bindings/c/fortcwt.h', subdir: 'fortcwt')

# Meson does not know which .mod files a compiler writes. Flang needs the inner ones too, so all are installed.
module_folders = []
foreach layer : layers
  module_folders += layer.full_path() + '.p'
endforeach
meson.add_install_script('sh', files('copy_modules.sh'), get_option('prefix') / get_option('includedir') / 'fortcwt', module_folders)

# A C program that links statically must also name the Fortran compiler's own libraries.
runtime = []
foreach name : fc.get_id() == 'gcc' ? ['gfortran', 'quadmath', 'gomp'] : ['FortranRuntime', 'FortranDecimal', 'omp']
  if fc.has_link_argument('-l' + name)
    runtime += '-l' + name
  endif
endforeach

# libgfortran refers to these only weakly, so a static link would leave them out, and then call them.
if host_machine.system() == 'linux'
  foreach name : [
    'mutex_destroy', 'mutex_init', 'mutex_trylock', 'cond_broadcast', 'cond_destroy', 'cond_init', 'cond_wait',
    'join', 'key_delete', 'rwlock_destroy', 'rwlock_init', 'rwlock_tryrdlock', 'rwlock_trywrlock',
  ]
    runtime += '-Wl,-u,pthread_' + name
  endforeach
endif

import('pkgconfig').generate(
  name: 'fortcwt',
  description: 'Exact and fast continuous wavelet transforms',
  subdirs: 'fortcwt',
  # The run path lets programs find the library in any prefix, without ldconfig.
  libraries: ['-L${libdir}', '-lfortcwt', '-Wl,-rpath,${libdir}'],
  libraries_private: fftw_threads + ['-lfftw3'] + runtime + stay_loaded + ['-lm', '-pthread'],
)
