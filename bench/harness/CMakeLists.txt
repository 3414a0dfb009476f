find_package(nlohmann_json REQUIRED)

add_library(benchmark_harness STATIC children.cpp machine.cpp session.cpp threads.cpp)
takt_warnings(benchmark_harness)
# Nothing in here is timed.
target_compile_options(benchmark_harness PRIVATE -O1)
target_include_directories(benchmark_harness PUBLIC ..)
target_link_libraries(benchmark_harness PUBLIC takt::core PRIVATE nlohmann_json::nlohmann_json)
