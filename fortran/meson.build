fc = meson.get_compiler('fortran')
cc = meson.get_compiler('c')

fypp = find_program('fypp', required: false)
if not fypp.found()
  error('fortcwt needs the preprocessor fypp. Install it with "pip install fypp", or "apt install fypp" on Debian or Ubuntu.')
endif
# templates.process('name.fypp') gives name.f90, whose line markers point a compiler's messages back at the template.
# A generator can depend only on targets, so the shared definitions are included from a copy.
templates = generator(
  fypp,
  arguments: ['--line-numbering', '--line-numbering-mode=nocontlines', '-I', meson.current_build_dir(), '@INPUT@', '@OUTPUT@'],
  output: '@BASENAME@.f90',
  depends: import('fs').copyfile('common.fypp'),
)

fftw = dependency('fftw3', version: '>=3.3.6')
# Flags rather than a path name the threads library, so that a static link finds its archive.
fftw_threads = ['-L' + fftw.get_variable('libdir'), '-lfftw3_threads']
openmp = dependency('openmp', language: 'fortran', required: get_option('openmp'))
external = [declare_dependency(link_args: fftw_threads), fftw, cc.find_library('m', required: false), dependency('threads'), openmp]

# Locals belong on the stack even without OpenMP, since callers bring threads of their own.
# Arrays passed on are contiguous already, so inline code to pack them would be dead weight.
common = fc.get_supported_arguments('-frecursive', '-fno-inline-arg-packing')
strict = common + fc.get_supported_arguments('-std=f95', '-pedantic')
edge = common + fc.get_supported_arguments('-std=f2003')

# The three optimisations that are turned off would undo the kernels' register blocking.
tuned = strict + fc.get_supported_arguments(
  '-fopenmp-simd', '-fno-inline', '-fno-loop-unroll-and-jam', '-fno-tree-loop-distribute-patterns',
)
variant_flags = {'baseline': [], 'avx2': [], 'avx512': []}
platform_flags = []
if host_machine.cpu_family() == 'x86_64' and get_option('x86_kernels')
  # Not every compiler knows the single features, so each variant falls back on its level of the architecture.
  foreach name, choices : {
    'avx2': [['-mavx2', '-mfma'], ['-march=x86-64-v3']],
    'avx512': [['-mavx512f', '-mavx512dq', '-mfma', '-mprefer-vector-width=512'], ['-march=x86-64-v4']],
  }
    variant_flags += {name: fc.has_multi_arguments(choices[0]) ? choices[0] : fc.get_supported_arguments(choices[1])}
  endforeach
  platform_flags = ['-DFORTCWT_X86']
endif

base = static_library(
  'base',
  files('base/kinds.f90', 'base/status.f90', 'base/numbers.f90', 'base/boundaries.f90', 'base/quadrature.f90',
        'base/search.f90',
        'base/tuning.f90', 'kernels/constants.f90'),
  fortran_args: strict,
  pic: true,
)

# Fortran does not search the system's headers for fftw3.f03 by itself.
platform_layer = static_library(
  'platform',
  files('system/platform.c', 'system/platform.f90', 'system/memory.f90', 'system/fftw.f90',
        'system/arrays.f90', 'system/views.f90'),
  c_args: platform_flags,
  fortran_args: edge + ['-I' + fftw.get_variable('includedir')],
  link_with: base,
  dependencies: external,
  pic: true,
)

kernel_variants = []
foreach name, flags : variant_flags
  kernel_variants += static_library(
    'kernels_' + name, 'kernels' / name + '.f90', fortran_args: tuned + flags, link_with: base, pic: true,
  )
endforeach

core_sources = files('base/monitor.f90', 'kernels/kernels.f90')
foreach folder : [
  'splines', 'wavelets', 'fourier', 'methods', 'methods/auto', 'plans', 'fields',
  'analysis/spectra', 'analysis/coherence', 'analysis/inverse', 'analysis/statistics', 'analysis/uneven',
  'analysis/maxima', 'analysis/ridges', 'analysis/peaks', 'analysis/fields', 'api',
]
  subdir(folder)
endforeach

core = static_library(
  'core',
  core_sources,
  fortran_args: strict + ['-I' + meson.current_source_dir() / 'wavelets'],
  link_with: [base, platform_layer, kernel_variants],
  dependencies: external,
  pic: true,
)
