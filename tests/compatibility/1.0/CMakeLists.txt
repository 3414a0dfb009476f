# A user's project. It builds as part of Takt, and by itself against an installed Takt.
cmake_minimum_required(VERSION 3.25)
project(compatibility LANGUAGES CXX)

if(PROJECT_IS_TOP_LEVEL)
  find_package(takt 1.0 REQUIRED)
endif()
find_package(GTest REQUIRED)
find_package(Protobuf REQUIRED)
add_compile_options(-O0)

protobuf_generate_cpp(generated headers source/note.proto)
add_library(compatibility_1.0_note OBJECT ${generated})
set_target_properties(compatibility_1.0_note PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(compatibility_1.0_note SYSTEM PUBLIC ${PROJECT_BINARY_DIR})
target_link_libraries(compatibility_1.0_note PUBLIC protobuf::libprotobuf)
add_library(compatibility_1.0_components MODULE source/components.cpp)
target_link_libraries(compatibility_1.0_components PRIVATE takt::takt compatibility_1.0_note)

add_executable(compatibility_1.0_core source/buffers_test.cpp source/channels_test.cpp
  source/values_test.cpp)
target_link_libraries(compatibility_1.0_core PRIVATE takt::core GTest::gtest_main)

add_executable(compatibility_1.0_runtime source/components_test.cpp source/specs_test.cpp
  source/systems_test.cpp)
target_link_libraries(compatibility_1.0_runtime PRIVATE takt::takt GTest::gtest_main)
