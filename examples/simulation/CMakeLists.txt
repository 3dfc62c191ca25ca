cmake_minimum_required(VERSION 3.16)
project(simulation Fortran)

find_package(PkgConfig REQUIRED)
pkg_check_modules(fortcwt REQUIRED IMPORTED_TARGET fortcwt)

add_executable(simulation simulation.f90)
target_link_libraries(simulation PkgConfig::fortcwt)
