find_package(fmt REQUIRED)
find_package(Protobuf REQUIRED)

takt_library(topology)
target_link_libraries(takt_topology PUBLIC takt_core takt_config PRIVATE fmt::fmt protobuf::libprotobuf)
