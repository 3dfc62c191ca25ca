cmake_minimum_required(VERSION 3.16)
project(spectrum C)

find_package(PkgConfig REQUIRED)
pkg_check_modules(fortcwt REQUIRED IMPORTED_TARGET fortcwt)

add_executable(spectrum spectrum.c)
target_link_libraries(spectrum PkgConfig::fortcwt m)
