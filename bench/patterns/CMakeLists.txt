find_package(TBB REQUIRED)
takt_bench(patterns TBB::tbb)
