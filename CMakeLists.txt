# The C++ kernels, parlimit.kernels._native. They take arrays and link neither PETSc nor MPI.
cmake_minimum_required(VERSION 3.21)
project(parlimit LANGUAGES CXX)

option(PARLIMIT_NATIVE "Use every instruction that this processor has" OFF)
option(PARLIMIT_SANITIZE "Check memory accesses and undefined behaviour at run time" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(
  COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS parlimit/kernels/src/*.cpp parlimit/kernels/src/*.hpp)
# NOMINSIZE keeps the release build's -O3, which nanobind would replace with -Os.
nanobind_add_module(_native NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
# Without errno a square root is one instruction. No fast-math: the solver must see a NaN.
target_compile_options(_native PRIVATE -fno-math-errno -fopenmp-simd -Wall -Wextra)

if(PARLIMIT_NATIVE)
  target_compile_options(_native PRIVATE -march=native)
endif()

install(TARGETS _native LIBRARY DESTINATION parlimit/kernels)

enable_testing()
add_test(
  NAME kernels
  COMMAND "${Python_EXECUTABLE}" -m pytest tests/kernels --capture=sys "--kernels=$<TARGET_FILE:_native>"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")

if(PARLIMIT_SANITIZE)
  if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    message(FATAL_ERROR "PARLIMIT_SANITIZE preloads GCC's runtime: configure with CXX=g++.")
  endif()
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  target_compile_options(_native PRIVATE ${sanitizers})
  target_compile_definitions(_native PRIVATE _GLIBCXX_ASSERTIONS)
  target_link_options(_native PRIVATE ${sanitizers})
  # Python is not instrumented, so the runtime is preloaded, with libstdc++ for it to intercept exceptions.
  foreach(library asan stdc++)
    execute_process(
      COMMAND "${CMAKE_CXX_COMPILER}" -print-file-name=lib${library}.so
      OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE)
    list(APPEND preload "${path}")
  endforeach()
  list(JOIN preload ":" preload)
  # Python and MPI keep memory until exit, which would read as leaks.
  set_tests_properties(kernels PROPERTIES ENVIRONMENT "LD_PRELOAD=${preload};ASAN_OPTIONS=detect_leaks=0")
endif()
