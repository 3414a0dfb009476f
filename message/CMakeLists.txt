takt_library(message)
target_compile_definitions(takt_message
  PRIVATE TAKT_LIBRARY_VERSION="$<TARGET_PROPERTY:takt_message,VERSION>")
target_link_libraries(takt_message PUBLIC takt_core
  PRIVATE fmt::fmt nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})

takt_folder_needs(protobuf PROTOBUF)
takt_add_subdirectories()
