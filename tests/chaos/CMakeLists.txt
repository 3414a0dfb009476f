add_library(chaos_components MODULE components.cpp)
takt_warnings(chaos_components)
target_link_libraries(chaos_components PRIVATE takt::takt)

add_test(NAME Chaos.KeepsEveryPromiseOverKillsStopsAndHangUps
  COMMAND ${TAKT_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/chaos.py $<TARGET_FILE:takt>
          --faults $<IF:${sanitized},40,200> --seed 1)
set_tests_properties(Chaos.KeepsEveryPromiseOverKillsStopsAndHangUps
  PROPERTIES LABELS chaos TIMEOUT 300)
