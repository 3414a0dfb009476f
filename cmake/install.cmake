# What an installed Takt offers other builds. Each folder installs its own targets and headers.
# Nothing here names the prefix, so the tree can be moved.

include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/takt)
install(EXPORT takt NAMESPACE takt:: FILE takt-targets.cmake DESTINATION ${package_folder})
write_basic_package_version_file(takt-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/takt-config.cmake ${PROJECT_BINARY_DIR}/takt-config-version.cmake
  DESTINATION ${package_folder})

file(RELATIVE_PATH libraries_to_headers
  ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/takt.pc.in takt.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/takt.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

file(RELATIVE_PATH programs_to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(takt PROPERTIES INSTALL_RPATH $ORIGIN/${programs_to_libraries})
install(TARGETS takt EXPORT takt)
set_target_properties(takt PROPERTIES EXPORT_NAME command)
add_executable(takt::command ALIAS takt)

install(DIRECTORY docs TYPE DOC)
