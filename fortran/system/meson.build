platform_layer = static_library(
  'platform',
  files('allocator.c', 'arrays.f90', 'fftw.f90', 'planner.c', 'platform.f90', 'processor.c', 'threads.c'),
  templates.process('memory.fypp', 'views.fypp'),
  c_args: has_x86_kernels ? ['-DFORTCWT_X86'] : [],
  # Fortran does not search the system's headers for fftw3.f03 by itself.
  fortran_args: edge + ['-I' + fftw.get_variable('includedir')],
  link_with: base,
  dependencies: external,
  pic: true,
)
