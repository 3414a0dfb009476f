find_package(PkgConfig REQUIRED)
pkg_check_modules(watch REQUIRED IMPORTED_TARGET ncursesw prometheus-cpp-core)

target_sources(takt PRIVATE attachment.cpp echo.cpp metrics.cpp page_server.cpp
  screen.cpp top.cpp top_page.cpp)
if(TARGET takt_recording_commands)
  target_sources(takt PRIVATE record.cpp)
endif()
target_include_directories(takt PRIVATE .)
target_link_libraries(takt PRIVATE PkgConfig::watch)
# The macros of curses have everyday names.
set_source_files_properties(screen.cpp TARGET_DIRECTORY takt
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
