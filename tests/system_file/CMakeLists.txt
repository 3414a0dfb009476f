takt_test(system_file takt_runtime nlohmann_json::nlohmann_json)
add_dependencies(system_file_test takt)
target_compile_definitions(system_file_test PRIVATE
  TAKT_PROGRAM="$<TARGET_FILE:takt>" TAKT_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  TAKT_BUDGET_TRIALS=$<IF:${sanitized},25,500>)

if(NOT TAKT_SANITIZE)
  add_test(NAME Schema.AgreesWithTheReader
    COMMAND /usr/bin/python3 ${CMAKE_CURRENT_SOURCE_DIR}/schema_test.py $<TARGET_FILE:takt>
            ${PROJECT_SOURCE_DIR})
  set_tests_properties(Schema.AgreesWithTheReader PROPERTIES LABELS system_file)
endif()
