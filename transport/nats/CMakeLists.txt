takt_module(nats)
target_link_libraries(takt_nats PUBLIC takt_bridge
  PRIVATE takt_protobuf fmt::fmt OpenSSL::Crypto PkgConfig::libnats Threads::Threads)
