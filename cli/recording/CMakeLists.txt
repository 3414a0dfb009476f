# The command sees only the module's headers, so this folder builds even where the module does not.
add_library(takt_recording_commands INTERFACE)
target_include_directories(takt_recording_commands
  INTERFACE . ${PROJECT_SOURCE_DIR}/transport/recording/include)
target_compile_definitions(takt_recording_commands INTERFACE TAKT_HAS_RECORDING_COMMANDS)

target_sources(takt PRIVATE info.cpp progress_bar.cpp recording_arguments.cpp)
target_link_libraries(takt PRIVATE takt_recording_commands)
