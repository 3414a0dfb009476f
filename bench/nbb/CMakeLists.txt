takt_bench(nbb)
