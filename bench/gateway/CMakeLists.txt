enable_language(C)
find_package(CycloneDDS REQUIRED)
find_library(ZMQ_LIBRARY zmq REQUIRED)

# Made while configuring, so that clang-tidy finds the header without a build.
find_program(IDLC_PROGRAM idlc REQUIRED)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS payload.idl)
if(${CMAKE_CURRENT_SOURCE_DIR}/payload.idl IS_NEWER_THAN ${CMAKE_CURRENT_BINARY_DIR}/payload.h)
  execute_process(COMMAND ${IDLC_PROGRAM} ${CMAKE_CURRENT_SOURCE_DIR}/payload.idl
    WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR} COMMAND_ERROR_IS_FATAL ANY)
endif()
add_library(bench_gateway_idl STATIC ${CMAKE_CURRENT_BINARY_DIR}/payload.c)
target_include_directories(bench_gateway_idl SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(bench_gateway_idl PUBLIC CycloneDDS::ddsc)

takt_bench(gateway takt::takt takt_gateway bench_gateway_idl fmt::fmt ${ZMQ_LIBRARY})
target_include_directories(bench_gateway PRIVATE ${PROJECT_SOURCE_DIR}/tests)
