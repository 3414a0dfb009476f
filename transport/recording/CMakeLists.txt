find_package(fmt REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(compression REQUIRED IMPORTED_TARGET GLOBAL libzstd liblz4)

takt_module(recording)
target_link_libraries(takt_recording PUBLIC takt_bridge takt_config takt_topology
  PRIVATE takt_protobuf fmt::fmt ZLIB::ZLIB PkgConfig::compression)
