file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
add_executable(takt ${sources})
takt_warnings(takt)
add_dependencies(takt takt_retired)
# Nothing here is on the message path, and the argument parser is slow to optimise.
target_compile_options(takt PRIVATE $<$<CONFIG:Release>:-O1>)
target_include_directories(takt PRIVATE src)
target_compile_definitions(takt PRIVATE TAKT_VERSION_TEXT="${PROJECT_VERSION}")
target_link_libraries(takt PRIVATE takt_runtime CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json)

if(NOT CMAKE_CROSSCOMPILING)
  add_custom_command(TARGET takt POST_BUILD COMMAND takt --man > takt.1 BYPRODUCTS takt.1)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/takt.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

# A folder adds its own sources and libraries to the program.
takt_add_subdirectories()
