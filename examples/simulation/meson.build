project('simulation', 'fortran')

# An installed fortcwt if there is one, and otherwise subprojects/fortcwt.
executable('simulation', 'simulation.f90', dependencies: dependency('fortcwt'), link_language: 'fortran')
