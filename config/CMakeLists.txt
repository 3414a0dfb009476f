find_package(fmt REQUIRED)
find_package(yaml-cpp REQUIRED)

takt_library(config)
target_link_libraries(takt_config PUBLIC takt_core PRIVATE fmt::fmt yaml-cpp)
