add_library(takt_core INTERFACE)
add_library(takt::core ALIAS takt_core)
target_compile_features(takt_core INTERFACE cxx_std_20)
target_include_directories(takt_core INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(takt_core INTERFACE Threads::Threads)
set_target_properties(takt_core PROPERTIES EXPORT_NAME core)
install(TARGETS takt_core EXPORT takt)
install(DIRECTORY include/ TYPE INCLUDE COMPONENT ${TAKT_DEVELOPMENT})
