target_sources(takt PRIVATE attachment.cpp echo.cpp page_server.cpp record.cpp top.cpp top_page.cpp)
target_include_directories(takt PRIVATE .)

if(TAKT_WITH_METRICS)
  target_sources(takt PRIVATE metrics.cpp)
  target_link_libraries(takt PRIVATE PkgConfig::prometheus-cpp-core)
else()
  target_sources(takt PRIVATE without_metrics.cpp)
endif()

if(TAKT_WITH_TOP)
  target_sources(takt PRIVATE screen.cpp)
  target_link_libraries(takt PRIVATE PkgConfig::ncursesw)
  # The macros of curses have everyday names.
  set_source_files_properties(screen.cpp TARGET_DIRECTORY takt
    PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
else()
  target_sources(takt PRIVATE without_screen.cpp)
endif()
