fc = meson.get_compiler('fortran')
cc = meson.get_compiler('c')

fypp = find_program('fypp', required: false)
if not fypp.found()
  error('fortcwt needs the preprocessor fypp. Install it with "pip install fypp", or "apt install fypp" on Debian or Ubuntu.')
endif
# Line markers point a compiler's messages back at the template.
fypp_arguments = ['--line-numbering', '--line-numbering-mode=nocontlines', '-I', meson.current_build_dir(), '@INPUT@', '@OUTPUT@']
# templates.process('name.fypp') gives name.f90. A generator can depend only on targets, so common.fypp is included from a copy.
templates = generator(fypp, arguments: fypp_arguments, output: '@BASENAME@.f90', depends: import('fs').copyfile('common.fypp'))

fftw = dependency('fftw3', version: '>=3.3.6')
# Flags rather than a path name the threads library, so that a static link finds its archive.
fftw_threads = ['-L' + fftw.get_variable('libdir'), '-lfftw3_threads']
openmp = dependency('openmp', language: 'fortran', required: get_option('openmp'))
external = [declare_dependency(link_args: fftw_threads), fftw, cc.find_library('m', required: false), dependency('threads'), openmp]
has_x86_kernels = host_machine.cpu_family() == 'x86_64' and get_option('x86_kernels')

# Locals belong on the stack even without OpenMP, since callers bring threads of their own.
# Arrays passed on are contiguous already, so inline code to pack them would be dead weight.
# A procedure that was not imported would otherwise fail only when the extension is loaded.
common = fc.get_supported_arguments('-frecursive', '-fno-inline-arg-packing', '-Werror=implicit-interface')
# Fortran 95 for the core, and Fortran 2003 at the edge where it meets C or FortranCWT's callers.
strict = common + fc.get_supported_arguments('-std=f95', '-pedantic')
edge = common + fc.get_supported_arguments('-std=f2003')

# Each folder adds its sources to this list. The first three also build the libraries that the core links.
core_sources = []
subdir('base')
subdir('system')
subdir('kernels')
foreach folder : [
  'splines', 'wavelets', 'fourier', 'methods', 'methods/auto', 'plans', 'fields',
  'analysis/spectra', 'analysis/coherence', 'analysis/inverse', 'analysis/statistics', 'analysis/uneven',
  'analysis/maxima', 'analysis/ridges', 'analysis/peaks', 'analysis/fields', 'analysis/grids', 'analysis/gaps', 'api',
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
