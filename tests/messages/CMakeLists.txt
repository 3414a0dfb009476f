find_package(Protobuf REQUIRED)

protobuf_generate_cpp(sources headers sample.proto)
add_library(messages_test_proto STATIC ${sources})
target_include_directories(messages_test_proto SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(messages_test_proto PUBLIC protobuf::libprotobuf)

add_library(messages_test_library MODULE library/types.cpp)
takt_warnings(messages_test_library)
target_include_directories(messages_test_library PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(messages_test_library PRIVATE takt_topology)

add_executable(messages_test_program library/program.cpp)
takt_warnings(messages_test_program)
target_include_directories(messages_test_program PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(messages_test_program PRIVATE takt_topology)

takt_test(messages takt_topology takt_protobuf messages_test_proto nlohmann_json::nlohmann_json
  ${CMAKE_DL_LIBS})
add_dependencies(messages_test messages_test_library messages_test_program)
target_compile_definitions(messages_test PRIVATE
  TAKT_MESSAGE_PROGRAM="$<TARGET_FILE:messages_test_program>"
  TAKT_MESSAGE_LIBRARY="$<TARGET_FILE:messages_test_library>")
