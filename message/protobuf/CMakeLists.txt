takt_module(protobuf)
target_link_libraries(takt_protobuf PUBLIC takt_message PRIVATE fmt::fmt protobuf::libprotobuf)
