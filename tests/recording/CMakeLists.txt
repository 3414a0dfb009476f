takt_test(recording takt_runtime takt_recording messages_test_proto nlohmann_json::nlohmann_json)
add_dependencies(recording_test takt)
target_compile_definitions(recording_test PRIVATE
  TAKT_SOURCE_DIR="${PROJECT_SOURCE_DIR}" TAKT_PROGRAM="$<TARGET_FILE:takt>"
  TAKT_LIBRARY_DIR="$<TARGET_FILE_DIR:takt_runtime>")
