# The sanitizers' runtimes are missing from programs that are built as a user would build them.
if(TAKT_SANITIZE)
  return()
endif()

add_test(NAME Install.Clear COMMAND ${CMAKE_COMMAND} -E rm -rf ${installed})
add_test(NAME Install.IntoAPrefix
  COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR} --prefix ${installed})
set_tests_properties(Install.Clear Install.IntoAPrefix PROPERTIES FIXTURES_SETUP installed)
set_tests_properties(Install.IntoAPrefix PROPERTIES DEPENDS Install.Clear)

foreach(way find_package pkg_config fetch_content debian_package)
  takt_installed_test(Install.${way} install
    ${CMAKE_CURRENT_SOURCE_DIR}/use_takt.sh ${way} ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR})
endforeach()
# It compiles all of Takt, so it starts first.
set_tests_properties(Install.fetch_content PROPERTIES COST 1000)
