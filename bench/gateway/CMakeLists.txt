find_library(ZMQ_LIBRARY zmq REQUIRED)

takt_bench(gateway takt::takt takt_gateway fmt::fmt OpenSSL::SSL ${ZMQ_LIBRARY})
takt_bench_uses_cyclone(gateway payload)
target_include_directories(bench_gateway PRIVATE ${PROJECT_SOURCE_DIR}/tests)
