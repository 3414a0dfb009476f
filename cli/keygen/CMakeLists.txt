target_sources(takt PRIVATE keygen.cpp)
target_link_libraries(takt PRIVATE takt_gateway)
