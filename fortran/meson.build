fc = meson.get_compiler('fortran')
cc = meson.get_compiler('c')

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

fortran_binding = static_library(
  'fortran_binding',
  files(
    'bindings/fortran/monitors.f90', 'bindings/fortran/planning.f90', 'bindings/fortran/transforms.f90',
    'bindings/fortran/inverses.f90', 'bindings/fortran/reductions.f90', 'bindings/fortran/statistics.f90',
    'bindings/fortran/masks.f90', 'bindings/fortran/pairs.f90', 'bindings/fortran/optionals.f90',
    'bindings/fortran/uneven.f90',
    'bindings/fortran/components.f90',
    'bindings/fortran/fields.f90', 'bindings/fortran/fortcwt.f90',
  ),
  fortran_args: strict,
  link_with: [base, platform_layer, core],
  pic: true,
  build_by_default: false,
)

other_bindings = static_library(
  'other_bindings',
  files(
    'bindings/fortrancwt/allocating.f90', 'bindings/fortrancwt/fftcwt.f90', 'bindings/fortrancwt/v97cwt.f90',
    'bindings/fortrancwt/m02cwt.f90', 'bindings/fortrancwt/a19cwt.f90', 'bindings/c/arguments.f90', 'bindings/c/functions.f90',
    'bindings/c/components.f90',
    'bindings/c/fields.f90',
  ),
  fortran_args: edge,
  link_with: [base, platform_layer, core, fortran_binding],
  pic: true,
  build_by_default: false,
)
