find_package(fmt REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(libnats REQUIRED IMPORTED_TARGET libnats)

takt_module(nats)
target_link_libraries(takt_nats PUBLIC takt_bridge
  PRIVATE takt_protobuf fmt::fmt OpenSSL::Crypto PkgConfig::libnats Threads::Threads)
