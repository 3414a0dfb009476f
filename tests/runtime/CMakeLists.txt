add_library(runtime_test_components MODULE library/components.cpp)
takt_warnings(runtime_test_components)
target_link_libraries(runtime_test_components PRIVATE takt::takt)

takt_test(runtime takt::takt takt_shm nlohmann_json::nlohmann_json)
add_dependencies(runtime_test takt runtime_test_components)
target_compile_definitions(runtime_test PRIVATE TAKT_PROGRAM="$<TARGET_FILE:takt>"
  $<${sanitized}:TAKT_SANITIZE>)
target_include_directories(runtime_test PRIVATE ${PROJECT_SOURCE_DIR}/runtime/src)
