find_package(GTest REQUIRED)
include(GoogleTest)
# Debian's own Python comes first, since it sees Debian's modules.
find_program(TAKT_PYTHON python3 HINTS /usr/bin REQUIRED)

set(installed ${CMAKE_CURRENT_BINARY_DIR}/installed)
# 1 or 0. The list of sanitizers has a comma, which $<BOOL:...> would split it at.
string(COMPARE NOTEQUAL "${TAKT_SANITIZE}" "" sanitized)

# takt_installed_test(NAME LABEL COMMAND...): a test that finds an installed Takt, as a user would.
function(takt_installed_test name label)
  add_test(NAME ${name} COMMAND ${ARGN})
  set(environment
    CXX=set:${CMAKE_CXX_COMPILER}
    PATH=path_list_prepend:${installed}/${CMAKE_INSTALL_BINDIR}
    CMAKE_PREFIX_PATH=set:${installed}
    PKG_CONFIG_PATH=set:${installed}/${CMAKE_INSTALL_LIBDIR}/pkgconfig)
  set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED installed LABELS ${label} TIMEOUT 900
    ENVIRONMENT_MODIFICATION "${environment}")
endfunction()

takt_add_subdirectories()
