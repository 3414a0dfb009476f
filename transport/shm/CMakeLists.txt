takt_library(shm)
target_link_libraries(takt_shm PUBLIC takt_topology
  PRIVATE fmt::fmt nlohmann_json::nlohmann_json ZLIB::ZLIB)
