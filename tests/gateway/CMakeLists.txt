takt_test(gateway takt_runtime takt_gateway_internals OpenSSL::SSL)
add_dependencies(gateway_test takt)
target_compile_definitions(gateway_test PRIVATE
  TAKT_PROGRAM="$<TARGET_FILE:takt>" TAKT_SOURCES="${PROJECT_SOURCE_DIR}"
  TAKT_LIBRARY_DIR="$<TARGET_FILE_DIR:takt_runtime>")
