takt_library(bridge)
target_link_libraries(takt_bridge PUBLIC takt_topology)
