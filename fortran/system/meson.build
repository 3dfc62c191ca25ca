platform_layer = static_library(
  'platform',
  files('arrays.f90', 'fftw.f90', 'platform.c', 'platform.f90', 'memory.f90', 'views.f90'),
  c_args: has_x86_kernels ? ['-DFORTCWT_X86'] : [],
  # Fortran does not search the system's headers for fftw3.f03 by itself.
  fortran_args: edge + ['-I' + fftw.get_variable('includedir')],
  link_with: base,
  dependencies: external,
  pic: true,
)
