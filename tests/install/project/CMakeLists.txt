cmake_minimum_required(VERSION 3.22)
project(squares LANGUAGES CXX)

if(TAKT_URL)
  include(FetchContent)
  FetchContent_Declare(takt GIT_REPOSITORY ${TAKT_URL} GIT_TAG main)
  FetchContent_MakeAvailable(takt)
else()
  find_package(takt 1.0 REQUIRED)
endif()

add_library(squarer MODULE squarer.cpp)
target_link_libraries(squarer PRIVATE takt::takt)

add_executable(host host.cpp)
target_link_libraries(host PRIVATE takt::takt)

add_executable(core_only core_only.cpp)
target_link_libraries(core_only PRIVATE takt::core)
