takt_bench(timing takt::takt)
takt_bench_runs_takt(timing)
add_dependencies(bench_timing pendulum_example)
target_compile_definitions(bench_timing PRIVATE
  TAKT_PENDULUM="${PROJECT_SOURCE_DIR}/examples/pendulum/pendulum.yaml")
