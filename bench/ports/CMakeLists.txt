takt_bench(ports takt::takt)
takt_bench_runs_takt(ports)
