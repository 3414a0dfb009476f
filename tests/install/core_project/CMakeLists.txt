cmake_minimum_required(VERSION 3.22)
project(core_only LANGUAGES CXX)

include(FetchContent)
FetchContent_Declare(takt GIT_REPOSITORY ${TAKT_URL} GIT_TAG main)
FetchContent_MakeAvailable(takt)

add_executable(core_only ../project/core_only.cpp)
target_link_libraries(core_only PRIVATE takt::core)
