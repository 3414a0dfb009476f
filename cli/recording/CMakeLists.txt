target_sources(takt PRIVATE info.cpp)
target_link_libraries(takt PRIVATE takt_recording)
