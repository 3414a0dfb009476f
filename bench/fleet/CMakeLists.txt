takt_bench(fleet takt_runtime PkgConfig::libnats)
target_include_directories(bench_fleet PRIVATE ${PROJECT_SOURCE_DIR}/tests)
add_dependencies(bench_fleet fleet_example)
target_compile_definitions(bench_fleet PRIVATE
  TAKT_PROGRAM="$<TARGET_FILE:takt>" TAKT_FLEET_FILE="${PROJECT_SOURCE_DIR}/examples/fleet/fleet.yaml")
