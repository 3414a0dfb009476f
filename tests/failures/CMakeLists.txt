add_library(failure_components MODULE library/faulty.cpp library/control_loop.cpp)
add_library(call_counter SHARED library/call_counter.cpp)
takt_warnings(failure_components)
takt_warnings(call_counter)
target_link_libraries(failure_components PRIVATE takt::takt ${CMAKE_DL_LIBS})
target_link_libraries(call_counter PRIVATE ${CMAKE_DL_LIBS})

takt_test(failures takt::takt nlohmann_json::nlohmann_json)
add_dependencies(failures_test takt failure_components call_counter)
target_compile_definitions(failures_test PRIVATE TAKT_PROGRAM="$<TARGET_FILE:takt>"
  CALL_COUNTER="$<TARGET_FILE:call_counter>" $<${sanitized}:TAKT_SANITIZE>)
