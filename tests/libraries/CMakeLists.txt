find_package(Protobuf REQUIRED)

set(folder ${CMAKE_CURRENT_BINARY_DIR}/built)
takt_test(libraries takt::takt ${CMAKE_DL_LIBS})
add_dependencies(libraries_test takt)
# As with -rdynamic: the program's symbols take the place of a library's.
set_target_properties(libraries_test PROPERTIES ENABLE_EXPORTS ON)
target_compile_definitions(libraries_test PRIVATE
  TAKT_PROGRAM="$<TARGET_FILE:takt>" TAKT_BUILT="${folder}")

# fixture(NAME KIND SOURCE [DEFINE ...] [LINK ...]): a library or a program that the tests load.
function(fixture name kind source)
  cmake_parse_arguments(PARSE_ARGV 3 its "" "" "DEFINE;LINK")
  if(kind STREQUAL PROGRAM)
    add_executable(${name} library/${source})
  else()
    add_library(${name} ${kind} library/${source})
  endif()
  takt_warnings(${name})
  target_compile_options(${name} PRIVATE -O0)
  target_compile_definitions(${name} PRIVATE ${its_DEFINE})
  target_link_options(${name} PRIVATE LINKER:--no-as-needed)
  target_link_libraries(${name} PRIVATE ${its_LINK})
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF BUILD_RPATH_USE_ORIGIN ON
    LIBRARY_OUTPUT_DIRECTORY ${folder} RUNTIME_OUTPUT_DIRECTORY ${folder})
  add_dependencies(libraries_test ${name})
endfunction()

fixture(types_stale MODULE namesakes.cpp DEFINE STALE LINK takt_topology)
fixture(types_fresh MODULE namesakes.cpp LINK takt_topology)
fixture(same_class MODULE same_class.cpp LINK takt::takt)

fixture(first_unlinked MODULE other_interface.cpp DEFINE UNLINKED)
fixture(first_linked SHARED other_interface.cpp LINK takt_runtime_1)
fixture(first_within MODULE other_interface.cpp LINK first_linked)
fixture(later_unlinked MODULE other_interface.cpp DEFINE LATER)
fixture(first_program PROGRAM other_interface.cpp DEFINE PROGRAM LINK takt_runtime_1)
target_link_options(first_program PRIVATE LINKER:-z,now)
fixture(later_program PROGRAM other_interface.cpp DEFINE PROGRAM LATER LINK takt_runtime)

protobuf_generate_cpp(sources headers library/pose.proto)
add_library(pose_objects OBJECT ${sources})
set_target_properties(pose_objects PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_link_libraries(pose_objects PUBLIC protobuf::libprotobuf)
fixture(pose_one MODULE other_interface.cpp LINK pose_objects)
fixture(pose_two MODULE other_interface.cpp LINK pose_objects)
fixture(pose_hidden MODULE other_interface.cpp LINK pose_objects)
target_link_options(pose_hidden PRIVATE
  LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/library/hidden.map)
fixture(pose_shared SHARED other_interface.cpp LINK pose_objects)
fixture(pose_user_one MODULE other_interface.cpp LINK pose_shared)
fixture(pose_user_two MODULE other_interface.cpp LINK pose_shared)
