# takt_bench(NAME LIBRARY...): the current folder's .cpp files as the program bench_NAME.
function(takt_bench name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(bench_${name} ${sources})
  takt_warnings(bench_${name})
  target_link_libraries(bench_${name} PRIVATE benchmark_harness ${ARGN})
  # In one large file, the compiler would run out of room to inline some contenders.
  if(CMAKE_BUILD_TYPE STREQUAL Release)
    set_target_properties(bench_${name} PROPERTIES UNITY_BUILD OFF)
  endif()
endfunction()

takt_add_subdirectories()
