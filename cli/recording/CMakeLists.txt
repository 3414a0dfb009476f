target_sources(takt PRIVATE info.cpp progress_bar.cpp recording_arguments.cpp)
target_include_directories(takt PRIVATE .)
target_link_libraries(takt PRIVATE takt_recording)
