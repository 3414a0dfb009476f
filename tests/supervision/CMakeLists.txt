# The components need a library that has no SONAME, and find it only through $ORIGIN.
add_library(supervision_test_greeting SHARED library/greeting.cpp)
set_target_properties(supervision_test_greeting PROPERTIES NO_SONAME ON)
add_library(supervision_test_components MODULE library/components.cpp)
takt_warnings(supervision_test_components)
target_link_libraries(supervision_test_components PRIVATE takt::takt -lsupervision_test_greeting)
target_link_directories(supervision_test_components
  PRIVATE $<TARGET_FILE_DIR:supervision_test_greeting>)
add_dependencies(supervision_test_components supervision_test_greeting)
set_target_properties(supervision_test_components PROPERTIES
  BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH $ORIGIN)

takt_test(supervision takt::takt nlohmann_json::nlohmann_json)
add_dependencies(supervision_test takt supervision_test_components)
target_compile_definitions(supervision_test PRIVATE TAKT_PROGRAM="$<TARGET_FILE:takt>"
  TAKT_COMPONENTS="$<TARGET_FILE:supervision_test_components>"
  TAKT_GREETING="$<TARGET_FILE:supervision_test_greeting>" $<${sanitized}:TAKT_SANITIZE>)

add_library(supervision_test_module_user MODULE library/module_user.cpp)
takt_warnings(supervision_test_module_user)
target_link_libraries(supervision_test_module_user PRIVATE takt::takt)
add_dependencies(supervision_test supervision_test_module_user)
target_compile_definitions(supervision_test PRIVATE
  TAKT_MODULE_USER="$<TARGET_FILE:supervision_test_module_user>")
