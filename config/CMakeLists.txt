takt_library(config)
target_link_libraries(takt_config PUBLIC takt_core PRIVATE fmt::fmt ${yaml_cpp_target})
