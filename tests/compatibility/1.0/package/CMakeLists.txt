cmake_minimum_required(VERSION 3.25)
project(package LANGUAGES CXX)

find_package(takt 1.0 REQUIRED)

add_executable(host host.cpp)
target_link_libraries(host PRIVATE takt::takt)

add_executable(core_only core_only.cpp)
target_link_libraries(core_only PRIVATE takt::core)

add_custom_target(version ALL COMMAND takt::command --version)
