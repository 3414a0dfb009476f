find_package(iceoryx_posh REQUIRED)

takt_bench(processes takt::takt iceoryx_posh::iceoryx_posh)
takt_bench_runs_takt(processes)
