# A sanitizer's own memory is not flat.
if(NOT TAKT_SANITIZE)
  add_test(NAME Soak.AccountsForEveryMessageOverKillsAndCuts
    COMMAND ${TAKT_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/soak.py $<TARGET_FILE:takt>
            --seconds 4 --rate 10000)
  set_tests_properties(Soak.AccountsForEveryMessageOverKillsAndCuts
    PROPERTIES LABELS soak TIMEOUT 180)
endif()
