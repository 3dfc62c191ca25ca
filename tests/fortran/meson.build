foreach name : ['native', 'forms', 'analysis', 'gaps', 'legacy', 'threaded_host']
  test(
    name,
    executable(
      name, name + '.f90',
      fortran_args: '-I' + fftw.get_variable('includedir'),
      dependencies: [fortcwt_dep, external],
      link_language: 'fortran',
      build_by_default: false,
    ),
    timeout: 300,
  )
endforeach
test('header', executable('header', 'header.c', dependencies: [fortcwt_dep, external], build_by_default: false))
