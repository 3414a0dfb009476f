find_package(TBB REQUIRED)
takt_bench(exchange TBB::tbb)
