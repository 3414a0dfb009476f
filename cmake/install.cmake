# What an installed Takt offers other builds. Each folder installs its own targets and headers.
# Nothing here names the prefix, so the tree can be moved.

include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/takt)
install(EXPORT takt NAMESPACE takt:: FILE takt-targets.cmake DESTINATION ${package_folder}
  COMPONENT ${TAKT_DEVELOPMENT})
write_basic_package_version_file(takt-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/takt-config.cmake ${PROJECT_BINARY_DIR}/takt-config-version.cmake
  DESTINATION ${package_folder} COMPONENT ${TAKT_DEVELOPMENT})

file(RELATIVE_PATH libraries_to_headers
  ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
set(libraries "")
if(TAKT_WITH_RUNTIME)
  set(libraries "-ltakt_runtime -ltakt_topology -ltakt_message -ltakt_config")
endif()
configure_file(cmake/takt.pc.in takt.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/takt.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig
  COMPONENT ${TAKT_DEVELOPMENT})

if(TAKT_WITH_COMMAND)
  file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(takt PROPERTIES INSTALL_RPATH $ORIGIN/${to_libraries} EXPORT_NAME command)
  install(TARGETS takt EXPORT takt)
  add_executable(takt::command ALIAS takt)
endif()

install(DIRECTORY docs TYPE DOC COMPONENT ${TAKT_DEVELOPMENT})
