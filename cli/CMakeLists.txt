find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
add_executable(takt ${sources})
takt_warnings(takt)
target_include_directories(takt PRIVATE src)
target_compile_definitions(takt PRIVATE TAKT_VERSION_TEXT="${PROJECT_VERSION}")
target_link_libraries(takt PRIVATE takt_topology $<TARGET_NAME_IF_EXISTS:takt_runtime>
  CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json)

# A folder adds its own sources and libraries to the program.
takt_add_subdirectories()
