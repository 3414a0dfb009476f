add_library(generic_test_components MODULE library/thinner.cpp)
takt_warnings(generic_test_components)
target_link_libraries(generic_test_components PRIVATE takt::takt)

takt_test(generic takt::takt protobuf::libprotobuf)
add_dependencies(generic_test takt generic_test_components)
target_compile_definitions(generic_test PRIVATE
  TAKT_SOURCE_DIR="${PROJECT_SOURCE_DIR}" TAKT_PROGRAM="$<TARGET_FILE:takt>")
