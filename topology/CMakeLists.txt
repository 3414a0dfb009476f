takt_library(topology)
target_link_libraries(takt_topology PUBLIC takt_core takt_config takt_message PRIVATE fmt::fmt)
