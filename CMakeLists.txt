cmake_minimum_required(VERSION 3.25)
project(takt VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Messaging middleware for real-time distributed objects")

option(TAKT_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(TAKT_BUILD_EXAMPLES "Build the examples" ${PROJECT_IS_TOP_LEVEL})
option(TAKT_BUILD_BENCH "Build the benchmarks, which need the peers' packages" OFF)
option(TAKT_WERROR "Treat compiler warnings as errors" OFF)

include(GNUInstallDirs)
include(cmake/targets.cmake)

foreach(folder core config topology transport runtime cli)
  if(EXISTS ${PROJECT_SOURCE_DIR}/${folder}/CMakeLists.txt)
    add_subdirectory(${folder})
  endif()
endforeach()

if(TAKT_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
