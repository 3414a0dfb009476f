cmake_minimum_required(VERSION 3.25)
project(takt VERSION 1.0.0 LANGUAGES CXX
        DESCRIPTION "Messaging middleware for real-time distributed objects")

option(TAKT_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(TAKT_BUILD_EXAMPLES "Build the examples" ${PROJECT_IS_TOP_LEVEL})
option(TAKT_BUILD_BENCH "Build the benchmarks, which need the peers' packages" OFF)
option(TAKT_BUILD_FUZZ "Build the libFuzzer targets, which need clang" OFF)
option(TAKT_WERROR "Treat compiler warnings as errors" OFF)
set(TAKT_SANITIZE "" CACHE STRING "Sanitizers to build with: thread, or address,undefined")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()

# Unity builds are faster. This holds for Takt's folders only, not for a project that adds them.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 32)
endif()

include(GNUInstallDirs)
include(cmake/targets.cmake)
include(cmake/analysis.cmake)

foreach(folder core config topology transport runtime cli)
  add_subdirectory(${folder})
endforeach()

if(TAKT_BUILD_EXAMPLES)
  add_subdirectory(examples)
endif()
if(TAKT_BUILD_BENCH)
  add_subdirectory(bench)
endif()
if(TAKT_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
include(cmake/install.cmake)
if(PROJECT_IS_TOP_LEVEL)
  include(cmake/package.cmake)
  takt_collect_generated_sources(generated_sources)
endif()
