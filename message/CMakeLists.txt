find_package(fmt REQUIRED)
find_package(Protobuf REQUIRED)

takt_library(message)
target_compile_definitions(takt_message
  PRIVATE TAKT_LIBRARY_VERSION="$<TARGET_PROPERTY:takt_message,VERSION>")
target_link_libraries(takt_message PUBLIC takt_core
  PRIVATE fmt::fmt protobuf::libprotobuf ${CMAKE_DL_LIBS})

add_subdirectory(protobuf)
