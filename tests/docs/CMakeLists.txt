# The sanitizers' runtimes are missing from programs that are built as a reader would build them.
if(TAKT_SANITIZE)
  return()
endif()

file(GLOB pages CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/README.md
  ${PROJECT_SOURCE_DIR}/docs/*.md ${PROJECT_SOURCE_DIR}/examples/*/README.md)
foreach(page IN LISTS pages)
  takt_installed_test(Docs.${page} docs
    ${TAKT_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/check_page.py ${PROJECT_SOURCE_DIR}/${page})
endforeach()
